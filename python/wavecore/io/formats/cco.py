"""The Channel Coastal Observatory's wave files."""

from collections.abc import Mapping
from datetime import UTC

import numpy as np

from wavecore.io import _parameters
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

# The flags that reject each parameter. 7 is a buoy off station, and 9 is no data.
_BAD = {
    "hs": (1, 7, 9),
    "hmax": (1, 7, 9),
    "tz": (1, 7, 9),
    "tp": (1, 2, 7, 9),
    "direction": (1, 2, 3, 7, 9),
    "spread": (1, 2, 3, 4, 7, 9),
    "sst": (7, 8, 9),
}


def matches(table: Table) -> bool:
    return {"datetime", "flag", "hs", "dirp"} <= set(table.keys)


def read(table: Table, options: ReadOptions, columns: Mapping[str, str]) -> _parameters.Rows:
    rows = _parameters.from_table(
        table, options, columns, format="Channel Coastal Observatory", zone=UTC, used=["flag"]
    )
    flags = table.numbers(table.keys.index("flag"))
    for name, bad in _BAD.items():
        _parameters.mask(rows, name, np.isin(flags, bad), table.notes)
    return rows
