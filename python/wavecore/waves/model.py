"""What all wave models share."""

import copy
import math
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from wavecore import _checks, _core, _settings
from wavecore._checks import Floats
from wavecore._savable import Savable, State
from wavecore._steepness import impossible_sea
from wavecore.errors import ForecastWarning, InputError
from wavecore.record import Record, require_record
from wavecore.sensors import Sensor
from wavecore.waves.default import DefaultForecaster, signals_of
from wavecore.waves.joint import JointForecast
from wavecore.waves.result import Clock, Forecast

MAX_LEADS = 1_000_000


def count_leads(horizon: float, sample_rate: float) -> int:
    """The number of samples within `horizon` seconds of the origin."""
    leads = _checks.positive("horizon", horizon) * sample_rate + 1e-9
    if not 1 <= leads < MAX_LEADS + 1:
        raise InputError(
            f"must be from {1 / sample_rate:g} s (one sample) to "
            f"{MAX_LEADS / sample_rate:g} s ({MAX_LEADS:,} samples), not {horizon:g} s",
            subject="horizon",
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


def warn_if_impossible(forecast: Forecast) -> bool:
    """Warn the caller's caller if what was given as an elevation cannot be one, and say whether."""
    why = forecast.name == "elevation" and impossible_sea(forecast.hs, forecast.tp)
    if why:
        warnings.warn(why, ForecastWarning, stacklevel=3)
    return bool(why)


def _health_of(record: Record) -> list[_core.SensorHealth]:
    signals = [record.elevation, *record.channels.values()]
    return [_core.check_sensor(samples, record.sample_rate) for samples in signals]


class WaveModel(Savable):
    """The base of the wave models: `fit` a record, then `predict`.

    It checks arguments, keeps the record, undoes a fit that fails, and saves. A subclass supplies
    the forecast in one of two ways:

    - With errors of its own, it overrides `_train` and `_forecast`. It then fits nothing else, and
      its record needs no elevation.
    - With a mean alone, it overrides `_fit` and `_mean`. It then also holds the default
      forecaster, and its errors are the default's plus its distance from the default.

    Parameters
    ----------
    history : float, optional
        Fit only the latest `history` seconds.
    target : str, optional
        The channel to forecast, instead of the elevation.

    Examples
    --------
    >>> from wavecore.waves import Auto, Replay, simulate
    >>> models: list[WaveModel] = [Auto(), Replay()]
    >>> [model.fit(simulate(900)).predict(10).mean.shape for model in models]
    [(20,), (20,)]
    """

    _FITTED: ClassVar[tuple[str, ...]] = ()
    """The attributes that a subclass sets when it fits. They are removed before each fit."""

    _record: Record | None
    _default: DefaultForecaster | None

    def __init__(self, *, history: float | None = None, target: str | None = None) -> None:
        self.history = None if history is None else _checks.positive("history", history)
        self.target = target
        self._forget_fit()

    def fit(self, record: Record) -> Self:
        """Fit the model to `record`, and return it. If the fit fails, the model stays as it was."""
        past = self._history_of(require_record(record))
        before = dict(vars(self))
        try:
            self._forget_fit()
            self._train(past)
        except BaseException:
            self.__dict__ = before
            raise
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
            If the sensor is stuck, its delay exceeds the useful horizon, or its signal is too steep
            to be an elevation.
        """
        forecast = self._predict(horizon, record)
        caution(forecast)
        if self.target in (None, "elevation"):
            warn_if_impossible(forecast)
        return forecast

    def __repr__(self) -> str:
        return _settings.describe(self)

    # What a subclass overrides. None of these may change an attribute in place, since a failed fit
    # is undone by putting the former attributes back.

    def _train(self, past: Record) -> None:
        """Fit everything that `_forecast` needs to the history."""
        self._default = self._fit_default(past)
        if self._default.sea(past.sample_rate).hs > 0:  # a constant has no waves to fit
            self._fit(past)

    def _forecast(self, record: Record, leads: int) -> Forecast:
        """Forecast `leads` samples after `record`, which is the fitted record or a newer one."""
        assert self._default is not None
        _checks.choice("target", self._default.names[0], ["elevation", *record.channels])
        default = self._default.forecast(record, leads, *self._origin_of(record))
        if default.hs == 0 or type(self)._mean is WaveModel._mean:
            return default
        mean = self._mean(self._history_of(record), default, record is self._record)
        return default._with_mean(mean)

    def _fit_default(self, past: Record) -> DefaultForecaster:
        """The default forecaster that `_train` fits."""
        whole_history = self.history is not None
        return DefaultForecaster.fit(past, self.target or "elevation", whole_history=whole_history)

    def _fit(self, past: Record) -> None:
        """Fit what `_mean` needs to the history."""

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        """The subclass's own mean after `past`, which is the `fitted` history or a newer one."""
        return default.mean

    def _fit_state(self) -> State:
        """What the subclass has fitted, under the keys that it is saved with."""
        return {}

    def _restore_fit(self, fitted: State) -> None:
        """Take back what `_fit_state` gave. The settings and the record are in place already."""

    def _record_to_save(self, record: Record) -> Record:
        """The end of the fitted `record` from which the model forecasts as from all of it."""
        return self._history_of(record)

    @classmethod
    def _from_settings(cls, settings: dict[str, Any]) -> Self:
        return cls(**settings)

    def _settings_state(self) -> State:
        """The constructor's arguments, in the form that `_from_settings` takes."""
        return _settings.settings(self)

    # What a subclass, a backtest or a command may call.

    def _predict(self, horizon: float, record: Record | None) -> Forecast:
        """As `predict`, without its warnings."""
        fitted = self._fitted()
        record = fitted if record is None else self._continuation(record)
        return self._forecast(record, count_leads(horizon, fitted.sample_rate))

    def _predict_truth(self, horizon: float) -> Forecast:
        """The forecast, after the fitted record, of the signal that a backtest scores."""
        return self._predict(horizon, None)

    def _predict_all(
        self, horizon: float, record: Record | None, at: Mapping[str, Sensor] | None = None
    ) -> JointForecast:
        """The forecasts of all the outputs that the model has. Only a wave field takes `at`."""
        if at is not None:
            raise InputError(f"is for a WaveField, not for {type(self).__name__}", subject="at")
        return self._joined(self._predict(horizon, record), record)

    def _joined(self, first: Forecast, record: Record | None) -> JointForecast:
        """The target's forecast after `record`, with those of any other outputs."""
        return JointForecast({first.name: first})

    def _origin_of(self, record: Record) -> tuple[Clock, int]:
        """The clock of a forecast after `record`, and the number of samples up to its origin."""
        fitted = self._fitted()
        clock = Clock(fitted.sample_rate, record.start, record.delay, record.depth)
        return clock, len(record) + (self._samples_not_saved if record is fitted else 0)

    def _history_of(self, record: Record) -> Record:
        return record if self.history is None else record.latest(self.history)

    def _target_of(self, record: Record) -> Floats:
        return signals_of(record, [self.target or "elevation"])[0]

    def _fitted(self) -> Record:
        """The record that was fitted."""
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
        if len(record) == 0:
            raise InputError("record is empty: give the latest samples")
        return record

    def _forget_fit(self) -> None:
        self._record = None
        self._default = None
        self._samples_not_saved = 0  # those before `_record`, in a model that was loaded
        for name in self._FITTED:
            vars(self).pop(name, None)

    def _unfitted(self) -> Self:
        """A copy that shares nothing with this model, and carries no record."""
        blank = object.__new__(type(self))
        vars(blank).update(vars(self))
        blank._forget_fit()
        return copy.deepcopy(blank)

    # Saving.

    def _has_state(self) -> bool:
        return self._record is not None

    def _is_constant(self) -> bool:
        """Whether the default forecaster found no waves, so that `_fit` was not called."""
        return self._default is not None and self._default.sea(1).hs == 0

    def _state(self) -> State:
        record = self._fitted()
        kept = self._record_to_save(record)
        if _health_of(kept) != _health_of(record):  # A sensor's fault shows against its whole past.
            kept = record
        state = {
            "settings": self._settings_state(),
            "forgotten": self._samples_not_saved + len(record) - len(kept),
            "elevation": kept.elevation,
            "channels": dict(kept.channels),
            # This is the time of the first sample that was fitted, not of the first that is kept.
            "start": None if record.start is None else record.start.isoformat(),
            "sensor": {
                "sample_rate": record.sample_rate,
                "delay": record.delay,
                "depth": record.depth,
            },
            "fitted": {} if self._is_constant() else self._fit_state(),
        }
        if self._default is not None:
            state |= {"linear": self._default.stored, "names": self._default.names}
        return state

    @classmethod
    def _restore(cls, state: State) -> Self:
        model = cls._from_settings(state["settings"])
        model._samples_not_saved = _checks.integer("forgotten", state["forgotten"], least=0)
        model._record = Record(
            state["elevation"], channels=state["channels"], start=state["start"], **state["sensor"]
        )
        if "linear" in state:
            model._default = DefaultForecaster(state["linear"], list(state["names"]))
        if not model._is_constant():
            model._restore_fit(state["fitted"])
        return model
