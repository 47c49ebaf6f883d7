"""The spectrum and the wave statistics of a record. They describe the past, and are not causal."""

from collections.abc import Sized
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.directional import DirectionalSpectrum
from wavecore.errors import InputError
from wavecore.record import Record, require_record

__all__ = ["DirectionalSpectrum", "Spectrum", "Statistics", "estimate", "gaps", "statistics"]

_MIN_SEGMENT = 32
"""The fewest samples in one of Welch's segments."""
_ROGUE_HEIGHT, _ROGUE_CREST = 2.0, 1.25
"""The multiples of Hs above which a height or a crest is that of a rogue wave."""
_LOCAL_HS_WINDOW = 1200.0
"""The seconds around a wave that give its Hs. Longer is steadier, but lags a changing sea."""


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """A one-sided variance spectrum: `density` in m²/Hz at each `frequency` in Hz, shape (k,)."""

    frequency: Floats
    density: Floats

    def moment(self, order: float) -> float:
        """The integral of frequency**order times the density."""
        width = self.frequency[1] - self.frequency[0]
        return float(width * np.sum(self.frequency**order * self.density))

    @property
    def hm0(self) -> float:
        """The significant wave height 4 sqrt(m0), in metres."""
        return 4 * float(np.sqrt(self.moment(0)))

    @property
    def tp(self) -> float:
        """The period of the highest density, in seconds."""
        return float(1 / self.frequency[self.density.argmax()])

    @property
    def tm01(self) -> float:
        """The mean period m0 / m1, in seconds."""
        return self.moment(0) / self.moment(1)

    @property
    def tz(self) -> float:
        """The zero-crossing period sqrt(m0 / m2), in seconds."""
        return float(np.sqrt(self.moment(0) / self.moment(2)))

    @property
    def te(self) -> float:
        """The energy period m-1 / m0, in seconds."""
        return self.moment(-1) / self.moment(0)

    def __repr__(self) -> str:
        return f"Spectrum(Hm0 {self.hm0:.3g} m, Tp {self.tp:.3g} s, Tz {self.tz:.3g} s)"


@dataclass(frozen=True, eq=False)
class Statistics:
    """The wave statistics of a record, with heights in metres and periods in seconds.

    `h13` is the mean height of the highest third of the zero-crossing waves, and `hmax` the
    highest; both are NaN if no wave is complete. `waves` has a row for each: `seconds` from the
    first sample to its crest, `time` if the record has a start, `period`, `height`, `crest`, the
    `hs` of the 20 minutes around it, and whether it is `rogue`.
    """

    hm0: float
    tp: float
    tm01: float
    tz: float
    te: float
    h13: float
    hmax: float
    spectrum: Spectrum = field(repr=False)
    waves: pd.DataFrame = field(repr=False)

    @property
    def rogues(self) -> pd.DataFrame:
        """The waves with a height above 2 Hs, or a crest above 1.25 Hs."""
        return self.waves[self.waves["rogue"]]


def _runs(where: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and the end of each run of true values. Shape (runs, 2)."""
    return np.flatnonzero(np.diff(where, prepend=False, append=False)).reshape(-1, 2)


def gaps(record: Record) -> NDArray[np.intp]:
    """Each run of missing elevation, as its first sample and the one after it. Shape (gaps, 2).

    Examples
    --------
    >>> gaps(Record([0, np.nan, np.nan, 1], 2)).tolist()
    [[1, 3]]
    """
    return _runs(np.isnan(require_record(record).elevation))


def _fill_short_gaps(record: Record) -> Floats:
    """The elevation, with a line across each gap of up to one sample or 0.1 s."""
    runs = gaps(record)
    lengths = runs[:, 1] - runs[:, 0]
    short = lengths <= max(1, 0.1 * record.sample_rate)
    missing = np.isnan(record.elevation)
    if not short.any() or missing.all():
        return record.elevation
    filled, known = record.elevation.copy(), np.flatnonzero(~missing)
    at = np.flatnonzero(missing)[short.repeat(lengths)]
    filled[at] = np.interp(at, known, filled[known])
    return filled


def _welch(samples: Floats, rate: float, length: int, band: tuple[float, float]) -> Spectrum:
    """The mean periodogram of half-overlapping segments of at most `length` samples."""
    runs = _runs(~np.isnan(samples))
    sizes = runs[:, 1] - runs[:, 0]
    if sizes.max(initial=0) < _MIN_SEGMENT:
        raise InputError(
            f"a spectrum needs {_MIN_SEGMENT} samples in a row, and this record has at most "
            f"{sizes.max(initial=0)}"
        )
    length = int(np.clip(length, _MIN_SEGMENT, sizes.max()))
    while length >= 2 * _MIN_SEGMENT and sizes[sizes >= length].sum() < 0.75 * sizes.sum():
        length //= 2
    starts = np.concatenate(
        [
            np.linspace(first, end - length, 1 - (length - end + first) * 2 // length, dtype=int)
            for first, end in runs[sizes >= length]
        ]
    )
    total = np.zeros(length // 2 + 1)
    # The segments are transformed in batches, to bound the memory.
    for batch in np.array_split(starts, min(starts.size, starts.size * length // 2**21 + 1)):
        segments = sliding_window_view(samples, length)[batch]
        frequency, densities = signal.periodogram(signal.detrend(segments), rate, "hann")
        total += densities.sum(axis=0)
    kept = (frequency > 0) & (frequency >= band[0]) & (frequency <= band[1])
    if kept.sum() < 2:
        raise InputError(
            f"segments of {length / rate:g} s at {rate:g} Hz resolve nothing from {band[0]:g} to "
            f"{band[1]:g} Hz: widen band, or give a longer record"
        )
    return Spectrum(frequency[kept], total[kept] / starts.size)


def estimate(
    record: Record,
    *,
    segment: float | None = None,
    band: tuple[float, float | None] = (0.025, None),
) -> Spectrum:
    """Welch's spectrum of the elevation, from Hann segments that avoid the gaps.

    Parameters
    ----------
    record : Record
    segment : float, optional
        Seconds. The default is 32 peak periods, or a quarter of a short record. It is halved
        until three quarters of the samples lie in stretches that long.
    band : (float, float or None)
        The frequencies to keep, in hertz. The default leaves out tides and drift.

    Examples
    --------
    >>> estimate(Record(np.sin(2 * np.pi * np.arange(4096) / 16), 2))
    Spectrum(Hm0 2.83 m, Tp 8 s, Tz 8 s)
    """
    samples, rate = _fill_short_gaps(require_record(record)), record.sample_rate
    if not isinstance(band, Sized) or len(band) != 2:
        raise InputError(f"band must be a lowest and a highest frequency, not {band!r}")
    low = _checks.number("band[0]", band[0], least=0)
    limits = low, rate / 2 if band[1] is None else _checks.positive("band[1]", band[1])
    seconds = 256 if segment is None else _checks.positive("segment", segment, most=1e9)
    longest = len(record) // 4 if segment is None else len(record)
    spectrum = _welch(samples, rate, min(round(seconds * rate), longest), limits)
    if spectrum.hm0 <= 1e-12 * np.nanmax(np.abs(samples)):
        raise InputError("the elevation has no waves: it is constant, as that of a stuck sensor is")
    if segment is None:
        spectrum = _welch(samples, rate, min(round(32 * spectrum.tp * rate), longest), limits)
    return spectrum


def _local_mean(values: Floats, width: float, passes: int = 1) -> Floats:
    """A centred moving average over `width` samples, which leaves out the missing ones."""
    if width >= values.size:
        return np.full(values.size, np.nanmean(values))
    total, weight = np.nan_to_num(values), np.isfinite(values).astype(float)
    for _ in range(passes):
        for each in (total, weight):
            ndimage.uniform_filter1d(each, int(width) | 1, output=each, mode="constant")
    return np.asarray(total / np.maximum(weight, 1e-12))


def _zero_crossing_waves(record: Record, spectrum: Spectrum) -> pd.DataFrame:
    """The table of zero down-crossing waves that `Statistics` describes."""
    rate = record.sample_rate
    z = record.elevation - _local_mean(record.elevation, 30 * spectrum.tp * rate, passes=2)
    # A crossing counts once the surface is clear of the level, so noise makes no waves.
    clear = np.flatnonzero(np.abs(z) > 0.01 * spectrum.hm0)
    falls = clear[1:][np.diff((z[clear] > 0).astype(np.int8)) < 0]
    above = np.flatnonzero(z > 0)
    last = above[np.searchsorted(above, falls) - 1]
    crossings = last + z[last] / (z[last] - z[last + 1])
    crests = np.maximum.reduceat(z, last + 1)[:-1]
    heights = crests - np.minimum.reduceat(z, last + 1)[:-1]
    complete = np.flatnonzero(np.isfinite(heights + np.diff(crossings)))
    at = np.array([last[i] + 1 + z[last[i] + 1 : last[i + 1] + 1].argmax() for i in complete], int)
    hs = 4 * np.sqrt(_local_mean(z**2, _LOCAL_HS_WINDOW * rate)[at])
    table = pd.DataFrame({"seconds": at / rate})
    if record.start is not None:
        table["time"] = record.start + pd.to_timedelta(np.rint(at / rate * 1e6), unit="us")
    return table.assign(
        period=np.diff(crossings)[complete] / rate,
        height=heights[complete],
        crest=crests[complete],
        hs=hs,
        rogue=(heights[complete] > _ROGUE_HEIGHT * hs) | (crests[complete] > _ROGUE_CREST * hs),
    )


def statistics(
    record: Record,
    *,
    segment: float | None = None,
    band: tuple[float, float | None] = (0.025, None),
) -> Statistics:
    """Spectral parameters, zero down-crossing waves and rogue waves, over the whole record.

    The options are those of `estimate`. A wave with a missing sample is left out.

    Examples
    --------
    >>> found = statistics(Record(np.cos(2 * np.pi * np.arange(4096) / 16), 2))
    >>> round(found.h13, 2), round(found.te, 1), len(found.waves), len(found.rogues)
    (2.0, 8.0, 255, 0)
    """
    spectrum = estimate(record, segment=segment, band=band)
    waves = _zero_crossing_waves(record, spectrum)
    heights = np.sort(waves["height"].to_numpy())[::-1] if len(waves) else np.array([np.nan])
    h13 = float(heights[: max(1, round(heights.size / 3))].mean())
    periods = spectrum.tp, spectrum.tm01, spectrum.tz, spectrum.te
    return Statistics(spectrum.hm0, *periods, h13, float(heights[0]), spectrum, waves)
