"""The wave models that are autoregressions on the samples themselves."""

from contextlib import suppress
from dataclasses import replace

from wavecore import _checks, _core
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.default import DefaultForecaster
from wavecore.waves.joint import JointForecast
from wavecore.waves.model import WaveModel, caution, warn_if_impossible
from wavecore.waves.result import Forecast


class Auto(WaveModel):
    """The default model: a mix of autoregressions on the target and on all channels.

    It takes its time scale from the record, so it needs no settings from a 1 Hz buoy to a 400 Hz
    tank gauge. It skips gaps when fitting and bridges them when forecasting. It uses the first 32
    signals, less those that are stuck or mostly missing.

    Parameters
    ----------
    history : float, optional
        Seconds to fit. The default is the latest 150 peak periods.
    target : str, optional
        The channel to forecast, instead of the elevation.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> sea = simulate(1200, hs=2, tp=10)
    >>> model = Auto().fit(sea[:2000])
    >>> model.predict(30, record=sea).mean.shape
    (60,)
    """

    _FITTED = ("_other_outputs",)

    def predict_all(self, horizon: float, record: Record | None = None) -> JointForecast:
        """Forecast every signal, with errors that are joint between them.

        The arguments are those of `predict`. Each signal gets a default forecaster of its own,
        which is fitted at the first call. One that has too few samples for that is left out.

        Examples
        --------
        >>> from wavecore.waves import simulate
        >>> sea = simulate(900)
        >>> record = sea.replace(channels={"roll": 2 * simulate(900, seed=1).elevation})
        >>> Auto().fit(record).predict_all(20)["roll"].unit
        'deg'
        """
        first = self._predict(horizon, record)
        caution(first)
        return self._joined(first, record)

    def _joined(self, first: Forecast, record: Record | None) -> JointForecast:
        record = self._fitted() if record is None else record
        assert self._default is not None
        leads, origin = first.mean.size, self._origin_of(record)
        others = self._others()
        forecasts = {self._default.names[0]: first} | {
            name: each.forecast(record, leads, *origin) for name, each in others.items()
        }
        # The forecaster that spans the most signals lends them its correlations.
        lender = max([self._default, *others.values()], key=lambda each: len(each.inputs))
        own = [forecasts[name]._errors if name in forecasts else None for name in lender.names]
        for name, errors in zip(lender.names, _core.couple_errors(lender.stored, own), strict=True):
            if errors is not None:
                forecasts[name] = replace(forecasts[name], _errors=errors)
        left_out = [name for name in self._default.names if name not in forecasts]
        return JointForecast(forecasts, left_out)

    def _others(self) -> dict[str, DefaultForecaster]:
        """The forecasters of the signals beside the target."""
        if "_other_outputs" not in vars(self):
            assert self._default is not None
            names, others = self._default.names, {}
            past = self._history_of(self._fitted())
            past = past.replace(channels={n: v for n, v in past.channels.items() if n in names})
            for name in names[1:]:
                with suppress(InputError):  # It has too few good samples.
                    whole = self.history is not None
                    others[name] = DefaultForecaster.fit(past, name, whole_history=whole)
            self._other_outputs = others
        return self._other_outputs

    def _fit_state(self) -> State:
        others = self._others().values()
        return {"outputs": [{"linear": each.stored, "names": each.names} for each in others]}

    def _restore_fit(self, fitted: State) -> None:
        # If the file has no other outputs, they are fitted on first use to the saved samples.
        if "outputs" in fitted:
            self._other_outputs = {
                each["names"][0]: DefaultForecaster(each["linear"], list(each["names"]))
                for each in fitted["outputs"]
            }

    @property
    def inputs(self) -> tuple[str, ...]:
        """The signals that the fitted model uses, the target first."""
        self._fitted()
        assert self._default is not None
        return self._default.inputs

    def _record_to_save(self, record: Record) -> Record:
        assert self._default is not None
        return record[-max(each.reach() for each in [self._default, *self._others().values()]) :]


class Autoregression(WaveModel):
    """One least-squares autoregression on the target alone.

    Parameters
    ----------
    order : int, optional
        Lags, in samples, at most 2048. The default spans four peak periods.
    history, target
        As for `Auto`.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> Autoregression(order=40).fit(simulate(900)).predict(10).status
    'good'
    """

    def __init__(
        self, *, order: int | None = None, history: float | None = None, target: str | None = None
    ) -> None:
        super().__init__(history=history, target=target)
        self.order = (
            None if order is None else _checks.integer("order", order, most=_core.MAX_ORDER)
        )

    def _fit_default(self, past: Record) -> DefaultForecaster:
        return DefaultForecaster.fit(
            past,
            self.target or "elevation",
            whole_history=self.history is not None,
            plain=True,
            order=self.order or 0,
        )

    def _record_to_save(self, record: Record) -> Record:
        assert self._default is not None
        return record[-self._default.reach(self.order or 0) :]


def forecast(record: Record, horizon: float = 60.0) -> Forecast:
    """Forecast the next `horizon` seconds of `record`: ``Auto().fit(record).predict(horizon)``.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> lower, upper = forecast(simulate(900), horizon=20).interval(0.9)
    >>> lower.shape
    (40,)
    """
    result = Auto().fit(record)._predict(horizon, None)
    caution(result)
    warn_if_impossible(result)
    return result
