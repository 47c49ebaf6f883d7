"""The models that the others have to beat. They need no extra."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Literal, get_args

import numpy as np
from scipy.linalg import toeplitz

from wavecore import _checks, autoregression
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore._variables import Scale
from wavecore.errors import InputError
from wavecore.seastate._grid import Grid
from wavecore.seastate._spec import Target
from wavecore.seastate._windows import Rows, complete, forward_fill, lags, recursive, windows
from wavecore.seastate.model import SeaStateModel

Method = Literal["lsq", "yule_walker"]

MAX_ORDER = 500


class Persistence(SeaStateModel):
    """The latest value, at every lead. See `SeaStateModel` for the parameters.

    Examples
    --------
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=500, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": np.linspace(1, 2, 500)}, times)
    >>> Persistence(leads=[1, 6]).fit(frame).predict(frame)[["lead", "mean"]]
       lead  mean
    0   1.0   2.0
    1   6.0   2.0
    """

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        return forward_fill(grid.values)[rows, None].repeat(len(self._spec.steps), axis=1)


def _yule_walker(series: Floats, order: int) -> Floats:
    # Covariances from mean square differences stay consistent with each other across gaps.
    halves = [np.nanmean((series[k:] - series[:-k]) ** 2) / 2 for k in range(1, order + 1)]
    covariance = np.nanmean(series**2) - np.r_[0, halves]
    return np.asarray(np.linalg.lstsq(toeplitz(covariance[:-1]), covariance[1:])[0], float)


def _coefficients(series: Floats, order: int | None, most: int, method: Method) -> Floats:
    """Fit a stable autoregression of `order`, or of as many lags up to `most` as gaps allow."""
    series = series[np.argmax(~np.isnan(series)) :]
    spans = windows(series, np.arange(len(series)), -np.arange((order or most) + 1))
    counts = np.logical_and.accumulate(~np.isnan(spans), axis=1).sum(axis=0)
    each = np.arange(len(counts))
    order = order or max(1, int(((counts >= 20 * each) & (counts >= counts[0] / 4)).sum()) - 1)
    if counts[order] < 5 * order:
        raise InputError(
            f"too little data: order {order} needs {5 * order} runs of {order + 1} values without "
            f"a gap, and there are {counts[order]}. Give more, lower the order, or set the step at "
            "which the buoy reports"
        )
    if method == "yule_walker":
        beta = _yule_walker(series, order)
    elif counts[0] == len(series):
        beta = autoregression.fit_lsq(series, order)
    else:
        spans = spans[complete(spans[:, : order + 1]), : order + 1]
        beta = np.linalg.lstsq(spans[:, 1:], spans[:, 0])[0].astype(float)
    return autoregression.stabilize(beta)


def _filled_by_forecasts(series: Floats, beta: Floats) -> Floats:
    """Put zeros before `series`, and fill each gap with the forecast from before it."""
    filled = np.concatenate([np.zeros(len(beta)), series])
    edges = np.flatnonzero(np.diff(np.isnan(filled), prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        past = filled[first - len(beta) : first]
        filled[first:last] = autoregression.extrapolate(past, beta, last - first)
    return filled


class Autoregression(SeaStateModel):
    """Each target as a linear function of its own past, forecast recursively.

    Heights and periods are modelled by their logarithms, and a direction by its cosine and sine.

    Parameters
    ----------
    leads, targets, step, average, scales
        See `SeaStateModel`.
    order : int, optional
        The number of lags, at most 500. The default is a day and two steps, or fewer if the record
        is short or broken.
    method : {"lsq", "yule_walker"}
        Least squares over the windows that have no gap, or the Yule-Walker equations.

    Examples
    --------
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=600, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": np.exp(np.sin(np.arange(600) * np.pi / 6))}, times)
    >>> model = Autoregression(leads=[4], order=2).fit(frame)
    >>> model.predict(frame)["mean"].round(2).item()
    2.72
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        scales: Mapping[str, Scale] | None = None,
        order: int | None = None,
        method: Method = "lsq",
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step, average=average, scales=scales)
        self.order = None if order is None else _checks.integer("order", order, most=MAX_ORDER)
        self.method = _checks.choice("method", method, get_args(Method))

    def _fit(self, grid: Grid) -> None:
        encoded = grid.arithmetic.encode(grid.values)
        most = min(grid.steps(24) + 2, 100)
        self._means: Floats = np.nanmean(encoded, axis=0)
        self._betas: list[Floats] = [
            _coefficients(series, self.order, most, self.method)
            for series in (encoded - self._means).T
        ]

    def _refit(self, grid: Grid) -> None:
        self._fit(grid)

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        spec, futures = self._spec, []
        centred = grid.arithmetic.encode(grid.values) - self._means
        for series, beta in zip(centred.T, self._betas, strict=True):
            past = windows(_filled_by_forecasts(series, beta), rows + len(beta), lags(len(beta)))
            future = recursive(partial(np.inner, beta[::-1]), past, spec.horizon)
            futures.append(future[:, spec.steps - 1])
        forecast = grid.arithmetic.decode(np.stack(futures, axis=-1) + self._means)
        return np.where(np.isnan(forward_fill(grid.values)[rows, None]), np.nan, forecast)

    def _learned(self) -> State:
        return {"means": self._means, "coefficients": self._betas}

    def _relearn(self, state: State) -> None:
        self._means, self._betas = state["means"], state["coefficients"]
