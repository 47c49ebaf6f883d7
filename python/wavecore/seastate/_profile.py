"""What a model remembers of its record, so that it can tell another station or another unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.seastate._grid import YEAR_HOURS, Column, Grid, label
from wavecore.seastate._windows import thinned

SPAN_DAYS = (1, 7, 30)
"""The record's medians over these spans are remembered, for frames of as many days of values."""
COMPARED_DAYS = 60
"""The median of at most this much of a frame is compared with them."""
_MARGINS = {
    "height": (1.5, 4.0),
    "period": (1.2, 2.0),
    "steepness": (1.3, 2.2),
    "wind": (1.3, 2.2),
    "pressure": (1.03, 1.05),
}
"""The factor by which a median may lie outside the remembered ones, after a year's record and after
a very short one. Smaller factors would tell more stations apart, and refuse some unusual months."""
_KINDS = {"hs": "height", "hmax": "height", "tp": "period", "tz": "period", "pressure": "pressure"}
_KINDS |= {"wind_speed": "wind", "wind_gust": "wind"}


class _Measure(NamedTuple):
    """A series whose median is compared, and the columns that are doubted if it differs."""

    name: str
    kind: str
    values: Floats
    columns: list[Column]


def _measures(grid: Grid) -> Iterator[_Measure]:
    series = dict(zip(grid.columns, grid.values.T, strict=True))
    meant = {(each[0], grid.glossary[each[1]].variable): each for each in grid.columns}
    for (station, variable), column in meant.items():
        if kind := _KINDS.get(variable):
            yield _Measure(label(column), kind, series[column], [column])
        # Steepness changes little with the season, so it shows feet where the height cannot.
        if kind == "period" and (height := meant.get((station, "hs"))):
            name = label((station, f"{height[1]} / {column[1]}²"))
            yield _Measure(name, "steepness", series[height] / series[column] ** 2, [height])


def stations_of(frame: pd.DataFrame) -> dict[str, str]:
    """Return the name that the files gave each station of `frame`, where they gave one."""
    stated = frame.attrs.get("station")
    if isinstance(stated, str) and frame.columns.nlevels == 1:
        return {"": stated}
    return {str(k): str(v) for k, v in stated.items()} if isinstance(stated, Mapping) else {}


class Mismatch(NamedTuple):
    """Columns that cannot be what the model was fitted to, and the evidence in words."""

    columns: list[Column]
    reason: str


@dataclass(frozen=True)
class Profile:
    """The names of a record's stations, and the ranges of its medians."""

    stations: dict[str, str]
    ranges: dict[str, Floats]
    """For each measure, the least and most median allowed over each of `SPAN_DAYS`: (spans, 2)."""

    @classmethod
    def of(cls, grid: Grid, stations: dict[str, str]) -> Self:
        ranges = {}
        for measure in _measures(grid):
            known = measure.values[~np.isnan(measure.values)]
            if len(known) < grid.steps(24) or np.median(known) <= 0:
                continue
            after_a_year, at_first = _MARGINS[measure.kind]
            unseen = max(0.0, 1 - len(known) * grid.hours / YEAR_HOURS)
            margin = after_a_year * (at_first / after_a_year) ** unseen
            limits = []
            for days in SPAN_DAYS:
                runs = np.lib.stride_tricks.sliding_window_view(
                    known, min(grid.steps(24 * days), len(known))
                )
                count = 4 * len(known) // runs.shape[1]
                medians = np.median(runs[thinned(np.arange(len(runs)), count)], axis=1)
                # A short record has not seen how far a single day can stray.
                wider = margin * (SPAN_DAYS[-1] / days) ** (0.05 + 0.15 * unseen)
                limits.append([medians.min() / wider, medians.max() * wider])
            ranges[measure.name] = np.array(limits)
        return cls(stations, ranges)

    def other_stations(self, columns: list[Column], stations: dict[str, str]) -> list[Mismatch]:
        """Compare the names of `stations`, as from `stations_of`, with those of the record."""
        return [
            Mismatch(
                [each for each in columns if each[0] == station],
                f"{label((station, 'the file'))} is of station {name}, and the model was fitted "
                f"to station {self.stations[station]}",
            )
            for station, name in stations.items()
            if self.stations.get(station, name) != name
        ]

    def other_seas(self, grid: Grid, row: int) -> list[Mismatch]:
        """Compare the medians of `grid` up to `row` with those of the record."""
        found: list[Mismatch] = []
        recent = grid.between(max(0, row + 1 - grid.steps(24 * COMPARED_DAYS)), row + 1)
        measures = sorted(_measures(recent), key=lambda each: each.kind == "steepness")
        for measure in measures:
            known = measure.values[~np.isnan(measure.values)]
            if measure.name not in self.ranges or not len(known):
                continue
            if any(measure.columns[0] in each.columns for each in found):
                continue
            days = len(known) * grid.hours / 24
            span = max(0, int(np.searchsorted(SPAN_DAYS, days, "right")) - 1)
            (least, most), median = self.ranges[measure.name][span], np.median(known)
            if not least <= median <= most:
                reason = (
                    f"{measure.name} has a median of {median:.4g}, where the fitted record allows "
                    f"{least:.4g} to {most:.4g}: it may be in other units or from another station"
                )
                found.append(Mismatch(measure.columns, reason))
        return found

    def state(self) -> State:
        return {"stations": self.stations, "ranges": self.ranges}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["stations"], state["ranges"])
