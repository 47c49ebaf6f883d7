"""The diagnostics of Yang et al.: how forecastable a series is, and what a model makes of it.

A series is one column of a frame, such as ``frame["hs"]``. It is put on its usual time grid, and
its name says whether it is a direction.
"""

import numpy as np
import pandas as pd
from scipy import signal, stats
from scipy.cluster import hierarchy

from wavecore import _checks, metrics
from wavecore.errors import InputError
from wavecore.seastate._grid import Column, Grid, Observations, label
from wavecore.seastate._spec import find_targets
from wavecore.seastate.lag_search.explanation import partial_dependence, shap_values
from wavecore.seastate.lag_search.smoothing import trend_and_season, without_outliers

__all__ = [
    "clean_outliers",
    "cluster_buoys",
    "decompose",
    "partial_dependence",
    "shap_values",
    "spectral_entropy",
]

_LEAST_VALUES = 32


def _grid(observations: Observations, columns: list[Column]) -> Grid:
    if observations.glossary.is_circular(columns[0][1]):
        raise InputError(f"{label(columns[0])} is a direction: give its cosine or sine instead")
    if all(len(observations.known(each)[0]) for each in columns):
        grid = observations.on_grid(columns, observations.usual_step(columns))
        if (~np.isnan(grid.values)).sum(axis=0).min() >= _LEAST_VALUES:
            return grid
    raise InputError(f"too little data: each series needs at least {_LEAST_VALUES} values")


def _series_grid(series: "pd.Series[float]") -> Grid:
    if not isinstance(series, pd.Series):
        raise InputError(
            f"series must be one column, as frame['hs'], not a {type(series).__name__}"
        )
    name = str(series.name[-1] if isinstance(series.name, tuple) else series.name)
    return _grid(Observations.of(series.to_frame(name)), [("", name)])


def decompose(series: "pd.Series[float]", *, period: float = 24) -> pd.DataFrame:
    """Split a series by STR, with penalties chosen by five-fold cross-validation.

    Each part depends on later values too, so never give them to a forecast.

    Parameters
    ----------
    series : Series
    period : float
        Of the seasonal part, in hours.

    Returns
    -------
    DataFrame
        `trend`, `seasonal` and `remainder`, which add up to the series on its grid.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=240, freq="h", tz="UTC")
    >>> noise = np.random.default_rng(0).normal(0, 0.05, 240)
    >>> parts = decompose(pd.Series(2 + 0.5 * np.sin(np.arange(240) * np.pi / 12) + noise, times))
    >>> parts[["trend", "seasonal"]].max().round(1).tolist()
    [2.0, 0.5]
    """
    grid = _series_grid(series)
    values = grid.values[:, 0]
    trend, season = trend_and_season(values, _checks.positive("period", period, 1e5) / grid.hours)
    parts = {"trend": trend, "seasonal": season, "remainder": values - trend - season}
    return pd.DataFrame(parts, grid.times)


def spectral_entropy(series: "pd.Series[float]") -> float:
    """Return the entropy of the spectrum, which is near 0 for a pure cycle and 1 for noise.

    The spectrum is Welch's, over 256 steps. Short gaps are interpolated and long ones closed up.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=5000, freq="h", tz="UTC")
    >>> noise = pd.Series(np.random.default_rng(0).random(5000), times)
    >>> round(spectral_entropy(noise), 2)
    1.0
    """
    values = pd.Series(_series_grid(series).values[:, 0]).interpolate(limit=6).dropna().to_numpy()
    if np.ptp(values) == 0:
        return 0.0
    _, power = signal.welch(values - values.mean(), nperseg=min(256, len(values)), detrend=False)
    return float(stats.entropy(power) / np.log(len(power)))


def cluster_buoys(
    frame: pd.DataFrame, *, clusters: int = 2, variable: str = "hs", lags: int = 50
) -> "pd.Series[int]":
    """Group stations by complete linkage on the distance between their autocorrelations.

    Parameters
    ----------
    frame : DataFrame
        With (station, variable) columns. The stations need not overlap in time.
    clusters : int
    variable : str
    lags : int
        The steps over which autocorrelations are compared.

    Returns
    -------
    Series
        The cluster of each station, numbered from 0.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=500, freq="h", tz="UTC")
    >>> pace = {"a": 0.1, "b": 0.5, "c": 0.11}
    >>> columns = {(name, "hs"): 2 + np.sin(w * np.arange(500)) for name, w in pace.items()}
    >>> cluster_buoys(pd.DataFrame(columns, times)).to_dict()
    {'a': 0, 'b': 1, 'c': 0}
    """
    observations = Observations.of(frame)
    columns = find_targets([variable], observations.present())
    if len(columns) < 2:
        raise InputError(f"clustering needs {variable} at two stations or more: join their frames")
    clusters = _checks.integer("clusters", clusters, most=len(columns))
    values = _grid(observations, columns).values
    shifts = range(1, 1 + _checks.integer("lags", lags, most=min(len(values) - 2, 10_000)))
    curves = np.array([metrics.pearson(values[k:], values[:-k], axis=0) for k in shifts]).T
    tree = hierarchy.linkage(np.nan_to_num(curves), method="complete")
    stations = pd.Index([station for station, _ in columns], name="station")
    groups = hierarchy.cut_tree(tree, n_clusters=[clusters])[:, 0]
    return pd.Series([int(each) for each in groups], stations, name="cluster")


def clean_outliers(series: "pd.Series[float]") -> "pd.Series[float]":
    """Put a series on its grid, and replace outliers by the line between their neighbours.

    An outlier is more than three interquartile ranges beyond the quartiles of the residuals from a
    running median, in logarithms for heights and periods. It may be a real event: no model cleans
    unless it is asked to.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=100, freq="h", tz="UTC")
    >>> hs = pd.Series(2 + np.sin(np.arange(100) / 2), times, name="hs")
    >>> hs.iloc[50] = 9
    >>> float(clean_outliers(hs).iloc[50].round(1))
    1.8
    """
    grid = _series_grid(series)
    encoded = grid.arithmetic.encode(grid.values)[:, 0]
    cleaned = without_outliers(encoded)
    values = np.where(
        cleaned == encoded, grid.values[:, 0], grid.arithmetic.decode(cleaned[:, None])[:, 0]
    )
    times = grid.times.as_unit(pd.DatetimeIndex(series.index).unit)
    return pd.Series(values, times, name=series.name)
