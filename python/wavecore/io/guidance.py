"""Reading the runs of a numerical wave forecast."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, tzinfo
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._time import utc
from wavecore._variables import VARIABLES
from wavecore.errors import InputError
from wavecore.io import files
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.formats import forecast_grid, forecast_table, gfswave, tables
from wavecore.io.formats.forecast_table import HOUR, MAX_LEAD_HOURS, ROLES
from wavecore.io.text import _stations, _times
from wavecore.io.text._table import Table
from wavecore.io.text.options import Decimal, Header, ReadOptions, TimeColumns, Units

SUFFIXES = files.SUFFIXES | {".bull", ".cbull", ".json", ".grib", ".grib2", ".grb", ".grb2"}
_KEYS = ["issued", "time", "member"]
_DATE = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_/]?(\d\d)[-_/]?(\d\d)"
    r"(?:(?:[T_ /-]?|.*\.t(?=\d\dz))(\d\d)(?:[h_:-]?(\d\d)(?:[_:-]?\d\d)?)?)?(?!\d)"
)
_NAME_DAYS = 20
"""A date in a file's name is its time of issue only if it is this near to the first forecast."""


def _time_in_path(name: str) -> float | None:
    """Find the last date in a path such as 2024-01-31T06.json or gfs.20240131/06/point.csv."""
    for found in reversed(list(_DATE.finditer(PurePath(name).as_posix()))):
        try:
            year, month, day, hour, minute = map(int, found.groups("0"))
            return datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp()
        except ValueError:
            continue
    return None


def _with_issue(rows: pd.DataFrame, name: str, issued: float | None, notes: Notes) -> pd.DataFrame:
    """Give the rows of one file a time of issue, and a valid time, where they state none."""
    if rows["issued"].notna().any():
        if issued is not None:
            notes.say("A file states its time of issue, so the one given is not applied")
        return rows
    if issued is None:
        issued, first = _time_in_path(name), rows["time"].min()
        if issued is None or abs(issued - first) > _NAME_DAYS * 24 * HOUR:
            raise InputError(
                f"{name} does not state when its forecast was issued",
                advice="give {issued}, or put that time in the name, as in 2024-01-31T06.json",
            )
        notes.say("The time of issue is taken from the date in a file's name", "assumed", "issued")
    return rows.assign(issued=issued, time=rows["time"].fillna(issued + rows["lead"]))


def _merged(rows: pd.DataFrame, variables: list[str], notes: Notes) -> pd.DataFrame:
    """Keep one row for each issue, time and member, with the last value of each variable."""
    repeated = rows.duplicated(_KEYS, keep=False)
    if not repeated.any():
        return rows
    groups = rows[repeated].groupby(_KEYS)
    conflicts = (groups[variables].max() - groups[variables].min() > 1e-9).any(axis=1)
    if conflicts.sum() > 0.1 * len(rows):
        raise InputError(
            f"{conflicts.sum():,} forecasts have the same issue, time and member as another, but "
            "other values",
            advice="read each model and place on its own, or name a 'member' in {columns}",
            kind="ambiguous",
        )
    notes.count(
        "Forecasts that are repeated with other values, of which the last is kept", conflicts.sum()
    )
    return pd.concat([rows[~repeated], groups.last().reset_index()])


def _check_point(point: Any) -> forecast_grid.Point | None:
    if point is None:
        return None
    if np.shape(point) != (2,):
        raise InputError(
            f"must be a latitude and a longitude, as (41.0, -71.1), not {point!r}", subject="point"
        )
    return _checks.number("the latitude", point[0], -90, 90), _checks.number(
        "the longitude", point[1], -180, 360
    )


@files.within_memory()
def read_guidance(
    paths: files.Data | pd.DataFrame | Mapping[str, files.Data],
    *,
    delay: float = 6,
    issued: str | datetime | None = None,
    point: Sequence[float] | None = None,
    columns: Mapping[str, str] | None = None,
    variable: str | None = None,
    time: TimeColumns | None = None,
    timezone: str | tzinfo | None = None,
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
    """Read the runs of a numerical forecast for one place. The format is recognised by content.

    Parameters
    ----------
    paths : path, list of paths, open file, DataFrame, Dataset, or dict of those by model
        Long tables (issue time with valid time or lead, and any members), wide tables of issue by
        lead, GFS-Wave bulletins, Open-Meteo JSON or CSV, netCDF or GRIB. A folder of downloads is
        an archive. GRIB needs the `grib` extra.
    delay : float
        Hours from the issue of a run until you have it. A column "available" overrules it.
    issued : time, optional
        For a file that states no time of issue. The default is the date, and any hour, in its
        name or its folder's. In UTC unless it has a zone.
    point : (latitude, longitude), optional
        For a grid, in degrees north and east. The nearest point at sea is read.
    columns : mapping of str to str, optional
        What each unusual header holds: a variable as for `read_seastate`, or "issued", "time",
        "lead", "member", "available" or "variable".
    variable : str, optional
        What the columns hold whose headers give only a lead or a member. The default is "hs".
    time, timezone, dayfirst, encoding, separator, decimal, header, first_row, units, station, \
time_format
        As for `wavecore.io.read_table`. `time` is the column of valid times.

    Returns
    -------
    pandas.DataFrame
        One row for each issue, member and valid time: `issued`, `available` and `time` in UTC,
        `member` if there are any, and the variables, under the names and in the units of
        `read_seastate`. Other columns of numbers stay as written. ``attrs["notes"]`` says what was
        assumed or left out.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "runs.csv"
    >>> _ = path.write_text("issue time,lead (h),Hs (cm)\\n2024-01-31T00:00Z,24,150\\n")
    >>> run = read_guidance(path, delay=5).iloc[0]
    >>> f"{run['available']:%d %H:%M}", f"{run['time']:%d %H:%M}", float(run["hs"])
    ('31 05:00', '01 00:00', 1.5)
    """
    options, notes = ReadOptions.among(locals()), Notes()
    delay = _checks.number("delay", delay, 0, MAX_LEAD_HOURS)
    issue = None if issued is None else utc("issued", issued).timestamp()
    place = _check_point(point)
    named = dict(_checks.instance("columns", columns or {}, Mapping, "a dict such as {'H': 'hs'}"))  # type: ignore[type-abstract]
    for name in named.values():
        _checks.choice("columns", name, [*VARIABLES, *ROLES])
    _checks.choice("variable", variable or "hs", VARIABLES)
    formats: list[str] = []
    stations: dict[str, None] = {}

    def tables_of(source: files.Source) -> list[Table]:
        if forecast_grid.is_grib(source):
            return forecast_grid.read_grib(source, place, named, options, notes)
        if source.is_netcdf:
            return [forecast_grid.read_netcdf(source, place, named, options, notes)]
        if gfswave.matches(source):
            return [gfswave.read(source, options, notes)]
        table = tables.read(source, options, notes)
        _stations.require_one(table, None)
        return [forecast_table.with_lead_header(table)]

    def read(source: files.Source) -> pd.DataFrame:
        parts = tables_of(source)
        rows = pd.concat(forecast_table.read(each, options, named, variable) for each in parts)
        formats.append(parts[0].format)
        if (stated := _stations.in_titles(parts[0].titles)) is not None:
            stations[stated] = None
        if len(stations) > 1:
            raise _stations.several("these files", stations)
        return _with_issue(rows, source.name, issue, notes).drop(columns="lead")

    models = []
    is_dict = isinstance(paths, Mapping) and not hasattr(paths, "data_vars")
    for model, own in paths.items() if is_dict and isinstance(paths, Mapping) else [("", paths)]:
        stations.clear()
        rows = pd.concat(files.read_each(own, read, notes, SUFFIXES))
        models.append(
            rows.assign(member=(f"{model}/" + rows["member"]).str.strip("/")) if model else rows
        )
    if not models:
        raise InputError("the dict of models is empty")
    return _finished(pd.concat(models, ignore_index=True), delay, formats, notes)


def _finished(rows: pd.DataFrame, delay: float, formats: list[str], notes: Notes) -> pd.DataFrame:
    """Put the rows of all files in order, with times in place of seconds."""
    present = [name for name in rows.columns if name not in ROLES and rows[name].notna().any()]
    variables = [name for name in VARIABLES if name in present]
    if not variables:
        raise NoDataError("the guidance has no value of a sea-state variable: all are missing")
    variables += [name for name in present if name not in VARIABLES]
    timed = (rows["time"] - rows["issued"]).abs() <= MAX_LEAD_HOURS * HOUR
    notes.count(
        "Forecasts without a readable time, or a year from their issue, left out", (~timed).sum()
    )
    if not timed.any():
        raise InputError(
            "no forecast has a lead within a year", advice="give the unit of the leads in {units}"
        )
    rows = _merged(rows[timed].dropna(subset=variables, how="all"), variables, notes)
    rows = rows.sort_values(["issued", "member", "time"], ignore_index=True)
    rows["available"] = rows["available"].fillna(rows["issued"] + delay * HOUR)
    for name in ("issued", "available", "time"):
        rows[name] = _times.index(rows[name].to_numpy())
    members = ["member"] if (rows["member"] != "").any() else []
    frame = rows[["issued", "available", "time", *members, *variables]]
    frame.attrs["notes"] = (files.described(formats), *notes.lines())
    return frame
