"""The one reader of text tables, which leaves the splitting of cells to pandas."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io.files import Source
from wavecore.io.text import _cells, _encoding, _layout, _time_columns, _units
from wavecore.io.text._layout import BLANK, Layout
from wavecore.io.text._table import MAX_COLUMNS, Cells, Table, find_column
from wavecore.io.text._units import Label
from wavecore.io.text.options import ReadOptions

_CHUNK = 1 << 20
"""The number of cells that pandas splits at once in a large or ragged table."""

Wanted = Callable[[list[Label]], Iterable[int]]
"""Picks, from the labels, the columns that are worth parsing."""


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


class _Joined:
    """A line and the rows under it as one file, which spares pandas a copy and a decoding."""

    def __init__(self, above: bytes, rows: memoryview) -> None:
        self._above, self._rows = above, rows

    def read(self, size: int) -> bytes:
        block = self._above + self._rows[:size]
        self._above, self._rows = b"", self._rows[size:]
        return block

    def __iter__(self) -> Iterator[bytes]:
        return iter(lambda: self.read(_CHUNK), b"")


def _reader(rows: memoryview, layout: Layout, above: bytes = b"", **options: Any) -> Any:
    file: Any = _Joined(above, rows)
    return pd.read_csv(
        file,
        sep=r"\s+" if layout.separator == BLANK else layout.separator,
        decimal="." if layout.separator == "," else layout.decimal,
        skipinitialspace=True,
        keep_default_na=False,
        low_memory=False,
        encoding_errors="replace",
        **options,
    )


def _arrays(frame: pd.DataFrame, types: dict[Any, Any]) -> list[NDArray[Any]]:
    """Return the columns. Before version 3, pandas gives fixed-width bytes as objects."""
    return [column.to_numpy(types.get(i)) for i, column in frame.items()]


def _regular(rows: memoryview, layout: Layout, width: int, types: dict[int, Any]) -> Cells | None:
    """Read all columns at once. This fails if a row is longer than the first, or that is short."""
    try:
        frame = _reader(rows, layout, header=None, na_values=_cells.MISSING, dtype=types or None)
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if frame.shape[1] != width:
        return None
    return dict(enumerate(_arrays(frame, types)))


def _ragged(
    rows: memoryview,
    layout: Layout,
    width: int,
    positions: set[int],
    types: dict[int, Any],
    **options: Any,
) -> Cells:
    """Read some columns, a chunk at a time. Column `width` is a spare that only long rows fill."""
    parts: dict[int, list[NDArray[Any]]] = {i: [] for i in sorted(positions)}
    header = layout.separator.join(f"c{i}" for i in range(width + 1)).encode() + b"\n"
    options |= {"header": 0, "names": range(width + 1), "usecols": list(parts), "index_col": False}
    with _reader(rows, layout, header, chunksize=_CHUNK // width, dtype=types, **options) as chunks:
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
    rows: memoryview, layout: Layout, width: int, wanted: set[int], verbatim: list[int]
) -> tuple[Cells, NDArray[np.bool_]]:
    """Return the columns, and whether each row has the wrong number of cells.

    The `verbatim` columns are kept as text, whatever they look like.
    """
    kinds, last = layout.kinds, width - 1
    times = [i for i, kind in enumerate(kinds) if kind == "time"]
    types: dict[int, Any] = {i: object for i, kind in enumerate(kinds) if kind == "text"}
    types |= {i: object for i in range(len(layout.names) or width, width) if kinds[i] == "missing"}
    types |= dict.fromkeys(times, f"S{(layout.widest_time + 20) // 8 * 8}")
    types |= dict.fromkeys(verbatim, "S64")
    if layout.separator == layout.decimal:  # pandas would take the points for decimal marks.
        types |= {i: object for i in layout.unproven if i not in types}
    # Between blanks, an absent cell moves all those after it.
    strict = layout.separator == BLANK and width > 1 and kinds[last:] == ["number"]
    strict = strict and not layout.may_end_early
    wanted = wanted | {*times, *[last] * strict}
    columns = None
    if len(wanted) > 0.7 * width and len(rows) < 32 * _CHUNK:
        columns = _regular(rows, layout, width, types)
    if columns is None:
        types[width] = "S1"
        columns = _ragged(rows, layout, width, {*wanted, width}, types, na_values=_cells.MISSING)
        # A last column of text between blanks may have several words, so long rows are sound.
        remark = layout.separator == BLANK and kinds[last:] == ["text"]
        broken = _filled(columns.pop(width)) & (not remark)
    else:
        broken = np.zeros(len(columns[0]), dtype=bool)
    if strict and not _filled(columns[last]).all():
        broken |= _ragged(rows, layout, width, {last}, {last: "S1"}, na_filter=False)[last] == b""
    return columns, broken


def _laid_out(source: Source, options: ReadOptions, notes: Notes) -> tuple[bytes, Layout]:
    """Return the file's text, ready for pandas, and its layout."""
    data = _encoding.decode(source, options.encoding, notes)
    if options.separator and len(pattern := options.separator.encode()) > 1:
        data, options = re.sub(pattern, b"\t", data), replace(options, separator="\t")
    layout = _layout.sniff(source.name, data, options)
    if not options.time_format and (closed := _layout.close_up_times(data, layout)) is not data:
        data, layout = closed, _layout.sniff(source.name, closed, options)
    if options.header is None:
        _layout.require_no_lost_header(source.name, layout)
    return data, layout


def _takes_thousands_for_decimals(table: Table, positions: list[int]) -> bool:
    suspects = [i for i in positions if i in table.columns and table.columns[i].dtype.kind in "fO"]
    some = table.rows(slice(None, None, len(table) // 200 + 1)) if suspects else table
    return any(_cells.has_thousands(some.peek(i)) for i in suspects)


def parse(
    source: Source, options: ReadOptions, notes: Notes, wanted: Wanted | None = None
) -> Table:
    """Read a text table."""
    data, layout = _laid_out(source, options, notes)
    table = _split(source, data, layout, options, notes, wanted)
    if options.decimal is None and _takes_thousands_for_decimals(table, layout.unproven):
        notes.say(f"{layout.decimal!r} is taken to separate thousands", option="decimal")
        layout.decimal = "." if layout.decimal == "," else ","
        return replace(_split(source, data, layout, options, Notes(), wanted), notes=notes)
    numeric = [i for i, kind in enumerate(layout.kinds) if kind == "number"]
    if options.decimal is None and layout.decimal == "," and numeric == layout.unproven:
        notes.say("The comma in a number such as 1,250 is taken to be decimal", option="decimal")
    return table


def _split(
    source: Source,
    data: bytes,
    layout: Layout,
    options: ReadOptions,
    notes: Notes,
    wanted: Wanted | None,
) -> Table:
    width = max(len(layout.kinds), len(layout.names))
    if width > MAX_COLUMNS:
        raise InputError(
            f"{source.name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}",
            advice="write one row for each time",
            kind="too large",
        )
    labels = _labels(layout, width)
    end = len(data)
    if _cut_short(data, layout):
        notes.count("Last lines that were cut short, left out", 1)
        end = data.rfind(b"\n") + 1

    verbatim = []
    if options.time_format:
        verbatim = [find_column(source.name, labels, name, "time") for name in options.time]
        verbatim = verbatim or [i for i in range(width) if _time_columns.is_time(labels[i])]
    body = memoryview(data)[layout.offset : end]
    positions = {*(wanted(labels) if wanted else range(width))}
    try:
        columns, broken = _read_rows(body, layout, width, positions, verbatim)
    except (pd.errors.ParserError, OverflowError) as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        raise InputError(
            f"cannot read {source.name} as a table ({str(error).strip()})",
            advice="look for a quotation mark that is never closed",
            kind="damaged",
        ) from None
    if not columns or not broken.size:
        raise NoDataError(f"{source.name} has no rows under {listing(layout.names)}")

    def spare_lines() -> int:
        tail = data[max(layout.offset, end - 4096) : end]
        last = end - len(tail) + len(tail.rstrip())
        return data.count(b"\n", layout.offset, last) + 1 - broken.size

    if broken.any():
        notes.count("Rows with too many or too few cells, made missing", broken.sum())
        columns = {i: _blanked(cells, broken) for i, cells in columns.items()}
    if data.find(b'"', layout.offset, end) >= 0 and spare_lines() > 0:
        empty = sum(not line.strip() for line in bytes(body).rstrip().split(b"\n"))
        notes.count("Lines that lie within a quoted cell", max(0, spare_lines() - empty))
    if not any(_filled(cells[-1:])[0] for cells in columns.values()) and width > 1:
        used = np.logical_or.reduce([_filled(cells) for cells in columns.values()])
        columns = {i: cells[: used.size - used[::-1].argmax()] for i, cells in columns.items()}
    notes.count("Lines above the table, passed over", len(layout.titles))
    return Table(
        source.name, labels, columns, notes, bool(layout.names), layout.decimal, layout.titles,
        spare_lines, source.format, options.decimal is not None,
    )  # fmt: skip
