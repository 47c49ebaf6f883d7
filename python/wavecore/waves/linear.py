"""The wave models that are autoregressions on the samples themselves."""

from wavecore import _checks, _core
from wavecore.record import Record
from wavecore.waves.default import DefaultForecaster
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

    @property
    def inputs(self) -> tuple[str, ...]:
        """The signals that the fitted model uses, the target first."""
        self._fitted()
        assert self._default is not None
        return self._default.inputs

    def _record_to_save(self, record: Record) -> Record:
        assert self._default is not None
        return record[-self._default.reach() :]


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
