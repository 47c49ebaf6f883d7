"""What other sites teach about a numerical forecast's errors, for a site without an archive.

``tools/fit_guidance.py`` writes ``pooled.json`` from daily GEFS forecasts of Hs at six Brazilian
buoys. That is one model on one coast.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Self

import numpy as np
from scipy.signal import lfilter

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.seastate.guidance.regression import Regression


@dataclass(frozen=True)
class Pooled:
    """Prior coefficients, and a model of the errors that they leave, in units of the spread."""

    regression: Regression
    shares: Floats
    quantiles: Floats
    """The errors below which those `shares` of all errors lie."""
    memory_hours: Floats
    memory_weights: Floats
    """Errors t hours apart in lead have the correlation sum(weights * exp(-t / hours))."""

    def simulated_errors(self, cases: int, steps: int, hours: float, seed: int) -> Floats:
        """Draw runs of errors at steps of `hours`, shape (cases, steps)."""
        rng, normal = np.random.default_rng(seed), np.zeros((cases, steps))
        for memory, weight in zip(self.memory_hours, self.memory_weights, strict=True):
            keep = np.exp(-hours / memory)
            shocks = rng.standard_normal((cases, steps))
            shocks[:, 1:] *= np.sqrt(1 - keep**2)
            normal += np.sqrt(weight) * lfilter([1], [1, -keep], shocks)
        # Ranks give every step exactly the pooled distribution, free of sampling noise.
        ranks = (normal.argsort(axis=0).argsort(axis=0) + 0.5) / cases
        return np.asarray(np.interp(ranks, self.shares, self.quantiles))

    def state(self) -> State:
        return {
            "regression": self.regression.state(),
            "shares": self.shares,
            "quantiles": self.quantiles,
            "memory_hours": self.memory_hours,
            "memory_weights": self.memory_weights,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        keys = ("shares", "quantiles", "memory_hours", "memory_weights")
        return cls(
            Regression.restore(state["regression"]), *(np.array(state[k], float) for k in keys)
        )


@cache
def shipped() -> Pooled:
    """Load the coefficients that come with the package."""
    text = resources.files(__package__).joinpath("pooled.json").read_text(encoding="utf-8")
    return Pooled.restore(json.loads(text))
