"""Seasonal-trend decomposition by regression (STR), and the cleaning of outliers."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import splu

from wavecore._checks import Floats
from wavecore.seastate._windows import Rows

FOLDS = 5
_HARMONICS = 3
_KNOT_PERIODS = 7
_SEARCHED_VALUES = 1500


def _roughness(count: int, order: int) -> sparse.csr_array:
    """Return the penalty matrix D'D, where D takes differences of `order`."""
    differences = sparse.eye_array(count, format="csr")
    for _ in range(order):
        differences = differences[1:] - differences[:-1]
    return sparse.csr_array(differences.T @ differences)


class _Regression:
    """A trend value at each step, and a seasonal surface over time and phase.

    The surface is a sum of harmonics, so it has no mean over a period, and their amplitudes are
    linear between knots. A derivative along the phase then multiplies an amplitude by its order.
    """

    def __init__(self, count: int, period: float) -> None:
        orders = np.repeat([k for k in range(1, _HARMONICS + 1) if 2 * k < period], 2)
        steps = np.arange(count)
        knot, share = np.divmod(steps / (_KNOT_PERIODS * max(period, 1)), 1)
        knots = int(knot[-1]) + 3
        at = (np.r_[steps, steps], np.r_[knot, knot + 1].astype(int))
        hats = sparse.csr_array((np.r_[1 - share, share], at), shape=(count, knots))
        phases = (
            2 * np.pi * np.outer(steps, orders) / period + np.arange(len(orders)) % 2 * np.pi / 2
        )
        seasonal = [sparse.diags_array(wave) @ hats for wave in np.cos(phases).T]
        self.design = sparse.csr_array(sparse.hstack([sparse.eye_array(count), *seasonal]))
        # The trend's curvature, then the surface's along time, time and phase, and phase.
        blocks = [[_roughness(count, 2), *[sparse.csr_array((knots, knots))] * len(orders)]]
        for along in (2, 1, 0):
            surface = [float(k) ** (4 - 2 * along) * _roughness(knots, along) for k in orders]
            blocks.append([sparse.csr_array((count, count)), *surface])
        self.penalties = [sparse.block_diag(each, format="csc") for each in blocks]

    def solve(self, values: Floats, used: Rows, log_penalties: Floats) -> Floats:
        design = self.design[used]
        matrix = design.T @ design + 1e-10 * sparse.eye_array(design.shape[1])
        for weight, penalty in zip(10**log_penalties, self.penalties, strict=True):
            matrix = matrix + weight * penalty
        factor = splu(sparse.csc_array(matrix), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        return np.asarray(factor.solve(design.T @ values[used]), float)


def _log_penalties(values: Floats, period: float) -> Floats:
    """Find the penalties that best predict every fifth of the latest values from the rest."""
    values = values[~np.isnan(pd.Series(values).ffill(limit=int(period) + 1).to_numpy())]
    values = values[-_SEARCHED_VALUES:]
    known, regression = np.flatnonzero(~np.isnan(values)), _Regression(len(values), period)

    def error(log_penalties: Floats) -> float:
        total = 0.0
        for fold in range(FOLDS):
            out = np.arange(len(known)) % FOLDS == fold
            fitted = regression.design @ regression.solve(values, known[~out], log_penalties)
            total += float(np.sum((fitted - values)[known[out]] ** 2))
        return total

    # A stiff trend, and a supple one that takes the season too, are separate minima.
    start = min((np.array([stiff, 1, 1, -1.0]) for stiff in (0, 2, 5)), key=error)
    options: Any = {"maxfev": 30, "initial_simplex": np.vstack([start, start + 1.5 * np.eye(4)])}
    return np.asarray(
        minimize(error, start, method="Nelder-Mead", bounds=[(-3, 7)] * 4, options=options).x
    )


def trend_and_season(values: Floats, period: float) -> tuple[Floats, Floats]:
    """Decompose a series with gaps. Both parts are NaN there. `period` is in steps."""
    mean, known = np.nanmean(values), np.flatnonzero(~np.isnan(values))
    centred, regression = values - mean, _Regression(len(values), period)
    solution = regression.solve(centred, known, _log_penalties(centred, period))
    trend = solution[: len(values)]
    season = regression.design @ solution - trend
    gaps = np.where(np.isnan(values), np.nan, 0)
    return trend + mean + gaps, season + gaps


def without_outliers(values: Floats, fence: float = 3.0) -> Floats:
    """Put the values that are far from a running median on the line between their neighbours.

    Far is `fence` interquartile ranges beyond the quartiles of the residuals. The median leaves
    the value itself out, or most residuals of a smooth series would be zero.
    """
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 8:
        return values.copy()
    padded = np.pad(values[known], 3, mode="reflect")
    around = np.lib.stride_tricks.sliding_window_view(padded, 7)[:, [0, 1, 2, 4, 5, 6]]
    residuals = values[known] - np.median(around, axis=1)
    low, high = np.quantile(residuals, [0.25, 0.75])
    margin = fence * (high - low) if high > low else np.inf
    far = (residuals < low - margin) | (residuals > high + margin)
    cleaned = values.copy()
    cleaned[known[far]] = np.interp(known[far], known[~far], values[known[~far]])
    return cleaned
