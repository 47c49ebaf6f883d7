"""What `spectrum.parameters` needs of one block of samples: its faults and its wave directions."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from wavecore._checks import Floats

LEAST_SHARE = 0.75
"""The share of a block's samples that must be present."""
MOST_HEIGHT = 3.0
"""The highest credible wave, as a multiple of Hs. Measured rogue waves reach about 2.5."""

_SLOW_BAND = (0.04, 0.4)
"""The band, in multiples of the mean frequency, that lies between the tide and the waves."""
_EXCURSION_HS, _EXCURSION_DEVIATIONS = 0.45, 5.5
"""A slow excursion is a fault if it is this large against both Hs and the band's usual motion.

The first spares the set-down under a wave group, and the second a steady long swell.
"""
_CLIPPED_SAMPLES = 10  # Rounding alone does not hold a crest at its very top this often.
_CLIPPED_LEVELS = 50  # A signal with fewer distinct values is coarse, and not clipped.


def _bridged(samples: Floats) -> Floats:
    """Return the samples with a line across each gap, and without their trend."""
    known = np.flatnonzero(~np.isnan(samples))
    return np.asarray(signal.detrend(np.interp(np.arange(samples.size), known, samples[known])))


def slow_excursion(elevation: Floats, rate: float, lowest: float) -> float | None:
    """Return the metres of a sudden, slow departure of the level, if there is one.

    A GPS buoy that loses its fix rings like this, and so does a jump in level. A rogue wave does
    not, since it is as quick as the waves around it. `lowest` is the waves' least frequency.
    """
    z = _bridged(elevation)
    # The median over segments describes the sea as it is away from a fault.
    length = min(round(100 * rate), z.size // 4)
    frequency, density = signal.welch(z, rate, nperseg=length, average="median")
    density[frequency < lowest] = 0
    if not density.any():
        return None
    hs = 4 * np.sqrt(density.sum() * frequency[1])
    low, high = np.multiply(_SLOW_BAND, np.average(frequency, weights=density))
    padding = min(z.size - 1, round(2 * rate / low))
    below_high, below_low = (
        signal.sosfiltfilt(
            signal.butter(order, edge, fs=rate, output="sos"), z, padtype="even", padlen=padding
        )
        for order, edge in ((4, high), (2, low))
    )
    size = np.abs(below_high - below_low)
    # The median size of a Gaussian signal is 0.6745 of its standard deviation.
    deviation = np.median(size) / 0.6745
    limit = max(_EXCURSION_HS * hs, _EXCURSION_DEVIATIONS * deviation)
    return float(size.max()) if size.max() > limit else None


def is_clipped(elevation: Floats) -> bool:
    """Whether the signal often rests at its highest or its lowest value."""
    resting = elevation[1:][elevation[1:] == elevation[:-1]]
    at_ends = np.isin(resting, [np.nanmin(elevation), np.nanmax(elevation)]).sum()
    return bool(at_ends >= _CLIPPED_SAMPLES and np.unique(elevation).size > _CLIPPED_LEVELS)


class Directions(NamedTuple):
    """In degrees. Directions are those that the waves come from, clockwise from north."""

    direction: float
    mean_direction: float
    spread: float


def directions(
    up: Floats, east: Floats, north: Floats, rate: float, tp: float, band: tuple[float, float]
) -> Directions:
    """Find the directions from the first circular moment of a buoy's three displacements.

    With Fourier coefficients Z, E and N, the moment at each frequency is the vector
    m = (Im Z*E, Im Z*N) / sqrt(|Z|² (|E|² + |N|²)), which points to where the waves come from.
    The spread is sqrt(2 (1 - |m|)), after Kuik, van Vledder and Holthuijsen (1988).
    """
    motion = np.array([up, east, north])
    present = ~np.isnan(motion).any(axis=0)
    if present.mean() < LEAST_SHARE:
        return Directions(np.nan, np.nan, np.nan)
    # A gap in all three signals alike leaves the ratios as they are.
    motion = np.where(present, motion - motion[:, present].mean(axis=1, keepdims=True), 0)
    length = min(round(16 * tp * rate), up.size // 4)
    frequency, cross = signal.csd(motion[0], motion, rate, nperseg=length)
    horizontal = signal.welch(motion[1:], rate, nperseg=length)[1].sum(axis=0)
    if not horizontal.all():
        return Directions(np.nan, np.nan, np.nan)
    heave = cross[0].real
    moment = (cross[2].imag + 1j * cross[1].imag) / np.sqrt(heave * horizontal)
    peak = moment[np.abs(frequency - 1 / tp).argmin()]
    mean = (moment * heave)[(frequency >= band[0]) & (frequency <= band[1])].sum()
    at_peak, on_average = np.angle([peak, mean], deg=True) % 360
    return Directions(at_peak, on_average, np.degrees(np.sqrt(2 * max(0, 1 - abs(peak)))))
