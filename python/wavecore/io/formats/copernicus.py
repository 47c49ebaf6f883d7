"""Copernicus Marine in situ netCDF: (TIME, DEPTH) variables, each with its flags."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wavecore._variables import recognise
from wavecore.io import _parameters
from wavecore.io._notes import Notes
from wavecore.io.files import Source
from wavecore.io.formats import netcdf, tables
from wavecore.io.text import _flags, _units
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

_BAD = (3, 4, 9)
_STANDARD_NAMES = {"PRES": "sea_water_pressure", "ATMP": "air_pressure"}
"""Codes that mean something else in NDBC's files. The air's pressure at sea level is ATMS."""


def matches(dataset: Any) -> bool:
    return "TIME" in dataset.variables and any(name.endswith("_QC") for name in dataset.variables)


def read(
    source: Source, dataset: Any, options: ReadOptions, columns: Mapping[str, str], notes: Notes
) -> _parameters.Rows:
    variables = dataset.variables
    labels = [netcdf.TIME]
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
            _flags.mask(values, flagged, name, notes)
        if (counts := np.isfinite(values).sum(axis=0)).any():
            label = _units.label(name, str(getattr(variable, "units", "")))
            label = label if recognise(name) else netcdf.label(variable)
            labels.append(
                label._replace(standard_name=_STANDARD_NAMES.get(name, label.standard_name))
            )
            series.append(values[:, counts.argmax()])
    table = Table(
        source.name, labels, dict(enumerate(series)), notes, titles=netcdf.titles(dataset)
    )
    table = tables.with_options(table, options)
    return _parameters.from_table(table, ReadOptions(), columns, format="Copernicus in situ netCDF")
