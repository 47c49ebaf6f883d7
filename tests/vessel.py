"""A simulated vessel whose motions are known functions of one sea."""

import numpy as np

import wavecore as wc


def vessel(seconds=1500, seed=3, list_angle=0.0):
    """At 2 Hz. Roll is twice the heave 1.5 s later, about the list, and pitch is unrelated."""
    heave = wc.waves.simulate(seconds + 1.5, seed=seed, noise=0).elevation
    noise = 0.01 * np.random.default_rng(seed).normal(size=(2, heave.size - 3))
    channels = {
        "roll": list_angle + 2 * (heave[:-3] + noise[0]),
        "pitch": wc.waves.simulate(seconds, hs=4, tp=7, seed=seed + 100).elevation,
    }
    return wc.Record(heave[3:] + noise[1], 2, channels=channels)


def rows_of(record):
    return np.column_stack([record.elevation, *record.channels.values()])
