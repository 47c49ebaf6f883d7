"""Reading surface elevation records."""

from __future__ import annotations

from datetime import datetime, tzinfo
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.io import _motion, files
from wavecore.io._motion import Motion, Window
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.formats import arrays, cdip, datawell, netcdf, plain, spotter
from wavecore.io.text import _table, _times
from wavecore.record import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Record, utc

if TYPE_CHECKING:
    import xarray as xr

FORMATS = ("cdip", "raw", "hxv", "spotter", "table")


def _recognise(
    source: files.Source, format: str | None, window: Window, notes: Notes
) -> Motion | tuple[_table.Table, str]:
    """What an instrument's own format holds, or else a plain table and what to call it."""
    if source.is_netcdf:
        with netcdf.opened(source) as dataset:
            if format == "cdip" or (format is None and cdip.is_cdip(dataset)):
                return cdip.read_motion(source, dataset, window, notes)
            return netcdf.table(source, dataset, notes), "netCDF"
    if format == "cdip":
        raise NoDataError(f"{source.name} is not netCDF, as format='cdip' says")
    if kind := arrays.format_of(source):
        return arrays.read(source, notes), kind
    if format == "hxv" or (format is None and datawell.is_hxv(source)):
        return datawell.read_hxv(source, notes)
    table = _table.parse(source, notes)
    if format == "raw" or (format is None and datawell.is_raw(table)):
        return datawell.read_raw(table)
    if format == "spotter" or (format is None and spotter.matches(table)):
        return spotter.read(table, window)
    return table, "a table"


def _window(start: str | datetime | None, end: str | datetime | None) -> Window:
    first = _motion.ALWAYS[0] if start is None else utc("start", start).timestamp()
    last = _motion.ALWAYS[1] if end is None else utc("end", end).timestamp()
    if first >= last:
        raise InputError(f"start={start} must be before end={end}")
    return first, last


def read_elevation(
    path: files.Paths | pd.Series[float] | pd.DataFrame | xr.DataArray,
    *,
    sample_rate: float | None = None,
    column: str | None = None,
    format: str | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    time: str | None = None,
    timezone: str | tzinfo | None = None,
    dayfirst: bool | None = None,
) -> Record:
    """Read the surface elevation, in metres. The format is recognised by content.

    Only the file's own flags and sentinels are applied; `wavecore.clean` finds other faults.

    Parameters
    ----------
    path : path, list of paths, Series, DataFrame or DataArray
        Files or folders, plain or in gzip or zip: CDIP netCDF, Datawell .raw and .hxv, Spotter FLT
        and displacement.csv, text tables, .npy, .npz and .mat. Several are joined by their times.
        A pandas or xarray object is timed by its index: dates, time spans, or seconds as floats.
    sample_rate : float, optional
        Hertz, for a table without times.
    column : str, optional
        A table's elevation, if its names do not show it. Other gauges become channels.
    format : {"cdip", "raw", "hxv", "spotter", "table"}, optional
        Overrules the recognition.
    start, end : str or datetime, optional
        Keep the samples from `start` up to but not including `end`, in UTC unless they say
        otherwise. Of a CDIP file nothing else is loaded; `time_span` tells what it covers.
    time : str, optional
        A table's column of times, if its name does not show it.
    timezone : str or tzinfo, optional
        Of a table's times that state none, such as "+10:00" or "Europe/Lisbon". The default is UTC.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if the rows do not show it.

    Returns
    -------
    Record
        A buoy's horizontal motion is in the channels "east" and "north". Flagged and absent
        samples are NaN. `notes` gives the format, and what was assumed or left out.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "gauge.csv"
    >>> _ = path.write_text("time (s);Heave (cm)\\n0;12,5\\n0,5;-3\\n1;4\\n2;8\\n")
    >>> read_elevation(path).elevation
    array([ 0.125, -0.03 ,  0.04 ,    nan,  0.08 ])
    """
    if sample_rate is not None:
        sample_rate = _checks.number("sample_rate", sample_rate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE)
    _checks.choice("format", format, (None, *FORMATS))
    options = _times.TimeOptions(time, _times.zone(timezone), dayfirst)
    window, notes = _window(start, end), Notes()

    def finish(found: Motion | tuple[_table.Table, str]) -> Motion:
        if not isinstance(found, Motion):
            table, kind = found
            found = plain.read(table, options, window, format=kind, rate=sample_rate, column=column)
        elif (
            column not in (None, "elevation")
            or abs((sample_rate or found.rate) / found.rate - 1) > 1e-3
        ):
            raise InputError(
                f"{found.name} is {found.format}, which sets its own columns and rate "
                f"({found.rate:g} Hz): leave out column= and sample_rate=, or give format='table'"
            )
        return _motion.trim(found, window)

    if isinstance(path, np.ndarray) and path.dtype.kind in "fiu":
        raise InputError("an array needs no reader: call wavecore.Record(elevation, sample_rate)")
    if arrays.is_labelled(path):
        parts = [finish((arrays.from_labelled(path, notes), type(path).__name__))]
    else:
        parts = files.read_each(
            path,  # type: ignore[arg-type]
            lambda source: finish(_recognise(source, format, window, notes)),
            notes,
        )
    filled = [part for part in parts if len(part)]
    if not filled:
        span = None if arrays.is_labelled(path) else time_span(path)  # type: ignore[arg-type]
        raise InputError(
            f"{parts[0].name} has no samples from {start or 'its start'} to {end or 'its end'}: "
            + (f"it covers {span[0]} to {span[1]}" if span else "leave out start= and end=")
        )
    whole = _motion.join(filled, notes)
    channels = dict(whole.signals)
    return Record(
        channels.pop("elevation"),
        whole.rate,
        channels=channels,
        start=_times.stamp(whole.first) if whole.dated and whole.first is not None else None,
        delay=whole.delay,
        depth=whole.depth,
        notes=(files.described(part.format for part in filled), *notes.lines()),
    )


def time_span(paths: files.Paths) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """The `start` and `end` that take in all of some CDIP netCDF files, from their headers alone.

    Returns None if any file is of another kind. Those are read whole, whatever the range.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "gauge.csv"
    >>> _ = path.write_text("time,z\\n0,1\\n1,2\\n")
    >>> time_span(path) is None
    True
    """
    edges: list[float] = []
    for file in files.list_files(paths):
        source = files.netcdf_on_disk(file)
        if source is None:
            return None
        with netcdf.opened(source) as dataset:
            if not cdip.has_motion(dataset):
                return None
            clock = cdip.clock(source, dataset)
        edges += [clock.first, clock.first + clock.samples / clock.rate]
    return _times.stamp(min(edges)), _times.stamp(max(edges))
