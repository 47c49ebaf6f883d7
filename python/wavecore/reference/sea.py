"""The time scales of a sea, in samples. Arrays run oldest first."""

import numpy as np
from scipy.constants import golden

from wavecore.reference import Floats


def rough_period(samples: Floats, max_period: float) -> float:
    """Four times the lag at which the variogram reaches half of its height."""
    past = samples[::-1]
    longest = int(min(max(1, max_period / 2), len(past) // 4))
    lags, spreads = [0], [0.0]
    while (lag := max(1, lags[-1] + (lags[-1] + 1) // 2)) <= longest:
        end = min(len(past) - lag, max(256, 40 * longest))
        ages = np.arange(end) if end <= 256 else (np.arange(256) * golden % 1 * end).astype(int)
        lags.append(lag)
        spreads.append(np.nanmean((past[ages] - past[ages + lag]) ** 2))
    i = int(np.argmax(np.array(spreads) >= max(spreads) / 2))
    return 4 * float(np.interp(max(spreads) / 2, spreads[i - 1 : i + 1], lags[i - 1 : i + 1]))


def sea_shape(samples: Floats, rough: float, max_period: float) -> tuple[float, float, float]:
    """The peak period, the mean period and Tayfun's r, from a Parzen lag-window spectrum."""
    stride = max(1, int(rough) // 8)
    series = samples[::-stride][:2048]
    steps, good = np.arange(len(series)), np.isfinite(series)
    series = np.nan_to_num(series - np.polyval(np.polyfit(steps[good], series[good], 1), steps))
    lags = np.arange(min(160, len(series) // 3))
    covariance = np.correlate(series, series, "full")[len(series) - 1 + lags]
    x = lags / len(lags)
    window = np.where(x < 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * (1 - x) ** 3)
    cycles = np.linspace(0, 0.5, 320)
    cycles = cycles[cycles > stride / max(min(max_period, 6 * rough), rough)]
    density = 2 * np.cos(2 * np.pi * np.outer(cycles, lags)) @ (window * covariance) - covariance[0]
    mean = np.average(cycles, weights=density)
    correlation = abs(np.average(np.exp(1j * np.pi * cycles / mean), weights=density))
    return stride / np.average(cycles, weights=density**5), stride / mean, correlation
