"""Slow amplitudes as smooth random processes, by dense conditioning. See docs/methods.md.

Time is counted in steps, and values in standard deviations of the sea about its level.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal.windows import tukey

from wavecore.reference import Floats


class Components(NamedTuple):
    """One entry for u0, whose frequency is zero, and one for each pair u_n and v_n."""

    frequencies: Floats
    decays: Floats
    shares: Floats
    noise: float


def matern(model: Components, lags: Floats) -> Floats:
    """The covariance of each component's amplitudes, along a new last axis."""
    x = model.decays * np.abs(lags)[..., None]
    covariances: Floats = model.shares * (1 + x + x**2 / 3) * np.exp(-x)
    return covariances


def covariance(model: Components, first: Floats, second: Floats) -> Floats:
    """That of the surface without its noise, between two sets of times."""
    lags = first[:, None] - second
    waves = np.cos(2 * np.pi * model.frequencies * lags[..., None])
    total: Floats = np.sum(matern(model, lags) * waves, axis=-1)
    return total


def condition(
    model: Components, times: Floats, values: Floats, cross: Floats, prior: Floats
) -> tuple[Floats, Floats]:
    """The mean and covariance of unknowns whose covariance with the `values` is `cross`."""
    seen = np.isfinite(values)
    among = covariance(model, times[seen], times[seen]) + model.noise * np.eye(seen.sum())
    weights = np.linalg.solve(among, cross[:, seen].T).T
    return weights @ values[seen], prior - weights @ cross[:, seen].T


def forecast(
    model: Components, times: Floats, values: Floats, later: Floats
) -> tuple[Floats, Floats]:
    """The mean and covariance of the steps at the times `later`."""
    prior = covariance(model, later, later) + model.noise * np.eye(later.size)
    return condition(model, times, values, covariance(model, later, times), prior)


def amplitudes(
    model: Components, times: Floats, values: Floats, when: float
) -> tuple[Floats, Floats]:
    """The mean and standard deviation of u0, u1..uN, v1..vN at one time."""
    smooth, phases = matern(model, when - times), 2 * np.pi * np.outer(times, model.frequencies)
    cross = np.hstack([smooth * np.cos(phases), (smooth * np.sin(phases))[:, 1:]]).T
    prior = np.diag(np.r_[model.shares, model.shares[1:]])
    mean, errors = condition(model, times, values, cross, prior)
    return mean, np.sqrt(np.diag(errors))


def periodogram(steps: Floats) -> tuple[Floats, Floats]:
    """The frequencies and one-sided density of a series without gaps, in at most 256 bins."""
    index, length = np.arange(steps.size), 2 ** int(np.ceil(np.log2(steps.size)))
    taper = tukey(2 * steps.size + 1, 0.2)[1::2]
    tapered = taper * (steps - np.polyval(np.polyfit(index, steps, 1), index))
    power = 2 * np.abs(np.fft.rfft(tapered, length)) ** 2 / (taper @ taper)
    both = np.array([np.fft.rfftfreq(length), power + 2e-6])[:, 1:]
    frequencies, density = both.reshape(2, min(256, length // 2), -1).mean(axis=2)
    return frequencies, density


def spectra(centres: Floats, widths: Floats, frequencies: Floats) -> Floats:
    """A row for each component's spectrum at unit variance. A width is a decay over 2 pi."""
    f, centre, h = frequencies, centres[:, None], widths[:, None]
    images = np.array([f - centre, f + centre, 1 - f - centre])
    density: Floats = 8 / (3 * np.pi * h) * np.sum((1 + (images / h) ** 2) ** -3, axis=0)
    return density


def fit(steps: Floats, count: int, peak_period: float) -> Components:
    """Place `count` frequencies by quantiles of the spectrum, and climb the Whittle likelihood."""
    f, power = periodogram(steps)
    least, most = 0.5 / f.size, 0.2
    smoothed = np.convolve(np.pad(power, 1, "edge"), np.ones(3), "valid")
    mass = np.r_[0, np.cumsum(smoothed ** max(0.25, count**-0.5) / (f + 0.5 / peak_period) ** 0.4)]
    shares_of_mass = (np.arange(count) + np.array([[0.25], [0.5], [0.75]])) / count
    low, middle, high = np.interp(
        shares_of_mass, mass / mass[-1], np.r_[f[0] - least, f] + least / 2
    )
    centres, widths = np.r_[0, middle], np.clip(3 * np.r_[middle[0] / 2, high - low], least, most)

    basis = spectra(centres, widths, f)
    shares, noise = basis @ power / (basis @ (basis.sum(axis=0) + 2)), power.min() / 2
    for number in range(16):
        basis = spectra(centres, widths, f)
        density = shares @ basis + 2 * noise
        if 2 <= number < 14:
            wider, narrower = (spectra(centres, widths * np.exp(d), f) for d in (1e-5, -1e-5))
            change = shares[:, None] * (wider - narrower) / 2e-5 / density
            inertia = 45 * 2 * f.size / steps.size
            move = change @ (power / density - 1) / (np.abs(change).sum(axis=1) + inertia)
            widths = np.clip(widths * np.exp(0.3 * np.clip(move, -0.5, 0.5)), least, most)
        shares = shares * (basis @ (power / density**2) / (basis @ (1 / density))) ** 0.8
        noise = max(1e-6, noise * (np.sum(power / density**2) / np.sum(1 / density)) ** 0.8)
    return Components(centres, 2 * np.pi * widths, shares, noise)
