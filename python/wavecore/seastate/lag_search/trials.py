"""One trial of `LagSearch`: train the pool at one lag length, and score it at the leads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from wavecore import metrics
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Arithmetic
from wavecore.seastate._lagged import LEAST_WINDOWS, lag_inputs, require_windows, unbroken
from wavecore.seastate._windows import (
    Rows,
    in_order,
    latest,
    recursive,
    standardised,
    thinned,
    windows,
)
from wavecore.seastate.lag_search import pool
from wavecore.seastate.lag_search.smoothing import trend_and_season, without_outliers

Smoothing = Literal["targets", "all"]

MAX_ROWS = 30_000
MAX_VALIDATION_ROWS = 800


class Forecaster:
    """A fitted member that moves a window `stride` steps ahead, and is repeated to go further."""

    def __init__(self, arithmetic: Arithmetic, state: dict[str, Any]) -> None:
        self.arithmetic, self.state = arithmetic, state
        self.lags: int = state["lags"]
        self._predict = pool.predictor(state["member"])

    def _next(self, past: Floats) -> Floats:
        inputs = np.nan_to_num(
            standardised(lag_inputs(self.arithmetic, past), self.state["scaling"])
        )
        change = self._predict(inputs) * self.state["size"]
        value = self.arithmetic.moved(past[:, -1:], change[:, None])[:, 0]
        if self.arithmetic.circular[0]:
            return value
        # Feedback must not run away: stay within the training range, or no further outside it.
        least, most = self.state["range"]
        return np.asarray(
            np.clip(value, np.minimum(least, past[:, -1]), np.maximum(most, past[:, -1]))
        )

    def __call__(self, past: Floats, steps: Rows) -> Floats:
        """From windows, shape (rows, lags), to (rows, steps)."""
        repeats = steps // self.state["stride"]
        return recursive(self._next, past, int(repeats.max()))[:, repeats - 1]


@dataclass
class Outcome:
    """The leaderboard of one lag length at one lead, and its member of least validation MAE."""

    entries: list[dict[str, Any]] = field(default_factory=list)
    best: dict[str, Any] = field(default_factory=dict)
    winner: dict[str, Any] = field(default_factory=dict)


def _score(forecast: Floats, truth: Floats, circular: bool) -> float:
    """R² + rank correlation - MAPE. A measure that is not defined counts as zero."""
    fits = [each(forecast, truth, circular=circular) for each in (metrics.r2, metrics.spearman)]
    return float(np.nansum([*fits, 0 if circular else -metrics.mape(forecast, truth) / 100]))


class Trials:
    """One target's series, split 6:1:1 into training, tuning and validation parts."""

    def __init__(
        self,
        series: Floats,
        arithmetic: Arithmetic,
        *,
        day: float,
        smoothing: Smoothing | None,
        clean: bool,
    ) -> None:
        self.series, self.arithmetic = series, arithmetic
        self.parts = in_order(np.flatnonzero(~np.isnan(series)), (6, 1, 1))
        training = series[: self.parts[1][0], None]
        channels = arithmetic.encode(training).T
        if clean:
            channels = np.array([without_outliers(each) for each in channels])
            training = arithmetic.decode(channels.T)
        self.range = [float(np.nanmin(training)), float(np.nanmax(training))]
        self._ends = self._starts = training[:, 0]
        if smoothing and self.range[0] < self.range[1]:
            smooth = [np.add(*trend_and_season(each, day)) for each in channels]
            self._ends = arithmetic.decode(np.column_stack(smooth))[:, 0]
            self._starts = self._ends if smoothing == "all" else self._starts
        self._lengths = unbroken(self._starts)

    def longest(self) -> int:
        """Find the most lags for which a good share of the training windows has no long gap."""
        lengths = np.sort(self._lengths[self._lengths > 0])[::-1]
        return int(lengths[min(max(len(lengths) // 3, 2 * LEAST_WINDOWS), len(lengths) - 1)])

    def _samples(
        self, starts: Floats, ends: Floats, rows: Rows, lags: int, stride: int
    ) -> pool.Samples:
        rows = thinned(rows[~np.isnan(windows(ends, rows, [stride])[:, 0])], MAX_ROWS)
        changes = self.arithmetic.change(starts[rows, None], ends[rows + stride, None])[:, 0]
        return lag_inputs(self.arithmetic, latest(starts, rows, lags)), changes

    def run(
        self,
        lags: int,
        stride: int,
        steps: Rows,
        kinds: Sequence[pool.Kind],
        tries: int,
        **options: int,
    ) -> dict[int, Outcome]:
        """Return the outcome at each of `steps`, which are multiples of `stride`."""
        rows = np.flatnonzero(self._lengths >= lags)
        train = self._samples(self._starts, self._ends, rows, lags, stride)
        require_windows(np.arange(len(train[1])), lags)
        seen = self.series[: self.parts[2][0]]
        tune = self._samples(seen, seen, self.parts[1], lags, stride)
        rows = thinned(self.parts[2], MAX_VALIDATION_ROWS)
        past, truths = latest(self.series, rows, lags), windows(self.series, rows, steps)
        if not len(tune[1]) or np.isnan(truths).all(axis=0).any():
            raise InputError(
                "too little data: the tuning or the validation part, a tenth of the record each, "
                "has no two values as far apart as a lead. Give a longer record, or shorter leads"
            )
        circular = bool(self.arithmetic.circular[0])
        task, scaling, size = pool.standard_task(train, tune, levels=1 + circular, **options)
        shared = {
            "lags": lags,
            "stride": stride,
            "scaling": scaling,
            "size": size,
            "range": self.range,
        }
        outcomes = {int(step): Outcome() for step in steps}
        for candidate in pool.search(task, kinds, tries):
            state = shared | {"member": candidate.member}
            forecasts = Forecaster(self.arithmetic, state)(past, steps)
            for outcome, forecast, truth in zip(
                outcomes.values(), forecasts.T, truths.T, strict=True
            ):
                entry = {"lags": lags, "member": candidate.name, "settings": candidate.settings}
                entry["mae"] = metrics.mae(forecast, truth, circular=circular)
                entry["score"] = _score(forecast, truth, circular)
                outcome.entries.append(entry)
                if not outcome.best or entry["mae"] < outcome.best["mae"]:
                    outcome.best, outcome.winner = entry, state
        return outcomes
