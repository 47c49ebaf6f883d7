"""The notes in which a reader says what it used, assumed or left out."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from wavecore._messages import Message, NoteKind, Option, compose
from wavecore.errors import InputError


class NoDataError(InputError):
    """A file holds nothing of the kind that was asked for. Among others, it can be passed over."""

    def __init__(self, *args: object, **fields: Any) -> None:
        super().__init__(*args, kind="no data", **fields)


class Notes:
    """Statements and counts, each kept once however many files give rise to it."""

    def __init__(self) -> None:
        self._counts: dict[Message, int] = {}

    def say(self, text: str, kind: NoteKind = "assumed", option: str = "") -> None:
        """Add a statement. `option` is the one that overrules it."""
        other = ("; the ", Option(option, bare=True), " option sets another") if option else ()
        self._counts.setdefault(Message(text, *other, kind=kind), 0)

    def doubt(self, text: str, advice: str = "") -> None:
        """Add a reason to doubt the result. `advice` is written as that of `InputError` is."""
        self._counts.setdefault(compose(text, kind="doubtful", advice=advice), 0)

    def count(self, what: str, number: int | np.integer, kind: NoteKind = "left out") -> None:
        """Add `number` to the count of `what`. A count of zero gives no note."""
        if number:
            note = Message(what, kind=kind)
            self._counts[note] = self._counts.get(note, 0) + int(number)

    def lines(self) -> tuple[Message, ...]:
        return tuple(
            Message(note, f": {count:,}", kind=note.kind) if count else note
            for note, count in self._counts.items()
        )


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote the first few names, so that a file's control characters never reach a terminal."""
    shown = [repr(str(name)[:60]) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if shown[most:] else "")
