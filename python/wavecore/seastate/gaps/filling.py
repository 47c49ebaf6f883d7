"""Filling the gaps in the records of one or more buoys."""

from dataclasses import replace
from typing import Literal, overload

import numpy as np
import pandas as pd
from tqdm import tqdm

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._grid import Grid, Observations, as_column, as_step, as_times, microseconds
from wavecore.seastate._layout import check_step
from wavecore.seastate._variables import FLOOR, WAVES, Variables, is_circular, is_never_negative
from wavecore.seastate._windows import ages, held
from wavecore.seastate.gaps.completion import MAX_COLUMNS, Mask, Process, interpolate, low_rank

METHODS = ("regression", "lrtc_tnn", "linear")
TRIAL_ROWS, TRIAL_VALUES = 8760, 30
MARGIN = 0.95
"""In the trial, a method must have this share of the regression's error to replace it."""
FIRST_FIT, GROWTH = 200, 1.5


def _complete(method: str, grid: Grid, truncation: float, seed: int) -> Floats:
    if method == "regression":
        encoded = grid.variables.encode(grid.values)
        return grid.variables.decode(Process.fit(encoded, seed).smooth(encoded))
    plain = Variables([name if is_circular(name) else "" for _, name in grid.columns])
    encoded = plain.encode(grid.values)
    linear = method == "linear"
    whole = interpolate(encoded) if linear else low_rank(encoded, grid.steps(24), truncation)
    least = np.where([is_never_negative(name) for _, name in grid.columns], 0, -np.inf)
    return np.maximum(plain.decode(whole), np.where(grid.variables.logarithmic, FLOOR, least))


def _winners(grid: Grid, truncation: float, seed: int) -> list[str]:
    """The best method for each column, when its worst gaps are copied onto its best stretch."""
    gaps, size = np.isnan(grid.values), min(len(grid), TRIAL_ROWS)
    total = np.r_[0, gaps.sum(axis=1).cumsum()]
    counts = total[size:] - total[:-size]
    truth = grid.values[counts.argmin() :][:size]
    hidden = np.roll(gaps[counts.argmax() :][:size], size // 3, axis=0) & ~np.isnan(truth)
    holed = np.where(hidden, np.nan, truth)
    kept = np.flatnonzero((~np.isnan(holed)).sum(axis=0) >= TRIAL_VALUES)
    scored = hidden[:, kept].sum(axis=0) >= TRIAL_VALUES
    winners = np.zeros(len(grid.columns), int)
    if scored.any():
        trial = replace(grid, values=holed).select([grid.columns[at] for at in kept])
        errors = []
        for method in tqdm(METHODS, "Trying methods", leave=False, disable=None, delay=2):
            whole = _complete(method, trial, truncation, seed)
            misses = trial.variables.change(truth[:, kept], whole)
            errors.append(np.sqrt(np.sum(misses**2, axis=0, where=hidden[:, kept])))
        errors[0] *= MARGIN
        winners[kept] = np.argmin(errors, axis=0) * scored
    return [METHODS[each] for each in winners]


def _from_the_past(grid: Grid, seed: int) -> Floats:
    """The regression, refitted on all earlier rows each time that they have grown by half."""
    whole, start = held(grid.values), FIRST_FIT
    while start < len(grid):
        stop = int(start * GROWTH)
        ready = np.flatnonzero((~np.isnan(grid.values[:start])).sum(axis=0) >= FIRST_FIT // 4)
        if np.isnan(grid.values[start:stop, ready]).any():
            variables = Variables([grid.columns[at][1] for at in ready])
            encoded = variables.encode(grid.values[:stop, ready])
            process = Process.fit(encoded[:start], seed)
            following = process.follow(process.smooth(encoded[:start]), encoded[start:])
            whole[start:stop, ready] = variables.decode(following)
        start = stop
    return whole


@overload
def fill_gaps(
    frames: pd.DataFrame,
    *,
    method: str = ...,
    past_only: bool = ...,
    max_gap: float | None = ...,
    step: float | None = ...,
    truncation: float = ...,
    seed: int = ...,
    return_mask: Literal[False] = ...,
) -> pd.DataFrame: ...
@overload
def fill_gaps(
    frames: pd.DataFrame,
    *,
    method: str = ...,
    past_only: bool = ...,
    max_gap: float | None = ...,
    step: float | None = ...,
    truncation: float = ...,
    seed: int = ...,
    return_mask: Literal[True],
) -> tuple[pd.DataFrame, pd.DataFrame]: ...
def fill_gaps(
    frames: pd.DataFrame,
    *,
    method: str = "auto",
    past_only: bool = False,
    max_gap: float | None = None,
    step: float | None = None,
    truncation: float = 0.1,
    seed: int = 0,
    return_mask: bool = False,
) -> pd.DataFrame | tuple[pd.DataFrame, pd.DataFrame]:
    """Fill missing values from each buoy's own record and from its neighbours.

    Parameters
    ----------
    frames : DataFrame
        Zone-aware times, with variables or (station, variable) pairs as columns: at most 200.
    method : {"auto", "regression", "lrtc_tnn", "linear"}
        "regression" conditions a joint autoregression of all columns on what was observed.
        "lrtc_tnn" completes the (variable, day, time of day) tensor, as in Chen et al. "auto"
        hides known values, and gives each column the method that recovers them best.
    past_only : bool
        Use nothing later than the value being filled, as a forecast must. "auto" is then
        "regression", "linear" holds the latest value, and "lrtc_tnn" is refused.
    max_gap : float, optional
        Hours. Longer gaps stay open; with `past_only`, they are filled for this long.
    step : float, optional
        Hours between rows. The default is the frame's own if even, or else that of its waves.
    truncation : float
        For "lrtc_tnn", the share of singular values that go unpenalised.
    seed : int
    return_mask : bool
        Also return a frame that is True where a value was filled.

    Returns
    -------
    DataFrame
        Every row and value of `frames` in time order, with a new row for each step that had
        none. Empty columns stay empty. ``attrs["fill_methods"]`` has each filled column's method.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=3, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": [1, None, 2], "direction": [350, None, 20]}, times)
    >>> fill_gaps(frame, method="linear").iloc[1].round(1).tolist()
    [1.5, 5.0]
    """
    method = _checks.choice("method", method, ("auto", *METHODS))
    truncation, seed = _checks.share("truncation", truncation), _checks.seed(seed)
    longest = np.inf if max_gap is None else _checks.positive("max_gap", max_gap)
    if past_only and method == "lrtc_tnn":
        raise InputError("lrtc_tnn reads the whole record: with past_only, use 'regression'")
    observations = Observations.of(frames)
    grid = _grid_of(observations, check_step(step))
    gaps, age = np.isnan(grid.values), ages(grid.values)
    if past_only:
        methods = ["linear" if method == "linear" else "regression"] * len(grid.columns)
        whole = held(grid.values) if method == "linear" else _from_the_past(grid, seed)
    else:
        auto = method == "auto"
        methods = _winners(grid, truncation, seed) if auto else [method] * len(grid.columns)
        whole = grid.values.copy()
        for each in {methods[at] for at in np.flatnonzero(gaps.any(axis=0))}:
            chosen = np.equal(methods, each)
            whole[:, chosen] = _complete(each, grid, truncation, seed)[:, chosen]
        rows = np.arange(1, len(grid) + 1)[:, None]
        age = np.minimum(age, rows) + np.minimum(ages(grid.values[::-1]), rows)[::-1] - 1
    whole = np.where(gaps, np.where(age * grid.hours <= longest + 1e-9, whole, np.nan), grid.values)
    result, mask = _written_into(frames, replace(grid, values=whole), past_only)
    used = dict(zip(grid.columns, methods, strict=True))
    filled = result.columns[np.flatnonzero(mask.any(axis=0))]
    result.attrs = frames.attrs | {"fill_methods": {c: used[as_column(c)] for c in filled}}
    return (result, pd.DataFrame(mask, result.index, result.columns)) if return_mask else result


def _grid_of(observations: Observations, hours: float | None) -> Grid:
    """A grid in phase with most stamps, so that a buoy which reports at 50 past stays there."""
    present = observations.present()
    if not present:
        raise InputError("frames holds no values to fill gaps from: give a record with data")
    _checks.integer("the number of columns", len(present), most=MAX_COLUMNS)
    observations.require_overlap(dict.fromkeys(station for station, _ in present))
    waves = [each for each in present if each[1] in WAVES] or present
    spacings = np.unique(np.diff(np.unique(observations.stamps)))
    step = int(spacings[0]) if len(spacings) == 1 else observations.usual_step(waves)
    if hours is not None:
        step = as_step(hours)
    phases, counts = np.unique(observations.known(waves[0])[0] % step, return_counts=True)
    phase = int(phases[counts.argmax()])
    shifted = replace(observations, stamps=observations.stamps - phase)
    grid = shifted.on_grid(present, step, cover=shifted.stamps[[0, -1]].tolist())
    return replace(grid, start=grid.start + phase)


def _written_into(frames: pd.DataFrame, grid: Grid, past_only: bool) -> tuple[pd.DataFrame, Mask]:
    """`frames` with a row for each empty step and `grid` in its gaps, and where those were."""
    index = pd.DatetimeIndex(frames.index)
    if index.hasnans:
        raise InputError("a row of frames has no time: use frames[frames.index.notna()]")
    stamps = microseconds(index)
    own = grid.rows(stamps + grid.step - 1)
    empty = np.setdiff1d(np.arange(own.min(), own.max()), own)
    if empty.size:
        added = as_times(grid.stamps(empty)).tz_convert(index.tz).rename(index.name)
        stamps, index = np.r_[stamps, grid.stamps(empty)], pd.DatetimeIndex(index.append(added))
    order = np.argsort(stamps, kind="stable")
    index = index if index.is_monotonic_increasing else index[order]
    result = frames.reset_index(drop=True).reindex(order).set_axis(index)
    rows = grid.rows(stamps[order] + (0 if past_only else grid.step - 1)).clip(0, len(grid) - 1)
    mask = np.zeros(result.shape, bool)
    for at, name in enumerate(result.columns):
        if (column := as_column(name)) in grid.columns:
            given = result.iloc[:, at].to_numpy(float, na_value=np.nan)
            values = grid.values[rows, grid.columns.index(column)]
            mask[:, at] = np.isnan(given) & ~np.isnan(values)
            if mask[:, at].any():
                result.isetitem(at, np.where(mask[:, at], values, given))
    return result, mask
