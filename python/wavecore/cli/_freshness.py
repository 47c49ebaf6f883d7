"""The --max-age option, which turns stale data into a failure with its own exit code."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING

from wavecore import _checks
from wavecore.cli import _buoys
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

EXIT_CODE = 3


class StaleDataError(InputError):
    """The latest usable measurement is older than --max-age."""


def add_option(add: Callable[..., object]) -> None:
    """Add --max-age. `add` is a parser's `add_argument`."""
    add(
        "--max-age",
        type=float,
        metavar="H",
        help=f"exit with {EXIT_CODE} and write no forecast if the latest usable value is older "
        "than this, by the clock or by --origin",
    )


def check_option(arguments: argparse.Namespace) -> None:
    if arguments.max_age is not None:
        _checks.positive("--max-age", arguments.max_age)


def require_fresh(
    arguments: argparse.Namespace,
    what: str,
    measured: pd.DataFrame,
    origin: pd.Timestamp,
    age: float,
) -> None:
    """Raise `StaleDataError` if the latest usable value of `what` is older than --max-age.

    The forecast from `origin` says that the grid time of that value is `age` hours earlier. Its own
    stamp is the last one in `measured` by then.
    """
    import pandas as pd

    if arguments.max_age is None:
        return
    if pd.isna(age):
        raise StaleDataError(f"there is no usable value of {what}. No forecast was written")
    stamps = measured.dropna(how="all").index
    latest = stamps[stamps <= origin - pd.Timedelta(seconds=round(3600 * age))].max()
    hours = ((_buoys.origin(arguments) or pd.Timestamp.now("UTC")) - latest) / pd.Timedelta(hours=1)
    if hours > arguments.max_age:
        raise StaleDataError(
            f"the latest usable value of {what} is from {latest:%Y-%m-%d %H:%M} UTC, "
            f"{hours:,.1f} h ago, and --max-age is {arguments.max_age:g} h. No forecast was written"
        )
