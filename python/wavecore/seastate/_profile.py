"""What a model remembers of its record, so that it can tell another station or another unit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._steepness import GRAVITY
from wavecore._variables import VARIABLES
from wavecore.seastate._grid import YEAR_HOURS, Column, Grid, label
from wavecore.seastate._windows import thinned, windows

SPAN_DAYS = (1, 7, 30)
"""The record's medians over these spans are remembered, for frames of as many days of values."""
COMPARED_DAYS = 60
"""At most this much of a frame is compared with them."""
_MARGINS = {
    "hs": (1.5, 5.5),
    "hmax": (1.5, 5.5),
    "tp": (1.25, 2.3),
    "tz": (1.2, 2.0),
    "hs/tp": (1.7, 6.0),
    "hs/tz": (1.4, 3.5),
    "wind_speed": (1.3, 3.0),
    "wind_gust": (1.3, 3.0),
    "pressure": (1.03, 1.05),
}
"""The factor by which a median may lie outside the remembered ones, after a year's record and after
a very short one. Smaller factors would tell more stations apart, and doubt more unusual months."""
_BEYOND_DOUBT = 1.6
"""A median that lies outside even those by this further factor is no unusual month."""
_STEEPEST = {"tz": 0.11, "tp": 0.09}
"""Hs over the wavelength of each period exceeds this in under a tenth of any real sea's values."""
_LEAST_VALUES = 6
_SAMPLES, _SAME_SEA = 300, 0.15
"""Of each Hs, this many values and as many of the latest are remembered. Two readings of one sea
at one time usually differ by less than this log ratio."""


class _Measure(NamedTuple):
    """A series that is compared, and the column that is doubted if it differs."""

    name: str
    kind: str
    values: Floats
    column: Column
    steepest: float = np.inf


def _measures(grid: Grid) -> Iterator[_Measure]:
    series = dict(zip(grid.columns, grid.values.T, strict=True))
    meant = {(each[0], grid.glossary[each[1]].variable): each for each in grid.columns}
    for (_, variable), column in meant.items():
        if variable in _MARGINS:
            yield _Measure(label(column), variable, series[column], column)
    # Steepness changes less with the season, so it shows feet where the height cannot.
    for (station, variable), period in meant.items():
        if variable in _STEEPEST and (height := meant.get((station, "hs"))):
            steepness = 2 * np.pi * series[height] / (GRAVITY * series[period] ** 2)
            name = f"the steepness of {label(height)} by {period[1]}"
            yield _Measure(name, f"hs/{variable}", steepness, height, _STEEPEST[variable])


def _is_too_steep(measure: _Measure) -> bool:
    known = measure.values[~np.isnan(measure.values)]
    return len(known) >= _LEAST_VALUES and bool(np.mean(known > measure.steepest) > 0.1)


def _allowed_medians(measure: _Measure, grid: Grid) -> Floats:
    """Find the least and the most median to expect over each of `SPAN_DAYS`: (spans, 2)."""
    known = measure.values[~np.isnan(measure.values)]
    after_a_year, at_first = _MARGINS[measure.kind]
    unseen = max(0.0, 1 - len(known) * grid.hours / YEAR_HOURS)
    margin, limits = after_a_year * (at_first / after_a_year) ** unseen, []
    for days in SPAN_DAYS:
        length = min(grid.steps(24 * days), len(known))
        runs = np.lib.stride_tricks.sliding_window_view(known, length)
        medians = np.median(runs[thinned(np.arange(len(runs)), 4 * len(known) // length)], axis=1)
        # A short record has not seen how far a single day can stray.
        wider = margin * (SPAN_DAYS[-1] / days) ** (0.15 * unseen)
        limits.append([medians.min() / wider, medians.max() * wider])
    return np.array(limits)


def stations_of(frame: pd.DataFrame) -> dict[str, str]:
    """Return the name that the files gave each station of `frame`, where they gave one."""
    stated = frame.attrs.get("station")
    if isinstance(stated, str) and frame.columns.nlevels == 1:
        return {"": stated}
    return {str(k): str(v) for k, v in stated.items()} if isinstance(stated, Mapping) else {}


class Mismatch(NamedTuple):
    """Columns that are unlike what the model was fitted to, and the evidence in words."""

    columns: list[Column]
    reason: str
    certain: bool = True


@dataclass(frozen=True)
class Profile:
    """What is known of a record. With nothing known, only an impossible sea is a mismatch."""

    stations: dict[str, str] = field(default_factory=dict)
    ranges: dict[str, Floats] = field(default_factory=dict)
    """The `_allowed_medians` of each measure, by its name."""
    samples: dict[str, Floats] = field(default_factory=dict)
    """Some stamps and values of each wave height, shape (2, samples), by its label."""
    in_metres: bool = True
    """False if the record may be in other units, so that it tells no impossible sea."""

    @classmethod
    def of(cls, grid: Grid, stations: dict[str, str]) -> Self:
        ranges, samples, measures = {}, {}, list(_measures(grid))
        for measure in measures:
            rows = np.flatnonzero(~np.isnan(measure.values))
            if len(rows) >= grid.steps(24) and np.median(measure.values[rows]) > 0:
                ranges[measure.name] = _allowed_medians(measure, grid)
            if measure.kind == "hs":
                rows = np.union1d(thinned(rows, _SAMPLES), rows[-_SAMPLES:])
                samples[measure.name] = np.array([grid.stamps(rows), measure.values[rows]])
        return cls(stations, ranges, samples, not any(map(_is_too_steep, measures)))

    def mismatches(self, grid: Grid, row: int, stations: dict[str, str]) -> list[Mismatch]:
        """Compare `grid` up to `row`, and the `stations_of` its frame, with the record.

        A column appears in at most one of the results, which are led by the certain ones.
        """
        recent = grid.between(max(0, row + 1 - grid.steps(24 * COMPARED_DAYS)), row + 1)
        found = [*self._other_names(grid, stations), *self._other_seas(recent)]
        kept: list[Mismatch] = []
        for each in sorted(found, key=lambda each: not each.certain):
            if not any(set(each.columns) <= set(other.columns) for other in kept):
                kept.append(each)
        return kept

    def _other_names(self, grid: Grid, stations: dict[str, str]) -> Iterator[Mismatch]:
        for station, name in stations.items():
            if self.stations.get(station, name) != name:
                yield Mismatch(
                    [each for each in grid.columns if each[0] == station],
                    f"the file{f' of {station}' * bool(station)} is from station {name}, and the "
                    f"model was fitted to station {self.stations[station]}",
                )

    def _other_seas(self, grid: Grid) -> Iterator[Mismatch]:
        either = "it may be in other units or from another station"
        for measure in _measures(grid):
            name, known = measure.name, measure.values[~np.isnan(measure.values)]
            if self.in_metres and _is_too_steep(measure):
                yield Mismatch([measure.column], f"{name} is impossible, so it may be in feet")
            if name in self.samples:
                stamps, then = self.samples[name]
                now = windows(measure.values, grid.rows(stamps.astype(np.int64)), [0])[:, 0]
                apart = np.abs(np.log(now / then))[~np.isnan(now)]
                if len(apart) >= 4 * _LEAST_VALUES and np.median(apart) > _SAME_SEA:
                    reason = f"{name} differs from the fitted record at the same times: {either}"
                    yield Mismatch([measure.column], reason)
            variable = VARIABLES.get(measure.kind)
            if name not in self.ranges and self.in_metres and variable and len(known):
                if not variable.least <= np.median(known) <= variable.most:
                    yield Mismatch([measure.column], f"{name} cannot be in {variable.unit.words}")
            elif name in self.ranges and len(known):
                days = len(known) * grid.hours / 24
                span = max(0, int(np.searchsorted(SPAN_DAYS, days, "right")) - 1)
                (least, most), median = self.ranges[name][span], np.median(known)
                if not least <= median <= most:
                    yield Mismatch(
                        [measure.column],
                        f"{name} has a median of {median:.3g}, where the fitted record suggests "
                        f"{least:.3g} to {most:.3g}: {either}",
                        certain=not least / _BEYOND_DOUBT <= median <= most * _BEYOND_DOUBT,
                    )

    def state(self) -> State:
        return {
            "stations": self.stations,
            "ranges": self.ranges,
            "samples": self.samples,
            "in_metres": self.in_metres,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["stations"], state["ranges"], state["samples"], state["in_metres"])
