"""One sample from one line of a live stream. The formats are those of the files."""

import re
from collections.abc import Callable
from typing import NamedTuple

from wavecore.io._motion import Reading
from wavecore.io.formats import datawell, spotter

__all__ = ["FORMATS", "Reading", "recognise"]

_SEPARATORS = re.compile(r"\s*[,;]\s*|\s+")


def _plain(line: str) -> Reading:
    return Reading([float(field or "nan") for field in _SEPARATORS.split(line)])


class Format(NamedTuple):
    """`parse` raises ValueError for a line that is not of this format."""

    parse: Callable[[str], Reading]
    sample_rate: float | None = None
    channels: tuple[str, ...] = ("east", "north")


FORMATS = {
    "hxv": Format(datawell.hxv_line, datawell.SAMPLE_RATE),
    "spotter": Format(spotter.card_line, spotter.SAMPLE_RATE),
    "raw": Format(datawell.raw_line, datawell.SAMPLE_RATE),
    "plain": Format(_plain, channels=()),
}


def recognise(line: str) -> str | None:
    """The first of `FORMATS` that can read `line`."""
    for name, known in FORMATS.items():
        try:
            known.parse(line)
        except (ValueError, OverflowError):
            continue
        return name
    return None
