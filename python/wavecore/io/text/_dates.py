"""Dates in text. pandas reads them, and this module settles whether the day or the month is first.

Cells of one shape, such as 99/99/9999 9:99, are cut into their parts together. Each date then
goes to pandas once for its whole run of rows, which is many times quicker than once for each row.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import Notes
from wavecore.io.text import _zones

DAY = 86400.0

_SHAPE = bytes(57 if 48 <= c <= 57 else c for c in range(256)).lower()
_BLANK_MARKS = bytes.maketrans(b"-/.", b"   ")
_CLOCK = (
    r"(?P<hour>99?)(?:(?P<colon>[: ]?|(?<!t99)-)(?P<minute>99)(?:(?P=colon)(?P<second>99))?"
    r"(?:[.,](?P<fraction>9+))?)? ?(?P<half>[ap]m)? ?(?P<zone>[a-z]{1,4})?"
    r" ?(?:(?P<sign>[-+])(?P<east>99?):?(?P<east_minutes>99)?)?"
)
_MONTH = "(?P<b>jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_YEAR = "(?:(?P<Y>9999)|(?P<y>99))"
# Each field of a date is named after its directive in strptime.
_SPELLINGS = [
    re.compile(
        rf" *(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<date>{date})(?:[-t_, ]+{_CLOCK})? *"
    )
    for date in (
        r"(?P<Y>9999)[-/. ](?P<m>99?)[-/. ](?P<d>99?)",
        r"(?P<Y>9999)(?P<m>99)(?P<d>99)",
        rf"(?P<d>99?)[-/.](?P<m>99?)[-/.]{_YEAR}",
        rf"(?P<d>99?)[-/. ]*{_MONTH}[-/., ]*{_YEAR}",
        rf"{_MONTH}\.? (?P<d>99?),? (?P<Y>9999)",
        rf"(?P<Y>9999)[-/ ]{_MONTH}[-/ ](?P<d>99?)",
    )
] + [re.compile(rf" *(?=99?:){_CLOCK} *")]


class Stamps(NamedTuple):
    """Times as a file writes them."""

    seconds: Floats
    """Seconds since 1970 on the file's own clock, or since midnight if not `dated`; or NaN."""
    east: Floats
    """Seconds that the clock is ahead of UTC. NaN where the cell does not say."""
    dated: bool
    unknown_zone: str


def seconds_since_1970(times: NDArray[Any]) -> Floats:
    return np.asarray((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def parse(texts: NDArray[Any], format: str) -> Floats:
    """Read times in a strptime `format` as seconds since 1970, with NaN where one does not fit."""
    cells = texts.astype(str).astype(object)
    zoned = "%z" in format.lower()
    times = pd.to_datetime(cells, format=format, errors="coerce", utc=zoned, cache=False)
    return seconds_since_1970((times.tz_convert(None) if zoned else times).to_numpy())


def _trimmed(cells: NDArray[np.bytes_]) -> NDArray[np.bytes_]:
    """Return the cells in the least multiple of eight bytes that holds them."""
    padded = np.ascontiguousarray(cells, f"S{-(-cells.itemsize // 8) * 8}")
    words = padded.view(np.uint64).reshape(cells.size, -1)
    while words.shape[1] > 1 and not words[:, -1].any():
        words = words[:, :-1]
    return padded.astype(f"S{8 * words.shape[1]}", copy=False)


def _keys(cells: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    """Return a 64-bit hash of each trimmed cell, which is quicker to compare than its bytes."""
    keys = np.zeros(cells.size, np.uint64)
    for word in cells.view(np.uint64).reshape(cells.size, -1).T:
        keys ^= keys >> np.uint64(29)
        keys += word
        keys *= np.uint64(0x9E3779B97F4A7C15)
    return keys


def _runs(values: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row and the length of each run of equal values."""
    begins = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    return begins[:-1], begins[1:] - begins[:-1]


def days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970, or NaN where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    valid = (year > 999) & (year < 9999) & (month > 0) & (month < 13) & (day >= 1) & (day < 32)
    packed = np.where(valid, year * 10_000 + month * 100 + day, 0)
    begins, lengths = _runs(packed)
    dates = packed[begins].astype(np.int64)
    return np.repeat(parse(dates, "%Y%m%d") / DAY + (packed[begins] - dates), lengths)


def clock(hour: Any, minute: Any, second: Any) -> Floats:
    """Seconds since midnight, or NaN where there is no such time. 24:00 and leap seconds count."""
    total = hour * 3600.0 + minute * 60.0 + second
    valid = (total <= DAY + 1) & (minute < 60) & (second < 61)
    return np.where(valid & (hour >= 0) & (minute >= 0) & (second >= 0), total, np.nan)


def _by_row_order(day_first: Floats, month_first: Floats) -> Floats | None:
    """Read dates whose order of fields changes part-way, each as the one nearer its neighbour."""
    chosen = np.fmin(day_first, month_first)
    unsettled = np.abs(day_first - month_first) > 0
    known = np.flatnonzero(~unsettled & np.isfinite(chosen))
    rows = np.flatnonzero(unsettled)
    after = np.searchsorted(known, rows)
    around = chosen[known.take([after - 1, after], mode="clip")]
    facts = [rows, around[0], *np.sort(around, axis=0), day_first[rows], month_first[rows]]
    latest, near = -2, 0.0
    for row, before, low, high, a, b in zip(*(each.tolist() for each in facts), strict=True):
        near = near if row == latest + 1 else before
        first = (not low <= a <= high, abs(a - near)) <= (not low <= b <= high, abs(b - near))
        chosen[row] = near = a if first else b
        latest = row
    steps = np.diff(chosen[np.isfinite(chosen)])
    return chosen if (steps >= 0).all() or (steps <= 0).all() else None


def _settle(day_first: Floats, month_first: Floats, edges: Floats, notes: Notes) -> Floats | None:
    """Return the reading of dates such as 1/2/2024 that the rows prove, if there is one.

    `edges` has shape (2, dates), and holds the first and the last time of day on each date.
    """
    only_day = (np.isnan(month_first) & ~np.isnan(day_first)).any()
    only_month = (np.isnan(day_first) & ~np.isnan(month_first)).any()
    if only_day != only_month:
        return day_first if only_day else month_first
    if only_day:
        notes.say("Some dates are day-first and some month-first; the order of the rows settles it")
        return _by_row_order(day_first, month_first)
    if np.array_equal(day_first, month_first, equal_nan=True):
        return day_first
    # Rows that run on through midnight show which number is the day.
    overnight = edges[0, 1:] - edges[1, :-1]
    through = [
        ((np.abs(step) == 1) & (np.abs(step * DAY + overnight) < DAY)).any()
        for step in np.diff([day_first, month_first])
    ]
    if through[0] == through[1]:
        return None
    order = "day" if through[0] else "month"
    notes.say(f"Dates are {order}-first, as the order of the rows shows", option="dayfirst")
    return day_first if through[0] else month_first


def _calendar(
    texts: NDArray[np.bytes_],
    formats: NDArray[Any],
    edges: Floats,
    name: str,
    dayfirst: bool | None,
    notes: Notes,
) -> Floats:
    """Days since 1970 of each text. A format whose order of fields is open has %d first."""
    day_first, month_first, year_first = readings = np.full((3, texts.size), np.nan)
    marks = set()
    for format in set(formats) - {""}:
        rows = formats == format
        found = re.fullmatch("%d(.)%m(.)(%[Yy])", format)
        if found is None:
            readings[:, rows] = parse(texts[rows], format) / DAY
            continue
        marks.add(found[1])
        # pandas is slow to reject a date, so it is not shown those whose month is above 12.
        fields = [text.translate(_BLANK_MARKS).split() for text in texts[rows].tolist()]
        is_month = np.zeros((texts.size, 2), bool)
        is_month[rows] = [(int(each[0]) < 13, int(each[1]) < 13) for each in fields]
        orders = [(format, 1), (found.expand(r"%m\1%d\2\3"), 0)]
        orders += [(found.expand(r"%y\1%m\2%d"), 1)] * (found[3] == "%y")
        for reading, (order, month) in zip(readings, orders, strict=False):
            reading[is_month[:, month]] = parse(texts[is_month[:, month]], order) / DAY
    if not marks:
        return np.asarray(day_first)
    successive = (np.abs(np.diff(readings)) == 1).sum(axis=1)
    if successive[2] > successive[:2].max():
        notes.say("Dates are year-first, as the order of the rows shows", option="time_format")
        return np.asarray(year_first)
    if dayfirst is None:
        if (settled := _settle(day_first, month_first, edges, notes)) is not None:
            return settled
        if marks == {"."}:
            notes.say("Dates with dots are taken to be day-first", option="dayfirst")
            return np.asarray(day_first)
        doubtful = np.abs(day_first - month_first) > 0
        fault = "its rows do not show whether the day or the month comes first"
    else:
        chosen, other = (day_first, month_first) if dayfirst else (month_first, day_first)
        doubtful = np.isnan(chosen) & ~np.isnan(other)
        if doubtful.mean() <= 0.02:
            return np.asarray(chosen)
        fault = f"some cannot be {'day' if dayfirst else 'month'}-first"
    raise InputError(
        f"{name} has dates such as {texts[doubtful.argmax()].decode()!r}, and {fault}",
        advice="say with {dayfirst}" if dayfirst is None else "leave out {dayfirst}",
        kind="ambiguous",
    )


def _shapes(cells: NDArray[np.bytes_]) -> list[tuple[str, Any]]:
    """Return each shape of cell, with its rows."""
    shapes = np.frombuffer(cells.tobytes().translate(_SHAPE), cells.dtype)
    keys = _keys(shapes)
    if (keys == keys[0]).all():
        return [(shapes[0].decode("latin-1"), slice(None))]
    codes, distinct = pd.factorize(keys)
    codes = codes.astype(np.min_scalar_type(len(distinct)))
    rows = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return [(shapes[each[0]].decode("latin-1"), each) for each in rows]


def _date_format(found: re.Match[str]) -> str:
    format = found.string[: found.end("date")]
    for field in sorted(set("Yymbd") & set(found.groupdict()), key=found.start, reverse=True):
        if found[field]:
            format = f"{format[: found.start(field)]}%{field}{format[found.end(field) :]}"
    return format[found.start("date") :]


def _time_of_day(found: re.Match[str], characters: NDArray[np.uint8]) -> tuple[Floats, Any]:
    """Seconds since midnight, and seconds east of UTC, for cells of the shape that was `found`."""

    def number(field: str) -> Any:
        first, end = found.span(field)
        total: Any = 0
        for position in range(first, min(end, first + 9)):
            total = total * np.int32(10) + (characters[:, position] - 48)
        return total

    hour, minute, second = map(number, ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    if found["fraction"]:
        fraction = number("fraction") / 10 ** min(len(found["fraction"]), 9)
        if found["second"]:
            second = second + fraction
        else:  # A spreadsheet shows 12:34.5 for minutes and seconds.
            hour, minute, second = 0, hour, minute + fraction
    east = 3600 * _zones.HOURS_EAST.get(found["zone"], np.nan)
    if found["sign"]:
        east = int(found["sign"] + "60") * (60 * number("east") + number("east_minutes"))
    return clock(hour, minute, second), east


def read(
    cells: NDArray[np.bytes_],
    name: str,
    dayfirst: bool | None,
    notes: Notes,
    later: Floats | float = 0.0,
) -> Stamps:
    """Read dates, times of day, or both. `name` is the file's, and `later` seconds are added."""
    cells = _trimmed(cells)
    characters = cells.view(np.uint8).reshape(cells.size, -1)
    time, east = np.full((2, cells.size), np.nan)
    dates = np.zeros(cells.size, f"S{min(24, cells.itemsize)}")
    formats, format_of_row = [""], np.zeros(cells.size, np.int32)
    unknown_zone = ""
    for shape, rows in _shapes(cells):
        found = next(filter(None, (each.fullmatch(shape) for each in _SPELLINGS)), None)
        if found is None:
            continue
        some = characters if isinstance(rows, slice) else characters.take(rows, axis=0)
        time[rows], east[rows] = _time_of_day(found, some)
        if found["zone"] and not found["sign"] and found["zone"] not in _zones.HOURS_EAST:
            unknown_zone = found["zone"].upper()
        if date := found.groupdict().get("date"):
            dates[rows] = some[:, slice(*found.span("date"))].view(f"S{len(date)}")[:, 0]
            format_of_row[rows] = len(formats)
            formats.append(_date_format(found))
    time += later
    if not formats[1:]:
        return Stamps(time, east, False, unknown_zone)
    begins, lengths = _runs(_keys(dates))
    edges = time[np.stack([begins, begins + lengths - 1])]
    of_runs = np.array(formats, object)[format_of_row[begins]]
    found_days = _calendar(dates[begins], of_runs, edges, name, dayfirst, notes)
    return Stamps(np.repeat(found_days * DAY, lengths) + time, east, True, unknown_zone)
