"""Datawell Waverider files.

The motion files, .raw and .hxv, hold heave, north and west in centimetres, with no time stamps.
The history files, .his and .hiw, hold wave parameters.
"""

import re
from collections import deque
from collections.abc import Mapping
from datetime import UTC
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _parameters
from wavecore.io._motion import Motion, Reading
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.files import Source, time_in_name
from wavecore.io.text import _encoding, _units
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

SAMPLE_RATE = 1.28
SLACK = 5.0
"""Seconds. A half-hour file is up to two rows short, yet the next one continues it."""
DWR_G_DELAY = 299.0
"""Seconds by which the filter of the GPS buoy, the DWR-G, delays each sample."""

_SYNC = 0x7FFF  # In .hxv, this cyclic word comes before each system word.
_SYSTEM_FILE = 2 * 288  # This many lines hold each system word twice.
_SG_PROTOCOL = 10  # The top four bits of system word 0 are this on a Waverider SG.
# With this many samples, chance cannot make three quarters of the north values even.
_LEAST_SAMPLES = 200
_HISTORIES = {
    ".his": "time,Tp (s),Dirp (deg),Sprp (deg),Tz (s),Hm0 (cm),TI,T1,Tc,Tdw2,Tdw1,Tpc,nu,eps,QP,"
    "Ss,Tref,sea temperature (degC),battery",
    ".hiw": "time,coverage,Hmax (cm),T of Hmax,H1/10,T of H1/10,H1/3 (cm),T of H1/3,Hav,Tav,eps,n",
}
_HXV_LINE = re.compile(rb"^[ \t]*((?:[0-9A-Fa-f]{4},){4}[0-9A-Fa-f]{4})[ \t\r]*$", re.MULTILINE)

Numbers = Any
"""Either one number from a line, or an array of them from a file."""


def _metres(heave: Numbers, north: Numbers, west: Numbers) -> list[Numbers]:
    """Return the displacements up, east and north."""
    return [heave / 100, west / -100, north / 100]


def _raw_is_bad(status: Numbers, heave: Numbers) -> Numbers:
    return (status != 0) | (heave == -2047)


def _hxv_fields(byte: Numbers) -> tuple[Numbers, Numbers, list[Numbers]]:
    """Return whether the status is good, the counter, and three numbers in sign and magnitude."""
    words = byte[4] << 4 | byte[5] >> 4, (byte[5] & 15) << 8 | byte[6], byte[7] << 4 | byte[8] >> 4
    return byte[0] < 2, byte[1], [(word & 0x7FF) * (1 - 2 * (word >> 11)) for word in words]


def _keeps_north_even(north: Floats) -> bool:
    """Whether north is mostly even, as a DWR-G's is. That of a Mk3 is odd half the time."""
    some = north[~np.isnan(north)]
    even = some.size >= _LEAST_SAMPLES and np.count_nonzero(some.astype(int) & 1) < some.size / 4
    return bool(even and np.unique(some).size > 5)


def _motion(name: str, notes: Notes, format: str, centimetres: Floats, gps: bool | None) -> Motion:
    """`centimetres` has shape (3, n). `gps` says whether the buoy is a DWR-G, if the file does."""
    notes.say("The elevation is the buoy's heave", "column")
    if gps is None and (gps := _keeps_north_even(centimetres[1])):
        notes.say("The buoy is taken to be a DWR-G, since its north is nearly always even")
    delay = DWR_G_DELAY if gps else 0.0
    if gps:
        gap = centimetres[1] % 2 == 1
        notes.count("Samples that the DWR-G flags as lying in a GPS gap", gap.sum())
        centimetres[:, gap] = np.nan
    else:
        notes.say("The file states no delay: for live use give one, as 133 s for a Waverider Mk3")
    signals = dict(zip(("elevation", "east", "north"), _metres(*centimetres), strict=True))
    start = time_in_name(name, clock=True)
    first = None if start is None else start.timestamp()
    return Motion(name, format, signals, SAMPLE_RATE, first, start is not None, SLACK, delay)


def is_raw(table: Table) -> bool:
    """Whether it is four columns of whole numbers and no header, of which the first is a status."""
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
    return _motion(table.name, table.notes, "Datawell .raw", np.array(motion), None)


def raw_line(line: str) -> Reading:
    status, heave, north, west = map(int, line.split(","))
    return Reading() if _raw_is_bad(status, heave) else Reading(_metres(heave, north, west))


def is_hxv(source: Source) -> bool:
    start = source.data[:1000].replace(b"\0", b"").replace(b"\r", b"\n")
    lines = _HXV_LINE.findall(start)
    return 3 * 24 * len(lines) > len(start) and bool(re.search(rb"[A-Fa-f]", b"".join(lines)))


def _is_gps_buoy(name: str, cyclic: NDArray[np.int64], steps: NDArray[np.int64]) -> bool | None:
    """Tell a DWR-G by its system words, if the file has them, and refuse a Waverider SG.

    `cyclic` is the second word of each good line, and `steps` the samples between those lines.
    """
    words = cyclic[1:][(cyclic[:-1] == _SYNC) & (cyclic[1:] != _SYNC) & (steps == 1)]
    numbers, values = words >> 12, words & 0xFFF
    if 2 * (values[numbers == 0] >> 8 == _SG_PROTOCOL).sum() > max(1, (numbers == 0).sum()):
        raise InputError(
            f"{name} is from a Waverider SG, which sends two heaves in each line, at 2.56 Hz, and "
            "is not supported",
            advice="export the heave as a table with Datawell's software",
        )
    offsets = values[(numbers >= 7) & (numbers <= 9)]  # A DWR-G has no accelerometers.
    return bool((offsets == 0).mean() > 0.9) if offsets.size >= 3 else None


def read_hxv(source: Source, options: ReadOptions, notes: Notes) -> Motion:
    text = _encoding.decode(source, options.encoding, notes, b"FF00,0000,0000,0000,0000")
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
    gps = _is_gps_buoy(source.name, octets[rows, 2:4] @ np.array([256, 1]), steps)
    return _motion(source.name, notes, "Datawell .hxv", motion, gps)


def hxv_line(line: str) -> Reading:
    if not _HXV_LINE.fullmatch(line.encode()):
        raise ValueError(line)
    good, counter, centimetres = _hxv_fields(bytes.fromhex(line.replace(",", "")))
    return Reading(_metres(*centimetres), counter=counter) if good else Reading()


class HxvStream:
    """Reads a live stream of .hxv lines, and learns from its system words which buoy sends them."""

    def __init__(self) -> None:
        self._cyclic: deque[int] = deque(maxlen=_SYSTEM_FILE)
        self._gps = False

    def __call__(self, line: str) -> Reading:
        reading = hxv_line(line)
        if reading.counter is None:
            self._cyclic.append(-1)
            return reading
        self._cyclic.append(int(line.split(",")[1], 16))
        if len(self._cyclic) > 1 and self._cyclic[-2] == _SYNC:
            cyclic = np.array(self._cyclic)
            gps = _is_gps_buoy("the stream", cyclic, (cyclic[1:] >= 0).astype(np.int64))
            self._gps = self._gps if gps is None else gps
        in_gap = self._gps and round(100 * reading.values[2]) % 2
        return Reading(counter=reading.counter) if in_gap else reading


def history_kind(table: Table) -> str | None:
    """Return ".his" or ".hiw" if the table is one, going by its name or else by its columns."""
    if table.headed or len(table.labels) < 8 or table.columns[0].dtype.kind != "S":
        return None
    for suffix, header in _HISTORIES.items():
        if suffix in PurePath(table.name.lower()).suffixes:
            return suffix
        if len(table.labels) == header.count(",") + 1 and table.columns[0][0].endswith(b"Z"):
            if suffix == ".hiw" and str(table.columns[1][0]).endswith("%"):
                return suffix
            # The reference temperature is 25 degrees, and the battery's state runs from 0 to 7.
            if (
                suffix == ".his"
                and abs(table.peek(16)[0] - 25) < 1
                and table.peek(18)[0] in range(8)
            ):
                return suffix
    return None


def read_history(
    table: Table, options: ReadOptions, columns: Mapping[str, str]
) -> _parameters.Rows:
    kind = str(history_kind(table))
    for i, name in enumerate(_HISTORIES[kind].split(",")[: len(table.labels)]):
        label = _units.label(name)
        table.labels[i] = label._replace(unit=table.given_units.get(i, label.unit))
    return _parameters.from_table(table, options, columns, format=f"Datawell {kind}", zone=UTC)
