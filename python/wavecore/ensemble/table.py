"""Aggregating a table of times, observations and members, one file after another."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from tqdm import tqdm

from wavecore import _checks, metrics
from wavecore._checks import Floats
from wavecore.ensemble import stamps
from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.result import Aggregation
from wavecore.ensemble.resume import Progress
from wavecore.ensemble.scoring import compare
from wavecore.errors import ForecastWarning, InputError
from wavecore.io._notes import Notes, listing

_CHUNK = 2000
"""The steps between two updates of the progress bar."""


@dataclass(frozen=True, eq=False)
class TableRun:
    """The new rows of a table, with their forecasts and scores."""

    times: pd.Index
    names: list[str]
    observed: Floats
    result: Aggregation
    scores: pd.DataFrame
    skipped: int
    """The number of rows at the start that are not scored."""
    unobserved: int
    """The number of rows after the last observation. They are forecast, but not learned from."""
    notes: tuple[str, ...]

    def coverage(self, level: float) -> float:
        """The share of the scored observations inside their intervals, where there is one yet."""
        lower, upper = self.result.interval(level)
        judged = np.where(
            np.isfinite(self.result._spread), self.result._sound(self.observed), np.nan
        )
        judged[: self.skipped] = np.nan
        return float(metrics.coverage(lower, upper, judged, circular=self.result.circular))

    def to_frame(self, level: float) -> pd.DataFrame:
        lower, upper = self.result.interval(level)
        columns = {
            "time": self.times,
            "observed": self.observed,
            "mix": self.result.prediction,
            "lower": lower,
            "upper": upper,
        }
        weights = {f"weight {n}": w for n, w in zip(self.names, self.result.weights.T, strict=True)}
        return pd.DataFrame(columns | weights)


def _columns(table: pd.DataFrame, progress: Progress, notes: Notes) -> pd.DataFrame:
    """Select the observation and then the members, with one row for each time."""
    wanted = [progress.observed, *progress.members]
    if not table.columns.isin(progress.members).any():
        raise InputError(f"the table has none of the state's members, {listing(progress.members)}")
    if absent := [name for name in wanted if name not in table.columns]:
        notes.say(f"Columns that are absent, taken as missing: {listing(absent)}")
    if extra := [name for name in table.columns if name not in wanted]:
        notes.say(f"Columns that are not members, left out: {listing(extra)}")
    table = table.reindex(columns=wanted)
    if table.index.is_unique:
        return table
    groups = table.groupby(level=0)
    conflicts = groups.nunique() > 1
    if conflicts[progress.observed].mean() > 0.5:
        raise InputError(
            "most times have several observations: give each station a table of its own"
        )
    notes.count(
        "Repeated times with different values, of which the last is kept",
        conflicts.any(axis=1).sum(),
    )
    return groups.last()


def _positions(
    seconds: Floats, progress: Progress, lead_steps: int, notes: Notes
) -> tuple[NDArray[np.intp], float | None]:
    """Return the step of each row, leaving room for absent times, and the length of a step."""
    gaps = np.diff(seconds, prepend=np.nan if progress.last is None else progress.last)
    if np.isnan(gaps).all():
        return np.arange(len(seconds)), None
    step = progress.step or float(np.nanquantile(gaps, 0.5, method="lower"))
    jumps = np.rint(np.nan_to_num(gaps / step, nan=1))
    notes.count(f"Absent steps of {step:g} s, taken as missing", int((jumps - 1).clip(0).sum()))
    notes.count(
        f"Rows well under {step:g} s apart, each taken as a step", (gaps < 0.75 * step).sum()
    )
    return jumps.clip(1, lead_steps + stamps.LONGEST_GAP).astype(np.intp).cumsum() - 1, step


def run_steps(
    mix: Aggregator, rows: Floats, positions: NDArray[np.intp], learned_rows: int
) -> Aggregation:
    """Forecast every step, but leave `mix` as it was after the first `learned_rows`.

    `rows` holds the observation and then the members, and `positions` the step of each row.
    """
    values = _at_steps(rows, positions)
    learned, parts = int(positions[learned_rows - 1]) + 1 if learned_rows else 0, []
    with tqdm(total=learned, unit="step", delay=1, disable=None, leave=False) as bar:
        for start in range(0, learned, _CHUNK):
            chunk = values[start : min(start + _CHUNK, learned)]
            parts.append(mix.run(chunk[:, 1:], chunk[:, 0]))
            bar.update(len(chunk))
    spare = mix._restore(mix._state())
    return Aggregation._joined([*parts, spare.run(values[learned:, 1:], values[learned:, 0])])


def _at_steps(rows: Floats, positions: NDArray[np.intp]) -> Floats:
    """Put a row of NaN at each step that has no row."""
    _checks.cells("the table with its gaps", (int(positions[-1]) + 1) * rows.shape[1], "split it")
    values = np.full((positions[-1] + 1, rows.shape[1]), np.nan)
    values[positions] = rows
    return values


def _warn(message: str) -> None:
    warnings.warn(message, ForecastWarning, stacklevel=4)


def _without_future(table: pd.DataFrame, progress: Progress) -> tuple[pd.DataFrame, Progress]:
    """Set aside observations dated after the clock, and free a state that has followed one."""
    measured = table.index[table.iloc[:, 0].notna()].to_numpy(float)
    future = stamps.in_future(np.append(measured, [] if progress.last is None else progress.last))
    if (later := measured[future[: len(measured)]]).size:
        _warn(stamps.future_warning(later))
        table = table.copy()
        table.loc[later, progress.observed] = np.nan
    if future[len(measured) :].any():
        _warn("the state's last time is in the future, so these rows are taken to follow on")
        progress = replace(progress, last=None)
    return table, progress


def _new_rows(table: pd.DataFrame, progress: Progress, notes: Notes) -> pd.DataFrame:
    """Keep the rows of `table`, which is indexed by seconds, that follow the state's last time."""
    table = stamps.matched(table, progress.step, notes)
    new = table.index > (-np.inf if progress.last is None else progress.last)
    if not new.any():
        raise InputError(
            "the state has learned from all of these times: give later rows, or a new state"
        )
    notes.count("Rows up to the state's last time, left out", (~new).sum())
    return table[new]


def _with_held(table: pd.DataFrame, progress: Progress, notes: Notes) -> pd.DataFrame:
    """Add the rows that the state holds back, unless new observations come before them."""
    if not progress.held:
        return table
    rows = np.array(progress.held)
    held = pd.DataFrame(rows[:, 1:], rows[:, 0], table.columns)
    refuted = held.index >= table.iloc[:, 0].dropna().index.min()
    notes.count(
        "Rows of an earlier table that were dated after these, left out",
        (refuted & ~held.index.isin(table.index)).sum(),
    )
    return table.combine_first(held[~refuted])[table.columns]


def run_table(
    mix: Aggregator, table: pd.DataFrame, progress: Progress, *, skip: int = 0
) -> TableRun:
    """Forecast the rows after `progress`, and let `mix` learn up to their last observation."""
    notes = Notes()
    notes.say(f"Observed: {listing([progress.observed])}; members: {listing(progress.members, 30)}")
    if progress.dated != isinstance(table.index, pd.DatetimeIndex):
        raise InputError("of this table and those before, only one has dates: use a new state")
    is_timed = progress.dated or table.index.name == "time"
    table = given = _columns(table, progress, notes)
    positions, step = np.arange(len(table)), progress.step
    if progress.dated:
        table, progress = _without_future(table.set_axis(stamps.seconds_of(table.index)), progress)
    if is_timed:
        given = _new_rows(table, progress, notes)
        table = _with_held(given, progress, notes)
        positions, step = _positions(table.index.to_numpy(float), progress, mix.lead_steps, notes)
    rows, own = table.to_numpy(float), table.index.isin(given.index)
    learned = stamps.rows_to_learn(positions, rows[:, 0])
    observed = int(np.flatnonzero(~np.isnan(rows[:, 0])).max(initial=-1)) + 1

    result, values = run_steps(mix, rows, positions, learned), _at_steps(rows, positions)
    accepted = result._accepted(values)
    notes.count("Huge values, taken as missing", np.isnan(accepted).sum() - np.isnan(values).sum())
    notes.count(
        "Observations of a sensor that is stuck or at zero, set aside", result.set_aside.sum()
    )
    scores = compare(
        result,
        values[:, 1:],
        values[:, 0],
        names=progress.members,
        skip=skip,
        earlier=progress.recent,
    )
    ahead = positions[observed:] - (positions[observed - 1] if observed else -1)
    if (observed or mix.steps) and (beyond := np.count_nonzero(ahead > mix.lead_steps)):
        _warn(
            f"{beyond:,} of the rows after the last observation lie up to {ahead[-1]:,} steps "
            f"beyond it, but the mix has learned to forecast only {mix.lead_steps:,} ahead, so "
            "their intervals may be too narrow: give more lead steps, or each row's time of issue"
        )
    if learned:
        sound = result._sound(values[:, 0])[: positions[learned - 1] + 1]
        recent = pd.Series([*progress.recent, *sound]).ffill().tail(mix.lead_steps)
        last = float(table.index[learned - 1]) if is_timed else None
        progress = replace(progress, last=last, step=step, recent=recent.tolist())
    held = np.column_stack([table.index.to_numpy(float), rows])[learned:observed]
    replace(progress, held=held[~np.isnan(held[:, 1])].tolist()).store_in(mix)
    seconds = given.index.to_numpy(float)
    return TableRun(
        times=stamps.as_dates(seconds).rename("time") if progress.dated else given.index,
        names=progress.members,
        observed=accepted[positions[own], 0],
        result=result._at(positions[own]),
        scores=scores,
        skipped=int(np.searchsorted(positions[own], skip)),
        unobserved=int(own[observed:].sum()),
        notes=notes.lines(),
    )
