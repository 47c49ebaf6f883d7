"""The calendar, and dates in text. Cells of one shape, as 99/99/9999 9:99, are read together."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import Notes

DAY = 86400.0
FIRST_YEAR, LAST_YEAR = 1700, 2250

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_STARTS = (
    np.arange(f"{FIRST_YEAR}-01", f"{LAST_YEAR + 1}-02", dtype="M8[M]")
    .astype("M8[D]")
    .astype(float)
)
_SHAPE = bytes(57 if 48 <= c <= 57 else c for c in range(256)).lower()
_CLOCK = (
    r"(?P<hour>99?)(?::?(?P<minute>99)(?::?(?P<second>99))?(?:[.,](?P<fraction>9+))?)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<east>99?):?(?P<more>99)?)?"
)
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*"
_SPELLINGS = [
    re.compile(rf" *(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{day}(?:[t_, ]+{_CLOCK})? *")
    for day in (
        r"(?P<year>9999)[-/.](?P<month>99?)[-/.](?P<day>99?)",
        r"(?P<year>9999)(?P<month>99)(?P<day>99)",
        r"(?P<day>99?)(?P<mark>[-/.])(?P<month>99?)[-/.](?P<year>9999|99)",
        rf"(?P<day>99?)[-/. ]*{_NAME}[-/., ]*(?P<year>9999|99)",
        rf"{_NAME}\.? (?P<day>99?),? (?P<year>9999)",
        rf"(?P<year>9999)[-/ ]{_NAME}[-/ ](?P<day>99?)",
    )
] + [re.compile(rf" *(?=99?:){_CLOCK} *")]

ZONES = {"z": 0, "utc": 0, "gmt": 0, "ut": 0, "cet": 1, "cest": 2, "jst": 9, "awst": 8, "aest": 10}
ZONES |= {"aedt": 11, "nzst": 12, "nzdt": 13, "hst": -10, "pdt": -7, "edt": -4}
"""Hours east. Abbreviations with several meanings, such as EST and BST, are left out."""


class Stamps(NamedTuple):
    seconds: Floats
    """Since 1970 on the clock as written, or since midnight if not `dated`. NaN if unread."""
    east: Floats
    """Seconds that the clock is ahead of UTC. NaN where the cell does not say."""
    dated: bool
    unknown_zone: str


def days(year: Any, month: Any, day: Any) -> Floats:
    """Days since 1970, or NaN where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    index = np.where(valid, (year - FIRST_YEAR) * 12 + month - 1, 0).astype(np.intp)
    result = _MONTH_STARTS[index] + (day - 1)
    return np.where(valid & (result < _MONTH_STARTS[index + 1]), result, np.nan)


def clock(hour: Any, minute: Any, second: Any) -> Floats:
    """Seconds since midnight, or NaN where there is no such time."""
    total = hour * 3600.0 + minute * 60.0 + second
    valid = (total <= DAY + 1) & (minute < 60) & (second < 61)
    return np.where(valid & (hour >= 0) & (minute >= 0) & (second >= 0), total, np.nan)


def _by_row_order(day_first: Floats, month_first: Floats) -> Floats | None:
    """Dates that change their spelling part-way: each is the one nearer to its neighbour."""
    chosen = np.fmin(day_first, month_first)
    open_ = np.abs(day_first - month_first) > 0
    known = np.flatnonzero(~open_ & np.isfinite(chosen))
    rows = np.flatnonzero(open_)
    after = np.searchsorted(known, rows)
    around = chosen[known.take([after - 1, after], mode="clip")]
    facts = [
        rows,
        around[0],
        around.min(axis=0),
        around.max(axis=0),
        day_first[rows],
        month_first[rows],
    ]
    latest, near = -2, 0.0
    for row, before, low, high, a, b in zip(*(each.tolist() for each in facts), strict=True):
        near = near if row == latest + 1 else before
        first = (not low <= a <= high, abs(a - near)) <= (not low <= b <= high, abs(b - near))
        chosen[row] = near = a if first else b
        latest = row
    steps = np.diff(chosen[np.isfinite(chosen)])
    return chosen if (steps >= 0).all() or (steps <= 0).all() else None


def _settle(day_first: Floats, month_first: Floats, time: Floats, notes: Notes) -> Floats | None:
    """The reading of dates such as 1/2/2024 that the rows themselves prove, if there is one."""
    only_day = (np.isnan(month_first) & ~np.isnan(day_first)).any()
    only_month = (np.isnan(day_first) & ~np.isnan(month_first)).any()
    if only_day != only_month:
        return day_first if only_day else month_first
    if only_day:
        codes = np.nan_to_num(day_first) * 1e6 + np.nan_to_num(month_first)
        begins = np.flatnonzero(np.diff(codes, prepend=np.inf))
        chosen = _by_row_order(day_first[begins], month_first[begins])
        if chosen is None:
            return None
        notes.say("Some dates are day-first and some month-first; the order of the rows settles it")
        return np.repeat(chosen, np.diff(begins, append=codes.size))
    if np.array_equal(day_first, month_first, equal_nan=True):
        return day_first
    # Rows that run on through midnight show which number is the day.
    through = [
        ((np.abs(np.diff(each)) == 1) & (np.abs(np.diff(each * DAY + time)) < DAY)).any()
        for each in (day_first, month_first)
    ]
    if through[0] == through[1]:
        return None
    notes.say(f"Dates are {'day' if through[0] else 'month'}-first, as the order of the rows shows")
    return day_first if through[0] else month_first


def _follow_on(dates: Floats) -> int:
    """How many dates are a day from the one before."""
    return int((np.abs(np.diff(dates)) == 1).sum())


def _calendar(
    written: NDArray[np.int32], edges: Floats, dayfirst: bool | None, notes: Notes
) -> Floats | str:
    """The days of dates whose order of fields may be open, or else what is wrong with them.

    `written` is (4, dates): the year, the month and the day if the day comes first, and the mark
    between them, or 0 if their order is sure. `edges` are each date's first and last time of day.
    """
    year, month, day, mark = written
    day_first = days(year, month, day)
    if not mark.any():
        return day_first
    month_first = np.where(mark, days(year, day, month), day_first)
    year_first = np.where(mark, days(day, month, year), day_first)
    if _follow_on(year_first) > max(_follow_on(day_first), _follow_on(month_first)):
        notes.say("Dates are year-first, as the order of the rows shows")
        return year_first
    if dayfirst is not None:
        chosen, other = (day_first, month_first) if dayfirst else (month_first, day_first)
        if np.count_nonzero(np.isnan(chosen) & ~np.isnan(other)) > 0.02 * chosen.size:
            return f"some cannot be {'day' if dayfirst else 'month'}-first: leave out dayfirst="
        return chosen
    settled = _settle(day_first.repeat(2), month_first.repeat(2), edges, notes)
    if settled is not None:
        return settled[::2]
    if np.isin(mark, (0, ord("."))).all():  # by custom, dots follow the day
        return day_first
    return "its rows do not show whether the day or the month comes first: say with dayfirst="


def _shapes(cells: NDArray[np.bytes_]) -> list[tuple[str, Any]]:
    """Each shape of cell, with its rows."""
    shapes = np.frombuffer(cells.tobytes().translate(_SHAPE), cells.dtype)
    words = shapes.view(np.uint64).reshape(cells.size, -1)
    changes = np.zeros(cells.size, dtype=bool)
    changes[0] = True
    for word in words.T:
        changes[1:] |= word[1:] != word[:-1]
    begins = np.flatnonzero(changes)
    if begins.size == 1:
        return [(shapes[0].decode("latin-1"), slice(None))]
    codes, distinct = pd.factorize(shapes[begins].astype(object))
    codes = codes.astype(np.min_scalar_type(len(distinct)))
    codes = np.repeat(codes, np.diff(begins, append=cells.size))
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return [(shape.decode("latin-1"), each) for shape, each in zip(distinct, rows, strict=True)]


def _number(found: re.Match[str], digits: NDArray[np.uint8], group: str) -> Any:
    if not found.groupdict().get(group):
        return 0
    first, end = found.span(group)
    total = digits[:, first] - np.int32(48)
    for position in range(first + 1, min(end, first + 9)):
        total *= 10
        total += digits[:, position] - 48
    return total


def read(
    cells: NDArray[np.bytes_],
    name: str,
    dayfirst: bool | None,
    notes: Notes,
    later: Floats | float = 0.0,
) -> Stamps:
    """Read dates, times of day, or both. `name` is the file's, and `later` seconds are added."""
    cells = np.ascontiguousarray(cells, f"S{-(-cells.itemsize // 8) * 8}")
    characters = cells.view(np.uint8).reshape(cells.size, -1)
    year, month, day, mark = written = np.zeros((4, cells.size), np.int32)
    time, east = np.full((2, cells.size), np.nan)
    unknown_zone = ""
    for shape, rows in _shapes(cells):
        found = next(filter(None, (each.fullmatch(shape) for each in _SPELLINGS)), None)
        if found is None:
            continue
        digits = characters[rows] if isinstance(rows, slice) else characters.take(rows, axis=0)
        parts = found.groupdict()
        n = {
            group: _number(found, digits, group)
            for group, text in parts.items()
            if text and text[0] == "9"
        }
        if "year" in n:
            year[rows], day[rows] = n["year"], n["day"]
            month[rows] = n["month"] if "month" in n else _MONTHS.index(parts["name"]) + 1
            mark[rows] = ord(parts.get("mark", "\0"))
        hour, minute, second = n.get("hour", 0), n.get("minute", 0), n.get("second", 0)
        if parts["half"]:
            hour = hour % 12 + 12 * (parts["half"] == "pm")
        if parts["fraction"]:
            fraction = n["fraction"] / 10 ** min(len(parts["fraction"]), 9)
            if parts["second"]:
                second = second + fraction
            else:  # a spreadsheet shows 12:34.5 for minutes and seconds
                hour, minute, second = 0, hour, minute + fraction
        time[rows] = clock(hour, minute, second)
        if parts["sign"]:
            east[rows] = int(parts["sign"] + "60") * (60 * n["east"] + n.get("more", 0))
        elif parts["zone"] in ZONES:
            east[rows] = 3600 * ZONES[parts["zone"]]
        elif parts["zone"]:
            unknown_zone = parts["zone"].upper()
    time += later
    if not day.any():
        return Stamps(time, east, False, unknown_zone)

    # The calendar is consulted once for each run of rows on one date.
    begins = np.flatnonzero(
        np.diff(((year * 100 + month) * 100 + day) * 2 + (mark > 0), prepend=-1)
    )
    lengths = np.diff(begins, append=cells.size)
    edges = time[np.stack([begins, begins + lengths - 1], axis=1).ravel()]
    dates = _calendar(written[:, begins], edges, dayfirst, notes)
    if isinstance(dates, str):
        example = cells[np.where(mark, np.maximum(day, month) * (day != month), 0).argmax()]
        raise InputError(f"{name} has dates such as {example.decode().strip()!r}, and {dates}")
    return Stamps(np.repeat(dates * DAY, lengths) + time, east, True, unknown_zone)
