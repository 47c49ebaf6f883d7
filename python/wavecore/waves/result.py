"""A forecast of the next waves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import after
from wavecore.waves import risk

if TYPE_CHECKING:
    import pandas as pd

MAX_JOINT_LEADS = 15_000
PATHS = 4096


class Sea(NamedTuple):
    """The sea that a model was fitted to, in metres and seconds."""

    level: float
    hs: float
    tp: float
    tm01: float
    crest_trough_correlation: float


class Clock(NamedTuple):
    """The sensor that a forecast is for."""

    sample_rate: float
    start: pd.Timestamp | None
    delay: float
    depth: float | None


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
        "good", or "degraded" if the latest samples have a gap, the sensor is stuck, or the sea has
        just changed by much. A `Processor` may also be "warming up".
    """

    mean: Floats
    std: Floats
    useful_horizon: float
    status: str
    _errors: _core.JointErrors
    _sea: Sea
    _clock: Clock
    _samples: int  # measured up to the origin
    _last: Floats  # the latest peak period of them

    @property
    def sample_rate(self) -> float:
        """Hertz."""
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
        """Four standard deviations of the history, or more if the sea has just grown."""
        return self._sea.hs

    @property
    def tp(self) -> float:
        """The peak period of the history, in seconds."""
        return self._sea.tp

    @property
    def lead(self) -> Floats:
        """Seconds after the last sample."""
        return np.arange(1.0, self.mean.size + 1) / self.sample_rate

    @property
    def origin(self) -> pd.Timestamp | float:
        """The time of the last sample; seconds from the first if the record has no start."""
        seconds = (self._samples - 1) / self.sample_rate
        return seconds if self._clock.start is None else after(self._clock.start, seconds)

    @property
    def time(self) -> pd.DatetimeIndex | Floats:
        """`origin` plus `lead`."""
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
        past = self._last[-5:] if self._errors[4] is None else self._last[:0]
        past = past[past.size - int(np.isfinite(past)[::-1].cumprod().sum()) :]
        path = np.concatenate([past, self.mean])
        if path.size < 2 or np.isnan(self.level):
            return 0 * self.mean
        spline = make_interp_spline(np.arange(path.size), path, k=min(5, path.size - 1))
        slope: Floats = spline(np.arange(past.size, path.size), 1)
        return slope * self.sample_rate

    def interval(self, level: float = 0.9) -> tuple[Floats, Floats]:
        """The lower and upper bound that hold each sample with probability `level`."""
        width = NormalDist().inv_cdf(0.5 + _checks.share("level", level) / 2) * self.std
        return self.mean - width, self.mean + width

    def covariance(self) -> Floats:
        """The covariance of the errors, shape (leads, leads), whose diagonal is ``std**2``."""
        return _core.covariance(self._joint(self.mean.size))

    def sample(self, n: int, *, seed: int = 0) -> Floats:
        """`n` possible futures, shape (n, leads), drawn from the joint distribution."""
        n = _checks.integer("n", n)
        _checks.cells("the sample", n * self.mean.size, "ask for fewer paths")
        paths = _core.sample_errors(self._joint(self.mean.size), n, _checks.seed(seed))
        paths += self.mean
        return paths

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
        self._require_fit()
        return coming_extrema(self, count, level, _checks.seed(seed))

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
            The futures that are counted. The standard error is at most ``0.5 / sqrt(paths)``, and
            a chance below ``1 / paths`` may read as zero.
        """
        return risk.exceedance(risk.vetted(self), crest, height, within, start, paths, seed)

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
        return risk.calm(risk.vetted(self), limit, duration, start, paths, seed)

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
        return risk.next_calm(risk.vetted(self), limit, duration, probability, within, paths, seed)

    def rogue_risk(
        self,
        criterion: str = "height",
        *,
        distribution: str | None = None,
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
        return risk.rogue(risk.vetted(self), criterion, distribution, within, start)

    def to_frame(self, level: float = 0.9) -> pd.DataFrame:
        """A table of lead, time, mean, std, lower, upper and velocity."""
        import pandas as pd

        lower, upper = self.interval(level)
        columns = {"lead": self.lead, "time": self.time, "mean": self.mean, "std": self.std}
        return pd.DataFrame(columns | {"lower": lower, "upper": upper, "velocity": self.velocity})

    def _require_fit(self) -> None:
        if np.isnan(self.level):
            raise InputError("the processor has no model yet: push more samples")

    def _joint(self, leads: int) -> _core.JointErrors:
        """The errors of the first `leads` samples."""
        self._require_fit()
        _checks.integer("the number of leads in a joint distribution", leads, most=MAX_JOINT_LEADS)
        responses, gap, stride, deviation, offset = self._errors
        return responses, gap, stride, deviation[:leads], None if offset is None else offset[:leads]

    def _with_mean(self, mean: Floats) -> Forecast:
        """Another model's mean, with the errors that it has if this forecast is calibrated."""
        offset = mean - self.mean
        std, useful = _core.widen(self.std, offset, self.hs)
        return replace(
            self,
            mean=mean,
            std=std,
            useful_horizon=useful / self.sample_rate,
            _errors=(*self._errors[:4], offset),
        )

    def __repr__(self) -> str:
        return (
            f"Forecast({self.mean.size / self.sample_rate:.4g} s ahead, useful for "
            f"{self.useful_horizon:.3g} s, Hs {self.hs:.3g} m, Tp {self.tp:.3g} s, {self.status})"
        )
