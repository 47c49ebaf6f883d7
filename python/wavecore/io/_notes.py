"""What a reader assumed or left out."""

from collections.abc import Iterable

import numpy as np

from wavecore.errors import InputError


class NoDataError(InputError):
    """A file holds nothing of the kind that was asked for. Among others, it can be passed over."""


class Notes:
    """Statements and counts, each kept once however many files give rise to it."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def say(self, text: str) -> None:
        self._counts.setdefault(text, 0)

    def count(self, what: str, number: int | np.integer) -> None:
        if number:
            self._counts[what] = self._counts.get(what, 0) + int(number)

    def lines(self) -> tuple[str, ...]:
        return tuple(f"{text}: {n:,}" if n else text for text, n in self._counts.items())


def listing(names: Iterable[object], most: int = 8) -> str:
    """The first few names, quoted, so that a file's control characters never reach a terminal."""
    shown = [repr(str(name)[:60]) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if shown[most:] else "")
