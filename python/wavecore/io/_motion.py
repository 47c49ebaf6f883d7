"""Putting samples on one even clock, so that whatever is absent becomes a gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import Notes
from wavecore.io.text import _cells, _times

MAX_GAPS, MAX_GAP_RATIO = 20_000_000, 20
"""A record may hold this many missing samples, or this many for each that is present."""

Window = tuple[float, float]
"""Seconds since 1970, from the first up to but not including the second."""
ALWAYS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Motion:
    """The evenly sampled signals of one file, with the elevation first."""

    name: str
    format: str
    signals: dict[str, Floats]
    rate: float
    first: float | None = None
    """When the first sample was taken, in seconds."""
    dated: bool = False
    slack: float = 0.0
    """Seconds by which a file's own time may miss the end of the one that it continues."""
    delay: float = 0.0
    depth: float | None = None

    def __len__(self) -> int:
        return self.signals["elevation"].size


class Reading(NamedTuple):
    """The sample of one line of a live stream."""

    values: Sequence[float] = (math.nan,) * 3
    """Metres, with the elevation first. The default is a buoy's flagged sample."""
    time: float | None = None
    """Seconds since 1970."""
    counter: int | None = None
    """Of samples, modulo 256."""


def rows_within(window: Window, first: float, rate: float, count: int) -> slice:
    """The samples in `window`. Windows that meet share none, and leave none out."""
    edges = [min(max((edge - first - 2e-6) * rate, 0), count) for edge in window]
    return slice(*map(math.ceil, edges))


def trim(motion: Motion, window: Window) -> Motion:
    if window == ALWAYS:
        return motion
    if motion.first is None or not motion.dated:
        raise InputError(
            f"{motion.name} has no dates: leave out start= and end=, and slice the record"
        )
    rows = rows_within(window, motion.first, motion.rate, len(motion))
    signals = {name: values[rows].copy() for name, values in motion.signals.items()}
    return replace(motion, signals=signals, first=motion.first + rows.start / motion.rate)


def _when(seconds: float, dated: bool) -> str:
    return str(_times.stamp(seconds)) if dated else f"{seconds:.10g} s"


def _require_room(name: str, slots: float, present: int, signals: int, leap: str) -> None:
    if slots - present > max(MAX_GAPS, MAX_GAP_RATIO * present):
        raise InputError(
            f"the times of {name} leap {leap}, which would put {slots:.3g} samples in a record of "
            f"{present:,}: correct a wild time, or read one part with start= and end="
        )
    _checks.cells(name, int(slots) * signals, "read one part at a time with start= and end=")


def _rounded(rate: float, tolerance: float) -> float:
    """The simplest rate or period that the time stamps cannot tell from the measured one."""
    for digits in range(1, 8):
        options = float(f"{rate:.{digits}g}"), 1 / float(f"{1 / rate:.{digits}g}")
        simple = min(options, key=lambda option: abs(option - rate))
        if abs(simple / rate - 1) <= tolerance:
            return simple
    return rate


def _rate(elapsed: Floats, steps: Floats) -> float:
    usual = _cells.typical(steps[steps > 0])
    regular = steps[np.abs(steps - usual) < 0.55 * usual]
    step, jitter = float(regular.mean()), float(np.ptp(regular))
    if regular.size < steps.size:
        # Short gaps of a whole number of steps join the runs, so jitter counts at fewer ends.
        counts = np.rint(steps / step)
        whole = (counts <= 20) & (np.abs(steps - counts * step) <= jitter + 1e-9 * step)
        regular = steps[whole]
        step = float(regular.sum() / counts[whole].sum())
    error = (jitter * math.sqrt(1 + steps.size - regular.size) + 5e-7) / regular.sum()
    return _rounded(1 / step, min(error, 0.25 * step / elapsed[-1]) + 1e-12)


def _spread(elapsed: Floats, steps: Floats, rate: float | None) -> tuple[Floats, float]:
    """The times of rows that share stamps, as when 4 Hz is stamped to the second."""
    begins = np.flatnonzero(np.r_[True, steps > 0])
    counts, ticks = np.diff(begins, append=elapsed.size), np.diff(elapsed[begins])
    tick = np.median(ticks)
    whole = np.r_[False, ticks < 1.5 * tick] & np.r_[ticks < 1.5 * tick, False]
    if rate is None:
        rate = _rounded(counts[whole].mean() / tick, 1 / counts[whole].sum())
    # A row follows the one before it, unless that is earlier than its own stamp allows.
    number = np.arange(elapsed.size) / rate
    return np.maximum.accumulate(elapsed - number) + number, rate


def _slots(position: Floats, notes: Notes) -> tuple[NDArray[np.int64], float]:
    """The sample number of each row, and the position of sample 0. Even runs stay in one piece."""
    nearest = np.rint(position)
    if np.abs(position - nearest).max() <= 0.25:
        return nearest.astype(np.int64), 0.0
    begins = np.flatnonzero(np.abs(np.diff(position, prepend=-np.inf) - 1) >= 0.5)
    lengths = np.diff(begins, append=position.size)
    number = np.arange(position.size)
    slots = number + np.rint(np.add.reduceat(position - number, begins) / lengths).repeat(lengths)
    slots = np.where(np.abs(slots - position) < 1, slots, nearest)
    slots = np.maximum.accumulate(slots) - slots[0]
    # After a gap that is no whole number of steps, the clock suits the larger part.
    lag = position - slots
    usual = _cells.typical(lag)
    usual = usual if abs(usual) > 0.25 else 0.0
    moved = np.count_nonzero(np.abs(lag - usual) > 0.25)
    notes.count("Samples moved by over a quarter of a step to keep an even clock", moved)
    return slots.astype(np.int64), usual


def _note_repeats(conflicts: NDArray[np.bool_], notes: Notes) -> None:
    notes.count("Samples that repeat a time, merged", (~conflicts).sum())
    notes.count("Samples that repeat a time with another value, left out", conflicts.sum())


def on_clock(
    motion: Motion, times: _times.Times, window: Window, notes: Notes, *, find_rate: bool = False
) -> Motion:
    """Place rows by their times. With `find_rate`, `motion.rate` is at most a hint, or NaN."""
    seconds = times.seconds
    if times.dated and window != ALWAYS:  # first, so that a window can leave out a wild time
        seconds = np.where((seconds > window[0] - 60) & (seconds < window[1] + 60), seconds, np.nan)
    rows = _times.order(seconds)
    seconds = seconds[rows]
    signals = {name: values[rows] for name, values in motion.signals.items()}
    if not seconds.size:
        return replace(motion, signals=signals, rate=1.0, first=0.0, dated=True)
    elapsed, steps, rate = seconds - seconds[0], np.diff(seconds), motion.rate
    if find_rate and elapsed[-1] == 0 and (seconds.size > 1 or math.isnan(rate)):
        raise InputError(
            f"all {seconds.size:,} row(s) of {motion.name} are at "
            f"{_when(seconds[0], times.dated)}, so its times give no sample rate: "
            "save them in full, or take the column out and give sample_rate="
        )
    if find_rate and steps.size:
        tied = np.flatnonzero(steps == 0)
        changes = (signals["elevation"][tied] != signals["elevation"][tied + 1]).sum()
        in_order = isinstance(rows, slice) or (np.abs(np.diff(rows)) == 1).mean() > 0.9
        if in_order and changes > 0.1 * steps.size and steps.size - tied.size > 8:
            elapsed, rate = _spread(elapsed, steps, None if math.isnan(rate) else rate)
            notes.say(f"Rows share their time stamps, so they are spread evenly at {rate:g} Hz")
        else:
            rate = _rate(elapsed, steps)
        if abs(motion.rate / rate - 1) > 0.01:
            raise InputError(
                f"sample_rate is {motion.rate:g} Hz, but the times of {motion.name} give {rate:g} "
                "Hz: leave it out, or state their unit in the header, as in 'time (ms)'"
            )
        if abs(motion.rate / rate - 1) * elapsed[-1] * rate < 0.25:
            rate = motion.rate
        if rate < 0.1 and not times.dated:
            notes.say(
                f"Rows are {1 / rate:g} s apart, too far to show waves: if the times are not "
                "seconds, state their unit in the header, as in 'time (ms)'"
            )
    if steps.size:
        at = int(steps.argmax())
        leap = f"from {_when(seconds[at], times.dated)} to {_when(seconds[at + 1], times.dated)}"
        _require_room(motion.name, elapsed[-1] * rate + 1, seconds.size, len(signals), leap)
    slots, origin = _slots(elapsed * rate, notes)
    repeated = np.flatnonzero(slots[1:] == slots[:-1]) + 1
    if repeated.size or slots[-1] >= slots.size:
        conflicts = np.zeros(repeated.size, dtype=bool)
        firsts: Any = np.diff(slots, prepend=-1) > 0 if repeated.size else slice(None)
        for name, values in signals.items():
            signals[name] = np.full(slots[-1] + 1, np.nan)
            signals[name][slots[firsts]] = values[firsts]
            conflicts |= _times.overlay(signals[name], slots[repeated], values[repeated])
        if conflicts.sum() > max(3, 0.05 * slots.size):
            raise InputError(
                f"{motion.name} is not evenly sampled: at {rate:g} Hz, {conflicts.sum():,} of its "
                f"{slots.size:,} rows fall on the time of another, first at "
                f"{_when(seconds[repeated][conflicts][0], times.dated)}. Split it where the clock "
                "restarts or the rate changes, or resample it"
            )
        _note_repeats(conflicts, notes)
        notes.count("Samples with no row, left as gaps", slots[-1] + 1 - slots.size + repeated.size)
    first = seconds[0] + origin / rate
    return replace(motion, signals=signals, rate=rate, first=first, dated=times.dated)


def join(parts: list[Motion], notes: Notes) -> Motion:
    """One record from several files, each at its own time."""
    undated = [part for part in parts if not part.dated]
    if 0 < len(undated) < len(parts):
        if any(part.format != "Spotter FLT" for part in undated):
            raise InputError(f"{undated[0].name} has no dates, unlike others: read it by itself")
        notes.count("Files from before the buoy had a GPS time, left out", len(undated))
        parts = [part for part in parts if part.dated]
    if len(parts) == 1:
        return parts[0]
    if any(part.first is None for part in parts):
        raise InputError(
            f"{parts[0].name} and the other files have no times, so they cannot be joined: read "
            "them one at a time, or put each start in the name, as in buoy_2024-01-31T12h00Z"
        )
    parts = sorted(parts, key=lambda part: part.first or 0)
    firsts = [part.first or 0 for part in parts]
    longest = max(parts, key=len)
    rate = longest.rate
    for part in parts:
        if abs(part.rate / rate - 1) * len(part) > 1:
            raise InputError(
                f"{longest.name} is at {rate:.8g} Hz but {part.name} is at {part.rate:.8g} Hz: "
                "read them one at a time"
            )
    offsets = [0]
    for i, part in enumerate(parts[1:]):
        missed = firsts[i + 1] - firsts[i] - len(parts[i]) / rate
        follows = abs(missed) <= max(part.slack, 0.5 / rate)
        own = round((firsts[i + 1] - firsts[0]) * rate)
        end = offsets[i] + len(parts[i])
        offsets.append(end if follows else max(own, end) if missed > 0 else own)
    names = list(dict.fromkeys(name for part in parts for name in part.signals))
    size = max(offset + len(part) for offset, part in zip(offsets, parts, strict=True))
    at = int(np.diff(offsets).argmax())
    leap = f"from {parts[at].name} to {parts[at + 1].name}"
    _require_room("these files", size, sum(map(len, parts)), len(names), leap)

    signals = {name: np.full(size, np.nan) for name in names}
    end = 0
    for offset, part in zip(offsets, parts, strict=True):
        shared = min(max(end - offset, 0), len(part))
        conflicts = np.zeros(shared, dtype=bool)
        for name, values in part.signals.items():
            signals[name][offset + shared : offset + len(part)] = values[shared:]
            if shared:
                conflicts |= _times.overlay(
                    signals[name], offset + np.arange(shared), values[:shared]
                )
        if conflicts.sum() > max(3, 0.25 * len(part)):
            raise InputError(
                f"{part.name} has other values for the times of a file before it: "
                "read one instrument, or one run, at a time"
            )
        _note_repeats(conflicts, notes)
        notes.count("Samples between files, left as gaps", max(offset - end, 0))
        end = max(end, offset + len(part))
    drift = firsts[-1] - firsts[0] - offsets[-1] / rate
    if abs(drift) > 1 / rate:
        notes.say(
            f"Files that follow each other are joined without a break, so at {rate:g} Hz the last "
            f"begins {abs(drift):.0f} s {'before' if drift > 0 else 'after'} its own time"
        )
    return replace(parts[-1], signals=signals, rate=rate, first=firsts[0])
