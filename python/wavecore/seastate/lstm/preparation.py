"""What stands between a grid and an LSTM: selection, filling, scaling, seasons and a ridge."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore._savable import State
from wavecore.seastate._grid import Column, Grid
from wavecore.seastate._ridge import CrossValidatedRidge, time_blocks
from wavecore.seastate._windows import Rows, lags, standardiser, thinned
from wavecore.seastate.gaps.completion import Process

CYCLES = (24, 12, 12.4206)
"""Hours: the day, its first harmonic, and the lunar tide."""
PENALTIES = 10.0 ** np.arange(1, 5.1, 0.5)
FOLDS = 4
LEAST_ROWS = 20


def in_season(grid: Grid, rows: Rows, month: int) -> Rows:
    """Keep the `rows` in the month, from 1 to 12, or in one of its two neighbours."""
    return rows.compress((grid.times.month.to_numpy()[rows] - month + 1) % 12 <= 2)


def select_features(grid: Grid, filled: Floats, targets: int, steps: int) -> list[Column]:
    """List the targets, and each column that an elastic net keeps to predict one `steps` ahead.

    `filled` is the encoded grid without gaps. The folds run forward in time, and the penalty is
    the largest whose error is within one standard error of the least.
    """
    with extra("learn"):
        from sklearn.linear_model import ElasticNet, ElasticNetCV
        from sklearn.model_selection import TimeSeriesSplit

    owners = np.r_[np.arange(len(grid.columns)), np.flatnonzero(grid.arithmetic.circular)]
    mean, deviation = standardiser(filled)
    inputs, kept = (filled - mean) / deviation, set(range(targets))
    options = {"l1_ratio": 0.5, "max_iter": 20_000, "tol": 1e-3}
    for part in np.flatnonzero(owners < targets):
        rows = thinned(np.flatnonzero(~np.isnan(grid.values[steps:, owners[part]])), 5000)
        if len(rows) < 2 * LEAST_ROWS or np.ptp(later := inputs[rows + steps, part]) == 0:
            continue
        folds = TimeSeriesSplit(FOLDS, gap=min(steps, len(rows) // 10))
        search = ElasticNetCV(cv=folds, **options).fit(inputs[rows], later)
        errors = search.mse_path_.mean(axis=1)
        excess = search.mse_path_ - search.mse_path_[errors.argmin()]
        near = excess.mean(axis=1) <= excess.std(axis=1, ddof=1) / np.sqrt(FOLDS)
        net = ElasticNet(search.alphas_[near].max(), **options).fit(inputs[rows], later)
        kept |= set(owners[net.coef_ != 0].tolist())
    return [grid.columns[at] for at in sorted(kept)]


@dataclass(frozen=True)
class Series:
    """A grid, ready for the learners. Nothing in a row depends on a later one."""

    values: Floats
    """Shape (times, columns), in their own units, without gaps."""
    scaled: Floats
    """Shape (times, encoded columns), from 0 to 1 over the range of the training data."""
    clock: Floats
    """Shape (times, 2 * cycles): the cosine and sine of the phase of each of `CYCLES`."""


@dataclass(frozen=True)
class Scaler:
    """Fills gaps from the past and scales by the range, both as learned from the training data."""

    process: Process
    least: Floats
    span: Floats

    @classmethod
    def fit(cls, grid: Grid, seed: int) -> Self:
        encoded = grid.arithmetic.encode(grid.values)
        least, most = np.nanmin(encoded, axis=0), np.nanmax(encoded, axis=0)
        return cls(Process.fit(encoded, seed), least, np.where(most > least, most - least, 1))

    def apply(self, grid: Grid) -> Series:
        past = np.tile(self.process.mean, (self.process.order, 1))
        filled = self.process.follow(past, grid.arithmetic.encode(grid.values))
        clock = np.exp(1j * grid.phases(np.arange(len(grid)), CYCLES)).view(float)
        scaled = np.clip((filled - self.least) / self.span, -1, 2)
        return Series(grid.arithmetic.decode(filled), scaled, clock)

    def state(self) -> State:
        return {"process": self.process.state(), "least": self.least, "span": self.span}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(Process.restore(state["process"]), state["least"], state["span"])


def recent(values: Floats, rows: Rows, count: int) -> Floats:
    """Return the latest `count` steps at each row. Steps before the first repeat it."""
    return np.asarray(values[np.maximum(rows[:, None] + lags(count), 0)])


def summary(series: Series, scaler: Scaler, grid: Grid, rows: Rows, count: int) -> Floats:
    """Compute the inputs of the ridge regression.

    They are the latest values, the changes between ever longer means before them, and the clock.
    The daily cycle is also multiplied by the recent mean and trend of each variable, because a sea
    breeze matters most in a low sea.
    """
    process = scaler.process
    past = recent(series.scaled, rows, count)[:, ::-1] * scaler.span + scaler.least
    past = (past - process.mean) / np.maximum(process.scale, 1e-6)
    edges = np.unique(np.minimum([0, 1, 2, 4, 8, 12, *np.linspace(0, count, 9)[2:]], count).round())
    means = np.stack([past[:, int(a) : int(b)].mean(axis=1) for a, b in pairwise(edges)], axis=1)
    names = [name for _, name in grid.columns]
    names += [f"sine of {name}" for name in np.array(names)[grid.arithmetic.circular]]
    shares = np.equal.outer(names, np.unique(names))
    recent_mean, earlier = (
        past[:, :n].mean(axis=1) @ (shares / shares.sum(axis=0)) for n in (4, 12)
    )
    state, clock = np.hstack([recent_mean, 3 * (recent_mean - earlier)]), series.clock[rows]
    parts = [means[:, 0], 2 * np.diff(means, axis=1), clock, state[..., None] * clock[:, None, :4]]
    flat = [part.reshape(len(rows), -1) for part in parts]
    return np.hstack([*flat, np.full((len(rows), 1), 10.0)])


def fit_ridge(inputs: Floats, moves: Floats, weights: Floats) -> Floats:
    """Fit coefficients, shape (inputs, leads, targets), with a penalty tuned for each target."""
    size = inputs.shape[1]
    result = np.zeros((size, *moves.shape[1:]))
    for target in range(moves.shape[2]):
        known = ~np.isnan(moves[..., target])
        rows = np.flatnonzero(known.any(axis=1))
        if len(rows) < LEAST_ROWS:
            continue
        root = np.sqrt(weights[rows, target, None])
        # Zeros in the gaps, scaled by each lead's share of values, keep one Gram matrix unbiased.
        share = np.maximum(known[rows].mean(axis=0), 1e-9)
        x, y = inputs[rows] * root, np.nan_to_num(moves[rows, :, target]) / share * root
        ridge = CrossValidatedRidge(x, time_blocks(len(x), FOLDS))
        result[..., target] = ridge.coefficients(y, ridge.best_penalty(y, PENALTIES))
    return result
