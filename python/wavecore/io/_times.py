"""Finding a table's times, and bringing them to UTC."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _dates, _units
from wavecore.io._dates import DAY
from wavecore.io._notes import Notes
from wavecore.io._table import Table
from wavecore.io._units import Label

_TIME_NAME = re.compile(
    r"(gps|unix|posix|epoch|elapsed|utc|local|valid|obs|observation|sample|wave|rel|relative)*"
    r"(t|time|times|date|datetime|timestamp|epoch|elapsed|seconds|secs?|millis|datenum|utc"
    r"|zeit|datum|temps|tiempo|fecha|tid|tijd)(utc|gmt|local|epoch|unix|elapsed)?"
)
_PARTS = [
    {"year", "yy", "yyyy", "yr"},
    {"month", "mm", "mo", "mon"},
    {"day", "dd", "dy"},
    {"hour", "hh", "hr", "hours"},
    {"minute", "mm", "min", "mn", "mi", "minutes"},
    {"second", "ss", "sec", "seconds"},
    {"millisecond", "msec", "ms", "milliseconds"},
]
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_EARLIEST, _LATEST = -8.5e9, 8.8e9  # within what pandas holds at any resolution


def zone(value: str | tzinfo | None) -> tzinfo | None:
    if value is None or isinstance(value, tzinfo):
        return value
    try:
        if found := _OFFSET.fullmatch(value):
            offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
            return timezone(offset if found[1] == "+" else -offset)
        if value.lower() in _dates.ZONES:
            return timezone(timedelta(hours=_dates.ZONES[value.lower()]))
        return zoneinfo.ZoneInfo(value)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            f"timezone must be such as 'UTC', '+10:00' or 'Europe/Lisbon', not {value!r}"
        ) from None


@dataclass(frozen=True)
class TimeOptions:
    """What the user says of the times."""

    column: str | None = None
    timezone: tzinfo | None = None
    dayfirst: bool | None = None

    def __post_init__(self) -> None:
        if self.dayfirst not in (None, True, False):
            raise InputError(f"dayfirst must be True or False, not {self.dayfirst!r}")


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


def is_time(name: Label) -> bool:
    timed = not name.unit or name.unit in _units.FACTORS["seconds"] or "since" in name.remarks
    return timed and bool(_TIME_NAME.fullmatch(name.key))


def part_columns(labels: list[Label]) -> list[int]:
    """The columns of year, month, day and any smaller units. NDBC has both MM and mm."""
    found: list[int] = []
    for names in _PARTS:
        matches = [i for i, each in enumerate(labels) if each.key in names and i not in found]
        if not matches:
            break
        found.append(matches[0])
    return found if len(found) >= 3 else []


def candidates(labels: list[Label]) -> list[int]:
    """Columns that may hold the time, going by their names."""
    return part_columns(labels) + [i for i, each in enumerate(labels) if is_time(each)]


def _choose(table: Table, option: str | None) -> list[int]:
    if option is not None:
        found = [table.find(option, "time")]
    elif len(parts := part_columns(table.labels)) > 3:
        return parts
    else:
        found = [i for i, cells in table.columns.items() if cells.dtype.kind in "SM"]
    texts = [i for i, cells in table.columns.items() if cells.dtype.kind == "S"]
    if len(texts) > 1:
        some = {i: table.columns[i][:: len(table) // 9 + 1].tolist() for i in texts}
        clocks = [i for i in texts if any(re.match(rb" *\d\d?:", cell) for cell in some[i])]
        dates = [i for i in found if i in texts and not any(b":" in cell for cell in some[i])]
        if len(dates) == 1 and len(clocks) == 1:
            return dates + clocks
    if option is None and parts and len(found) < 2:
        clocks = [i for i in found if re.match(rb" *\d\d?:", bytes(table.columns[i][0]))]
        if clocks == found:
            return parts + clocks
    found = found or [i for i in table.columns if is_time(table.labels[i])]
    for hint in (r"utc|gmt|epoch|unix", r"^(date|time|stamp|\W|_)+$"):
        hinted = [i for i in found if re.search(hint, table.labels[i].text.lower())]
        found = hinted or found
    if len(found) > 1:
        raise InputError(
            f"{table.name} has several columns that could be the time, {table.listing(found)}: "
            "name one with time= (--time)"
        )
    return found


def to_utc(seconds: Floats, where: tzinfo, notes: Notes) -> Floats:
    """From the clock on the wall."""
    if (offset := where.utcoffset(None)) is not None:
        return seconds - offset.total_seconds()
    rows = np.flatnonzero(np.isfinite(seconds))
    if rows.size and seconds[rows[0]] > seconds[rows[-1]]:
        rows = rows[::-1]
    wall = index(seconds[rows]).tz_localize(None)
    try:
        placed = wall.tz_localize(where, ambiguous="infer", nonexistent="NaT")
    except Exception:  # its class depends on the version of pandas
        placed = wall.tz_localize(where, ambiguous="NaT", nonexistent="NaT")
    notes.count(
        f"Times that a clock change in {where} skips or repeats", np.count_nonzero(placed.isna())
    )
    result = seconds.copy()
    result[rows] = _from_datetimes(placed.tz_convert(None).to_numpy())
    return result


def _from_datetimes(values: NDArray[Any]) -> Floats:
    return np.asarray((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def since(units: str) -> tuple[float, float] | None:
    """The step and the origin, in seconds, of a unit such as "days since 1950-01-01"."""
    found = re.search(r"(\w+) since (.+)", units)
    if found is None or found[1].lower() not in _units.FACTORS["seconds"]:
        return None
    try:
        origin = pd.Timestamp(found[2]).timestamp()
    except ValueError:
        return None
    return _units.FACTORS["seconds"][found[1].lower()], origin


def _packed(values: Floats, digits: int) -> Floats:
    """Numbers such as 202401311200."""
    whole = values * 10.0 ** (14 - digits)
    month, day, hour, minute, second = (whole // 10**k % 100 for k in (8, 6, 4, 2, 0))
    return _dates.days(whole // 10**10, month, day) * DAY + _dates.clock(hour, minute, second)


def _from_numbers(table: Table, position: int, slow: bool) -> tuple[Floats, bool, bool]:
    """Seconds, whether they are dates, and whether their zone is known."""
    values = table.numbers(position)
    name = table.labels[position]
    if counted := since(name.remarks):
        return values * counted[0] + counted[1], True, True
    some = values[np.isfinite(values)]
    if not some.size:
        return values, False, False
    usual = float(np.median(some[:: some.size // 100 + 1]))
    factor = _units.FACTORS["seconds"].get(name.unit or name.key)
    if factor is None:
        digits = len(str(int(usual)))
        if digits in (8, 10, 12, 14) and 1950 <= usual / 10 ** (digits - 4) < 2100:
            packed = _packed(values, digits)
            if np.isfinite(packed).sum() > 0.95 * some.size and not (some % 1).any():
                return packed, True, False
        factor = next((10.0**-k for k in (3, 6, 9) if 3e8 < usual / 10**k < 5e9), None)
    if factor in (None, DAY):
        fine = some.size > 1 and np.median(np.abs(np.diff(some[:1000]))) < 5e-5
        for kind, epoch in (("spreadsheet", 25569), ("MATLAB", 719529)):
            if (slow or fine) and 0 < usual - epoch < 40_000:
                table.notes.say(f"The times are taken to be {kind} day numbers")
                return ((values - epoch) * DAY).round(0 if slow else 3), True, False
    seconds = values * (factor or 1)
    return seconds, bool(3e8 < usual * (factor or 1) < 5e9), True


def _stated_zone(table: Table, columns: list[int]) -> tzinfo | None:
    text = " ".join(f"{table.labels[i].text} {table.labels[i].remarks}" for i in columns).lower()
    if found := re.search(r"(?:utc|gmt) ?[-+]\d\d?(?::?\d\d)?", text):
        return zone(found[0])
    return next((zone(w) for w in re.findall("[a-z]+", text) if w in _dates.ZONES), None)


def read(
    table: Table,
    options: TimeOptions,
    *,
    usual_zone: tzinfo | None = None,
    slow: bool = False,
    columns: list[int] | None = None,
) -> Times | None:
    """The time of each row, or None if no column gives it.

    `usual_zone` is the format's own. `slow` says that rows are minutes or more apart, so that a
    number such as 45362.5 is a date.
    """
    columns = columns or _choose(table, options.column)
    if not columns:
        return None
    notes, first = table.notes, table.columns[columns[0]]
    east: Any = np.nan
    unknown_zone, dated = "", True

    def text(position: int) -> _dates.Stamps:
        return _dates.read(table.columns[position], table.name, options.dayfirst, notes)

    if len(columns) >= 3:
        parts: list[Any] = [table.numbers(i) for i in columns if table.columns[i].dtype.kind != "S"]
        year, month, day, hour, minute, second, milli = parts + [0] * (7 - len(parts))
        seconds = _dates.days(year, month, day) * DAY
        seconds += _dates.clock(hour, minute, second + milli / 1000)
        if len(parts) < len(columns):
            seconds += text(columns[-1]).seconds
    elif first.dtype.kind == "M":
        seconds = _from_datetimes(first)
    elif first.dtype.kind == "S":
        seconds, east, dated, unknown_zone = text(columns[0])
        if columns[1:]:
            clock, east, _, unknown_zone = text(columns[1])
            seconds = seconds + clock
        elif not dated:
            known = np.isfinite(seconds)
            seconds[known] = np.unwrap(seconds[known], period=DAY)
    else:
        seconds, dated, zoned = _from_numbers(table, columns[0], slow)
        east = 0.0 if zoned else np.nan

    if dated:
        seconds = np.where((seconds > _EARLIEST) & (seconds < _LATEST), seconds, np.nan)
        local = np.isnan(east) & np.isfinite(seconds)
        if local.any():
            where = options.timezone or _stated_zone(table, columns) or usual_zone
            if where is None and unknown_zone:
                raise InputError(
                    f"the times of {table.name} are in {unknown_zone!r}, which is not one known "
                    "zone: give timezone= (--timezone), such as '+10:00' or 'Europe/London'"
                )
            if where is None:
                notes.say("No time zone is stated, so UTC is assumed; timezone= sets another")
            else:
                seconds = np.where(local, to_utc(seconds, where, notes), seconds)
        seconds = np.where(local, seconds, seconds - east)
    unread = np.isnan(seconds)
    if unread.all():
        example = first[0].decode(errors="replace") if first.dtype.kind == "S" else str(first[0])
        raise InputError(
            f"no time in {table.listing(columns)} of {table.name} can be read, such as "
            f"{example[:40]!r}: write them as 2024-01-31T12:00:00Z, or as seconds"
        )
    notes.count("Rows without a readable time, left out", unread.sum())
    return Times(seconds, dated, columns)


def order(seconds: Floats) -> NDArray[np.intp] | slice:
    """The rows that have a time, oldest first. Rows of one time keep their order."""
    if (seconds[1:] >= seconds[:-1]).all() and not np.isnan(seconds[0]):
        return slice(None)
    rows = np.flatnonzero(~np.isnan(seconds))
    if 2 * (np.diff(seconds[rows]) > 0).sum() < (np.diff(seconds[rows]) != 0).sum():
        rows = rows[::-1]
    return rows[np.argsort(seconds[rows], kind="stable")]
