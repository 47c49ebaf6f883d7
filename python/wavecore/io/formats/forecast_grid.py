"""One point of a forecast on a grid, in netCDF or GRIB, as a long table."""

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.io import _parameters
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source
from wavecore.io.formats import forecast_table, netcdf
from wavecore.io.text import _time_columns, _units
from wavecore.io.text._table import Table
from wavecore.io.text._units import Label
from wavecore.io.text.options import ReadOptions

Point = tuple[float, float]
"""Latitude and longitude, in degrees north and east."""

_EARTH_RADIUS_KM = 6371.0
_REACH = 2.5
"""The nearest point with waves may be this many grid spacings away, as for a buoy by the shore."""
_REACH_KM = 50.0
"""The same for a file that holds a single point."""
_STANDARD_ROLES = {
    "forecast_reference_time": "issued",
    "forecast_period": "lead",
    "realization": "member",
    "time": "time",
}
_GRIB_NAMES = {"perpw": "tp", "dirpw": "direction", "wvdir": "wind_wave_direction"}
"""GFS-Wave writes the peak's period and direction under the names of the primary wave."""


def is_grib(source: Source) -> bool:
    return source.data.startswith(b"GRIB")


def _coordinate(variables: list[Any], name: str) -> Any:
    """Find the variable of "latitude" or "longitude", or None."""
    names = re.compile(f"(?i)(nav_)?({name}|{name[:3]})")
    stated = (v for v in variables if getattr(v, "standard_name", "") == name)
    return next(stated, None) or next((v for v in variables if names.fullmatch(v.name)), None)


def _spread(values: Any, dimensions: tuple[str, ...], sizes: Mapping[str, int]) -> Any:
    """Broadcast `values`, which run along `dimensions`, over all of `sizes`, and flatten them."""
    order = [dimensions.index(name) for name in sizes if name in dimensions]
    shape = [size if name in dimensions else 1 for name, size in sizes.items()]
    return np.broadcast_to(
        np.transpose(values, order).reshape(shape), tuple(sizes.values())
    ).ravel()


def _kilometres(latitudes: Floats, longitudes: Floats, point: Point) -> Floats:
    """Measure great-circle distances, by the haversine formula."""
    north, east = np.radians(latitudes - point[0]), np.radians(longitudes - point[1])
    cosines = np.cos(np.radians(latitudes)) * np.cos(np.radians(point[0]))
    haversine = np.sin(north / 2) ** 2 + cosines * np.sin(east / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def _nearest(
    source: Source, variables: list[Any], waves: Any, point: Point | None, notes: Notes
) -> dict[str, int]:
    """Return the index along each dimension of space of the nearest point that has `waves`."""
    axes = [_coordinate(variables, name) for name in ("latitude", "longitude")]
    if None in axes:
        if point:
            raise InputError(
                f"{source.name} has no latitudes and longitudes", advice="leave out {point}"
            )
        return {}
    sizes = {n: size for v in axes for n, size in zip(v.dimensions, v.shape, strict=True)}
    if not set(sizes) <= set(waves.dimensions) or any(
        map(_time_columns.is_time, map(_units.label, sizes))
    ):
        return {}
    latitudes, longitudes = (_spread(netcdf.values(v), v.dimensions, sizes) for v in axes)
    extent = (
        f"{source.name} covers {np.nanmin(latitudes):g} to {np.nanmax(latitudes):g} degrees north "
        f"and {np.nanmin(longitudes):g} to {np.nanmax(longitudes):g} east"
    )
    if point is None:
        if len(latitudes) > 1:
            raise InputError(extent, advice="give the buoy's latitude and longitude as {point}")
        return dict.fromkeys(sizes, 0)
    away = np.nan_to_num(_kilometres(latitudes, longitudes, point), nan=np.inf)
    closest = int(away.argmin())
    apart = _kilometres(latitudes, longitudes, (latitudes[closest], longitudes[closest]))
    reach = _REACH * np.sort(apart)[1:5].max() if len(sizes) > 1 and len(apart) > 1 else _REACH_KM
    where = f"{point[0]:g} north, {point[1]:g} east"
    if away[closest] > reach:
        raise InputError(
            f"{extent}, which is not near {where}", advice="give the latitude first in {point}"
        )
    first = netcdf.values(waves, tuple(slice(None) if n in sizes else 0 for n in waves.dimensions))
    wet = ~np.isnan(_spread(first, tuple(n for n in waves.dimensions if n in sizes), sizes))
    at = int(np.where(wet, away, np.inf).argmin())
    if not wet[at] or away[at] > reach:
        raise InputError(
            f"{source.name} has no waves within {reach:.0f} km of {where}",
            advice="check that {point} is at sea",
        )
    chosen = f"{latitudes[at]:.3f} north, {longitudes[at]:.3f} east"
    notes.say(f"The nearest point at sea is {chosen}, {away[at]:.1f} km away", "assumed")
    return dict(zip(sizes, map(int, np.unravel_index(at, tuple(sizes.values()))), strict=True))


def _role(variable: Any, options: ReadOptions) -> str | None:
    """Tell whether a variable holds the "issued" times, the valid "time", "lead" or "member"."""
    label = netcdf.label(variable)
    if options.time and variable.name.lower() == options.time[0].lower():
        return "time"
    named = forecast_table.role_of(label)
    role = named or _STANDARD_ROLES.get(label.standard_name)
    return _STANDARD_ROLES.get(label.standard_name, role) if role in (None, "time") else role


def _keys(
    source: Source, variables: list[Any], options: ReadOptions
) -> Iterator[tuple[Any, Label, Any]]:
    """Yield each variable that says which forecast a value is, with a label and its values."""
    for variable in variables:
        role, label = _role(variable, options), netcdf.label(variable)
        if role is None and _time_columns.is_time(label):
            role = "time"
        if role in ("issued", "available", "time") and " since " in label.remarks:
            yield variable, _units.label(role, netcdf.EPOCH), netcdf.seconds(source, variable)
        elif role in ("lead", "time"):
            yield variable, _units.label("lead", label.remarks), netcdf.values(variable)
        elif role == "member" and np.dtype(variable.dtype).kind != "S":
            yield variable, _units.label(role), np.asarray(variable[...], object)


def read_netcdf(
    source: Source,
    point: Point | None,
    columns: Mapping[str, str],
    options: ReadOptions,
    notes: Notes,
) -> Table:
    """Read the sea-state variables at `point`, with a row for each issue, time and member."""
    with netcdf.opened(source) as dataset:
        variables = list(dataset.variables.values())
        keys = list(_keys(source, variables, options))
        found = {v.name: _parameters.variable_in(netcdf.label(v)) for v in variables}
        fields = [v for v in variables if found[v.name] or v.name in columns]
        if not fields or not keys:
            raise NoDataError(
                f"{source.name} has no wave forecast, only {listing(found)}",
                advice="map a variable, as in {columns}",
                examples={"columns": {"H": "hs"}},
            )
        waves = next((v for v in fields if found[v.name] == "hs"), fields[0])
        if options.station and point is None:
            picks = netcdf.station_picks(source, dataset, [waves], options.station)
        else:
            picks = _nearest(source, variables, waves, point, notes)
        sizes = {
            n: size for n, size in zip(waves.dimensions, waves.shape, strict=True) if n not in picks
        }
        keys = [key for key in keys if set(key[0].dimensions) <= set(sizes)]
        labels = [label for _, label, _ in keys]
        cells = [_spread(values, v.dimensions, sizes) for v, _, values in keys]
        for name, size in sizes.items():
            if size > 1 and not any(name in v.dimensions for v, _, _ in keys):
                if forecast_table.role_of(_units.label(name)) != "member":
                    raise NoDataError(
                        f"{waves.name} in {source.name} also runs along {name!r}",
                        advice="choose a place with {point} or {station}",
                    )
                labels.append(_units.label("member"))
                cells.append(_spread(np.arange(size), (name,), sizes))
        for v in fields:
            kept = tuple(name for name in v.dimensions if name not in picks)
            if set(kept) <= set(sizes):
                values = netcdf.values(v, tuple(picks.get(n, slice(None)) for n in v.dimensions))
                labels.append(netcdf.label(v))
                cells.append(_spread(values, kept, sizes))
    table = Table(source.name, labels, dict(enumerate(cells)), notes, format="netCDF")
    table.set_units(options.units)
    return table


def read_grib(
    source: Source,
    point: Point | None,
    columns: Mapping[str, str],
    options: ReadOptions,
    notes: Notes,
) -> list[Table]:
    """Read a table from each group of messages that holds a sea-state variable."""
    with extra("grib"):
        import cfgrib
        import eccodes

    tables, passed = [], NoDataError(f"{source.name} holds no GRIB message")
    # cfgrib reads only from a file, and warns of changes to come in xarray.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "forecast.grib"
        path.write_bytes(source.data)
        try:
            groups = cfgrib.open_datasets(path, backend_kwargs={"indexpath": "", "errors": "raise"})
        except (EOFError, ValueError, eccodes.CodesInternalError) as error:
            raise InputError(
                f"{source.name} is cut short or damaged ({error})",
                advice="copy it again",
                kind="damaged",
            ) from None
        for group in groups:
            names = {k: v for k, v in _GRIB_NAMES.items() if k in group and k not in columns}
            held = Source(source.name, b"", held=group.rename(names))
            try:
                tables.append(read_netcdf(held, point, columns, options, notes))
                tables[-1].format = "GRIB"
            except NoDataError as error:
                passed = error
    if not tables:
        raise passed
    return tables
