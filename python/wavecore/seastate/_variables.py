"""The arithmetic that each kind of variable needs: directions turn, and heights scale."""

from collections.abc import Sequence

import numpy as np

from wavecore._checks import Floats

FLOOR = 0.01
"""Metres or seconds. Smaller heights and periods count as this under a logarithm."""
LARGEST_LOG_CHANGE = 5.0
ALMOST_HALF_A_TURN = 179.99

WAVES = ("hs", "hmax", "tp", "tz")
"""The heights and periods of the whole sea. Zero in one of these is a dead sensor."""
_NEVER_NEGATIVE = ("wind_speed", "wind_gust", "spread")


def is_circular(variable: str) -> bool:
    return variable.endswith("direction")


def is_logarithmic(variable: str) -> bool:
    """Whether this is a height or a period, whose changes are ratios."""
    return variable.rpartition("_")[2] in (*WAVES, "te", "height", "period")


def is_never_negative(variable: str) -> bool:
    return is_logarithmic(variable) or variable in _NEVER_NEGATIVE


class Variables:
    """Arithmetic on arrays whose last axis holds the variables `names`, in their own units."""

    def __init__(self, names: Sequence[str]) -> None:
        self.circular = np.array([is_circular(name) for name in names], bool)
        self.logarithmic = np.array([is_logarithmic(name) for name in names], bool)
        self._least = np.array([0 if is_never_negative(name) else -np.inf for name in names])

    def level(self, values: Floats) -> Floats:
        """The logarithms of heights and periods, and other values as they are."""
        return np.where(self.logarithmic, np.log(np.maximum(values, FLOOR)), values)

    def change(self, start: Floats, end: Floats) -> Floats:
        """From `start` to `end`: a log ratio, a turn the short way round, or a difference."""
        change = self.level(end) - self.level(start)
        if self.circular.any():
            change[..., self.circular] = (change[..., self.circular] + 180) % 360 - 180
        return change

    def moved(self, start: Floats, change: Floats) -> Floats:
        """The inverse of `change`. Heights stay above zero, and directions within 0 to 360."""
        ratio = np.exp(np.clip(change, -LARGEST_LOG_CHANGE, LARGEST_LOG_CHANGE))
        end = np.where(self.logarithmic, np.maximum(start, FLOOR) * ratio, start + change)
        end[..., self.circular] = end[..., self.circular] % 360 % 360
        return np.asarray(np.maximum(end, self._least))

    def ends(self, centre: Floats, reach: Floats) -> Floats:
        """`moved` to the ends of an interval, which for a direction must not meet."""
        turn = np.clip(reach, -ALMOST_HALF_A_TURN, ALMOST_HALF_A_TURN)
        return self.moved(centre, np.where(self.circular, turn, reach))

    def encode(self, values: Floats) -> Floats:
        """Inputs for a learner: `level`, with cosines for directions, and then their sines."""
        encoded = self.level(values)
        angles = np.radians(values[..., self.circular])
        encoded[..., self.circular] = np.cos(angles)
        return np.concatenate([encoded, np.sin(angles)], axis=-1)

    def decode(self, encoded: Floats) -> Floats:
        """The inverse of `encode`."""
        count = len(self.circular)
        values = encoded[..., :count].copy()
        values[..., self.logarithmic] = np.exp(np.clip(values[..., self.logarithmic], -10, 10))
        angles = np.arctan2(encoded[..., count:], values[..., self.circular])
        values[..., self.circular] = np.degrees(angles) % 360 % 360
        return np.asarray(np.maximum(values, self._least))
