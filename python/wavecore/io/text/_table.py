"""The one reader of text tables. Arrays and netCDF variables become the same `Table`."""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source
from wavecore.io.text import _cells, _encoding, _layout, _units
from wavecore.io.text._layout import BLANK, Layout
from wavecore.io.text._units import Label

MAX_COLUMNS = 10_000
_CHUNK = 1 << 20  # cells

Cells = dict[int, NDArray[Any]]


@dataclass
class Table:
    """Columns as they were stored. A row that could not be read is there, with no values."""

    name: str
    labels: list[Label]
    columns: Cells
    """By position. Times that were text are bytes."""
    notes: Notes
    headed: bool = True
    decimal: str = "."
    preamble: list[str] = field(default_factory=list)
    empty_lines: Callable[[], int] = int

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def keys(self) -> list[str]:
        return [each.key for each in self.labels]

    def find(self, name: object, option: str) -> int:
        """The column that a user means by `name`, in any letter case and with or without a unit."""
        text = str(name).strip()
        for matches in (
            [i for i, each in enumerate(self.labels) if each.text == text],
            [i for i, each in enumerate(self.labels) if each.text.lower() == text.lower()],
            [i for i, each in enumerate(self.labels) if each.key == _units.label(text).key],
        ):
            if len(matches) == 1:
                return matches[0]
        raise InputError(
            f"{option} must name one column of {self.name}, not {name!r}: "
            f"it has {self.listing(range(len(self.labels)), 30)}"
        )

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
        return unnamed and _cells.rises(self.peek(0))

    def peek(self, position: int) -> Floats:
        """The first numbers of a column, with nothing noted."""
        return _cells.numbers(self.columns[position][:5000], self.decimal)[0]

    def numbers(self, position: int) -> Floats:
        """A new array of the column's numbers. Anything else is NaN, and is counted."""
        cells, name = self.columns[position], self.labels[position]
        if cells.dtype.kind in "fiub":
            values = cells.astype(float)
        else:
            values, junk, unit = _cells.numbers(cells, self.decimal)
            if junk:
                what = f"Cells of {name.text!r} that are not numbers, such as {listing(junk[:1])}"
                self.notes.count(what, len(junk))
            if unit:
                self.labels[position] = name._replace(unit=unit)
        if cells.dtype.kind not in "iub" and (infinite := np.isinf(values)).any():
            self.notes.count(f"Infinite values of {name.text!r}, made missing", infinite.sum())
            values[infinite] = np.nan
        return values

    def measurements(self, position: int) -> Floats:
        """As `numbers`, with sentinels such as -999 made missing too."""
        values = self.numbers(position)
        found = _cells.sentinels(values)
        self.notes.count(f"Sentinels in {self.labels[position].text!r}, made missing", found.sum())
        values[found] = np.nan
        return values


def _labels(layout: Layout, width: int) -> list[Label]:
    names = layout.names + [""] * width
    units = layout.units + [""] * width
    labels: list[Label] = []
    seen: set[str] = set()
    for i in range(width):
        name = "".join(filter(str.isprintable, " ".join(names[i].split())[:200])) or str(i + 1)
        name = f"{name} #{i + 1}" if name in seen else name
        seen.add(name)
        labels.append(_units.label(name, units[i][:200]))
    return labels


def _cut_short(data: bytes, layout: Layout) -> bool:
    """Whether a last line with no line end has fewer cells, or digits, than all before it."""
    if data.endswith(b"\n"):
        return False
    begin = max(layout.offset, len(data) - (1 << 16))
    *lines, last = data[begin:].decode(errors="replace").split("\n")[begin > layout.offset :] or [
        ""
    ]
    lines = [line.rstrip("\r") for line in lines[-100:] if line.strip()]
    if not lines or not last.strip():
        return False
    counts = [len(_layout.split(line, layout.separator)) for line in [*lines[-3:], last]]
    if counts[-1] < min(counts[:-1]) or last.count('"') % 2:
        return True
    tails = [line.rpartition(layout.separator)[2] for line in [*lines, last]]
    places = [len(tail.rstrip().partition(layout.decimal)[2]) for tail in tails]
    return (
        len(lines) >= 30
        and any(
            len(set(sizes[:-1])) == 1 and sizes[-1] < sizes[0]
            for sizes in (places, [len(line) for line in [*lines, last]])
        )
        and layout.kinds[-1] == "number"
    )


def _reader(rows: bytes, layout: Layout, **options: Any) -> Any:
    return pd.read_csv(
        io.BytesIO(rows),
        sep=r"\s+" if layout.separator == BLANK else layout.separator,
        decimal="." if layout.separator == "," else layout.decimal,
        skipinitialspace=True,
        keep_default_na=False,
        low_memory=False,
        encoding_errors="replace",
        **options,
    )


def _arrays(frame: pd.DataFrame, types: dict[Any, Any]) -> list[NDArray[Any]]:
    """Before version 3, pandas returns fixed-width bytes as objects."""
    return [column.to_numpy(types.get(i)) for i, column in frame.items()]


def _regular(rows: bytes, layout: Layout, width: int, types: dict[int, Any]) -> Cells | None:
    """All columns at once, unless a row is longer than the first or that is not `width` long."""
    try:
        frame = _reader(rows, layout, header=None, na_values=_cells.MISSING, dtype=types or None)
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if frame.shape[1] != width:
        return None
    return dict(enumerate(_arrays(frame, types)))


def _ragged(
    rows: bytes,
    layout: Layout,
    width: int,
    positions: set[int],
    types: dict[int, Any],
    **options: Any,
) -> Cells:
    """Some columns, a chunk at a time. Column `width` is a spare, which only long rows fill."""
    parts: dict[int, list[NDArray[Any]]] = {i: [] for i in sorted(positions)}
    header = layout.separator.join(f"c{i}" for i in range(width + 1)).encode() + b"\n"
    options |= {"header": 0, "names": range(width + 1), "usecols": list(parts), "index_col": False}
    with _reader(
        header + rows, layout, chunksize=_CHUNK // width, dtype=types, **options
    ) as chunks:
        for chunk in chunks:
            for pieces, column in zip(parts.values(), _arrays(chunk, types), strict=True):
                pieces.append(column)
    return {i: np.concatenate(each) if each[1:] else each[0] for i, each in parts.items()}


def _blanked(cells: NDArray[Any], rows: NDArray[np.bool_]) -> NDArray[Any]:
    if cells.dtype.kind == "S":
        return np.where(rows, b"", cells)
    return np.where(rows, np.nan, cells)


def _filled(cells: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(cells != b"" if cells.dtype.kind == "S" else pd.notna(cells))


def _read_rows(
    rows: bytes, layout: Layout, width: int, wanted: set[int]
) -> tuple[Cells, NDArray[np.bool_]]:
    """The columns, and where a row has the wrong number of cells."""
    kinds, last = layout.kinds, width - 1
    times = [i for i, kind in enumerate(kinds) if kind == "time"]
    types: dict[int, Any] = {i: object for i, kind in enumerate(kinds) if kind == "text"}
    types |= {i: object for i in range(len(layout.names) or width, width) if kinds[i] == "missing"}
    types |= dict.fromkeys(times, f"S{(layout.widest_time + 20) // 8 * 8}")
    # Between blanks, an absent cell moves all those after it. NDBC leaves out only the last.
    strict = layout.separator == BLANK and width > 1 and kinds[last:] == ["number"]
    strict = strict and layout.names[:1] not in (["YY"], ["YYYY"])
    wanted = wanted | {*times, *[last] * strict}
    columns = None
    if len(wanted) > 0.7 * width and len(rows) < 32 * _CHUNK:
        columns = _regular(rows, layout, width, types)
    if columns is None:
        types[width] = "S1"
        columns = _ragged(rows, layout, width, {*wanted, width}, types, na_values=_cells.MISSING)
        remark = layout.separator == BLANK and kinds[last:] == ["text"]  # of several words
        broken = _filled(columns.pop(width)) & (not remark)
    else:
        broken = np.zeros(len(columns[0]), dtype=bool)
    if strict and not _filled(columns[last]).all():
        broken |= _ragged(rows, layout, width, {last}, {last: "S1"}, na_filter=False)[last] == b""
    return columns, broken


def parse(
    source: Source, notes: Notes, wanted: Callable[[list[Label]], Iterable[int]] | None = None
) -> Table:
    """Read a text table. `wanted` picks, from the labels, the columns that are worth parsing."""
    data = _encoding.decode(source)
    layout = _layout.sniff(source.name, data)
    if (closed := _layout.close_up_times(data, layout)) is not data:
        data, layout = closed, _layout.sniff(source.name, closed)
    del closed
    _layout.require_no_lost_header(source.name, layout)
    width = max(len(layout.kinds), len(layout.names))
    if width > MAX_COLUMNS:
        raise InputError(
            f"{source.name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}: "
            "write one row for each time"
        )
    labels = _labels(layout, width)
    end = len(data)
    if _cut_short(data, layout):
        notes.count("Last lines that were cut short, left out", 1)
        end = data.rfind(b"\n") + 1

    body = data[layout.offset : end]
    del data
    try:
        columns, broken = _read_rows(
            body, layout, width, {*(wanted(labels) if wanted else range(width))}
        )
    except (pd.errors.ParserError, OverflowError) as error:
        raise InputError(
            f"cannot read {source.name} as a table ({str(error).strip()}): "
            "look for a quotation mark that is never closed"
        ) from None
    if not columns or not broken.size:
        raise NoDataError(f"{source.name} has no rows under {listing(layout.names)}")

    def spare_lines() -> int:
        return body.rstrip().count(b"\n") + 1 - broken.size

    if broken.any():
        notes.count("Rows with too many or too few cells, made missing", broken.sum())
        columns = {i: _blanked(cells, broken) for i, cells in columns.items()}
    if b'"' in body and spare_lines() > 0:
        empty = sum(not line.strip() for line in body.rstrip().split(b"\n"))
        notes.count("Lines that lie within a quoted cell", max(0, spare_lines() - empty))
    if not any(_filled(cells[-1:])[0] for cells in columns.values()) and width > 1:
        used = np.logical_or.reduce([_filled(cells) for cells in columns.values()])
        columns = {i: cells[: used.size - used[::-1].argmax()] for i, cells in columns.items()}
    notes.count("Lines above the table, passed over", len(layout.preamble))
    return Table(
        source.name, labels, columns, notes, bool(layout.names), layout.decimal, layout.preamble,
        spare_lines,
    )  # fmt: skip
