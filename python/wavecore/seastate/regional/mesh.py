"""The cells of a hindcast, and the places that users name on them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore._savable import State
from wavecore.errors import InputError

with extra("netcdf"):
    import xarray as xr

__all__ = ["Mesh", "Places", "Projection", "check_places", "xr"]

Places = Mapping[str, Mapping[str, float]]

SYNONYMS = {"lon": "longitude", "lat": "latitude", "xp": "x", "yp": "y"}
AXES = {
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
}
_MAPPING_ATTRIBUTES = {"grid_mapping_name", "crs_wkt", "spatial_ref"}
_PROJECTION_NAME = re.compile(
    r"(?i)(.*_)?(crs|epsg|projection|proj4?|proj4string|spatial_ref)(_.*)?"
)


def _axis(name: object) -> str:
    return SYNONYMS.get(str(name).lower(), str(name).lower())


def _plain(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Turn netCDF attributes into strings, numbers and lists, which can be saved."""
    return {
        str(key): value.decode() if isinstance(value, bytes) else np.asarray(value).tolist()
        for key, value in attributes.items()
    }


@dataclass(frozen=True)
class Projection:
    """How a hindcast's coordinates lie on the Earth, as its file says. It may say nothing."""

    mappings: dict[str, dict[str, Any]]
    """The attributes of each CF grid mapping variable, by its name."""
    reference: str
    """The `grid_mapping` attribute by which a field names them."""
    attributes: dict[str, Any]
    """The file's own attributes that name a projection, outside the CF conventions."""

    @classmethod
    def of(cls, hindcast: xr.Dataset, field: xr.DataArray) -> Self:
        mappings = {
            str(name): _plain(each.attrs)
            for name, each in hindcast.variables.items()
            if not each.dims and _MAPPING_ATTRIBUTES & set(each.attrs)
        }
        stated = str(field.attrs.get("grid_mapping", field.encoding.get("grid_mapping", "")))
        for name in stated.replace(":", " ").split():
            if name in hindcast.variables and not hindcast[name].dims:
                mappings[name] = _plain(hindcast[name].attrs)
        known = stated.partition(":")[0].strip() in mappings
        named = {k: v for k, v in hindcast.attrs.items() if _PROJECTION_NAME.fullmatch(str(k))}
        return cls(mappings, stated if known else next(iter(mappings), ""), _plain(named))

    def state(self) -> State:
        return {
            "mappings": self.mappings,
            "reference": self.reference,
            "attributes": self.attributes,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["mappings"], state["reference"], state["attributes"])


def check_places(argument: str, places: Any) -> dict[str, dict[str, float]]:
    """Check that `places` maps names to two coordinates each."""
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
    """The "dims", "data" and "attrs" of each coordinate, by name."""
    projection: Projection

    @classmethod
    def of(cls, hindcast: xr.Dataset, field: xr.DataArray, dims: list[str]) -> Self:
        """Describe the cells of `field` along `dims`."""
        coordinates = {}
        for name, each in hindcast.variables.items():
            named = name in hindcast.coords or _axis(name) in SYNONYMS.values()
            if named and each.dims and set(each.dims) <= set(dims) and each.dtype.kind in "fiu":
                kept = ("units", "_name", "axis")
                attributes = {k: v for k, v in each.attrs.items() if k.endswith(kept)}
                coordinates[str(name)] = {
                    "dims": list(each.dims),
                    "data": np.array(each.values),
                    "attrs": {"long_name": str(name)}
                    | AXES.get(_axis(name), {})
                    | {key: str(value) for key, value in attributes.items()},
                }
        sizes = {dim: hindcast.sizes[dim] for dim in dims}
        return cls(sizes, coordinates, Projection.of(hindcast, field))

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
        """Find the cell nearest to a place, which must lie inside the grid and in the `sea`."""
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
        """Tell whether the origin of the complex `plane` lies in `cell`, which is the nearest."""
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

    def state(self) -> State:
        return {
            "sizes": self.sizes,
            "coordinates": self.coordinates,
            "projection": self.projection.state(),
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["sizes"], state["coordinates"], Projection.restore(state["projection"]))

    def dataset(self) -> xr.Dataset:
        """Make a dataset that holds only the coordinates and their projection."""
        result = xr.Dataset(
            coords={
                name: (each["dims"], each["data"].copy(), dict(each["attrs"]))
                for name, each in self.coordinates.items()
            }
        )
        for name in self.coordinates:
            result[name].encoding["_FillValue"] = None
        for name, attributes in self.projection.mappings.items():
            result.coords[name] = (), np.int32(0), dict(attributes)
        result.attrs = dict(self.projection.attributes)
        return result
