"""Putting a log whose samples carry their own times on an even clock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._time import utc_times
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

MOST_OUT_OF_ORDER = 0.05
"""The share of a log's stamps that may be dropped. More means that its clock is wrong."""


class Resampled(NamedTuple):
    samples: Floats  # (ticks, signals)
    start: pd.Timestamp | None
    notes: tuple[str, ...]


def seconds_of(times: Any) -> tuple[Floats, pd.Timestamp | None]:
    """Seconds from the first of `times`, and that first time if they are dates."""
    first = None
    if np.size(times) and not isinstance(next(iter(np.ravel(times)[:1])), int | float | np.number):
        dates = utc_times("times", times)
        first = dates[0]
        times = (dates - first).total_seconds()
    elif np.asarray(times).dtype.kind == "m":
        times = np.asarray(times) / np.timedelta64(1, "s")
    seconds = _checks.finite_array("times", times)
    return seconds - seconds[0], first


def resample(times: Any, samples: Floats, sample_rate: float) -> Resampled:
    """Resample the columns of `samples` as a `Processor` does, with a first tick at `times[0]`."""
    seconds, start = seconds_of(times)
    if len(seconds) != len(samples):
        raise InputError(f"there are {len(seconds):,} times but {len(samples):,} samples")
    latest = np.maximum.accumulate(seconds)
    dropped = np.flatnonzero(seconds[1:] <= latest[:-1]) + 1
    if dropped.size > max(1, MOST_OUT_OF_ORDER * seconds.size):
        at = int(dropped[0])
        raise InputError(
            f"must rise, but {dropped.size:,} of {seconds.size:,} do not, the first being "
            f"times[{at}], which is {latest[at] - seconds[at]:g} s before an earlier one: sort the "
            "log, split it where its clock jumps, or stamp it more finely",
            subject="times",
        )
    ticks = int(min(latest[-1] * sample_rate, 1e18)) + 2
    _checks.cells(
        f"{latest[-1]:g} s at {sample_rate:g} Hz", ticks * samples.shape[1], "give times in seconds"
    )
    even = _core.resample_stamped(seconds, samples, sample_rate, ticks)
    notes = [f"Resampled {seconds.size:,} stamped samples to {sample_rate:g} Hz"]
    if dropped.size:
        notes.append(f"Dropped {dropped.size:,} sample(s) stamped no later than an earlier one")
    return Resampled(even, start, tuple(notes))
