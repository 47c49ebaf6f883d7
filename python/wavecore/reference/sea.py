"""The time scales of a sea: step 1 of the default forecaster. Periods and lags are in samples."""

from typing import NamedTuple

import numpy as np
from scipy.signal import correlate
from scipy.signal.windows import parzen

from wavecore.reference import Floats


class SeaShape(NamedTuple):
    peak_period: float
    mean_period: float
    crest_trough_correlation: float


def rough_period(samples: Floats, max_period: float) -> float:
    """Four times the lag at which the variogram first reaches half of its largest value."""
    samples = samples[-int(20 * max_period) :]
    lags = np.arange(1, int(min(max_period / 2, len(samples) / 4)) + 1)
    variogram = np.array([0, *(np.nanmean((samples[k:] - samples[:-k]) ** 2) for k in lags)])
    half = variogram.max() / 2
    lag = int(np.argmax(variogram >= half))
    return 4 * float(np.interp(half, variogram[lag - 1 : lag + 1], [lag - 1, lag]))


def sea_shape(samples: Floats, lags: int, max_period: float) -> SeaShape:
    """The moments of a spectrum whose Parzen window falls to zero at `lags`."""
    times, good = np.arange(len(samples)), np.isfinite(samples)
    waves = np.nan_to_num(samples - np.polyval(np.polyfit(times[good], samples[good], 1), times))
    lag = np.arange(1 - lags, lags)
    covariance = correlate(waves, waves)[len(waves) - 1 + lag]
    frequency = np.fft.rfftfreq(16 * lags)
    density = np.abs(np.fft.rfft(parzen(lag.size) * covariance, 16 * lags))
    density[frequency < 1 / max_period] = 0
    mean_period = 1 / np.average(frequency, weights=density)
    return SeaShape(
        1 / np.average(frequency, weights=density**5),
        mean_period,
        abs(np.average(np.exp(1j * np.pi * frequency * mean_period), weights=density)),
    )
