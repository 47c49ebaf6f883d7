"""Individual waves, seconds ahead."""

from wavecore.waves.baselines import Replay, WaveTrain
from wavecore.waves.kernels import (
    FrequencyFit,
    find_extrema,
    fit_frequencies,
    resample,
    solve_amplitudes,
    synthesize,
)
from wavecore.waves.linear import Auto, Autoregression, forecast
from wavecore.waves.model import WaveModel
from wavecore.waves.result import Forecast
from wavecore.waves.simulation import simulate
from wavecore.waves.slow_amplitude import SlowAmplitude

__all__ = [
    "Auto",
    "Autoregression",
    "Forecast",
    "FrequencyFit",
    "Replay",
    "SlowAmplitude",
    "WaveModel",
    "WaveTrain",
    "find_extrema",
    "fit_frequencies",
    "forecast",
    "resample",
    "simulate",
    "solve_amplitudes",
    "synthesize",
]
