"""The sentences of a vessel's motion sensor: Kongsberg's Seapath (`$PSXN,23`) and TSS1.

Both give roll in degrees with the port side up, and pitch with the bow up. Heave is positive down
from a Seapath and up in TSS1; here it is always up.
"""

import functools
import math
import operator
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Literal

from wavecore.io._motion import Reading
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.files import Source
from wavecore.io.text import _encoding, _parser
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

SentenceFormat = Literal["seapath", "tss1"]
NAMES: dict[SentenceFormat, str] = {"seapath": "Seapath", "tss1": "TSS1"}
CHANNELS = ("roll", "pitch")

_NMEA = re.compile(r"\$(?P<body>[A-Z]{4,5},[^$*]*)\*(?P<checksum>[0-9A-Fa-f]{2})\s*$")
_CLOCK = re.compile(r"\d{6}(\.\d*)?")
_TSS1 = re.compile(
    r":[0-9A-Fa-f]{6} (?P<heave>[ +-]\d{4})(?P<status>.)(?P<roll>[ +-]\d{4}) "
    r"(?P<pitch>[ +-]\d{4})\s*$"
)
_REMAINS = {
    "seapath": re.compile(r"PSXN,23"),
    "tss1": re.compile(r"(^|\s):\w|\d{4}[UGHF][ +-]\d{4}"),
}
"""What is left of a garbled line that shows it to have been a sample."""
_SETTLED = "UGHF "
"""The TSS1 statuses of a sound sensor. While it settles it sends lower case, or a "?"."""
_INVALID = "2"
"""Seapath's quality code for invalid data. 0 is normal, and 1 is reduced performance."""


def format_of_line(line: str) -> SentenceFormat | None:
    """The format of which the line is a sample, if any."""
    return "seapath" if "$PSXN,23," in line else "tss1" if _TSS1.search(line) else None


def format_of(source: Source) -> SentenceFormat | None:
    """The format of the first sample near the start of a log, if there is one."""
    # Dropping the zeros reads the ASCII of UTF-16 too.
    lines = source.data[:20_000].replace(b"\0", b"").decode("ascii", "ignore").splitlines()
    return next(filter(None, map(format_of_line, lines)), None)


def nmea_fields(line: str) -> list[str] | None:
    """The fields of the NMEA sentence that ends the line, or None unless its checksum holds."""
    found = _NMEA.search(line)
    if found and int(found["checksum"], 16) == functools.reduce(
        operator.xor, found["body"].encode()
    ):
        return found["body"].split(",")
    return None


class Sentences:
    """A reader of successive lines, which keeps the time and the quality that precede a sample.

    Without a `format`, the first sample settles it.
    """

    def __init__(self, format: SentenceFormat | None) -> None:
        self.format = format
        self._time: float | None = None
        self._heave_is_valid = self._angles_are_valid = True

    def __call__(self, line: str) -> Reading | None:
        """The sample of a line, or None for another sentence. A garbled one raises ValueError.

        Only the first sample after a ZDA sentence has a time.
        """
        self.format = self.format or format_of_line(line)
        if found := _TSS1.search(line):
            if self.format != "tss1":
                return None
            scale = 100 if found["status"] in _SETTLED else math.nan
            return self._sample([int(found[name]) / scale for name in ("heave", *CHANNELS)])
        match nmea_fields(line):
            case None:
                raise ValueError(line)
            case [talker, clock, day, month, year, *_] if talker.endswith("ZDA"):
                if _CLOCK.fullmatch(clock) and day:  # they are empty until the receiver has a fix
                    hour, minute = int(clock[:2]), int(clock[2:4])
                    start = datetime(int(year), int(month), int(day), hour, minute, tzinfo=UTC)
                    self._time = start.timestamp() + float(clock[4:])
            case ["PSXN", "20", _, height, _, attitude]:
                self._heave_is_valid = height != _INVALID
                self._angles_are_valid = attitude != _INVALID
            case ["PSXN", "23", roll, pitch, _, heave] if self.format == "seapath":
                up = -float(heave) if heave and self._heave_is_valid else math.nan
                angles = [
                    float(each) if each and self._angles_are_valid else math.nan
                    for each in (roll, pitch)
                ]
                return self._sample([up, *angles])
        return None

    def lost_sample(self, garbled: str) -> Reading | None:
        """A missing sample for a garbled line that was one, so that the later ones keep time."""
        was_sample = self.format is not None and _REMAINS[self.format].search(garbled)
        return self._sample([math.nan] * 3) if was_sample else None

    def _sample(self, values: list[float]) -> Reading:
        time, self._time = self._time, None
        return Reading(values, time)


def _logger_stamp(line: str, format: SentenceFormat) -> str:
    """The time that a logger wrote before the sentence, without the name of the instrument."""
    before = line.rpartition("$" if format == "seapath" else ":")[0]
    return " ".join(word for word in re.split(r"[\s,;\"\[\]]+", before) if word[:1].isdigit())


def _sentence_stamps(readings: list[Reading]) -> list[str]:
    """Each sample's latest ZDA time. Samples that share one are later spread evenly."""
    stamps, stamp = [], ""
    for each in readings:
        if each.time is not None:
            stamp = datetime.fromtimestamp(each.time, UTC).isoformat(timespec="milliseconds")
        stamps.append(stamp)
    return stamps


def read(source: Source, format: SentenceFormat, options: ReadOptions, notes: Notes) -> Table:
    """A table of the heave, roll and pitch, with the ZDA times or else the logger's, if any."""
    sentences = Sentences(format)
    stamps, readings, garbled = [], [], 0
    text = _encoding.decode(source, options.encoding).decode(errors="replace")
    for line in filter(str.strip, text.splitlines()):
        try:
            reading = sentences(line)
        except (ValueError, OverflowError):
            garbled += 1
            reading, line = sentences.lost_sample(line), ""
        if reading is not None:
            readings.append(reading)
            stamps.append(_logger_stamp(line, format))
    if not any(math.isfinite(value) for each in readings for value in each.values):
        raise NoDataError(f"{source.name} has no valid {NAMES[format]} motion sentence")
    missing = sum(any(map(math.isnan, each.values)) for each in readings)
    notes.count("Lines that are garbled or are no sentence, passed over", garbled)
    notes.count("Samples that are flagged or garbled, made missing", missing, "marked missing")
    notes.say(
        "Heave is positive up, roll with the port side up, and pitch with the bow up", "format"
    )
    if any(each.time is not None for each in readings):
        notes.say("The times are those of the ZDA sentences", "format")
        stamps = _sentence_stamps(readings)

    # Written out as a table, the log is timed as any other is, whatever its logger's date format.
    rows = ["heave (m),roll (deg),pitch (deg)"]
    rows += [",".join(map(repr, each.values)) for each in readings]
    if any(stamps):
        rows = [f"{time},{row}" for time, row in zip(["time", *stamps], rows, strict=True) if time]
    plain = Source(source.name, "\n".join([*rows, ""]).encode())
    layout = ReadOptions(encoding="utf-8", separator=",", decimal=".", header=1)
    table = _parser.parse(plain, layout, notes)
    labels = [label._replace(text=label.bare) for label in table.labels]
    return replace(table, labels=labels, format=NAMES[format])
