"""The arithmetic that each scale needs: directions turn, and heights change by ratios."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self, get_args

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import WAVES, Scale, canonical, scale_of
from wavecore.errors import InputError

FLOOR = 0.01
"""Heights and periods below this many metres or seconds are raised to it under a logarithm."""
LARGEST_LOG_CHANGE = 5.0
"""A forecast changes a height by at most e to this power, so that a wild fit stays finite."""
ALMOST_HALF_A_TURN = 179.99

_NEVER_NEGATIVE = (*WAVES, "wind_speed", "wind_gust", "spread")


def check_scales(scales: Any) -> dict[str, Scale] | None:
    if scales is None:
        return None
    if not isinstance(scales, Mapping) or not all(isinstance(name, str) for name in scales):
        raise InputError(f"scales must be a dict such as {{'heading': 'circular'}}, not {scales!r}")
    return {
        name: _checks.choice(f"the scale of {name!r}", scale, get_args(Scale))
        for name, scale in scales.items()
    }


class Meaning(NamedTuple):
    """What the name of a column stands for: wavecore's name for the variable, and its scale."""

    variable: str
    scale: Scale


@dataclass(frozen=True)
class Glossary:
    """The `Meaning` of each name in a user's frame.

    Names that `meanings` lacks are looked up in the table of variables. A fitted model lists all
    of its own, so that an alias which a later release adds cannot change its forecasts.
    """

    meanings: Mapping[str, Meaning] = field(default_factory=dict)

    @classmethod
    def of(cls, scales: Mapping[str, Scale] | None) -> Self:
        """Apply a user's `scales`. A name with another scale than the table's is no alias."""
        overrides = (scales or {}).items()
        return cls({n: Meaning(n, scale) for n, scale in overrides if scale != scale_of(n)})

    @classmethod
    def of_version_1(cls, names: Iterable[str]) -> Self:
        """Give `names` the scales of version 1 files, which went by the last word of a name."""

        def scale(name: str) -> Scale:
            if name.rpartition("_")[2] in (*WAVES, "te", "height", "period"):
                return "log"
            return "circular" if name.endswith("direction") else "linear"

        return cls({name: Meaning(name, scale(name)) for name in names})

    def __getitem__(self, name: str) -> Meaning:
        return self.meanings.get(name) or Meaning(canonical(name), scale_of(name))

    def listing(self, names: Iterable[str]) -> Self:
        """Return a glossary that lists each of `names`."""
        return type(self)({name: self[name] for name in names})

    def is_circular(self, name: str) -> bool:
        return self[name].scale == "circular"

    def is_never_negative(self, name: str) -> bool:
        return self[name].scale == "log" or name in _NEVER_NEGATIVE

    def arithmetic(self, names: Sequence[str]) -> "Arithmetic":
        scales = [self[name].scale for name in names]
        return Arithmetic(scales, [self.is_never_negative(name) for name in names])

    def state(self) -> State:
        return {n: {"variable": m.variable, "scale": m.scale} for n, m in self.meanings.items()}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls({name: Meaning(m["variable"], m["scale"]) for name, m in state.items()})


class Arithmetic:
    """Arithmetic on arrays whose last axis holds variables of the given `scales`."""

    def __init__(self, scales: Sequence[Scale], never_negative: Sequence[bool]) -> None:
        self.circular = np.array([scale == "circular" for scale in scales], bool)
        self.logarithmic = np.array([scale == "log" for scale in scales], bool)
        self.least = np.where(never_negative, 0, -np.inf)

    def transformed(self, values: Floats) -> Floats:
        """Take the logarithms of the logarithmic variables, and leave the others as they are."""
        return np.where(self.logarithmic, np.log(np.maximum(values, FLOOR)), values)

    def change(self, start: Floats, end: Floats) -> Floats:
        """Measure from `start` to `end`: a log ratio, a turn the short way, or a difference."""
        change = self.transformed(end) - self.transformed(start)
        if self.circular.any():
            change[..., self.circular] = (change[..., self.circular] + 180) % 360 - 180
        return change

    def moved(self, start: Floats, change: Floats) -> Floats:
        """Apply a `change` to `start`. Heights stay above zero, and directions within 0 to 360."""
        ratio = np.exp(np.clip(change, -LARGEST_LOG_CHANGE, LARGEST_LOG_CHANGE))
        end = np.where(self.logarithmic, np.maximum(start, FLOOR) * ratio, start + change)
        # A tiny negative angle rounds up to 360 under the first remainder.
        end[..., self.circular] = end[..., self.circular] % 360 % 360
        return np.asarray(np.maximum(end, self.least))

    def ends(self, centre: Floats, changes: Floats) -> Floats:
        """Move `centre` to the ends of an interval, which for a direction must not meet."""
        turns = np.clip(changes, -ALMOST_HALF_A_TURN, ALMOST_HALF_A_TURN)
        return self.moved(centre, np.where(self.circular, turns, changes))

    def encode(self, values: Floats) -> Floats:
        """Make inputs for a learner: `transformed`, with cosines for directions, and then sines."""
        encoded = self.transformed(values)
        angles = np.radians(values[..., self.circular])
        encoded[..., self.circular] = np.cos(angles)
        return np.concatenate([encoded, np.sin(angles)], axis=-1)

    def decode(self, encoded: Floats) -> Floats:
        """Invert `encode`."""
        count = len(self.circular)
        values = encoded[..., :count].copy()
        values[..., self.logarithmic] = np.exp(np.clip(values[..., self.logarithmic], -10, 10))
        angles = np.arctan2(encoded[..., count:], values[..., self.circular])
        values[..., self.circular] = np.degrees(angles) % 360 % 360
        return np.asarray(np.maximum(values, self.least))
