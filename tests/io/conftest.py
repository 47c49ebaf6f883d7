import warnings

import numpy as np
import pytest


@pytest.fixture
def write(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return write


@pytest.fixture
def netcdf(tmp_path):
    """Writes variables, each given as its dimensions, its values and its attributes."""
    with warnings.catch_warnings(action="ignore"):
        library = pytest.importorskip("netCDF4")

    def write(variables, format="NETCDF4"):
        with library.Dataset(tmp_path / "a.nc", "w", format=format) as dataset:
            for name, (dimensions, values, attributes) in variables.items():
                values = np.asarray(values)
                for dimension, size in zip(dimensions, values.shape, strict=True):
                    if dimension not in dataset.dimensions:
                        dataset.createDimension(dimension, size)
                variable = dataset.createVariable(name, values.dtype, dimensions)
                with warnings.catch_warnings(action="ignore"):
                    variable[...] = values
                variable.setncatts(attributes)
        return tmp_path / "a.nc"

    return write
