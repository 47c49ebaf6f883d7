"""Copernicus Marine in situ netCDF: (TIME, DEPTH) variables, each with its flags."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavecore.io import _parameters
from wavecore.io._notes import Notes
from wavecore.io.files import Source
from wavecore.io.formats import netcdf
from wavecore.io.text import _units
from wavecore.io.text._table import Table
from wavecore.io.text._times import TimeOptions

_BAD = (3, 4, 9)


def matches(dataset: Any) -> bool:
    return "TIME" in dataset.variables and any(name.endswith("_QC") for name in dataset.variables)


def read(
    source: Source, dataset: Any, columns: Mapping[str, str], notes: Notes
) -> _parameters.Rows:
    variables = dataset.variables
    labels = [_units.label("time", "seconds since 1970-01-01")]
    series = [netcdf.seconds(source, variables["TIME"]).round()]
    if "TIME_QC" in variables:
        series[0][np.isin(netcdf.values(variables["TIME_QC"]), _BAD)] = np.nan
    for name, variable in variables.items():
        if name == "TIME" or name.endswith(("_QC", "_DM")) or variable.dimensions[:1] != ("TIME",):
            continue
        if np.dtype(variable.dtype).kind not in "fiu" or not variable.size:
            continue
        values = netcdf.values(variable).reshape(series[0].size, -1)
        if f"{name}_QC" in variables:
            flagged = np.isin(netcdf.values(variables[f"{name}_QC"]), _BAD).reshape(values.shape)
            notes.count(
                f"Values of {name} that the file flags as bad", np.isfinite(values[flagged]).sum()
            )
            values[flagged] = np.nan
        if (counts := np.isfinite(values).sum(axis=0)).any():
            labels.append(_units.label(name, str(getattr(variable, "units", ""))))
            series.append(values[:, counts.argmax()])
    table = Table(source.name, labels, dict(enumerate(series)), notes)
    return _parameters.from_table(table, TimeOptions(), columns, format="Copernicus in situ netCDF")
