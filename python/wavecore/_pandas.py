"""Reading samples from pandas objects by their times and names.

pandas is not imported here: whoever passes one of its objects has imported it already.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats


class Slots(NamedTuple):
    """Where the rows of a time index lie on an even clock."""

    positions: NDArray[np.int64]  # of each row, in samples after the earliest
    seconds: Floats  # of each row, after the earliest
    first: Any  # the earliest entry of the index

    def fill(self, rows: Floats) -> Floats:
        """The rows at their positions, with NaN in the gaps."""
        count = int(self.positions.max()) + 1
        _checks.cells("the samples with their gaps", count * rows[0].size, "split at the gaps")
        filled = np.full((count, *rows.shape[1:]), np.nan)
        filled[self.positions] = rows
        return filled


def has_times(values: object) -> bool:
    """Whether `values` is a Series or a DataFrame whose index holds times or durations."""
    index = getattr(values, "index", None) if hasattr(values, "iloc") else None
    return index is not None and index.dtype.kind in "mM" and len(index) > 0


def slots_of(index: Any, sample_rate: float) -> Slots | None:
    """Place the rows of a time index, or give None if its times are not those of `sample_rate`.

    Each step is rounded on its own, so a clock that runs slightly fast or slow opens no gap.
    """
    if index.hasnans:
        return None
    first = index.min()
    seconds = np.asarray((index - first).total_seconds(), float)
    order = np.argsort(seconds, kind="stable")
    steps = np.rint(np.diff(seconds[order]) * sample_rate).astype(np.int64)
    # A few rows cannot show their usual step, but many without a single step are at another rate.
    if steps.size and (steps.min() < 1 or (steps.min() > 1 and steps.size > 2)):
        return None
    positions = np.empty(seconds.size, np.int64)
    positions[order] = np.concatenate([[0], steps.cumsum()])
    return Slots(positions, seconds, first)


def align(name: str, values: Any, slots: Slots, sample_rate: float) -> Floats:
    """One signal on the clock of `slots`: by its own times if it has any, or else row by row."""
    samples = _checks.array(name, values)
    if not (has_times(values) and _comparable(values.index, slots.first)):
        return slots.fill(samples) if samples.size == slots.positions.size else samples
    seconds = np.asarray((values.index - slots.first).total_seconds(), float)
    order = np.argsort(slots.seconds)
    drift = (slots.positions - slots.seconds * sample_rate)[order]
    positions = np.rint(seconds * sample_rate + np.interp(seconds, slots.seconds[order], drift))
    aligned = slots.fill(np.full(slots.positions.size, np.nan))
    inside = (positions >= 0) & (positions < aligned.size)
    aligned[positions[inside].astype(np.int64)] = samples[inside]
    return aligned


def _comparable(index: Any, time: Any) -> bool:
    """Whether both are durations, or both times with a zone, or both times without."""
    try:
        index[:1] - time
    except TypeError:
        return False
    return hasattr(index, "tz") == hasattr(time, "tz")


def by_name(samples: Any, names: Sequence[str]) -> Any:
    """A DataFrame's columns, or the entries of one of its rows, in the order of `names`.

    Letter case counts only where it tells labels apart. The first name may match no label if just
    one label is left over for it, since an elevation goes by many names. If the labels do not
    match, `samples` is returned as it is.
    """
    if samples.ndim == 1 and samples.index.dtype.kind != "O":
        return samples  # a Series of samples, not a row
    labels: Mapping[str, Any] = {str(label): label for label in samples.keys()}  # noqa: SIM118
    folded = {text.casefold(): label for text, label in labels.items()}
    if len(folded) == len(labels) and len({name.casefold() for name in names}) == len(names):
        labels, names = folded, [name.casefold() for name in names]
    if len(labels) < len(samples.keys()) or not all(name in labels for name in names[1:]):
        return samples
    others = [names[0]] if names[0] in labels else [x for x in labels if x not in names]
    return samples[[labels[x] for x in (*others, *names[1:])]] if len(others) == 1 else samples


def matched(arguments: Sequence[Any]) -> list[Any]:
    """Put pandas objects on the times of the first that has any, and on its order of columns.

    A time that one lacks becomes NaN. An object keeps its rows if it shares no time with the first,
    or repeats one. It also keeps them if it has as many but at other times, since that is how
    persistence is scored. One whose column names differ keeps its columns.
    """
    timed = next((each for each in arguments if has_times(each)), None)
    table = next((each for each in arguments if hasattr(each, "columns")), None)
    names, result = getattr(table, "columns", []), []
    for each in arguments:
        if timed is not None and has_times(each) and _shares_times(each.index, timed.index):
            each = each.reindex(timed.index)
        is_frame = hasattr(each, "iloc") and each.ndim == 2
        if is_frame and each.columns.is_unique and set(each.columns) == set(names):
            each = each[names]
        result.append(each)
    return result


def _shares_times(index: Any, other: Any) -> bool:
    if not (index.is_unique and other.is_unique and index.dtype.kind == other.dtype.kind):
        return False
    has_zone = [getattr(each, "tz", None) is not None for each in (index, other)]
    if has_zone[0] != has_zone[1]:
        return False
    shared = index.isin(other)
    return bool(shared.all() if len(index) == len(other) else shared.any())
