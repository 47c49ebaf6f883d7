"""A simulated coast, whose waves are a known function of the sea offshore."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

STATIONS = {"a": {"x": 1, "y": 1}, "b": {"x": 6, "y": 4}, "c": {"x": 3, "y": 5}}
POINTS = {"berth": {"x": 5, "y": 2}}


def drift(count, rng, memory=0.9):
    """Red noise of unit variance."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=count))


def hindcast(count=400, seed=0, gain=1.0, shape=(6, 8)):
    """Hourly fields with land along y = 0, and directions on both sides of north."""
    rng = np.random.default_rng(seed)
    daily = np.sin(np.arange(count) * np.pi / 12)
    hs, period, turn = (drift(count, rng)[:, None, None] for _ in range(3))
    hs = gain * 1.5 * np.exp(0.2 * hs + 0.3 * daily[:, None, None])
    y, x = np.indices(shape) / np.reshape(shape, (2, 1, 1))
    land = np.where(y == 0, np.nan, 1)
    fields = {
        "hs": hs * (0.4 + 0.6 * y + 0.1 * x * np.tanh(turn)),
        "tz": 6 * np.exp(0.15 * period) * (0.8 + 0.2 * y) + 0 * x,
        "direction": (25 * turn * (0.5 + 0.5 * y) + 10 * x) % 360,
    }
    times = pd.date_range("2024-01-01", periods=count, freq="h")
    return xr.Dataset(
        {name: (("time", "y", "x"), each * land) for name, each in fields.items()},
        {"time": times, "y": np.arange(shape[0]), "x": np.arange(shape[1])},
    )


def buoys(fields, places=STATIONS):
    frames = {name: fields.sel(at, drop=True).to_dataframe() for name, at in places.items()}
    return pd.concat(frames, axis=1).tz_localize("UTC")
