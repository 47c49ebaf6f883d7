"""Which columns of a table hold the time."""

import re
from typing import NamedTuple

from wavecore.errors import InputError
from wavecore.io.text import _units
from wavecore.io.text._table import Table
from wavecore.io.text._units import Label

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


class Columns(NamedTuple):
    whole: list[int]
    """One column, or those of the year, the month, the day and any smaller units."""
    clock: list[int]
    """A time of day to add: one column, or those of the hour, the minute and the second."""


def is_time(name: Label) -> bool:
    timed = not name.unit or name.unit in _units.FACTORS["seconds"] or "since" in name.remarks
    return timed and bool(_TIME_NAME.fullmatch(name.key))


def _part_columns(labels: list[Label]) -> list[int]:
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
    return [
        i for i, each in enumerate(labels) if is_time(each) or any(each.key in p for p in _PARTS)
    ]


def _is_date(table: Table, position: int) -> bool:
    """Whether a column holds dates with no time of day."""
    some = table.columns[position][:: len(table) // 9 + 1]
    if some.dtype.kind == "S":
        return not any(b":" in cell for cell in some)
    return table.labels[position].key == "date" and some.dtype.kind in "fi"


def _clock(table: Table) -> list[int]:
    for i, cells in table.columns.items():
        some = cells[:: len(table) // 9 + 1]
        if cells.dtype.kind == "S" and any(re.match(rb" *\d\d?:", cell) for cell in some):
            return [i]
    found: list[int] = []
    for names in ({"time", "hhmm", *_PARTS[3]}, *_PARTS[4:6]):
        matches = [i for i in table.columns if table.labels[i].key in names and table.is_numeric(i)]
        if not matches:
            break
        found.append(matches[0])
    return found


def choose(table: Table, option: str | None) -> Columns | None:
    parts = _part_columns(table.labels)
    if option is not None:
        found = [table.find(option, "time")]
    elif len(parts) > 3:
        return Columns(parts, [])
    else:
        found = [i for i, cells in table.columns.items() if cells.dtype.kind in "SM"]
    named = [i for i in table.columns if is_time(table.labels[i])]
    dates = [i for i in (found if option else {*found, *named}) if _is_date(table, i)]
    clock = _clock(table) if dates or parts else []
    if len(dates) == 1 and clock and (option or set(found) <= {*dates, *clock}):
        return Columns(dates, clock)
    if parts and not option and set(found) <= set(clock):
        return Columns(parts, clock)
    found = found or named
    for hint in (r"utc|gmt|epoch|unix", r"^(date|time|stamp|\W|_)+$"):
        found = [i for i in found if re.search(hint, table.labels[i].text.lower())] or found
    if len(found) > 1:
        raise InputError(
            f"{table.name} has several columns that could be the time, {table.listing(found)}: "
            "name one with time="
        )
    return Columns(found, []) if found else None
