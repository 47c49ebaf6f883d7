"""The three regressions that `Auto` mixes."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.seastate import _boosting
from wavecore.seastate._arithmetic import FLOOR, Arithmetic
from wavecore.seastate._grid import Column, Grid, as_column
from wavecore.seastate._windows import Rows, chunks, thinned, windows
from wavecore.seastate.auto.features import Imputer, cycles, features, sources, with_outages

MEMBERS = ("ridge", "random features", "boosted trees")
MAX_ROWS = 50_000
MAX_BOOSTED_LEADS = 6
_HINGES = 300
_TREES = {
    "max_depth": 6,
    "eta": 0.08,
    "colsample_bytree": 0.5,
    "min_child_weight": 60,
    "lambda": 50,
}
_ROUNDS = 100


def _draw_hinges(count: int, rng: np.random.Generator) -> Floats:
    """Draw the slopes of random hinge functions, with their offsets as a last row.

    Each involves a few features, and also the first, which is the target's latest value.
    """
    slopes = rng.normal(size=(count, _HINGES)) * (rng.random((count, _HINGES)) < 5 / count)
    slopes[0] += rng.normal(0, 0.5, _HINGES)
    return np.vstack([slopes / np.linalg.norm(slopes, axis=0), rng.normal(0, 0.7, _HINGES)])


def _design(inputs: Floats, hinges: Floats) -> Floats:
    bent = np.maximum(inputs @ hinges[:-1] + hinges[-1], 0)
    return np.hstack([np.ones((len(inputs), 1)), inputs, bent])


def _weights(arithmetic: Arithmetic, now: Floats, later: Floats) -> Floats:
    """Weight a height or a period by the geometric mean of both ends, and a missing case by zero.

    That makes high seas count as they do in the RMSE. It also turns the regression of a log ratio,
    which would give the median, into one for the mean.
    """
    sizes = (
        np.sqrt(np.maximum(now * later, FLOOR**2)) if arithmetic.logarithmic[0] else 1 + 0 * later
    )
    weights = np.nan_to_num(sizes)
    return np.asarray(weights * (weights > 0).sum(axis=0) / weights.sum(axis=0).clip(1e-12))


def _ridges(
    inputs: Floats, hinges: Floats, changes: Floats, weights: Floats, steps: Rows
) -> Floats:
    """Fit `_design` without the hinges and with them. The result is (terms, leads, 2)."""
    plain, terms = 1 + inputs.shape[1], 1 + inputs.shape[1] + _HINGES
    design = np.empty((len(inputs), terms), np.float32)
    for part in chunks(np.arange(len(inputs))):
        design[part] = _design(inputs[part], hinges)
    slopes = np.zeros((terms, len(steps), 2))
    for lead, count in enumerate(steps):
        gram, cross = np.zeros((terms, terms)), np.zeros(terms)
        for part in chunks(np.arange(len(inputs))):
            root = np.sqrt(weights[part, lead], dtype=np.float32)
            scaled = design[part] * root[:, None]
            gram += scaled.T @ scaled
            cross += (root * changes[part, lead]).astype(np.float32) @ scaled
        # Cases overlap more at a longer lead, so the same number of them holds less evidence.
        gram += np.diag(np.r_[1, [10.0] * (plain - 1), [150.0] * _HINGES] * count)
        slopes[:plain, lead, 0] = np.linalg.solve(gram[:plain, :plain], cross[:plain])
        slopes[:, lead, 1] = np.linalg.solve(gram, cross)
    return slopes


@dataclass
class Members:
    """The members for one target. Each forecasts its `Arithmetic.change` at every lead."""

    columns: list[Column]
    """The columns from which the features are made. The first is the target."""
    periods: list[float]
    imputer: Imputer
    hinges: Floats
    slopes: Floats
    boosted: Rows
    """The positions among the leads that have `trees`."""
    trees: list[NDArray[np.uint8]]

    def __post_init__(self) -> None:
        self._boosters = [_boosting.predictor(text) for text in self.trees]

    @classmethod
    def fit(
        cls, grid: Grid, target: Column, steps: Rows, seed: int, threads: int, bar: Any
    ) -> Self:
        grid = grid.select(sources(grid, target))
        series, arithmetic = grid.values[:, :1], grid.glossary.arithmetic([target[1]])
        known = np.flatnonzero(~np.isnan(series[:, 0]))
        real, periods = thinned(known, MAX_ROWS), cycles(len(known) * grid.hours / 24)
        inputs, rows = with_outages(grid, target, real, periods)
        imputer, later = Imputer.fit(inputs[: len(real)]), windows(series, rows, steps)
        changes = np.nan_to_num(arithmetic.change(series[rows, None], later)[..., 0])
        weights = _weights(arithmetic, series[rows], later[..., 0])
        hinges = _draw_hinges(inputs.shape[1], np.random.default_rng(seed))
        cases = slice(len(real))
        slopes = _ridges(imputer(inputs[cases]), hinges, changes[cases], weights[cases], steps)
        boosted, trees = boosted_leads(steps), []
        options = _TREES | {"seed": seed, "nthread": threads}
        for lead in boosted:
            samples = inputs.astype(np.float32), changes[:, lead]
            trees.append(_boosting.boost(*samples, _ROUNDS, options, weights[:, lead] + 1e-9))
            bar.update()
        return cls(grid.columns, periods, imputer, hinges, slopes, boosted, trees)

    def changes(self, grid: Grid, rows: Rows, steps: Rows) -> Floats:
        """Forecast the change to each lead, shape (rows, leads, members)."""
        grid, parts = grid.select(self.columns), []
        between = [np.interp(steps, steps[self.boosted], each) for each in np.eye(len(self.trees))]
        for part in chunks(rows, 20_000):
            inputs = features(grid, self.columns[0], part, self.periods)
            ridges = np.tensordot(_design(self.imputer(inputs), self.hinges), self.slopes, 1)
            trees = np.column_stack([booster(inputs) for booster in self._boosters])
            beyond = (trees - ridges[:, self.boosted, 0]) @ np.array(between)
            parts.append(np.dstack([ridges, ridges[..., 0] + beyond]))
        return np.concatenate(parts)

    def lost_variance(self, grid: Grid, rows: Rows) -> Floats:
        """Return the variance that missing inputs add to each change, shape (rows, leads)."""
        grid, slopes = grid.select(self.columns), self.slopes[1 : len(self.hinges), :, 0]
        inputs = (features(grid, self.columns[0], p, self.periods) for p in chunks(rows, 20_000))
        return np.vstack([self.imputer.variance(each, slopes) for each in inputs])

    def state(self) -> State:
        return {
            "columns": self.columns,
            "periods": self.periods,
            "imputer": self.imputer.state(),
            "hinges": self.hinges,
            "slopes": self.slopes,
            "boosted": self.boosted,
            "trees": self.trees,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(
            columns=list(map(as_column, state["columns"])),
            periods=state["periods"],
            imputer=Imputer.restore(state["imputer"]),
            hinges=state["hinges"],
            slopes=state["slopes"],
            boosted=state["boosted"],
            trees=state["trees"],
        )


def boosted_leads(steps: Rows) -> Rows:
    """Choose a few leads, spread by their square roots, to have trees, which are slow to grow."""
    if len(steps) <= MAX_BOOSTED_LEADS:
        return np.arange(len(steps))
    roots = np.sqrt(steps)
    wanted = np.linspace(roots[0], roots[-1], MAX_BOOSTED_LEADS)
    return np.unique(np.abs(roots - wanted[:, None]).argmin(axis=1))
