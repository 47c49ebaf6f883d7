"""The options with which commands read the sea state of buoys."""

from __future__ import annotations

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import wavecore as wc
from wavecore.cli import _times

if TYPE_CHECKING:
    import pandas as pd


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    _times.add_time_options(add)
    add(
        "--column",
        action="append",
        nargs=2,
        metavar=("HEADER", "NAME"),
        help="what an unusual header holds, as Height hs; repeat for each",
    )


def read_buoys(
    files: Mapping[str, Sequence[str | Path]], arguments: argparse.Namespace
) -> pd.DataFrame:
    """One frame with (station, variable) columns. Prints what each buoy's files held."""
    import pandas as pd

    options = {name: getattr(arguments, name) for name in ("time", "timezone", "dayfirst")}
    columns = dict(arguments.column) if arguments.column else None
    frames = {}
    for name, paths in files.items():
        frames[name] = frame = wc.read_seastate(paths, columns=columns, **options)
        span = " to ".join(
            f"{time:%Y-%m-%d %H:%M}" for time in (*frame.index[:1], *frame.index[-1:])
        )
        summary = f"{len(frame):,} rows, {span} UTC, with {', '.join(frame.columns)}"
        # A file's own marks of missing values are routine, and `wavecore inspect` counts them.
        notes = (note for note in frame.attrs.get("notes", ()) if "marks as missing" not in note)
        print(f"{name or 'Buoy'}: {summary}", *notes, sep="\n  ")
    return pd.concat(frames, axis=1, sort=True)
