"""The US National Data Buoy Center's standard meteorological, realtime and .spec files."""

import re
from collections.abc import Mapping
from datetime import UTC
from pathlib import PurePath

from wavecore.io import _parameters
from wavecore.io.text._table import Table
from wavecore.io.text._times import TimeOptions

# NDBC's MWD is the direction at the peak period, and its SwH is the swell alone.
_NAMES = {"mwd": "direction", "swh": "swell_hs"}


def matches(table: Table) -> bool:
    return table.keys[0] in ("yy", "yyyy") and table.keys[1:4] == ["mm", "dd", "hh"]


def station(name: str) -> str | None:
    """The station in a name such as 44025h2020.txt.gz."""
    found = re.match(r"(\d{5}|[a-z]{4}\d)(h\d{4})?\.(txt|spec)", PurePath(name).name.lower())
    return found[1] if found else None


def read(table: Table, options: TimeOptions, columns: Mapping[str, str]) -> _parameters.Rows:
    return _parameters.from_table(table, options, columns, format="NDBC", zone=UTC, names=_NAMES)
