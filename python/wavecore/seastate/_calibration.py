"""The spread of a model's forecasts, from its errors on data that it was not fitted to.

An error is an `Arithmetic.change` from the forecast to the truth, divided by a spread that depends
on the state of the sea. Errors are kept as whole runs over every step up to the longest lead, so
they hold the dependence between leads and between targets.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.seastate._distribution import LEAST_CASES, Distribution
from wavecore.seastate._grid import HOUR, YEAR_HOURS, Grid, label
from wavecore.seastate._spec import Spec
from wavecore.seastate._windows import (
    Rows,
    ages,
    forward_fill,
    lags,
    standardiser,
    thinned,
    windows,
)

SHARE = 0.2
"""The share of the record, at its end, on which the errors are measured."""
LEAST_VALUES = 150
MAX_CASES = 2000
"""The most runs of errors that are kept. More would refine the tails, and slow the windows."""
_DRIFT_STEPS = np.unique(np.geomspace(1, 2000, 40).round()).astype(np.int64)
_FIXED = 1e12
"""A prior weight that no record can move."""
_PRIOR_WEIGHTS = np.array([300, 300, 300, 300, 300, 3000, _FIXED, _FIXED])
"""The prior weight of each coefficient of the log spread, in cases.

The regressors are the forecast change, its size, the forecast, three measures of volatility, and
the cosine and sine of the time of year.
"""


@dataclass(frozen=True)
class Paths:
    """Forecasts at every step, with what is known at their origins of how wrong they may be."""

    centre: Floats
    """Shape (origins, horizon, targets). Between two leads it is interpolated."""
    regressors: Floats
    """The regressors of the log spread, shape (origins, horizon, targets, regressors)."""
    age: Floats
    """Shape (origins, targets): steps since the latest value."""


class History:
    """The targets' columns of a grid, prepared once for many calls of `paths`."""

    def __init__(self, spec: Spec, grid: Grid) -> None:
        self.spec, self.grid = spec, grid.select(spec.targets)
        self.values = self.grid.values
        self.latest, self.age = forward_fill(self.values), ages(self.values)
        every, half_day = np.arange(len(grid)), grid.steps(12)
        earlier = windows(self.latest, every, [-1, -half_day])
        self._moves = np.abs(spec.arithmetic.change(earlier, self.values[:, None]))

    def _volatility(self, rows: Rows) -> Iterator[Floats]:
        """Yield the log of the mean size of recent changes, in three measures.

        They are the changes over one step during 4 and 24 steps, and over half a day during a week.
        """
        week = -thinned(np.arange(max(self.grid.steps(168), 8)), 56)
        for span, offsets in ((0, lags(4)), (0, lags(24)), (1, week)):
            moves = windows(self._moves[:, span], rows, offsets)
            known = (~np.isnan(moves)).sum(axis=1)
            mean = np.nansum(moves, axis=1) / np.where(known > 0, known, np.nan)
            yield np.log(mean + 0.01)[:, None]

    def persistence(self, rows: Rows) -> Floats:
        return self.latest[rows, None].repeat(len(self.spec.steps), axis=1)

    def errors(self, rows: Rows, paths: Paths) -> Floats:
        """Return the errors of `paths`, or NaN where the truth or the origin has no value."""
        truth = windows(self.values, rows, np.arange(1, self.spec.horizon + 1))
        errors = self.spec.arithmetic.change(paths.centre, truth)
        return np.where(paths.age[:, None] == 0, errors, np.nan)

    def paths(self, rows: Rows, forecast: Floats) -> Paths:
        """Interpolate a `forecast`, shape (rows, leads, targets), to every step."""
        arithmetic, steps = self.spec.arithmetic, self.spec.steps
        now = np.where(np.isnan(self.latest[rows]), forecast[:, 0], self.latest[rows])[:, None]
        knots, at = np.concatenate([now, forecast], axis=1), np.r_[0, steps]
        every = np.arange(1, self.spec.horizon + 1)
        after = np.searchsorted(at, every)
        back = ((at[after] - every) / (at[after] - at[after - 1]))[:, None]
        ends = knots[:, after]
        centre = arithmetic.moved(ends, back * arithmetic.change(ends, knots[:, after - 1]))
        centre[:, steps - 1] = forecast
        change = arithmetic.change(now, centre)
        season = self.grid.phases(rows, [YEAR_HOURS])[:, None]
        regressors = [change, np.abs(change), arithmetic.transformed(centre) * ~arithmetic.circular]
        regressors += [*self._volatility(rows), np.cos(season), np.sin(season)]
        return Paths(centre, np.stack(np.broadcast_arrays(*regressors), axis=-1), self.age[rows])


def calibration_start(history: History) -> int:
    """Return the row from which every target still has a fifth of its values to come."""
    spec = history.spec
    known = [np.flatnonzero(age == 0) for age in history.age.T]
    for target, rows in zip(spec.targets, known, strict=True):
        if len(rows) < LEAST_VALUES:
            raise InputError(
                f"too little data: {label(target)} has values in {len(rows)} steps of "
                f"{spec.step / HOUR:g} h, and at least {LEAST_VALUES} are needed. Give a longer "
                "record; a year or more is best. Until then the pretrained model forecasts hs "
                "alone, for a limit on nothing else",
                kind="no data",
            )
    starts = [int(rows[round(len(rows) * (1 - SHARE))]) for rows in known]
    for target, rows in zip(spec.targets, known, strict=True):
        if (rows < min(starts)).sum() < LEAST_VALUES // 2:
            first = spec.targets[int(np.argmin(starts))]
            raise InputError(
                f"{label(first)} and {label(target)} overlap too little in time, if at all: give "
                "a period that has both, or fit a model to each",
                kind="no data",
            )
    return min(starts)


def _standardised(regressors: Floats, scaling: Floats) -> Floats:
    return np.clip(np.nan_to_num((regressors - scaling[..., 0, :]) / scaling[..., 1, :]), -3, 3)


def log_spread(regressors: Floats, errors: Floats, prior: Floats, prior_weights: Floats) -> Floats:
    """Fit an intercept and slopes for the log mean size of `errors`, by gamma regression.

    The `prior` slopes count as `prior_weights` cases each.
    """
    design, sizes = np.column_stack([np.ones(len(errors)), regressors]), np.abs(errors)
    penalty = np.diag([0, *prior_weights])
    inverse = np.linalg.inv(design.T @ design + penalty)
    start = np.array([np.log(np.mean(sizes / np.exp(regressors @ prior)) + 1e-9), *prior])
    beta = start.copy()
    for _ in range(10):
        ratios = np.minimum(sizes / np.exp(design @ beta), 10)  # One spike must not dominate.
        beta += 0.7 * inverse @ (design.T @ (ratios - 1) - penalty @ (beta - start))
    return beta


@dataclass(frozen=True)
class _Cases:
    """The known errors at one step and target, shape (cases,), each with its regressors."""

    regressors: Floats
    errors: Floats

    @classmethod
    def known(cls, regressors: Floats, errors: Floats) -> Self:
        return cls(regressors[~np.isnan(errors)], errors[~np.isnan(errors)])


def _spread_model(own: _Cases, persistence: _Cases, seasons: bool) -> tuple[Floats, Floats]:
    """Fit the scaling and the coefficients of the log spread at one step and target.

    The model's `own` cases seldom span a year. So the prior coefficients are first learned from
    the errors of `persistence` over the whole record.
    """
    scaling = standardiser(np.vstack([own.regressors, persistence.regressors]))
    scaling[:, :2] = standardiser(own.regressors[:, :2])  # Persistence forecasts no change.
    prior = np.zeros(len(_PRIOR_WEIGHTS))
    if len(persistence.errors) >= LEAST_CASES:
        weights = np.array([_FIXED] * 2 + [30.0] * 4 + [100.0 if seasons else _FIXED] * 2)
        regressors = _standardised(persistence.regressors, scaling)
        prior = log_spread(regressors, persistence.errors, prior, weights)[1:]
    regressors = _standardised(own.regressors, scaling)
    return scaling, log_spread(regressors, own.errors, prior, _PRIOR_WEIGHTS)


def _drift(history: History) -> Floats:
    """Return the mean square change over each of `_DRIFT_STEPS`, made to rise with them."""
    rows = thinned(np.arange(len(history.values)), 10_000)
    squares = history.grid.changes(rows, _DRIFT_STEPS) ** 2
    return np.asarray(np.maximum.accumulate(standardiser(squares)[0], axis=0))


@dataclass(frozen=True)
class Calibration:
    """A regression for the spread of the errors, and the errors that it has standardised."""

    errors: Floats
    """Shape (cases, horizon, targets), in units of the spread. NaN where the truth is missing."""
    scaling: Floats
    """Shape (horizon, targets, 2, regressors): the mean and deviation of each regressor."""
    slopes: Floats
    """Shape (horizon, targets, 1 + regressors): the coefficients of the log spread."""
    drift: Floats
    """Shape (steps, targets): the mean square change of the sea over each of `_DRIFT_STEPS`."""

    @classmethod
    def fit(cls, history: History, rows: Rows, forecast: Floats) -> Self:
        spec = history.spec
        kept = thinned(np.arange(len(rows)), MAX_CASES)
        paths = history.paths(rows[kept], forecast[kept])
        errors = history.errors(rows[kept], paths)
        counts = (~np.isnan(errors)).sum(axis=0)
        for lead, target in np.argwhere(counts[spec.steps - 1] < LEAST_CASES)[:1]:
            raise InputError(
                f"too little data to calibrate {label(spec.targets[target])}: the last fifth of "
                f"the record has {counts[spec.steps[lead] - 1, target]} pairs of values "
                f"{spec.leads[lead]:g} h apart, and {LEAST_CASES} are needed. Give a longer "
                "record, shorter leads, or the step at which the buoy reports",
                kind="no data",
            )
        known = history.grid.measured()
        every = thinned(known, 2 * MAX_CASES)
        naive = history.paths(every, history.persistence(every))
        changes = history.errors(every, naive)
        seasons = len(known) * history.grid.hours > 0.75 * YEAR_HOURS
        scaling = np.empty((*counts.shape, 2, len(_PRIOR_WEIGHTS)))
        slopes = np.empty((*counts.shape, 1 + len(_PRIOR_WEIGHTS)))
        for target in range(len(spec.targets)):
            for step in reversed(range(spec.horizon)):
                at, cases = (step, target), np.s_[:, step, target]
                if counts[at] < LEAST_CASES:
                    scaling[at], slopes[at] = scaling[step + 1, target], slopes[step + 1, target]
                    errors[cases] = np.nan
                else:
                    own = _Cases.known(paths.regressors[cases], errors[cases])
                    persistence = _Cases.known(naive.regressors[cases], changes[cases])
                    scaling[at], slopes[at] = _spread_model(own, persistence, seasons)
        drift = _drift(history)
        spread = cls(errors, scaling, slopes, drift).spread(paths)
        # The spread was fitted to these same errors, of which only one in each lead is independent.
        overlap = np.arange(1, spec.horizon + 1)[:, None] / len(rows)
        errors = errors / spread * np.sqrt(1 + np.minimum(slopes.shape[-1] * overlap, 1))
        return cls(errors.astype(np.float32), scaling, slopes, drift)

    def spread(self, paths: Paths) -> Floats:
        """Return the expected size of each error, shape (origins, horizon, targets)."""
        regressors = _standardised(paths.regressors, self.scaling)
        spread = np.exp(self.slopes[..., 0] + (regressors * self.slopes[..., 1:]).sum(axis=-1))
        every = np.arange(1, spread.shape[1] + 1)
        for target, drift in enumerate(self.drift.T):
            # An old value is a forecast of a longer lead, and the sea drifts further over that.
            longer = np.interp(every + paths.age[:, target, None], _DRIFT_STEPS, drift)
            added = longer - np.interp(every, _DRIFT_STEPS, drift)
            spread[..., target] = np.sqrt(spread[..., target] ** 2 + 2 / np.pi * added)
        return np.asarray(spread)

    def distribution(self, paths: Paths) -> Distribution:
        spread = self.spread(paths)
        return Distribution(paths.centre, spread, spread, paths.age, self.errors)

    def state(self) -> State:
        return {
            "errors": self.errors,
            "scaling": self.scaling,
            "slopes": self.slopes,
            "drift": self.drift,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["errors"], state["scaling"], state["slopes"], state["drift"])
