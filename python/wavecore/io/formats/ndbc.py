"""The US National Data Buoy Center's standard meteorological, realtime and .spec files."""

import re
from collections.abc import Mapping
from datetime import UTC
from pathlib import PurePath

from wavecore.io import _parameters
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

# NDBC's MWD is the direction at the peak period, and its SwH is the swell alone.
_NAMES = {"mwd": "direction", "swh": "swell_hs"}
_FILE_NAME = re.compile(
    r"(?:(?!19|20)(\d\d[a-z\d]{3}|[a-z]{4}\d)|([a-z\d]{5})(?=h\d{4}))"
    r"(?:(?:[ha-c1-9]|1[0-2])\d{4})?\.(?:txt|spec)"
)


def matches(table: Table) -> bool:
    return table.keys[0] in ("yy", "yyyy") and table.keys[1:4] == ["mm", "dd", "hh"]


def station(name: str) -> str | None:
    """Find the station in a name such as 44025h2020.txt.gz, 41nt032024.txt.gz or BURL1.txt."""
    found = _FILE_NAME.match(PurePath(name).name.lower())
    return found[1] or found[2] if found else None


def read(table: Table, options: ReadOptions, columns: Mapping[str, str]) -> _parameters.Rows:
    rows = _parameters.from_table(table, options, columns, format="NDBC", zone=UTC, names=_NAMES)
    return rows._replace(station=station(table.name) or rows.station)
