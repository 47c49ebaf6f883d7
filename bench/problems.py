"""The simulated inputs of the kernel benchmarks, and wavecore's call for each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import wavecore as wc

RATE, N, EPSILON, ALPHA, PENALTY = 1.28, 16, 1e-3, 0.5, 0.01
HERTZ = np.linspace(0.05, 0.25, N)
OPEN_BAND = (0, 100)  # the peers' frequencies are unbounded, so ours are too
STARTS, LSQ_ORDER, DMD_ORDER, RANK, SHORT_ORDER, STEPS = 100, 100, 50, 12, 20, 80

EXTREMA = "Extrema"
SAME_STARTS = f"Frequencies, the same {STARTS} starts"
GUIDED = "Frequencies, guided"
AMPLITUDES = "Amplitudes"
SPLINE = "Spline resampling"
SYNTHESIS = "Synthesis"
LSQ = f"{2 * N + 1} LSQ fits, order {LSQ_ORDER}"
DMD = f"{2 * N + 1} DMD fits, order {DMD_ORDER}, rank {RANK}"
STABILISE = f"Stabilise {2 * N + 1} models, order {SHORT_ORDER}"
EXTRAPOLATE = f"Extrapolate them {STEPS} steps"
PIPELINE = "Slow amplitudes, fit and 5 minutes"
DEFAULT = "Default, fit and 60 s"


def sea(seconds: float) -> wc.Record:
    return wc.waves.simulate(seconds, sample_rate=RATE, hs=3)


class Problems:
    """The stages of the paper's method on 15 minutes of sea, each fed by the one before.

    As in the paper, the frequencies are fitted to the first 3 minutes, which are `early`.
    """

    def __init__(self) -> None:
        waves, regression = wc.waves, wc.autoregression
        self.record = record = sea(900)
        self.times, self.heights = times, heights = waves.find_extrema(record)
        self.early = times[times < 180], heights[times < 180]
        self.starts = np.random.default_rng(0).uniform(0.02, 0.6, (STARTS, N))
        fit = partial(waves.fit_frequencies, *self.early, alpha=ALPHA, penalty=PENALTY)
        solve = partial(waves.solve_amplitudes, times, heights, HERTZ, epsilon=EPSILON, alpha=ALPHA)
        self.amplitudes = solve()
        self.grid = np.arange(times[0], times[-1], 1 / RATE)
        self.table = waves.resample(times, self.amplitudes, self.grid)
        self.series = (self.table - self.table.mean(axis=0)).T.copy()
        self.models = regression.fit_dmd(self.series[:, ::5], SHORT_ORDER, rank=RANK)
        self.calls: dict[str, Callable[..., Any]] = {
            EXTREMA: partial(waves.find_extrema, record),
            SAME_STARTS: partial(fit, starts=self.starts, band=OPEN_BAND),
            GUIDED: fit,
            AMPLITUDES: solve,
            SPLINE: partial(waves.resample, times, self.amplitudes, self.grid),
            SYNTHESIS: partial(waves.synthesize, self.grid, HERTZ, self.table),
            LSQ: partial(regression.fit_lsq, self.series, LSQ_ORDER),
            DMD: partial(regression.fit_dmd, self.series, DMD_ORDER, rank=RANK),
            STABILISE: partial(regression.stabilize, self.models),
            EXTRAPOLATE: partial(regression.extrapolate, self.series, self.models, STEPS),
            PIPELINE: lambda **options: waves.SlowAmplitude(**options).fit(record).predict(300),
            DEFAULT: partial(waves.forecast, record, 60),
        }
