"""Opening netCDF files, and reading their variables as plain numbers."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source
from wavecore.io.text import _time_columns, _times, _units
from wavecore.io.text._table import Table


def _require_whole(source: Source) -> None:
    """The netCDF library reads zeros beyond the end of a classic file. SciPy's reader fails."""
    from scipy.io import netcdf_file

    with (
        source.path.open("rb") if source.path else io.BytesIO(source.data) as file,
        warnings.catch_warnings(action="ignore"),
    ):
        try:
            netcdf_file(file, mmap=source.path is not None).close()
        except (ValueError, TypeError, IndexError, KeyError):
            whole = False
        else:
            whole = True
    if not whole:
        raise OSError("it ends before its data do")


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    # A compiled netCDF4 warns of a harmless change in NumPy's sizes.
    with extra("netcdf"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        import netCDF4

    try:
        if source.data.startswith((b"CDF\x01", b"CDF\x02")):
            _require_whole(source)
        # An absolute path, since the library takes some names for addresses.
        name, memory = (source.path.resolve(), None) if source.path else ("packed", source.data)
        with netCDF4.Dataset(name, memory=memory) as dataset:
            yield dataset
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{source.name} is cut short or damaged, or is not netCDF ({error}): copy it again"
        ) from None


def values(variable: Any, rows: Any = ...) -> Floats:
    """Unpacked, with NaN for fill values."""
    if rows is ...:
        _checks.cells(f"the variable {variable.name}", variable.size, "cut the file down first")
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of unused valid ranges
        return np.asarray(np.ma.filled(np.ma.asarray(variable[rows]).astype(float), np.nan))


def _counting(source: Source, variable: Any) -> tuple[float, float]:
    """The step and the origin of a variable of times, in seconds."""
    units = getattr(variable, "units", "")
    counted = _times.since(units)
    calendar = getattr(variable, "calendar", "standard").lower()
    if counted is None or not calendar.endswith(("standard", "gregorian")):
        raise InputError(
            f"{variable.name} in {source.name} must count time since a date on the usual "
            f"calendar, but its unit is {units!r} and its calendar {calendar!r}"
        )
    return counted


def seconds(source: Source, variable: Any, rows: Any = ...) -> Floats:
    """Since 1970."""
    step, origin = _counting(source, variable)
    return values(variable, rows) * step + origin


def table(source: Source, dataset: Any, notes: Notes) -> Table:
    """The variables that depend on time alone."""
    variables = [v for v in dataset.variables.values() if np.dtype(v.dtype).kind in "fiu"]
    clocks = [v for v in variables if v.ndim == 1 and _time_columns.is_time(_units.label(v.name))]
    series = [
        v
        for v in variables
        if clocks
        and clocks[0].dimensions[0] in v.dimensions
        and math.prod(v.shape) == clocks[0].size
    ]
    if len(series) < 2 or not clocks[0].size:
        raise NoDataError(
            f"{source.name} has no series in time at one place, only {listing(dataset.variables)}: "
            "pick a point of a grid with xarray first"
        )
    if hasattr(clocks[0], "calendar"):
        _counting(source, clocks[0])
    labels = [_units.label(v.name, str(getattr(v, "units", ""))) for v in series]
    return Table(source.name, labels, dict(enumerate(values(v).ravel() for v in series)), notes)
