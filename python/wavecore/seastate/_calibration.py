"""Intervals and weather windows, from a model's errors on data that it was not fitted to.

An error is a `Variables.change` from the forecast to the truth, divided by a spread that depends
on the state of the sea. Errors are kept as whole runs over every step up to the longest lead, so
they hold the dependence between leads and between targets.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._grid import HOUR, YEAR_HOURS, Grid, label
from wavecore.seastate._layout import Layout
from wavecore.seastate._windows import Rows, ages, held, lags, standardiser, thinned, windows

SHARE = 0.2
LEAST_VALUES = 150
MAX_CASES = 2000
LEAST_CASES = 20
_DRIFT_STEPS = np.unique(np.geomspace(1, 2000, 40).round()).astype(np.int64)
_FIXED = 1e12
_EVIDENCE = np.array([300, 300, 300, 300, 300, 3000, _FIXED, _FIXED])
"""How many cases the climate's slope counts as, for each sign. The signs are the forecast change,
its size, the forecast, three measures of unrest, and the cosine and sine of the time of year."""


@dataclass(frozen=True)
class Paths:
    """Forecasts at every step, with what is known at their origins of how wrong they may be."""

    centre: Floats
    """Shape (origins, horizon, targets). Between two leads it is interpolated."""
    signs: Floats
    """Shape (origins, horizon, targets, signs): the regressors of the log spread."""
    age: Floats
    """Shape (origins, targets): steps since the latest value."""


class History:
    """The targets' columns of a grid, prepared once for many calls of `paths`."""

    def __init__(self, layout: Layout, grid: Grid) -> None:
        self.layout, self.grid = layout, grid.select(layout.targets)
        self.values = self.grid.values
        self.held, self.age = held(self.values), ages(self.values)
        every, half_day = np.arange(len(grid)), grid.steps(12)
        earlier = windows(self.held, every, [-1, -half_day])
        self._moves = np.abs(layout.variables.change(earlier, self.values[:, None]))

    def _unrest(self, rows: Rows) -> Iterator[Floats]:
        """Logs of the mean recent move: of one step, twice, and of half a day over a week."""
        week = -thinned(np.arange(max(self.grid.steps(168), 8)), 56)
        for span, offsets in ((0, lags(4)), (0, lags(24)), (1, week)):
            moves = windows(self._moves[:, span], rows, offsets)
            known = (~np.isnan(moves)).sum(axis=1)
            mean = np.nansum(moves, axis=1) / np.where(known > 0, known, np.nan)
            yield np.log(mean + 0.01)[:, None]

    def persistence(self, rows: Rows) -> Floats:
        return self.held[rows, None].repeat(len(self.layout.steps), axis=1)

    def errors(self, rows: Rows, paths: Paths) -> Floats:
        """NaN where the truth is missing, or the value at the origin was."""
        truth = windows(self.values, rows, np.arange(1, self.layout.horizon + 1))
        errors = self.layout.variables.change(paths.centre, truth)
        return np.where(paths.age[:, None] == 0, errors, np.nan)

    def paths(self, rows: Rows, forecast: Floats) -> Paths:
        """`forecast` has shape (rows, leads, targets)."""
        variables, steps = self.layout.variables, self.layout.steps
        now = np.where(np.isnan(self.held[rows]), forecast[:, 0], self.held[rows])[:, None]
        knots, at = np.concatenate([now, forecast], axis=1), np.r_[0, steps]
        every = np.arange(1, self.layout.horizon + 1)
        after = np.searchsorted(at, every)
        back = ((at[after] - every) / (at[after] - at[after - 1]))[:, None]
        ends = knots[:, after]
        centre = variables.moved(ends, back * variables.change(ends, knots[:, after - 1]))
        centre[:, steps - 1] = forecast
        change = variables.change(now, centre)
        season = self.grid.phases(rows, [YEAR_HOURS])[:, None]
        signs = [change, np.abs(change), variables.level(centre) * ~variables.circular]
        signs += [*self._unrest(rows), np.cos(season), np.sin(season)]
        return Paths(centre, np.stack(np.broadcast_arrays(*signs), axis=-1), self.age[rows])


def calibration_start(history: History) -> int:
    """The row from which every target still has a fifth of its values to come."""
    layout = history.layout
    known = [np.flatnonzero(age == 0) for age in history.age.T]
    for target, rows in zip(layout.targets, known, strict=True):
        if len(rows) < LEAST_VALUES:
            raise InputError(
                f"too little data: {label(target)} has values in {len(rows)} steps of "
                f"{layout.step / HOUR:g} h, and at least {LEAST_VALUES} are needed. Give a longer "
                "record; a year or more is best"
            )
    starts = [int(rows[round(len(rows) * (1 - SHARE))]) for rows in known]
    for target, rows in zip(layout.targets, known, strict=True):
        if (rows < min(starts)).sum() < LEAST_VALUES // 2:
            first = layout.targets[int(np.argmin(starts))]
            raise InputError(
                f"{label(first)} and {label(target)} overlap too little in time, if at all: give "
                "a period that has both, or fit a model to each"
            )
    return min(starts)


def _standard(signs: Floats, scaling: Floats) -> Floats:
    return np.clip(np.nan_to_num((signs - scaling[..., 0, :]) / scaling[..., 1, :]), -3, 3)


def _log_spread(signs: Floats, errors: Floats, prior: Floats, evidence: Floats) -> Floats:
    """An intercept and slopes for the log of the mean size of `errors`, by gamma regression.

    The `prior` slopes count as `evidence` cases each.
    """
    design, sizes = np.column_stack([np.ones(len(errors)), signs]), np.abs(errors)
    penalty = np.diag([0, *evidence])
    inverse = np.linalg.inv(design.T @ design + penalty)
    start = np.array([np.log(np.mean(sizes / np.exp(signs @ prior)) + 1e-9), *prior])
    beta = start.copy()
    for _ in range(10):
        ratios = np.minimum(sizes / np.exp(design @ beta), 10)  # one spike must not set the slopes
        beta += 0.7 * inverse @ (design.T @ (ratios - 1) - penalty @ (beta - start))
    return beta


def _spread_model(
    cases: tuple[Floats, Floats], climate: tuple[Floats, Floats], seasons: bool
) -> tuple[Floats, Floats]:
    """The scaling and slopes for one step and target, from two sets of signs and errors.

    The model's own `cases` seldom span a year. So what makes the sea restless is first learned
    from the `climate`, which is persistence over the whole record.
    """
    (signs, errors), (wide, changes) = (
        (each[~np.isnan(found)], found[~np.isnan(found)]) for each, found in (cases, climate)
    )
    scaling = standardiser(np.vstack([signs, wide]))
    scaling[:, :2] = standardiser(signs[:, :2])
    prior = np.zeros(len(_EVIDENCE))
    if len(changes) >= LEAST_CASES:
        evidence = np.array([_FIXED] * 2 + [30.0] * 4 + [100.0 if seasons else _FIXED] * 2)
        prior = _log_spread(_standard(wide, scaling), changes, prior, evidence)[1:]
    return scaling, _log_spread(_standard(signs, scaling), errors, prior, _EVIDENCE)


def _drift(history: History) -> Floats:
    """The mean square change over each of `_DRIFT_STEPS`, made to rise with them."""
    rows = thinned(np.arange(len(history.values)), 10_000)
    squares = history.grid.changes(rows, _DRIFT_STEPS) ** 2
    return np.asarray(np.maximum.accumulate(standardiser(squares)[0], axis=0))


def _bridged(errors: Floats) -> Floats:
    """Runs of errors, shape (cases, steps, targets), with each gap filled from its two sides."""
    ahead = errors.swapaxes(0, 1)
    sides = np.array([held(ahead), held(ahead[::-1])[::-1]])
    weights = 1 / np.maximum([ages(ahead), ages(ahead[::-1])[::-1]], 1e-9)
    total = weights.sum(axis=0)
    filled = np.nansum(sides * weights, axis=0) / np.where(total > 0, total, np.nan)
    return np.asarray(filled.swapaxes(0, 1))


@dataclass(frozen=True)
class Calibration:
    errors: Floats
    """Shape (cases, horizon, targets), in units of the spread. NaN where the truth is missing."""
    scaling: Floats
    """Shape (horizon, targets, 2, signs): the mean and deviation of each sign."""
    slopes: Floats
    """Shape (horizon, targets, 1 + signs)."""
    drift: Floats

    @classmethod
    def fit(cls, history: History, rows: Rows, forecast: Floats) -> Self:
        layout = history.layout
        kept = thinned(np.arange(len(rows)), MAX_CASES)
        paths = history.paths(rows[kept], forecast[kept])
        errors = history.errors(rows[kept], paths)
        counts = (~np.isnan(errors)).sum(axis=0)
        for lead, target in np.argwhere(counts[layout.steps - 1] < LEAST_CASES)[:1]:
            raise InputError(
                f"too little data to calibrate {label(layout.targets[target])}: the last fifth of "
                f"the record has {counts[layout.steps[lead] - 1, target]} pairs of values "
                f"{layout.leads[lead]:g} h apart, and {LEAST_CASES} are needed. Give a longer "
                "record, shorter leads, or the step at which the buoy reports"
            )
        known = history.grid.measured()
        every = thinned(known, 2 * MAX_CASES)
        naive = history.paths(every, history.persistence(every))
        changes = history.errors(every, naive)
        seasons = len(known) * history.grid.hours > 0.75 * YEAR_HOURS
        scaling = np.empty((*counts.shape, 2, len(_EVIDENCE)))
        slopes = np.empty((*counts.shape, 1 + len(_EVIDENCE)))
        for target in range(len(layout.targets)):
            for step in reversed(range(layout.horizon)):
                at, cases = (step, target), np.s_[:, step, target]
                if counts[at] < LEAST_CASES:
                    scaling[at], slopes[at] = scaling[step + 1, target], slopes[step + 1, target]
                    errors[cases] = np.nan
                else:
                    own = paths.signs[cases], errors[cases]
                    climate = naive.signs[cases], changes[cases]
                    scaling[at], slopes[at] = _spread_model(own, climate, seasons)
        drift = _drift(history)
        spread = cls(errors, scaling, slopes, drift).spread(paths)
        # The spread was fitted to these same errors, of which only one in each lead is independent.
        overlap = np.arange(1, layout.horizon + 1)[:, None] / len(rows)
        errors = errors / spread * np.sqrt(1 + np.minimum(slopes.shape[-1] * overlap, 1))
        return cls(errors.astype(np.float32), scaling, slopes, drift)

    def spread(self, paths: Paths) -> Floats:
        """The expected size of each error, shape (origins, horizon, targets)."""
        signs = _standard(paths.signs, self.scaling)
        spread = np.exp(self.slopes[..., 0] + (signs * self.slopes[..., 1:]).sum(axis=-1))
        every = np.arange(1, spread.shape[1] + 1)
        for target, drift in enumerate(self.drift.T):
            # An old value is a forecast of a longer lead, and the sea drifts further over that.
            longer = np.interp(every + paths.age[:, target, None], _DRIFT_STEPS, drift)
            added = longer - np.interp(every, _DRIFT_STEPS, drift)
            spread[..., target] = np.sqrt(spread[..., target] ** 2 + 2 / np.pi * added)
        return np.asarray(spread)

    def bounds(self, layout: Layout, level: float) -> Floats:
        """The ends of the central interval in units of the spread, shape (2, leads, targets)."""
        shares = [(1 - level) / 2, (1 + level) / 2]
        errors = self.errors[:, layout.steps - 1].astype(float)
        lower, upper = np.nanquantile(errors, shares, axis=0, method="weibull")
        return np.array([np.minimum(lower, 0), np.maximum(upper, 0)])

    def runs(self, targets: list[int]) -> Floats:
        """Joint errors of `targets` without gaps, shape (cases, horizon, targets)."""
        errors = self.errors[:, :, targets]
        known = (~np.isnan(errors)).sum(axis=1).min(axis=1)
        if (known > 0).sum() < LEAST_CASES:
            raise InputError(
                "the variables in limits were seldom measured together in the last fifth of the "
                "fitted record: ask for one at a time, or fit a period that has them all"
            )
        return _bridged(errors[known >= np.median(known[known > 0]) / 2]).astype(np.float32)


def window_chances(runs: Floats, room: Floats, duration: int) -> Floats:
    """The share of `runs` that stay under `room` for `duration` steps, by start.

    `room` has shape (origins, horizon, targets), in units of the spread. Half a case is added to
    each side, so that a finite record never claims certainty.
    """
    chances = np.full((len(room), room.shape[1] - duration + 1), np.nan)
    by_step = np.ascontiguousarray(runs.transpose(2, 1, 0))
    over = np.zeros((room.shape[1] + 1, len(runs)), np.int16)
    for origin in np.flatnonzero(~np.isnan(room).any(axis=(1, 2))):
        np.cumsum((by_step >= room[origin].T[..., None]).any(axis=0), axis=0, out=over[1:])
        calm = np.count_nonzero(over[duration:] == over[:-duration], axis=1)
        chances[origin] = (calm + 0.5) / (len(runs) + 1)
    return chances
