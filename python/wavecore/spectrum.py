"""The spectrum and the wave statistics of a record. They describe the past, and are not causal."""

import math
from collections.abc import Sized
from dataclasses import dataclass, field
from itertools import compress, groupby, pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage, signal

from wavecore import _blocks, _checks
from wavecore._checks import Floats
from wavecore._messages import Message
from wavecore._steepness import impossible_sea
from wavecore.directional import DirectionalSpectrum
from wavecore.errors import InputError
from wavecore.quality import clean
from wavecore.record import Record, require_record

__all__ = [
    "DirectionalSpectrum",
    "Spectrum",
    "Statistics",
    "estimate",
    "gaps",
    "parameters",
    "statistics",
]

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


def _band(band: tuple[float, float | None], rate: float) -> tuple[float, float]:
    if not isinstance(band, Sized) or len(band) != 2:
        raise InputError(f"must be a lowest and a highest frequency, not {band!r}", subject="band")
    low = _checks.number("band[0]", band[0], least=0)
    return low, rate / 2 if band[1] is None else _checks.positive("band[1]", band[1])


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
    limits = _band(band, rate)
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


def _block_parameters(
    block: Record, size: float, band: tuple[float, float]
) -> dict[str, float] | str:
    """Return the parameters of a block that should have `size` samples, or else its fault."""
    z, rate = block.elevation, block.sample_rate
    if (share := np.count_nonzero(~np.isnan(z)) / size) < _blocks.LEAST_SHARE:
        return f"{math.ceil(100 * (1 - share))}% of the samples are missing or faulty"
    try:
        found = statistics(block, band=band)
    except InputError as error:
        return str(error)
    if metres := _blocks.slow_excursion(z, rate, band[0]):
        return f"the level swings slowly by {metres:.2g} m, as after a GPS fault or a jump"
    if found.hmax > _blocks.MOST_HEIGHT * found.hm0:
        return f"a wave of {found.hmax:.3g} m is not credible in a sea of {found.hm0:.2g} m"
    if _blocks.is_clipped(z):
        return "the sensor is clipped at the end of its range"
    if impossible_sea(found.hm0, found.tp):
        return f"Hs {found.hm0:.3g} m at Tp {found.tp:.3g} s is too steep to be a sea"
    row = {"hs": found.hm0, "hmax": found.hmax, "tp": found.tp, "tz": found.tz}
    if {"east", "north"} <= block.channels.keys():
        east, north = block.channels["east"], block.channels["north"]
        row |= _blocks.directions(z, east, north, rate, found.tp, band)._asdict()
    return row


def parameters(
    record: Record, *, every: float = 1800, band: tuple[float, float | None] = (0.025, None)
) -> pd.DataFrame:
    """Compute the sea state of each block of a record, as a buoy itself would report it.

    Quality control is applied first. A block is left out if it lacks over a quarter of its
    samples, or shows a sensor fault: a slow swing of the level, a wave above 3 Hs, clipping, or an
    impossible steepness. Rogue waves stay.

    Parameters
    ----------
    record : Record
        With the channels "east" and "north", in metres, it gives directions too.
    every : float
        The seconds in a block. Blocks of a dated record end on the clock, as at 12:00 and 12:30.
    band : (float, float or None)
        The frequencies to keep, in hertz.

    Returns
    -------
    pandas.DataFrame
        As from `wavecore.read_seastate`, with each row stamped at the end of its block, in UTC, or
        in seconds if the record has no start. The columns are hs (Hm0) and hmax in metres, tp and
        tz in seconds, and any direction (at the peak), mean_direction and spread (at the peak) in
        degrees, coming from. ``attrs["notes"]`` gives the reason for each block that is left out.

    Examples
    --------
    >>> swell = Record(np.sin(np.arange(7200) * np.pi / 8), 2, start="2024-01-31T12:00Z")
    >>> frame = parameters(swell).round(1)
    >>> frame.index.strftime("%H:%M").tolist(), frame.iloc[0].to_dict()
    (['12:30', '13:00'], {'hs': 2.8, 'hmax': 2.0, 'tp': 8.0, 'tz': 8.0})
    """
    rate, start = require_record(record).sample_rate, record.start
    every = _checks.number("every", every, least=4 * _MIN_SEGMENT / rate)
    limits = _band(band, rate)
    if record.duration < _blocks.LEAST_SHARE * every:
        raise InputError(
            f"is {every:g} s, but the record lasts only {record.duration:g} s",
            subject="every",
            advice="choose shorter blocks",
        )
    first = 0.0 if start is None else start.timestamp()
    edges = every * np.arange(
        first // every, math.ceil((first + record.duration) / every - 1e-9) + 1
    )
    cuts = np.ceil((edges - first) * rate - 1e-3).clip(0, len(record)).astype(int)
    ends: Any = pd.Index(edges[1:], name="time")
    if start is not None:
        ends = pd.to_datetime(
            np.rint(edges[1:] * 1e6).astype(np.int64), unit="us", utc=True
        ).rename("time")
    record = clean(record)
    blocks = [_block_parameters(record[a:b], every * rate, limits) for a, b in pairwise(cuts)]
    names = ["hs", "hmax", "tp", "tz"]
    names += _blocks.Directions._fields * ({"east", "north"} <= record.channels.keys())
    kept = [not isinstance(block, str) for block in blocks]
    frame = pd.DataFrame(list(compress(blocks, kept)), ends[kept], names, dtype=float)
    notes = []
    for fault, run in groupby(zip(blocks, ends, strict=True), key=lambda pair: pair[0]):
        if isinstance(fault, str):
            times = [f"{end:%Y-%m-%d %H:%M:%S}" if start else f"{end:g} s" for _, end in run]
            which = f"blocks that end from {times[0]} to" if times[1:] else "block that ends at"
            notes.append(Message(f"Left out the {which} {times[-1]}: {fault}", kind="left out"))
    frame.attrs["notes"] = tuple(notes)
    return frame
