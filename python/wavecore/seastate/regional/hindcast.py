"""A gridded hindcast, with its variables under wavecore's names and in its conventions."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavecore._variables import recognise
from wavecore.errors import InputError
from wavecore.seastate.regional.mesh import Mesh, xr
from wavecore.seastate.regional.patterns import spread_out

Indices = NDArray[np.intp]

MAPPED = ("hs", "tz", "tp", "direction")
"""The variables that a map can hold."""
MAX_GRID = 1_000_000


def _is_time(axis: xr.DataArray) -> bool:
    counted = " since " in str(axis.attrs.get("units"))
    return counted or axis.dtype.kind == "M" or "time" in str(axis.name).lower()


def _recognised(dataset: xr.Dataset) -> dict[str, str]:
    """Map wavecore's name for each sea-state variable in `dataset` to the dataset's own."""
    ranked = []
    for own in map(str, dataset.data_vars):
        # Wave models write the mean direction as "Dir", which a buoy uses for that of the peak.
        if match := recognise("mean_direction" if own.lower() == "dir" else own):
            ranked.append((own != match.name, match.rank, match.name, own))
    return {name: own for *_, name, own in sorted(ranked, reverse=True)}


def open_hindcast(path: Path) -> xr.Dataset:
    """Open a local netCDF file lazily. Its times are not needed, so any calendar will do."""
    if not path.is_file():
        raise InputError(f"the hindcast {path} is not a file: check its name")
    try:
        return xr.open_dataset(path.resolve(), decode_times=False, decode_timedelta=False)
    except (OSError, ValueError):
        raise InputError(
            f"{path} cannot be read as netCDF: convert it, or fetch it again"
        ) from None


class Hindcast:
    """Reads a dataset a few times at once, so that it may be larger than memory."""

    def __init__(self, dataset: xr.Dataset) -> None:
        if not isinstance(dataset, xr.Dataset):
            raise InputError(
                f"hindcast must be an xarray Dataset, not a {type(dataset).__name__}: "
                "open the file with xarray.open_dataset"
            )
        dataset = dataset.squeeze(drop=True)
        found = _recognised(dataset)
        # A mean direction is smoother in space than that of the peak, so it is preferred.
        named = found.get("direction", "").lower() == "direction"
        self.mean_direction = "mean_direction" in found and not named
        if self.mean_direction:
            found["direction"] = found["mean_direction"]
        self.variables = {name: dataset[found[name]] for name in MAPPED if name in found}
        if "hs" not in self.variables:
            raise InputError(
                f"the hindcast has no wave height among {list(dataset.data_vars)}: "
                "rename it to hs, or to another usual name such as swh or hm0"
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
        space = [dim for dim in dims if dim != self._time]
        self.mesh = Mesh.of(dataset, self.variables["hs"], space)
        if (cells := int(np.prod(self.mesh.shape))) > MAX_GRID:
            raise InputError(
                f"the hindcast has {cells:,} cells, and the limit is {MAX_GRID:,}: "
                "select the region that you need"
            )
        self._cartesian = str(dataset.attrs.get("Directional_convention")).lower() == "cartesian"

    def _values(self, name: str, selected: xr.DataArray) -> NDArray[np.float32]:
        values = selected.to_numpy()
        if values.dtype.kind == "m":
            values = values / np.timedelta64(1, "s")
        values = values.astype(np.float32)
        if name != "direction":  # SWAN marks dry cells with -9, -99 or -999.
            values[~((values >= 0) & (values < 99))] = np.nan
            if name != "hs":
                values[values == 0] = np.nan
            return values
        values[~(np.abs(values) <= 360)] = np.nan
        if self._cartesian:
            return np.asarray((270 - values) % 360)
        going_to = "to_direction" in str(selected.attrs.get("standard_name"))
        return np.asarray((values + 180 * going_to) % 360)

    def fields(self, name: str, times: Indices) -> NDArray[np.float32]:
        """Read a variable, shape (times, cells), with NaN where a cell is dry."""
        selected = self.variables[name].isel({self._time: times})
        values = self._values(name, selected.compute().transpose(self._time, *self.mesh.sizes))
        return values.reshape(len(times), -1)

    def sea(self) -> NDArray[np.bool_]:
        """Tell which cells have waves at least half of the time."""
        times = spread_out(self.length, 48)
        counts = np.sum([self.fields("hs", np.array([t]))[0] > 0 for t in times], axis=0)
        if not np.any(counts):
            raise InputError("the hindcast has no waves: its heights are all zero or missing")
        return np.asarray(2 * counts >= counts.max())

    def series(self, name: str, cell: int) -> NDArray[np.float32]:
        place = dict(zip(self.mesh.sizes, np.unravel_index(cell, self.mesh.shape), strict=True))
        return self._values(name, self.variables[name].isel(place))
