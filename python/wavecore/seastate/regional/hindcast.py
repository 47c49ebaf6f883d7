"""A gridded hindcast: its variables under wavecore's names, and the places of its cells."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.seastate.regional.patterns import spread_out

with extra("netcdf"):
    import xarray as xr

__all__ = ["Hindcast", "Mesh", "Places", "check_places", "open_hindcast", "xr"]

Places = Mapping[str, Mapping[str, float]]
Indices = NDArray[np.intp]

MEAN_DIRECTIONS = ("mean_direction", "mwd", "dir", "theta0", "vmdr")
NAMES = {
    "hs": ("hs", "hsig", "hsign", "swh", "hm0", "vhm0"),
    "tz": ("tz", "tm02", "mp2", "t02", "vtm02"),
    "tp": ("tp", "tps", "tpsmoo", "rtp", "rtpeak", "pp1d", "vtpk"),
    "direction": ("direction", *MEAN_DIRECTIONS, "pkdir", "pdir", "thetap"),
}
"""Ours, SWAN's, ERA5's and Copernicus Marine's, in lower case and in order of preference."""
SYNONYMS = {"lon": "longitude", "lat": "latitude", "xp": "x", "yp": "y"}
AXES = {
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
}
MAX_GRID = 1_000_000


def _axis(name: object) -> str:
    return SYNONYMS.get(str(name).lower(), str(name).lower())


def _is_time(axis: xr.DataArray) -> bool:
    counted = " since " in str(axis.attrs.get("units"))
    return counted or axis.dtype.kind == "M" or "time" in str(axis.name).lower()


def open_hindcast(path: Path) -> xr.Dataset:
    """A local netCDF file, unread as yet. Its times are not needed, so any calendar will do."""
    if not path.is_file():
        raise InputError(f"the hindcast {path} is not a file: check its name")
    try:
        return xr.open_dataset(path.resolve(), decode_times=False, decode_timedelta=False)
    except (OSError, ValueError):
        raise InputError(
            f"{path} cannot be read as netCDF: convert it, or fetch it again"
        ) from None


def check_places(argument: str, places: Any) -> dict[str, dict[str, float]]:
    """Names, each with two coordinates."""
    example = "{'north': {'x': 4.2e5, 'y': 4.8e6}} or {'north': {'lon': -5.2, 'lat': 50.4}}"
    if not isinstance(places, Mapping) or not places:
        raise InputError(f"{argument} must be a dict such as {example}, not {places!r}")
    for name, at in places.items():
        if not isinstance(name, str) or not isinstance(at, Mapping) or len(at) != 2:
            raise InputError(
                f"{argument} needs a name and two coordinates for each place, as in {example}, "
                f"not {name!r}: {at!r}"
            )
    return {
        name: {str(key): _checks.number(f"{key} of {name!r}", value) for key, value in at.items()}
        for name, at in places.items()
    }


@dataclass(frozen=True)
class Mesh:
    """Regular, curvilinear or unstructured cells. A cell's number is its place in C order."""

    sizes: dict[str, int]
    coordinates: dict[str, dict[str, Any]]
    """Each with its dims, data and attrs."""

    @classmethod
    def of(cls, hindcast: xr.Dataset, dims: list[str]) -> Self:
        coordinates = {}
        for name, each in hindcast.variables.items():
            named = name in hindcast.coords or _axis(name) in SYNONYMS.values()
            if named and each.dims and set(each.dims) <= set(dims) and each.dtype.kind in "fiu":
                told = {k: v for k, v in each.attrs.items() if k.endswith(("units", "_name"))}
                coordinates[str(name)] = {
                    "dims": list(each.dims),
                    "data": np.array(each.values),
                    "attrs": {"long_name": str(name)}
                    | AXES.get(_axis(name), {})
                    | {key: str(value) for key, value in told.items()},
                }
        return cls({dim: hindcast.sizes[dim] for dim in dims}, coordinates)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes.values())

    def positions(self, key: str, what: str) -> Floats:
        for name, each in self.coordinates.items():
            if _axis(name) == _axis(key):
                spread = xr.Variable(each["dims"], each["data"]).set_dims(self.sizes)  # type: ignore[no-untyped-call]
                return np.asarray(spread.transpose(*self.sizes).values, float).ravel()
        raise InputError(
            f"{what} is placed by {key!r}, but the hindcast's coordinates are "
            f"{', '.join(self.coordinates) or 'missing'}: place it by two of the hindcast's own"
        )

    def locate(self, what: str, at: Mapping[str, float], sea: NDArray[np.bool_]) -> int:
        """The nearest cell, which must be in the grid and `sea`."""
        positions = {key: self.positions(key, what) for key in at}
        offsets = {_axis(key): positions[key] - at[key] for key in at}
        if len(offsets) != 2:
            raise InputError(f"{what} needs two different coordinates, not {' and '.join(at)}")
        if "longitude" in offsets:
            latitude = next((at[key] for key in at if _axis(key) == "latitude"), 0)
            wrapped = (offsets["longitude"] + 180) % 360 - 180
            offsets["longitude"] = wrapped * np.cos(np.radians(latitude))
        east, north = offsets.values()
        plane = np.nan_to_num(east, nan=1e30) + 1j * np.nan_to_num(north, nan=1e30)
        cell = int(np.abs(plane).argmin())
        where = ", ".join(f"{key}={value:.10g}" for key, value in at.items())
        if not self._holds(plane, cell):
            spans = " and ".join(
                f"{key} {np.nanmin(each):.10g} to {np.nanmax(each):.10g}"
                for key, each in positions.items()
            )
            raise InputError(
                f"{what} at {where} is outside the grid, which spans {spans}: "
                "check its position and units"
            )
        if not sea[cell]:
            other = np.where(sea, np.abs(plane), np.inf).argmin()
            nearest = ", ".join(f"{key}={each[other]:.10g}" for key, each in positions.items())
            raise InputError(
                f"{what} at {where} is on land, or in a cell that is mostly dry: "
                f"move it to the sea, whose nearest cell is at {nearest}"
            )
        return cell

    def _holds(self, plane: NDArray[Any], cell: int) -> bool:
        """Whether the origin of the complex `plane` lies in the cell, which is the nearest."""
        if len(self.shape) == 1:
            apart = np.sort(np.abs(plane - plane[cell]))
            return bool(abs(plane[cell]) <= apart[:4][-1])
        sides = []
        for axis, index in enumerate(np.unravel_index(cell, self.shape)):
            stride = self.shape[1] if axis == 0 else 1
            ways = [way for way in (-1, 1) if 0 <= index + way < self.shape[axis]]
            sides.append(min((w * (plane[cell + w * stride] - plane[cell]) for w in ways), key=abs))
        frame = np.array([np.real(sides), np.imag(sides)])
        steps = np.linalg.lstsq(frame, [plane[cell].real, plane[cell].imag], rcond=0)[0]
        place = np.array(np.unravel_index(cell, self.shape)) - steps
        return bool(np.all((place > -0.501) & (place < np.array(self.shape) - 0.499)))

    def dataset(self) -> xr.Dataset:
        """The coordinates alone."""
        result = xr.Dataset(
            coords={
                name: (each["dims"], each["data"].copy(), dict(each["attrs"]))
                for name, each in self.coordinates.items()
            }
        )
        for name in self.coordinates:
            result[name].encoding["_FillValue"] = None
        return result


class Hindcast:
    """Reads a dataset a few times at once, so that it may be larger than memory."""

    def __init__(self, dataset: xr.Dataset) -> None:
        if not isinstance(dataset, xr.Dataset):
            raise InputError(
                f"hindcast must be an xarray Dataset, not a {type(dataset).__name__}: "
                "open the file with xarray.open_dataset"
            )
        dataset = dataset.squeeze(drop=True)
        given = {str(name).lower(): name for name in dataset.data_vars}
        found = {ours: [given[n] for n in names if n in given] for ours, names in NAMES.items()}
        self.variables = {ours: dataset[names[0]] for ours, names in found.items() if names}
        if "hs" not in self.variables:
            raise InputError(
                f"the hindcast has no wave height among {list(dataset.data_vars)}: "
                f"rename it to one of {', '.join(NAMES['hs'])}"
            )
        dims = [str(dim) for dim in self.variables["hs"].dims]
        times = [dim for dim in dims if _is_time(dataset[dim])]
        if len(times) != 1 or len(dims) not in (2, 3) or not self.variables["hs"].size:
            raise InputError(
                "the hindcast must have one dimension of time and one or two of space, each "
                f"longer than 1, but it has {tuple(dims)}: select along the others"
            )
        for each in self.variables.values():
            if set(each.dims) != set(dims) or each.dtype.kind not in "fium":
                raise InputError(
                    f"the hindcast's {each.name} must hold numbers along {tuple(dims)}, not "
                    f"{each.dtype} along {each.dims}: drop that variable"
                )
        self._time = times[0]
        self.length = dataset.sizes[self._time]
        self.mesh = Mesh.of(dataset, [dim for dim in dims if dim != self._time])
        if (cells := int(np.prod(self.mesh.shape))) > MAX_GRID:
            raise InputError(
                f"the hindcast has {cells:,} cells, and the limit is {MAX_GRID:,}: "
                "select the region that you need"
            )
        self.mean_direction = any(str(n).lower() in MEAN_DIRECTIONS for n in found["direction"][:1])
        self._cartesian = str(dataset.attrs.get("Directional_convention")).lower() == "cartesian"

    def _values(self, name: str, selected: xr.DataArray) -> NDArray[np.float32]:
        values = selected.to_numpy()
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, "s")
        return self._checked(name, values.astype(np.float32), selected.attrs)

    def _checked(self, name: str, values: NDArray[np.float32], attrs: Any) -> NDArray[np.float32]:
        if name != "direction":  # SWAN marks dry cells with -9, -99 or -999
            values[~((values >= 0) & (values < 99))] = np.nan
            if name != "hs":
                values[values == 0] = np.nan
            return values
        values[~(np.abs(values) <= 360)] = np.nan
        if self._cartesian:
            return np.asarray((270 - values) % 360)
        going_to = "to_direction" in str(attrs.get("standard_name"))
        return np.asarray((values + 180 * going_to) % 360)

    def fields(self, name: str, times: Indices) -> NDArray[np.float32]:
        """(times, cells), with NaN where a cell is dry."""
        selected = self.variables[name].isel({self._time: times})
        values = self._values(name, selected.compute().transpose(self._time, *self.mesh.sizes))
        return values.reshape(len(times), -1)

    def sea(self) -> NDArray[np.bool_]:
        """(cells,): those that have waves at least half of the time."""
        times = spread_out(self.length, 48)
        counts = np.sum([self.fields("hs", np.array([t]))[0] > 0 for t in times], axis=0)
        if not np.any(counts):
            raise InputError("the hindcast has no waves: its heights are all zero or missing")
        return np.asarray(2 * counts >= counts.max())

    def series(self, name: str, cell: int) -> NDArray[np.float32]:
        place = dict(zip(self.mesh.sizes, np.unravel_index(cell, self.mesh.shape), strict=True))
        return self._values(name, self.variables[name].isel(place))
