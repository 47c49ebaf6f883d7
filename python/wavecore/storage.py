"""Saving and loading fitted objects, as one zip of JSON and arrays.

A savable class derives from `wavecore._savable.Savable`, and is named in `KINDS`.
"""

import functools
import io
import json
import math
import os
import zipfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

import wavecore
from wavecore import _checks
from wavecore._files import replacing
from wavecore._savable import NewerFormatError, revive
from wavecore.errors import InputError, MissingExtraError

__all__ = ["load", "save"]

FORMAT_VERSION = 1
KINDS = (
    "Processor",
    "ensemble.Auto",
    "ensemble.ByLead",
    "ensemble.ExponentiatedGradient",
    "ensemble.Ridge",
    "seastate.Auto",
    "seastate.Autoregression",
    "seastate.FeedForward",
    "seastate.LagSearch",
    "seastate.Lstm",
    "seastate.Persistence",
    "seastate.Pretrained",
    "seastate.Regional",
    "seastate.SpatialSurrogate",
    "waves.Auto",
    "waves.Autoregression",
    "waves.Blend",
    "waves.Replay",
    "waves.SlowAmplitude",
    "waves.WaveField",
    "waves.WaveTrain",
)
"""The only classes that a file can name, by their public names below `wavecore`."""

MAX_BYTES = 2_000_000_000
MAX_JSON_BYTES = 400_000_000
_INDEX = "wavecore.json"
_NUMBERS = "biufc"
_VERSION_MARK = ".v"
"""A kind's version above 1 is part of its name, as in "waves.Auto.v2". Every release refuses a
name that it does not know as newer, so not even the first can misread a later state."""


def _class_named(kind: str) -> Any:
    return functools.reduce(getattr, kind.split("."), wavecore)


def _kind_of(value: object) -> str:
    cls = type(value)
    for kind in KINDS:
        package, _, name = f"wavecore.{kind}".rpartition(".")
        # Names are compared first, so that saving one model imports no other.
        likely = name == cls.__name__ and cls.__module__.startswith(package)
        if likely and _class_named(kind) is cls:
            return kind
    raise InputError(
        f"a {cls.__module__}.{cls.__qualname__} cannot be saved: call save(model, path) with one "
        "of wavecore's own models, aggregators or processors"
    )


def _encode(value: Any, arrays: dict[str, NDArray[Any]]) -> Any:
    """JSON for `value`. Each JSON object is a tag, so no user's key can be mistaken for one."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {"dict": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, np.ndarray) and value.dtype.kind in _NUMBERS:
        name = f"arrays/{len(arrays)}.npy"
        arrays[name] = value
        return {"array": name}
    kind = _kind_of(value)
    if value._VERSION > 1:
        kind += f"{_VERSION_MARK}{value._VERSION}"
    return {"kind": kind, "state": _encode(value._state(), arrays)}


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    content = archive.read(name)
    stream = io.BytesIO(content)
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError(f"{name} has an unknown header")
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in _NUMBERS:
        raise ValueError(f"{name} holds {dtype}, not numbers")
    # The bytes that are there set the size, whatever the header claims.
    flat = np.frombuffer(content, dtype, offset=stream.tell())
    return flat.reshape(shape, order="F" if fortran else "C").astype(dtype.newbyteorder("="))


def _decode(node: Any, archive: zipfile.ZipFile, unread: set[str]) -> Any:
    match node:
        case list():
            return [_decode(item, archive, unread) for item in node]
        case {"dict": dict(items)}:
            return {key: _decode(item, archive, unread) for key, item in items.items()}
        case {"float": "nan" | "inf" | "-inf" as text}:
            return float(text)
        case {"array": str(name)}:
            if name not in unread:
                raise ValueError(f"{name!r} is missing, or is used twice")
            unread.remove(name)
            return _read_array(archive, name)
        case {"kind": str(name), "state": state}:
            kind, _, number = name.partition(_VERSION_MARK)
            if kind not in KINDS:
                raise NewerFormatError(f"it holds a {name[:80]!r}, which this release lacks")
            version = _checks.integer("its version", int(number or 1))
            return revive(_class_named(kind), version, _decode(state, archive, unread))
        case dict():
            raise ValueError("it has an entry of no known type")
    return node


def _check_size(total: int, index: int) -> None:
    for what, size, most in (("contents", total, MAX_BYTES), ("JSON", index, MAX_JSON_BYTES)):
        if size > most:
            raise InputError(
                f"the limit on the {what} of a saved file is {most:,} bytes, and this one takes "
                f"{size:,}: use a smaller model"
            )


def _path(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not a {type(path).__name__}")
    return os.fsdecode(path)


def save(model: object, path: str | os.PathLike[str]) -> None:
    """Save a fitted model, an aggregator or a processor.

    The file is a zip of JSON and arrays, at most 2 GB unpacked. It is written under a temporary
    name and then renamed, so a failure leaves an older file whole.

    Parameters
    ----------
    model : object
    path : path-like
        Used as given. The usual suffix is ``.zip``.

    Examples
    --------
    See `load`.
    """
    _kind_of(model)
    name, arrays = _path(path), dict[str, NDArray[Any]]()
    index = {
        "format": "wavecore",
        "version": FORMAT_VERSION,
        "written_by": wavecore.__version__,
        "object": _encode(model, arrays),
    }
    text = json.dumps(index, allow_nan=False).encode()
    header_bytes = 1024
    _check_size(len(text) + sum(a.nbytes + header_bytes for a in arrays.values()), len(text))
    try:
        with (
            replacing(name) as temporary,
            zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            with archive.open(_INDEX, "w") as entry:
                entry.write(text)
            for member, array in arrays.items():
                with archive.open(member, "w") as entry:
                    np.lib.format.write_array(entry, array, version=(1, 0), allow_pickle=False)
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror or error}") from error


def _read(archive: zipfile.ZipFile) -> Any:
    sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    if _INDEX not in sizes:
        raise ValueError(f"it has no {_INDEX}")
    _check_size(sum(sizes.values()), sizes[_INDEX])
    match json.loads(archive.read(_INDEX)):
        case {"format": "wavecore", "version": int(version)} if version > FORMAT_VERSION:
            raise NewerFormatError(
                f"its format is version {version}, and this release reads up to {FORMAT_VERSION}"
            )
        case {"format": "wavecore", "version": 1, "object": {"kind": _} as node}:
            return _decode(node, archive, set(sizes))
    raise ValueError(f"its {_INDEX} names no model")


def load(path: str | os.PathLike[str]) -> Any:
    """Load what `save` wrote, in this release or an earlier one. No code in the file is run.

    Raises
    ------
    InputError
        If the file is missing, damaged, or from a newer release.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "mix.zip")
    >>> save(wavecore.ensemble.Ridge(3, penalty=2.0), path)
    >>> load(path).penalty
    2.0
    >>> folder.cleanup()
    """
    name = _path(path)
    try:
        file = open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error
    if file.peek(8).startswith(b"WAVECORE"):
        file.close()
        raise InputError(
            f"{name} is a state from the C interface: read a processor's with Processor.from_bytes"
        )
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _read(archive)
    except MissingExtraError:
        raise
    except NewerFormatError as error:
        raise InputError(f"{name} needs a newer wavecore: {error}. Upgrade wavecore") from None
    except Exception as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name} is damaged, or was not written by wavecore.save "
            f"({cause[:300] or type(error).__name__}): restore it from a copy, or fit again"
        ) from error
