"""The Coastal Data Information Program's netCDF files: displacements and wave parameters."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.io import _motion, _parameters
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.files import Source
from wavecore.io.formats import netcdf, tables
from wavecore.io.text import _units
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

_PARAMETERS = ("Hs", "Tp", "Tz", "Dp", "Ta")


def _variables(dataset: Any, prefix: str, group: str) -> dict[str, Any]:
    """Return them by name, without the prefix. An extract keeps them in a group instead."""
    if group in dataset.groups:
        return dict(dataset.groups[group].variables)
    return {k.removeprefix(prefix): v for k, v in dataset.variables.items() if k.startswith(prefix)}


class Clock(NamedTuple):
    first: float
    rate: float
    samples: int
    delay: float


def _axes(dataset: Any) -> list[Any]:
    """Return the displacements up, north and west."""
    found = _variables(dataset, "xyz", "XYZ")
    return [found.get(f"{axis.upper()}Displacement", found.get(axis)) for axis in "zxy"]


def has_motion(dataset: Any) -> bool:
    return _axes(dataset)[0] is not None


def is_cdip(dataset: Any) -> bool:
    return has_motion(dataset) or has_parameters(dataset)


def _scalar(variables: dict[str, Any], name: str) -> float | None:
    """Return a number above zero, with the digits that it had before it became a float32."""
    values = netcdf.values(variables[name]).ravel() if name in variables else np.empty(0)
    return float(f"{values[0]:.6g}") if len(values) and 0 < values[0] < 1e6 else None


def clock(source: Source, dataset: Any) -> Clock:
    found = _variables(dataset, "xyz", "XYZ")
    rate, delay = _scalar(found, "SampleRate"), _scalar(found, "FilterDelay") or 0.0
    samples, first = _axes(dataset)[0].size, np.nan
    if "t" in found and samples:  # An extract's StartTime is that of the whole deployment.
        first = netcdf.seconds(source, found["t"], slice(1))[0]
    elif "StartTime" in found:
        first = netcdf.seconds(source, found["StartTime"]).ravel()[0] - delay
    if rate is None or not abs(first) < 8e9:
        raise InputError(f"{source.name} lacks a usable xyzSampleRate or xyzStartTime")
    return Clock(float(first), rate, samples, delay)


def read_motion(
    source: Source, dataset: Any, window: _motion.Window, notes: Notes
) -> _motion.Motion:
    if not has_motion(dataset):
        raise NoDataError(
            f"{source.name} has no xyzZDisplacement. CDIP's displacements are in its _xy.nc and "
            "deployment files",
            advice="read wave parameters with {read_seastate!s}",
        )
    found = _variables(dataset, "xyz", "XYZ")
    first, rate, samples, delay = clock(source, dataset)
    rows = _motion.rows_within(window, first, rate, samples)
    count = rows.stop - rows.start
    _checks.cells(source.name, 3 * count, "read one part at a time with {start} and {end}")
    flagged = np.zeros(count, dtype=bool)
    if "FlagPrimary" in found:
        flagged |= netcdf.values(found["FlagPrimary"], rows) > 2  # 2 is "not evaluated"
    if "FlagSecondary" in found:
        flagged |= netcdf.values(found["FlagSecondary"], rows) > 0
    signals = {}
    for name, variable in zip(("elevation", "north", "east"), _axes(dataset), strict=True):
        if variable is not None:
            values = netcdf.values(variable, rows)
            values[flagged | ~(np.abs(values) < 999)] = np.nan  # The fill may be undeclared.
            signals[name] = -values if name == "east" else values
    notes.count(
        "Samples that the file flags as bad or missing", np.isnan(signals["elevation"]).sum()
    )
    notes.say(f"The elevation is the variable {_axes(dataset)[0].name!r}", "column")
    if not delay:
        notes.say("The file states no filter delay, so its times may be late by that much")
    return _motion.Motion(
        source.name,
        "CDIP netCDF",
        {name: signals[name] for name in ("elevation", "east", "north") if name in signals},
        rate,
        first + rows.start / rate,
        dated=True,
        delay=delay,
        depth=_scalar(_variables(dataset, "meta", "Meta"), "WaterDepth"),
    )


def has_parameters(dataset: Any) -> bool:
    found = _variables(dataset, "wave", "Wave")
    return "Hs" in found and ("Time" in found or "t" in found)


def read_parameters(
    source: Source, dataset: Any, options: ReadOptions, columns: Mapping[str, str], notes: Notes
) -> _parameters.Rows:
    found = _variables(dataset, "wave", "Wave")
    names = [name for name in _PARAMETERS if name in found]
    labels = [netcdf.TIME]
    labels += [_units.label(f"wave{name}", getattr(found[name], "units", "")) for name in names]
    series = [netcdf.seconds(source, found["Time" if "Time" in found else "t"])]
    series += [netcdf.values(found[name]) for name in names]
    table = Table(
        source.name, labels, dict(enumerate(series)), notes, titles=netcdf.titles(dataset)
    )
    rows = _parameters.from_table(
        tables.with_options(table, options), ReadOptions(), columns, format="CDIP netCDF"
    )
    if "FlagPrimary" in found:
        flagged = netcdf.values(found["FlagPrimary"]) != 1
        for name in rows.values:
            _parameters.mask(rows, name, flagged, notes)
    notes.say("CDIP stamps each half-hour sample at its start, so it is known 30 minutes later")
    return rows
