"""How a table was saved: its separator, header and decimal mark."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, listing
from wavecore.io.text import _cells, _units
from wavecore.io.text.options import ReadOptions

BLANK = " "
MAX_PREAMBLE = 1 << 20
"""Bytes within which the table must begin."""

_UNIT_WORDS = _units.KNOWN | {"yr", "mo", "dy", "mn", "utc", "gmt", "mi", "nmi", "degreesnorth"}
_UNIT_WORDS |= {"degreeseast", "ts", "rn", "smp", "avg"}  # Loggers put the last four among units.
_TIME_NAME = re.compile(r"(?i)(t|tsec|time|date)([ _/(\[].*|time|stamp)?")
_LEAD_IN = re.compile(r"(?i)\W*(variables|columns|fields)\s*[:=]\s*")
_STATEMENT = re.compile(r"[^(\[]*(=|:(\s|$))")
_BROKEN_NAME = re.compile(
    r"""(?m)(?:^|(?<=[,;\t|]))"[^"\n]{0,80}(\n[^"\n]{0,80}){1,3}"(?=[,;\t|\r\n])"""
)
_MOST_ROWS_ABOVE = 100  # A table of positions or settings above the data may have this many rows.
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
    """What it takes to split a table into its columns."""

    separator: str
    decimal: str
    kinds: list[_cells.Kind]
    """What each column holds, judged by a few rows."""
    names: list[str]
    """Empty if there is no header."""
    units: list[str]
    titles: list[str]
    """The lines above the first row, other than the header, that are not empty."""
    offset: int
    """Where the first row begins, in bytes."""
    widest_time: int
    unproven: list[int]
    """The columns of numbers whose sampled cells do not show which mark is the decimal one."""

    @property
    def may_end_early(self) -> bool:
        """Whether rows may lack their last cells, as in yearly archives that gained a column."""
        return _begins_with_year(self.names)


def _begins_with_year(names: list[str]) -> bool:
    return names[:1] in (["YY"], ["YYYY"])


def _separator(lines: list[str]) -> str:
    """Return the separator that leaves the least of `lines` in cells of plain text."""

    def unread(separator: str) -> int:
        cells = (cell for line in lines for cell in split(line[:1000], separator))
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
    if found := _LEAD_IN.match(line):
        line = line[found.end() :]
        if line.count('"') == 2 * width:
            return re.findall('"([^"]*)"', line)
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


class _Header(NamedTuple):
    top: int
    """The index of its first line."""
    end: int
    """The index of the line after its last."""
    names: list[str]
    units: list[str]


def _names(line: str, separator: str, kinds: list[_cells.Kind]) -> list[str]:
    names = _header_cells(line, separator, len(kinds))
    if separator == BLANK and kinds[:2] == ["time", "time"] and len(names) == len(kinds) - 1:
        names.insert(1, "time of day")  # One name stands over a date and a time of day.
    return names


def _filled_width(kinds: list[_cells.Kind]) -> int:
    return max((i + 1 for i, kind in enumerate(kinds) if kind in ("number", "time")), default=1)


def _fits(names: list[str], separator: str, kinds: list[_cells.Kind]) -> bool:
    if separator != BLANK:
        return len(names) >= _filled_width(kinds)
    return len(names) == len(kinds) or (len(names) > len(kinds) and _begins_with_year(names))


def _is_header(line: str, names: list[str], separator: str, kinds: list[_cells.Kind]) -> bool:
    """Whether `line` has a name for each column, and is neither a row nor "name: value"."""
    seen = [_cells.kind(name) for name in names]
    timed = any(name.lower().startswith(("time", "date", "yy")) for name in names[:1])
    worded = "text" in seen and "time" not in seen and (timed or "number" not in seen)
    states = separator == BLANK and _STATEMENT.match(line) and not _LEAD_IN.match(line)
    return worded and _fits(names, separator, kinds) and not (states and kinds[1:])


def _find_header(above: list[str], separator: str, kinds: list[_cells.Kind]) -> _Header | None:
    """Find the header nearest to the rows, with any rows of units under it."""
    found, prose_below = None, False
    for i in reversed(range(max(0, len(above) - 40), len(above))):
        if not any(c.isalnum() for c in above[i]):
            continue
        names = _names(above[i], separator, kinds)
        if not _is_header(above[i], names, separator, kinds):
            if found:
                break
            remark = above[i].startswith(("#", "%"))
            prose_below |= separator == BLANK and not remark and above[i].lstrip()[0].isalpha()
        elif found is None:
            # Among lines of prose, one may have as many words as the table has columns by chance.
            if not prose_below or _TIME_NAME.fullmatch(names[0]) or re.search(r"[(\[]", above[i]):
                found = _Header(i, i + 1, names, [])
        elif _are_units(found.names) and (
            2 * sum(_cells.kind(name) == "text" for name in names) > _filled_width(kinds)
        ):
            found = _Header(i, found.end, names, found.names)
        else:
            break
    return found


def _given_header(
    name: str, lines: list[str], number: int, separator: str, kinds: list[_cells.Kind]
) -> _Header:
    """Read the header on line `number`, with a row of units if one follows it."""
    names, units = (_names(line, separator, kinds) for line in lines[number - 1 : number + 1])
    if separator == BLANK and not _fits(names, separator, kinds):
        raise InputError(
            f"line {number} of {name} has {len(names)} names, {listing(names)}, but a row has "
            f"{len(kinds)} cells",
            advice="give the right line, or number the columns with {header}",
            examples={"header": False},
        )
    if _is_header(lines[number], units, separator, kinds) and _are_units(units):
        return _Header(number - 1, number + 1, names, units)
    return _Header(number - 1, number, names, [])


def _later_header(
    lines: list[str], first: int, separator: str, kinds: list[_cells.Kind]
) -> int | None:
    """Find the line of a header that parts the data from a smaller table above them."""
    for i in range(first + 1, min(first + _MOST_ROWS_ABOVE, (first + len(lines)) // 2)):
        start = lines[i].lstrip('#% \t"')[:4].lower()
        timed = start.startswith(("time", "date")) or start[:2].strip(separator + BLANK) == "t"
        if timed or (start[:1].isalpha() and not lines[i - 1].strip()):
            names = _names(lines[i], separator, kinds)
            if _is_header(lines[i], names, separator, kinds) and lines[i] not in lines[:first]:
                return i
    return None


def require_no_lost_header(name: str, layout: Layout) -> None:
    """A header that does not fit the rows is no title: its names and units would be lost."""
    if layout.names or not layout.titles:
        return
    width = len(layout.kinds)
    cells = _header_cells(layout.titles[-1], layout.separator, width)
    if cells[1:] and _TIME_NAME.fullmatch(cells[0]) and not _STATEMENT.match(layout.titles[-1]):
        raise InputError(
            f"{name} has {len(cells)} names in its header, {listing(cells)}, but {width} cells in "
            "a row",
            advice="give each column one name, and quote names with blanks and numbers with "
            "commas, or number the columns with {header}",
            examples={"header": False},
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


def _sample(lines: list[str], separator: str) -> list[str]:
    """Pick a few lines from the end that look like rows of numbers, and not like prose."""
    rows: list[str] = []
    for line in reversed(lines):
        cells = _ANY_CELL.findall(line[:1000].replace(separator, BLANK))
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


def _is_row(line: str, separator: str, kinds: list[_cells.Kind], least: int = 1) -> bool:
    """Whether `line` has at least `least` numbers or times where rows do, and no text there."""
    seen = [_cells.kind(cell) for cell in split(line, separator)]
    if line.startswith(("#", "%")) or len(seen) < max(len(kinds) - 1, min(len(kinds), 2)):
        return False
    pairs = [pair for pair in zip(seen, kinds, strict=False) if pair[1] in ("number", "time")]
    agreed = sum(found == usual for found, usual in pairs)
    return agreed >= least and all(found in (usual, "missing") for found, usual in pairs)


def _locate(
    name: str, lines: list[str], separator: str, kinds: list[_cells.Kind], options: ReadOptions
) -> tuple[_Header | None, int]:
    """Return the header, if there is one, and the index of the first row."""

    def next_row(start: int) -> int | None:
        return next(
            (i for i in range(start, len(lines)) if _is_row(lines[i], separator, kinds)), None
        )

    first = options.first_row - 1 if options.first_row else next_row(options.header or 0)
    if first is None:
        raise NoDataError(
            f"{name} has no table of numbers, and begins {lines[0][:60]!r}",
            advice="if it has one, give {separator} and {first_row}",
        )
    header = None
    if options.header:
        header = _given_header(name, lines, options.header, separator, kinds)
    elif options.header is None:
        header = _find_header(lines[:first], separator, kinds)
        timed = header and any(map(_TIME_NAME.fullmatch, header.names))
        if not (timed or options.first_row) and (
            later := _later_header(lines, first, separator, kinds)
        ):
            header = _find_header(lines[: next_row(later)], separator, kinds) or header
    if options.first_row:
        return header, first
    if header is None:
        while first and lines[first - 1].strip() and _is_row(lines[first - 1], separator, kinds, 0):
            first -= 1
        return None, first
    # Comments and rules may follow a header. A spreadsheet's #DIV/0! is a cell.
    filler = r"%|#(?![A-Z])" + r"|[-=_ \t\r]*$" * (separator == BLANK)
    rest = range(header.end, len(lines))
    return header, next((i for i in rest if not re.match(filler, lines[i])), header.end)


def _join_broken_names(text: str) -> str:
    """Put a quoted name with line breaks on one line. Empty lines after it keep the numbering."""
    while broken := _BROKEN_NAME.search(text, 0, 4096):
        rest, _, below = text[broken.end() :].partition("\n")
        line = text[: broken.start()] + " ".join(broken[0].split()) + rest
        text = line + "\n" * (1 + broken[0].count("\n")) + below
    return text


def _titles(lines: list[str], separator: str) -> list[str]:
    """The lines that say something. A row of names over a row of values gives "name: value"."""
    titles = [line.strip() for line in lines if any(c.isalnum() for c in line)]
    rows = [split(line, separator) for line in titles[-2:] if separator != BLANK]
    if rows[1:] and len(rows[0]) == len(rows[1]) > 2 and all(map(str.isidentifier, rows[0])):
        titles[-2:] = ["", "\n".join(map("{}: {}".format, *rows))]
    return titles


def sniff(name: str, data: bytes, options: ReadOptions, size: int = 1 << 14) -> Layout:
    """Work out the layout from the start of `data`, which comes from `_encoding.decode`."""
    more = size < min(len(data), MAX_PREAMBLE)
    text = data[:size].decode(errors="replace")
    lines = (_join_broken_names(text) if '"' in text else text).split("\n")
    if size < len(data) or len(lines) > 3:
        lines.pop()  # The last line may have been cut short.
    skipped = options.first_row - 1 if options.first_row else options.header or 0
    sample = _sample(lines[skipped:], options.separator or BLANK)
    if more and (len(sample) < 3 or lines[-1].startswith(("#", "%"))):
        return sniff(name, data, options, 8 * size)
    if not sample:
        raise NoDataError(
            f"{name} has no rows of numbers{f' after line {skipped}' * bool(skipped)}: "
            f"it begins {data[:60]!r}"
        )
    separator = options.separator or _separator(sample)
    if separator == "," and not options.separator and options.decimal != ".":
        single = all(line.count(",") < 2 and '"' not in line for line in sample)
        if (options.decimal and single) or _one_column_of_decimal_commas(sample, lines):
            separator = ";"
    rows = [split(line, separator) for line in sample]
    kinds = _column_kinds(rows)
    header, first = _locate(name, lines, separator, kinds, options)
    top, end, names, units = header or _Header(first, first, [], [])

    cells = [cell for row in rows for cell in row[:40]]
    decimal = "."
    if any("," in cell and _cells.kind(cell) == "number" for cell in cells):
        decimal = "." if _cells.decimal_marks(cells) == {"."} else ","
    times = [
        len(cell) for row in rows for cell, kind in zip(row, kinds, strict=False) if kind == "time"
    ]
    numeric = [i for i, kind in enumerate(kinds[:40]) if kind == "number"]
    unproven = [i for i in numeric if not _cells.shows_decimal_mark(r[i] for r in rows if r[i:])]
    offset = 0
    for _ in range(first):
        offset = data.index(b"\n", offset) + 1
    titles = _titles(lines[:top] + lines[end:first], separator)
    return Layout(
        separator, options.decimal or decimal, kinds, names, units, titles, offset,
        max(times, default=0), unproven,
    )  # fmt: skip
