"""The map from one set of station readings to whole fields, with the size of its errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecore._savable import State
from wavecore.seastate.regional.learners import (
    LEARNERS,
    ByVariable,
    Forest,
    Kernel,
    Method,
    reference,
)
from wavecore.seastate.regional.patterns import Array, Patterns, blocks, difference, spread_out

ERROR_TIMES, ERROR_CELLS = 400, 500
LEVELS = np.linspace(0, 1, 1001)


def error_scale(name: str, readings: ByVariable) -> Array:
    """Return the size of the errors at each time, as a column. Only those of height vary."""
    heights = reference("hs", readings)
    return heights if name == "hs" else np.ones_like(heights)


@dataclass(frozen=True)
class StationMap:
    learner: Kernel | Forest
    spread: ByVariable
    """Each cell's RMS error over `error_scale`, at times that the learner had not seen."""
    quantiles: ByVariable
    """The quantiles at `LEVELS` of the absolute errors over `spread`, pooled over the cells."""

    @classmethod
    def fit(
        cls,
        method: Method,
        readings: ByVariable,
        scores: ByVariable,
        patterns: dict[str, Patterns],
        noise: float,
        seed: int,
    ) -> Self:
        learner, unseen = LEARNERS[method].fit(readings, scores, noise, seed)
        times = spread_out(len(readings["hs"]), ERROR_TIMES)
        rng = np.random.default_rng(seed)
        spread, quantiles = {}, {}
        for name, field in patterns.items():
            pair = unseen[name][times], scores[name][times]
            scale = error_scale(name, readings)[times]
            parts = blocks(field.leftover.size, len(times))
            squares = [np.mean((_errors(field, pair, part) / scale) ** 2, axis=0) for part in parts]
            total = np.concatenate(squares) + field.leftover
            spread[name] = np.sqrt(total + 1e-12).astype(np.float32)
            wet = np.flatnonzero(~np.isnan(total))
            cells = wet[spread_out(wet.size, ERROR_CELLS)]
            errors = _errors(field, pair, cells) / scale
            errors += rng.normal(size=errors.shape) * np.sqrt(field.leftover[cells])
            quantiles[name] = np.quantile(np.abs(errors) / spread[name][cells], LEVELS)
        return cls(learner, spread, quantiles)

    def margin(self, name: str, readings: ByVariable, level: float, cells: slice | Array) -> Array:
        """Return half the width of the interval, shape (times, cells)."""
        factor = np.interp(level, LEVELS, self.quantiles[name]) * error_scale(name, readings)
        return np.asarray(factor.astype(np.float32) * self.spread[name][cells])

    def state(self) -> State:
        return {"learner": self.learner.state(), "spread": self.spread, "quantiles": self.quantiles}

    @classmethod
    def restore(cls, method: Method, state: State) -> Self:
        return cls(LEARNERS[method].restore(state["learner"]), state["spread"], state["quantiles"])


def _errors(field: Patterns, scores: tuple[Array, Array], cells: slice | Array) -> Array:
    return difference(field.expand(scores[0], cells), field.expand(scores[1], cells))
