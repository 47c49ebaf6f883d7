"""Scores of forecasts.

Each takes the forecast first and the observations second, in shapes that broadcast. Cases where
any argument is NaN are left out, and a score of no cases is NaN. `axis` names the axes to score
over; the default, all of them, gives a float. With ``circular=True`` the values are directions in
degrees, and errors go the short way round. Relative errors have no circular form.

pandas objects are paired by column if they have the same names. They are paired by time if they
hold the same times, or differ in length and share some. Anything else is paired by position, so a
series can be scored against itself at later times.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _pandas
from wavecore._checks import Floats
from wavecore.errors import InputError

__all__ = [
    "angle_difference",
    "bias",
    "circular_mean",
    "coverage",
    "maape",
    "mae",
    "mape",
    "mse_skill",
    "pearson",
    "r2",
    "rmse",
    "rmse_skill",
    "scatter_index",
    "spearman",
]

Axis = int | tuple[int, ...] | None
Score = Any
"""A float, or an array where `axis` leaves some axes."""

_ignore_float_errors = np.errstate(all="ignore")


def _align(axis: Axis, **named: ArrayLike) -> list[Floats]:
    """Broadcast the arrays together, and flatten the axes to score over into one last axis.

    A case that is NaN in any array becomes NaN in all of them.
    """
    pairs = zip(named, _pandas.matched(list(named.values())), strict=True)
    arrays = [_checks.array(name, values, range(33)) for name, values in pairs]
    try:
        shape = np.broadcast_shapes(*(a.shape for a in arrays))
        # A column against a row would silently score every forecast against every observation.
        if all(a.shape != shape for a in arrays):
            raise ValueError
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(named, arrays, strict=True))
        raise InputError(f"the shapes do not match: {shapes}") from None
    missing = np.zeros(shape, bool)
    for values in arrays:
        missing |= np.isnan(values)
    axes = range(len(shape)) if axis is None else np.atleast_1d(axis).tolist()
    try:
        moved = [
            np.moveaxis(np.where(missing, np.nan, a), axes, range(-len(axes), 0)) for a in arrays
        ]
    except (TypeError, ValueError):
        raise InputError(f"axis {axis!r} does not suit the shape {shape}") from None
    kept = len(shape) - len(axes)
    return [a.reshape(*a.shape[:kept], int(np.prod(a.shape[kept:]))) for a in moved]


def _mean(values: Floats, cases: Floats) -> Floats:
    """The mean over the last axis, wherever `cases` is not NaN."""
    known = ~np.isnan(cases)
    return np.asarray(values.sum(axis=-1, where=known) / known.sum(axis=-1))


def _as_score(values: ArrayLike) -> Score:
    result = np.asarray(values)
    return result if result.ndim else float(result)


def _error(forecast: Floats, observed: Floats, circular: bool) -> Floats:
    return (forecast - observed + 180) % 360 - 180 if circular else forecast - observed


def _mse(forecast: Floats, observed: Floats, circular: bool) -> Floats:
    return _mean(_error(forecast, observed, circular) ** 2, observed)


def _centre(values: Floats, circular: bool) -> Floats:
    """The mean over the last axis, which is kept with a length of one.

    It is taken about one of the values, so that the mean of a constant has no rounding error.
    """
    pivot = np.fmax.reduce(values, axis=-1, keepdims=True, initial=np.nan)
    if not circular:
        return np.asarray(pivot + _mean(values - pivot, values)[..., None])
    angles = np.radians(values - pivot)
    turn = np.arctan2(_mean(np.sin(angles), values), _mean(np.cos(angles), values))
    return np.asarray(pivot + np.degrees(turn)[..., None])


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.where(denominator > 0, numerator / denominator, np.nan)


@_ignore_float_errors
def angle_difference(first: ArrayLike, second: ArrayLike) -> Score:
    """`first` - `second` in degrees, from -180 up to 180.

    Examples
    --------
    >>> angle_difference(10, 350)
    20.0
    """
    a, b = _align((), first=first, second=second)
    return _as_score(_error(a, b, circular=True)[..., 0])


@_ignore_float_errors
def circular_mean(directions: ArrayLike, *, axis: Axis = None) -> Score:
    """The direction of the mean unit vector, in degrees from 0 up to 360.

    Examples
    --------
    >>> round(circular_mean([350, 30]), 6)
    10.0
    """
    (values,) = _align(axis, directions=directions)
    # A tiny negative angle rounds to 360 in the first remainder.
    return _as_score(_centre(values, circular=True)[..., 0] % 360 % 360)


@_ignore_float_errors
def rmse(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, circular: bool = False
) -> Score:
    """The root mean square error, in the data's unit.

    Examples
    --------
    >>> rmse([1, 5, 9], [2, 4, np.nan])
    1.0
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _as_score(np.sqrt(_mse(x, y, circular)))


@_ignore_float_errors
def mae(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, circular: bool = False
) -> Score:
    """The mean absolute error, in the data's unit.

    Examples
    --------
    >>> mae([355, 20], [5, 0], circular=True)
    15.0
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _as_score(_mean(np.abs(_error(x, y, circular)), y))


@_ignore_float_errors
def bias(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, circular: bool = False
) -> Score:
    """The mean of forecast - observed: above zero if the forecast is high, or clockwise.

    Examples
    --------
    >>> bias([2, 4], [1, 2])
    1.5
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _as_score(_mean(_error(x, y, circular), y))


@_ignore_float_errors
def mape(forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None) -> Score:
    """The mean absolute percentage error, in percent. Observations of zero are left out.

    Examples
    --------
    >>> mape([3, 3], [2, 4])
    37.5
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _as_score(100 * _mean(np.abs((x - y) / y), np.where(y == 0, np.nan, y)))


@_ignore_float_errors
def maape(forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None) -> Score:
    """The mean arctangent of the absolute relative error, in radians from 0 to pi / 2.

    Unlike `mape`, it is defined for observations of zero.

    Examples
    --------
    >>> round(maape([2], [1]), 4)
    0.7854
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _as_score(_mean(np.arctan2(np.abs(x - y), np.abs(y)), y))


@_ignore_float_errors
def scatter_index(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, remove_bias: bool = False
) -> Score:
    """The RMSE divided by the mean observation.

    With `remove_bias`, the standard deviation of the errors takes the place of the RMSE.

    Examples
    --------
    >>> scatter_index([2, 4], [1, 3]), scatter_index([2, 4], [1, 3], remove_bias=True)
    (0.5, 0.0)
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    if remove_bias:
        x = x - _mean(x - y, y)[..., None]
    return _as_score(_ratio(np.sqrt(_mse(x, y, circular=False)), np.abs(_mean(y, y))))


@_ignore_float_errors
def r2(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, circular: bool = False
) -> Score:
    """The coefficient of determination, 1 - MSE / variance. NaN for constant observations.

    Examples
    --------
    >>> r2([1, 2, 4], [1, 2, 3])
    0.5
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _as_score(1 - _ratio(_mse(x, y, circular), _mse(_centre(y, circular), y, circular)))


def _correlation(x: Floats, y: Floats, circular: bool) -> Score:
    x, y = x - _centre(x, circular), y - _centre(y, circular)

    def covariance(a: Floats, b: Floats) -> Floats:
        if not circular:
            return _mean(a * b, y)
        # This is half the mean of sin(a[i] - a[j]) sin(b[i] - b[j]) over all pairs of cases.
        (sa, ca), (sb, cb) = ((np.sin(v), np.cos(v)) for v in (np.radians(a), np.radians(b)))
        return _mean(sa * sb, y) * _mean(ca * cb, y) - _mean(sa * cb, y) * _mean(ca * sb, y)

    return _as_score(
        np.clip(_ratio(covariance(x, y), np.sqrt(covariance(x, x) * covariance(y, y))), -1, 1)
    )


@_ignore_float_errors
def pearson(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, circular: bool = False
) -> Score:
    """Pearson's correlation, or Fisher and Lee's for directions. NaN if either is constant.

    Examples
    --------
    >>> round(pearson([1, 2, 3], [2, 4, 6]), 6)
    1.0
    """
    x, y = _align(axis, forecast=forecast, observed=observed)
    return _correlation(x, y, circular)


@_ignore_float_errors
def spearman(
    forecast: ArrayLike, observed: ArrayLike, *, axis: Axis = None, circular: bool = False
) -> Score:
    """The correlation of ranks. The ranks of directions are spread evenly round the circle.

    Examples
    --------
    >>> round(spearman([1, 2, 3], [1, 10, 1000]), 6)
    1.0
    """
    from scipy.stats import rankdata

    def ranks(values: Floats) -> Floats:
        missing = np.isnan(values)
        order = rankdata(values % 360 if circular else values, axis=-1, nan_policy="omit")
        return np.asarray(360 * order / (~missing).sum(axis=-1, keepdims=True), dtype=float)

    x, y = _align(axis, forecast=forecast, observed=observed)
    return _correlation(ranks(x), ranks(y), circular)


def _mse_ratio(
    forecast: ArrayLike, observed: ArrayLike, baseline: ArrayLike, axis: Axis, circular: bool
) -> Floats:
    x, y, base = _align(axis, forecast=forecast, observed=observed, baseline=baseline)
    return _ratio(_mse(x, y, circular), _mse(base, y, circular))


@_ignore_float_errors
def mse_skill(
    forecast: ArrayLike,
    observed: ArrayLike,
    baseline: ArrayLike,
    *,
    axis: Axis = None,
    circular: bool = False,
) -> Score:
    """1 - MSE / the baseline's MSE, on the cases that both cover.

    It is NaN if the baseline is perfect.

    Examples
    --------
    >>> mse_skill([1, -1], [2, -2], 0)
    0.75
    """
    return _as_score(1 - _mse_ratio(forecast, observed, baseline, axis, circular))


@_ignore_float_errors
def rmse_skill(
    forecast: ArrayLike,
    observed: ArrayLike,
    baseline: ArrayLike,
    *,
    axis: Axis = None,
    circular: bool = False,
) -> Score:
    """1 - RMSE / the baseline's RMSE, on the cases that both cover.

    It is NaN if the baseline is perfect.

    Examples
    --------
    >>> rmse_skill([1, -1], [2, -2], 0)
    0.5
    """
    return _as_score(1 - np.sqrt(_mse_ratio(forecast, observed, baseline, axis, circular)))


@_ignore_float_errors
def coverage(
    lower: ArrayLike,
    upper: ArrayLike,
    observed: ArrayLike,
    *,
    axis: Axis = None,
    circular: bool = False,
) -> Score:
    """The share of observations inside their intervals, ends included.

    An interval of directions runs clockwise from `lower` to `upper`. One that is 360 degrees wide
    or more is the whole circle.

    Examples
    --------
    >>> coverage(350, 10, [5, 180], circular=True)
    0.5
    """
    low, high, y = _align(axis, lower=lower, upper=upper, observed=observed)
    if circular:
        inside = (high - low >= 360) | ((y - low) % 360 <= (high - low) % 360)
    else:
        inside = (low <= y) & (y <= high)
    return _as_score(_mean(inside.astype(float), y))
