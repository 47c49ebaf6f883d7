"""What all wave models share."""

import copy
import math
import warnings
from typing import Any, ClassVar, Self

import numpy as np

from wavecore import _checks, _core, _settings
from wavecore._checks import Floats
from wavecore.errors import ForecastWarning, InputError
from wavecore.record import Record, require_record
from wavecore.waves.result import Clock, Forecast, Sea

MAX_LEADS = 1_000_000
MAX_PERIOD = 30.0
"""Seconds. Slower motion is taken for a change of level, not for waves."""


def count_leads(horizon: float, sample_rate: float) -> int:
    """The number of samples within `horizon` seconds of the origin."""
    leads = _checks.positive("horizon", horizon) * sample_rate + 1e-9
    if not 1 <= leads < MAX_LEADS + 1:
        raise InputError(
            f"horizon must be from {1 / sample_rate:g} s (one sample) to "
            f"{MAX_LEADS / sample_rate:g} s ({MAX_LEADS:,} samples), not {horizon:g} s"
        )
    return int(leads)


def caution(forecast: Forecast) -> None:
    """Warn the caller's caller of any reason not to act on `forecast`."""
    if forecast.hs == 0:
        message = "the record is constant, so the forecast is that constant: is the sensor stuck?"
    elif forecast.delay > forecast.useful_horizon:
        message = (
            f"the sensor's delay of {forecast.delay:g} s exceeds the useful horizon: the waves "
            "that can be forecast have passed by the time that the samples arrive"
        )
    else:
        return
    warnings.warn(message, ForecastWarning, stacklevel=3)


class WaveModel:
    """The base of the wave models: `fit` a record, then `predict`.

    Every model carries the default forecaster. A subclass that overrides `_fit` and `_mean`
    supplies its own mean, and its errors are the default's plus its distance from the default.

    Parameters
    ----------
    history : float, optional
        Fit only the latest `history` seconds.
    target : str, optional
        The channel to forecast, instead of the elevation.
    """

    _FITTED: ClassVar[tuple[str, ...]] = ()
    """The attributes that a subclass's `_fit` sets, which are saved with it."""

    def __init__(self, *, history: float | None = None, target: str | None = None) -> None:
        self.history = None if history is None else _checks.positive("history", history)
        self.target = target
        self._record: Record | None = None
        self._linear: Floats = np.empty(0)
        self._names: list[str] = []
        self._forgotten = 0  # samples before `_record`

    def fit(self, record: Record) -> Self:
        """Fit the model to `record`, and return it."""
        require_record(record)
        names = ["elevation", *record.channels]
        target = _checks.choice("target", self.target or "elevation", names)
        names = [target, *(name for name in names if name != target)][: _core.MAX_CHANNELS]
        past = self._history_of(record)
        signals = _signals(past, names)
        longest = max(MAX_PERIOD * record.sample_rate, 8)
        plain, order = self._plain_order()
        linear = _core.fit_waves(signals, longest, self.history is not None, plain, order)
        if linear is None:
            raise InputError(_shortage(signals[0], record.sample_rate, order))
        self._record = None
        self._linear, self._names, self._forgotten = linear, names, 0
        if _core.model_sea(linear)[1] > 0:  # a constant has no waves to fit
            self._fit(past)
        self._record = record
        return self

    def predict(self, horizon: float, record: Record | None = None) -> Forecast:
        """Forecast `horizon` seconds beyond the last sample.

        Parameters
        ----------
        horizon : float
            Seconds, for at most a million samples.
        record : Record, optional
            Newer samples to continue, through the fitted model and without refitting. Give a dozen
            peak periods or more. A channel that it lacks counts as missing.

        Warns
        -----
        ForecastWarning
            If the sensor is stuck, or its delay exceeds the useful horizon.
        """
        forecast = self._predict(horizon, record)
        caution(forecast)
        return forecast

    def _predict(self, horizon: float, record: Record | None) -> Forecast:
        fitted = self._fitted()
        rate = fitted.sample_rate
        record = fitted if record is None else self._continuation(record)
        leads = count_leads(horizon, rate)
        signals = _signals(record, self._names)
        mean, errors, useful, degraded, level, deviation = _core.predict_waves(
            self._linear, signals, leads
        )
        sea = Sea(level, 4 * deviation, *self._sea(rate)[2:])
        forecast = Forecast(
            mean,
            errors[3],
            useful / rate,
            "degraded" if degraded else "good",
            errors,
            sea,
            Clock(rate, record.start, record.delay, record.depth),
            len(record) + (self._forgotten if record is fitted else 0),
            signals[0][-int(sea.tp * rate) - 5 :].copy(),
        )
        if sea.hs == 0 or type(self)._mean is WaveModel._mean:
            return forecast
        return forecast._with_mean(self._mean(self._history_of(record), forecast, record is fitted))

    def _sea(self, rate: float) -> Sea:
        level, deviation, peak, mean, correlation = _core.model_sea(self._linear)
        return Sea(level, 4 * deviation, peak / rate, mean / rate, correlation)

    def _history_of(self, record: Record) -> Record:
        return record if self.history is None else record.latest(self.history)

    def _target_of(self, record: Record) -> Floats:
        return _signals(record, self._names[:1])[0]

    def _fitted(self) -> Record:
        if self._record is None:
            raise InputError(f"this {type(self).__name__} is not fitted: call fit(record) first")
        return self._record

    def _continuation(self, record: Record) -> Record:
        rate = self._fitted().sample_rate
        if not math.isclose(require_record(record).sample_rate, rate, rel_tol=1e-4):
            raise InputError(
                f"record is sampled at {record.sample_rate:g} Hz, but the model was fitted at "
                f"{rate:g} Hz: fit it again"
            )
        _checks.choice("target", self._names[0], ["elevation", *record.channels])
        if len(record) == 0:
            raise InputError("record is empty: give the latest samples")
        return record

    def _plain_order(self) -> tuple[bool, int]:
        """Whether the core fits one textbook autoregression, and of which order (0: its own)."""
        return False, 0

    def _fit(self, past: Record) -> None:
        """Fit the subclass's own model to the history."""

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        """The subclass's own mean after `past`, which is the `fitted` history or newer."""
        return default.mean

    def _unfitted(self) -> "WaveModel":
        """A copy that shares nothing with this model, and carries no record."""
        blank = copy.copy(self)
        blank._record = None
        for name in self._FITTED:
            vars(blank).pop(name, None)
        return copy.deepcopy(blank)

    def _state(self) -> dict[str, Any]:
        record = self._fitted()
        kept = self._history_of(record)
        if type(self)._mean is WaveModel._mean:
            # The core looks back a gap and two orders at most, and an order is six periods.
            period = self._sea(1).tp
            kept = record[-int(20 * period + 3 * self._plain_order()[1] + 32) :]
        return {
            "settings": _settings.settings(self),
            "linear": self._linear,
            "names": self._names,
            "forgotten": self._forgotten + len(record) - len(kept),
            "elevation": kept.elevation,
            "channels": dict(kept.channels),
            "start": None if record.start is None else record.start.isoformat(),
            "sensor": {name: getattr(record, name) for name in ("sample_rate", "delay", "depth")},
            "fitted": {name: vars(self)[name] for name in self._FITTED if name in vars(self)},
        }

    @classmethod
    def _from_settings(cls, settings: dict[str, Any]) -> Self:
        return cls(**settings)

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        model = cls._from_settings(state["settings"])
        model._linear, model._names = state["linear"], list(state["names"])
        model._forgotten = _checks.integer("forgotten", state["forgotten"], least=0)
        # The start is that of the first sample that was fitted, not the first that was kept.
        model._record = Record(
            state["elevation"], channels=state["channels"], start=state["start"], **state["sensor"]
        )
        if model._sea(1).hs > 0:
            vars(model).update({name: state["fitted"][name] for name in cls._FITTED})
        return model

    def __repr__(self) -> str:
        return _settings.describe(self)


def _signals(record: Record, names: list[str]) -> list[Floats]:
    known = {"elevation": record.elevation, **record.channels}
    return [known[name] if name in known else np.full(len(record), np.nan) for name in names]


def _shortage(samples: Floats, sample_rate: float, order: int) -> str:
    good = int(np.isfinite(samples).sum())
    need = "32 good samples and four wave periods, in runs between gaps"
    if order:
        need += f", and order {order} needs {3 * order:,} samples: give more, or lower the order"
    return (
        f"too little to fit: the history has {good:,} good samples of {samples.size:,} "
        f"({good / sample_rate:.4g} s), but its latest part needs {need}"
    )
