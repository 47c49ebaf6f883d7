"""The limits of an operation, and the chance that the sea stays under them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import Column, label
from wavecore.seastate._spec import Spec, check_target, matching

Mask = NDArray[np.bool_]


class LimitTable:
    """A limit on the wave height that depends on the wave period, as in an Hs by Tp table.

    Give it in place of a number in the `limits` of a weather window. The period is uncertain too,
    so the model must have it among its targets.

    Parameters
    ----------
    heights : mapping of float to float
        The highest sea allowed (m) at each period (s). The limit is linear between two periods,
        and beyond the first and the last it stays at theirs.
    by : str
        The variable that holds the period, at the same station.

    Examples
    --------
    >>> table = LimitTable({6: 2.5, 10: 1.5, 14: 1.0})
    >>> table.at([5, 8, 20]).tolist()
    [2.5, 2.0, 1.0]
    """

    def __init__(self, heights: Mapping[float, float], *, by: str = "tp") -> None:
        if not isinstance(heights, Mapping) or len(heights) < 2:
            raise InputError(
                "a table of limits needs a height for two periods or more, as in "
                f"{{6: 2.5, 10: 1.5}}, not {heights!r}"
            )
        rows = [
            (_checks.positive("a period", period), _checks.number("a limit", height, least=0))
            for period, height in heights.items()
        ]
        self.heights = dict(sorted(rows))
        self.by = _checks.instance("by", by, str, "the name of a variable")

    def at(self, periods: ArrayLike) -> Floats:
        """Return the limit in metres at each of `periods`, which are in seconds."""
        given = np.asarray(periods, float)
        return np.asarray(np.interp(given, list(self.heights), list(self.heights.values())))

    def __repr__(self) -> str:
        return f"LimitTable({self.heights}, by={self.by!r})"


@dataclass(frozen=True)
class Limit:
    """An upper limit on one target."""

    column: Column
    value: float | LimitTable

    @property
    def columns(self) -> list[Column]:
        """The targets that the limit involves: its own, and then the period of a table."""
        if isinstance(self.value, LimitTable):
            return [self.column, (self.column[0], self.value.by)]
        return [self.column]


@dataclass(frozen=True)
class Limits:
    """A user's limits, matched with the targets of a model."""

    spec: Spec
    each: list[Limit]

    @classmethod
    def of(cls, limits: Any, spec: Spec) -> Self:
        if not isinstance(limits, Mapping) or not limits:
            raise InputError(f"limits must be a dict such as {{'hs': 1.5}}, not {limits!r}")
        found = []
        for key, value in limits.items():
            columns = matching(check_target(key), spec.targets)
            if not columns:
                raise _not_forecast(repr(key), spec)
            if spec.glossary.is_circular(columns[0][1]):
                raise InputError(f"a direction has no upper limit: remove {key!r} from limits")
            if not isinstance(value, LimitTable):
                positive = spec.glossary.is_never_negative(columns[0][1])
                check = _checks.positive if positive else _checks.number
                value = check(f"the limit of {key!r}", value)
            found += [Limit(column, value) for column in columns]
        for column in (column for limit in found for column in limit.columns):
            if column not in spec.targets:
                raise _not_forecast(f"a table by {label(column)}", spec)
        return cls(spec, found)

    def breaches(self, distribution: Distribution) -> Iterator[Mask | None]:
        """Yield for each origin where each run reaches each limit: (limits, steps, cases).

        An origin that has no forecast gives None.
        """
        columns = list(dict.fromkeys(column for limit in self.each for column in limit.columns))
        joint = distribution.select([self.spec.targets.index(column) for column in columns])
        errors = np.ascontiguousarray(joint.errors.transpose(2, 1, 0))[..., None]
        arithmetics = [self.spec.glossary.arithmetic([name]) for _, name in columns]
        # With the axes (origins, targets, steps, 1, 1), these broadcast against the errors.
        centres, belows, aboves = (
            each.swapaxes(1, 2)[..., None, None]
            for each in (joint.centre, joint.below, joint.above)
        )
        for centre, below, above in zip(centres, belows, aboves, strict=True):
            if np.isnan(centre + below + above).any():
                yield None
                continue
            breached = []
            for limit in self.each:
                own = columns.index(limit.column)
                if isinstance(limit.value, LimitTable):
                    by = columns.index(limit.columns[1])
                    moves = errors[by] * np.where(errors[by] < 0, below[by], above[by])
                    ceiling = limit.value.at(arithmetics[by].moved(centre[by], moves))
                else:
                    ceiling = np.array([limit.value])
                headroom = arithmetics[own].change(centre[own], ceiling)
                headroom /= np.where(headroom < 0, below[own], above[own])
                breached.append(errors[own] >= headroom)
            yield np.array(breached)[..., 0]

    def window_chances(self, distribution: Distribution, duration: int) -> Floats:
        """Return the chance of `duration` steps under all limits, shape (origins, starts)."""
        origins, horizon, _ = distribution.centre.shape
        chances = np.full((origins, horizon - duration + 1), np.nan)
        for origin, breached in enumerate(self.breaches(distribution)):
            if breached is not None:
                chances[origin] = chance(in_windows(breached, duration))
        return chances


def in_windows(breached: Mask, duration: int) -> Mask:
    """Tell which runs have no breach for `duration` steps from each start: (starts, cases).

    `breached` is one result of `Limits.breaches`.
    """
    so_far = np.zeros((breached.shape[1] + 1, breached.shape[2]), np.int16)
    np.cumsum(breached.any(axis=0), axis=0, out=so_far[1:])
    return np.asarray(so_far[duration:] == so_far[:-duration])


def chance(outcomes: Mask) -> Floats:
    """Estimate a probability from the cases along the last axis of `outcomes`.

    Half a case is added to each side, so that a finite record never claims certainty.
    """
    return np.asarray((np.count_nonzero(outcomes, axis=-1) + 0.5) / (outcomes.shape[-1] + 1))


def _not_forecast(name: str, spec: Spec) -> InputError:
    return InputError(
        f"limits names {name}, but the model forecasts only "
        f"{', '.join(map(label, spec.targets))}: fit it with that among its targets"
    )
