"""The directional spectrum of a sea. `wavecore.spectrum` exports it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

MAX_SPREAD = 80.0
"""Degrees. Waves that come equally from all directions have a spread of 81°."""


def jonswap_shape(ratio: Floats, gamma: float) -> Floats:
    """The JONSWAP density, up to a factor, at frequencies given as ratios to the peak's."""
    width = np.where(ratio < 1, 0.07, 0.09)
    density = ratio**-5 * np.exp(-1.25 * ratio**-4)
    return np.asarray(density * gamma ** np.exp(-0.5 * ((ratio - 1) / width) ** 2))


def spreading_shares(directions: Floats, mean: float, spread: float) -> Floats:
    """Each direction's share of the energy, by the cos-2s law with this circular spread.

    The directions are evenly spaced, and one of them is the mean. All angles are in degrees.
    """
    exponent = 2 / np.radians(max(spread, 1e-3)) ** 2 - 1
    shares = ((1 + np.cos(np.radians(directions - mean))) / 2) ** exponent
    return np.asarray(shares / shares.sum())


@dataclass(frozen=True, eq=False, init=False, repr=False)
class DirectionalSpectrum:
    """How the variance of a sea is shared among frequencies and directions.

    Parameters
    ----------
    frequency : array_like, shape (k,)
        Hertz, increasing. The steps need not be even.
    direction : array_like, shape (m,)
        Degrees true that the waves come from, evenly spaced round the whole circle. They are
        sorted from 0 up to 360.
    density : array_like, shape (k, m)
        In m²/Hz/degree.

    Examples
    --------
    >>> DirectionalSpectrum.jonswap(hs=3, tp=12, direction=250, spread=20)
    DirectionalSpectrum(Hm0 3 m, Tp 12 s, from 250°, spread 20°)
    """

    frequency: Floats
    direction: Floats
    density: Floats

    def __init__(self, frequency: ArrayLike, direction: ArrayLike, density: ArrayLike) -> None:
        hertz = np.array(_checks.finite_array("frequency", frequency))
        degrees = _checks.finite_array("direction", direction) % 360
        table = _checks.finite_array("density", density, (2,))
        if table.shape != (hertz.size, degrees.size):
            raise InputError(
                "density must have the shape (frequency, direction), which is "
                f"{(hertz.size, degrees.size)}, not {table.shape}"
            )
        if hertz.size < 2 or hertz[0] < 0 or np.diff(hertz).min() <= 0:
            raise InputError("frequency must hold two or more values that increase from 0 or more")
        if table.min() < 0:
            raise InputError(f"density cannot be negative, but it goes down to {table.min():g}")
        order = degrees.argsort()
        degrees, table = degrees[order], table[:, order]
        if not np.allclose(np.diff(degrees), 360 / degrees.size, rtol=0.01):
            raise InputError("direction must be in degrees, evenly spaced round the whole circle")
        for array in (hertz, degrees, table):
            array.flags.writeable = False
        self.__dict__.update(frequency=hertz, direction=degrees, density=table)

    @classmethod
    def jonswap(
        cls,
        *,
        hs: float = 2.0,
        tp: float = 10.0,
        direction: float = 270.0,
        spread: float = 20.0,
        gamma: float = 3.3,
    ) -> DirectionalSpectrum:
        """An assumed sea: a JONSWAP spectrum with cos-2s spreading, from 0.5 to 5 times the peak.

        Parameters
        ----------
        hs, tp : float
            The significant height in metres, and the peak period in seconds.
        direction : float
            Degrees true that the waves come from.
        spread : float
            The circular standard deviation of the direction, in degrees. 0 is long-crested.
        gamma : float
            The peak enhancement: 1 is a fully developed sea, and more is narrower.
        """
        hs, tp = _checks.positive("hs", hs), _checks.positive("tp", tp)
        direction = _checks.number("direction", direction)
        spread = _checks.number("spread", spread, 0, MAX_SPREAD)
        ratio, directions = np.arange(25, 251) / 50, direction + np.arange(0.0, 360, 3)
        shape = np.outer(
            jonswap_shape(ratio, _checks.number("gamma", gamma, 1, 1000)),
            spreading_shares(directions, direction, spread),
        )
        unscaled = cls(ratio / tp, directions, shape)
        return cls(ratio / tp, directions, shape * (hs / unscaled.hm0) ** 2)

    @property
    def _variances(self) -> Floats:
        """The variance in each cell of frequency and direction, in m². Shape (k, m)."""
        widths = np.gradient(self.frequency)[:, None]
        return np.asarray(self.density * widths * 360 / self.direction.size)

    @property
    def _mean_vector(self) -> complex:
        """The mean of exp(i direction), weighted by variance. NaN for a sea with no waves."""
        variances = self._variances.sum(axis=0)
        if not variances.any():
            return complex(np.nan, np.nan)
        return complex(np.average(np.exp(1j * np.radians(self.direction)), weights=variances))

    @property
    def hm0(self) -> float:
        """The significant wave height 4 sqrt(m0), in metres."""
        return 4 * float(np.sqrt(self._variances.sum()))

    @property
    def tp(self) -> float:
        """The period of the highest density, summed over directions, in seconds."""
        peak = self.frequency[self.density.sum(axis=1).argmax()]
        return float(1 / peak) if peak else np.nan

    @property
    def mean_direction(self) -> float:
        """Degrees true that the waves come from, as a mean weighted by variance.

        It is NaN if they come from every direction alike, as in a fit that nothing told which.
        """
        if abs(self._mean_vector) < 1e-3:
            return float("nan")
        return round(float(np.angle(self._mean_vector, deg=True)), 9) % 360

    @property
    def spread(self) -> float:
        """The circular standard deviation of the direction, in degrees, from 0 to 81."""
        return float(np.degrees(np.sqrt(2 * np.maximum(1 - abs(self._mean_vector), 0))))

    def to_xarray(self) -> xr.DataArray:
        """The density as ``efth(freq, dir)``, with the names and units that wavespectra uses.

        It needs the `netcdf` extra.
        """
        with extra("netcdf"):
            import xarray as xr

        frequency = {"standard_name": "sea_surface_wave_frequency", "units": "Hz"}
        direction = {"standard_name": "sea_surface_wave_from_direction", "units": "degree"}
        return xr.DataArray(
            self.density.copy(),
            dims=("freq", "dir"),
            coords={
                "freq": ("freq", self.frequency, frequency),
                "dir": ("dir", self.direction, direction),
            },
            name="efth",
            attrs={
                "standard_name": "sea_surface_wave_directional_variance_spectral_density",
                "units": "m2 s degree-1",
            },
        )

    def _summary(self) -> str:
        size = f"Hm0 {self.hm0:.3g} m, Tp {self.tp:.3g} s"
        if np.isnan(self.mean_direction):
            return f"{size}, no mean direction"
        return f"{size}, from {self.mean_direction:.0f}°, spread {self.spread:.0f}°"

    def __repr__(self) -> str:
        return f"DirectionalSpectrum({self._summary()})"
