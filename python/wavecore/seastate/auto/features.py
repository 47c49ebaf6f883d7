"""What `Auto` knows at an origin, and how it stands in for a sensor that is missing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wavecore import metrics
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import VARIABLES
from wavecore.seastate._grid import YEAR_HOURS, Column, Grid
from wavecore.seastate._outage import STALE_HOURS
from wavecore.seastate._windows import Rows, ages, forward_fill, standardised, standardiser, windows

OWN_HOURS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 18, 21, 24, 25, 36, 48, 72)
OTHER_HOURS = (1, 3, 6, 12, 24)

DAY_AND_TIDE_HOURS = (24, 12, 12.4206012, 12.6583475, 23.9344721, 25.8193387, 6.2103006)
"""The periods of S1, S2, M2, N2, K1, O1 and M4."""


NEIGHBOURS = 4
"""More neighbours would add little but coefficients to fit."""
_WEATHER = ("wind_speed", "wind_gust", "wind_direction", "pressure")
_OF_NEIGHBOURS = ("hs", "tz", "tp", "direction", "wind_speed", "wind_direction", "pressure")
_LEAST_VALUES, _LEAST_SHARE = 50, 0.05
"""An input needs this many values, and this share of the target's, at the target's times."""


def sources(grid: Grid, target: Column) -> list[Column]:
    """Choose the columns from which `target` is forecast. It is the first of them.

    They are the other columns of its station, and the main ones of the stations most like it. A
    column that seldom has a value when the target does is left out.
    """
    glossary, filled = grid.glossary, forward_fill(grid.values, grid.steps(STALE_HOURS))
    values = dict(zip(grid.columns, filled.T, strict=True))
    known, variable = ~np.isnan(values[target]), glossary[target[1]].variable
    least = max(_LEAST_VALUES, int(_LEAST_SHARE * known.sum()))
    usable = [each for each in grid.columns if (~np.isnan(values[each][known])).sum() >= least]
    alike = {each[0]: values[each] for each in usable if glossary[each[1]].variable == variable}

    def likeness(station: str) -> float:
        circular = glossary.is_circular(target[1])
        r = metrics.pearson(alike.get(station, np.nan), values[target], circular=circular)
        return float(np.nan_to_num(abs(r)))

    def is_main(name: str) -> bool:
        """Tell whether a neighbour's variable may matter, as any outside the table may."""
        meant = glossary[name].variable
        return meant in (variable, *_OF_NEIGHBOURS) or meant not in VARIABLES

    others = sorted({station for station, _ in usable} - {target[0]})
    near = sorted(others, key=likeness, reverse=True)[:NEIGHBOURS]
    own = [each for each in usable if each[0] == target[0] and each != target]
    return [target, *own, *(each for each in usable if each[0] in near and is_main(each[1]))]


def cycles(days: float) -> list[float]:
    """Return the periods in hours that a record of `days` can tell apart."""
    return [*DAY_AND_TIDE_HOURS[: 7 if days > 180 else 3], *[YEAR_HOURS] * (days > 540)]


def _past(grid: Grid, series: Floats, rows: Rows, hours: tuple[int, ...], steps: int) -> Floats:
    """Gather the latest value and those `hours` and up to `steps` back, filled from the past."""
    back = np.unique([*range(steps + 1), *map(grid.steps, hours)])
    return forward_fill(windows(forward_fill(series), rows, -back).T).T


def _parts(grid: Grid, target: Column, rows: Rows) -> Iterator[Floats]:
    """Yield blocks of features, shape (rows, any). In a row, a block is complete or all NaN."""
    fresh = ages(grid.values)[rows] <= grid.steps(STALE_HOURS)
    past: dict[Column, Floats] = {}
    for at, column in enumerate(grid.columns):
        own, arithmetic = column == target, grid.glossary.arithmetic([column[1]])
        hours, steps = (OWN_HOURS, 4) if own else (OTHER_HOURS, 1)
        values = _past(grid, grid.values[:, at], rows, hours, steps)[..., None]
        if not own:
            values[~fresh[:, at]] = np.nan
        past[column] = values[..., 0]
        yield arithmetic.encode(values[:, 0])
        if own or not arithmetic.circular[0]:
            yield arithmetic.change(values[:, :1], values[:, 1:])[..., 0]
    for station in dict.fromkeys(station for station, _ in grid.columns):
        here = {grid.glossary[name].variable: v for (at, name), v in past.items() if at == station}
        yield from _physics(here)
        if station != target[0] and (variable := grid.glossary[target[1]].variable) in here:
            ours, theirs = past[target][:, :1], here[variable][:, :1]
            yield grid.glossary.arithmetic([target[1]]).change(ours, theirs)


def _physics(past: dict[str, Floats]) -> Iterator[Floats]:
    """Yield the features that make waves grow or fade at one station."""
    now = {variable: values[:, :1] for variable, values in past.items()}
    if {"hs", "wind_speed"} <= now.keys():
        yield np.log1p(now["wind_speed"] ** 2 / now["hs"] / 10)  # A young sea still grows.
    for period in ("tz", "tp"):
        if {"hs", period} <= now.keys():
            yield np.log(now["hs"] / now[period] ** 2)  # This is the steepness.
    if {"wind_speed", "wind_direction"} <= now.keys():
        count = min(past["wind_speed"].shape[1], past["wind_direction"].shape[1])
        angles = np.radians(past["wind_direction"][:, :count])
        for part in (np.cos(angles), np.sin(angles)):
            wind = past["wind_speed"][:, :count] * part
            yield np.column_stack([wind[:, 0], wind[:, 2:] - wind[:, :1]])
    for waves in ("direction", "mean_direction"):
        if {waves, "wind_direction"} <= now.keys():
            angle = np.radians(now["wind_direction"] - now[waves])
            yield np.hstack([np.cos(angle), np.sin(angle)])


def features(grid: Grid, target: Column, rows: Rows, periods: list[float]) -> Floats:
    """Compute the features, shape (rows, features), from nothing later than each row."""
    phases = grid.phases(rows, periods)
    return np.hstack([*_parts(grid, target, rows), np.cos(phases), np.sin(phases)])


def with_outages(
    grid: Grid, target: Column, rows: Rows, periods: list[float]
) -> tuple[Floats, Rows]:
    """Return training features and their rows, of which some repeat with sensors switched off.

    Trees can answer without a sensor only if they have met its absence.
    """
    weather = [grid.glossary[name].variable in _WEATHER for _, name in grid.columns]
    elsewhere = [station != target[0] for station, _ in grid.columns]
    others = np.array([each != target for each in grid.columns])
    outages = np.unique([weather & others, elsewhere, others], axis=0)
    parts = [(features(grid, target, rows, periods), rows)]
    for at, lost in enumerate(outages[outages.any(axis=1)]):
        blind = replace(grid, values=np.where(lost, np.nan, grid.values))
        parts.append((features(blind, target, rows[at::7], periods), rows[at::7]))
    return np.vstack([part[0] for part in parts]), np.hstack([part[1] for part in parts])


def _patterns(missing: NDArray[np.bool_]) -> Iterator[Rows]:
    """Return the rows that have a gap, in groups that miss the same features."""
    rows = np.flatnonzero(missing.any(axis=1))
    if len(rows):
        packed = np.ascontiguousarray(np.packbits(missing[rows], axis=1))
        _, group = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
        order = np.argsort(group, kind="stable")
        yield from np.split(rows[order], np.flatnonzero(np.diff(group[order])) + 1)


@dataclass(frozen=True)
class Imputer:
    """Standardises features, and gives a missing one its expectation given the others."""

    scaling: Floats
    precision: Floats

    @classmethod
    def fit(cls, values: Floats) -> Self:
        identity = np.eye(values.shape[1])
        imputer = cls(standardiser(values), identity)
        for _ in range(3):
            filled = imputer(values)
            covariance = filled.T @ filled / len(filled)
            precision = np.linalg.inv(covariance + 0.02 * identity)
            imputer = cls(imputer.scaling, np.asarray(precision, float))
        return imputer

    def __call__(self, values: Floats) -> Floats:
        filled = standardised(values, self.scaling)
        missing = np.isnan(filled)
        filled[missing] = 0
        for rows in _patterns(missing):
            lost = np.flatnonzero(missing[rows[0]])
            regression = np.linalg.solve(self.precision[np.ix_(lost, lost)], self.precision[lost])
            filled[np.ix_(rows, lost)] = -filled[rows] @ regression.T
        return np.asarray(filled)

    def variance(self, values: Floats, slopes: Floats) -> Floats:
        """Return the variance that the gaps in `values` leave in ``self(values) @ slopes``."""
        missing, variance = np.isnan(values), np.zeros((len(values), slopes.shape[1]))
        for rows in _patterns(missing):
            lost = np.flatnonzero(missing[rows[0]])
            spread = np.linalg.solve(self.precision[np.ix_(lost, lost)], slopes[lost])
            variance[rows] = (slopes[lost] * spread).sum(axis=0)
        return variance

    def state(self) -> State:
        return {"scaling": self.scaling, "precision": self.precision}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["scaling"], state["precision"])
