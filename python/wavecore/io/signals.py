"""Reading the signals of sensors, among which there need be no elevation."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _motion, _sensor_units, files
from wavecore.io._motion import Motion
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.elevation import FORMATS, Format, recognise
from wavecore.io.formats import plain
from wavecore.io.text import _flags
from wavecore.io.text._table import Table
from wavecore.io.text.options import Decimal, Header, ReadOptions, TimeColumns, Units
from wavecore.record import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Record
from wavecore.sensors import Sensor, require_sensors

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_BRACKETED = re.compile(r"\s*[(\[{][^()\[\]{}]*[)\]}]$")
_VERTICAL = ("elevation", "heave")
"""An instrument's own format has no header, so its vertical motion answers to either name."""


def _find(table: Table, name: str) -> int:
    if name in _VERTICAL and table.format in ("Seapath", "TSS1"):
        name = "heave"
    try:
        return table.find(name, "sensors")
    except InputError:
        raise NoDataError(
            f"{table.name} has no single column for the signal {name!r}: it has "
            f"{table.listing(table.columns, 30)}"
        ) from None


def _named_columns(table: Table, sensors: dict[str, Sensor], rest: list[int]) -> dict[str, Floats]:
    """The column of each sensor, under the sensor's name and in its unit."""
    positions = {name: _find(table, name) for name in sensors}
    if times := [name for name, i in positions.items() if i not in rest]:
        raise InputError(f"{times[0]!r} is the time of {table.name}, and not a signal")
    stated = {i: table.measurements(i) for i in positions.values()}
    _flags.apply(table, stated)
    return {
        name: _sensor_units.convert(table, i, stated[i], sensors[name]).values
        for name, i in positions.items()
    }


def _all_columns(table: Table, rest: list[int]) -> dict[str, Floats]:
    """Every column of numbers. A name loses its unit if that is in brackets or was converted."""
    numeric = [i for i in rest if table.is_numeric(i) and not table.is_row_number(i)]
    stated = {i: table.measurements(i) for i in numeric}
    _flags.apply(table, stated)
    stated = {i: values for i, values in stated.items() if not np.isnan(values).all()}
    if not stated:
        raise NoDataError(f"{table.name} has no column of numbers beside its times")
    if unused := [i for i in rest if i not in stated]:
        table.notes.say(f"Columns not used: {table.listing(unused)}", "left out")
    columns = {i: _sensor_units.convert(table, i, stated[i], None) for i in stated}
    names = {
        i: table.labels[i].bare if each.is_rescaled else _BRACKETED.sub("", table.labels[i].text)
        for i, each in columns.items()
    }
    counts = Counter(names.values())
    return {
        name if name and counts[name] == 1 else table.labels[i].text: columns[i].values
        for i, name in names.items()
    }


def _of_instrument(motion: Motion, sensors: dict[str, Sensor]) -> Motion:
    known = motion.signals | dict.fromkeys(_VERTICAL, motion.signals["elevation"])
    for name, sensor in sensors.items():
        if name not in known or sensor.unit != "m":
            raise InputError(
                f"{motion.name} is {motion.format}, whose signals are {listing(motion.signals)} in "
                f"metres, so it has no {name!r} in {sensor.unit}"
            )
    return replace(motion, signals={name: known[name] for name in sensors})


@files.within_memory()
def read_signals(
    path: files.Data | pd.DataFrame | xr.Dataset,
    *,
    sensors: Mapping[str, Sensor] | None = None,
    sample_rate: float | None = None,
    format: Format | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    time: TimeColumns | None = None,
    timezone: str | tzinfo | None = None,
    dayfirst: bool | None = None,
    resample: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    header: Header | None = None,
    first_row: int | None = None,
    units: Units | None = None,
    station: str | None = None,
    time_format: str | None = None,
) -> Record:
    """Read each column of a log as a channel, on one even clock, for a `WaveField`.

    A unit that the file states is converted to that of a `Sensor`: metres, m/s, m/s², degrees,
    newtons, or metres of sea water for a pressure.

    Parameters
    ----------
    path : path, list of paths, open file, DataFrame or Dataset
        Anything that `read_elevation` reads. A netCDF variable with a second dimension gives
        numbered channels, such as "acceleration_1".
    sensors : mapping of str to Sensor, optional
        Read only these signals, under these names. A name finds its column in any letter case,
        without its unit, or by its number. A column whose unit does not suit its sensor is refused.
    units : str or mapping, optional
        The unit of the lengths, or of each of some columns, such as ``{"az": "g", "p": "dbar"}``.
    sample_rate, format, start, end, resample : optional
        As for `read_elevation`.
    time, timezone, dayfirst, time_format : optional
        How to read a table's times, as `wavecore.io.read_table` describes.
    encoding, separator, decimal, header, first_row, station : optional
        Each overrules one guess, as `wavecore.io.read_table` describes.

    Returns
    -------
    Record
        Its elevation is the column called "elevation", or else all NaN. `notes` gives the format,
        and what was converted, assumed or left out.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "buoy.csv"
    >>> _ = path.write_text("time,az (g),u (cm/s)\\n0,1.0,30\\n0.2,1.1,20\\n0.4,0.9,-10\\n")
    >>> record = read_signals(path)
    >>> record, record.channels["az"].round(2).tolist()
    (Record(3 samples at 5 Hz, with az, u), [9.81, 10.79, 8.83])
    """
    if sample_rate is not None:
        sample_rate = _checks.number("sample_rate", sample_rate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE)
    _checks.choice("format", format, (None, *FORMATS))
    named = None if sensors is None else require_sensors(sensors)
    options = ReadOptions.among(locals())
    window, notes = _motion.window_of(start, end), Notes()

    def read(source: files.Source) -> Motion:
        found = recognise(
            source, options, window, notes, format=format, resample=resample, split=True
        )
        if isinstance(found, Motion):
            if units or abs((sample_rate or found.rate) / found.rate - 1) > 1e-3:
                raise InputError(
                    f"{found.name} is {found.format}, which sets its own units and rate",
                    advice="leave out {units} and {sample_rate}",
                )
            return _motion.trim(_of_instrument(found, named) if named else found, window)
        timing = plain.find_timing(found, options, sample_rate)
        rest = [i for i in found.columns if not timing.times or i not in timing.times.columns]
        signals = _named_columns(found, named, rest) if named else _all_columns(found, rest)
        motion = plain.place(found, signals, timing, options, window, resample=resample)
        return _motion.trim(motion, window)

    parts = files.read_each(path, read, notes)
    if not any(map(len, parts)):
        raise NoDataError(
            f"{parts[0].name} has no samples from {start or 'its start'} to {end or 'its end'}"
        )
    return _motion.to_record([part for part in parts if len(part)], notes)
