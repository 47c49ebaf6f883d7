"""SWAN's TABLE and BLOCK files."""

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError

MAX_BYTES = 1_000_000_000
_TITLE = re.compile(r"^%.*?Frame:.*?\*\*(.*), Unit:\s*(\S+)(.*)$", re.MULTILINE)
_ROW = re.compile(r"^ *(\d+) (.+)$", re.MULTILINE)
# SWAN marks a dry point with a number that depends on the quantity. Names start as it prints them,
# or as its commands spell them; the first match holds.
_EXCEPTIONS = (
    (r"[xy]-wforce", -9.0),
    (r"[xy]|dist|time|tsec", np.nan),
    (r"dep|bot|watl", -99.0),
    (r"qb", -1.0),
    (r".*dir", -999.0),
    (r"", -9.0),
)


def _masked(name: str, values: Floats) -> Floats:
    exception = next(v for pattern, v in _EXCEPTIONS if re.match(pattern, name, re.IGNORECASE))
    return np.where(values == exception, np.nan, values)


def _check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES:,} bytes: ask SWAN for less")


def _numbers(path: Path, fields: Sequence[str]) -> Floats:
    """Fortran prints stars for a number that does not fit."""
    try:
        return np.array(["nan" if "*" in field else field for field in fields], dtype=float)
    except ValueError as error:
        raise InputError(f"{path} is not SWAN output: {str(error)[:100]}") from None


def _names(option: str, names: Sequence[str] | None, path: Path) -> list[str]:
    if not names or isinstance(names, str) or len(set(names)) < len(names):
        raise InputError(
            f"{path} has no header: give {option}= as a list of distinct names, in the order of "
            "SWAN's command, with two for a vector"
        )
    return list(names)


def read_table(
    path: str | os.PathLike[str], *, columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Read a TABLE file, with NaN at dry points.

    Parameters
    ----------
    path : path-like
    columns : list of str, optional
        The quantities of a NOHEADER table, such as ``["XP", "YP", "HSIGN"]``.

    Returns
    -------
    DataFrame
        One row for each point. A header gives SWAN's names, such as ``Hsig``, ``Tm02`` and ``Dir``.
    """
    path = Path(path)
    _check_file(path)
    lines = path.read_text("latin-1").splitlines()
    header = [line[1:].split() for line in lines if line.startswith("%")]
    # The line of names comes just before the line of units.
    units = next((i for i, words in enumerate(header) if i and words and words[0][0] == "["), None)
    names = header[units - 1] if units and columns is None else _names("columns", columns, path)
    rows = [line.split() for line in lines if line.strip() and not line.startswith("%")]
    if not rows or any(len(row) != len(names) for row in rows):
        raise InputError(
            f"{path} is empty or cut short, or its rows do not have {len(names)} columns"
        )
    values = _numbers(path, [field for row in rows for field in row]).reshape(len(rows), -1)
    return pd.DataFrame({name: _masked(name, v) for name, v in zip(names, values.T, strict=True)})


def _printed_blocks(path: Path, text: str) -> dict[str, Floats]:
    """A HEADER block prints each value as three digits and a point, in a unit that it states."""
    parts, blocks = _TITLE.split(text)[1:], {}
    for title, scale, unit, body in zip(*(parts[i::4] for i in range(4)), strict=True):
        name, found = " ".join(title.split()), _ROW.findall(body)
        rows = [row.rstrip() for _, row in reversed(found)]
        numbered = [int(y) for y, _ in reversed(found)] == list(range(len(rows)))
        if (
            name in blocks
            or not numbered
            or len({len(row) for row in rows}) != 1
            or len(rows[0]) % 4
        ):
            raise InputError(
                f"{path} is cut short, or is not one whole map of {name!r}: write it with NOHEADER"
            )
        fields = [row[i : i + 4] for row in rows for i in range(0, len(row), 4)]
        digits, factor = _numbers(path, fields).reshape(len(rows), -1), _numbers(path, [scale])[0]
        stars = np.isnan(digits)
        crowded = stars.all() or (digits >= 900).any() or ("degr" in unit and factor < 0.36)
        if stars.any() and crowded:
            warnings.warn(
                f"in {path}, values of {name!r} above {999 * factor:g} look like dry points, "
                "and are read as NaN: write the block with NOHEADER",
                stacklevel=3,
            )
        blocks[name] = digits * factor
    return blocks


def _matlab_blocks(path: Path) -> dict[str, Floats]:
    try:
        with np.errstate(invalid="ignore"):  # SWAN writes signalling NaNs
            return {k: np.asarray(v, float) for k, v in loadmat(str(path)).items() if k[:2] != "__"}
    except Exception as error:  # SciPy raises many kinds for a damaged file
        raise InputError(f"{path} is cut short, or is not a MATLAB file ({error})") from None


def read_block(
    path: str | os.PathLike[str],
    *,
    layout: int | None = None,
    shape: tuple[int, int] | None = None,
    quantities: Sequence[str] | None = None,
) -> dict[str, Floats]:
    """Read a BLOCK file of one time: text with or without a header, or MATLAB's ``.mat``.

    Parameters
    ----------
    path : path-like
    layout : {1, 3, 4}, optional
        The command's LAYOUT, which is 1 if it gives none. Needed unless the file has a header.
    shape : (int, int), optional
        Points along y and along x, each one more than the meshes. Needed for NOHEADER text.
    quantities : list of str, optional
        Those of NOHEADER text, such as ``["HSIGN", "DIR"]``.

    Returns
    -------
    dict of ndarray, each of shape (y, x)
        Row 0 is the lowest y, and dry points are NaN.
    """
    path = Path(path)
    _check_file(path)
    matlab = path.suffix.lower() == ".mat"
    text = "" if matlab else path.read_text("latin-1")
    if _TITLE.search(text):
        return _printed_blocks(path, text)
    top_first = _checks.choice(f"layout, the LAYOUT that wrote {path},", layout, (1, 3, 4)) == 1
    if matlab:
        blocks = _matlab_blocks(path)
    else:
        names, values = _names("quantities", quantities, path), _numbers(path, text.split())
        if shape is None or np.shape(shape) != (2,):
            raise InputError(f"{path} has no header: give shape=(points along y, points along x)")
        rows, columns = (_checks.integer("shape", size) for size in shape)
        if values.size != len(names) * rows * columns:
            raise InputError(
                f"{path} has {values.size:,} numbers, not {len(names)} map(s) of {rows} by "
                f"{columns}: a grid has one more point than meshes along each side"
            )
        maps = values.reshape(-1, rows, columns)
        blocks = {name: _masked(name, each) for name, each in zip(names, maps, strict=True)}
    return {name: each[::-1].copy() if top_first else each for name, each in blocks.items()}
