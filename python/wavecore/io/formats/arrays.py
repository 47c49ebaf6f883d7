"""Arrays as tables: .npy, .npz and .mat files, and pandas and xarray objects."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source, require_size
from wavecore.io.text import _table, _time_columns, _units
from wavecore.io.text._table import Table

_RATE = re.compile(r"fs|sr|hz|rate|sampl(e|ing)(rate|freq(uency)?)")
_STEP = re.compile(r"dt|timestep|sampl(e|ing)(interval|period)")


def format_of(source: Source) -> str | None:
    if source.data.startswith(b"MATLAB ") or source.name.lower().endswith(".mat"):
        return "MATLAB .mat"
    if source.data.startswith(b"\x93NUMPY"):
        return "NumPy .npy"
    return "NumPy .npz" if source.data.startswith(b"PK\x03\x04") else None


def _unpacked_size(data: bytes) -> int:
    """Of a version 5 to 7 .mat file, from the tag of each variable."""
    order: Any = "little" if data[126:128] == b"IM" else "big"
    at, total = 128, 0
    while at + 8 <= len(data):
        kind, size = (int.from_bytes(data[i : i + 4], order) for i in (at, at + 4))
        if kind == 15:  # compressed
            tag = zlib.decompressobj().decompress(data[at + 8 : at + 1032], 8)
            total += int.from_bytes(tag[4:], order)
        at += 8 + size
    return total


def _load(source: Source) -> Mapping[str, Any]:
    stream: Any = io.BytesIO(source.data)
    if format_of(source) != "MATLAB .mat":
        loaded = np.load(stream, allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    from scipy.io import loadmat

    if source.data.startswith(b"MATLAB 7.3"):
        raise InputError(f"{source.name} is a version 7.3 .mat file: save it again with '-v7'")
    if source.data.startswith(b"MATLAB "):
        require_size(source.name, _unpacked_size(source.data))
    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(stream, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _flat(variables: Mapping[str, Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flat(value)
        elif isinstance(value, np.ndarray) and value.dtype.names:
            yield from _flat({field: value[field] for field in value.dtype.names})
        else:
            yield name, np.squeeze(value if isinstance(value, np.ndarray | int | float) else "")


def _column(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "m":
        return np.asarray(values / np.timedelta64(1, "s"))
    return np.strings.encode(values) if values.dtype.kind == "U" else values


def read(source: Source, notes: Notes) -> Table:
    """The longest arrays of the file, side by side. A stated rate goes in the preamble."""
    from scipy.io.matlab import MatReadError

    try:
        arrays = list(_flat(_load(source)))
    except InputError:
        raise
    except (
        ValueError, TypeError, IndexError, EOFError, OSError, MemoryError, SyntaxError,
        MatReadError, zlib.error, zipfile.BadZipFile, TokenError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{source.name} is cut short or damaged, or holds objects and not numbers ({error})"
        ) from None
    usable = [
        (name, values)
        for name, values in arrays
        if values.ndim in (1, 2) and values.size
        and (values.dtype.kind in "fiumM" or _time_columns.is_time(_units.label(name)))
    ]  # fmt: skip
    if not usable:
        raise NoDataError(f"{source.name} has no array of real numbers with 1 or 2 dimensions")
    length = max(max(values.shape) for _, values in usable)
    series = [(name, values) for name, values in usable if length in values.shape]
    names: list[str] = []
    columns: list[NDArray[Any]] = []
    preamble = []
    for name, values in series:
        gauges = np.atleast_2d(values.T if values.shape[0] == length else values)
        if len(gauges) > _table.MAX_COLUMNS:
            raise InputError(f"{source.name} has {len(gauges):,} gauges: save those that you need")
        numbered = len(gauges) > 1 or not name
        names += [f"{name}{i + 1}" if numbered else name for i in range(len(gauges))]
        columns += map(_column, gauges)
    unused = []
    for name, values in arrays:
        key = _units.label(name).key
        scalar = values.ndim == 0 and values.dtype.kind in "fiu" and values > 0
        if scalar and (_RATE.fullmatch(key) or _STEP.fullmatch(key)):
            number = float(str(values))  # a float32's shortest digits
            preamble.append(f"fs {number if _RATE.fullmatch(key) else 1 / number:.12f}")
        elif not any(values is each for _, each in series):
            unused.append(name)
    if unused:
        notes.say(f"Variables not used: {listing(unused)}")
    labels = [_units.label(name) for name in names]
    headed = len(series) > 1 or len(columns) == 1
    return Table(source.name, labels, dict(enumerate(columns)), notes, headed, preamble=preamble)


def is_labelled(data: object) -> bool:
    """Whether it is a Series of numbers, a DataFrame or a DataArray, and not a list of paths."""
    if isinstance(data, pd.Series):
        return data.dtype.kind in "fiu"
    return isinstance(data, pd.DataFrame) or (hasattr(data, "to_series") and hasattr(data, "dims"))


def from_labelled(data: Any, notes: Notes) -> Table:
    name, unit = f"the {type(data).__name__}", str(data.attrs.get("units", ""))
    if hasattr(data, "dims"):
        if data.squeeze().ndim != 1:
            raise InputError(f"{name} has the dimensions {data.dims}: select one series in time")
        data = data.squeeze().to_series()
    frame = data.to_frame("elevation") if isinstance(data, pd.Series) else data
    if frame.empty or frame.index.nlevels > 1:
        raise InputError(f"{name} must have rows, and one index of times")
    items = [(_units.label(str(title), unit), values) for title, values in frame.items()]
    index, title = frame.index, _units.label(str(frame.index.name))
    if index.dtype.kind in "fmM" or _time_columns.is_time(title):
        stated = title.unit if index.dtype.kind in "fi" else ""
        items.insert(0, (_units.label("time", stated), index.to_series()))
    labels, columns = [], []
    for label, values in items:
        if isinstance(values.dtype, pd.DatetimeTZDtype):
            label, values = label._replace(remarks="UTC"), values.dt.tz_convert(None)
        if values.dtype.kind in "fiu":
            values = values.astype(float)
        elif values.dtype.kind not in "mM" and _time_columns.is_time(label):
            values = values.to_numpy(dtype=str)
        labels.append(label)
        columns.append(_column(np.asarray(values)))
    return Table(name, labels, dict(enumerate(columns)), notes)
