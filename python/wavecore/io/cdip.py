"""The Coastal Data Information Program's netCDF files: displacements and wave parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavecore.io import _netcdf, _parameters, _units
from wavecore.io._notes import Notes
from wavecore.io._table import Table
from wavecore.io._times import TimeOptions
from wavecore.io.files import Source

_PARAMETERS = ("Hs", "Tp", "Tz", "Dp", "Ta")


def _variables(dataset: Any, prefix: str, group: str) -> dict[str, Any]:
    """By name without the prefix. An extract keeps in a group what CDIP marks with a prefix."""
    if group in dataset.groups:
        return dict(dataset.groups[group].variables)
    return {k.removeprefix(prefix): v for k, v in dataset.variables.items() if k.startswith(prefix)}


def has_parameters(dataset: Any) -> bool:
    found = _variables(dataset, "wave", "Wave")
    return "Hs" in found and ("Time" in found or "t" in found)


def read_parameters(
    source: Source, dataset: Any, columns: Mapping[str, str], notes: Notes
) -> _parameters.Rows:
    found = _variables(dataset, "wave", "Wave")
    names = [name for name in _PARAMETERS if name in found]
    labels = [_units.label("time", "seconds since 1970-01-01")]
    labels += [_units.label(f"wave{name}", getattr(found[name], "units", "")) for name in names]
    series = [_netcdf.seconds(source, found["Time" if "Time" in found else "t"])]
    series += [_netcdf.values(found[name]) for name in names]
    table = Table(source.name, labels, dict(enumerate(series)), notes)
    rows = _parameters.from_table(table, TimeOptions(), columns, format="CDIP netCDF")
    if "FlagPrimary" in found:
        flagged = _netcdf.values(found["FlagPrimary"]) != 1
        for name in rows.values:
            _parameters.condemn(rows, name, flagged, notes)
    notes.say("CDIP stamps each half-hour sample at its start, so it is known 30 minutes later")
    return rows
