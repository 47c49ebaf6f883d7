"""Tables that hold the rows of several stations."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from wavecore._checks import Floats
from wavecore._variables import squeeze
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, listing
from wavecore.io.text import _units
from wavecore.io.text._table import Table

_NAME = "(id|name|no|number|code|identificatie)"
_STATION = re.compile(f"(station|site|stn|meetpunt){_NAME}?")
_PERHAPS_STATION = re.compile(
    f"(buoy|platform|location|spotter|sensor|device|point|gauge|wmo)?{_NAME}?"
)
_MOST_STATIONS = 50  # A column that is not named as a station and has more values is a counter.


@lru_cache(maxsize=4096)
def may_name_stations(key: str) -> bool:
    return bool(key and (_STATION.fullmatch(key) or _PERHAPS_STATION.fullmatch(key)))


def _columns(table: Table) -> Iterator[int]:
    """The columns that may name a station. Numbers must be whole, and be named as identifiers."""
    for i, cells in table.columns.items():
        key = table.labels[i].key
        if may_name_stations(key) and (
            not table.is_numeric(i)
            or (
                (_STATION.fullmatch(key) or re.search(f"{_NAME}$", key))
                and (cells.dtype.kind != "f" or not np.nansum(cells % 1))
            )
        ):
            yield i


def same(one: str, other: str) -> bool:
    return one.casefold().lstrip("0") == other.casefold().lstrip("0")


def require_in_name(name: str, station: str | None, titles: Iterable[str] = ()) -> None:
    """A file without a column of stations is kept only if its name, folder or titles name it."""
    # NDBC's monthly files put a month and a year straight after the station's number.
    named = rf"(?i)(?<![a-z\d]){re.escape(station or '')}(\d{{5,6}}\.|(?!\d))"
    if station and not re.search(named, "\n".join([name, *titles])):
        raise NoDataError(
            f"{name} does not name the station {station!r}", advice="leave out {station}"
        )


def select(table: Table, station: str) -> Table:
    """Keep the rows of `station`, or its columns if their names tell the stations apart."""
    named = list(_columns(table))
    texts = [i for i, cells in table.columns.items() if cells.dtype.kind == "O"]
    for i in named + [i for i in texts if not table.is_numeric(i)]:
        codes, names = table.words(i)
        kept = np.isin(codes, [code for code, name in enumerate(names) if same(name, station)])
        if kept.any():
            table.notes.count("Rows of other stations, left out", (~kept).sum())
            return table.rows(kept)
    if found := [i for i in named if _STATION.fullmatch(table.labels[i].key)]:
        raise NoDataError(
            f"{table.name} has no station {station!r}, only {listing(table.words(found[0])[1])}",
            advice="give one of them as {station}",
        )
    points = {i: _units.without_point(table.labels[i])[1] for i in table.columns}
    if squeeze(station) in points.values():
        own = [i for i, point in points.items() if point in ("", squeeze(station))]
        return replace(table, columns={i: table.columns[i] for i in own})
    require_in_name(table.name, station, table.titles)
    return table


def in_titles(titles: Iterable[str]) -> str | None:
    """Find the station in a title such as "Station: 44025"."""
    found = re.search(r"(?im)^\W*station(?:[ _]?id)? *[:=] *([^\n,;\t]*\w)", "\n".join(titles))
    return found[1] if found else None


def several(where: str, names: Iterable[object]) -> InputError:
    return InputError(
        f"there are several stations in {where}, {listing(names)}",
        advice="read one station at a time, with {station}",
        kind="ambiguous",
    )


def require_one(table: Table, seconds: Floats | None) -> str | None:
    """Refuse a table of several stations, and return the name of the one, if it is stated.

    A column such as "buoy" may change when an instrument is replaced. It shows several stations
    only if their `seconds` overlap.
    """
    station = None
    for i in _columns(table):
        codes, names = table.words(i)
        timed = np.arange(codes.size, dtype=float) if seconds is None else seconds
        counted = (codes >= 0) & ~np.isnan(timed)
        present = [names[code] for code in np.unique(codes[counted])]
        if _STATION.fullmatch(table.labels[i].key):
            if len({name.casefold() for name in present}) > 1:
                raise several(table.name, present)
            station = station or next(iter(present), None)
        elif 1 < len(present) <= min(_MOST_STATIONS, codes.size / 3):
            by_code = pd.Series(timed[counted]).groupby(codes[counted])
            if (np.sort(by_code.min())[1:] < np.sort(by_code.max())[:-1]).any():
                raise several(table.name, present)
    return station
