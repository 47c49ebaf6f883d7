"""Probabilities counted on sampled paths, and the distributions of rogue waves.

Paths are (paths, leads), in metres about the mean level.
"""

from itertools import groupby

import numpy as np
from scipy.constants import g
from scipy.optimize import brentq
from scipy.stats import norm

from wavecore.reference import Floats


def crest_probability(paths: Floats, crest: float, window: slice) -> float:
    return float(np.mean(paths[:, window].max(axis=1) > crest))


def height_probability(past: Floats, paths: Floats, height: float, window: slice) -> float:
    """The share that come further than `height` from the extreme of the half cycle before."""
    passed = []
    for path in paths:
        reach, extreme = [], 0.0
        for _, group in groupby(np.concatenate([past, path]), key=np.sign):
            sizes = np.abs(list(group))
            reach.append(sizes + extreme)
            extreme = sizes.max()
        passed.append(np.concatenate(reach)[len(past) :][window].max() > height)
    return float(np.mean(passed))


def calm_probability(paths: Floats, limit: float, window: slice) -> float:
    return float(np.mean(np.abs(paths[:, window]).max(axis=1) <= limit))


def rayleigh(criterion: str) -> float:
    return float(np.exp(-8 * 1.25**2 if criterion == "crest" else -2 * 2**2))


def tayfun(r: float, h: float = 2) -> float:
    factor = np.sqrt((1 + r) / (2 * r)) * (1 + (1 - r**2) / (64 * r * h**2))
    return float(factor * np.exp(-4 * h**2 / (1 + r)))


def forristall(hs: float, tm01: float, depth: float, c: float = 1.25) -> float:
    k = brentq(lambda k: g * k * np.tanh(k * depth) - (2 * np.pi / tm01) ** 2, 1e-9, 1e3)
    steepness, ursell = 2 * np.pi * hs / (g * tm01**2), hs / (k**2 * depth**3)
    a = 0.3536 + 0.2568 * steepness + 0.08 * ursell
    b = 2 - 1.7912 * steepness - 0.5302 * ursell + 0.284 * ursell**2
    return float(np.exp(-((c / a) ** b)))


def rogue_height_risk(
    past: Floats, mean: Floats, covariance: Floats, hs: float, period: float, r: float, useful: int
) -> float:
    """Tayfun's rate, scaled over the `useful` leads by the chance of a rogue's fall.

    `period` is the mean period in samples.
    """
    lag = int(period / 2 + 0.5)
    size = lag + len(mean)
    fall = (np.eye(size) - np.eye(size, k=lag))[: len(mean)]
    centre = fall @ np.concatenate([past[-lag:], mean])
    spread = np.sqrt(np.diag(fall @ np.pad(covariance, (lag, 0)) @ fall.T))
    chance = np.asarray(norm.sf(2 * hs, centre, spread))[:useful]
    usual = norm.sf(2 * hs, 0, hs / 4 * np.sqrt(2 - 2 * r * np.cos(2 * np.pi * lag / period)))
    waves = max(chance.sum() / usual + len(mean) - len(chance), 0.01 * len(mean)) / period
    return float(max(1 - np.exp(-tayfun(r) * waves), chance.max(initial=0)))
