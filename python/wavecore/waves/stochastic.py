"""The stochastic dynamics of the slow-amplitude model, as a part that `SlowAmplitude` holds."""

from dataclasses import dataclass
from typing import Self

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.waves.amplitudes import Amplitudes
from wavecore.waves.default import describe_shortage
from wavecore.waves.result import Clock, Forecast


@dataclass(frozen=True, eq=False)
class StochasticFit:
    """The frequencies, and the variance and time scale of the amplitudes at each."""

    parameters: State  # the fields of StochasticModel: see cpp/include/wavecore/stochastic.hpp
    sample_rate: float

    @classmethod
    def fit(cls, samples: Floats, sample_rate: float, n_frequencies: int) -> Self:
        parameters = _core.fit_stochastic(samples, sample_rate, n_frequencies)
        if parameters is None:
            raise InputError(describe_shortage(samples, sample_rate, 0))
        return cls(parameters, sample_rate)

    @property
    def has_waves(self) -> bool:
        """False for a constant signal."""
        return bool(self.parameters["deviation"] > 0)

    @property
    def frequencies(self) -> Floats:
        """The fitted frequencies, in hertz."""
        per_step: Floats = self.parameters["frequencies"][1:]
        return per_step * (self.sample_rate / int(self.parameters["stride"]))

    def forecast(
        self, samples: Floats, leads: int, clock: Clock, count: int, name: str
    ) -> Forecast:
        """Forecast `leads` samples after the signal `name`, whose last is number `count`."""
        result = _core.predict_stochastic(self.parameters, samples, leads, self.sample_rate)
        return Forecast._from_core(result, clock, count, [name])

    def amplitudes(self, samples: Floats, times: Floats, *, smoothing: bool) -> Amplitudes:
        """The amplitudes at seconds from the first of `samples`, or with `smoothing` among them."""
        cells = 4 * times.size * (self.frequencies.size + 1)
        _checks.cells("the table of amplitudes", cells, "ask for fewer times")
        found = _core.stochastic_amplitudes(
            self.parameters, samples, times, self.sample_rate, smoothing
        )
        return Amplitudes(times, found.frequencies, found.mean, found.deviation, found.level)
