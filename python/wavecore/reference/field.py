"""The wave field, written from its equations in docs/methods.md.

Frequencies are in cycles a step unless they are called hertz. The fit takes signals without gaps,
and uses every Fourier frequency. The forecast takes any gaps, and solves one dense system.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve
from scipy.optimize import newton
from scipy.signal import detrend

from wavecore.reference import Floats

Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Sensor = Any  # a `wavecore.Sensor`

BUMPS = 32
MISFIT = 0.01
LEVEL_SHARE = 0.02


def transfer(sensor: Sensor, hertz: Floats, directions: Floats, depth: float | None) -> Complexes:
    """What the sensor reads of exp(+iωt) at the origin, shape (frequencies, directions)."""
    omega, bed = 2 * np.pi * hertz[:, None], depth or 1e5

    def dispersion(k: Any) -> Any:
        return 9.81 * k * np.tanh(k * bed) / omega**2 - 1

    k = newton(dispersion, omega**2 / 9.81, tol=1e-13)
    east, north = -np.sin(np.radians(directions)), -np.cos(np.radians(directions))
    phase = np.exp(-1j * (k * (sensor.x * east + sensor.y * north) + omega * sensor.delay))
    if not isinstance(sensor.kind, str):
        return np.asarray(phase * sensor.kind.interpolate(hertz, sensor.heading - directions - 180))
    kh = np.minimum(k * bed, 300)
    above_bed = np.maximum(kh + k * sensor.z, 0)
    vertical, horizontal = np.sinh(above_bed) / np.sinh(kh), np.cosh(above_bed) / np.sinh(kh)
    gains = {"elevation": vertical, "vertical": vertical, "pressure": horizontal * np.tanh(kh)}
    for axis, share in (("east", east), ("north", north)):
        gains |= {axis: -1j * share * horizontal, f"{axis}_slope": -1j * k * share * vertical}
    motion = sensor.kind.removesuffix("_velocity").removesuffix("_acceleration")
    derivatives = ("velocity" in sensor.kind) + 2 * ("acceleration" in sensor.kind)
    return np.asarray(phase * gains[motion] * (1j * omega) ** derivatives)


@dataclass(frozen=True)
class Field:
    """The sensors, and the densities of the waves and of the noise at the knots."""

    sensors: Sequence[Sensor]
    sample_rate: float
    depth: float | None
    directions: Floats  # degrees true that the plane waves come from
    spreading: Floats  # (bumps, directions): rows that sum to 1
    stride: int = 1
    peak: float = 0.5
    knots: Floats = dataclasses.field(default_factory=lambda: np.empty(0))
    waves: Floats = dataclasses.field(default_factory=lambda: np.empty(0))  # (knots, bumps)
    noise: Floats = dataclasses.field(default_factory=lambda: np.empty(0))  # (sensors, knots)

    def block_gain(self, frequency: Floats) -> Floats:
        return np.asarray(np.sinc(frequency) / np.sinc(frequency / self.stride))

    def transfers(self, sensors: Sequence[Sensor], frequency: Floats) -> Complexes:
        """H, of shape (frequencies, sensors, directions)."""
        hertz = frequency * self.sample_rate / self.stride
        return np.stack([transfer(s, hertz, self.directions, self.depth) for s in sensors], axis=1)


def von_mises_bumps(directions: Floats) -> Floats:
    centres, width = np.arange(BUMPS)[:, None] * 360 / BUMPS, 0.6 * 2 * np.pi / BUMPS
    bumps = np.exp((np.cos(np.radians(directions - centres)) - 1) / width**2)
    return np.asarray(bumps / bumps.sum(axis=1, keepdims=True))


def hats(knots: Floats, frequency: Floats) -> Floats:
    """Each knot's weight at each frequency, shape (frequencies, knots)."""
    return np.stack([np.interp(frequency, knots, row) for row in np.eye(knots.size)], axis=1)


def block_means(signals: Floats, stride: int, count: int) -> Floats:
    return np.asarray(
        signals[:, -count * stride :].reshape(len(signals), count, stride).mean(axis=2)
    )


def fourier(steps: Floats) -> tuple[Floats, Complexes]:
    """The frequencies above zero, and the tapered coefficients Z (frequencies, sensors)."""
    count = steps.shape[1]
    inside = np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(inside / (0.1 * count), 1)) ** 2
    length = 1 << (count - 1).bit_length()
    z = np.fft.rfft(detrend(steps) * taper, length) * np.sqrt(2 / np.sum(taper**2))
    return np.asarray(np.fft.rfftfreq(length)[1:], float), z.T[1:]


def lay_knots(count: int, *, least: float = 0, growth: float, above: float = 0) -> Floats:
    """Knots that are `least` apart, plus `growth` times their distance beyond `above`."""
    knots = [0.0]
    while True:
        step = max(least + growth * max(knots[-1] - above, 0), 2 / count)
        if knots[-1] + 1.5 * step >= 0.5:
            return np.array([*knots, 0.5])
        knots.append(knots[-1] + step)


def visible_gains(field: Field, knots: Floats) -> Floats:
    """Each sensor's mean squared gain (sensors, knots), which is 0 where it is blind."""
    gains = np.abs(field.transfers(field.sensors, knots[1:])) ** 2 @ field.spreading.mean(axis=0)
    # The same sensor at the surface, facing the waves, has the full gain.
    upright = [
        s.replace(z=0, kind=s.kind.replace("north", "east")) if isinstance(s.kind, str) else s
        for s in field.sensors
    ]
    facing = replace(field, directions=np.array([270.0]))
    full = np.abs(facing.transfers(upright, knots[1:]))[..., 0] ** 2
    for i, sensor in enumerate(field.sensors):
        if not isinstance(sensor.kind, str):
            full[:, i] = np.abs(sensor.kind.values).max() ** 2
    seen = np.where(gains > 1e-3 * full, gains, 0) * field.block_gain(knots[1:, None]) ** 2
    return np.column_stack([np.zeros(len(upright)), seen.T])


def first_noise(knots: Floats, power: Floats, gain: Floats, lowest: float, latest: float) -> Floats:
    """One sensor's noise, for waves that begin between the frequencies `lowest` and `latest`."""
    below = np.exp(np.cumsum(np.log(power)) / np.arange(1, knots.size + 1))
    onsets = [
        a
        for a in range(1, knots.size - 1)
        if knots[a + 1] > latest
        or (a > 1 and knots[a] >= lowest and power[a : a + 2].min() > 5 * below[a - 1])
    ]
    if not onsets:
        return power
    onset, blind = onsets[0], np.flatnonzero(gain).max(initial=-1) + 1
    floor = min(np.exp(np.log(power[max(onset - 3, 0) : onset]).mean()), power[onset:].min())
    if onset < blind < knots.size:
        floor = max(floor, power[blind])
    has_waves = (np.arange(knots.size) >= onset) & (gain > 0)
    return np.where(has_waves, np.minimum(floor, 0.9 * power), power)


def first_guess(
    field: Field, steps: Floats, knots: Floats, max_period: float, latest: float
) -> tuple[Floats, Floats, Floats]:
    """The elevation's density, NaN where no sensor sees it, and each sensor's noise and power."""
    frequency, z = fourier(steps)
    weights = hats(knots, frequency)
    powers, gains = np.abs(z.T) ** 2 @ weights / weights.sum(axis=0), visible_gains(field, knots)
    lowest = field.stride / (max_period * field.sample_rate)
    noise = np.array(
        [first_noise(knots, *pair, lowest, latest) for pair in zip(powers, gains, strict=True)]
    )
    views = np.ma.masked_array(powers - noise, gains == 0) / gains
    return views.mean(axis=0).filled(np.nan), noise, powers


def survey(field: Field, signals: Floats, max_period: float) -> float:
    """The peak period of the elevation, in samples."""
    samples = min(int(30 * max_period * field.sample_rate), signals.shape[1])
    field = replace(field, stride=-(-samples // 8192))
    count = samples // field.stride
    knots = lay_knots(count, growth=max(0.08, (count / 40) ** (1 / 34) - 1))
    steps = block_means(signals, field.stride, count)
    density = np.nan_to_num(first_guess(field, steps, knots, max_period, np.inf)[0])
    top = knots[density.argmax()]
    weights = density**4 * np.diff(knots, prepend=0) * (knots >= top / 1.5) * (knots <= 1.5 * top)
    return float(field.stride / np.average(knots, weights=weights))


def whittle_round(field: Field, frequency: Floats, z: Complexes) -> Field:
    """Multiply each weight by (sum of b |H^H R^-1 Z|^2 / sum of b H^H R^-1 H) to the 0.8."""
    basis, identity = hats(field.knots, frequency), np.eye(len(field.sensors))
    h = field.transfers(field.sensors, frequency) * field.block_gain(frequency)[:, None, None]
    r = (h * (basis @ field.waves @ field.spreading)[:, None]) @ h.conj().mT
    inverse = np.linalg.inv(r + identity * (MISFIT * r + (basis @ field.noise.T)[:, None]))
    y = inverse @ z[..., None]
    observed = np.abs((h.conj() * y).sum(axis=1)) ** 2
    expected = (h.conj() * (inverse @ h)).sum(axis=1).real
    waves = (basis.T @ observed @ field.spreading.T) / (basis.T @ expected @ field.spreading.T)
    noise = (np.abs(y[..., 0].T) ** 2 @ basis) / (inverse.diagonal(0, 1, 2).real.T @ basis)
    return replace(field, waves=field.waves * waves**0.8, noise=field.noise * noise**0.8)


def fit(field: Field, signals: Floats, max_period: float = 30) -> Field:
    """Fit `signals` (sensors, samples), on the directions and the spreading that `field` holds."""
    period = survey(field, signals, max_period)
    stride = max(1, int(period / 16))
    field, count = replace(field, stride=stride, peak=stride / period), signals.shape[1] // stride
    steps = block_means(signals, stride, count)
    knots = lay_knots(count, least=0.08 * field.peak, growth=0.2, above=field.peak)
    density, noise, powers = first_guess(field, steps, knots, max_period, 0.75 * field.peak)
    last = np.flatnonzero(np.isfinite(density))[-1]
    density[last:] = density[last] * (knots[last] / knots[last:]) ** 4
    array = len(signals) > 1
    start = np.nan_to_num(density)[:, None] * np.full(
        len(field.spreading), 1 / len(field.spreading)
    )
    field = replace(field, knots=knots, waves=start, noise=np.maximum(noise, 0.1 * array * powers))

    frequency, z = fourier(steps)
    # Of the padded transform, only the frequencies nearest to whole cycles are independent.
    kept = (
        np.floor(np.arange(1, (count + 1) // 2) * 2 * frequency.size / count + 0.5).astype(int) - 1
    )
    for _ in range(14 if array else 4):
        field = whittle_round(field, frequency[kept], z[kept])
        field.waves[last + 1 :] = start[last + 1 :]
    return field


def covariances(field: Field, targets: Sequence[Sensor], lags: int, bands: int = 1024) -> Floats:
    """E[a(t + lag) b(t)] of the sensors' steps and then the targets, shape (lags, n, n).

    A target that is one of the sensors shares its noise.
    """
    frequency = (np.arange(bands) + 0.5) / (2 * bands)
    basis, gain = hats(field.knots, frequency), field.block_gain(frequency)[:, None]
    everything, m = [*field.sensors, *targets], len(field.sensors)
    h = field.transfers(everything, frequency)
    r = (h * (basis @ field.waves @ field.spreading)[:, None]) @ h.conj().mT
    own = r.diagonal(0, 1, 2).real
    noise = MISFIT * own[:, :m] + basis @ field.noise.T / gain**2
    ratios = noise / np.maximum(own[:, :m], 1e-30) - MISFIT
    unseen = own * (ratios.min(axis=1, keepdims=True).clip(0.002, 0.05) if m > 1 else 0.05)
    for a, which in enumerate(everything):
        if which in field.sensors:
            alike = [other == which for other in everything]
            r[:, a, alike] += noise[:, [field.sensors.index(which)]]
        else:
            r[:, a, a] += unseen[:, a]
    # A step is a mean over samples whose centre lies before the last of them.
    block = gain * np.exp(-1j * np.pi * frequency[:, None] * (1 - 1 / field.stride))
    response = np.where(np.arange(len(everything)) < m, block, 1)
    r = r * response[:, :, None] * response[:, None].conj()
    phases = np.exp(2j * np.pi * np.outer(np.arange(lags), frequency))
    return np.asarray(np.tensordot(phases, r, 1).real / (2 * bands))


def forecast(
    field: Field, signals: Floats, targets: Sequence[Sensor], lags: int, steps: int
) -> tuple[Floats, Floats]:
    """The mean (steps, targets) from the last sample on, and the covariance of its flat errors."""
    m, everything = len(field.sensors), [*field.sensors, *targets]
    window = block_means(signals, field.stride, lags)
    weights = np.arange(1, lags + 1) * np.arange(lags, 0, -1) * np.isfinite(window)
    levels = np.nansum(weights * window, axis=1) / weights.sum(axis=1)
    by_lag = covariances(field, targets, lags + steps)
    same = np.array([[which == sensor for sensor in field.sensors] for which in everything])
    by_lag += LEVEL_SHARE * (same * by_lag[0].diagonal()[:m]) @ same.T

    def between(first: tuple[Indices, Indices], second: tuple[Indices, Indices]) -> Floats:
        lag, a, b = first[0][:, None] - second[0], first[1][:, None], second[1]
        apart = np.abs(lag)
        return np.asarray(np.where(lag >= 0, by_lag[apart, a, b], by_lag[apart, b, a]), float)

    signal, column = np.nonzero(np.isfinite(window))
    past = (column + 1 - lags, signal)
    step, target = np.divmod(np.arange(steps * len(targets)), len(targets))
    future = (step, m + target)
    cross = between(future, past)
    gain = solve(between(past, past), cross.T, assume_a="pos").T
    mean = gain @ (window[signal, column] - levels[signal])
    return mean.reshape(steps, -1) + same[m:] @ levels, between(future, future) - gain @ cross.T
