"""The values of one variable, in a form that can be averaged and interpolated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore._variables import Scale
from wavecore.seastate._arithmetic import FLOOR

Points = NDArray[Any]
"""Logarithms, plain values, or for directions complex numbers whose angle is the direction."""


@dataclass(frozen=True)
class Space:
    """Converts a variable to `Points` and back. Any weighted mean of points is again a point."""

    scale: Scale

    @property
    def dtype(self) -> type:
        return complex if self.scale == "circular" else float

    def points(self, values: Floats) -> Points:
        if self.scale == "circular":
            return np.asarray(np.exp(1j * np.radians(values)))
        return np.log(np.maximum(values, FLOOR)) if self.scale == "log" else values

    def values(self, points: Points) -> Floats:
        if self.scale == "circular":
            return np.asarray(np.angle(points, deg=True) % 360 % 360)
        return np.asarray(np.exp(points) if self.scale == "log" else points)

    def change(self, start: Points, end: Points) -> Floats:
        """Measure from `start` to `end`, as `Arithmetic.change` does for values."""
        if self.scale == "circular":
            return np.asarray(np.angle(end * start.conj(), deg=True))
        return np.asarray(end - start)

    def moved(self, start: Points, change: Floats | float) -> Points:
        if self.scale == "circular":
            return np.asarray(start * np.exp(1j * np.radians(change)))
        return start + change


def ratio(numerator: Points, denominator: Floats) -> Points:
    """Divide by a sum of weights, with NaN where there is no weight."""
    return np.asarray(numerator * (1 / np.where(denominator > 0, denominator, np.nan)))


def mean_of_known(points: Points, axis: int) -> Points:
    """Average along `axis` over what is not NaN. With nothing known the result is NaN."""
    return ratio(np.nansum(points, axis=axis), (~np.isnan(points)).sum(axis=axis))
