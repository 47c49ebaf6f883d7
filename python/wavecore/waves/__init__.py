"""Individual waves, seconds ahead."""

from typing import TYPE_CHECKING

from wavecore import _lazy
from wavecore.sensors import Response
from wavecore.waves.amplitudes import Amplitudes
from wavecore.waves.baselines import Replay, WaveTrain
from wavecore.waves.blend import Blend
from wavecore.waves.field import WaveField
from wavecore.waves.joint import JointForecast
from wavecore.waves.kernels import (
    FrequencyFit,
    find_extrema,
    fit_frequencies,
    resample,
    solve_amplitudes,
    synthesize,
)
from wavecore.waves.linear import Auto, Autoregression, forecast
from wavecore.waves.many import forecast_many
from wavecore.waves.model import WaveModel
from wavecore.waves.result import Forecast, Instants
from wavecore.waves.simulation import simulate
from wavecore.waves.slow_amplitude import SlowAmplitude

if TYPE_CHECKING:
    from wavecore.waves.backtesting import Backtest, LimitBacktest, backtest, backtest_limits

# These need pandas, which a plain forecast does not.
__getattr__ = _lazy.loader(
    __name__,
    dict.fromkeys(
        ["Backtest", "LimitBacktest", "backtest", "backtest_limits"], f"{__name__}.backtesting"
    ),
)

__all__ = [
    "Amplitudes",
    "Auto",
    "Autoregression",
    "Backtest",
    "Blend",
    "Forecast",
    "FrequencyFit",
    "Instants",
    "JointForecast",
    "LimitBacktest",
    "Replay",
    "Response",
    "SlowAmplitude",
    "WaveField",
    "WaveModel",
    "WaveTrain",
    "backtest",
    "backtest_limits",
    "find_extrema",
    "fit_frequencies",
    "forecast",
    "forecast_many",
    "resample",
    "simulate",
    "solve_amplitudes",
    "synthesize",
]


def __dir__() -> list[str]:
    return __all__
