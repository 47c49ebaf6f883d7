"""Inputs that several test modules use."""

import numpy as np
from hypothesis import strategies as st

import wavecore as wc

seeds = st.integers(0, 2**31)
layouts = st.sampled_from(["plain", "strided", "reversed", "fortran", "float32", "integer"])


def laid_out(values, layout):
    """The values as a user might hold them, and the float64 numbers that this stands for."""
    given = {
        "plain": lambda: values,
        "strided": lambda: np.repeat(values, 3, axis=-1)[..., ::3],
        "reversed": lambda: values[..., ::-1].copy()[..., ::-1],
        "fortran": lambda: np.asfortranarray(values),
        "float32": lambda: values.astype(np.float32),
        "integer": lambda: np.rint(100 * values).astype(np.int32),
    }[layout]()
    return given, np.array(given, dtype=float)


def extrema(count, seed):
    """Crests and troughs about four seconds apart."""
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(2.5, 5.5, count))
    return times, (-1.0) ** np.arange(count) * rng.uniform(0.2, 1.5, count)


def with_upwave_gauge(seconds=1800, ahead=16, seed=2):
    """A simulated sea at 2 Hz, and a noisy gauge that sees it `ahead` samples early."""
    z = wc.waves.simulate(seconds + ahead / 2, seed=seed, noise=0.05).elevation
    noise = 0.03 * np.random.default_rng(seed).normal(size=z.size - ahead)
    return wc.Record(z[:-ahead], 2, channels={"upwave": z[ahead:] + noise})


def with_gap(record, gap):
    elevation = record.elevation.copy()
    elevation[gap] = np.nan
    return record.replace(elevation=elevation)
