"""The columns in which a table flags its own values as bad."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.io._notes import Notes
from wavecore.io.text._table import Table

_WORD = r"(?:qc|qartod|quality(?:control|code)?|q(?=flag)|flags?)(?:flags?|agg|rollup)?"
_FLAG = re.compile(rf"(?P<before>.*?){_WORD}|{_WORD}(?P<after>.*)")
BAD = re.compile(r"(?i)(probably.)?(bad|fail|missing|erroneous|error|invalid|rejected)")
"""How the meaning of a flag begins, if it rejects a value."""
_GOOD, _REJECTED = 1, (4, 9)  # The scales of the IOC, QARTOD and Argo agree on these.


@lru_cache(maxsize=4096)
def subject(key: str) -> str | None:
    """The key of the column that a flag column judges: "" for all, and None if it is no flag."""
    found = _FLAG.fullmatch(key)
    return found and (found["before"] or found["after"] or "")


def _rejected_by(table: Table, position: int) -> NDArray[np.bool_] | None:
    codes, words = table.words(position)
    if not words:
        return None
    usual = words[np.bincount(codes[codes >= 0]).argmax()]
    scale = usual == str(_GOOD) and all(len(word) == 1 for word in words if word.isdigit())
    bad = [i for i, w in enumerate(words) if BAD.match(w) or (scale and w in map(str, _REJECTED))]
    if not (bad or scale) and (words[1:] or (usual.isdigit() and int(usual) > _GOOD)):
        table.notes.doubt(
            f"The flags in {table.listing([position])} are not applied, since the file does not "
            "say that any is bad"
        )
    return np.isin(codes, bad) if bad else None


def mask(values: Floats, rejected: NDArray[np.bool_], name: str, notes: Notes) -> None:
    """Make the `rejected` values missing, in place, and count them."""
    notes.count(f"Values of {name} that the file flags as bad", np.isfinite(values[rejected]).sum())
    values[rejected] = np.nan


def apply(table: Table, signals: dict[int, Floats]) -> None:
    """Make missing, in place, each value that a flag rejects. `signals` are by column."""
    for flag in table.columns:
        if (judged := subject(table.labels[flag].key)) is None:
            continue
        targets = [i for i in signals if judged in ("", table.labels[i].key) and i != flag]
        if targets and (rejected := _rejected_by(table, flag)) is not None:
            for i in targets:
                mask(signals[i], rejected, table.listing([i]), table.notes)
