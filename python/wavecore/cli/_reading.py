"""The flags that say how to read a table. Each sets the readers' option of the same name."""

import argparse
from collections.abc import Callable
from typing import Any

from wavecore.cli import _options
from wavecore.errors import InputError

_OPTIONS = (
    "encoding", "separator", "decimal", "header", "first_row", "time", "time_format",
    "timezone", "dayfirst",
)  # fmt: skip


def _header(text: str) -> int:
    if text.lower() in ("none", "no", "false", "0"):
        return False
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither the number of a line nor 'none'")
    return int(text)


def add_options(add: Callable[..., object]) -> None:
    """Add the flags. `add` is a parser's `add_argument`."""
    add(
        "--time",
        action="append",
        metavar="NAME",
        help="the column of times, if it is not recognised; repeat for each part of a time",
    )
    add("--time-format", metavar="FORMAT", help="of the times, such as '%%Y %%m %%d %%H'")
    add("--timezone", metavar="ZONE", help="of times that state none; default UTC")
    for flag, value, month in (
        ("--day-first", True, "February"),
        ("--month-first", False, "January"),
    ):
        add(
            flag, dest="dayfirst", action="store_const", const=value, help=f"1/2/2024 is in {month}"
        )
    add("--encoding", metavar="NAME", help="such as cp949, if it is neither Unicode nor Western")
    add("--separator", metavar="MARK", help="between cells, such as ';', '\\t' or ' '")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,")
    add("--header", type=_header, metavar="LINE", help="the line of column names, from 1, or none")
    add("--first-row", type=int, metavar="LINE", help="the line on which the data begins")
    add(
        "--units",
        action="append",
        metavar="[COLUMN=]UNIT",
        help="of the lengths, such as cm, or of one column; repeat for each column",
    )
    add("--select-station", metavar="NAME", help="the one to keep, in a file of several")


def _units(given: list[str]) -> str | dict[str, str]:
    if len(given) == 1 and "=" not in given[0]:
        return given[0]
    if not all("=" in each for each in given):
        raise InputError("takes one unit, or COLUMN=UNIT for each column", subject="units")
    return {column: unit for column, _, unit in (each.rpartition("=") for each in given)}


def options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the keyword arguments for a reader that the user gave."""
    return _options.given(
        arguments,
        *_OPTIONS,
        station=arguments.select_station,
        units=arguments.units and _units(arguments.units),
    )
