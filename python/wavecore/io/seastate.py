"""Reading sea-state parameters, such as the significant wave height each hour."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import tzinfo
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._messages import kind_of
from wavecore._steepness import impossible_sea
from wavecore._variables import VARIABLES, WAVES
from wavecore.errors import InputError
from wavecore.io import _gauges, _parameters, files
from wavecore.io._notes import Notes, listing
from wavecore.io._parameters import Rows
from wavecore.io.formats import (
    cco,
    cdip,
    copernicus,
    datawell,
    ndbc,
    netcdf,
    queensland,
    spectra,
    tables,
)
from wavecore.io.text import _cells, _stations, _times
from wavecore.io.text.options import Decimal, Header, ReadOptions, TimeColumns, Units

if TYPE_CHECKING:
    import xarray as xr

_LEAST_ROWS = 100  # In fewer rows, the height of a real sea may only rise or only fall.


def _read_one(
    source: files.Source, options: ReadOptions, columns: Mapping[str, str], notes: Notes
) -> Rows:
    if source.is_netcdf:
        with netcdf.opened(source) as dataset:
            if cdip.has_parameters(dataset):
                return cdip.read_parameters(source, dataset, options, columns, notes)
            if copernicus.matches(dataset):
                return copernicus.read(source, dataset, options, columns, notes)
    table = tables.read(source, options, notes, wanted=None if columns else _parameters.wanted)
    if datawell.history_kind(table):
        return datawell.read_history(table, options, columns)
    for each in (ndbc, cco, queensland):
        if each.matches(table):
            rows: Rows = each.read(table, options, columns)
            return rows
    return _parameters.from_table(table, options, columns)


def _check_heights(values: Mapping[str, Floats], notes: Notes) -> None:
    """Note a wave height that is absent, or that no sea has."""
    if "hs" not in values:
        notes.doubt(
            "There is no significant wave height", "if a column holds it, name it with {columns}"
        )
        return
    hs = values["hs"][~np.isnan(values["hs"])]
    fault = _gauges.lack_of_waves(hs)
    if fault and (hs.size >= _LEAST_ROWS or hs.min() == hs.max()):
        notes.doubt(f"The wave height {fault}", "name another column with {columns}")
    # This is the Hs of an equally steep sea with a period of 1 s.
    steepness = values["hs"] / values.get("tp", np.inf) ** 2
    if (known := steepness[steepness > 0]).size and impossible_sea(_cells.typical(known), 1.0):
        notes.doubt(
            "The heights and periods imply an impossible sea", "check {units} and {columns}"
        )


def _merge_repeats(seconds: Floats, values: Floats, notes: Notes) -> tuple[Floats, Floats]:
    """Keep one row for each time, with the first value that each column has then."""
    begins = np.diff(seconds, prepend=-np.inf) > 0
    if begins.all():
        return seconds, values
    group = begins.cumsum() - 1
    merged = values[:, begins]
    repeats = np.flatnonzero(~begins)
    conflict = np.zeros(repeats.size, dtype=bool)
    for column, kept in zip(values, merged, strict=True):
        conflict |= _times.overlay(kept, group[repeats], column[repeats])
    if conflict.sum() > max(2, 0.25 * seconds.size):
        raise InputError(
            f"{conflict.sum():,} of {seconds.size:,} rows repeat a time with other values, first "
            f"at {_times.stamp(seconds[repeats[conflict][0]])}",
            advice="read one station at a time, with {station}",
            kind="ambiguous",
        )
    notes.count("Rows that repeat a time, merged", repeats.size - conflict.sum())
    notes.count(
        "Rows that repeat a time with other values, of which the first is kept", conflict.sum()
    )
    return seconds[begins], merged


@files.within_memory()
def read_seastate(
    paths: files.Data | pd.DataFrame | xr.Dataset,
    *,
    timezone: str | tzinfo | None = None,
    columns: Mapping[str, str] | None = None,
    time: TimeColumns | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    header: Header | None = None,
    first_row: int | None = None,
    units: Units | None = None,
    station: str | None = None,
    time_format: str | None = None,
) -> pd.DataFrame:
    """Read the wave parameters of one station. The format is recognised by content.

    Parameters
    ----------
    paths : path, list of paths, open file, DataFrame or Dataset
        Files or folders, plain or in gzip or zip: NDBC, Channel Coastal Observatory, Queensland,
        Datawell .his and .hiw, CDIP or Copernicus netCDF, or any table that names its time and
        its parameters, as text, .xlsx, Parquet, JSON, netCDF, .npz or .mat.
    timezone : str or tzinfo, optional
        Of times that state none, such as "+10:00" or "Europe/Lisbon". The default is the format's
        own zone, or else UTC.
    columns : mapping of str to str, optional
        The parameter under each unusual header, as in ``{"Hauteur (cm)": "hs"}``.
    time : str or list of str, optional
        The column of times, or the columns of their parts.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if the rows do not show it.
    encoding, separator, decimal, header, first_row, units, station, time_format : optional
        Each overrules one guess, as `wavecore.io.read_table` describes.

    Returns
    -------
    pandas.DataFrame
        One row for each time as stamped, in UTC, oldest first. The columns are those that the
        files have values for, of: hs, hmax (m); tp, tz (s); direction (at the peak),
        mean_direction, spread (degrees, coming from); swell_hs, swell_tp, swell_direction, and
        the same for wind_wave; wind_speed, wind_gust (m/s); wind_direction; pressure (hPa); sst
        (Celsius). Missing and flagged values are NaN. ``attrs["notes"]`` says which columns were
        used, and what was assumed or left out. ``attrs["station"]`` is there if the files name it.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "buoy.csv"
    >>> _ = path.write_text("time,Hs (cm),Peak period\\n2024-01-31T12:00Z,150,9.5\\n")
    >>> read_seastate(path).to_dict("list")
    {'hs': [1.5], 'tp': [9.5]}
    """
    if not isinstance(columns, Mapping | None):
        raise InputError(
            f"must map headers to parameters, as {{'H': 'hs'}}, not {columns!r}", subject="columns"
        )
    named = dict(columns or {})
    if not set(named.values()) <= {*VARIABLES, "time"} and set(named) <= {*VARIABLES, "time"}:
        # A mapping from variables to headers is unambiguous too, so it is turned round.
        named = {header: name for name, header in named.items()}
    for name in named.values():
        _checks.choice("columns", name, [*VARIABLES, "time"])
    time = next((header for header, name in named.items() if name == "time"), time)
    named = {header: name for header, name in named.items() if name != "time"}
    options = ReadOptions.among(locals())
    notes = Notes()
    names: list[str] = []
    stations: dict[str, str] = {}

    def read(source: files.Source) -> Rows:
        with spectra.named_on_failure(source):
            rows = _read_one(source, options, named, notes)
        names.append(source.name)
        if rows.station:
            stations.setdefault(rows.station.casefold().lstrip("0"), rows.station)
        if len(stations) > 1 and not station:
            raise _stations.several("these files", sorted(stations.values()))
        return rows

    parts = files.read_each(paths, read, notes)
    if {"Datawell .his", "Datawell .hiw"} <= {part.format for part in parts}:
        notes.say("hs is the Hm0 of the .his files, and the H1/3 of .hiw is left out", "column")
        for part in parts:
            if part.format == "Datawell .hiw":
                part.values.pop("hs", None)
    present = [
        name
        for name in VARIABLES
        if any(name in part.values and not np.isnan(part.values[name]).all() for part in parts)
    ]
    if not set(present) & {*WAVES, "swell_hs", "wind_wave_hs"}:
        why = [note for note in notes.lines() if kind_of(note) != "assumed"]
        raise InputError(
            f"there are no wave heights or periods in {listing(names, 3)}, or all are missing or "
            f"flagged ({'; '.join(why)})",
            advice="if a column holds them, name it with {columns}",
            kind="no data",
        )
    seconds = np.concatenate([part.seconds for part in parts])
    values = np.full((len(present), seconds.size), np.nan)
    at = 0
    for part in parts:
        for row, name in zip(values, present, strict=True):
            row[at : at + part.seconds.size] = part.values.get(name, np.nan)
        at += part.seconds.size
    order = _times.order(seconds)
    seconds, values = _merge_repeats(seconds[order], values[:, order], notes)
    for at in np.flatnonzero(np.diff(seconds) > 20 * 365 * 86400)[:3]:
        notes.doubt(
            f"The times leap to {_times.stamp(seconds[at + 1])} after over 20 years: is one wild?"
        )
    _check_heights(dict(zip(present, values, strict=True)), notes)
    frame = pd.DataFrame(values.T, index=_times.index(seconds), columns=present, copy=False)
    frame.attrs["notes"] = (files.described(part.format for part in parts), *notes.lines())
    if stations:
        frame.attrs["station"] = next(iter(stations.values()))
    return frame
