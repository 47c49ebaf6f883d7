"""A forecast of several motions at once, and the decisions that rest on it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

from wavecore import _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.waves import risk
from wavecore.waves.limits import Limit, bounds_of
from wavecore.waves.result import Forecast
from wavecore.waves.risk import PATHS

if TYPE_CHECKING:
    import pandas as pd


def worst_status(forecasts: Iterable[Forecast]) -> str:
    return min((each.status for each in forecasts), key=("warming up", "degraded", "good").index)


def all_reasons(forecasts: Iterable[Forecast]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(reason for each in forecasts for reason in each.reasons))


class JointForecast(Mapping[str, Forecast]):
    """Forecasts of several outputs, by name, whose errors have one joint Gaussian distribution.

    `Auto.predict_all`, `WaveField.predict_all` and `Processor.forecast_all` make these. Each value
    is a `Forecast` in its output's own unit.

    Examples
    --------
    >>> from wavecore.waves import Auto, simulate
    >>> sea = simulate(900, hs=1)
    >>> listing = sea.replace(channels={"roll": 3 + sea.elevation})
    >>> joint = Auto().fit(listing).predict_all(20)
    >>> joint.window_probability({"roll": 2}, 10)
    0.0
    >>> joint.window_probability({"roll": (1, 5), "elevation": 2}, 10) > 0.99
    True
    """

    def __init__(self, forecasts: Mapping[str, Forecast], left_out: Iterable[str] = ()) -> None:
        self._forecasts = dict(forecasts)
        self._left_out = tuple(left_out)  # the signals that had too few samples to be forecast
        self._clock = next(iter(self._forecasts.values()))._clock

    def __getitem__(self, name: str) -> Forecast:
        return self._forecasts[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._forecasts)

    def __len__(self) -> int:
        return len(self._forecasts)

    @property
    def status(self) -> str:
        """The worst status among the outputs."""
        return worst_status(self.values())

    @property
    def reasons(self) -> tuple[str, ...]:
        """The reasons of all the outputs, each once."""
        return all_reasons(self.values())

    def window_probability(
        self,
        limits: Mapping[str, Limit] | None,
        duration: float,
        *,
        rate_limits: Mapping[str, float] | None = None,
        start: float | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> float:
        """The chance that every output keeps to its limits for `duration` seconds.

        Parameters
        ----------
        limits : mapping of str to float or (float, float)
            Absolute limits in each output's unit, so a list or a tide counts. One number means plus
            or minus that number, and None in a pair leaves that side open. "heave" also names the
            elevation.
        duration : float
            Seconds.
        rate_limits : mapping of str to float, optional
            The fastest change per second between successive samples, starting from the last one.
        start : float, optional
            Seconds after the last sample. The default is now, which is `delay` after it.
        paths, seed : int
            As in `Forecast.exceedance_probability`.
        """
        outlooks, bounds = self._question(limits, rate_limits)
        return risk.window_probability(outlooks, self._clock, bounds, duration, start, paths, seed)

    def window_probabilities(
        self,
        limits: Mapping[str, Limit] | None,
        duration: float,
        *,
        rate_limits: Mapping[str, float] | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> Floats:
        """`window_probability` for a start now, one sample later, and so on up to the horizon."""
        outlooks, bounds = self._question(limits, rate_limits)
        return risk.window_probabilities(outlooks, self._clock, bounds, duration, paths, seed)

    def next_window(
        self,
        limits: Mapping[str, Limit] | None,
        duration: float,
        *,
        rate_limits: Mapping[str, float] | None = None,
        probability: float = 0.9,
        within: float | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> float | None:
        """Seconds from now until `window_probability` first reaches `probability`.

        None if it does not for any window that ends `within` seconds from now, or by the horizon.
        """
        outlooks, bounds = self._question(limits, rate_limits)
        return risk.next_window(
            outlooks, self._clock, bounds, duration, probability, within, paths, seed
        )

    def sample(self, n: int, *, seed: int = 0) -> dict[str, Floats]:
        """`n` possible futures of every output, each of shape (n, leads).

        The rows with the same number belong to the same future.
        """
        futures = risk.sample_futures([each._outlook() for each in self.values()], n, seed)
        return dict(zip(self, futures.reshape(len(self), -1, futures.shape[1]), strict=True))

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """The outputs' tables from `Forecast.to_frame`, one below another, with name and unit."""
        import pandas as pd

        tables = [each.to_frame(level) for each in self.values()]
        for table, each in zip(tables, self.values(), strict=True):
            table.insert(0, "output", each.name)
            table.insert(1, "unit", each.unit)
        return pd.concat(tables, ignore_index=True)

    @property
    def _names(self) -> list[str]:
        return [*self, *self._left_out]

    def _output(self, name: str) -> Forecast:
        if name in self._left_out:
            raise InputError(f"{name!r} has too few good samples to be forecast", kind="no data")
        return self[name]

    def _question(
        self, limits: Mapping[str, Limit] | None, rate_limits: Mapping[str, float] | None
    ) -> tuple[list[_core.Outlook], list[_core.Limits]]:
        """The outputs that have limits, and those limits, as the core takes them."""
        bounds = bounds_of(limits, rate_limits, self._names)
        step = 1 / self._clock.sample_rate
        return (
            [self._output(name)._outlook() for name in bounds],
            [_core.Limits(each.lower, each.upper, each.rate * step) for each in bounds.values()],
        )

    def __repr__(self) -> str:
        ahead = next(iter(self.values())).mean.size / self._clock.sample_rate
        return f"JointForecast({', '.join(self)}; {ahead:.4g} s ahead, {self.status})"
