"""The joint distribution of a forecast, from which its intervals and weather windows follow."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Arithmetic
from wavecore.seastate._windows import Rows, ages, forward_fill

LEAST_CASES = 20
"""Fewer errors than this say too little about their own distribution."""


@dataclass(frozen=True)
class Distribution:
    """Forecasts from several origins, at every step up to the longest lead.

    One possible outcome is the `centre`, moved by one run of `errors` times the spread on that
    error's side. A run spans all steps and targets, so it holds the dependence between them.
    """

    centre: Floats
    """The forecasts in the variables' own units, shape (origins, horizon, targets)."""
    below: Floats
    above: Floats
    """The spreads under and over the centre, each an `Arithmetic.change` of the same shape."""
    age: Floats
    """The steps since each target's latest value, shape (origins, targets)."""
    errors: Floats
    """Shape (cases, horizon, targets), in units of the spread. An unknown error is NaN."""

    def interval(self, arithmetic: Arithmetic, level: float, at: Rows) -> Floats:
        """Return the centre and the ends of its interval, shape (3, origins, at, targets).

        `at` holds positions along the horizon, of which the first step is 0.
        """
        shares = [(1 - level) / 2, (1 + level) / 2]
        errors, centre = self.errors[:, at].astype(float), self.centre[:, at]
        lower, upper = np.nanquantile(errors, shares, axis=0, method="weibull")
        changes = self.below[:, at] * np.minimum(lower, 0), self.above[:, at] * np.maximum(upper, 0)
        return np.array([centre, *arithmetic.ends(centre, np.array(changes))])

    def select(self, targets: list[int]) -> Self:
        """Keep the `targets` at these positions, and the runs that can be completed for them."""
        errors = self.errors[..., targets]
        known = (~np.isnan(errors)).sum(axis=1).min(axis=1)
        if (known > 0).sum() < LEAST_CASES:
            raise InputError(
                "the variables in limits were seldom measured together in the last fifth of the "
                "fitted record: ask for one at a time, or fit a period that has them all"
            )
        runs = _interpolated(errors[known >= np.median(known[known > 0]) / 2])
        centre, below, above = (a[..., targets] for a in (self.centre, self.below, self.above))
        return type(self)(centre, below, above, self.age[:, targets], runs)


def _interpolated(errors: Floats) -> Floats:
    """Fill each gap in runs of errors, shape (cases, steps, targets), from its two sides."""
    if not np.isnan(errors).any():
        return errors
    by_step = errors.swapaxes(0, 1)
    sides = np.array([forward_fill(by_step), forward_fill(by_step[::-1])[::-1]])
    weights = 1 / np.maximum([ages(by_step), ages(by_step[::-1])[::-1]], 1e-9)
    total = weights.sum(axis=0)
    filled = np.nansum(sides * weights, axis=0) / np.where(total > 0, total, np.nan)
    return np.asarray(filled.swapaxes(0, 1))
