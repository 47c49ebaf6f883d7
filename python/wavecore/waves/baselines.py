"""Trivial forecasts, against which a method must be judged."""

import numpy as np

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.kernels import defaults
from wavecore.waves.model import WaveModel
from wavecore.waves.result import Forecast


def enough_extrema(samples: Floats, sample_rate: float, least: int) -> tuple[Floats, Floats]:
    """The times and heights of the crests and troughs, of which there must be `least`."""
    times, heights = _core.find_extrema(samples, sample_rate)
    if times.size < least:
        raise InputError(
            f"the history has {times.size} crests and troughs in {samples.size / sample_rate:g} s, "
            f"and this model needs {least}: give a longer record"
        )
    return times, heights


class WaveTrain(WaveModel):
    """The paper's benchmark: one sinusoid, in phase with the latest crest or trough.

    Parameters
    ----------
    history : float, optional
        Seconds to fit. The default is the whole record.
    target : str, optional
        The channel to forecast, instead of the elevation.

    Attributes
    ----------
    amplitude : float
        The mean size of the crests and troughs, in metres.
    period : float
        Twice their mean spacing, in seconds.

    Examples
    --------
    >>> regular = Record(0.5 * np.sin(2 * np.pi * np.arange(800) / 16), 2)
    >>> round(WaveTrain().fit(regular).period, 1)
    8.0
    """

    amplitude: float
    period: float
    _FITTED = ("amplitude", "period")

    def _fit(self, past: Record) -> None:
        times, heights = enough_extrema(self._target_of(past), past.sample_rate, 2)
        self.amplitude = float(np.abs(heights).mean())
        self.period = 2 * defaults(times, 1).spacing

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        samples = self._target_of(past)
        times, heights = enough_extrema(samples, default.sample_rate, 1)
        since = (samples.size - 1) / default.sample_rate - times[-1] + default.lead
        wave: Floats = np.cos(2 * np.pi * since / self.period)
        return default.level + float(np.copysign(self.amplitude, heights[-1])) * wave

    def _fit_state(self) -> State:
        return {"amplitude": self.amplitude, "period": self.period}

    def _restore_fit(self, fitted: State) -> None:
        self.amplitude, self.period = fitted["amplitude"], fitted["period"]


class Replay(WaveModel):
    """Plays the past again. It looks like a sea, and knows nothing of the coming waves.

    A score on which it does well does not show skill.

    Parameters
    ----------
    lag : float
        Seconds back to replay from, or as far as the history goes. Gaps replay as the mean level.
    history, target
        As for `WaveTrain`.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> sea = simulate(900)
    >>> bool(Replay(lag=60).fit(sea).predict(10).mean[0] == sea.elevation[-120])
    True
    """

    def __init__(
        self, *, lag: float = 900.0, history: float | None = None, target: str | None = None
    ) -> None:
        super().__init__(history=history, target=target)
        self.lag = _checks.positive("lag", lag)

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        samples = self._target_of(past)
        count = max(1, round(min(self.lag * default.sample_rate, samples.size)))
        return np.nan_to_num(np.resize(samples[-count:], default.mean.size), nan=default.level)
