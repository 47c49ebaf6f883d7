"""netCDF files and xarray Datasets, read as the CF conventions describe them."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source
from wavecore.io.formats import spectra
from wavecore.io.text import _cells, _dates, _flags, _stations, _time_columns, _units
from wavecore.io.text._dates import DAY
from wavecore.io.text._table import MAX_COLUMNS, Table
from wavecore.io.text._units import Label
from wavecore.io.text.options import ReadOptions

EPOCH = "seconds since 1970-01-01"
TIME = _units.label("time", EPOCH)
"""The label of a column that `seconds` gave."""

_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian", "julian")
_STATIONS = re.compile(r"(?i)(n|num)?_?(station|site|point|location|buoy|platform|timeseries)s?")
_GAUGES = re.compile(r"(?i)(n|num)?_?(gauge|probe|sensor|channel)s?")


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


class _HeldVariable:
    """A variable of an xarray Dataset, with the attributes that one of netCDF4 has."""

    def __init__(self, name: str, variable: Any) -> None:
        attributes = dict(variable.attrs)
        if variable.dtype.kind == "M":
            variable = variable.copy(data=_dates.seconds_since_1970(variable.values))
            attributes |= {"units": EPOCH, "calendar": "standard"}
        elif variable.dtype.kind == "m":
            variable = variable.copy(data=variable.values / np.timedelta64(1, "s"))
            attributes["units"] = "s"
        elif (
            variable.dtype.kind == "O"
            and variable.size
            and hasattr(variable.values.flat[0], "calendar")
        ):
            import cftime

            attributes |= {"units": EPOCH, "calendar": variable.values.flat[0].calendar}
            variable = variable.copy(data=cftime.date2num(variable.values, EPOCH))
        self.__dict__.update(attributes)
        self.name, self.dimensions, self.dtype = name, variable.dims, variable.dtype
        self.shape, self.size, self.ndim = variable.shape, variable.size, variable.ndim
        self._variable = variable

    def __getitem__(self, rows: Any) -> Any:
        return self._variable[rows].values


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """Yield the netCDF4 Dataset, or an xarray Dataset in its likeness."""
    if source.held is not None:
        import xarray

        held = xarray.decode_cf(source.held, decode_times=False, decode_timedelta=False)
        variables = {str(k): _HeldVariable(str(k), v) for k, v in held.variables.items()}
        attributes = {str(name): value for name, value in held.attrs.items()}
        yield SimpleNamespace(**attributes | {"variables": variables, "groups": {}})
        return
    # A compiled netCDF4 warns of a harmless change in NumPy's sizes.
    with extra("netcdf"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        import netCDF4

    try:
        if source.data.startswith((b"CDF\x01", b"CDF\x02")):
            _require_whole(source)
        # The path is made absolute, since the library takes some names for addresses.
        name, memory = (source.path.resolve(), None) if source.path else ("packed", source.data)
        with netCDF4.Dataset(name, memory=memory) as dataset:
            yield dataset
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{source.name} is cut short or damaged, or is not netCDF ({error})",
            advice="copy it again",
            kind="damaged",
        ) from None


def values(variable: Any, rows: Any = ...) -> Floats:
    """Return the variable's numbers, unpacked, with NaN for its fill values."""
    if rows is ...:
        _checks.cells(f"the variable {variable.name}", variable.size, "cut the file down first")
    # netCDF4 warns of a valid range that it cannot apply.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return np.asarray(np.ma.filled(np.ma.asarray(variable[rows]).astype(float), np.nan))


def _text(holder: Any, attribute: str) -> str:
    return str(getattr(holder, attribute, "")).strip()


def seconds(source: Source, variable: Any, rows: Any = ...) -> Floats:
    """Return a variable of times as seconds since 1970.

    A model's calendar, such as "noleap", keeps the names of its dates, and 30 February is NaN.
    """
    with extra("netcdf"), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        import cftime

    units, calendar = _text(variable, "units"), _text(variable, "calendar").lower() or "standard"
    unit, _, origin = units.partition(" since ")
    try:
        step = _units.FACTORS["seconds"][unit.strip().lower()]
        # cftime warns of an origin before the year 1, which some files have.
        with warnings.catch_warnings(action="ignore"):
            start = cftime.num2date(0, f"days since {origin.strip()}", calendar)
            if calendar in _REAL_CALENDARS:
                start = start.change_calendar("proleptic_gregorian")
            offset = (start - cftime.datetime(1970, 1, 1, calendar=start.calendar)).total_seconds()
    except (KeyError, ValueError, TypeError):
        raise InputError(
            f"{variable.name} in {source.name} must count time since a date, but its unit is "
            f"{units!r} and its calendar {calendar!r}"
        ) from None
    counted = values(variable, rows) * step + offset
    if calendar in _REAL_CALENDARS:
        return counted
    known = np.abs(counted) < 1e10
    days, of_row = np.unique(counted[known] // DAY, return_inverse=True)
    dates = cftime.num2date(days, "days since 1970-01-01", calendar)
    parts = np.array([(date.year, date.month, date.day) for date in dates], float).reshape(-1, 3)
    counted[known] += ((_dates.days(*parts.T) - days) * DAY)[of_row]
    return counted


def label(variable: Any, suffix: str = "") -> Label:
    return _units.label(variable.name + suffix, _text(variable, "units"))._replace(
        standard_name=_text(variable, "standard_name"),
        description=f"{_text(variable, 'long_name')} {_text(variable, 'convention')}",
    )


def titles(dataset: Any) -> list[str]:
    """The global attributes that name the station."""
    names = ("station", "station_id", "station_name", "platform_code", "site_code", "site_name")
    return [f"station: {_text(dataset, name)}" for name in names if _text(dataset, name)]


def _words(variable: Any) -> NDArray[Any]:
    """Return the names in a variable of strings, of characters or of numbers."""
    cells = np.ma.filled(variable[...], b"" if variable.dtype == "S1" else None)
    if cells.dtype == "S1" and cells.ndim == 2:
        cells = np.array([b"".join(row) for row in cells])
    return np.array([_cells.as_text(cell) for cell in cells.ravel()], object)


def _station_index(
    source: Source, dataset: Any, dimension: str, size: int, station: str | None
) -> int:
    """Find `station` along a dimension, by any variable that names the stations, or by number."""
    namings = [
        _words(v)
        for v in dataset.variables.values()
        if v.dimensions[:1] == (dimension,)
        and (np.dtype(v.dtype).kind in "SUO" or _stations.may_name_stations(label(v).key))
    ] or [np.arange(1, size + 1).astype(str)]
    for names in namings if station else ():
        if found := [i for i, name in enumerate(names) if _stations.same(name, str(station))]:
            return found[0]
    raise _stations.several(source.name, namings[0])


def station_picks(
    source: Source, dataset: Any, variables: list[Any], station: str | None, time: str = ""
) -> dict[str, int]:
    """Find `station` along each dimension of stations that `variables` have, other than `time`."""
    sizes = {name: n for v in variables for name, n in zip(v.dimensions, v.shape, strict=True)}
    return {
        name: _station_index(source, dataset, name, size, station)
        for name, size in sizes.items()
        if _STATIONS.fullmatch(name) and name != time and size > 1
    }


def _meanings(variable: Any, codes: Floats) -> NDArray[Any] | None:
    """Return the meaning of each of a flag's `codes`, if the variable states them."""
    words, stated = _text(variable, "flag_meanings").split(), getattr(variable, "flag_values", ())
    stated = re.findall(r"-?\d+", stated) if isinstance(stated, str) else np.ravel(stated)
    if not words or len(words) != len(stated):
        return None
    meanings = np.full(codes.size, np.nan, object)
    for code, word in zip(stated, words, strict=True):
        meanings[codes == float(code)] = word
    return meanings


def _clock(source: Source, variables: list[Any], options: ReadOptions) -> Any:
    """Find the variable of times."""
    lines = [v for v in variables if v.ndim == 1 and v.size]
    for clocks in (
        [v for v in lines if options.time and v.name.lower() == options.time[0].lower()],
        [v for v in lines if _time_columns.is_time(_units.label(v.name))],
        [v for v in lines if _text(v, "standard_name") == "time" or _text(v, "axis") == "T"],
        [v for v in lines if " since " in _text(v, "units")],
    ):
        if clocks:
            return clocks[0]
    raise _no_series(source, variables)


def _no_series(source: Source, variables: list[Any]) -> NoDataError:
    if any(re.match("(?i)freq", name) for v in variables for name in v.dimensions):
        return spectra.refusal(source.name)
    return NoDataError(
        f"{source.name} has no series in time at one place, only "
        f"{listing(v.name for v in variables)}",
        advice="pick a point of a grid with xarray, and pass the Dataset",
    )


def _series(variable: Any, time: str, picks: dict[str, int], split: bool) -> Floats | None:
    """Return the variable with a row for each gauge, or None if it is a grid or a spectrum."""
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    kept = [name for name in sizes if name not in picks]
    others = [name for name in kept if name != time and sizes[name] != 1]
    gauges = (
        len(others) == 1
        and (split or _GAUGES.fullmatch(others[0]))
        and sizes[others[0]] < MAX_COLUMNS
    )
    if time not in sizes or (others not in ([], ["expver"]) and not gauges):
        return None
    rows = tuple(picks.get(name, slice(None)) for name in sizes) if kept != list(sizes) else ...
    found = np.moveaxis(values(variable, rows), kept.index(time), -1).reshape(-1, sizes[time])
    # ERA5 has each time in either its final or its preliminary version.
    return np.fmax.reduce(found, keepdims=True) if others == ["expver"] else found


def table(
    source: Source, dataset: Any, options: ReadOptions, notes: Notes, *, split: bool = False
) -> Table:
    """Read the variables that depend on time alone, at one station.

    A variable along a dimension of gauges gives numbered columns. With `split`, so does one along
    any other second dimension, which includes stations unless one is chosen.
    """
    variables = [v for v in dataset.variables.values() if np.dtype(v.dtype).kind in "fiu"]
    clock = _clock(source, variables, options)
    time, stated = clock.dimensions[0], titles(dataset)
    timed = [v for v in variables if time in v.dimensions and v is not clock]
    picks = {}
    if options.station or not split:
        picks = station_picks(source, dataset, timed, options.station, time)
    stated = [f"station: {options.station}"] if picks else stated
    if " since " in _text(clock, "units"):
        labels, columns = [TIME._replace(text=clock.name)], [seconds(source, clock)]
    else:
        labels, columns = [label(clock)._replace(key="time")], [values(clock)]
    found = {v.name: rows for v in timed if (rows := _series(v, time, picks, split)) is not None}
    if not found:
        raise _no_series(source, variables)
    flags = {k: _meanings(dataset.variables[k], rows[0]) for k, rows in found.items()}
    applied = set()
    for name, rows in found.items():
        for flag in _text(dataset.variables[name], "ancillary_variables").split():
            if (meanings := flags.get(flag)) is not None and len(rows) == 1:
                bad = [word for word in set(meanings) if _flags.BAD.match(str(word))]
                _flags.mask(rows[0], np.isin(meanings, bad), repr(name), notes)
                applied.add(flag)
    for name, rows in found.items():
        for i, row in enumerate(() if name in applied else rows):
            labels.append(label(dataset.variables[name], f"_{i + 1}" * (len(rows) > 1)))
            columns.append(row if (meanings := flags[name]) is None else meanings)
    for v in dataset.variables.values():
        text = np.dtype(v.dtype).kind in "SUO" and v.dimensions[:1] == (time,)
        if text and _stations.may_name_stations(label(v).key):
            labels.append(label(v))
            columns.append(_words(v))
    return Table(
        source.name, labels, dict(enumerate(columns)), notes, titles=stated, format="netCDF"
    )
