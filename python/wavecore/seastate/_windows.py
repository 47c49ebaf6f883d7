"""Windows over a regular series, with time along the first axis and NaN in the gaps."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecore import _checks
from wavecore._checks import Floats

Rows = NDArray[np.int64]


def windows(values: Floats, rows: Rows, offsets: ArrayLike) -> Floats:
    """Gather ``values[row + offset]``, shape (rows, offsets, ...), with NaN beyond either end.

    Offsets up to zero are the past, as from `lags`. Those above zero are what is to be forecast.
    """
    shifts = np.asarray(offsets, np.int64)
    size = len(rows) * len(shifts) * values[:1].size
    _checks.cells("the windows", size, "use a longer step, fewer lags or fewer origins")
    at = rows[:, None] + shifts
    result: Floats = values[np.clip(at, 0, len(values) - 1)]
    result[(at < 0) | (at >= len(values))] = np.nan
    return result


def lags(count: int) -> Rows:
    """Return the offsets of the latest `count` steps, oldest first."""
    return np.arange(1 - count, 1)


def complete(*parts: Floats) -> NDArray[np.bool_]:
    """Tell which rows have no gap in any of `parts`."""
    gaps = [np.isnan(part).any(axis=tuple(range(1, part.ndim))) for part in parts]
    return np.asarray(~np.any(gaps, axis=0))


def ages(values: Floats) -> Floats:
    """Count the steps since the latest known value. The count is infinite before the first."""
    count = np.arange(len(values), dtype=float).reshape(-1, *[1] * (values.ndim - 1))
    last = np.maximum.accumulate(np.where(np.isnan(values), -np.inf, count), axis=0)
    return np.asarray(count - last)


def forward_fill(values: Floats, limit: float = np.inf) -> Floats:
    """Fill each gap with the latest known value before it, for at most `limit` steps."""
    age = ages(values)
    count = np.arange(len(values)).reshape(-1, *[1] * (values.ndim - 1))
    source = count - np.where(np.isfinite(age) & (age <= limit), age, 0).astype(np.int64)
    return np.take_along_axis(values, source, axis=0)


def latest(values: Floats, rows: Rows, count: int) -> Floats:
    """Return the latest `count` steps at each row, with gaps filled from the past.

    Steps before the first known value take that value, if it is known by the row.
    """
    past = windows(forward_fill(values), rows, lags(count))
    return np.flip(forward_fill(np.flip(past, 1).swapaxes(0, 1)).swapaxes(0, 1), 1)


def recursive(next_value: Callable[[Floats], Floats], past: Floats, steps: int) -> Floats:
    """Feed a one-step forecast its own results: (rows, lags) to (rows, steps)."""
    count = past.shape[1]
    series = np.concatenate([past, np.empty((len(past), steps))], axis=1)
    for step in range(steps):
        series[:, count + step] = next_value(series[:, step : count + step])
    return series[:, count:]


def in_order(rows: Rows, shares: Sequence[float], lead: int = 0) -> list[Rows]:
    """Split `rows` in time order, in proportion to `shares`.

    Rows whose targets, up to `lead` steps later, would lie beyond the start of the next part are
    left out.
    """
    cuts = np.rint(len(rows) * np.cumsum([0, *shares]) / sum(shares)).astype(int)
    return [
        rows[first:last]
        if last == len(rows)
        else rows[first:last][rows[first:last] + lead <= rows[last]]
        for first, last in pairwise(cuts)
    ]


def thinned(rows: Rows, most: int) -> Rows:
    """Pick at most `most` of `rows`, evenly spread."""
    return np.asarray(rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)])


def chunks(rows: Rows, size: int = 4096) -> Iterator[Rows]:
    return (rows[first : first + size] for first in range(0, len(rows), size))


def standardiser(values: Floats) -> Floats:
    """Return each column's mean and deviation, shape (2, ...). A constant's deviation is 1."""
    known = ~np.isnan(values)
    count = np.maximum(known.sum(axis=0), 1)
    mean = values.sum(axis=0, where=known, dtype=float) / count
    deviation = np.sqrt(np.square(values - mean).sum(axis=0, where=known) / count)
    return np.array([mean, np.where(deviation > 1e-9 * (1 + abs(mean)), deviation, 1)])


def standardised(values: Floats, scaling: Floats) -> Floats:
    """Apply a `standardiser`, and clip at 8 deviations so that a spike cannot run wild."""
    return np.asarray(np.clip((values - scaling[0]) / scaling[1], -8, 8))
