"""A user's limits on several motions: what they may be, and whether measured samples keep them."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError

Limit: TypeAlias = float | tuple[float | None, float | None]
"""Plus or minus one number, or a lower and an upper bound. None leaves that side open."""


class Bounds(NamedTuple):
    """What one output must keep to. The rate is per second."""

    lower: float = -math.inf
    upper: float = math.inf
    rate: float = math.inf

    def hold(self, samples: Floats, sample_rate: float) -> bool:
        """Whether `samples` keep to the bounds. The first serves only as the start of the rate."""
        fastest = np.abs(np.diff(samples)).max() * sample_rate
        inside = self.lower <= samples[1:].min() and samples[1:].max() <= self.upper
        return bool(inside and (self.rate == math.inf or fastest <= self.rate))


def output_named(name: str, outputs: Collection[str]) -> str:
    """The output that a limit means. A vessel's heave is the signal that is called elevation."""
    if name in outputs:
        return name
    if name == "heave" and "elevation" in outputs:
        return "elevation"
    raise InputError(
        f"there is a limit on {name!r}, but the outputs are {', '.join(map(repr, outputs))}"
    )


def _range_of(name: str, limit: object) -> tuple[float, float]:
    subject = f"the limit on {name!r}"
    if not isinstance(limit, tuple | list | np.ndarray):
        size = _checks.positive(subject, limit)
        return -size, size
    if np.shape(limit) != (2,):
        raise InputError(f"{subject} must be one number or (lower, upper), not {limit!r}")
    lower, upper = (
        open_end if end is None or end == open_end else _checks.number(subject, end)
        for end, open_end in zip(limit, (-math.inf, math.inf), strict=True)
    )
    if lower >= upper:
        raise InputError(f"{subject} must have its lower bound first, not be {limit!r}")
    return lower, upper


def bounds_of(
    limits: Mapping[str, Limit] | None,
    rate_limits: Mapping[str, float] | None,
    outputs: Collection[str],
) -> dict[str, Bounds]:
    """Check a user's limits, and gather them by output in the order of `outputs`."""
    for option, given in (("limits", limits), ("rate_limits", rate_limits)):
        if given is not None and not hasattr(given, "items"):
            raise InputError(
                f"must map names to limits, as {{'roll': 2}} does, not be {given!r}", subject=option
            )
    asked = [
        (name, Bounds(*_range_of(name, limit)))
        for name, limit in ({} if limits is None else limits).items()
    ] + [
        (name, Bounds(rate=_checks.positive(f"the rate limit on {name!r}", limit)))
        for name, limit in ({} if rate_limits is None else rate_limits).items()
    ]
    found: dict[str, Bounds] = {}
    for name, new in asked:
        output = output_named(name, outputs)
        old = found.get(output, Bounds())
        found[output] = Bounds(
            max(old.lower, new.lower), min(old.upper, new.upper), min(old.rate, new.rate)
        )
    if not found:
        raise InputError("give a limit on at least one output, such as {'elevation': 1.5}")
    return {name: found[name] for name in outputs if name in found}
