"""The evenly sampled signals of a file, and how those of several files become one record."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._time import utc
from wavecore.errors import InputError
from wavecore.io import files
from wavecore.io._notes import Notes
from wavecore.io.text import _times
from wavecore.record import Record

MAX_GAPS, MAX_GAP_RATIO = 20_000_000, 20
"""A record may hold this many missing samples, or this many for each that is present."""

Window = tuple[float, float]
"""Seconds since 1970, from the first up to but not including the second."""
ALWAYS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Motion:
    """The evenly sampled signals of one file, with any elevation first."""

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
        return next(iter(self.signals.values())).size


class Reading(NamedTuple):
    """The sample of one line of a live stream."""

    values: Sequence[float] = (math.nan,) * 3
    """Metres, with the elevation first. The default is a buoy's flagged sample."""
    time: float | None = None
    """Seconds since 1970."""
    counter: int | None = None
    """The count of samples, modulo 256."""


def window_of(start: str | datetime | None, end: str | datetime | None) -> Window:
    first = ALWAYS[0] if start is None else utc("start", start).timestamp()
    last = ALWAYS[1] if end is None else utc("end", end).timestamp()
    if first >= last:
        raise InputError(f"must be before the end, {end}, and is {start}", subject="start")
    return first, last


def rows_within(window: Window, first: float, rate: float, count: int) -> slice:
    """The samples in `window`. Windows that meet share none, and leave none out."""
    edges = [min(max((edge - first - 2e-6) * rate, 0), count) for edge in window]
    return slice(*map(math.ceil, edges))


def trim(motion: Motion, window: Window) -> Motion:
    if window == ALWAYS:
        return motion
    if motion.first is None or not motion.dated:
        raise InputError(
            f"{motion.name} has no dates",
            advice="leave out {start} and {end}, and slice the record",
        )
    rows = rows_within(window, motion.first, motion.rate, len(motion))
    signals = {name: values[rows].copy() for name, values in motion.signals.items()}
    return replace(motion, signals=signals, first=motion.first + rows.start / motion.rate)


def require_room(name: str, slots: float, present: int, signals: int, leap: str) -> None:
    if slots - present > max(MAX_GAPS, MAX_GAP_RATIO * present):
        raise InputError(
            f"the times of {name} leap {leap}, which would put {slots:.3g} samples in a record of "
            f"{present:,}",
            advice="correct a wild time, or read one part with {start} and {end}",
            kind="too large",
        )
    _checks.cells(name, int(slots) * signals, "read one part at a time with {start} and {end}")


def note_repeats(conflicts: NDArray[np.bool_], notes: Notes) -> None:
    notes.count("Samples that repeat a time, merged", (~conflicts).sum())
    notes.count("Samples that repeat a time with another value, left out", conflicts.sum())


def join(parts: list[Motion], notes: Notes) -> Motion:
    """Join the signals of several files, each at its own time."""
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
    require_room("these files", size, sum(map(len, parts)), len(names), leap)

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
        note_repeats(conflicts, notes)
        notes.count("Samples between files, left as gaps", max(offset - end, 0))
        end = max(end, offset + len(part))
    drift = firsts[-1] - firsts[0] - offsets[-1] / rate
    if abs(drift) > 1 / rate:
        notes.say(
            f"Files that follow each other are joined without a break, so at {rate:g} Hz the last "
            f"begins {abs(drift):.0f} s {'before' if drift > 0 else 'after'} its own time"
        )
    return replace(parts[-1], signals=signals, rate=rate, first=firsts[0])


def to_record(parts: list[Motion], notes: Notes) -> Record:
    """Join `parts`, none of which is empty, into a record."""
    whole = join(parts, notes)
    channels = dict(whole.signals)
    return Record(
        channels.pop("elevation", None),
        whole.rate,
        channels=channels,
        start=_times.stamp(whole.first) if whole.dated and whole.first is not None else None,
        delay=whole.delay,
        depth=whole.depth,
        notes=(files.described(part.format for part in parts), *notes.lines()),
    )
