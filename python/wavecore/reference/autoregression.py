"""Breunung and Balachandran's equations (7) to (10), for one series."""

import numpy as np

from wavecore.reference import Floats


def trajectory(series: Floats, order: int) -> tuple[Floats, Floats]:
    """Equation (8): the matrix of lags, and the values that they predict."""
    lags = [series[order - lag : len(series) - lag] for lag in range(1, order + 1)]
    return np.column_stack(lags), series[order:]


def fit_lsq(series: Floats, order: int) -> Floats:
    """The least-squares solution of equation (8)."""
    return np.asarray(np.linalg.lstsq(*trajectory(series, order))[0], dtype=float)


def fit_dmd(series: Floats, order: int, rank: int, tolerance: float = 1e-7) -> Floats:
    """Equation (10), on at most `rank` singular values above `tolerance` of the largest."""
    matrix, target = trajectory(series, order)
    u, values, vt = np.linalg.svd(matrix, full_matrices=False)
    kept = min(rank, int(np.sum(values > tolerance * values[0])))
    beta: Floats = vt[:kept].T @ (u[:, :kept].T @ target / values[:kept])
    return beta


def roots(coefficients: Floats) -> np.ndarray:
    """The roots of the characteristic polynomial. A model grows if one has a modulus above 1."""
    return np.roots(np.concatenate([[1], -coefficients]))


def stabilize(coefficients: Floats) -> Floats:
    """Move the outer roots onto the unit circle, and reflect any that would then be double."""
    moved = []
    real_signs = set()
    for root in sorted(roots(coefficients), key=abs):
        if abs(root) <= 1:
            moved.append(root)
        elif root.imag == 0 and np.sign(root.real) in real_signs:
            moved.append(1 / root)
        else:
            moved.append(root / abs(root))
            if root.imag == 0:
                real_signs.add(np.sign(root.real))
    return -np.asarray(np.poly(moved).real[1:], dtype=float)


def extrapolate(series: Floats, coefficients: Floats, steps: int) -> Floats:
    """Equation (7), fed its own output."""
    values = list(series)
    for _ in range(steps):
        values.append(sum(beta * values[-lag] for lag, beta in enumerate(coefficients, 1)))
    return np.array(values[len(series) :])


def continue_amplitudes(table: Floats, coefficients: Floats, steps: int) -> Floats:
    """Extrapolate each column about its mean, to at most 1.5 times its largest excursion."""
    futures = []
    for column, beta in zip(table.T, coefficients, strict=True):
        centred = column - column.mean()
        limit = 1.5 * np.abs(centred).max()
        futures.append(column.mean() + np.clip(extrapolate(centred, beta, steps), -limit, limit))
    return np.column_stack(futures)
