"""One sample from one line of a live stream. The formats are those of the files."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from wavecore.io import datawell, spotter

_HXV = re.compile(r"(?:[0-9A-Fa-f]{4},){4}[0-9A-Fa-f]{4}")
_SEPARATORS = re.compile(r"\s*[,;]\s*|\s+")
_MISSING = [math.nan] * 3


class Reading(NamedTuple):
    values: list[float]  # the elevation first, in metres
    time: float | None = None  # epoch seconds
    counter: int | None = None  # of samples, modulo 256


def _plain(line: str) -> Reading:
    return Reading([float(field or "nan") for field in _SEPARATORS.split(line)])


def _raw(line: str) -> Reading:
    status, heave, north, west = map(int, line.split(","))
    if status != 0 or heave == datawell.GARBLED:
        return Reading(_MISSING)
    return Reading([heave / 100, west / -100, north / 100])


def _hxv(line: str) -> Reading:
    if not _HXV.fullmatch(line):
        raise ValueError(line)
    digits = line.replace(",", "")
    if int(digits[:2], 16) >= 2:
        return Reading(_MISSING)
    words = (int(digits[first : first + 3], 16) for first in (8, 11, 14))
    heave, north, west = (0x800 - word if word & 0x800 else word for word in words)
    return Reading([heave / 100, west / -100, north / 100], counter=int(digits[2:4], 16))


def _spotter(line: str) -> Reading:
    _, stamp, east, north, up, *flag = line.split(",")
    time, values = float(stamp), [float(up) / 1000, float(east) / 1000, float(north) / 1000]
    if not 1e9 < time < 5e9:
        raise ValueError(line)
    return Reading(_MISSING if "".join(flag).strip() else values, time)


class Format(NamedTuple):
    """`parse` raises ValueError for a line that is not of this format."""

    parse: Callable[[str], Reading]
    sample_rate: float | None = None
    channels: tuple[str, ...] = ("east", "north")


FORMATS = {
    "hxv": Format(_hxv, datawell.SAMPLE_RATE),
    "spotter": Format(_spotter, spotter.SAMPLE_RATE),
    "raw": Format(_raw, datawell.SAMPLE_RATE),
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
