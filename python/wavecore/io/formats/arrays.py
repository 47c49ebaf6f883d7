"""Files of arrays as tables: .npy, .npz and MATLAB's .mat."""

import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source, require_size
from wavecore.io.text import _table, _time_columns, _units
from wavecore.io.text._table import Table

_RATE = re.compile(r"fs|sr|hz|rate|sampl(e|ing)(rate|freq(uency)?)")
_STEP = re.compile(r"dt|timestep|sampl(e|ing)(interval|period)")
_DATE_VECTOR = ("year", "month", "day", "hour", "min", "sec", "msec")
"""The columns of a matrix of times, as MATLAB's datevec and Sofar's parser write it."""


class _Array(NamedTuple):
    struct: str
    """The path of the struct that holds it, with a dot after each name."""
    name: str
    values: NDArray[Any]

    @property
    def is_time(self) -> bool:
        return _time_columns.is_time(_units.label(self.name))


def format_of(source: Source) -> str | None:
    if source.data.startswith(b"MATLAB ") or source.name.lower().endswith(".mat"):
        return "MATLAB .mat"
    if source.data.startswith(b"\x93NUMPY"):
        return "NumPy .npy"
    return "NumPy .npz" if source.data.startswith(b"PK\x03\x04") else None


def _unpacked_size(data: bytes) -> int:
    """The unpacked size of a version 5 to 7 .mat file, from the tag of each variable."""
    order: Any = "little" if data[126:128] == b"IM" else "big"
    at, total = 128, 0
    while at + 8 <= len(data):
        kind, size = (int.from_bytes(data[i : i + 4], order) for i in (at, at + 4))
        if kind == 15:  # The variable is compressed.
            tag = zlib.decompressobj().decompress(data[at + 8 : at + 1032], 8)
            total += int.from_bytes(tag[4:], order)
        at += 8 + size
    return total


def _load_hdf5(source: Source) -> Mapping[str, Any]:
    """Read a version 7.3 .mat file, which is HDF5 with each array transposed."""
    with extra("formats"):
        import h5py

    total = 0

    def walk(group: Any) -> dict[str, Any]:
        nonlocal total
        found: dict[str, Any] = {}
        for name in group:
            # A link to another file is never followed.
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                found[name] = walk(item)
            elif (
                item.attrs.get("MATLAB_class") in (b"char", b"cell")
                or item.external
                or ({"MATLAB_empty", "MATLAB_object_decode"} & set(item.attrs))
            ):
                found[name] = None
            else:
                total += item.nbytes
                require_size(source.name, total)
                found[name] = np.asarray(item).T
        return found

    with h5py.File(io.BytesIO(source.data)) as file:
        return walk(file)


def _load(source: Source) -> Mapping[str, Any]:
    stream: Any = io.BytesIO(source.data)
    if format_of(source) != "MATLAB .mat":
        loaded = np.load(stream, allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    from scipy.io import loadmat

    if source.data.startswith(b"MATLAB 7.3"):
        return _load_hdf5(source)
    if source.data.startswith(b"MATLAB "):
        require_size(source.name, _unpacked_size(source.data))
    with warnings.catch_warnings(action="ignore"):
        variables = loadmat(stream, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _flat(variables: Mapping[str, Any], struct: str = "") -> Iterator[_Array]:
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        elif isinstance(value, list):
            value = {str(i + 1): each for i, each in enumerate(value) if isinstance(each, dict)}
        if isinstance(value, dict):
            yield from _flat(value, f"{struct}{name}." * bool(name))
        else:
            numeric = isinstance(value, np.ndarray | int | float)
            yield _Array(struct, name, np.squeeze(value if numeric else ""))


def _column(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "m":
        return np.asarray(values / np.timedelta64(1, "s"))
    return np.strings.encode(values) if values.dtype.kind == "U" else values


def _series(usable: list[_Array], column: str | None) -> tuple[list[_Array], int]:
    """Return the arrays that go with `column`, or else with the longest, and their length."""
    asked = [
        each
        for each in usable
        if column and column.lower() in (each.name.lower(), (each.struct + each.name).lower())
    ]
    length = max(max(each.values.shape) for each in asked or usable)
    series = [each for each in usable if length in each.values.shape]
    clocks = {each.struct: each for each in series if each.is_time}
    own = clocks.get(asked[0].struct) if len(asked) == 1 else None
    own = own or next(iter(clocks.values()), None)
    for struct, clock in clocks.items():
        if own is None or clock is own:
            continue
        if np.array_equal(clock.values, own.values):
            series = [each for each in series if each is not clock]
        elif len(asked) == 1:  # This struct runs on another clock.
            series = [each for each in series if each.struct != struct]
    return series, length


def read(source: Source, notes: Notes, column: str | None = None) -> Table:
    """Read arrays of one length side by side. A stated rate becomes a title."""
    from scipy.io.matlab import MatReadError

    try:
        arrays = list(_flat(_load(source)))
    except InputError:
        raise
    except (
        ValueError, TypeError, IndexError, KeyError, EOFError, OSError, MemoryError, SyntaxError,
        RecursionError, MatReadError, zlib.error, zipfile.BadZipFile, TokenError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{source.name} is cut short or damaged, or holds objects and not numbers ({error})",
            kind="damaged",
        ) from None
    usable = [
        each
        for each in arrays
        if each.values.ndim in (1, 2) and each.values.size
        and (each.values.dtype.kind in "fiumM" or each.is_time)
    ]  # fmt: skip
    if not usable:
        raise NoDataError(f"{source.name} has no array of real numbers with 1 or 2 dimensions")
    series, length = _series(usable, column)
    uses = Counter(each.name for each in usable)
    labels: list[_units.Label] = []
    columns: list[NDArray[Any]] = []
    for each in series:
        gauges = np.atleast_2d(each.values.T if each.values.shape[0] == length else each.values)
        if len(gauges) > _table.MAX_COLUMNS:
            message = f"{source.name} has {len(gauges):,} gauges"
            raise InputError(message, advice="save those that you need", kind="too large")
        names = [f"{each.name}{i + 1}" for i in range(len(gauges))]
        if each.is_time and len(gauges) in (6, 7):
            names = list(_DATE_VECTOR[: len(gauges)])
        elif len(gauges) == 1 and each.name:
            names = [each.name]
        struct = each.struct * (uses[each.name] > 1)
        labels += [_units.label(name)._replace(text=struct + name) for name in names]
        columns += map(_column, gauges)
    titles, unused = [], []
    for each in arrays:
        key, values = _units.label(each.name).key, each.values
        scalar = values.ndim == 0 and values.dtype.kind in "fiu" and values > 0
        if scalar and (_RATE.fullmatch(key) or _STEP.fullmatch(key)):
            # Going through text makes a float32's 1.28 exactly the double 1.28.
            number = float(str(values))
            titles.append(f"fs {number if _RATE.fullmatch(key) else 1 / number:.12f}")
        elif not any(each is other for other in series):
            unused.append(each.struct + each.name)
    if unused:
        notes.say(f"Variables not used: {listing(unused)}", "left out")
    headed = len(series) > 1 or len(columns) == 1
    return Table(
        source.name, labels, dict(enumerate(columns)), notes, headed, titles=titles,
        format=str(format_of(source)),
    )  # fmt: skip
