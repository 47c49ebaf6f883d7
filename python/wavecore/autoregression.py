"""Linear autoregressions, ``x[t] = sum(beta[k] * x[t - 1 - k])``.

Every function takes one series, shape (n,), or several, shape (k, n), oldest sample first. Series
are used as given: remove a mean yourself.
"""

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import InputError

__all__ = ["extrapolate", "fit_dmd", "fit_lsq", "stabilize"]


def _series_and_order(series: ArrayLike, order: int, max_order: int) -> tuple[Floats, int]:
    values = _checks.finite_array("series", series, (1, 2))
    order = _checks.integer("order", order, most=max_order)
    if values.shape[-1] <= order:
        raise InputError(
            f"order {order} needs more than {order} samples along the last axis, but the shape of "
            f"series is {values.shape}: lower the order"
        )
    return values, order


def fit_lsq(series: ArrayLike, order: int, *, threads: int = 1) -> Floats:
    """Fit by least squares.

    A series that does not determine the coefficients, such as a sum of few sinusoids, gets nearly
    the smallest ones that fit it.

    Parameters
    ----------
    series : array_like, shape (n,) or (k, n)
    order : int
        The number of lags, at most 2048.
    threads : int
        Threads that share the series. The result does not depend on it.

    Returns
    -------
    ndarray, shape (order,) or (k, order)
        Lag 1 first.

    Examples
    --------
    >>> fit_lsq([1, 1, 2, 3, 5, 8, 13], 2).round(6)
    array([1., 1.])
    """
    values, order = _series_and_order(series, order, _core.MAX_ORDER)
    beta = _core.fit_lsq(np.atleast_2d(values), order, _checks.threads(threads))
    return beta.reshape(*values.shape[:-1], order)


def fit_dmd(
    series: ArrayLike,
    order: int,
    *,
    rank: int | None = None,
    tolerance: float | None = None,
    threads: int = 1,
) -> Floats:
    """Fit by dynamic mode decomposition: least squares on the leading singular vectors.

    Parameters
    ----------
    series : array_like, shape (n,) or (k, n)
    order : int
        The number of lags, at most 512.
    rank : int, optional
        Keep at most this many singular values of the trajectory matrix.
    tolerance : float, optional
        Keep those above this share of the largest. Those below 1e-7 of it are always dropped.
        With neither limit the result is that of `fit_lsq`.
    threads : int
        Threads that share the series. The result does not depend on it.

    Returns
    -------
    ndarray, shape (order,) or (k, order)
        Lag 1 first.

    Examples
    --------
    >>> wave = np.sin(0.3 * np.arange(100))
    >>> beta = fit_dmd(wave[:90], 10, rank=2)
    >>> np.allclose(extrapolate(wave[:90], beta, 10), wave[90:])
    True
    """
    values, order = _series_and_order(series, order, _core.MAX_DMD_ORDER)
    rank = order if rank is None else _checks.integer("rank", rank)
    tolerance = 0.0 if tolerance is None else _checks.number("tolerance", tolerance, 0, 0.999)
    if rank >= order and tolerance == 0:
        return fit_lsq(values, order, threads=threads)
    beta = _core.fit_dmd(np.atleast_2d(values), order, rank, tolerance, _checks.threads(threads))
    return beta.reshape(*values.shape[:-1], order)


def _coefficients(coefficients: ArrayLike) -> Floats:
    beta = _checks.finite_array("coefficients", coefficients, (1, 2))
    _checks.integer("the order of coefficients", beta.shape[-1], most=_core.MAX_ORDER)
    return beta


def stabilize(coefficients: ArrayLike) -> Floats:
    """Pull the roots that lie outside the unit circle onto it, so that forecasts cannot grow.

    A stable model comes back unchanged. A second real root of the same sign is reflected to the
    inside instead, since a double root on the circle would still grow.

    Parameters
    ----------
    coefficients : array_like, shape (order,) or (k, order)
        Lag 1 first, as the fits return them. The result has the same shape.

    Examples
    --------
    >>> stabilize([1.25])
    array([1.])
    """
    beta = _coefficients(coefficients)
    return _core.stabilize(np.atleast_2d(beta)).reshape(beta.shape)


def extrapolate(series: ArrayLike, coefficients: ArrayLike, steps: int) -> Floats:
    """The `steps` values that follow each series under its own row of `coefficients`.

    Parameters
    ----------
    series : array_like, shape (n,) or (k, n)
        Oldest first, and at least as long as the order.
    coefficients : array_like, shape (order,) or (k, order)
        Lag 1 first.
    steps : int

    Returns
    -------
    ndarray, shape (steps,) or (k, steps)

    Examples
    --------
    >>> extrapolate([1, 1, 2], [1, 1], 3)
    array([3., 5., 8.])
    """
    values, beta = _checks.finite_array("series", series, (1, 2)), _coefficients(coefficients)
    if values.shape[:-1] != beta.shape[:-1] or values.shape[-1] < beta.shape[-1]:
        raise InputError(
            f"series of shape {values.shape} do not suit coefficients of shape {beta.shape}: "
            "each row of coefficients needs one series at least as long"
        )
    steps = _checks.integer("steps", steps, least=0, most=10_000_000)
    rows = np.atleast_2d(values)
    _checks.cells("the result", len(rows) * steps, "ask for fewer steps")
    return _core.extrapolate(rows, np.atleast_2d(beta), steps).reshape(*values.shape[:-1], steps)
