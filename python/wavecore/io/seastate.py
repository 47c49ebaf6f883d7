"""Reading sea-state parameters, such as the significant wave height each hour."""

from collections.abc import Mapping
from datetime import tzinfo

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _parameters, files
from wavecore.io._notes import Notes, listing
from wavecore.io._parameters import PARAMETERS, WAVES, Rows
from wavecore.io.formats import cco, cdip, copernicus, ndbc, netcdf, queensland
from wavecore.io.text import _table, _times


def _read_one(
    source: files.Source, options: _times.TimeOptions, columns: Mapping[str, str], notes: Notes
) -> Rows:
    if source.is_netcdf:
        with netcdf.opened(source) as dataset:
            if cdip.has_parameters(dataset):
                return cdip.read_parameters(source, dataset, columns, notes)
            if copernicus.matches(dataset):
                return copernicus.read(source, dataset, columns, notes)
            table = netcdf.table(source, dataset, notes)
        return _parameters.from_table(table, options, columns, format="netCDF")
    table = _table.parse(source, notes, None if columns or options.column else _parameters.wanted)
    for each in (ndbc, cco, queensland):
        if each.matches(table):
            rows: Rows = each.read(table, options, columns)
            return rows
    return _parameters.from_table(table, options, columns)


def _merge_repeats(seconds: Floats, values: Floats, notes: Notes) -> tuple[Floats, Floats]:
    """One row for each time, with the first value that each column has then."""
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
            f"at {_times.stamp(seconds[repeats[conflict][0]])}: read one station at a time"
        )
    notes.count("Rows that repeat a time, merged", repeats.size - conflict.sum())
    notes.count(
        "Rows that repeat a time with other values, of which the first is kept", conflict.sum()
    )
    return seconds[begins], merged


def read_seastate(
    paths: files.Paths,
    *,
    timezone: str | tzinfo | None = None,
    columns: Mapping[str, str] | None = None,
    time: str | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read the wave parameters of one station. The format is recognised by content.

    Parameters
    ----------
    paths : path or list of paths
        Files or folders, plain or in gzip or zip: NDBC, Channel Coastal Observatory, Queensland,
        CDIP or Copernicus netCDF, or any table that names its time and its parameters.
    timezone : str or tzinfo, optional
        Of times that state none, such as "+10:00" or "Europe/Lisbon". The default is the format's
        own zone, or else UTC.
    columns : mapping of str to str, optional
        The parameter under each unusual header, as in ``{"Hauteur (cm)": "hs"}``.
    time : str, optional
        The column of times, if several could be.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if the rows do not show it.

    Returns
    -------
    pandas.DataFrame
        One row for each time as stamped, in UTC, oldest first. The columns are those that the
        files have values for, of: hs, hmax (m); tp, tz (s); direction (at the peak),
        mean_direction, spread (degrees, coming from); swell_hs, swell_tp, swell_direction, and
        the same for wind_wave; wind_speed, wind_gust (m/s); wind_direction; pressure (hPa); sst
        (Celsius). Missing and flagged values are NaN. ``attrs["notes"]`` says what was assumed or
        left out.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "buoy.csv"
    >>> _ = path.write_text("time,Hs (cm),Peak period\\n2024-01-31T12:00Z,150,9.5\\n")
    >>> read_seastate(path).to_dict("list")
    {'hs': [1.5], 'tp': [9.5]}
    """
    if not isinstance(columns, Mapping | None):
        raise InputError(
            f"columns must map headers to parameters, as {{'H': 'hs'}}, not {columns!r}"
        )
    named = dict(columns or {})
    if not set(named.values()) <= {*PARAMETERS, "time"} and set(named) <= {*PARAMETERS, "time"}:
        named = {header: name for name, header in named.items()}  # the other way round is as clear
    for name in named.values():
        _checks.choice("each name in columns=", name, [*PARAMETERS, "time"])
    time = next((header for header, name in named.items() if name == "time"), time)
    named = {header: name for header, name in named.items() if name != "time"}
    options = _times.TimeOptions(time, _times.zone(timezone), dayfirst)
    notes = Notes()
    names: list[str] = []

    def read(source: files.Source) -> Rows:
        rows = _read_one(source, options, named, notes)
        names.append(source.name)
        if rows.format == "NDBC" and len(found := set(map(ndbc.station, names)) - {None}) > 1:
            raise InputError(
                f"these files are from the stations {listing(sorted(map(str, found)))}: "
                "read one station at a time"
            )
        return rows

    parts = files.read_each(paths, read, notes)
    present = [
        name
        for name in PARAMETERS
        if any(name in part.values and not np.isnan(part.values[name]).all() for part in parts)
    ]
    if not set(present) & set(WAVES):
        why = [line for line in notes.lines() if " hs " in line or line.startswith("Columns not")]
        raise InputError(
            f"there are no wave heights or periods in {listing(names, 3)}: all are missing or "
            f"flagged, or need columns= to name them ({'; '.join(why) or 'no values'})"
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
        notes.say(
            f"The times leap to {_times.stamp(seconds[at + 1])} after over 20 years: is one wild?"
        )
    frame = pd.DataFrame(values.T, index=_times.index(seconds), columns=present, copy=False)
    frame.attrs["notes"] = (files.described(part.format for part in parts), *notes.lines())
    return frame
