"""Filling the gaps in the records of one or more buoys."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, get_args, overload

import numpy as np
import pandas as pd
from tqdm import tqdm

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._variables import WAVES, Scale
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import FLOOR, Arithmetic, Glossary, check_scales
from wavecore.seastate._grid import Grid, Observations, as_column, as_step, as_times, microseconds
from wavecore.seastate._spec import check_step
from wavecore.seastate._windows import ages, forward_fill
from wavecore.seastate.gaps.completion import MAX_COLUMNS, Mask, Process, interpolate, low_rank

Method = Literal["regression", "lrtc_tnn", "linear"]

METHODS: tuple[Method, ...] = get_args(Method)
TRIAL_ROWS, TRIAL_VALUES = 8760, 30
"""The trial of the methods spans at most this many rows, and scores at least this many values."""
MARGIN = 0.95
"""In the trial, a method must have this share of the regression's error to replace it."""
FIRST_FIT, GROWTH = 200, 1.5
"""A fill from the past is first fitted at this row, and again when the rows grow by this factor."""


def _complete(method: Method, grid: Grid, truncation: float, seed: int) -> Floats:
    if method == "regression":
        encoded = grid.arithmetic.encode(grid.values)
        return grid.arithmetic.decode(Process.fit(encoded, seed).smooth(encoded))
    arithmetic = grid.arithmetic
    scales: list[Scale] = ["circular" if each else "linear" for each in arithmetic.circular]
    plain = Arithmetic(scales, [False] * len(scales))
    encoded = plain.encode(grid.values)
    linear = method == "linear"
    filled = interpolate(encoded) if linear else low_rank(encoded, grid.steps(24), truncation)
    return np.maximum(
        plain.decode(filled), np.where(arithmetic.logarithmic, FLOOR, arithmetic.least)
    )


def _winners(grid: Grid, truncation: float, seed: int) -> list[Method]:
    """Choose each column's method, by copying the worst gaps onto the most complete stretch."""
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
            filled = _complete(method, trial, truncation, seed)
            misses = trial.arithmetic.change(truth[:, kept], filled)
            errors.append(np.sqrt(np.sum(misses**2, axis=0, where=hidden[:, kept])))
        errors[0] *= MARGIN
        winners[kept] = np.argmin(errors, axis=0) * scored
    return [METHODS[each] for each in winners]


def _from_the_past(grid: Grid, seed: int) -> Floats:
    """Fill by the regression, refitted on all earlier rows whenever they have grown by half."""
    filled, start = forward_fill(grid.values), FIRST_FIT
    while start < len(grid):
        stop = int(start * GROWTH)
        ready = np.flatnonzero((~np.isnan(grid.values[:start])).sum(axis=0) >= FIRST_FIT // 4)
        if np.isnan(grid.values[start:stop, ready]).any():
            arithmetic = grid.glossary.arithmetic([grid.columns[at][1] for at in ready])
            encoded = arithmetic.encode(grid.values[:stop, ready])
            process = Process.fit(encoded[:start], seed)
            following = process.follow(process.smooth(encoded[:start]), encoded[start:])
            filled[start:stop, ready] = arithmetic.decode(following)
        start = stop
    return filled


@overload
def fill_gaps(
    frames: pd.DataFrame,
    *,
    method: Method | Literal["auto"] = ...,
    past_only: bool = ...,
    max_gap: float | None = ...,
    step: float | None = ...,
    truncation: float = ...,
    seed: int = ...,
    scales: Mapping[str, Scale] | None = ...,
    return_mask: Literal[False] = ...,
) -> pd.DataFrame: ...
@overload
def fill_gaps(
    frames: pd.DataFrame,
    *,
    method: Method | Literal["auto"] = ...,
    past_only: bool = ...,
    max_gap: float | None = ...,
    step: float | None = ...,
    truncation: float = ...,
    seed: int = ...,
    scales: Mapping[str, Scale] | None = ...,
    return_mask: Literal[True],
) -> tuple[pd.DataFrame, pd.DataFrame]: ...
def fill_gaps(
    frames: pd.DataFrame,
    *,
    method: Method | Literal["auto"] = "auto",
    past_only: bool = False,
    max_gap: float | None = None,
    step: float | None = None,
    truncation: float = 0.1,
    seed: int = 0,
    scales: Mapping[str, Scale] | None = None,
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
    scales : mapping of str to {"linear", "log", "circular"}, optional
        As for `SeaStateModel`.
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
    observations = Observations.of(frames, Glossary.of(check_scales(scales)))
    observations.require_variables("scales", scales or ())
    grid = _grid_of(observations, check_step(step))
    gaps, age = np.isnan(grid.values), ages(grid.values)
    methods: list[Method]
    if past_only:
        methods = ["linear" if method == "linear" else "regression"] * len(grid.columns)
        filled = forward_fill(grid.values) if method == "linear" else _from_the_past(grid, seed)
    else:
        if method == "auto":
            methods = _winners(grid, truncation, seed)
        else:
            methods = [method] * len(grid.columns)
        filled = grid.values.copy()
        for each in {methods[at] for at in np.flatnonzero(gaps.any(axis=0))}:
            chosen = np.equal(methods, each)
            filled[:, chosen] = _complete(each, grid, truncation, seed)[:, chosen]
        rows = np.arange(1, len(grid) + 1)[:, None]
        age = np.minimum(age, rows) + np.minimum(ages(grid.values[::-1]), rows)[::-1] - 1
    filled = np.where(
        gaps, np.where(age * grid.hours <= longest + 1e-9, filled, np.nan), grid.values
    )
    result, mask = _written_into(frames, replace(grid, values=filled), past_only)
    used = dict(zip(grid.columns, methods, strict=True))
    changed = result.columns[np.flatnonzero(mask.any(axis=0))]
    result.attrs = frames.attrs | {"fill_methods": {c: used[as_column(c)] for c in changed}}
    return (result, pd.DataFrame(mask, result.index, result.columns)) if return_mask else result


def _grid_of(observations: Observations, hours: float | None) -> Grid:
    """Make a grid in phase with most stamps, so that reports at 50 past the hour stay there."""
    present = observations.present()
    if not present:
        raise InputError("frames holds no values to fill gaps from: give a record with data")
    _checks.integer("the number of columns", len(present), most=MAX_COLUMNS)
    observations.require_overlap(dict.fromkeys(station for station, _ in present))
    waves = [
        each for each in present if observations.glossary[each[1]].variable in WAVES
    ] or present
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
    """Give `frames` a row for each empty step, fill its gaps from `grid`, and mark those."""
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
