"""Simulated seas, for demonstrations and tests."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._linear_waves import transfer
from wavecore._steepness import GRAVITY
from wavecore.directional import MAX_SPREAD, jonswap_shape, spreading_shares
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.sensors import Sensor, require_above_bed, require_sensors

MAX_SAMPLES = 50_000_000
MAX_ARRAY_SAMPLES = 10_000_000
"""The most samples of all the sensors together, which bounds the time to about a minute."""
DIRECTIONS = 120
"""The directions of a short-crested sea. With fewer, the pattern repeats across a wide array."""
HIGHEST_RATIO = 5
"""An array's sea ends at this multiple of the peak frequency, or its slopes would be unbounded."""


def _jonswap(count: int, cycles: float, gamma: float, rng: np.random.Generator) -> Floats:
    """A Gaussian sea of expected unit variance, whose peak has `cycles` cycles a sample."""
    from scipy import fft

    # The transform is periodic, so it runs on for long enough to forget its start.
    size = fft.next_fast_len(count + min(int(100 / cycles), MAX_SAMPLES), real=True)
    ratio = fft.rfftfreq(size)[1:] / cycles
    density = jonswap_shape(ratio, gamma)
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


def _array_signals(
    sensors: dict[str, Sensor],
    count: int,
    sample_rate: float,
    *,
    tp: float,
    gamma: float,
    direction: float,
    spread: float,
    depth: float | None,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    """What each sensor reads of one short-crested Gaussian sea of expected unit variance."""
    from scipy import fft

    # The transform is periodic, so it runs on until slow waves have crossed the array.
    width = np.hypot(*np.ptp([(sensor.x, sensor.y) for sensor in sensors.values()], axis=0))
    speed = min(GRAVITY * tp / (8 * np.pi), np.sqrt(GRAVITY * (depth or np.inf)) / 2)
    extra = 100 * tp + width / speed + np.ptp([sensor.delay for sensor in sensors.values()])
    size = count + int(extra * sample_rate)
    if size * len(sensors) > MAX_ARRAY_SAMPLES:
        raise InputError(
            f"{len(sensors):,} sensors over {width:,.0f} m need {size * len(sensors):,} samples, "
            f"and the limit is {MAX_ARRAY_SAMPLES:,}: lower the duration or the sample_rate"
        )
    size = fft.next_fast_len(size, real=True)
    frequency = fft.rfftfreq(size, 1 / sample_rate)[1 : (size + 1) // 2]
    frequency = frequency[frequency * tp <= HIGHEST_RATIO]
    density = jonswap_shape(frequency * tp, gamma)
    directions = direction + np.arange(DIRECTIONS) * 360 / DIRECTIONS
    shares = spreading_shares(directions, direction, spread)
    directions, shares = directions[shares > 1e-9], shares[shares > 1e-9]

    coefficients = np.zeros((len(sensors), 1 + frequency.size), complex)
    for first in range(0, frequency.size, 4096):  # in batches, to bound the memory
        batch = slice(first, first + 4096)
        deviations = np.sqrt(np.outer(density[batch] / density.sum(), shares))
        amplitudes = deviations * rng.normal(size=(*deviations.shape, 2)).view(complex)[..., 0]
        for row, sensor in zip(coefficients[:, 1:], sensors.values(), strict=True):
            gains = transfer(sensor, frequency[batch], directions, depth)
            row[batch] = (gains * amplitudes).sum(axis=1)
    return dict(zip(sensors, fft.irfft(coefficients, size)[:, :count] * size / 2, strict=True))


def simulate(
    duration: float,
    *,
    kind: Literal["jonswap", "modulated"] = "jonswap",
    hs: float = 2.0,
    tp: float = 10.0,
    sample_rate: float = 2.0,
    gamma: float = 3.3,
    sideband: float = 0.15,
    noise: float = 0.01,
    seed: int = 0,
    sensors: Mapping[str, Sensor] | None = None,
    direction: float = 270.0,
    spread: float = 20.0,
    depth: float | None = None,
) -> Record:
    """Simulate the surface elevation at one point, or what a set of sensors reads of one sea.

    Parameters
    ----------
    duration : float
        Seconds, for at most 50 million samples, or 10 million over all of `sensors`.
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
        White sensor noise, as a share of each signal's standard deviation. A sensor that states
        its own `noise` has that.
    seed : int
    sensors : mapping of str to Sensor, optional
        The sea is then short-crested, and the record has a channel for each sensor. Its elevation
        is the sensor named ``"elevation"``, or else all NaN. No signal has a mean, so gravity and
        the static pressure are left out.
    direction, spread : float
        With `sensors`: degrees true that the waves come from, and the circular standard deviation
        of their cos-2s spreading, in degrees. A spread of 0 is long-crested.
    depth : float, optional
        Metres of water. The default is deep water.

    Examples
    --------
    >>> simulate(600, hs=3, tp=12)
    Record(1,200 samples at 2 Hz)
    >>> buoy = {"up": Sensor("elevation", x=-300), "u": Sensor("east_velocity", x=-300)}
    >>> simulate(600, sensors=buoy, direction=250, spread=15, depth=40)
    Record(1,200 samples at 2 Hz, with up, u)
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
    depth = None if depth is None else _checks.positive("depth", depth)
    notes = [f"simulated ({kind}), not measured"]
    if sensors is not None:
        if kind != "jonswap":
            raise InputError(f"kind must be 'jonswap' for a sea with sensors, not {kind!r}")
        sensors = require_sensors(sensors)
        for name, sensor in sensors.items():
            require_above_bed(f"sensor {name!r}", sensor, depth)
        signals = _array_signals(
            sensors,
            count,
            sample_rate,
            tp=tp,
            gamma=_checks.number("gamma", gamma, 1, 1000),
            direction=_checks.number("direction", direction),
            spread=_checks.number("spread", spread, 0, MAX_SPREAD),
            depth=depth,
            rng=rng,
        )
        for name, sensor in sensors.items():
            exact = deviation * signals[name]
            error = noise * exact.std() if sensor.noise is None else sensor.noise
            signals[name] = exact + error * rng.normal(size=count)
        surface = signals.pop("elevation", None)
        return Record(surface, sample_rate, channels=signals, depth=depth, notes=notes)
    if kind == "jonswap":
        sea = _jonswap(count, cycles, _checks.number("gamma", gamma, 1, 1000), rng)
    else:
        sea = _modulated(count, cycles, _checks.number("sideband", sideband, 0, 1), rng)
    elevation = deviation * (sea + noise * rng.normal(size=count))
    return Record(elevation, sample_rate, depth=depth, notes=notes)
