"""Estimates of a target whose sensor is silent, from the neighbours and the wind.

A ridge regression on the other sensors gives a value at every time. The error that it made when the
target was last measured fades with time, so a second regression, for each age of that measurement,
joins the two. Both are scored on blocks of time that they were not fitted to.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.seastate._grid import Column, Grid, as_column
from wavecore.seastate._ridge import CrossValidatedRidge, time_blocks
from wavecore.seastate._windows import (
    Rows,
    ages,
    chunks,
    complete,
    forward_fill,
    standardised,
    standardiser,
    thinned,
    windows,
)

STALE_HOURS = 3
"""Another variable's latest value stands for this long. After that it counts as missing."""
_WIND = ("wind_speed", "wind_direction")
_LAG_HOURS = (0, 1, 2, 4, 7, 12, 24)
_AGE_HOURS = (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 120, 240)
_LEAST_CASES, _MAX_CASES, _FOLDS = 100, 20_000, 5
_PENALTIES = (1, 10, 100, 1000, 10_000)
_LEAST_GAIN = 0.9
"""A regression is kept if its error is under this share of the target's own deviation."""
_FILLED_HOURS = 1000
"""Gaps are filled this far back from an origin, which is further than any model reads."""
_INDEPENDENT_HOURS = 48
"""A record holds about one independent error in this time, which sets how sure its RMSE is."""


def _column_sets(grid: Grid, target: Column) -> list[list[Column]]:
    """List the sets of columns to regress on, so that some are left whichever sensor is lost."""
    meant = {each: grid.glossary[each[1]].variable for each in grid.columns}
    wind = [each for each in grid.columns if each[0] == target[0] and meant[each] in _WIND]
    wind = [] if target in wind else wind
    others = [each for each in grid.columns if each[0] != target[0]]
    sets = [wind, [each for each in wind if meant[each] == "wind_speed"], others, others + wind]
    for station in dict.fromkeys(station for station, _ in others):
        theirs = [each for each in others if each[0] == station]
        alike = [each for each in theirs if meant[each] == meant[target]]
        sets += [alike, alike + wind, theirs, theirs + wind]
    return [list(each) for each in dict.fromkeys(map(tuple, sets)) if each]


def _regressors(grid: Grid, columns: list[Column], rows: Rows) -> Floats:
    """Gather the latest day of `columns`. A row is NaN unless all of them are reporting."""
    back = -np.unique([round(hours / grid.hours) for hours in _LAG_HOURS])
    grid = grid.select(columns)
    past = forward_fill(windows(forward_fill(grid.values), rows, back).swapaxes(0, 1)).swapaxes(
        0, 1
    )
    past[(ages(grid.values)[rows] > grid.steps(STALE_HOURS)).any(axis=1)] = np.nan

    def parts() -> Iterator[Floats]:
        meant = [(station, grid.glossary[name].variable) for station, name in columns]
        for at, (station, variable) in enumerate(meant):
            values = past[..., at]
            if grid.glossary.is_circular(columns[at][1]):
                # The second harmonic lets the shelter of a coast have a shape.
                turns = np.exp(1j * np.radians(values))
                if variable == "wind_direction" and (station, "wind_speed") in meant:
                    speed = past[..., meant.index((station, "wind_speed"))]
                    turns = np.hstack([speed * turns, (speed * turns**2)[:, ::2]])
                else:
                    turns = np.hstack([turns[:, ::3], turns[:, :1] ** 2])
                yield from (turns.real, turns.imag)
            else:
                yield grid.glossary.arithmetic([columns[at][1]]).transformed(values)

    return np.hstack(list(parts()))


def _age_steps(grid: Grid) -> Rows:
    return np.unique([1, *map(grid.steps, _AGE_HOURS)])


@dataclass(frozen=True)
class _Regression:
    """One estimate of the target, as `Arithmetic.encode` writes it, from a set of columns."""

    columns: list[Column]
    scaling: Floats
    mean: Floats
    slopes: Floats
    joins: Floats
    """Shape (ages, 3): the weights of the estimate now and then, and of the value measured then."""
    variances: Floats
    """The mean square error at each age, and last that of the estimate alone."""

    @classmethod
    def fit(cls, grid: Grid, target: Column, columns: list[Column]) -> Self | None:
        own, every = grid.select([target]), np.arange(len(grid))
        arithmetic, regressors = own.arithmetic, _regressors(grid, columns, every)
        rows = every[complete(regressors, own.values)]
        if len(rows) < _LEAST_CASES:
            return None
        # A long record is thinned by whole months, since the joins need pairs of nearby times.
        month = grid.steps(24 * 30)
        kept = thinned(np.unique(rows // month), max(2, _MAX_CASES // month))
        rows = rows[np.isin(rows // month, kept)]
        scaling, encoded = standardiser(regressors[rows]), arithmetic.encode(own.values)
        mean, design = encoded[rows].mean(axis=0), standardised(regressors[rows], scaling)
        anomalies, estimates = encoded - mean, np.full(encoded.shape, np.nan)
        ridge = CrossValidatedRidge(design, time_blocks(len(rows), _FOLDS))
        penalty = ridge.best_penalty(anomalies[rows], _PENALTIES)
        estimates[rows] = ridge.held_out(anomalies[rows], penalty)

        def variance(guesses: Floats, at: Rows) -> float:
            errors = arithmetic.change(arithmetic.decode(guesses + mean), own.values[at])
            return float(np.mean(errors**2))

        alone = variance(estimates[rows], rows)
        if not alone < _LEAST_GAIN**2 * variance(0 * estimates[rows], rows):
            return None
        joins, variances = [], []
        for age in _age_steps(grid):
            then = [windows(each, rows, [-age])[:, 0] for each in (estimates, anomalies)]
            terms = np.stack([estimates[rows], *then], axis=-1)
            terms, at = terms[complete(terms)], rows[complete(terms)]
            if len(at) < _LEAST_CASES:
                joins.append([1.0, 0.0, 0.0])
                variances.append(alone)
            else:
                joins.append(np.linalg.lstsq(terms.reshape(-1, 3), anomalies[at].ravel())[0])
                variances.append(variance(terms @ joins[-1], at))
        doubt = 1 + 3 * _INDEPENDENT_HOURS / (len(rows) * grid.hours)
        slopes = ridge.coefficients(anomalies[rows], penalty)
        variances_by_age = doubt * np.array([*variances, alone])
        return cls(columns, scaling, mean, slopes, np.array(joins), variances_by_age)

    def __call__(self, grid: Grid, target: Column, rows: Rows) -> tuple[Floats, Floats]:
        """Return the estimate at each of `rows` and its variance, or NaN without the columns."""
        own = grid.select([target])
        age = ages(own.values)[rows, 0]
        then = rows - np.where(np.isinf(age), 0, age).astype(np.int64)
        regressors = _regressors(grid, self.columns, np.r_[rows, then])
        now, before = np.split(standardised(regressors, self.scaling) @ self.slopes, 2)
        measured = own.arithmetic.encode(own.values[then]) - self.mean
        steps = _age_steps(grid)
        joins = np.column_stack([np.interp(age, steps, each) for each in self.joins.T])
        joined = (np.stack([now, before, measured], axis=-1) * joins[:, None]).sum(axis=-1)
        alone = np.isnan(joined[:, 0]) | (age > steps[-1])
        estimate = own.arithmetic.decode(np.where(alone[:, None], now, joined) + self.mean)[:, 0]
        variance = np.where(alone, self.variances[-1], np.interp(age, steps, self.variances[:-1]))
        return estimate, variance + 0 * estimate

    def state(self) -> State:
        return {
            "columns": self.columns,
            "scaling": self.scaling,
            "mean": self.mean,
            "slopes": self.slopes,
            "joins": self.joins,
            "variances": self.variances,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        arrays = (state[key] for key in ("scaling", "mean", "slopes", "joins", "variances"))
        return cls(list(map(as_column, state["columns"])), *arrays)


@dataclass(frozen=True)
class StandIn:
    """The regressions that can stand in for one target. There may be none."""

    target: Column
    regressions: list[_Regression]

    @classmethod
    def fit(cls, grid: Grid, target: Column) -> Self:
        """Learn from all the columns of `grid`."""
        fits = (_Regression.fit(grid, target, each) for each in _column_sets(grid, target))
        return cls(target, [each for each in fits if each])

    def can_use(self, present: list[Column]) -> bool:
        """Tell whether the columns `present` are enough for an estimate."""
        return any(set(each.columns) <= set(present) for each in self.regressions)

    def __call__(self, grid: Grid, rows: Rows) -> tuple[Floats, Floats]:
        """Estimate the target at `rows` from nothing later, each by its surest regression.

        Returns the values and the variances of their `Arithmetic.change` to the truth. Both are
        NaN where no regression has its columns.
        """
        values, variances = np.full((2, len(rows)), np.nan)
        for regression in self.regressions:
            value, variance = regression(grid, self.target, rows)
            better = ~np.isnan(variance) & ~(variances <= variance)
            values[better], variances[better] = value[better], variance[better]
        return values, variances

    def state(self) -> State:
        return {"target": self.target, "regressions": [each.state() for each in self.regressions]}

    @classmethod
    def restore(cls, state: State) -> Self:
        regressions = [_Regression.restore(each) for each in state["regressions"]]
        return cls(as_column(state["target"]), regressions)


def stood_in(stand_ins: list[StandIn], grid: Grid, rows: Rows) -> tuple[Grid, Floats]:
    """Fill the targets' gaps in `grid` with estimates, if any target is silent at one of `rows`.

    The second result, shape (rows, targets), is the variance of each target's latest value at each
    row. It is zero where that value was measured.
    """
    own = grid.values[:, : len(stand_ins)]
    silent = rows[np.isnan(own[rows]).any(axis=1)]
    if not len(silent):
        return grid, np.zeros((len(rows), len(stand_ins)))
    values, variances = grid.values.copy(), 0 * own
    span = np.arange(max(0, silent.min() - grid.steps(_FILLED_HOURS)), silent.max() + 1)
    for at, stand_in in enumerate(stand_ins):
        for gaps in chunks(span[np.isnan(own[span, at])], 50_000):
            values[gaps, at], variances[gaps, at] = stand_in(grid, gaps)
    return replace(grid, values=values), np.nan_to_num(forward_fill(variances)[rows])
