"""A simulated buoy, for the tests of the sea-state models."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def red_noise(rng, count, memory):
    """Unit variance, and a correlation of `memory` between neighbours."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count + 300))[300:]


def buoy(count=3000, seed=0, freq="h"):
    """Waves that follow the wind six steps later, with a tide and directions around north."""
    rng = np.random.default_rng(seed)
    wind = red_noise(rng, count + 6, 0.93)
    tide = 0.15 * np.sin(2 * np.pi * np.arange(count) / 12.42)
    log = 0.3 * wind[:-6] + tide + 0.02 * rng.normal(size=count)
    columns = {
        "hs": 1.5 * np.exp(log),
        "tz": 6 * np.exp(0.3 * log + 0.03 * red_noise(rng, count, 0.9)),
        "direction": 25 * red_noise(rng, count, 0.9) % 360,
        "wind_speed": 7 * np.exp(0.3 * wind[6:]),
    }
    times = pd.date_range("2020-01-01", periods=count, freq=freq, tz="UTC", name="time")
    return pd.DataFrame(columns, times)


def with_gaps(frame, share=0.05, seed=0):
    """Scattered missing values, and an outage of three days a third of the way in."""
    hidden = np.random.default_rng(seed).random(frame.shape) < share
    hidden[len(frame) // 3 :][:72] = True
    hidden[-1] = False
    return frame.mask(hidden)
