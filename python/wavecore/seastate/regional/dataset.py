"""Fields with their intervals, as an xarray Dataset that follows the CF conventions."""

import numpy as np
import pandas as pd

import wavecore
from wavecore._variables import VARIABLES
from wavecore.seastate._arithmetic import ALMOST_HALF_A_TURN
from wavecore.seastate.regional.mesh import Mesh, xr
from wavecore.seastate.regional.patterns import Array

TIME_ENCODING = {
    "units": "seconds since 1970-01-01",
    "calendar": "standard",
    "dtype": "float64",
    "_FillValue": None,
}


def bounded(name: str, mean: Array, below: Array, above: Array) -> Array:
    """Stack the mean and the ends of its interval. Directions run clockwise between the ends."""
    if name != "direction":
        return np.stack([mean, np.maximum(mean - below, 0), mean + above])
    below, above = np.minimum([below, above], ALMOST_HALF_A_TURN)
    return np.asarray(np.stack([mean, mean - below, mean + above]) % 360 % 360)


def to_dataset(
    mesh: Mesh, times: pd.DatetimeIndex, fields: dict[str, Array], used: Array, level: float
) -> xr.Dataset:
    """Lay out `fields`, each as from `bounded`. `used` counts the stations behind each map."""
    naive = times.tz_convert("UTC").tz_localize(None).as_unit("ns")
    maps = mesh.dataset().assign_coords(
        time=("time", naive.to_numpy(), {"standard_name": "time", "long_name": "time, UTC"})
    )
    maps["time"].encoding = dict(TIME_ENCODING)
    dims = ("time", *mesh.sizes)
    projected = {"grid_mapping": mesh.projection.reference} if mesh.projection.reference else {}
    for name, values in fields.items():
        variable = VARIABLES[name]
        words, standard, units = variable.long_name, variable.standard_name, variable.unit.cf
        mean, lower, upper = values.reshape(3, len(times), *mesh.shape)
        attributes = {"long_name": words, "standard_name": standard, "units": units} | projected
        maps[name] = dims, mean, attributes | {"ancillary_variables": f"{name}_lower {name}_upper"}
        for end, each in (("lower", lower), ("upper", upper)):
            label = f"{words}: {end} end of the {100 * level:g}% interval"
            maps[f"{name}_{end}"] = dims, each, {"long_name": label, "units": units} | projected
    attributes = {"long_name": "number of stations behind the map", "units": "1"}
    maps.coords["stations_used"] = "time", used.astype(np.int32), attributes
    maps.attrs |= {
        "Conventions": "CF-1.9",
        "title": "Wave maps from a surrogate of a hindcast",
        "source": f"wavecore {wavecore.__version__}",
        "interval_level": level,
    }
    return maps


def add_forecast_times(maps: xr.Dataset, origin: pd.Timestamp, leads: Array, age: float) -> None:
    """Add the origin, and the `leads` and the `age` of the data, which are in hours."""
    naive = origin.tz_convert(None).as_unit("ns").to_datetime64()
    maps.coords["forecast_reference_time"] = (), naive, _named("forecast_reference_time")
    maps.coords["forecast_period"] = "time", leads, _named("forecast_period") | {"units": "h"}
    attributes = {"long_name": "time from the newest wave height to the origin", "units": "h"}
    maps.coords["data_age"] = (), age, attributes
    maps["forecast_reference_time"].encoding = dict(TIME_ENCODING)
    maps.attrs["title"] = "Wave forecast from buoys and a surrogate of a hindcast"


def add_warnings(maps: xr.Dataset, warnings: list[str]) -> None:
    """Keep `warnings` as the lines of one attribute, which every netCDF format can hold."""
    if warnings:
        maps.attrs["warnings"] = "\n".join(warnings)


def add_points(
    maps: xr.Dataset, mesh: Mesh, kind: str, cells: dict[str, int], fields: dict[str, Array]
) -> None:
    """Add the names and positions of `cells` along the dimension `kind`, and `fields` there."""
    if not cells:
        return
    at = list(cells.values())
    maps.coords[f"{kind}_name"] = kind, np.array(list(cells), object), {"long_name": f"{kind} name"}
    for name, each in mesh.coordinates.items():
        attributes = each["attrs"] | {"long_name": f"{name} of the {kind}'s cell"}
        maps.coords[f"{kind}_{name}"] = kind, mesh.positions(name, kind)[at], attributes
    for name, values in fields.items():
        for end, each in zip(("", "_lower", "_upper"), values, strict=True):
            of_the_grid = ("ancillary_variables", "grid_mapping")
            attributes = {k: v for k, v in maps[name + end].attrs.items() if k not in of_the_grid}
            maps[f"{kind}_{name}{end}"] = (kind, "time"), each[:, at].T, attributes


def _named(standard_name: str) -> dict[str, str]:
    return {"standard_name": standard_name, "long_name": standard_name.replace("_", " ")}
