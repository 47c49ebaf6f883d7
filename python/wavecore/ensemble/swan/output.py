"""SWAN's TABLE and BLOCK files."""

import os
import re
import warnings
from collections import Counter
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
_COLUMN_NUMBERS = re.compile(r"X --->.*\n%.*\n(% +0)\b")
_STAMPED = re.compile(r"(.+)_\d{8}_\d{6}")
# SWAN marks a dry point with a negative number, which QUANTITY and a BLOCK's unit can change. Names
# start as it prints them, or as its commands spell them.
_NEVER_NEGATIVE = re.compile(
    r"(?i)hs|r?t[mp]|r?per|[df]spr|ubot|urms|wlen|steep|q[bp]|bfi|diss|dep|(pk?|t)?dir|pt|..pt\d"
)
# A quantity that has a sign is dry only at its default mark. The first match holds.
_DRY_MARKS = (
    (r"[xy]-wforce", -9.0),
    (r"[xy]|dist|time|tsec", np.nan),
    (r"bot|watl", -99.0),
    (r"biph|.*dir", -999.0),
    (r"", -9.0),
)


class _Maps(dict[str, Floats]):
    """Maps by name, which also answer to a name with the time that SWAN added to it."""

    def __init__(self, maps: dict[str, Floats]) -> None:
        plain = {name: _STAMPED.sub(r"\1", name) for name in maps}
        uses = Counter(plain.values())
        super().__init__({plain[k] if uses[plain[k]] == 1 else k: v for k, v in maps.items()})
        self._as_written = maps

    def __missing__(self, name: str) -> Floats:
        return self._as_written[name]


def _masked(name: str, values: Floats) -> Floats:
    if _NEVER_NEGATIVE.match(name):
        return np.where(values < 0, np.nan, values)
    mark = next(value for pattern, value in _DRY_MARKS if re.match(pattern, name, re.IGNORECASE))
    return np.where(values == mark, np.nan, values)


def _check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"there is no file {path}")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES:,} bytes: ask SWAN for less")


def _numbers(path: Path, fields: Sequence[str]) -> Floats:
    """Parse printed numbers. The stars that Fortran prints for one that does not fit are NaN."""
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
    if all(len(row) == len(names) + 1 and row[0].isdigit() for row in rows):
        rows = [row[1:] for row in rows]  # An INDEXED table numbers its rows.
    if not rows or any(len(row) != len(names) for row in rows):
        raise InputError(
            f"{path} is empty or cut short, or its rows do not have {len(names)} columns"
        )
    values = _numbers(path, [field for row in rows for field in row]).reshape(len(rows), -1)
    return pd.DataFrame({name: _masked(name, v) for name, v in zip(names, values.T, strict=True)})


def _printed_map(path: Path, name: str, body: str, width: int) -> Floats:
    """Read one map, whose fields are `width` characters wide. A wide map comes in panels."""
    panels = [found for panel in body.split("X --->") if (found := _ROW.findall(panel)[::-1])]
    rows = ["".join(row.rstrip() for _, row in pieces) for pieces in zip(*panels, strict=False)]
    numbered = all([int(y) for y, _ in panel] == list(range(len(rows))) for panel in panels)
    if not numbered or len({len(row) for row in rows}) != 1 or len(rows[0]) % width:
        raise InputError(
            f"{path} is cut short, or is not one whole map of {name!r}: write it with NOHEADER"
        )
    fields = [row[i : i + width] for row in rows for i in range(0, len(row), width)]
    return _numbers(path, fields).reshape(len(rows), -1)


def _printed_blocks(path: Path, text: str) -> dict[str, Floats]:
    """A HEADER block prints each value as a few digits and a point, in a unit that it states."""
    parts, blocks = _TITLE.split(text)[1:], {}
    for title, scale, unit, body in zip(*(parts[i::4] for i in range(4)), strict=True):
        name = " ".join(title.split())
        if name in blocks:
            raise InputError(f"{path} is not one whole map of {name!r}: write it with NOHEADER")
        # OUTPUT OPTIONS BLOCK sets the width, which shows in where the first column's number ends.
        width = len(found[1]) - 3 if (found := _COLUMN_NUMBERS.search(body)) else 4
        digits, factor = _printed_map(path, name, body, width), _numbers(path, [scale])[0]
        most = 10 ** (width - 1) - 1
        stars = np.isnan(digits)
        crowded = (
            stars.all() or (digits > 0.9 * most).any() or ("degr" in unit and most * factor < 360)
        )
        if stars.any() and crowded:
            warnings.warn(
                f"in {path}, values of {name!r} above {most * factor:g} look like dry points, "
                "and are read as NaN: write the block with NOHEADER",
                stacklevel=3,
            )
        blocks[name] = digits * factor
    return blocks


def _matlab_blocks(path: Path) -> dict[str, Floats]:
    try:
        with np.errstate(invalid="ignore"):  # SWAN writes signalling NaNs.
            return {k: np.asarray(v, float) for k, v in loadmat(str(path)).items() if k[:2] != "__"}
    except Exception as error:  # SciPy raises many kinds for a damaged file.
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
        Row 0 is the lowest y, and dry points are NaN. The time that a nonstationary run adds to
        each name in a ``.mat`` file is taken off, unless the file has several times.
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
    return _Maps({name: each[::-1].copy() if top_first else each for name, each in blocks.items()})
