"""Other libraries' ways to do each kernel's job.

A function that returns `Work` has done its set-up, such as assembling a matrix, which is not timed.
"""

import importlib
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve, eigh, solveh_banded
from scipy.optimize import least_squares
from scipy.signal import lfilter, lfiltic

from problems import ALPHA, DMD_ORDER, EPSILON, HERTZ, LSQ_ORDER, PENALTY, RANK, STEPS, N
from wavecore.reference import autoregression as plain
from wavecore.reference import slow_amplitudes as paper

Work = Callable[[], Any]

# Of the Gram matrix's diagonal, as in the core. A smooth series has no Cholesky factor without it.
RIDGE_SHARE = 1e-12


class Absent(Exception):
    """A peer is not installed. The message is the command that installs it."""


def _optional(module: str, package: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise Absent(f"pip install {package}") from error


def lapack_banded(times: np.ndarray, heights: np.ndarray) -> Work:
    """Equation (5) in lower banded storage."""
    value, slope = paper.basis(times, HERTZ)
    size = value.shape[1]
    lower = np.zeros((size + 1, value.size), order="F")
    rows, columns = np.tril_indices(size)
    for j in range(len(times)):
        block = np.outer(value[j], value[j]) + ALPHA * np.outer(slope[j], slope[j])
        lower[rows - columns, j * size + columns] = block[rows, columns]
    springs = np.repeat(1 / (EPSILON * np.diff(times) ** 2), size)
    lower[0, :-size] += springs
    lower[0, size:] += springs
    lower[size, :-size] = -springs
    right = (heights[:, None] * value).ravel()
    return lambda: solveh_banded(lower, right, lower=True, check_finite=False).reshape(-1, size)


def statsmodels_smoother(times: np.ndarray, heights: np.ndarray) -> Work:
    """Equation (5) as a random walk from a wide prior, which is how the core solves it."""
    kalman = _optional("statsmodels.tsa.statespace.kalman_smoother", "statsmodels")
    value, slope = paper.basis(times, HERTZ)
    identity = np.eye(value.shape[1])
    model = kalman.KalmanSmoother(2, len(identity), smoother_output=kalman.SMOOTHER_STATE)
    model.bind(np.column_stack([heights, np.zeros_like(heights)]))
    model["design"] = np.stack([value.T, ALPHA**0.5 * slope.T])
    model["obs_cov"] = np.eye(2)
    model["transition"] = model["selection"] = identity
    model["state_cov"] = identity[:, :, None] * EPSILON * np.diff(times, append=times[-1]) ** 2
    model.initialize_approximate_diffuse(1e6)
    return lambda: model.smooth().smoothed_state.T


def minpack(times: np.ndarray, heights: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The frequencies from SciPy's Levenberg-Marquardt in all unknowns, with their Jacobian."""
    times, count = times - times.mean(), len(times)
    target = np.pad(heights, (0, count + 2 * N))
    ridge = PENALTY**0.5 * np.eye(2 * N + 1)[1:]

    def design(hertz: np.ndarray) -> np.ndarray:
        value, slope = paper.basis(times, hertz)
        return np.vstack([value, ALPHA**0.5 * slope, ridge])

    def jacobian(unknowns: np.ndarray) -> np.ndarray:
        hertz, _, u, v = np.split(unknowns, [N, N + 1, 2 * N + 1])
        matrix, turns = design(hertz), 2 * np.pi * times[:, None]
        cos, sin = np.split(matrix[:count, 1:], 2, axis=1)
        rising = v * cos - u * sin
        bending = 2 * np.pi * ALPHA**0.5 * (rising - turns * hertz * (u * cos + v * sin))
        return np.hstack([np.vstack([turns * rising, bending, np.zeros((2 * N, N))]), matrix])

    first = np.concatenate([start, np.linalg.lstsq(design(start), target)[0]])
    limits = {"ftol": 1e-6, "xtol": 1e-6, "max_nfev": 400, "x_scale": "jac"}
    fit = least_squares(
        lambda x: design(x[:N]) @ x[N:] - target, first, jacobian, method="lm", **limits
    )
    return fit.x[:N]


def numpy_synthesis(times: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    phases = np.outer(times, 2 * np.pi * HERTZ)
    by_cos, by_sin = amplitudes[:, 1 : N + 1], amplitudes[:, N + 1 :]
    return amplitudes[:, 0] + np.vecdot(by_cos, np.cos(phases)) + np.vecdot(by_sin, np.sin(phases))


def _each_system(series: np.ndarray, order: int, solve: Callable[..., np.ndarray]) -> Work:
    systems = [plain.trajectory(x, order) for x in series]
    return lambda: [solve(*system) for system in systems]


def numpy_lstsq(series: np.ndarray) -> Work:
    return _each_system(series, LSQ_ORDER, lambda lags, target: np.linalg.lstsq(lags, target)[0])


def lapack_cholesky(series: np.ndarray) -> Work:
    def solve(lags: np.ndarray, target: np.ndarray) -> np.ndarray:
        gram = lags.T @ lags
        gram.flat[:: len(gram) + 1] += RIDGE_SHARE * gram[0, 0]
        factor = cho_factor(gram.T, overwrite_a=True, check_finite=False)
        return cho_solve(factor, target @ lags, check_finite=False)

    return _each_system(series, LSQ_ORDER, solve)


def sklearn_ridge(series: np.ndarray) -> Work:
    sklearn = _optional("sklearn", "scikit-learn")
    ridge = _optional("sklearn.linear_model", "scikit-learn").ridge_regression

    def solve(lags: np.ndarray, target: np.ndarray) -> np.ndarray:
        penalty = RIDGE_SHARE * (target @ target)
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            return ridge(lags, target, penalty, solver="cholesky", check_input=False)

    return _each_system(series, LSQ_ORDER, solve)


def statsmodels_autoreg(series: np.ndarray) -> Work:
    autoreg = _optional("statsmodels.tsa.ar_model", "statsmodels").AutoReg
    models = [autoreg(x, LSQ_ORDER, trend="n") for x in series]
    return lambda: [model.fit().params for model in models]


def numpy_svd(series: np.ndarray) -> Work:
    def solve(lags: np.ndarray, target: np.ndarray) -> np.ndarray:
        left, values, right = np.linalg.svd(lags, full_matrices=False)
        return (target @ left[:, :RANK] / values[:RANK]) @ right[:RANK]

    return _each_system(series, DMD_ORDER, solve)


def lapack_eigenvectors(series: np.ndarray) -> Work:
    def solve(lags: np.ndarray, target: np.ndarray) -> np.ndarray:
        leading = (DMD_ORDER - RANK, DMD_ORDER - 1)
        values, vectors = eigh(lags.T @ lags, subset_by_index=leading, check_finite=False)
        return vectors @ (target @ lags @ vectors / values)

    return _each_system(series, DMD_ORDER, solve)


def pydmd_hankel(series: np.ndarray) -> Work:
    """The eigenvalues of each fit. PyDMD also finds the modes, which the core has no need of."""
    hankel = _optional("pydmd", "pydmd").HankelDMD

    def work() -> list[np.ndarray]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Input data condition number")
            return [hankel(svd_rank=RANK, d=DMD_ORDER).fit(x[None]).eigs for x in series]

    return work


def scipy_filter(series: np.ndarray, models: np.ndarray) -> Work:
    poles = np.column_stack([np.ones(len(models)), -models])
    states = [lfiltic([1], a, x[: -len(a) : -1]) for a, x in zip(poles, series, strict=True)]
    silence = np.zeros(STEPS)
    return lambda: [lfilter([1], a, silence, zi=z)[0] for a, z in zip(poles, states, strict=True)]


def numpy_refit(samples: np.ndarray, order: int, steps: int) -> np.ndarray:
    """The least that a user would write: one autoregression, and no interval."""
    centred = samples - samples.mean()
    matrix, target = plain.trajectory(centred, order)
    poles = np.append(1, -np.linalg.solve(matrix.T @ matrix, matrix.T @ target))
    return lfilter([1], poles, np.zeros(steps), zi=lfiltic([1], poles, centred[::-1][:order]))[0]
