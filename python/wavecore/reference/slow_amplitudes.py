"""Breunung and Balachandran's equations (1), (4) and (5)."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from wavecore.reference import Floats


def _dead_band(surface: Floats) -> float:
    """How far the surface must leave the mean level for a crossing to count: four noise levels."""
    deviation = np.nanstd(surface)
    steps = np.diff(surface)
    pairs = np.column_stack([steps[1:], steps[:-1]])
    pairs = pairs[np.isfinite(pairs).all(axis=1)]
    noise = 0.0
    if len(pairs) and np.mean(pairs[:, 0] ** 2) < deviation**2:
        noise = np.sqrt(np.maximum(0, -np.mean(pairs[:, 0] * pairs[:, 1])))
    return float(np.clip(4 * noise, 0.05 * deviation, 0.5 * deviation))


def find_extrema(elevation: Floats, sample_rate: float) -> tuple[Floats, Floats]:
    """The vertex of a parabola round the extreme of each whole half cycle."""
    surface = elevation - np.nanmean(elevation)
    outside = np.flatnonzero(np.abs(surface) > _dead_band(surface))
    crossings = [
        int(now)
        for before, now in pairwise(outside)
        if surface[before] * surface[now] < 0 and np.isfinite(surface[before:now]).all()
    ]
    found: list[tuple[float, float]] = []
    for begin, end in pairwise(crossings):
        if np.isnan(surface[begin:end]).any():
            continue
        sign = np.sign(surface[begin])
        top = begin + int(np.argmax(sign * surface[begin:end]))
        reach = min(max(1, (end - begin) // 8), top - begin + 1, end - top)
        offsets = np.arange(-reach, reach + 1)
        parabola = np.polyfit(offsets, surface[top + offsets], 2)
        shift, height = 0.0, surface[top]
        if sign * parabola[0] < 0:
            shift = np.clip(-parabola[1] / (2 * parabola[0]), -reach, reach)
            height = np.polyval(parabola, shift)
        if not found or (top + shift) / sample_rate > found[-1][0]:
            found.append(((top + shift) / sample_rate, height))
    times, heights = np.reshape(found, (-1, 2)).T
    return times, heights


def basis(times: Floats, frequencies: Floats) -> tuple[Floats, Floats]:
    """The rows that give the surface and its slope from u0, u1..uN, v1..vN."""
    omega = 2 * np.pi * frequencies
    phase = np.outer(times, omega)
    value = np.column_stack([np.ones(len(times)), np.cos(phase), np.sin(phase)])
    slope = np.column_stack([np.zeros(len(times)), -omega * np.sin(phase), omega * np.cos(phase)])
    return value, slope


def synthesize(times: Floats, frequencies: Floats, amplitudes: Floats) -> Floats:
    """Equation (1)."""
    surface: Floats = np.sum(basis(times, frequencies)[0] * amplitudes, axis=1)
    return surface


def resample(times: Floats, values: Floats, new_times: Floats) -> Floats:
    """The not-a-knot cubic spline through `values`."""
    return np.asarray(CubicSpline(times, values)(new_times), dtype=float)


def frequency_residual(
    times: Floats, heights: Floats, frequencies: Floats, alpha: float, penalty: float
) -> Floats:
    """The terms whose squares sum to the cost (4), at the best constant amplitudes."""
    value, slope = basis(times - times.mean(), frequencies)
    matrix = np.vstack([value, alpha**0.5 * slope, penalty**0.5 * np.eye(value.shape[1])[1:]])
    target = np.pad(heights, (0, len(matrix) - len(heights)))
    residual: Floats = matrix @ np.linalg.lstsq(matrix, target)[0] - target
    return residual


def greedy_start(
    times: Floats, heights: Floats, count: int, grid: Floats, alpha: float, penalty: float
) -> Floats:
    """Add, `count` times, the frequency of `grid` that lowers the cost most."""
    chosen = np.empty(0)
    for _ in range(count):
        trials = [np.append(chosen, hertz) for hertz in grid]
        chosen = min(
            trials, key=lambda f: np.sum(frequency_residual(times, heights, f, alpha, penalty) ** 2)
        )
    return chosen


def fit_frequencies(
    times: Floats, heights: Floats, starts: Floats, alpha: float, penalty: float
) -> tuple[Floats, float]:
    """Equation (4): the best frequencies that Levenberg-Marquardt finds, and their cost."""

    def residual(frequencies: Floats) -> Floats:
        return frequency_residual(times, heights, frequencies, alpha, penalty)

    best = min((least_squares(residual, s, method="lm") for s in starts), key=lambda fit: fit.cost)
    return np.sort(np.abs(best.x)), 2 * float(best.cost)


def solve_amplitudes(
    times: Floats, heights: Floats, frequencies: Floats, epsilon: float, alpha: float
) -> Floats:
    """Equation (5), as one dense least-squares problem."""
    value, slope = basis(times, frequencies)
    rates = np.diff(np.eye(len(times)), axis=0) / np.diff(times)[:, None]
    matrix = np.vstack(
        [
            block_diag(*value),
            alpha**0.5 * block_diag(*slope),
            np.kron(rates, np.eye(value.shape[1])) / epsilon**0.5,
        ]
    )
    target = np.pad(heights, (0, len(matrix) - len(heights)))
    return np.asarray(np.linalg.lstsq(matrix, target)[0], dtype=float).reshape(value.shape)
