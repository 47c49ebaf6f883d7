"""Autoregressions on the samples themselves, which is where the skill is."""

from wavecore import _checks, _core
from wavecore.record import Record
from wavecore.waves.model import WaveModel, caution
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
        return tuple(self._names[i] for i in _core.model_inputs(self._linear))


class Autoregression(WaveModel):
    """One least-squares autoregression on the target alone.

    Parameters
    ----------
    order : int, optional
        Lags, in samples, at most 2048. The default spans four peak periods.
    history, target
        As for `Auto`.
    """

    def __init__(
        self, *, order: int | None = None, history: float | None = None, target: str | None = None
    ) -> None:
        super().__init__(history=history, target=target)
        self.order = (
            None if order is None else _checks.integer("order", order, most=_core.MAX_ORDER)
        )

    def _plain_order(self) -> tuple[bool, int]:
        return True, self.order or 0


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
    return result
