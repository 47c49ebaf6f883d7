"""The default forecaster of the core, as a part that a wave model can hold."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.result import Clock, Forecast, Sea

MAX_PERIOD = _core.MAX_PERIOD
"""Seconds. Slower motion is taken for a change of level, not for waves."""


def signals_of(record: Record, names: list[str]) -> list[Floats]:
    """The named signals of `record`. One that it lacks is all missing."""
    known = {"elevation": record.elevation, **record.channels}
    return [known[name] if name in known else np.full(len(record), np.nan) for name in names]


@dataclass(frozen=True, eq=False)
class DefaultForecaster:
    """A fitted mix of autoregressions, with the errors that it expects of itself."""

    stored: Floats  # the core's flat array: see cpp/include/wavecore/wave_model.hpp
    names: list[str]  # the signals that it was offered, the target first

    @classmethod
    def fit(
        cls, past: Record, target: str, *, whole_history: bool, plain: bool = False, order: int = 0
    ) -> Self:
        """Fit `past`, or unless `whole_history` the part of it that describes the present sea.

        With `plain` it is one textbook autoregression of `order` lags, or of its own choice for 0.
        """
        names = ["elevation", *past.channels]
        _checks.choice("target", target, names)
        names = [target, *(name for name in names if name != target)][: _core.MAX_CHANNELS]
        signals = signals_of(past, names)
        stored = _core.fit_waves(signals, past.sample_rate, whole_history, plain, order)
        if stored is None and target == "elevation" and past.channels:
            _require_an_elevation(past)
        if stored is None:
            raise InputError(describe_shortage(signals[0], past.sample_rate, order))
        return cls(stored, names)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The signals that the fit kept, the target first."""
        return tuple(self.names[i] for i in _core.model_inputs(self.stored))

    def reach(self, order: int = 0) -> int:
        """The most samples that a forecast looks back, given any `order` that the user chose."""
        # A forecast reads a gap and two orders at most, and its own orders span six periods.
        return int(20 * self.sea(1).tp + 3 * order + _core.WATCHED_STEPS)

    def sea(self, sample_rate: float) -> Sea:
        """The sea that was fitted."""
        return _core.model_sea(self.stored, sample_rate)

    def forecast(self, record: Record, leads: int, clock: Clock, samples: int) -> Forecast:
        """Forecast `leads` samples after `record`, whose last is number `samples` on `clock`."""
        signals = signals_of(record, self.names)
        result = _core.predict_waves(self.stored, signals, leads, clock.sample_rate)
        return Forecast._from_core(result, clock, samples, self.names, name=self.names[0])


def _require_an_elevation(past: Record) -> None:
    """Refuse a record of channels alone, such as `read_signals` returns."""
    if np.isnan(past.elevation).all():
        raise InputError(
            "too little to fit: the record has no elevation, only the channels "
            f"{', '.join(past.channels)}. Name one as the model's target, read the file with "
            "read_elevation, or describe the sensors to a WaveField"
        )


def describe_shortage(samples: Floats, sample_rate: float, order: int) -> str:
    good = int(np.isfinite(samples).sum())
    need = "32 good samples and four wave periods, in runs between gaps"
    if order:
        need += f", and order {order} needs {3 * order:,} samples: give more, or lower the order"
    return (
        f"too little to fit: the history has {good:,} good samples of {samples.size:,} "
        f"({good / sample_rate:.4g} s), but its latest part needs {need}"
    )
