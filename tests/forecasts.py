"""A simulated buoy, and daily runs of a simulated numerical model for it."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

HOUR = pd.Timedelta(hours=1)
START = pd.Timestamp("2021-01-01", tz="UTC")


def wandering(rng, shape, keep):
    """Red noise of unit variance along the last axis."""
    shocks = rng.normal(size=shape)
    shocks[..., 1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], shocks)


def sea(days=120, seed=0):
    """The true Hs every 3 h, for a week longer than `days`."""
    rng, count = np.random.default_rng(seed), 8 * (days + 7)
    smooth = np.convolve(wandering(rng, count + 4, 0.92), np.hanning(7)[1:-1] / 3, "valid")
    return pd.Series(2 * np.exp(0.35 * smooth), START + 3 * HOUR * np.arange(count))


def buoy(truth, seed=1):
    noise = np.random.default_rng(seed).normal(0, 0.04, len(truth))
    return (truth * np.exp(noise)).to_frame("hs").iloc[: -8 * 7]


def runs(truth, *, bias=1.25, error=0.08, hours=120, seed=2):
    """Runs issued at midnight and available at six, whose error doubles by their last lead."""
    rng, steps = np.random.default_rng(seed), np.arange(hours // 3 + 1)
    issues = np.arange(0, len(truth) - 8 * 7, 8)[:, None]
    errors = error * (1 + steps / steps[-1]) * wandering(rng, (len(issues), len(steps)), 0.9)
    issued = truth.index[issues.repeat(len(steps))]
    return pd.DataFrame(
        {
            "issued": issued,
            "available": issued + 6 * HOUR,
            "time": truth.index[(issues + steps).ravel()],
            "hs": (bias * truth.to_numpy()[issues + steps] * np.exp(errors)).ravel(),
        }
    )
