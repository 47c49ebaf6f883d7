"""Which columns of a table hold the time."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wavecore.errors import InputError
from wavecore.io.text import _units, _zones
from wavecore.io.text._table import Table
from wavecore.io.text._units import Label

_TIME_NAME = re.compile(
    r"(gps|unix|posix|epoch|elapsed|utc|local|valid|obs|observation|sample|wave|rel|relative)*"
    r"(t|time|times|date|datetime|timestamp|epoch|elapsed|seconds|secs?|millis|datenum|utc|tsec"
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
_INITIALS = "ymdh"
"""These name the first four parts only where they stand side by side."""


class Columns(NamedTuple):
    whole: list[int]
    """One column, or those of the year, the month, the day and any smaller units."""
    clock: list[int]
    """A time of day to add: one column, or those of the hour, the minute and the second."""


@lru_cache(maxsize=4096)
def is_time(name: Label) -> bool:
    timed = not name.unit or name.unit in _units.FACTORS["seconds"] or "since" in name.remarks
    return timed and bool(_TIME_NAME.fullmatch(name.key))


def _part_columns(labels: list[Label]) -> list[int]:
    """The columns of year, month, day and any smaller units. NDBC has both MM and mm."""
    found: list[int] = []
    keys = [each.key for each in labels]
    for number, names in enumerate(_PARTS):
        matches = [i for i, key in enumerate(keys) if key in names and i not in found]
        if not matches and number < len(_INITIALS) and _INITIALS[number] in keys:
            at = keys.index(_INITIALS[number])
            matches = [at] * (found[-1:] in ([], [at - 1]) and not labels[at].unit)
        if not matches:
            break
        found.append(matches[0])
    return found if len(found) >= 3 else []


def candidates(labels: list[Label]) -> list[int]:
    """Columns that may hold the time, going by their names."""
    parts = set(_INITIALS).union(*_PARTS)
    return [
        i
        for i, each in enumerate(labels)
        if is_time(each) or each.key in parts or _zones.COLUMN.fullmatch(each.key)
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


def choose(table: Table, option: tuple[str, ...]) -> Columns | None:
    """Find the columns of the time. `option` holds those that the user names."""
    parts = _part_columns(table.labels)
    if parts[3:] and table.labels[parts[3]].key == "h" and np.nansum(table.peek(parts[3]) % 1):
        parts = parts[:3]  # A column "h" that holds fractions is a height, and not the hour.
    if option:
        found = [table.find(name, "time") for name in option]
        if found[1:]:
            clock = (
                found[-1:] if len(found) == 2 or table.columns[found[-1]].dtype.kind == "S" else []
            )
            return Columns(found[: len(found) - len(clock)], clock)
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
            f"{table.name} has several columns that could be the time, {table.listing(found)}",
            advice="name one with {time}",
            kind="ambiguous",
        )
    return Columns(found, []) if found else None
