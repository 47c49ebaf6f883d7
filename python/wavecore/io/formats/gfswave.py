"""The text bulletins of NOAA's GFS-Wave: .bull in metres, and the compact .cbull in feet."""

import re
from datetime import UTC, datetime, timedelta

import pandas as pd

from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.files import Source
from wavecore.io.text import _encoding, _stations
from wavecore.io.text._table import Table
from wavecore.io.text._units import label
from wavecore.io.text.options import ReadOptions

_HEADER = re.compile(r"Location *: *(\S+).*\n.*\n *Cycle *: *(\d{8}) +(\d\d?) UTC")
_ROW = re.compile(r"(?m)^ *\| *(\d+) +(\d+) *\| *(\d+\.\d+)[^|\n]*\|(.*)\|\s*$")
_SYSTEM = re.compile(r"(\d+\.\d+) +(\d+\.\d) +(\d+)")
_COMPACT_ROW = re.compile(r"(?m)^ *(\d\d)(\d\d) +(\d+)((?: +\d+ \d\d \d{3})*)\s*\n")
_COMPACT_SYSTEM = re.compile(r"(\d+) (\d\d) (\d{3})")
_CLOSING_RULE = re.compile(r"\s*\+?-{7}")


def matches(source: Source) -> bool:
    return all(
        word in source.data[:1000].replace(b"\0", b"") for word in (b"Location", b"Cycle", b"UTC")
    )


def _next_time(last: datetime, day: int, hour: int) -> datetime:
    """Find the first time from `last` on that has this day of the month and this hour."""
    days = (last.replace(hour=hour) + timedelta(days=count) for count in range(62))
    return next(time for time in days if time.day == day and time >= last)


def read(source: Source, options: ReadOptions, notes: Notes) -> Table:
    """Read the total height, and the period and direction of the highest wave system."""
    text = _encoding.decode(source, options.encoding).decode(errors="replace")
    compact = "DDHH" in text
    header, lines = _HEADER.search(text), list((_COMPACT_ROW if compact else _ROW).finditer(text))
    if header is None or not lines:
        raise NoDataError(
            f"{source.name} begins as a GFS-Wave bulletin, but has no cycle or no rows"
        )
    if options.station and not _stations.same(header[1], options.station):
        raise NoDataError(
            f"{source.name} is for the station {header[1]!r}", advice="give {station}"
        )
    rows = []
    try:
        time = issued = datetime.strptime(header[2], "%Y%m%d").replace(
            hour=int(header[3]), tzinfo=UTC
        )
        for day, hour, height, cells in (line.groups() for line in lines):
            systems = (_COMPACT_SYSTEM if compact else _SYSTEM).findall(cells)
            _, period, direction = max(systems, key=lambda s: float(s[0]), default=["nan"] * 3)
            time = _next_time(time, int(day), int(hour))
            rows.append(
                (
                    issued.timestamp(),
                    time.timestamp(),
                    float(height),
                    float(period),
                    float(direction),
                )
            )
    except (ValueError, StopIteration):
        raise InputError(
            f"{source.name} has a day or an hour that does not exist", kind="damaged"
        ) from None
    if not _CLOSING_RULE.match(text, lines[-1].end()):
        notes.count("Bulletins that are cut short, read as far as they go", 1, "doubtful")
    notes.say("tp and direction are those of the highest wave system", "assumed")
    # The full bulletin gives the direction in which the waves travel, and the compact one "from".
    names = ["issued (UTC)", "time (UTC)", "hs (ft)" if compact else "hs (m)", "tp (s)"]
    names.append("direction (from)" if compact else "direction (towards)")
    labels = [label(name) for name in names]
    labels[-1] = labels[-1]._replace(unit="deg")
    return Table(
        source.name,
        labels,
        {i: column.to_numpy(float) for i, (_, column) in enumerate(pd.DataFrame(rows).items())},
        notes,
        titles=[f"station: {header[1]}"],
        format="GFS-Wave bulletin",
    )
