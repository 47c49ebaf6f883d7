"""What the winner of a `LagSearch` makes of its inputs. `diagnostics` gives these to users."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm import tqdm

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._grid import as_times, label
from wavecore.seastate._spec import Target, check_target, find_targets, whole_steps
from wavecore.seastate._windows import complete, latest, thinned
from wavecore.seastate.model import SeaStateModel

_BACKGROUND = 200


class _Explained:
    """The winner of a `LagSearch` at one lead, as a function of its lag window."""

    def __init__(
        self, model: SeaStateModel, frame: pd.DataFrame, lead: float, target: Target | None
    ) -> None:
        # The other diagnostics must work without the extra that this import needs.
        from wavecore.seastate.lag_search.model import LagSearch

        if not isinstance(model, LagSearch):
            raise InputError(f"model must be a fitted LagSearch, not a {type(model).__name__}")
        spec = model._spec
        column = find_targets([check_target(target or spec.targets[0])], spec.targets)[0]
        step = whole_steps("a lead", _checks.positive("lead", lead, 1e5), spec.step)
        if step not in spec.steps:
            raise InputError(f"lead must be one of the model's, {spec.leads.tolist()}, not {lead}")
        if spec.glossary.is_circular(column[1]):
            raise InputError(f"{label(column)} is a direction, whose effects do not add up")
        self.at = at = spec.targets.index(column)
        self._winner = model._winners[at][spec.steps.tolist().index(step)]
        self._steps = np.array([step])
        self.grid = model._request(frame, None).grid
        self.series, self.lags = self.grid.values[:, at], self._winner.lags
        self.known = np.flatnonzero(~np.isnan(self.series))
        if not len(self.known):
            raise InputError(f"frame has no values of {label(column)}")
        self.background = latest(self.series, thinned(self.known, _BACKGROUND), self.lags)

    def forecast(self, past: Floats) -> Floats:
        return np.asarray(self._winner(past, self._steps)[:, 0])


def partial_dependence(
    model: SeaStateModel,
    frame: pd.DataFrame,
    *,
    lead: float,
    lag: int = 0,
    values: ArrayLike | None = None,
    target: Target | None = None,
) -> pd.DataFrame:
    """Return the mean forecast of a `LagSearch` as one input is set to each of `values`.

    Parameters
    ----------
    model : LagSearch
    frame : DataFrame
        Supplies the other inputs, from up to 200 origins.
    lead : float
        Hours.
    lag : int
        The input's steps before the origin.
    values : array_like, optional
        The default is 20 across the range of the data.
    target : str or (station, variable), optional
        The default is the model's first.

    Returns
    -------
    DataFrame
        `value`, and the `mean` and `std` of the forecasts.

    Examples
    --------
    See `shap_values`.
    """
    explained = _Explained(model, frame, lead, target)
    lag = _checks.integer("lag", lag, 0, explained.lags - 1)
    if values is None:
        values = np.linspace(np.nanmin(explained.series), np.nanmax(explained.series), 20)
    past, rows = explained.background, []
    for value in _checks.finite_array("values", values):
        past[:, -1 - lag] = value
        forecasts = explained.forecast(past)
        rows.append((value, forecasts.mean(), forecasts.std()))
    return pd.DataFrame(rows, columns=["value", "mean", "std"])


def shap_values(
    model: SeaStateModel,
    frame: pd.DataFrame,
    *,
    lead: float,
    origins: Any = None,
    target: Target | None = None,
    samples: int = 32,
    seed: int = 0,
) -> pd.DataFrame:
    """Find each input's Shapley share of the forecasts of a `LagSearch`, whichever member won.

    Inputs are switched from a window of `frame` to the origin's, one at a time, in a random order
    and in its reverse. That is exact for effects of up to two inputs at once.

    Parameters
    ----------
    model, frame, lead, target
        As for `partial_dependence`.
    origins : time or sequence of times, optional
        The default is 50 spread over `frame`.
    samples : int
        Windows to start from, at most 200.
    seed : int

    Returns
    -------
    DataFrame
        One row for each origin, which adds up to its forecast: `base`, the mean forecast from
        those windows, and then `lag_0` for the latest value, `lag_1` and so on.

    Examples
    --------
    >>> from wavecore.seastate import LagSearch
    >>> times = pd.date_range("2024-01-01", periods=600, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": np.exp(np.sin(np.arange(600) / 5))}, times)
    >>> model = LagSearch(leads=[1], members=["glm"], lags=2, smoothing=None).fit(frame)
    >>> shap_values(model, frame, lead=1).abs().mean().drop("base").idxmax()
    'lag_0'
    >>> partial_dependence(model, frame, lead=1)["mean"].is_monotonic_increasing
    True
    """
    explained = _Explained(model, frame, lead, target)
    count, grid = explained.lags, explained.grid
    samples = _checks.integer("samples", samples, most=_BACKGROUND)
    starts = explained.background[thinned(np.arange(len(explained.background)), samples)]
    rng = np.random.default_rng(_checks.seed(seed))
    ranks = rng.permuted(np.tile(np.arange(count), (len(starts), 1)), axis=1)
    ranks, starts = np.vstack([ranks, count - 1 - ranks]), np.vstack([starts, starts])
    switched = ranks[:, None] < np.arange(count + 1)[:, None]
    rows, series = thinned(explained.known, 50), explained.series
    if origins is not None:
        request = model._request(frame, origins)
        grid, rows = request.grid, request.rows
        series = grid.values[:, explained.at]
    shares = np.full((len(rows), 1 + count), np.nan)
    pasts = latest(series, rows, count)
    for row in tqdm(np.flatnonzero(complete(pasts)), "Explaining", leave=False, disable=None):
        mixed = np.where(switched, pasts[row], starts[:, None])
        path = explained.forecast(mixed.reshape(-1, count)).reshape(len(starts), -1)
        gains = np.take_along_axis(np.diff(path), ranks, axis=1).mean(axis=0)
        shares[row] = [path[:, 0].mean(), *gains[::-1]]
    names = ["base", *(f"lag_{lag}" for lag in range(count))]
    return pd.DataFrame(shares, as_times(grid.stamps(rows)).rename("origin"), names)
