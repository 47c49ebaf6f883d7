"""What a backtest found."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.waves.backtesting import paper
from wavecore.waves.backtesting.plan import PAPER_SPANS
from wavecore.waves.backtesting.tally import EVENTS, LATENCY_EDGES, Tally

RESAMPLES = 1000
MIN_BLOCKS = 5
EDGES = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 60, 300)


def _ratio(above: Floats, below: Floats) -> Floats:
    result: Floats = np.divide(above, below, out=np.full(np.shape(above), np.nan), where=below > 0)
    return result


def _interval(squared: Floats, naive: Floats, level: float) -> tuple[Floats, Floats]:
    """Bootstrap bounds on the skill of each column, from sums with a row for each block."""
    shares = 0.5 + _checks.share("level", level) * np.array([-0.5, 0.5])
    blocks = len(squared)
    if blocks < MIN_BLOCKS:
        return np.full(squared.shape[1], np.nan), np.full(squared.shape[1], np.nan)
    draws = np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES)
    lower, upper = np.quantile(1 - _ratio(draws @ squared, draws @ naive), shares, axis=0)
    return lower, upper


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """The scores of one or more models on the same origins.

    The arrays by lead are the first model's; ``scores[name]`` selects another. Tables cover all.

    Attributes
    ----------
    models : tuple of str
    failures : mapping of str to str
        Each file or record that could not be used, and why.
    notes : tuple of str
        What was skipped, and the first few notes of the readers and of quality control.
    """

    models: tuple[str, ...]
    failures: Mapping[str, str]
    notes: tuple[str, ...]
    _tally: Tally
    _sums: Mapping[str, Floats]  # model: (BY_LEAD, blocks, leads)
    _paper_sums: Callable[[Executor | None], Mapping[str, Floats]]  # model: (spans, paper.SUMS)

    def __getitem__(self, model: str) -> Backtest:
        return replace(self, models=(_checks.choice("model", model, self.models),))

    @property
    def origins(self) -> int:
        """The number of origins that were scored."""
        return self._tally.origins

    @property
    def skipped(self) -> dict[str, int]:
        """The number of origins that were not, by reason. All models skip the same ones."""
        return dict(self._tally.skipped)

    @property
    def lead(self) -> Floats:
        """The seconds from the last sample to each one that is scored, shape (leads,)."""
        return np.arange(1.0, self._totals().shape[1] + 1) / self._tally.rate

    @property
    def mse_skill(self) -> Floats:
        """By lead, 1 - MSE / the MSE of forecasting the past's mean level."""
        _, squared, naive, _ = self._totals()
        return 1 - _ratio(squared, naive)

    @property
    def rmse(self) -> Floats:
        """By lead, the root-mean-square error, in the target's unit."""
        count, squared, _, _ = self._totals()
        return np.sqrt(_ratio(squared, count))

    @property
    def coverage(self) -> Floats:
        """By lead, the share of samples within the 90% interval."""
        count, _, _, inside = self._totals()
        return _ratio(inside, count)

    def skill_interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """Bounds on `mse_skill`, by a bootstrap over blocks of origins. NaN under five blocks."""
        _, squared, naive, _ = self._sums[self.models[0]]
        return _interval(squared, naive, level)

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """A row for each model and lead, with the columns of `table`."""
        return self._table(np.arange(self.lead.size), {"lead": self.lead}, level)

    def table(self, edges: Sequence[float] | None = None, *, level: float = 0.9) -> pd.DataFrame:
        """A row for each model and band of leads, which lie between `edges` in seconds.

        The columns are model, from, to, mse_skill, its bounds lower and upper, rmse, the mean
        level's baseline_rmse, and the coverage of the 90% interval.
        """
        lead = self.lead
        if edges is None:
            least = self._tally.periods / self.origins / 7
            edges = [0, *(edge for edge in EDGES if least <= edge < lead[-1] - lead[0]), lead[-1]]
        bounds = _checks.finite_array("edges", edges)
        ends = np.searchsorted(lead, bounds + 1e-9)
        bands = [i for i, (first, last) in enumerate(pairwise(ends)) if first < last]
        if not bands or (np.diff(bounds) <= 0).any():
            raise InputError(
                f"edges must rise, and hold some lead up to {lead[-1]:g} s: not {edges}"
            )
        labels = {"from": bounds[bands], "to": bounds[1:][bands]}
        return self._table(ends[bands], labels, level, ends[-1])

    def paper_table(self, *, executor: Executor | None = None) -> pd.DataFrame:
        """The paper's score of crests and troughs over 1, 3 and 5 minutes, beside true skill.

        It is taken on windows five minutes apart, and always holds `WaveTrain`, `Replay` and the
        paper's Fit, which is fitted to the window too. Each measured extremum is paired with the
        nearby forecast one closest in height, so `r`, `rmse` and `mae` flatter any lifelike sea:
        see how Replay does. `highest_error` is that of the highest crest and deepest trough, and
        `mse_skill` is taken at the true times over the same windows.

        The first call reads the records or files again, and shares the work out on `executor`.
        Only a backtest of an iterator, which cannot be read twice, has computed the table already.
        """
        by_model = self._paper_sums(executor)
        parts: list[pd.DataFrame] = []
        for name in dict.fromkeys([*self.models, *paper.BASELINES, paper.FIT]):
            sums = by_model.get(name, np.zeros((len(PAPER_SPANS), len(paper.SUMS))))
            n, x, y, xx, yy, xy, absolute, windows, highest, squared, naive = sums.T
            spread = np.sqrt(np.maximum((n * xx - x**2) * (n * yy - y**2), 0))
            columns = {
                "minutes": np.array(PAPER_SPANS) / 60,
                "windows": windows.astype(int),
                "r": _ratio(n * xy - x * y, spread),
                "rmse": np.sqrt(_ratio(np.maximum(xx - 2 * xy + yy, 0), n)),
                "mae": _ratio(absolute, n),
                "highest_error": _ratio(highest, windows),
                "mse_skill": 1 - _ratio(squared, naive),
            }
            parts.append(pd.DataFrame({"model": name, **columns}).loc[windows > 0])
        return pd.concat(parts, ignore_index=True)

    def reliability(self) -> pd.DataFrame:
        """Stated probabilities in tenths, beside how often each of two events came.

        The events are a crest over half of Hs within three peak periods, and staying within a third
        of Hs for one, both cut to the horizon.
        """
        rows = [
            (name, event, int(count), stated / count, seen / count)
            for name in self.models
            for event, bins in zip(EVENTS, self._tally.reliability[name], strict=True)
            for count, stated, seen, _ in bins
            if count
        ]
        return pd.DataFrame(rows, columns=["model", "event", "count", "stated", "observed"])

    def brier(self) -> pd.DataFrame:
        """The mean stated and observed rate of the events of `reliability`, and the Brier score.

        `brier_skill` is against always stating the observed rate.
        """
        parts: list[pd.DataFrame] = []
        for name in self.models:
            count, stated, seen, squared = self._tally.reliability[name].sum(axis=1).T
            rate, score = _ratio(seen, count), _ratio(squared, count)
            columns = {"stated": _ratio(stated, count), "observed": rate, "brier": score}
            columns["brier_skill"] = 1 - _ratio(score, rate * (1 - rate))
            parts.append(pd.DataFrame({"model": name, "event": EVENTS, **columns}))
        return pd.concat(parts, ignore_index=True)

    def latency(self) -> pd.DataFrame:
        """The median and the 99th percentile of the seconds to fit and forecast, to about 1%."""
        middles = np.sqrt(LATENCY_EDGES[:-1] * LATENCY_EDGES[1:])
        ranks = np.array([0.5, 0.99]) * self.origins
        rows = [
            (name, *middles[np.searchsorted(self._tally.latency[name].cumsum(), ranks)])
            for name in self.models
        ]
        return pd.DataFrame(rows, columns=["model", "median", "p99"])

    def _totals(self) -> Floats:
        totals: Floats = self._sums[self.models[0]].sum(axis=1)
        return totals

    def _table(
        self, firsts: np.ndarray, labels: dict[str, Floats], level: float, last: int | None = None
    ) -> pd.DataFrame:
        parts: list[pd.DataFrame] = []
        for name in self.models:
            blocks = np.add.reduceat(self._sums[name][:, :, :last], firsts, axis=2)
            count, squared, naive, inside = blocks.sum(axis=1)
            lower, upper = _interval(blocks[1], blocks[2], level)
            columns = {
                "mse_skill": 1 - _ratio(squared, naive),
                "lower": lower,
                "upper": upper,
                "rmse": np.sqrt(_ratio(squared, count)),
                "baseline_rmse": np.sqrt(_ratio(naive, count)),
                "coverage": _ratio(inside, count),
            }
            parts.append(pd.DataFrame({"model": name, **labels, **columns}))
        return pd.concat(parts, ignore_index=True)

    def __repr__(self) -> str:
        skipped = sum(self.skipped.values())
        head = (
            f"Backtest: {self.origins:,} origins, {skipped:,} skipped, {len(self.failures)} failed"
        )
        return f"{head}\n{self.table().to_string(index=False, float_format='{:.3f}'.format)}"
