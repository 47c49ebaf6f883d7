"""How the default forecaster follows a changing sea: steps 2, 3 and 6 in docs/methods.md.

Arrays run oldest first, and periods are in samples.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from wavecore.reference import Floats


class Scale(NamedTuple):
    """What standardises a signal: ``(value - level - slope * time) / deviation``.

    Time counts samples from the origin, so it is negative in the past.
    """

    level: float
    slope: float
    deviation: float

    def standardize(self, times: Floats, values: Floats) -> Floats:
        return (values - self.level - self.slope * times) / self.deviation


def steady_length(samples: Floats, period: float) -> int:
    """The number of latest samples that come from the present sea."""
    block = round(5 * period)
    lengths = np.minimum(np.arange(4 * block, len(samples) + block, block), len(samples))
    variance = np.array([np.nanvar(samples[-length:]) for length in lengths])
    calmed = variance[1:] > 6 * variance[0]
    burst = np.diff(lengths * variance) > 16 * block * variance[:-1]
    changes = np.flatnonzero(calmed | burst)
    if changes.size == 0:
        return len(samples)
    before = slice(changes[0] + 1)
    return int(lengths[before][variance[before] <= 2 * variance[0]].max())


def fitted_scale(times: Floats, values: Floats, period: float) -> Scale:
    """The mean and deviation of a history, about a straight line if that looks like a tide."""
    times, values = times[np.isfinite(values)], values[np.isfinite(values)]
    slope, level = np.polyfit(times, values, 1)
    residual = np.var(values - slope * times)
    duration = np.sqrt(12) * times.std()
    if duration > 20 * period and 1e-6 < residual / values.var() < 0.985:
        return Scale(level, slope, np.sqrt(residual))
    return Scale(values.mean(), 0, values.std())


def present_scale(samples: Floats, period: float, fitted: Scale) -> Scale:
    """The fitted scale, moved towards that of the latest twelve periods."""
    times = -np.arange(0, int(12 * period) + 1, max(1, int(period / 5)))
    good = np.array([t for t in times if -t < len(samples) and np.isfinite(samples[t - 1])], int)
    if len(good) < len(times) / 2:
        return fitted
    ratio = samples[good - 1].var() / fitted.deviation**2
    shift = np.mean(samples[good - 1] - fitted.slope * good) - fitted.level
    distance = abs(shift) / (fitted.deviation * np.sqrt(max(ratio, 1)))
    weight = 1 if fitted.slope else np.interp(distance, [0.3, 0.6], [0, 1])
    growth = ratio ** np.interp(ratio, [2, 3.2], [0, 0.5])
    return Scale(fitted.level + weight * shift, fitted.slope, growth * fitted.deviation)


def stuck(samples: Floats, period: float) -> np.ndarray:
    """Whether each sample repeats a value that was stuck up to the origin or up to a gap."""
    flags: list[bool] = []
    for _, run in groupby(samples.tolist()):
        length = len(list(run))
        end = len(flags) + length
        if end == len(samples):
            is_stuck = length >= max(4, period / 4)
        else:
            is_stuck = length >= 3 and np.isnan(samples[end])
        flags += [False] + [is_stuck] * (length - 1)
    return np.array(flags)
