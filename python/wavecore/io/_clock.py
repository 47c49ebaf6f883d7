"""Putting the timed rows of one file on an even clock, so that whatever is absent is a gap."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._motion import ALWAYS, Motion, Window, note_repeats, require_room
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.text import _cells, _times
from wavecore.record import MIN_SAMPLE_RATE, Record

_LEAST_ROWS = 8  # Fewer rows, or fewer distinct stamps, show no pattern in the times.
_MOST_SLIPS = 0.002
"""The share of samples that a drifting clock may gain or lose, and still count as even."""
_STATE_UNIT = "if the times are not seconds, give their unit with {units}"


def _when(seconds: float, dated: bool) -> str:
    return str(_times.stamp(seconds)) if dated else f"{seconds:.10g} s"


def _rounded(rate: float, tolerance: float) -> float:
    """Return the simplest rate or period that the time stamps cannot tell from the measured one."""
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
    """Return the times of rows that share stamps, as when 4 Hz is stamped to the second."""
    begins = np.flatnonzero(np.r_[True, steps > 0])
    counts, ticks = np.diff(begins, append=elapsed.size), np.diff(elapsed[begins])
    tick = np.median(ticks) if ticks.size else np.inf
    regular = ticks < 1.5 * tick
    if rate is None:
        whole = np.r_[False, regular] & np.r_[regular, False]
        rate = _rounded(counts[whole].mean() / tick, 1 / counts[whole].sum())
    # A row follows the one before it, unless that is earlier than its own stamp allows. Where the
    # next stamp does not confirm a lag, it comes from the rounding of the stamps.
    lags = elapsed[begins] - begins / rate
    if lags.size > 2:
        lags[1:-1] = np.where(regular[1:], np.minimum(lags[1:-1], lags[2:]), lags[1:-1])
        lags[-1] = lags[-2] if lags[-1] - lags[-2] < 0.01 * tick else lags[-1]
    if lags.size > 1 and regular[0]:  # The record may begin part-way through its first stamp.
        lags[0] = max(lags[:2])
    return np.maximum.accumulate(lags).repeat(counts) + np.arange(elapsed.size) / rate, rate


def _slots(position: Floats, notes: Notes) -> tuple[NDArray[np.int64], float, int]:
    """Return the sample number of each row, the position of sample 0, and the number of slips.

    Even runs stay in one piece, unless they drift by a whole step. That is a slip.
    """
    nearest = np.rint(position)
    if np.abs(position - nearest).max() <= 0.25:
        return nearest.astype(np.int64), 0.0, 0
    begins = np.flatnonzero(np.abs(np.diff(position, prepend=-np.inf) - 1) >= 0.5)
    lengths = np.diff(begins, append=position.size)
    number = np.arange(position.size)
    slots = number + np.rint(np.add.reduceat(position - number, begins) / lengths).repeat(lengths)
    slots = np.where(np.abs(slots - position) < 1, slots, nearest)
    slips = np.diff(slots, prepend=0) != 1
    slips[begins] = False
    slots = np.maximum.accumulate(slots) - slots[0]
    # After a gap that is no whole number of steps, the clock suits the larger part.
    lag = position - slots
    usual = _cells.typical(lag)
    usual = usual if abs(usual) > 0.25 else 0.0
    moved = np.count_nonzero(np.abs(lag - usual) > 0.25)
    notes.count("Samples moved by over a quarter of a step to keep an even clock", moved)
    return slots.astype(np.int64), usual, int(slips.sum())


def _without_foreign_rows(
    seconds: Floats, signals: dict[str, Floats], notes: Notes
) -> tuple[Floats, dict[str, Floats]]:
    """Leave out the rows of other sensors, which lie between the even ones of the first signal."""
    own = ~np.isnan(next(iter(signals.values())))
    if own.all() or own.sum() <= _LEAST_ROWS:
        return seconds, signals
    own_steps, steps = np.diff(seconds[own]), np.diff(seconds)
    short = 0.75 * _cells.typical(own_steps)
    if (own_steps < short).mean() > 0.01 or not ((steps > 0) & (steps < short)).any():
        return seconds, signals
    notes.count("Rows that only other sensors fill, left out", (~own).sum())
    kept = {name: values[own] for name, values in signals.items()}
    return seconds[own], {name: each for name, each in kept.items() if not np.isnan(each).all()}


def _through_jitter(elapsed: Floats, steps: Floats) -> float | None:
    """Return the rate, if the stamps scatter widely about one even clock with no row missing."""
    mean = elapsed[-1] / steps.size
    if steps.size <= _LEAST_ROWS or not 1.5 * mean < steps.max() < 1.8 * mean:
        return None
    number = np.arange(elapsed.size)
    step = np.polyfit(number, elapsed, 1)[0]
    even = np.ptp(elapsed - step * number) < 0.8 * step
    return _rounded(1 / step, 0.2 / elapsed.size) if even else None


def _timed(
    motion: Motion, elapsed: Floats, in_order: bool, resample: bool, notes: Notes
) -> tuple[Floats, float]:
    """Return the time of each row and the sample rate, of which `motion.rate` is a hint or NaN."""
    steps, first = np.diff(elapsed), next(iter(motion.signals.values()))
    given = None if math.isnan(motion.rate) else motion.rate
    tied = np.flatnonzero(steps == 0)
    changes = np.count_nonzero(np.abs(first[tied] - first[tied + 1]) > 0)
    shared = tied.size == steps.size or (in_order and changes > 0.1 * steps.size)
    stamps = elapsed.size - tied.size
    if shared and given is None and (stamps == 1 or stamps <= _LEAST_ROWS < tied.size):
        raise InputError(
            f"the {elapsed.size:,} row(s) of {motion.name} have {stamps} time(s) among them, "
            "which give no sample rate",
            advice="give {sample_rate}",
            kind="ambiguous",
        )
    if shared and (given or stamps > _LEAST_ROWS):
        elapsed, rate = _spread(elapsed, steps, given)
        notes.say(f"Rows share their time stamps, so they are spread evenly at {rate:g} Hz")
    elif not resample and (steady := _through_jitter(elapsed, steps)):
        elapsed, rate = np.arange(elapsed.size) / steady, steady
        notes.say(f"The time stamps scatter, so the rows are taken to be even at {rate:g} Hz")
    else:
        rate = _rate(elapsed, steps)
    if resample:
        return elapsed, given or _rounded(rate, 0.01)
    if abs(motion.rate / rate - 1) > 0.01:
        raise InputError(
            f"is {motion.rate:g} Hz, but the times of {motion.name} give {rate:g} Hz",
            subject="sample_rate",
            advice=f"leave it out, or give {{resample}}, or, {_STATE_UNIT}",
            examples={"resample": True},
        )
    return elapsed, motion.rate if abs(motion.rate / rate - 1) * elapsed[-1] * rate < 0.25 else rate


def _uneven(name: str, rate: float, fault: str, restarts: bool = False) -> InputError:
    return InputError(
        f"{name} is not evenly sampled: at {rate:g} Hz, {fault}",
        advice="split it where the clock restarts"
        if restarts
        else "interpolate it with {resample}",
        examples={"resample": True},
    )


def _resampled(motion: Motion, elapsed: Floats, notes: Notes) -> dict[str, Floats]:
    numbered = {str(i): values for i, values in enumerate(motion.signals.values())}
    even = Record.from_times(elapsed, None, motion.rate, channels=numbered)
    notes.say(f"The rows are interpolated to an even {motion.rate:g} Hz", "converted")
    for note in even.notes:
        notes.say(note, "converted")
    return dict(zip(motion.signals, map(np.array, even.channels.values()), strict=True))


def _placed(
    motion: Motion, slots: NDArray[np.int64], in_order: bool, notes: Notes
) -> dict[str, Floats]:
    """Put each row in its slot, and merge rows that share one."""
    repeated = np.flatnonzero(slots[1:] == slots[:-1]) + 1
    if not repeated.size and slots[-1] < slots.size:
        return motion.signals
    signals, conflicts = {}, np.zeros(repeated.size, dtype=bool)
    firsts: Any = np.diff(slots, prepend=-1) > 0 if repeated.size else slice(None)
    for name, values in motion.signals.items():
        signals[name] = np.full(slots[-1] + 1, np.nan)
        signals[name][slots[firsts]] = values[firsts]
        conflicts |= _times.overlay(signals[name], slots[repeated], values[repeated])
    if conflicts.sum() > max(3, 0.05 * slots.size):
        at = (motion.first or 0) + slots[repeated][conflicts][0] / motion.rate
        fault = (
            f"{conflicts.sum():,} of its {slots.size:,} rows fall on the time of another, "
            f"first at {_when(at, motion.dated)}"
        )
        raise _uneven(motion.name, motion.rate, fault, restarts=not in_order)
    note_repeats(conflicts, notes)
    notes.count("Samples with no row, left as gaps", slots[-1] + 1 - slots.size + repeated.size)
    return signals


def on_clock(
    motion: Motion,
    times: _times.Times,
    window: Window,
    notes: Notes,
    *,
    find_rate: bool = False,
    resample: bool = False,
) -> Motion:
    """Place rows by their times. With `find_rate`, `motion.rate` is the user's, or NaN."""
    seconds = times.seconds
    if times.dated and window != ALWAYS:  # This comes first, so that it can leave out a wild time.
        seconds = np.where((seconds > window[0] - 60) & (seconds < window[1] + 60), seconds, np.nan)
    rows = _times.order(seconds)
    in_order = isinstance(rows, slice) or rows.size < 2 or (np.abs(np.diff(rows)) == 1).mean() > 0.9
    seconds, signals = seconds[rows], {name: each[rows] for name, each in motion.signals.items()}
    if not seconds.size:
        return replace(motion, signals=signals, rate=1.0, first=0.0, dated=True)
    seconds, signals = _without_foreign_rows(seconds, signals, notes)
    motion = replace(motion, signals=signals, dated=times.dated)
    elapsed, rate = seconds - seconds[0], motion.rate
    if find_rate:
        elapsed, rate = _timed(motion, elapsed, bool(in_order), resample, notes)
        slow = f"{1 / rate:g} s apart, too far to show waves"
        if rate < MIN_SAMPLE_RATE:
            advice = "read it with {read_seastate!s}" if times.dated else _STATE_UNIT
            raise NoDataError(f"the rows of {motion.name} are {slow}", advice=advice)
        if rate < 0.1 and not times.dated:
            notes.doubt(f"Rows are {slow}", _STATE_UNIT)
    motion = replace(motion, rate=rate, first=seconds[0] + elapsed[0])
    elapsed -= elapsed[0]
    if seconds.size > 1:
        at = int(np.diff(seconds).argmax())
        leap = f"from {_when(seconds[at], times.dated)} to {_when(seconds[at + 1], times.dated)}"
        require_room(motion.name, elapsed[-1] * rate + 1, seconds.size, len(signals), leap)
    if resample:
        return replace(motion, signals=_resampled(motion, elapsed, notes))
    elapsed *= rate
    slots, origin, slips = _slots(elapsed, notes)
    if find_rate and in_order and slips > max(1, _MOST_SLIPS * slots.size):
        raise _uneven(motion.name, rate, f"its changing step would gain or lose {slips:,} samples")
    signals = _placed(motion, slots, bool(in_order), notes)
    return replace(motion, signals=signals, first=(motion.first or 0) + origin / rate)
