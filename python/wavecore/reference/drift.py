"""What of the past still describes the sea. Arrays run newest first, and periods are in samples."""

from itertools import groupby

import numpy as np

from wavecore.reference import Floats


def steady_samples(past: Floats, period: float) -> int:
    """Cut where the variance is twice that of the latest twenty periods.

    Only if it goes on to six times, or five periods add sixteen times their share of it.
    """
    stride = max(1, int(period / 5))
    block = (int(5 * period) // stride + 1) * stride
    recent = past[: 4 * block : stride]
    if np.isfinite(recent).mean() >= 0.5:
        alike = 4 * block
        for end in range(5 * block, min(50 * block, len(past) + block - 1) + 1, block):
            seen, newer = (
                x[np.isfinite(x)] for x in (past[:end:stride], past[: end - block : stride])
            )
            ratio = seen.var() / np.nanvar(recent)
            if ratio > 6 or seen.size * seen.var() / newer.var() - newer.size > 16 * block / stride:
                return alike
            alike = end if ratio <= 2 else alike
    return len(past)


def trend(past: Floats, stride: int, period: float) -> tuple[float, float, float]:
    """The level now, its rise in a sample, and the deviation about it, from every `stride`-th."""
    ages = stride * np.flatnonzero(np.isfinite(past))
    values = past[np.isfinite(past)]
    fall, level = np.polyfit(ages, values, 1)
    rest = np.var(values - fall * ages)
    if 12 * ages.var() > (20 * period) ** 2 and 1e-6 < rest / values.var() < 0.985:
        return level, -fall, float(np.sqrt(rest))
    return float(values.mean()), 0, float(values.std())


def present(
    past: Floats, period: float, level: float, slope: float, deviation: float
) -> tuple[float, float]:
    """The level and the deviation, moved towards those of the latest twelve periods."""
    stride = max(1, int(period / 5))
    ages = stride * np.arange(int(12 * period) // stride + 1)
    good = np.array([age for age in ages if age < len(past) and np.isfinite(past[age])], int)
    if 2 * len(good) < len(ages):
        return level, deviation
    ratio = float(past[good].var()) / deviation**2
    shift = float(np.mean(past[good] + slope * good)) - level
    distance = abs(shift) / (deviation * max(ratio, 1) ** 0.5)
    belief = 1 if slope else float(np.interp(distance, [0.3, 0.6], [0, 1]))
    return level + belief * shift, deviation * ratio ** float(np.interp(ratio, [2, 3.2], [0, 0.5]))


def repeats(past: Floats, period: float) -> Floats:
    """NaN for the repeats of a value that was stuck up to a gap or up to now, and else zero."""
    blanks, first = np.zeros(len(past)), 0
    for _, run in groupby(past.tolist()):
        length = len(list(run))
        if length >= (
            max(4, period / 4) if first == 0 else 3 if np.isnan(past[first - 1]) else np.inf
        ):
            blanks[first : first + length - 1] = np.nan
        first += length
    return blanks
