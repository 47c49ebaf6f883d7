"""The time of each row in UTC, from the columns that `_time_columns` chooses.

Times are seconds since 1970. Numbers and zones are read here, and text in `_dates`.
"""

import re
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import Notes
from wavecore.io.text import _cells, _dates, _time_columns, _units, _zones
from wavecore.io.text._dates import DAY
from wavecore.io.text._table import Table
from wavecore.io.text._time_columns import Columns
from wavecore.io.text.options import ReadOptions

_EARLIEST, _LATEST = -8.5e9, 8.8e9  # pandas holds these times at any resolution.


class Times(NamedTuple):
    seconds: Floats
    """NaN where a row has no time."""
    dated: bool
    """Whether they count from 1970 in UTC, and not from some moment unknown."""
    columns: list[int]


def index(seconds: Floats) -> pd.DatetimeIndex:
    whole = np.rint(seconds * 1e6).astype(np.int64).view("M8[us]")
    return pd.DatetimeIndex(whole, name="time").tz_localize("UTC")


def stamp(seconds: float) -> pd.Timestamp:
    return pd.Timestamp(round(seconds * 1e6), unit="us", tz="UTC")


def to_utc(seconds: Floats, where: tzinfo, notes: Notes) -> Floats:
    """Convert local times in the zone `where` to UTC."""
    if (offset := where.utcoffset(None)) is not None:
        return seconds - offset.total_seconds()
    rows = np.flatnonzero(np.isfinite(seconds))
    if rows.size and seconds[rows[0]] > seconds[rows[-1]]:
        rows = rows[::-1]
    wall = index(seconds[rows]).tz_localize(None)
    try:
        placed = wall.tz_localize(where, ambiguous="infer", nonexistent="NaT")
    except Exception:  # The class of the error depends on the version of pandas.
        placed = wall.tz_localize(where, ambiguous="NaT", nonexistent="NaT")
    notes.count(
        f"Times that a clock change in {where} skips or repeats", np.count_nonzero(placed.isna())
    )
    result = seconds.copy()
    result[rows] = _dates.seconds_since_1970(placed.tz_convert(None).to_numpy())
    return result


def since(units: str) -> tuple[float, float] | None:
    """Return the step and the origin, in seconds, of a unit such as "days since 1950-01-01"."""
    found = re.search(r"(\w+) since (.+)", units)
    if found is None or found[1].lower() not in _units.FACTORS["seconds"]:
        return None
    try:
        origin = pd.Timestamp(re.sub(r" *(UTC|GMT)$", "", found[2].strip())).timestamp()
    except ValueError:
        return None
    return _units.FACTORS["seconds"][found[1].lower()], origin


def _packed(values: Floats, digits: int) -> Floats:
    """Read numbers such as 202401311200, or SWAN's 20240131.120000."""
    whole = np.rint(values * 10.0 ** (14 - digits))
    month, day, hour, minute, second = (whole // 10**k % 100 for k in (8, 6, 4, 2, 0))
    return _dates.days(whole // 10**10, month, day) * DAY + _dates.clock(hour, minute, second)


def _from_numbers(table: Table, position: int, slow: bool) -> tuple[Floats, bool, bool]:
    """Return seconds, whether they are dates, and whether their zone is known."""
    values = table.numbers(position)
    name = table.labels[position]
    if counted := since(name.remarks):
        return values * counted[0] + counted[1], True, True
    some = values[np.isfinite(values)]
    if not some.size:
        return values, False, False
    usual = _cells.typical(some)
    factor = _units.FACTORS["seconds"].get(name.unit or name.key)
    if factor is None:
        digits = len(str(int(usual)))
        if digits in (8, 10, 12, 14) and 1950 <= usual / 10 ** (digits - 4) < 2100:
            packed = _packed(values, digits)
            if np.isfinite(packed).sum() > 0.95 * some.size and (
                digits == 8 or not (some % 1).any()
            ):
                return packed, True, False
        factor = next((10.0**-k for k in (3, 6, 9) if 3e8 < usual / 10**k < 5e9), None)
    if factor in (None, DAY):
        fine = some.size > 1 and _cells.typical(np.abs(np.diff(some[:1000]))) < 5e-5
        for kind, epoch in (("spreadsheet", 25569), ("MATLAB", 719529)):
            if (slow or fine) and 0 < usual - epoch < 40_000 and (some > epoch).mean() > 0.99:
                table.notes.say(f"The times are taken to be {kind} day numbers", option="units")
                return ((values - epoch) * DAY).round(0 if slow else 3), True, False
    seconds = values * (factor or 1)
    return seconds, bool(3e8 < usual * (factor or 1) < 5e9), True


def _zone_of(
    table: Table, columns: list[int], in_cells: str, given: tzinfo | None, usual: tzinfo | None
) -> tzinfo:
    """Return the zone of times that have no offset of their own."""
    names = " ".join(table.labels[i].text for i in columns)
    remarks = " ".join(table.labels[i].remarks for i in columns)
    stated = _zones.stated(names, remarks, "\n".join(table.titles))
    if isinstance(stated, tzinfo):
        if given not in (None, stated):
            table.notes.say(f"A file states its time zone, {stated}, so {given} is not applied")
        return stated
    if given and usual and given != usual:
        table.notes.say(f"Times are taken to be in {given}, though the format's zone is {usual}")
    if where := given or usual:
        return where
    if in_cells or stated:
        raise InputError(
            f"the times of {table.name} are in {in_cells or stated!r}, which is not one known zone",
            advice="give {timezone}, such as '+10:00' or 'Europe/London'",
            kind="ambiguous",
        )
    table.notes.say("No time zone was found, so UTC is assumed", option="timezone")
    return UTC


def _by_zone_column(table: Table, seconds: Floats, given: tzinfo | None) -> Floats | None:
    """Return how many seconds each row is ahead of UTC, if a column states that."""
    for i in table.columns:
        key = table.labels[i].key
        if not _zones.COLUMN.fullmatch(key):
            continue
        if table.is_numeric(i):
            if "offset" not in key:
                continue  # A numeric column "Tz" is a wave period, and not a time zone.
            offsets = table.numbers(i)
            return offsets * (
                1 if "seconds" in key else np.where(np.abs(offsets) < 15, 3600, np.nan)
            )
        codes, words = table.words(i)
        zones = [_zones.find(word) for word in words]
        if not (any(zones) or any(re.fullmatch("[A-Z][SD]T", word) for word in words)):
            continue
        east = np.full(seconds.size, np.nan)
        for code, (word, zone) in enumerate(zip(words, zones, strict=True)):
            rows, where = codes == code, zone or _zone_of(table, [], word, given, None)
            east[rows] = seconds[rows] - to_utc(seconds[rows], where, table.notes)
        return east
    return None


def _clock_from_numbers(table: Table, columns: list[int]) -> Floats:
    """Read hours, minutes and seconds, or one column of hours, hhmm, hhmmss or days."""
    parts: list[Any] = [*map(table.numbers, columns), 0, 0]
    first, name = parts[0], table.labels[columns[0]]
    most = np.nanmax(first, initial=0)
    if name.key == "time" and name.unit in _units.FACTORS["seconds"]:
        return np.asarray(first * _units.FACTORS["seconds"][name.unit])
    if name.key == "time" and most < 1:
        return np.asarray((first * DAY).round(3))
    if most > 24 or name.key == "hhmm":
        packed = first * (100 if most <= 2400 else 1)
        parts = [packed // 10_000, packed // 100 % 100, packed % 100]
    return _dates.clock(*parts[:3])


def _by_format(table: Table, columns: list[int], format: str) -> _dates.Stamps:
    """Read the columns, joined by blanks, in a strptime `format`."""
    texts: Any = None
    for codes, words in map(table.words, columns):
        cells = np.array([*words, ""], object)[codes]
        texts = cells if texts is None else texts + " " + cells
    try:
        seconds = _dates.parse(texts, format)
    except (ValueError, re.error) as error:
        raise InputError(f"cannot be {format!r} ({error})", subject="time_format") from None
    east = np.full(1, 0.0 if re.search("%[zZ]", format) else np.nan)
    if re.search("%[Yyxc]", format):
        return _dates.Stamps(seconds, east, True, "")
    seconds -= np.datetime64("1900-01-01", "s").astype(float)  # strptime's default year is 1900.
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=DAY)
    return _dates.Stamps(seconds, east, False, "")


def _as_written(table: Table, columns: Columns, dayfirst: bool | None, slow: bool) -> _dates.Stamps:
    def text(position: int, later: Floats | float = 0.0) -> _dates.Stamps:
        cells = table.columns[position]
        if cells.dtype.kind == "O":
            cells = np.strings.encode(cells.astype("U60"))
        return _dates.read(cells, table.name, dayfirst, table.notes, later)

    clock = _dates.Stamps(np.zeros(1), np.full(1, np.nan), True, "")
    if columns.clock and table.columns[columns.clock[0]].dtype.kind == "S":
        clock = text(columns.clock[0])._replace(dated=True)
    elif columns.clock:
        clock = clock._replace(seconds=_clock_from_numbers(table, columns.clock))
    first = table.columns[columns.whole[0]]
    if columns.whole[1:]:
        parts: list[Any] = [*map(table.numbers, columns.whole), 0, 0, 0, 0]
        year, month, day, hour, minute, second, milli = parts[:7]
        time = _dates.clock(hour, minute, second + milli / 1000) + clock.seconds
        return clock._replace(seconds=_dates.days(year, month, day) * DAY + time)
    if first.dtype.kind == "M":
        return clock._replace(seconds=_dates.seconds_since_1970(first))
    if first.dtype.kind == "S" or not table.is_numeric(columns.whole[0]):
        stamps = text(columns.whole[0], clock.seconds)
        if not stamps.dated:
            known = np.isfinite(stamps.seconds)
            stamps.seconds[known] = np.unwrap(stamps.seconds[known], period=DAY)
        return clock._replace(seconds=stamps.seconds) if columns.clock else stamps
    seconds, dated, zoned = _from_numbers(table, columns.whole[0], slow or bool(columns.clock))
    east = np.zeros(1) if zoned else clock.east
    return clock._replace(seconds=seconds + clock.seconds, east=east, dated=dated)


def read(
    table: Table,
    options: ReadOptions,
    *,
    usual_zone: tzinfo | None = None,
    slow: bool = False,
) -> Times | None:
    """Return the time of each row, or None if no column gives it.

    `usual_zone` is the format's own. `slow` says that rows are minutes or more apart, so that a
    number such as 45362.5 is a date.
    """
    chosen = _time_columns.choose(table, options.time)
    if chosen is None:
        return None
    columns, notes = chosen.whole + chosen.clock, table.notes
    if options.time_format and table.columns[columns[0]].dtype.kind != "M":
        seconds, east, dated, unknown_zone = _by_format(table, columns, options.time_format)
    else:
        seconds, east, dated, unknown_zone = _as_written(table, chosen, options.dayfirst, slow)
    if dated:
        seconds = np.where((seconds > _EARLIEST) & (seconds < _LATEST), seconds, np.nan)
        if (
            np.isnan(east).any()
            and (by_row := _by_zone_column(table, seconds, options.timezone)) is not None
        ):
            east = np.where(np.isnan(east), by_row, east)
        local = np.isnan(east) & np.isfinite(seconds)
        if local.any():
            where = _zone_of(table, columns, unknown_zone, options.timezone, usual_zone)
            seconds = np.where(local, to_utc(seconds, where, notes), seconds)
        seconds = np.where(local, seconds, seconds - east)
    unread = np.isnan(seconds)
    if unread.all():
        example = " ".join(_cells.as_text(table.columns[i][0]) for i in columns)
        raise InputError(
            f"no time in {table.listing(columns)} of {table.name} can be read, such as "
            f"{example[:40]!r}",
            advice="give their strptime format as {time_format}",
        )
    notes.count("Rows without a readable time, left out", unread.sum())
    return Times(seconds, dated, columns)


def order(seconds: Floats) -> NDArray[np.intp] | slice:
    """Return the rows that have a time, oldest first. Rows of one time keep their order."""
    if (seconds[1:] >= seconds[:-1]).all() and not np.isnan(seconds[0]):
        return slice(None)
    rows = np.flatnonzero(~np.isnan(seconds))
    if 2 * (np.diff(seconds[rows]) > 0).sum() < (np.diff(seconds[rows]) != 0).sum():
        rows = rows[::-1]
    return rows[np.argsort(seconds[rows], kind="stable")]


def overlay(kept: Floats, slots: NDArray[np.int64], values: Floats) -> NDArray[np.bool_]:
    """Fill what `kept` lacks from rows that repeat a time, and return where they contradict it."""
    fills = np.flatnonzero(np.isnan(kept[slots]) & ~np.isnan(values))[::-1]
    kept[slots[fills]] = values[fills]
    return np.asarray(np.abs(kept[slots] - values) > 1e-9)
