"""The default sea-state model: three regressions on all that the buoys measure, mixed."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from wavecore import _checks, ensemble
from wavecore._checks import Floats
from wavecore.seastate import _boosting
from wavecore.seastate._grid import Column, Grid
from wavecore.seastate._layout import Target
from wavecore.seastate._variables import FLOOR, Variables
from wavecore.seastate._windows import Rows, chunks, held, thinned, windows
from wavecore.seastate.auto.features import (
    Imputer,
    cycles,
    features,
    is_used,
    sources,
    with_outages,
)
from wavecore.seastate.model import SeaStateModel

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
_PRIOR_HOURS = 500
"""Equal weights for the members count as this many hours of evidence."""


def _draw_hinges(count: int, rng: np.random.Generator) -> Floats:
    """Random directions over a few features and the first, the target's level; then offsets."""
    slopes = rng.normal(size=(count, _HINGES)) * (rng.random((count, _HINGES)) < 5 / count)
    slopes[0] += rng.normal(0, 0.5, _HINGES)
    return np.vstack([slopes / np.linalg.norm(slopes, axis=0), rng.normal(0, 0.7, _HINGES)])


def _design(inputs: Floats, hinges: Floats) -> Floats:
    bent = np.maximum(inputs @ hinges[:-1] + hinges[-1], 0)
    return np.hstack([np.ones((len(inputs), 1)), inputs, bent])


def _weights(kind: Variables, now: Floats, later: Floats) -> Floats:
    """Zero for a missing case. For a height or a period, the geometric mean of both ends.

    That makes high seas count as they do in the RMSE. It also turns the regression of a log ratio,
    which would give the median, into one for the mean.
    """
    sizes = np.sqrt(np.maximum(now * later, FLOOR**2)) if kind.logarithmic[0] else 1 + 0 * later
    weights = np.nan_to_num(sizes)
    return np.asarray(weights * (weights > 0).sum(axis=0) / weights.sum(axis=0).clip(1e-12))


def _ridges(
    inputs: Floats, hinges: Floats, changes: Floats, weights: Floats, steps: Rows
) -> Floats:
    """Coefficients of `_design` without the hinges and with them, shape (terms, leads, 2)."""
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
class _Members:
    """The members for one target. Each forecasts its `Variables.change` at every lead."""

    columns: list[Column]
    """What the features are made from, the target first."""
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
        series, kind = grid.values[:, :1], Variables([target[1]])
        known = np.flatnonzero(~np.isnan(series[:, 0]))
        real, periods = thinned(known, MAX_ROWS), cycles(len(known) * grid.hours / 24)
        inputs, rows = with_outages(grid, target, real, periods)
        imputer, later = Imputer.fit(inputs[: len(real)]), windows(series, rows, steps)
        changes = np.nan_to_num(kind.change(series[rows, None], later)[..., 0])
        weights = _weights(kind, series[rows], later[..., 0])
        hinges = _draw_hinges(inputs.shape[1], np.random.default_rng(seed))
        cases = slice(len(real))
        slopes = _ridges(imputer(inputs[cases]), hinges, changes[cases], weights[cases], steps)
        boosted, trees = _boosted_leads(steps), []
        options = _TREES | {"seed": seed, "nthread": threads}
        for lead in boosted:
            samples = inputs.astype(np.float32), changes[:, lead]
            trees.append(_boosting.boost(*samples, _ROUNDS, options, weights[:, lead] + 1e-9))
            bar.update()
        return cls(grid.columns, periods, imputer, hinges, slopes, boosted, trees)

    def changes(self, grid: Grid, rows: Rows, steps: Rows) -> Floats:
        """Shape (rows, leads, members)."""
        grid, parts = grid.select(self.columns), []
        between = [np.interp(steps, steps[self.boosted], each) for each in np.eye(len(self.trees))]
        for part in chunks(rows, 20_000):
            inputs = features(grid, self.columns[0], part, self.periods)
            ridges = np.tensordot(_design(self.imputer(inputs), self.hinges), self.slopes, 1)
            trees = np.column_stack([booster(inputs) for booster in self._boosters])
            beyond = (trees - ridges[:, self.boosted, 0]) @ np.array(between)
            parts.append(np.dstack([ridges, ridges[..., 0] + beyond]))
        return np.concatenate(parts)

    def state(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "_boosters"}
        return fields | {"imputer": vars(self.imputer)}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> Self:
        columns = [(station, variable) for station, variable in state["columns"]]
        built: dict[str, Any] = {"columns": columns, "imputer": Imputer(**state["imputer"])}
        return cls(**state | built)


def _boosted_leads(steps: Rows) -> Rows:
    """Trees are slow to grow, so of many leads only a few, spread by their roots, get their own."""
    if len(steps) <= MAX_BOOSTED_LEADS:
        return np.arange(len(steps))
    roots = np.sqrt(steps)
    wanted = np.linspace(roots[0], roots[-1], MAX_BOOSTED_LEADS)
    return np.unique(np.abs(roots - wanted[:, None]).argmin(axis=1))


def _mixed(
    members: Floats, truth: Floats, size: Floats, steps: int, prior: int
) -> tuple[Floats, Floats]:
    """The online mix of `members`, shape (rows, members), and its last weights, which sum to 1.

    The aggregator learns the departure from the members' mean, so its penalty pulls towards equal
    weights. `size` turns changes into the variable's unit.
    """
    mean = members.mean(axis=1)
    apart = np.nan_to_num((members - mean[:, None]) * size[:, None])
    unit = np.sqrt(np.mean(apart**2)) or 1.0
    mix = ensemble.Ridge(len(MEMBERS), penalty=prior * np.sqrt(steps), lead_steps=steps)
    online = mix.run(apart / unit, (truth - mean) * size / unit).prediction
    return mean + online * unit / size, mix.weights + (1 - mix.weights.sum()) / len(MEMBERS)


class Auto(SeaStateModel):
    """The default model, and the most accurate. It needs the `learn` extra.

    It uses the target's past, the station's other wave variables, wind and pressure, up to four
    neighbouring buoys, and the time of day, tide and year. A ridge regression, one on random
    features, and boosted trees each forecast the change to every lead, and `ensemble.Ridge` mixes
    them. A missing input is estimated from the others.

    Parameters
    ----------
    leads, targets, step, average
        See `SeaStateModel`.
    seed : int
    threads : int
        For growing the trees.

    Examples
    --------
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=1000, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(1000) * np.pi / 20)}, times)
    >>> Auto(leads=[1, 11]).fit(frame).predict(frame)["mean"].round(1).tolist()
    [2.0, 3.0]
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step, average=average)
        self.seed, self.threads = _checks.seed(seed), _checks.threads(threads)

    def _inputs(self, targets: list[Column], present: list[Column]) -> list[Column]:
        names = {variable for _, variable in targets}
        return [column for column in present if is_used(column[1]) or column[1] in names]

    def _fit(self, grid: Grid, label: str = "Fitting") -> None:
        layout = self._layout
        total = len(layout.targets) * len(_boosted_leads(layout.steps))
        with tqdm(total=total, desc=label, unit="lead", leave=False, disable=None) as bar:
            self._members = [
                _Members.fit(grid, target, layout.steps, self.seed, self.threads, bar)
                for target in layout.targets
            ]

    def _refit(self, grid: Grid) -> None:
        self._fit(grid, "Refitting on the whole record")

    def _held_out(self, grid: Grid, rows: Rows) -> Floats:
        layout = self._layout
        values = grid.values[:, : len(layout.targets)]
        truth = layout.variables.change(values[rows, None], windows(values, rows, layout.steps))
        now = held(values)[rows]
        sizes = np.where(layout.variables.logarithmic, np.fmax(now, FLOOR), 1)
        changes = np.empty_like(truth)
        self._mix: Floats = np.empty((*truth.shape[1:], len(MEMBERS)))
        for at, each in enumerate(self._members):
            members = each.changes(grid, rows, layout.steps)
            for lead, steps in enumerate(layout.steps):
                changes[:, lead, at], self._mix[lead, at] = _mixed(
                    members[:, lead],
                    truth[:, lead, at],
                    sizes[:, at],
                    steps,
                    grid.steps(_PRIOR_HOURS),
                )
        return layout.variables.moved(now[:, None], changes)

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        layout = self._layout
        changes = [
            (members.changes(grid, rows, layout.steps) * self._mix[:, at]).sum(axis=-1)
            for at, members in enumerate(self._members)
        ]
        now = held(grid.values[:, : len(layout.targets)])[rows, None]
        return layout.variables.moved(now, np.stack(changes, axis=-1))

    def _learned(self) -> dict[str, Any]:
        return {"members": [each.state() for each in self._members], "mix": self._mix}

    def _relearn(self, state: dict[str, Any]) -> None:
        self._members = [_Members.restore(each) for each in state["members"]]
        self._mix = state["mix"]
