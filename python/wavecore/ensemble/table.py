"""Aggregating a table of times, observations and members, one file after another."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from tqdm import tqdm

from wavecore import _checks, metrics
from wavecore._checks import Floats
from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.result import Aggregation
from wavecore.ensemble.resume import Place
from wavecore.ensemble.scoring import compare
from wavecore.errors import InputError
from wavecore.io._notes import Notes, listing

_LONGEST_GAP = 500  # steps beyond the lead, after which no state changes noticeably
_CHUNK = 2000


@dataclass(frozen=True, eq=False)
class TableRun:
    """The new rows of a table, with their forecasts and scores."""

    times: pd.Index
    names: list[str]
    observed: Floats
    result: Aggregation
    scores: pd.DataFrame
    skipped: int
    """Rows at the start that are not scored."""
    unobserved: int
    """Rows after the last observation. They are forecast, and left to be learned from later."""
    notes: tuple[str, ...]

    def coverage(self, level: float) -> float:
        """The share of the scored observations inside their intervals, where there is one yet."""
        lower, upper = self.result.interval(level)
        judged = np.where(np.isfinite(self.result._spread), self.observed, np.nan)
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


def _columns(table: pd.DataFrame, place: Place, notes: Notes) -> pd.DataFrame:
    """The observation and then the members, with one row for each time."""
    wanted = [place.observed, *place.members]
    if not table.columns.isin(place.members).any():
        raise InputError(f"the table has none of the state's members, {listing(place.members)}")
    if absent := [name for name in wanted if name not in table.columns]:
        notes.say(f"Columns that are absent, taken as missing: {listing(absent)}")
    if extra := [name for name in table.columns if name not in wanted]:
        notes.say(f"Columns that are not members, left out: {listing(extra)}")
    table = table.reindex(columns=wanted)
    if table.index.is_unique:
        return table
    groups = table.groupby(level=0)
    conflicts = groups.nunique() > 1
    if conflicts[place.observed].mean() > 0.5:
        raise InputError(
            "most times have several observations: give each station a table of its own"
        )
    notes.count(
        "Repeated times with different values, of which the last is kept",
        conflicts.any(axis=1).sum(),
    )
    return groups.last()


def _seconds(index: pd.Index) -> Floats | None:
    if isinstance(index, pd.DatetimeIndex):
        return ((index - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(seconds=1)).to_numpy(float)
    return index.to_numpy(float) if index.name == "time" else None


def _positions(
    seconds: Floats, place: Place, lead_steps: int, notes: Notes
) -> tuple[NDArray[np.intp], float | None]:
    """The step of each row, with room for absent times, and the length of a step."""
    gaps = np.diff(seconds, prepend=np.nan if place.last is None else place.last)
    if np.isnan(gaps).all():
        return np.arange(len(seconds)), None
    step = place.step or float(np.nanquantile(gaps, 0.5, method="lower"))
    jumps = np.rint(np.nan_to_num(gaps / step, nan=1))
    notes.count(f"Absent steps of {step:g} s, taken as missing", int((jumps - 1).clip(0).sum()))
    notes.count(
        f"Rows well under {step:g} s apart, each taken as a step", (gaps < 0.75 * step).sum()
    )
    return jumps.clip(1, lead_steps + _LONGEST_GAP).astype(np.intp).cumsum() - 1, step


def _run(mix: Aggregator, values: Floats, learned: int) -> Aggregation:
    """Run over all steps, but leave `mix` as it was after the first `learned`."""
    parts = []
    with tqdm(total=learned, unit="step", delay=1, disable=None, leave=False) as progress:
        for start in range(0, learned, _CHUNK):
            chunk = values[start : min(start + _CHUNK, learned)]
            parts.append(mix.run(chunk[:, 1:], chunk[:, 0]))
            progress.update(len(chunk))
    spare = mix._restore(mix._state())
    return Aggregation._joined([*parts, spare.run(values[learned:, 1:], values[learned:, 0])])


def run_table(mix: Aggregator, table: pd.DataFrame, place: Place, *, skip: int = 0) -> TableRun:
    """Forecast the rows after `place`, and let `mix` learn up to their last observation."""
    notes = Notes()
    notes.say(f"Observed: {listing([place.observed])}; members: {listing(place.members, 30)}")
    if place.dated != isinstance(table.index, pd.DatetimeIndex):
        raise InputError("of this table and those before, only one has dates: use a new state")
    table = _columns(table, place, notes)
    seconds, step = _seconds(table.index), place.step
    positions = np.arange(len(table))
    if seconds is not None:
        new = seconds > (-np.inf if place.last is None else place.last)
        if not new.any():
            raise InputError(
                "the state has learned from all of these times: give later rows, or a new state"
            )
        notes.count("Rows up to the state's last time, left out", (~new).sum())
        table, seconds = table[new], seconds[new]
        positions, step = _positions(seconds, place, mix.lead_steps, notes)
    _checks.cells("the table with its gaps", (int(positions[-1]) + 1) * table.shape[1], "split it")
    values = np.full((positions[-1] + 1, table.shape[1]), np.nan)
    values[positions] = table.to_numpy(float)
    measured = np.flatnonzero(table.iloc[:, 0].notna())
    rows_learned = int(measured[-1]) + 1 if measured.size else 0
    learned = int(positions[rows_learned - 1]) + 1 if rows_learned else 0

    result = _run(mix, values, learned)
    accepted = result._accepted(values)
    notes.count("Huge values, taken as missing", np.isnan(accepted).sum() - np.isnan(values).sum())
    scores = compare(
        result, values[:, 1:], values[:, 0], names=place.members, skip=skip, earlier=place.recent
    )
    if learned:
        recent = pd.Series([*place.recent, *accepted[:learned, 0]]).ffill().tail(mix.lead_steps)
        last = None if seconds is None else float(seconds[rows_learned - 1])
        place = replace(place, last=last, step=step, recent=recent.tolist())
    place.store_in(mix)
    return TableRun(
        table.index,
        place.members,
        accepted[positions, 0],
        result._at(positions),
        scores,
        int(np.searchsorted(positions, skip)),
        len(table) - rows_learned,
        notes.lines(),
    )
