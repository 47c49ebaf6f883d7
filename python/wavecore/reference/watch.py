"""The watch on a forecast, as docs/methods.md states it. Arrays run oldest first."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wavecore.reference import Floats

WATCHED_STEPS = 96
BLOCK = 32


class ErrorLevel(NamedTuple):
    """The fast and the slow running mean of squared, standardised one-step errors."""

    fast: float
    slow: float

    @property
    def failed(self) -> bool:
        return self.fast > 20 or self.slow > 6

    @property
    def inflation(self) -> float:
        """The factor on the forecast's variance."""
        level = max(self.slow, self.fast / 2)
        return float(1 + (level - 1) * np.interp(level, [1.6, 2.4], [0, 1]))


def error_level(errors: Floats) -> ErrorLevel:
    """Both means start from 1, and a missing error counts as 1."""
    fast = slow = 1.0
    for square in np.nan_to_num(errors[-WATCHED_STEPS:] ** 2, nan=1.0):
        fast += (square - fast) / 6
        slow += (square - slow) / 40
    return ErrorLevel(fast, slow)


def channel_inflation(own: ErrorLevel, joint: ErrorLevel) -> float:
    """The factor on the variance of the model on all channels, from errors half a period ahead."""
    ratio = joint.slow / own.slow
    return float(1 + (ratio - 1) * np.interp(ratio, [1.5, 2.2], [0, 1]))


def widened(deviation: Floats, level: ErrorLevel, sea_deviation: float) -> Floats:
    """The deviation grows with the errors, but not beyond the sea's own."""
    grown = np.minimum(np.sqrt(level.inflation) * deviation, sea_deviation)
    result: Floats = np.maximum(deviation, grown)
    return result


def is_foreign_wave(level: ErrorLevel, past: Floats) -> bool:
    """`past` is the latest period about the level, in standard deviations of the signal."""
    peak = np.abs(np.nan_to_num(past)).max()
    return bool(peak > 4.5 or (peak > 3.6 and level.fast > 3.5))


def has_large_errors(level: ErrorLevel, past: Floats) -> bool:
    return level.fast > 25 or level.slow > 9 or is_foreign_wave(level, past)


def faded(mean: Floats, deviation: Floats, past: Floats, period: float) -> tuple[Floats, Floats]:
    """The mean falls to zero, and the deviation rises to that of the sea or of `past`."""
    lost = np.interp(np.arange(1, len(mean) + 1) / period, [0.25, 0.75], [0, 1])
    explained = np.maximum(max(float(np.mean(past**2)), 1) - deviation**2, 0)
    return (1 - lost) * mean, np.sqrt(deviation**2 + lost**2 * explained)


@dataclass
class Health:
    """What a signal shows of its sensor."""

    collapsed_for: int  # samples
    former_deviation: float
    white: bool
    clipping: bool


def running_mean(values: list[float], memory: int) -> float:
    """A plain mean of the first `memory` values, which then forgets exponentially."""
    mean = 0.0
    for count, value in enumerate(values, 1):
        mean += (value - mean) / min(count, memory)
    return mean


def flat_crest(x: Floats, block: slice) -> bool:
    """Whether the block's latest highest sample lies in a run of three or more with steep sides."""
    steps = np.abs(np.diff(x[block.start - 1 : block.stop]))
    top = block.stop - 1 - int(x[block][::-1].argmax())
    runs = (list(run) for _, run in groupby(range(len(x)), key=x.__getitem__))
    run = next(run for run in runs if top in run)
    sides = [i for i in (run[0] - len(run) // 2, run[-1] + len(run) // 2) if 0 <= i < len(x)]
    return len(run) >= 3 and np.abs(x[sides] - x[top]).min() > 8 * steps[steps > 0].min()


def is_clipped(x: Floats, blocks: list[slice]) -> bool:
    """Whether three blocks have reached one flat crest that none has passed, one of them lately."""
    rail, hits = np.nan, list[int]()
    for number, block in enumerate(blocks):
        if x[block].max() == rail:
            hits.append(number)
        elif not (x[block].max() < rail and number - hits[-1] < 16):
            rail, hits = (x[block].max(), [number]) if flat_crest(x, block) else (np.nan, [])
    return len(hits) >= 3


def sensor_health(x: Floats) -> Health:
    """The health at the end of a signal of up to 48 blocks, with no gaps and no constant block.

    The blocks are those of a rate up to 2 Hz, and two samples must precede the first.
    """
    kept: list[slice] = []
    variances, correlations, collapsed_for = list[float](), [], 0
    for start in range(len(x) % BLOCK, len(x), BLOCK):
        block = slice(start, start + BLOCK)
        variance = x[block].var(ddof=1)
        steps = np.array([x[block] - x[start - lag : start - lag + BLOCK] for lag in (1, 2)])
        r = np.maximum(1 - np.mean(steps**2, axis=1) / (2 * variance), -1)
        usual = np.exp(running_mean(list(np.log(variances)), 32))
        if len(kept) >= 6 and variance < usual / (5 if r @ r < 0.2 else 15) ** 2:
            collapsed_for += BLOCK
        else:
            collapsed_for = 0
            kept.append(block)
            variances.append(variance)
            correlations.append(r)
    correlation = sum(running_mean(list(r), 8) ** 2 for r in zip(*correlations, strict=True))
    return Health(
        collapsed_for,
        np.sqrt(running_mean(variances, 32)) if collapsed_for else 0.0,
        white=len(kept) >= 3 and correlation < 0.06,
        clipping=is_clipped(x, kept) or is_clipped(-x, kept),
    )
