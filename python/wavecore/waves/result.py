"""A forecast of the next waves."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._units import unit_of
from wavecore.errors import ForecastWarning, InputError
from wavecore.record import after
from wavecore.waves import risk
from wavecore.waves.context import Clock, Sea
from wavecore.waves.risk import PATHS, Criterion, Distribution

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Clock", "Forecast", "Sea"]

Status = Literal["warming up", "good", "degraded"]
_STATUSES: dict[_core.Readiness, Status] = {
    _core.Readiness.warming_up: "warming up",
    _core.Readiness.good: "good",
    _core.Readiness.degraded: "degraded",
}
_REASONS = {name: int(reason) for name, reason in _core.Reason.__members__.items()}


class Instants(NamedTuple):
    """A forecast at chosen leads, from `Forecast.at`. The velocity is per second."""

    mean: Floats
    std: Floats
    velocity: Floats


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Forecast:
    """The coming surface elevation, as a joint Gaussian distribution over the samples ahead.

    Models make these; do not construct one yourself.

    Attributes
    ----------
    mean, std : ndarray
        Metres, one for each of `lead`. The mean is on the record's datum, and falls back to the
        mean level as skill runs out: that is no forecast of calm, as `std` shows.
    useful_horizon : float
        Seconds after the last sample for which the forecast is expected to explain a tenth of the
        variance. It is sought for six peak periods or to the horizon, whichever is longer.
    status : str
        "good" if the interval can be trusted, and otherwise "degraded". A `Processor` may also be
        "warming up".
    reasons : tuple of str
        Why the status is not "good", as names such as "gap", "dead_sensor" or "large_errors".
        docs/status.md lists them.
    set_aside : tuple of str
        The channels that the model does without for now, because they have failed or are silent.
        The interval allows for that.
    origin_mean : float
        The estimate at the last sample, whose error is `origin_std`. Where that sample was
        measured it is the sample itself.
    name, unit : str
        What is forecast, and its unit, which is "" if it is not known. For an output that is not
        in metres, read this unit for metres throughout.
    """

    mean: Floats
    std: Floats
    useful_horizon: float
    status: Status
    _errors: _core.JointErrors
    _sea: Sea
    _clock: Clock
    _samples: int  # the number of samples up to the origin
    _last: Floats  # the latest peak period of those samples, with NaN where none was measured
    origin_mean: float
    name: str = "elevation"
    unit: str = "m"
    reasons: tuple[str, ...] = ()
    set_aside: tuple[str, ...] = ()
    _age: float = 0.0  # the seconds from the last good sample to the origin

    @classmethod
    def _from_core(
        cls,
        result: _core.Forecast,
        clock: Clock,
        samples: int,
        names: Sequence[str],
        *,
        name: str = "elevation",
        unit: str | None = None,
    ) -> Forecast:
        """What the core assembled from the signals `names`, of which it has seen `samples`."""
        # A stream makes a forecast with every sample, and a frozen class's constructor would take a
        # fifth of that time. So the fields are set on a plain object, which then changes its class.
        made: Any = _Unfrozen()
        made.mean, made.std, made._errors = result.mean, result.deviation, result.errors
        made.useful_horizon, made._sea, made._age = result.useful_horizon, result.sea, result.age
        made._clock, made._samples, made._last = clock, samples, result.past
        made.origin_mean, made.name = result.origin, name
        made.unit = unit_of(name) if unit is None else unit
        made.status, made.reasons, made.set_aside = "good", (), ()
        if reasons := result.reasons:
            made.status = _STATUSES[result.status]
            made.reasons = tuple(each for each, bit in _REASONS.items() if reasons & bit)
        if set_aside := result.set_aside:
            made.set_aside = tuple(each for i, each in enumerate(names) if set_aside >> i & 1)
        made.__class__ = cls
        forecast: Forecast = made
        return forecast

    @property
    def data_age(self) -> float:
        """Seconds from the last good sample to now, which includes `delay`."""
        return self._age + self._clock.delay

    @property
    def origin_std(self) -> float:
        """The standard deviation of the error of `origin_mean`."""
        return self._errors.origin_deviation

    @property
    def sample_rate(self) -> float:
        """The number of samples a second, in hertz."""
        return self._clock.sample_rate

    @property
    def delay(self) -> float:
        """Seconds from the last sample to now."""
        return self._clock.delay

    @property
    def level(self) -> float:
        """The mean level at the origin, in metres. It follows a tide."""
        return self._sea.level

    @property
    def hs(self) -> float:
        """The significant height: four deviations of the history, or more if the sea has grown."""
        return self._sea.hs

    @property
    def tp(self) -> float:
        """The peak period of the history, in seconds."""
        return self._sea.tp

    @property
    def lead(self) -> Floats:
        """The seconds from the last sample to each one that is forecast, shape (leads,)."""
        return np.arange(1.0, self.mean.size + 1) / self.sample_rate

    @property
    def origin(self) -> pd.Timestamp | float:
        """The time of the last sample; seconds from the first if the record has no start."""
        seconds = (self._samples - 1) / self.sample_rate
        return seconds if self._clock.start is None else after(self._clock.start, seconds)

    @property
    def time(self) -> pd.DatetimeIndex | Floats:
        """The time of each sample that is forecast, which is `origin` plus `lead`."""
        origin = self.origin
        if isinstance(origin, float):
            return origin + self.lead
        import pandas as pd

        return origin + pd.to_timedelta(np.round(self.lead * 1e6).astype(np.int64), unit="us")

    @property
    def velocity(self) -> Floats:
        """The vertical velocity of the mean, in metres a second, from a quintic spline."""
        from scipy.interpolate import make_interp_spline

        # A model's mean need not join the samples, as the default's does.
        past = self._last[-5:] if self._errors.offset is None else self._last[:0]
        if self.origin_std > 0:
            past = np.array([self.origin_mean])
        past = past[past.size - int(np.isfinite(past)[::-1].cumprod().sum()) :]
        path = np.concatenate([past, self.mean])
        if path.size < 2 or np.isnan(self.level):
            return 0 * self.mean
        spline = make_interp_spline(np.arange(path.size), path, k=min(5, path.size - 1))
        slope: Floats = spline(np.arange(past.size, path.size), 1)
        return slope * self.sample_rate

    @property
    def velocity_std(self) -> Floats:
        """The standard deviation of the error of `velocity`, from the joint errors."""
        if np.isnan(self.level):
            return self.std.copy()
        return self._errors.slope_deviation() * self.sample_rate

    def interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """The lower and upper bound that hold each sample with probability `level`."""
        return _normal_interval(self.mean, self.std, level)

    def velocity_interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """The lower and upper bound that hold each velocity with probability `level`."""
        return _normal_interval(self.velocity, self.velocity_std, level)

    def at(self, lead: ArrayLike) -> Instants:
        """The forecast between its samples, for a controller that runs at its own rate.

        Parameters
        ----------
        lead : float or array_like
            Seconds after the last sample, from 0 to the horizon.

        Returns
        -------
        Instants
            The `mean`, `std` and `velocity`, each with the shape of `lead`. The mean is the
            polynomial through the six nearest samples.

        Examples
        --------
        >>> from wavecore.waves import forecast, simulate
        >>> forecast(simulate(900), 10).at(np.arange(0, 5, 0.02)).mean.shape
        (250,)
        """
        seconds, horizon = _checks.array("lead", lead, (0, 1)), self.mean.size / self.sample_rate
        if not np.all((seconds >= 0) & (seconds <= horizon)):
            raise InputError(f"must be from 0 to the horizon of {horizon:g} s", subject="lead")
        rows = _core.interpolate_forecast(self._outlook(), seconds.ravel() * self.sample_rate)
        mean, std, slope = rows.reshape(3, *seconds.shape)
        return Instants(mean, std, slope * self.sample_rate)

    def covariance(self) -> Floats:
        """The covariance of the errors, shape (leads, leads), whose diagonal is ``std**2``."""
        risk.check_joint_leads(self.mean.size)
        return self._outlook().errors.covariance()

    def sample(self, n: int, *, seed: int = 0) -> Floats:
        """`n` possible futures, shape (n, leads), drawn from the joint distribution."""
        return risk.sample_futures([self._outlook()], n, seed)

    def extrema(self, count: int = 6, *, level: float = 0.9, seed: int = 0) -> pd.DataFrame:
        """The next `count` crests and troughs of the mean, with their uncertainty.

        Returns
        -------
        DataFrame
            One row each: `kind` ("crest" or "trough"); `lead` in seconds after the last sample,
            between `earliest` and `latest`; `height` in metres about the mean level, between
            `lower` and `upper`; and `useful`, false beyond the useful horizon. The figures are
            the median and the bounds at `level` of the extreme that sampled futures reach within
            that half cycle of the mean. Those that `delay` has put in the past are left out.
        """
        from wavecore.waves.coming import coming_extrema

        count, level = _checks.integer("count", count), _checks.share("level", level)
        return coming_extrema(
            self._outlook(), self._clock, self.useful_horizon, count, level, _checks.seed(seed)
        )

    def exceedance_probability(
        self,
        *,
        crest: float | None = None,
        height: float | None = None,
        within: float | None = None,
        start: float | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> float:
        """The chance that the samples pass a crest level, or a crest-to-trough height.

        Parameters
        ----------
        crest, height : float
            One of them, in metres. A crest is above the mean level. A height is between a crest
            and the trough before or after it, and the wave in progress counts.
        within : float, optional
            Seconds from `start`. The default is up to the horizon.
        start : float, optional
            Seconds after the last sample. The default is now, which is `delay` after it.
        paths, seed : int
            The answer is about as accurate as a count of `paths` futures. Its standard error is
            about ``0.5 / sqrt(paths)`` at most, and a chance below ``1 / paths`` may read as zero.
        """
        self._warn_if_uncalibrated()
        return risk.exceedance(
            self._outlook(), self._clock, crest, height, within, start, paths, seed
        )

    def calm_probability(
        self,
        limit: float,
        duration: float,
        *,
        start: float | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> float:
        """The chance of staying within `limit` metres of the mean level for `duration` seconds.

        The other arguments are those of `exceedance_probability`.
        """
        self._warn_if_uncalibrated()
        return risk.calm(self._outlook(), self._clock, limit, duration, start, paths, seed)

    def next_calm(
        self,
        limit: float,
        duration: float,
        *,
        probability: float = 0.9,
        within: float | None = None,
        paths: int = PATHS,
        seed: int = 0,
    ) -> float | None:
        """Seconds from now until `calm_probability` first reaches `probability`.

        None if it does not for any window that ends `within` seconds from now, or by the horizon.
        As a `start`, which counts from the last sample, it is this plus `delay`.
        """
        self._warn_if_uncalibrated()
        limits = [risk.about_level(self.level, limit)]
        return risk.next_window(
            [self._outlook()], self._clock, limits, duration, probability, within, paths, seed
        )

    def rogue_risk(
        self,
        criterion: Criterion = "height",
        *,
        distribution: Distribution | None = None,
        within: float | None = None,
        start: float | None = None,
    ) -> float:
        """The chance of a rogue wave between now and the horizon.

        It comes from the forecast within the useful horizon, and from the sea state beyond.

        Parameters
        ----------
        criterion : {"height", "crest"}
            A height over 2 Hs, or a crest over 1.25 Hs.
        distribution : {"tayfun", "forristall", "rayleigh"}, optional
            The default is Tayfun's for heights, and for crests Forristall's at the record's depth
            (deep, if it has none). Floating buoys read lower crests than Forristall's.
        within, start : float, optional
            As in `exceedance_probability`.
        """
        if self.unit not in ("m", ""):
            raise InputError(
                f"a rogue wave is one of the sea's surface, but {self.name} is in {self.unit}: "
                "ask exceedance_probability for the chance that it passes a limit"
            )
        self._warn_if_uncalibrated()
        outlook, clock = self._outlook(), self._clock
        window = risk.window(clock, self.mean.size, start, "within", within)
        useful = round(self.useful_horizon * clock.sample_rate)
        return risk.rogue(outlook, clock, self._sea, useful, criterion, distribution, window)

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """A table of lead, time, mean, std, lower, upper and velocity."""
        import pandas as pd

        lower, upper = self.interval(level)
        columns = {"lead": self.lead, "time": self.time, "mean": self.mean, "std": self.std}
        return pd.DataFrame(columns | {"lower": lower, "upper": upper, "velocity": self.velocity})

    def _outlook(self) -> _core.Outlook:
        """The forecast as the core's probabilities take it."""
        if math.isnan(self.level):
            raise InputError("the processor has no model yet: push more samples")
        return _core.Outlook(self._last, self.mean, self._errors, self.level, self.origin_mean)

    def _warn_if_uncalibrated(self) -> None:
        """Warn if the mean strays from the default's by half the sea's standard deviation.

        The interval of such a model still covers, but its paths are far rougher than the sea.
        """
        offset = self._errors.offset
        if offset is not None and np.mean(offset**2) > (self.hs / 8) ** 2:
            warnings.warn(
                "this model's probabilities overstate the waves of this sea: act on those of Auto",
                ForecastWarning,
                stacklevel=3,
            )

    def _with_mean(self, mean: Floats) -> Forecast:
        """Another model's mean, with the errors that it has if this forecast is calibrated."""
        offset = mean - self.mean
        widened = _core.widen(self.std, offset, self.hs)
        other = replace(
            self,
            mean=mean,
            std=widened.deviation,
            useful_horizon=widened.useful_leads / self.sample_rate,
            _errors=self._errors.with_offset(offset),
        )
        return other if widened.useful_leads else other._with_reasons("no_skill")

    def _with_reasons(self, *reasons: str) -> Forecast:
        """The same forecast, with more reasons not to trust it, named as in `_core.Reason`."""
        names = tuple(sorted({*self.reasons, *reasons}, key=_REASONS.__getitem__))
        status = "degraded" if names and self.status == "good" else self.status
        return replace(self, status=status, reasons=names)

    def _size_text(self) -> str:
        # Three significant digits, without an exponent: a force prints as 1,100.
        size = f"{float(f'{self.hs:.3g}'):,.10g} {self.unit}".rstrip()
        is_surface = self.name == "elevation"
        return f"Hs {size}" if is_surface else f"{self.name} of significant height {size}"

    def __repr__(self) -> str:
        why = f": {', '.join(self.reasons)}" if self.reasons else ""
        return (
            f"Forecast({self.mean.size / self.sample_rate:.4g} s ahead, useful for "
            f"{self.useful_horizon:.3g} s, {self._size_text()}, Tp {self.tp:.3g} s, "
            f"{self.status}{why})"
        )


class _Unfrozen:
    """An object with the memory layout of a `Forecast`, whose fields can be set."""

    __slots__ = tuple(Forecast.__dataclass_fields__)


def _normal_interval(mean: Floats, std: Floats, level: float) -> tuple[Floats, Floats]:
    width = NormalDist().inv_cdf(0.5 + _checks.share("level", level) / 2) * std
    return mean - width, mean + width
