"""The Queensland Government's wave files: the yearly ones, and the live one of all sites."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta, timezone

from wavecore.io import _parameters
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

_ZONE = timezone(timedelta(hours=10))


def matches(table: Table) -> bool:
    keys = set(table.keys)
    plain = not any(each.unit for each in table.labels if each.key == "hs")
    named = {"datetime", "hmax", "tz", "tp", "sst"} <= keys and bool(keys & {"hs", "hsig"})
    return plain and named and bool(keys & {"peakdirection", "dirtptrue"} or _is_live(table))


def _is_live(table: Table) -> bool:
    return "seconds" in table.keys


def read(table: Table, options: ReadOptions, columns: Mapping[str, str]) -> _parameters.Rows:
    if _is_live(table) and not options.time:
        # This column holds seconds since 1970 in UTC.
        options = replace(options, time=("seconds",))
    elif options.timezone is None:
        table.notes.say("Queensland's times are UTC+10, which its files do not state")
    rows = _parameters.from_table(table, options, columns, format="Queensland", zone=_ZONE)
    if "sst" in rows.values and "direction" in rows.values:
        # Older files write zero for both where the buoy sent neither.
        frozen = rows.values["sst"] == 0
        north = rows.values["direction"] == 0
        _parameters.mask(rows, "direction", frozen & north, table.notes)
        _parameters.mask(rows, "sst", frozen, table.notes)
    return rows
