"""The Queensland Government's wave files."""

from collections.abc import Mapping
from datetime import timedelta, timezone

from wavecore.io import _parameters
from wavecore.io.text._table import Table
from wavecore.io.text._times import TimeOptions

_ZONE = timezone(timedelta(hours=10))


def matches(table: Table) -> bool:
    keys = set(table.keys)
    plain = not any(each.unit for each in table.labels if each.key == "hs")
    named = {"datetime", "hs", "hmax", "tz", "tp", "sst"} <= keys
    return plain and named and bool(keys & {"peakdirection", "dirtptrue"})


def read(table: Table, options: TimeOptions, columns: Mapping[str, str]) -> _parameters.Rows:
    if options.timezone is None:
        table.notes.say("Queensland's times are UTC+10, which its files do not state")
    rows = _parameters.from_table(table, options, columns, format="Queensland", zone=_ZONE)
    if "sst" in rows.values and "direction" in rows.values:
        # Older files write zero for both where the buoy sent neither.
        frozen = rows.values["sst"] == 0
        north = rows.values["direction"] == 0
        _parameters.condemn(rows, "direction", frozen & north, table.notes)
        _parameters.condemn(rows, "sst", frozen, table.notes)
    return rows
