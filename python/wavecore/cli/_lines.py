"""One sample from one line of a live stream. The formats are those of the files."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import NamedTuple

from wavecore.io._motion import Reading
from wavecore.io.formats import datawell, motion_sentences, spotter

__all__ = ["FORMATS", "Reading", "recognise"]

_SEPARATORS = re.compile(r"\s*[,;]\s*|\s+")
_DELIMITER = re.compile(r"\s*[,;\t]\s*")
_LAST_STAMP = 9e9  # seconds since 1970; pandas holds no time after the year 2262


def _plain(line: str) -> Reading:
    return Reading([float(field or "nan") for field in _SEPARATORS.split(line)])


def _stamped(line: str) -> Reading:
    """A time in seconds or in ISO 8601, which is UTC if it has no zone, and then plain numbers."""
    stamp, values = (_DELIMITER if _DELIMITER.search(line) else _SEPARATORS).split(line, maxsplit=1)
    try:
        seconds = float(stamp)
    except ValueError:
        time = datetime.fromisoformat(stamp)
        seconds = time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    if not 0 <= seconds < _LAST_STAMP:
        raise ValueError(f"{stamp} is not a time in seconds")
    return Reading(_plain(values).values, time=seconds)


def _sentence(line: str) -> Reading | None:
    """One sentence by itself. A feed reads them in turn, since some bear on those that follow."""
    return motion_sentences.Sentences(None)(line)


class Format(NamedTuple):
    """A format of lines. `parse` raises ValueError for a line that is not of it."""

    parse: Callable[[str], Reading | None]
    sample_rate: float | None = None
    channels: tuple[str, ...] = ("east", "north")


FORMATS = {
    "hxv": Format(datawell.hxv_line, datawell.SAMPLE_RATE),
    "spotter": Format(spotter.card_line, spotter.SAMPLE_RATE),
    "raw": Format(datawell.raw_line, datawell.SAMPLE_RATE),
    "plain": Format(_plain, channels=()),
    "stamped": Format(_stamped, channels=()),
    "seapath": Format(_sentence, channels=motion_sentences.CHANNELS),
    "tss1": Format(_sentence, channels=motion_sentences.CHANNELS),
}


def recognise(line: str) -> str | None:
    """The first of `FORMATS` that can read `line`."""
    for name, known in FORMATS.items():
        try:
            known.parse(line)
        except (ValueError, OverflowError):
            continue
        return motion_sentences.format_of_line(line) if known.parse is _sentence else name
    return None
