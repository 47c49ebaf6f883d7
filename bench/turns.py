"""Timing for ratios: the sides take turns, so that a slow spell of the machine hits them all."""

from collections.abc import Callable, Sequence

from common import fastest

ROUNDS, TURN = 5, 0.05  # a turn is in seconds, and has at least one call


def in_turns(works: Sequence[Callable[[], object]]) -> list[float]:
    """The shortest time of each work, in seconds."""
    rounds = [[fastest(work, TURN) for work in works] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]
