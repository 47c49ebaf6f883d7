"""What a cell of text holds, and numbers as people type them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.io.text import _units

Kind = Literal["number", "time", "missing", "text"]

MISSING = ["", "-", "--", "---", "MM", "NA", "N/A", "n/a", "na", "#N/A", "NaN", "nan", "NAN"]
MISSING += ["-nan", "NaT", "null", "NULL", "None", "none"]

_NUMBER = re.compile(
    r"(?P<sign>[-+(]?)(?P<digits>\d{1,3}(?:[ ,.']\d{3})+(?:[.,]\d*)?|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?:[eEdD](?P<power>[-+]?\d+))?(?P<minus>[-)]?) ?(?P<unit>[A-Za-z°%][A-Za-z/]{0,6})?"
)
_CLOCK = r"\d{1,2}:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[AaPp][Mm])?(?: ?[A-Za-z]{1,4})?(?: ?[-+][\d:]+)?"
_DAY = (
    r"(?:[A-Za-z]{3,9},? )?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    r"|\d\d?[-/. ]*[A-Za-z]{3,9}[-/., ]*\d{2,4}"
    r"|[A-Za-z]{3,9}\.? \d\d?,? \d{4}|\d{4}[-/ ][A-Za-z]{3}[-/ ]\d\d?)"
)
_TIME = re.compile(
    rf"(?:{_DAY}|\d{{8}})[Tt_, ]+{_CLOCK}|{_DAY}(?:T\d\dZ?)?|{_CLOCK}|\d{{8}}T[\d.]{{4,}}Z?"
    rf"|{_DAY}[ _]\d\d|\d{{4}}(?:-\d\d){{3,5}}|\d{{4}}(?: \d\d?){{2,5}}"
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}
_NINES = str.maketrans("012345678", "9" * 9)


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    if shape in MISSING:
        return "missing"
    if len(shape) > 60:
        return "text"
    if (found := _NUMBER.fullmatch(shape)) and (
        not found["unit"] or _units.spelling(found["unit"]) in _units.KNOWN
    ):
        return "number"
    return "time" if _TIME.fullmatch(shape) else "text"


def kind(cell: str) -> Kind:
    return _kind_of_shape(cell.translate(_NINES))


def as_text(cell: object) -> str:
    """Return a stored cell as text, with no decimal point in a whole number."""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    return (
        str(cell).removesuffix(".0") if isinstance(cell, float | np.floating) else str(cell).strip()
    )


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells use in a way that cannot be a separator of thousands."""
    marks = set()
    for cell in cells:
        if found := _NUMBER.fullmatch(cell):
            digits = found["digits"]
            mark = "," if digits.rfind(",") > digits.rfind(".") else "."
            if mark in digits and (found["power"] or not _GROUPED[mark].fullmatch(digits)):
                marks.add(mark)
    return marks


def shows_decimal_mark(cells: Iterable[str]) -> bool:
    return any(("." in cell or "," in cell) and decimal_marks([cell]) for cell in cells)


def _typed(cell: str, decimal: str) -> tuple[float, str]:
    """Return the number and its unit. If `decimal` is empty, the cell's last mark is decimal."""
    found = _NUMBER.fullmatch(cell) if kind(cell) == "number" else None
    if found is None or (found["sign"] == "(") != (found["minus"] == ")"):
        return np.nan, ""
    digits = found["digits"]
    decimal = decimal or ("," if digits.rfind(",") > digits.rfind(".") else ".")
    digits = re.sub(rf"[^\d{decimal}]", "", digits).replace(",", ".")
    if digits.count(".") > 1:
        return np.nan, ""
    size = float(f"{digits}e{found['power'] or 0}")
    negative = found["sign"] == "-" or found["minus"]
    return -size if negative else size, _units.spelling(found["unit"] or "")


def numbers(cells: NDArray[Any], decimal: str, certain: bool) -> tuple[Floats, list[str], str]:
    """Read a mix of numbers and text. Also return the cells that were neither, and any unit.

    Unless the `decimal` mark is `certain`, a column whose cells show another is read with that.
    """
    if cells.dtype.kind == "S":
        cells = np.strings.decode(cells, errors="replace").astype(object)
    values = np.array(pd.to_numeric(cells, errors="coerce"), dtype=float)
    failed = np.isnan(values) & pd.notna(cells)
    if decimal == "." and not any("," in str(cell) for cell in cells[failed]):
        marks = {"."}
    else:
        failed = np.array([isinstance(cell, str) for cell in cells], dtype=bool)
        shown = set() if certain else decimal_marks(cell.strip() for cell in set(cells[failed]))
        marks = shown or {decimal}
    codes, distinct = pd.factorize(cells[failed])
    texts = [str(cell).strip() for cell in distinct]
    mark = marks.pop() if len(marks) == 1 else ""
    typed = [_typed(text, mark) for text in texts]
    units = {unit for _, unit in typed if unit}
    # A unit counts only if every cell has it: "12 cm" among bare numbers could mean anything.
    shared = len(units) == 1 and not np.isfinite(values[~failed]).any()
    shared = shared and all(unit or np.isnan(value) for value, unit in typed)
    parsed = np.array([np.nan if unit and not shared else value for value, unit in typed])
    values[failed] = parsed[codes]
    junk = [texts[code] for code in codes[np.isnan(parsed[codes])] if texts[code] not in MISSING]
    return values, junk, units.pop() if shared else ""


def has_thousands(values: Floats) -> bool:
    """Whether a column such as 764, 1.085, 1.275 took a separator of thousands for a decimal mark.

    Its whole numbers then have up to three digits, and are far larger than those with a fraction.
    """
    size = np.abs(values[:: values.size // 500 + 1])
    size = size[np.isfinite(size)]
    fractional = size[size % 1 > 0]
    if not fractional.size or fractional.min() < 1:
        return False
    larger = size[(size > 10 * fractional.max()) & ~is_missing_code(size)]
    three_digits = np.abs(1000 * fractional - np.rint(1000 * fractional)).max() < 1e-6
    return bool(three_digits and 500 < larger.max(initial=0) < 1000 and np.unique(larger).size > 2)


_CODES = np.array([99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 32767, 32768, 65535])
_CODES = np.r_[_CODES, 99999, 99999.9, 10.0 ** np.arange(6, 11) - 1]


def is_missing_code(values: Floats) -> NDArray[np.bool_]:
    """Whether each value is one that loggers write for "missing", such as -999.99."""
    size = np.abs(values)
    found = size > 98.9
    large = size[found]
    nearest = _CODES.take(np.searchsorted(_CODES, large * (1 - 1e-7)), mode="clip")
    found[found] = (np.abs(large - nearest) <= 1e-7 * nearest) | (large > 1e30)
    return found


def sentinels(values: Floats) -> NDArray[np.bool_]:
    """Whether each value is a missing code far from all others. In millimetres, 999 is a crest."""
    found = is_missing_code(values)
    if found.any() and (others := values[~found & ~np.isnan(values)]).size:
        low, high = np.quantile(others, [0.001, 0.999])
        found &= (values > 2 * high - low) | (values < 2 * low - high)
    return found


def is_monotonic(values: Floats) -> bool:
    """Whether a column runs one way, as a clock does and a wave does not."""
    steps = np.diff(values[~np.isnan(values)][:5000])
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    return (
        max(rising, falling) > max(1, 0.1 * steps.size)
        and min(rising, falling) <= 0.02 * steps.size
    )


def typical(values: Floats) -> float:
    """The median of an even sample of `values`."""
    some = np.sort(values[:: values.size // 1000 + 1])
    return float(some[(some.size - 1) // 2])
