"""The table that every kind of file becomes: columns as they were stored, with their labels."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import Notes, listing
from wavecore.io.text import _cells, _units
from wavecore.io.text._units import Label
from wavecore.io.text.options import Units

MAX_COLUMNS = 10_000
UNIT_COLUMN = re.compile(r"(.*?)(?:units?|uom|eenheid(?:code)?)")
"""The key of a column of units. The group is the key of the column that it describes, if any."""

_MISSING_CODE = re.compile(
    r"(?im)\b(?:missing|no.?data|null|fill|nulo)[a-z _]{0,12}[:=] *(-?\d+(?:\.\d+)?)[\s,;]*$"
)

Cells = dict[int, NDArray[Any]]


def find_column(file: str, labels: list[Label], name: object, option: str) -> int:
    """Find the column that a user means: in any letter case, without its unit, or by number."""
    text = unicodedata.normalize("NFKC", str(name)).strip()
    for matches in (
        [i for i, each in enumerate(labels) if each.text == text],
        [i for i, each in enumerate(labels) if each.text.lower() == text.lower()],
        [i for i, each in enumerate(labels) if each.key == _units.label(text).key],
        [i for i in range(len(labels)) if str(i + 1) == text],
    ):
        if len(matches) == 1:
            return matches[0]
    names = listing((each.text for each in labels), 30)
    raise InputError(
        f"must name one column of {file}, not {name!r}: it has {names}",
        subject=option,
        advice="" if names.isascii() else "if those names are garbled, give {encoding}",
    )


@dataclass
class Table:
    """Columns as they were stored. A row that could not be read is there, with no values."""

    name: str
    labels: list[Label]
    columns: Cells
    """The cells of each column, by its position. Times that were text are bytes."""
    notes: Notes
    headed: bool = True
    decimal: str = "."
    titles: list[str] = field(default_factory=list)
    """The lines above the table, and any other statement of the file as "name: value"."""
    empty_lines: Callable[[], int] = int
    format: str = "a table"
    decimal_is_given: bool = False
    given_units: dict[int, str] = field(default_factory=dict)
    """The units that the user gives, by position."""
    given_length: str = ""
    """The unit that the user gives for the elevation or the wave heights."""

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.labels]

    def rows(self, kept: NDArray[np.bool_] | slice) -> Self:
        return replace(self, columns={i: cells[kept] for i, cells in self.columns.items()})

    def find(self, name: object, option: str) -> int:
        return find_column(self.name, self.labels, name, option)

    def listing(self, positions: Iterable[int], most: int = 8) -> str:
        return listing((self.labels[i].text for i in positions), most)

    def is_numeric(self, position: int) -> bool:
        cells = self.columns[position]
        if cells.dtype.kind != "O":
            return cells.dtype.kind in "fiub"
        some = cells[pd.notna(cells)]
        kinds = [_cells.kind(str(cell).strip()) for cell in some[:: some.size // 50 + 1]]
        return kinds.count("number") >= max(1, kinds.count("text"), kinds.count("time"))

    def is_row_number(self, position: int) -> bool:
        """Whether it is the first column, without a name, that pandas and R write."""
        unnamed = position == 0 and self.headed and self.labels[0].text == "1"
        return unnamed and _cells.is_monotonic(self.peek(0))

    def peek(self, position: int) -> Floats:
        """Return the first numbers of a column, and note nothing."""
        cells = self.columns[position][:5000]
        if cells.dtype.kind in "fiub":
            return cells.astype(float)
        return _cells.numbers(cells, self.decimal, self.decimal_is_given)[0]

    def words(self, position: int) -> tuple[NDArray[np.intp], list[str]]:
        """Return a code for each row, which is -1 for an empty cell, and the text of each code."""
        codes, distinct = pd.factorize(self.columns[position])
        texts = [_cells.as_text(cell) or None for cell in distinct]
        merged, words = pd.factorize(np.array([*texts, None], object))
        return merged[codes], list(words)

    def numbers(self, position: int) -> Floats:
        """Return a new array of the column's numbers. Anything else is NaN, and is counted."""
        cells, name = self.columns[position], self.labels[position]
        if cells.dtype.kind in "fiub":
            values = cells.astype(float)
        else:
            values, junk, unit = _cells.numbers(cells, self.decimal, self.decimal_is_given)
            if junk:
                what = f"Cells of {name.text!r} that are not numbers, such as {listing(junk[:1])}"
                self.notes.count(what, len(junk))
            if unit and position not in self.given_units:
                self.labels[position] = name._replace(unit=unit)
        if cells.dtype.kind not in "iub" and (infinite := np.isinf(values)).any():
            self.notes.count(f"Infinite values of {name.text!r}, made missing", infinite.sum())
            values[infinite] = np.nan
        # Zero is a measurement too, whatever a title says.
        for code in set(map(float, _MISSING_CODE.findall("\n".join(self.titles)))) - {0}:
            if code < 0 or _cells.is_missing_code(np.array([code]))[0]:
                what = f"Values of {name.text!r} that the file marks as missing"
                self.notes.count(what, (values == code).sum(), "marked missing")
                values[values == code] = np.nan
        return values

    def measurements(self, position: int) -> Floats:
        """Return `numbers`, with sentinels such as -999 made missing too."""
        values = self.numbers(position)
        found = _cells.sentinels(values)
        self.notes.count(f"Sentinels in {self.labels[position].text!r}, made missing", found.sum())
        values[found] = np.nan
        return values

    def set_units(self, units: Units | None) -> None:
        """Overrule the file's units with those of the user."""
        if isinstance(units, str):
            self.given_length = _units.spelling(units)
            return
        for name, unit in (units or {}).items():
            i = self.find(name, "units")
            self.given_units[i] = spelled = "" if " since " in unit else _units.spelling(unit)
            self.labels[i] = self.labels[i]._replace(unit=spelled, remarks=unit)

    def converted(self, position: int, values: Floats, wanted: str) -> Floats:
        """Return a column's `values` in the unit `wanted`, which is a key of `_units.FACTORS`.

        Their own unit is the user's, or else the one in the header, a column of units or a title.
        """
        name, factors = self.labels[position], _units.FACTORS[wanted]
        if position in self.given_units and name.unit not in factors:
            raise InputError(
                f"gives {name.remarks!r} for {name.text!r}, which cannot be made {wanted}",
                subject="units",
            )
        if self.given_length in factors and wanted == "metres":
            name = name._replace(unit=self.given_length)
        for i in () if name.unit else self.columns:
            found = UNIT_COLUMN.fullmatch(self.labels[i].key)
            if found and found[1] in ("", name.key) and self.columns[i].dtype.kind == "O":
                codes, words = self.words(i)
                units = [_units.spelling(word) for word in words]
                if any(unit in factors for unit in units):
                    return self._converted_by_row(name, values, wanted, codes, units)
                if wanted == "metres" and words and not set(units) & _units.KNOWN:
                    text = f"{name.text!r} is taken to be in metres, whatever {words[0]!r} means"
                    self.notes.say(text, option="units")
        if not name.unit and self.titles:
            name = name._replace(unit=_units.in_titles(self.name, self.titles, wanted))
        return _units.convert(values, name, wanted, self.notes)

    def _converted_by_row(
        self, name: Label, values: Floats, wanted: str, codes: NDArray[np.intp], units: list[str]
    ) -> Floats:
        result = np.full(values.size, np.nan)
        for code, unit in enumerate(units):
            rows = (codes == code) | (len(units) == 1)
            if unit in _units.FACTORS[wanted]:
                own = name._replace(unit=unit)
                result[rows] = _units.convert(values[rows], own, wanted, self.notes)
        what = f"Values of {name.text!r} whose unit cannot be made {wanted}, made missing"
        self.notes.count(what, np.isnan(result).sum() - np.isnan(values).sum())
        return result
