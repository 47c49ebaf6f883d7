"""Excel workbooks. Each sheet becomes a text table, so that titles and units are read as usual."""

import csv
import io
import warnings
from collections.abc import Iterator

from wavecore._extras import extra
from wavecore.errors import InputError


def as_text(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the title of each visible sheet, and its rows as UTF-8 with tabs between the cells."""
    with extra("formats"):
        import openpyxl

    sheets = {}
    try:
        # openpyxl warns of styles and extensions that it lacks, which do not affect the values.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Some programs state a wrong size.
                    sheets[sheet.title] = list(sheet.values)
    except MemoryError:
        raise
    except Exception as error:  # The library passes on whatever its parsers raise.
        raise InputError(f"{name} is a damaged workbook ({error})", kind="damaged") from None
    for title, rows in sheets.items():
        text, width = io.StringIO(), max(map(len, rows), default=0)
        padded = ([*row, *[None] * (width - len(row))] if row else [] for row in rows)
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
        yield title, text.getvalue().encode()
