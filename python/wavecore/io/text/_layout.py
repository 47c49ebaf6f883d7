"""How a table was saved: its separator, header and decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, listing
from wavecore.io.text import _cells, _units

BLANK = " "
MAX_PREAMBLE = 1 << 20
"""Bytes within which the table must begin."""

_UNIT_WORDS = _units.KNOWN | {"yr", "mo", "dy", "mn", "utc", "gmt", "mi", "nmi", "degreesnorth"}
_UNIT_WORDS |= {"degreeseast", "ts", "rn", "smp", "avg"}  # the last four are Campbell's
_ANY_CELL = re.compile(r'[^\s,;|"]+')
_SPACED_TIMES = [
    (re.compile(rb"(?i)(:\d\d(?:\.\d+)?) ([ap]m|utc|gmt|[-+]\d\d:\d\d)\b"), rb"\1\2"),
    (re.compile(rb"(?i)(\d) ([adfjmnos][aceopu][bcglnprtvy][a-z]*) (\d{4})\b"), rb"\1-\2-\3"),
]
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s*[(\[][^()\[\]]*[)\]])*)(?!\S)')


def split(line: str, separator: str) -> list[str]:
    if separator == BLANK:
        return [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', line)]
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


@dataclass
class Layout:
    separator: str
    decimal: str
    kinds: list[_cells.Kind]
    """Of each column, judged by a few rows."""
    names: list[str]
    """Empty if there is no header."""
    units: list[str]
    preamble: list[str]
    """The lines above the header that are not empty."""
    offset: int
    """Where the first row begins, in bytes."""
    widest_time: int


def _separator(lines: list[str]) -> str:
    """The one that leaves the least of these lines in cells that are not numbers or times."""

    def unread(separator: str) -> int:
        cells = (cell for line in lines for cell in split(line[:400], separator))
        return sum(len(cell) for cell in cells if _cells.kind(cell) == "text")

    present = [s for s in "\t;|," if 2 * sum(s in line for line in lines) > len(lines)]
    if not present:
        return BLANK
    if present == [","] and not any(" " in line for line in lines):
        return ","
    best = min(present, key=unread) if present[1:] else present[0]
    left = unread(best)
    aligned = best == "\t" and len({line.count("\t") for line in lines}) > 1
    if aligned and len({len(line.split()) for line in lines}) == 1:
        return BLANK
    return BLANK if left and 2 * unread(BLANK) < left else best


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    line = line.lstrip("#%!").removeprefix("//")
    if separator == BLANK:
        words = [a or b for a, b in _WORD.findall(line)]
        spaced = re.split(r"\s{2,}|\t", line.strip())
        return spaced if len(words) != width == len(spaced) else words
    cells: list[str] = []
    for cell in split(line, separator):
        if cells and cells[-1].count("(") > cells[-1].count(")") and ")" in cell:
            cells[-1] += f"{separator} {cell}"
        else:
            cells.append(cell)
    return cells


def _are_units(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell.strip("-")]
    known = sum(_units.spelling(word) in _UNIT_WORDS or " since " in word for word in words)
    return 2 * known >= len(words)


def _find_header(
    above: list[str], separator: str, kinds: list[_cells.Kind]
) -> tuple[int, int, list[str], list[str]] | None:
    """The header's first line, the line after its last, its names and its units."""
    width = len(kinds)
    filled = max((i + 1 for i, kind in enumerate(kinds) if kind in ("number", "time")), default=1)
    found: tuple[int, int, list[str], list[str]] | None = None
    for i in reversed(range(max(0, len(above) - 40), len(above))):
        if not any(c.isalnum() for c in above[i]):
            continue
        cells = _header_cells(above[i], separator, width)
        if separator == BLANK:
            # NDBC's rows can be short, and one name can stand over a date and a time of day.
            if kinds[:2] == ["time", "time"] and len(cells) == width - 1:
                cells.insert(1, "time of day")
            fits = len(cells) == width or (len(cells) > width and cells[0] in ("YY", "YYYY"))
        else:
            fits = len(cells) >= filled
        seen = [_cells.kind(cell) for cell in cells]
        timed = any(cell.lower().startswith(("time", "date")) for cell in cells[:1])
        worded = "text" in seen and "time" not in seen and (timed or "number" not in seen)
        if found is None:
            if fits and worded:
                found = (i, i + 1, cells, [])
        elif fits and worded and _are_units(found[2]) and 2 * seen.count("text") > filled:
            found = (i, found[1], cells, found[2])
        else:
            break
    return found


def require_no_lost_header(name: str, layout: Layout) -> None:
    """A header that does not fit the rows is no title: its names and units would be lost."""
    if layout.names or not layout.preamble:
        return
    width = len(layout.kinds)
    cells = _header_cells(layout.preamble[-1], layout.separator, width)
    if cells[1:] and re.fullmatch(r"(?i)(t|time|date)([ _(\[].*|time|stamp)?", cells[0]):
        raise InputError(
            f"{name} has {len(cells)} names in its header, {listing(cells)}, but {width} cells in "
            "a row: give each column one name, and quote names with blanks and numbers with commas"
        )


def _column_kinds(rows: list[list[str]]) -> list[_cells.Kind]:
    width = Counter(map(len, rows)).most_common(1)[0][0]
    kinds: list[_cells.Kind] = []
    for column in zip(*(row for row in rows if len(row) == width), strict=True):
        seen = [kind for kind in map(_cells.kind, column) if kind != "missing"]
        options: tuple[_cells.Kind, ...] = ("time", "number", "text")
        kinds.append(
            max(options, key=Counter[_cells.Kind](seen).__getitem__) if seen else "missing"
        )
    return kinds


def _sample(lines: list[str]) -> list[str]:
    """A few lines from the end that look like rows of numbers, and not like prose."""
    rows: list[str] = []
    for line in reversed(lines):
        cells = _ANY_CELL.findall(line[:120])
        valued = any(_cells.kind(cell) in ("number", "time") for cell in cells)
        if valued and not line.startswith(("#", "%")):
            rows.append(line.rstrip("\r"))
        if len(rows) == 7:
            break
    # In a very short file, the header and the titles must not outvote the rows.
    plain = [row for row in rows if not row.lstrip(' "')[:1].isalpha()]
    return plain or rows


def _one_column_of_decimal_commas(rows: list[str], above: list[str]) -> bool:
    if not all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", row) for row in rows):
        return False
    titles = [line for line in above if re.search("[A-Za-z]", line)]
    if titles:
        return "," not in titles[-1]
    return any(re.match(r"\s*(-0,|-?\d+,0\d)", line) for line in above)


def close_up_times(data: bytes, layout: Layout) -> bytes:
    """Between blanks, make one cell of "31 Jan 2024" and one of "1:30 PM"."""
    if layout.separator == BLANK:
        for pattern, closed in _SPACED_TIMES:
            if pattern.search(data, layout.offset, layout.offset + 1000):
                data = pattern.sub(closed, data)
    return data


def sniff(name: str, data: bytes, size: int = 1 << 14) -> Layout:
    """Work out the layout from the start of `data`, which comes from `_encoding.decode`."""
    more = size < min(len(data), MAX_PREAMBLE)
    lines = data[:size].decode(errors="replace").split("\n")
    if size < len(data) or len(lines) > 3:
        lines.pop()  # it may be cut
    sample = _sample(lines)
    if more and (len(sample) < 3 or lines[-1].startswith(("#", "%"))):
        return sniff(name, data, 8 * size)
    if not sample:
        raise NoDataError(f"{name} has no rows of numbers: it begins {data[:60]!r}")
    separator = _separator(sample)
    if separator == "," and _one_column_of_decimal_commas(sample, lines):
        separator = ";"
    rows = [split(line, separator) for line in sample]
    kinds = _column_kinds(rows)
    valued = [i for i, kind in enumerate(kinds) if kind in ("number", "time")]

    def is_row(line: str, least: int) -> bool:
        seen = [_cells.kind(cell) for cell in split(line, separator)]
        if line.startswith(("#", "%")) or len(seen) < max(len(kinds) - 1, min(len(kinds), 2)):
            return False
        pairs = [(seen[i], kinds[i]) for i in valued if i < len(seen)]
        agreed = sum(found == usual for found, usual in pairs)
        return agreed >= least and all(found in (usual, "missing") for found, usual in pairs)

    first = next((i for i, line in enumerate(lines) if is_row(line, 1)), None)
    if first is None:
        raise NoDataError(f"{name} has no table of numbers: it begins {data[:60]!r}")
    header = _find_header(lines[:first], separator, kinds)
    if header is None:
        while first and lines[first - 1].strip() and is_row(lines[first - 1], 0):
            first -= 1
    top, first, names, units = header or (first, first, [], [])
    while lines[first].startswith("#") and not lines[first][1:2].isupper():
        first += 1  # a comment, and no spreadsheet's #DIV/0!
    while not lines[first].strip("-=_ \t\r") and separator == BLANK:
        first += 1

    cells = [cell for row in rows for cell in row[:40]]
    decimal = "."
    if any("," in cell and _cells.kind(cell) == "number" for cell in cells):
        marks = _cells.decimal_marks(cells)
        decimal = "." if marks == {"."} else ","
    times = [len(row[i]) for row in rows for i in valued if kinds[i] == "time" and i < len(row)]
    return Layout(
        separator,
        decimal,
        kinds,
        names,
        units,
        [line.strip() for line in lines[:top] if any(c.isalnum() for c in line)],
        len("\n".join([*lines[:first], ""]).encode()),
        max(times, default=0),
    )
