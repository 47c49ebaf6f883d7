"""Datawell Waverider files: heave, north and west in centimetres, with no time stamps."""

import re
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

import numpy as np

from wavecore._checks import Floats
from wavecore.io._motion import Motion, Reading
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.files import Source, time_in_name
from wavecore.io.text import _encoding
from wavecore.io.text._table import Table

SAMPLE_RATE = 1.28
SLACK = 5.0
"""Seconds. A half-hour file is up to two rows short, yet the next one continues it."""

_HXV_LINE = re.compile(rb"^[ \t]*((?:[0-9A-Fa-f]{4},){4}[0-9A-Fa-f]{4})[ \t\r]*$", re.MULTILINE)

Numbers = Any
"""One number from a line, or an array of them from a file."""


def _metres(heave: Numbers, north: Numbers, west: Numbers) -> list[Numbers]:
    """Up, east and north."""
    return [heave / 100, west / -100, north / 100]


def _raw_is_bad(status: Numbers, heave: Numbers) -> Numbers:
    return (status != 0) | (heave == -2047)


def _hxv_fields(byte: Numbers) -> tuple[Numbers, Numbers, list[Numbers]]:
    """Whether the status is good, the counter, and three 12-bit numbers in sign and magnitude."""
    words = byte[4] << 4 | byte[5] >> 4, (byte[5] & 15) << 8 | byte[6], byte[7] << 4 | byte[8] >> 4
    return byte[0] < 2, byte[1], [(word & 0x7FF) * (1 - 2 * (word >> 11)) for word in words]


def _motion(name: str, notes: Notes, format: str, centimetres: Iterable[Floats]) -> Motion:
    notes.say("The file states no delay: for live use give one, as 133 s for a Waverider Mk3")
    signals = dict(zip(("elevation", "east", "north"), _metres(*centimetres), strict=True))
    start = time_in_name(name, clock=True)
    first = None if start is None else start.timestamp()
    return Motion(name, format, signals, SAMPLE_RATE, first, start is not None, SLACK)


def is_raw(table: Table) -> bool:
    """Four columns of whole numbers and no header, of which the first is a status."""
    if table.headed or len(table.labels) != 4:
        return False
    if ".raw" in PurePath(table.name.lower()).suffixes:
        return True
    if any(cells.dtype.kind not in "if" for cells in table.columns.values()):
        return False
    status, *motion = (np.nan_to_num(cells[:1000]) for cells in table.columns.values())
    coded = np.isin(status, range(8)).all() and (status == 0).mean() > 0.5
    return bool(coded and not (np.array(motion) % 1).any() and np.abs(motion).max() <= 2048)


def read_raw(table: Table) -> Motion:
    if len(table.labels) != 4:
        raise NoDataError(f"{table.name} has {len(table.labels)} columns, and a .raw file has 4")
    status, *motion = (table.numbers(i) for i in range(4))
    bad = _raw_is_bad(status, motion[0])
    table.notes.count("Samples that the file flags as bad or garbled", bad.sum())
    for values in motion:
        values[bad] = np.nan
    return _motion(table.name, table.notes, "Datawell .raw", motion)


def raw_line(line: str) -> Reading:
    status, heave, north, west = map(int, line.split(","))
    return Reading() if _raw_is_bad(status, heave) else Reading(_metres(heave, north, west))


def is_hxv(source: Source) -> bool:
    start = source.data[:1000].replace(b"\0", b"").replace(b"\r", b"\n")
    lines = _HXV_LINE.findall(start)
    return 3 * 24 * len(lines) > len(start) and bool(re.search(rb"[A-Fa-f]", b"".join(lines)))


def read_hxv(source: Source, notes: Notes) -> Motion:
    text = _encoding.decode(source)
    lines = _HXV_LINE.findall(text)
    if not lines:
        raise NoDataError(f"{source.name} has no line of five hexadecimal words, as .hxv has")
    notes.count("Lines that are garbled or cut short, left out", len(text.split()) - len(lines))
    digits = b"".join(lines).replace(b",", b"").decode()
    octets = np.frombuffer(bytes.fromhex(digits), np.uint8).reshape(-1, 10)
    good, counter, centimetres = _hxv_fields(octets.T.astype(np.int16))
    rows = np.flatnonzero(good)
    notes.count("Samples that the file flags as bad or garbled", len(octets) - rows.size)
    if not rows.size:
        raise NoDataError(f"every line of {source.name} is flagged as bad")
    # The counter shows lost lines, modulo 256. That of a bad line cannot be trusted.
    between = np.diff(rows)
    steps = between + (np.diff(counter[rows]) - between + 1) % 256 - 1
    notes.count("Samples that repeat a time, merged", (steps == 0).sum())
    notes.count("Samples with no row, left as gaps", np.maximum(steps - between, 0).sum())
    slots = rows[0] + np.r_[0, steps.cumsum()]
    motion = np.full((3, slots[-1] + len(octets) - rows[-1]), np.nan)
    motion[:, slots] = np.array(centimetres)[:, rows]
    return _motion(source.name, notes, "Datawell .hxv", motion)


def hxv_line(line: str) -> Reading:
    if not _HXV_LINE.fullmatch(line.encode()):
        raise ValueError(line)
    good, counter, centimetres = _hxv_fields(bytes.fromhex(line.replace(",", "")))
    return Reading(_metres(*centimetres), counter=counter) if good else Reading()
