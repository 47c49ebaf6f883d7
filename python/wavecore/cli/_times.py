"""The options that say how to read a table's times."""

from collections.abc import Callable


def add_time_options(add: Callable[..., object]) -> None:
    """`add` is a parser's `add_argument`. The options set `time`, `timezone` and `dayfirst`."""
    add("--time", metavar="NAME", help="the column of times, if it is not recognised")
    add("--timezone", metavar="ZONE", help="of times that state none; default UTC")
    for option, value, month in (
        ("--day-first", True, "February"),
        ("--month-first", False, "January"),
    ):
        add(
            option,
            dest="dayfirst",
            action="store_const",
            const=value,
            help=f"1/2/2024 is in {month}",
        )
