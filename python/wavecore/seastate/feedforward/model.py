"""The feed-forward network of Deo and Naidu (1999)."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from wavecore import _checks, _neural
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import Scale
from wavecore.seastate._grid import Grid
from wavecore.seastate._lagged import MAX_LAGS, lag_inputs, require_windows, unbroken
from wavecore.seastate._spec import Target
from wavecore.seastate._windows import (
    Rows,
    in_order,
    latest,
    standardised,
    standardiser,
    thinned,
    windows,
)
from wavecore.seastate.feedforward import rules
from wavecore.seastate.model import SeaStateModel

MAX_ROWS = 30_000


class FeedForward(SeaStateModel):
    """A small sigmoid network from a target's own past to all its leads at once.

    It needs the `neural` extra. The paper's half-day means, for example, are
    ``FeedForward(step=12, average=True, leads=[12, 24], lags=1)``.

    Parameters
    ----------
    leads, targets, step, average, scales
        See `SeaStateModel`.
    rule : {"cascade_correlation", "backpropagation", "conjugate_gradient"}
        How the network is trained.
    lags : int, optional
        How many of the latest values are the inputs, at most 500. The paper has 1. The default is
        a day and two steps, or fewer if the record is short or broken.
    hidden : int
        Hidden units. Cascade correlation adds up to this many, while they help.
    epochs : int, optional
        The most passes over the data; for cascade correlation, for each unit.
    seed, threads : int

    Examples
    --------
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=1000, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(1000) * np.pi / 20)}, times)
    >>> FeedForward(leads=[1, 11], hidden=2).fit(frame).predict(frame)["mean"].round(1).tolist()
    [2.0, 3.0]
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        scales: Mapping[str, Scale] | None = None,
        rule: rules.Rule = "cascade_correlation",
        lags: int | None = None,
        hidden: int = 8,
        epochs: int | None = None,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step, average=average, scales=scales)
        self.rule = _checks.choice("rule", rule, rules.RULES)
        self.lags = None if lags is None else _checks.integer("lags", lags, most=MAX_LAGS)
        self.hidden = _checks.integer("hidden", hidden, most=1000)
        self.epochs = None if epochs is None else _checks.integer("epochs", epochs)
        self.seed, self.threads = _checks.seed(seed), _checks.threads(threads)

    def _fit(self, grid: Grid) -> None:
        self._parts = [self._fit_one(grid.select([target])) for target in grid.columns]

    def _refit(self, grid: Grid) -> None:
        self._fit(grid)

    def _fit_one(self, grid: Grid) -> dict[str, Any]:
        series, arithmetic, steps = grid.values[:, 0], grid.arithmetic, self._spec.steps
        lengths = unbroken(series)
        lags = self.lags or int(
            min(grid.steps(24) + 2, np.median(lengths[lengths > 0]) // 4 + 1, 100)
        )
        rows = np.flatnonzero(lengths >= lags)
        rows = thinned(rows[~np.isnan(windows(series, rows, steps)).all(axis=1)], MAX_ROWS)
        inputs = lag_inputs(arithmetic, latest(series, require_windows(rows, lags), lags))
        changes = grid.changes(rows, steps)[..., 0]
        scaling, sizes = standardiser(inputs), np.sqrt(standardiser(changes**2)[0])
        inputs, changes = standardised(inputs, scaling), changes / np.where(sizes > 0, sizes, 1)
        train, check = (np.isin(rows, part) for part in in_order(rows, (7, 1), steps[-1]))
        require_windows(rows[train], lags)
        network = rules.RULES[self.rule](
            (inputs[train], changes[train]),
            (inputs[check], changes[check]),
            self.hidden,
            seed=self.seed,
            threads=self.threads,
            **{"epochs": self.epochs} if self.epochs else {},
        )
        return {"lags": lags, "scaling": scaling, "sizes": sizes, "network": network}

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        forecast = np.full((len(rows), len(self._spec.steps), len(self._parts)), np.nan)
        for at, part in enumerate(self._parts):
            arithmetic = grid.glossary.arithmetic([grid.columns[at][1]])
            past = latest(grid.values[:, at], rows, part["lags"])
            inputs = np.nan_to_num(standardised(lag_inputs(arithmetic, past), part["scaling"]))
            changes = (
                _neural.evaluate(part["network"], inputs, threads=self.threads) * part["sizes"]
            )
            forecast[..., at] = arithmetic.moved(past[:, -1:, None], changes[..., None])[..., 0]
        return forecast

    def _learned(self) -> State:
        return {
            "parts": [part | {"network": _neural.weights(part["network"])} for part in self._parts]
        }

    def _relearn(self, state: State) -> None:
        cascade = self.rule == "cascade_correlation"
        self._parts = [
            part | {"network": rules.restore(part["network"], cascade)} for part in state["parts"]
        ]
