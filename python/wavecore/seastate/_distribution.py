"""The joint distribution of a forecast, from which its intervals and weather windows follow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Arithmetic
from wavecore.seastate._windows import Rows, ages, forward_fill

LEAST_CASES = 20
"""Fewer errors than this say too little about their own distribution."""
_NORMAL_END = 1.645
"""The 90% interval of a normal error reaches this many standard deviations each way."""
_LEAST_END = 0.2
"""Errors that nearly all lie on one side count as reaching this many spreads to the other."""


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

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put the targets of `parts` side by side, with their runs paired as they come."""
        count = max(len(part.errors) for part in parts)
        runs = [part.errors[np.arange(count) % len(part.errors)] for part in parts]
        centre, below, above, age = (
            np.concatenate([getattr(part, name) for part in parts], axis=-1)
            for name in ("centre", "below", "above", "age")
        )
        return cls(centre, below, above, age, np.concatenate(runs, axis=-1))

    def of_target(self, at: int) -> Self:
        """Keep the target at one position, with its runs as they are."""
        arrays = self.centre, self.below, self.above, self.age, self.errors
        return type(self)(*(each[..., at : at + 1] for each in arrays))

    def where(self, chosen: NDArray[np.bool_], other: Self) -> Self:
        """Keep the `chosen` origins, and take the rest from `other`, which has the same runs."""
        centre, below, above = (
            np.where(chosen[:, None, None], getattr(self, name), getattr(other, name))
            for name in ("centre", "below", "above")
        )
        return replace(self, centre=centre, below=below, above=above)

    def blended(self, other: Self, shares: Floats) -> Self:
        """Give `other` its `shares` of the log spread, shape (horizon, 1), for one target.

        The spreads of `other` must reach the ends of its 90% interval. The runs come from the one
        with the larger share. The centre is kept, unless `other` has the whole share.
        """
        if (shares == 1).all():
            return other
        down, up = self._ends()
        below = (self.below * down) ** (1 - shares) * other.below**shares
        above = (self.above * up) ** (1 - shares) * other.above**shares
        ours = self.errors / np.where(self.errors < 0, down, up)
        errors = other.errors if shares.mean() > 0.5 else ours
        return replace(self, below=below, above=above, errors=errors)

    def widened(self, variance: Floats) -> Self:
        """Add an independent error. Its `variance` is that of a change, shaped like the centre."""
        if not variance.any():
            return self
        ends = self._ends()
        added = _NORMAL_END**2 * variance
        below, above = (
            np.sqrt(spread**2 + added / end**2)
            for spread, end in zip((self.below, self.above), ends, strict=True)
        )
        return replace(self, below=below, above=above)

    def _ends(self) -> Floats:
        """Count the spreads down and up to the 90% interval's ends: (2, horizon, targets)."""
        ordered = np.sort(self.errors, axis=0)
        last = np.maximum((~np.isnan(ordered)).sum(axis=0, keepdims=True) - 1, 0)
        outside = last // 20
        down, up = (np.take_along_axis(ordered, at, 0)[0] for at in (outside, last - outside))
        return np.asarray(np.fmax([-down, up], _LEAST_END))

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
