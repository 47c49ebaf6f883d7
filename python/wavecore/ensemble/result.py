"""What an aggregator returns for a series."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks, _core
from wavecore._checks import Floats

_BY_STEP = ("prediction", "weights", "set_aside", "_spread", "_factors", "_limit")


@dataclass(frozen=True, repr=False, eq=False)
class Aggregation:
    """The forecasts of `Aggregator.run`. Each used only what was known `lead_steps` before it.

    Attributes
    ----------
    prediction : ndarray, shape (times,) or (times, stations)
        NaN where every member is missing.
    weights : ndarray, shape (times, members)
        Those in force at each step. See `Aggregator.weights`.
    lead_steps : int
    circular : bool
        Whether the values are directions, in degrees from 0 up to 360.
    set_aside : ndarray of bool, in the shape of `prediction`
        Which observations were not learned from, because the sensor was stuck or at zero.

    Examples
    --------
    >>> from wavecore.ensemble import Auto
    >>> result = Auto(2).run([[1.0, 2.0], [1.2, 2.2]], [1.4, 1.5])
    >>> float(result.prediction[0]), result.set_aside.tolist()
    (1.5, [False, False])
    """

    prediction: Floats
    weights: Floats
    lead_steps: int
    circular: bool
    set_aside: NDArray[np.bool_]
    _spread: Floats
    _factors: Floats
    _limit: Floats

    def interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """The lower and upper ends that hold the observation with probability `level`.

        The width follows the errors known when each forecast was made, and is infinite until a
        station has one. An interval of directions runs clockwise from lower to upper, about the
        prediction: its ends may lie outside 0 to 360, and the widest is the whole circle.
        """
        factor = _core.interval_factors(self._factors.ravel(), _checks.share("level", level))
        half = (self._spread.T * factor).T
        if self.circular:
            # A little over half a turn, so that rounding cannot make the whole circle look empty.
            half = np.minimum(half, 180 + 1e-9)
        return self.prediction - half, self.prediction + half

    def _accepted(self, values: Floats) -> Floats:
        """The run's members or observations, with NaN for those that it skipped as huge."""
        return np.where((self._limit >= np.abs(values).T).T, values, np.nan)

    def _sound(self, observed: Floats) -> Floats:
        """The run's observations, with NaN for those that it skipped or set aside."""
        return np.where(self.set_aside, np.nan, self._accepted(observed))

    def _at(self, steps: NDArray[np.intp]) -> Self:
        return replace(self, **{name: getattr(self, name)[steps] for name in _BY_STEP})

    @classmethod
    def _joined(cls, parts: Sequence[Self]) -> Self:
        joined = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _BY_STEP}
        return replace(parts[0], **joined)  # type: ignore[arg-type]

    def __repr__(self) -> str:
        times, members = self.weights.shape
        stations = f", {self.prediction.shape[1]} stations" if self.prediction.ndim > 1 else ""
        return f"Aggregation({times} times{stations}, {members} members)"
