"""The words of a bulletin, which its text and its page share."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from wavecore._variables import canonical, unit_of
from wavecore.seastate._grid import Column, as_column, label
from wavecore.seastate.limits import Limit, LimitTable

if TYPE_CHECKING:
    from wavecore.seastate.bulletins import Bulletin

END_OF_FORECAST, TOO_SHORT, NO_FORECAST = "end of forecast", "too short", "no forecast"
_WIDTH = 72
_NAMES = {"hs": "Hs", "hmax": "Hmax", "tp": "Tp", "tz": "Tz", "direction": "Direction"}
_NAMES |= {"wind_speed": "Wind", "wind_gust": "Gust"}


def name(column: Column) -> str:
    """Name a target as a mariner would."""
    return label((column[0], _NAMES.get(canonical(column[1]), column[1])))


def _unit(variable: str) -> str:
    """Return the unit as it follows a number, with any blank before it."""
    unit = unit_of(variable)
    return "" if unit is None else unit.symbol if unit.symbol == "°" else f" {unit.symbol}"


def _number(value: float, variable: str) -> str:
    decimals = {"°": 0, " hPa": 0, " m": 2}.get(_unit(variable), 1)
    return f"{value:.{decimals}f}"


def _clock(time: pd.Timestamp) -> str:
    return f"{time:%a} {time.day} {time:%b %H:%M}"


def _percent(chance: float) -> str:
    """Round down, so that no chance shows as reaching a threshold that it misses."""
    return "" if math.isnan(chance) else f"{math.floor(100 * chance + 1e-9)}%"


def out_of_date(hours: float) -> str:
    age = f"{hours:.0f} h" if hours < 72 else f"{hours / 24:,.0f} days"
    return f"the data ended {age} before this bulletin was made, so it is out of date"


def limit(each: Limit) -> str:
    """Word a limit, as in "Hs under 1.5 m"."""
    unit = _unit(each.column[1])
    if not isinstance(each.value, LimitTable):
        return f"{name(each.column)} under {each.value:g}{unit}"
    by = each.value.by
    rows = (
        f"{h:g}{unit} at {name(('', by))} {t:g}{_unit(by)}" for t, h in each.value.heights.items()
    )
    return f"{name(each.column)} under {', '.join(rows)}"


def preamble(bulletin: Bulletin) -> list[str]:
    """Say when the forecast starts, what was last measured, and what was asked."""
    origin, latest = bulletin.origin, []
    for key, series in bulletin.measured.items():
        column, known = as_column(key), series.dropna()
        if len(known):
            value = _number(known.iloc[-1], column[1]) + _unit(column[1])
            when = "" if known.index[-1] == origin else f" on {_clock(known.index[-1])}"
            latest.append(f"{name(column)} {value}{when}")
    return [
        f"From {origin:%a} {origin.day} {origin:%b %Y %H:%M %Z}. Times are {origin.tzinfo}.",
        f"Measured: {', '.join(latest) or 'nothing in the day before'}.",
        f"Limits: {'; '.join(map(limit, bulletin.limits))}.",
        f"GO means a chance of at least {100 * bulletin.probability:g}% that they hold through a "
        f"job of {bulletin.duration:g} h.",
    ]


def windows(bulletin: Bulletin) -> list[str]:
    """Word each window, or say that there is none."""
    sentences = []
    rows: Any = bulletin.windows.itertuples()
    for row in rows:
        closed = f"The {row.closed_by} limit closes it"
        sentences.append(
            f"{_clock(row.start)} to {_clock(row.end)}. Start by {_clock(row.latest_start)}, with "
            f"a chance of {_percent(row.probability)} or more. "
            f"{'The forecast ends there' if row.closed_by == END_OF_FORECAST else closed}."
        )
    if sentences:
        return sentences
    if bulletin.hours["probability"].isna().all():
        return ["There is no forecast, because no usable measurement was given."]
    end = bulletin.hours["end"].iloc[-1]
    return [f"No window of {bulletin.duration:g} h before the forecast ends, on {_clock(end)}."]


@dataclass(frozen=True)
class Line:
    """One row of the table, under the heading of its `day`."""

    day: str
    go: bool
    cells: list[str]


def headings(bulletin: Bulletin) -> list[str]:
    targets = dict.fromkeys(
        zip(*(bulletin.forecasts[k] for k in ("station", "variable")), strict=True)
    )
    units = (f"{name(each)}, {_unit(each[1]).strip()}".rstrip(", ") for each in targets)
    return ["Time", "Verdict", "Chance", *units]


def lines(bulletin: Bulletin) -> Iterator[Line]:
    """Yield the rows of the table. Each shows the forecasts for its end."""
    by_time: dict[Any, Any] = dict(iter(bulletin.forecasts.groupby("time")))
    hours: Any = bulletin.hours.itertuples()
    for hour in hours:
        cells = [f"{hour.start:%H:%M}-{hour.end:%H:%M}"]
        cells += ["GO" if hour.go else f"NO-GO: {hour.reason}", _percent(hour.probability)]
        for each in by_time[hour.end].itertuples():
            numbers = (_number(v, each.variable) for v in (each.mean, each.lower, each.upper))
            cells.append("" if math.isnan(each.mean) else "{} ({}-{})".format(*numbers))
        yield Line(f"{hour.start:%A} {hour.start.day} {hour.start:%B, %Z}", hour.go, cells)


def key(bulletin: Bulletin) -> str:
    """Explain the table."""
    return (
        f"Brackets hold {100 * bulletin.level:g}% of outcomes. Chance is that of staying under "
        f'every limit in that row alone. "{TOO_SHORT.capitalize()}" means that the row is likely '
        "to be calm enough, but no whole job around it is. Single waves can reach twice Hs. This "
        "is a statistical forecast: check the official one and its warnings too."
    )


def as_text(bulletin: Bulletin) -> str:
    """Lay out a bulletin for a terminal or a plain e-mail."""

    def wrapped(text: str, indent: str = "") -> str:
        return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent + "  ")

    parts = [bulletin.title, *(wrapped(f"WARNING: {each}") for each in bulletin.warnings)]
    parts += [*map(wrapped, preamble(bulletin)), "", "Weather windows"]
    parts += [wrapped(each, "  ") for each in windows(bulletin)]
    table, top, day = list(lines(bulletin)), headings(bulletin), ""
    widths = [max(map(len, each)) for each in zip(top, *(e.cells for e in table), strict=True)]

    def aligned(cells: list[str]) -> str:
        padded = [cell.ljust(width) for cell, width in zip(cells, widths, strict=True)]
        padded[2] = cells[2].rjust(widths[2])
        return "  " + "  ".join(padded).rstrip()

    for line in table:
        if line.day != day:
            parts += ["", day := line.day, aligned(top)]
        parts.append(aligned(line.cells))
    return "\n".join([*parts, "", textwrap.fill(key(bulletin), _WIDTH)])
