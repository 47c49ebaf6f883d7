"""Simulated seas, for demonstrations and tests."""

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record

MAX_SAMPLES = 50_000_000


def _jonswap(count: int, cycles: float, gamma: float, rng: np.random.Generator) -> Floats:
    """A Gaussian sea of expected unit variance, whose peak has `cycles` cycles a sample."""
    from scipy import fft

    # The transform is periodic, so it runs on for long enough to forget its start.
    size = fft.next_fast_len(count + min(int(100 / cycles), MAX_SAMPLES), real=True)
    ratio = fft.rfftfreq(size)[1:] / cycles
    width = np.where(ratio < 1, 0.07, 0.09)
    density = ratio**-5 * np.exp(-1.25 * ratio**-4)
    density *= gamma ** np.exp(-0.5 * ((ratio - 1) / width) ** 2)
    parts = rng.normal(size=(ratio.size, 2)) @ [1, 1j] * np.sqrt(density / density.sum())
    sea: Floats = fft.irfft(np.concatenate([[0], parts]), size)[:count]
    return sea * size / 2


def _modulated(count: int, cycles: float, sideband: float, rng: np.random.Generator) -> Floats:
    """A carrier with side bands a tenth above and below it, of unit variance."""
    sizes = np.array([1, sideband, sideband]) / np.sqrt(0.5 + sideband**2)
    angle = 2 * np.pi * cycles * np.arange(count)
    train = np.zeros(count)
    for size, ratio in zip(sizes, (1, 0.9, 1.1), strict=True):
        train += size * np.sin(ratio * angle + rng.uniform(0, 2 * np.pi))
    return train


def simulate(
    duration: float,
    *,
    kind: str = "jonswap",
    hs: float = 2.0,
    tp: float = 10.0,
    sample_rate: float = 2.0,
    gamma: float = 3.3,
    sideband: float = 0.15,
    noise: float = 0.01,
    seed: int = 0,
) -> Record:
    """Simulate the surface elevation at one point.

    Parameters
    ----------
    duration : float
        Seconds, for at most 50 million samples.
    kind : {"jonswap", "modulated"}
        A linear random sea, or a regular wave train with side bands at 0.9 and 1.1 of its
        frequency, as in a tank.
    hs, tp : float
        The expected significant height in metres, and the peak period in seconds.
    sample_rate : float
        Hertz.
    gamma : float
        JONSWAP's peak enhancement: 1 is a fully developed sea, and more is narrower.
    sideband : float
        The amplitude of each side band, as a share of the carrier's.
    noise : float
        White sensor noise, as a share of the sea's standard deviation.
    seed : int

    Examples
    --------
    >>> simulate(600, hs=3, tp=12)
    Record(1,200 samples at 2 Hz)
    """
    _checks.choice("kind", kind, ("jonswap", "modulated"))
    sample_rate, tp = _checks.positive("sample_rate", sample_rate), _checks.positive("tp", tp)
    duration = _checks.number("duration", duration, 1 / sample_rate, MAX_SAMPLES / sample_rate)
    deviation, noise = _checks.positive("hs", hs) / 4, _checks.number("noise", noise, least=0)
    if not 2.5 <= tp * sample_rate <= 1e5:
        raise InputError(
            f"tp {tp:g} s at sample_rate {sample_rate:g} Hz gives {tp * sample_rate:g} samples a "
            "period: it must give from 2.5 to 100,000"
        )
    count, cycles = int(duration * sample_rate + 1e-9), 1 / (tp * sample_rate)
    rng = np.random.default_rng(_checks.seed(seed))
    if kind == "jonswap":
        sea = _jonswap(count, cycles, _checks.number("gamma", gamma, 1, 1000), rng)
    else:
        sea = _modulated(count, cycles, _checks.number("sideband", sideband, 0, 1), rng)
    elevation = deviation * (sea + noise * rng.normal(size=count))
    return Record(elevation, sample_rate, notes=[f"simulated ({kind}), not measured"])
