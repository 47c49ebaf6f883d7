"""What `seastate` and `regional` share: buoys' files, models, origins and outputs."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import wavecore as wc
from wavecore._checks import type_name
from wavecore._messages import kind_of
from wavecore._time import utc
from wavecore.cli import _flags, _output, _reading
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Model = TypeVar("Model")

MODELS = {
    name.lower(): name
    for name in ("Auto", "Persistence", "Autoregression", "FeedForward", "LagSearch", "Lstm")
} | {"ar": "Autoregression"}


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    _reading.add_options(add)
    add(
        "--column",
        action="append",
        nargs=2,
        metavar=("HEADER", "NAME"),
        help="what an unusual header holds, as Height hs; repeat for each",
    )


def named(option: str, given: Iterable[Sequence[str]] | None) -> dict[str, list[str]]:
    """Collect an option that is repeated, each time with a name and then what belongs to it."""
    found: dict[str, list[str]] = {}
    for name, *rest in given or []:
        if name in found:
            raise InputError(f"{option} {name} is given twice: give each name once")
        if not (name and rest):
            raise InputError(f"{option} {name} needs a name and then files, as in {option} b b.csv")
        found[name] = rest
    return found


def check_files(
    arguments: argparse.Namespace,
    buoys: Mapping[str, Sequence[str | Path]],
    source: Path | None,
    outputs: Sequence[str],
) -> None:
    """Check the outputs against the buoys' files and `source`, a saved model or a hindcast."""
    inputs = [Path(path) for paths in buoys.values() for path in paths]
    _output.check_outputs(arguments, [*inputs, source] if source else inputs, outputs)


def load(arguments: argparse.Namespace, kind: type[Model], training: Iterable[str]) -> Model:
    """Load the model of --load, with which none of the `training` options may be given."""
    for name in training:
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name} is for training: leave it out with --load")
    model = wc.load(arguments.load)
    if not isinstance(model, kind):
        raise InputError(
            f"{arguments.load} holds a saved {type_name(model)}, and this command needs a "
            f"{kind.__name__}: load a file that it wrote with --save"
        )
    return model


def origin(arguments: argparse.Namespace) -> pd.Timestamp | None:
    return None if arguments.origin is None else utc("origin", arguments.origin)


def known_by(frames: pd.DataFrame, time: pd.Timestamp | None) -> pd.DataFrame:
    """Keep the rows up to `time`, or all of them."""
    if time is None:
        return frames
    if time < frames.index[0]:
        raise InputError(
            f"--origin {time:%Y-%m-%d %H:%M} is before the record, which starts at "
            f"{frames.index[0]:%Y-%m-%d %H:%M} UTC: choose a later one"
        )
    return frames[frames.index <= time]


def describe_origin(time: pd.Timestamp, age: float) -> str:
    """Word an origin, with the `age` in hours of the values behind its forecast."""
    return f"{time:%Y-%m-%d %H:%M} UTC" + (f" (values {age:g} h old)" if age > 0 else "")


def read_buoys(
    files: Mapping[str, Sequence[str | Path]], arguments: argparse.Namespace
) -> pd.DataFrame:
    """Read one frame with (station, variable) columns, and print what each buoy's files held."""
    import pandas as pd

    options = _reading.options(arguments)
    columns = dict(arguments.column) if arguments.column else None
    frames = {}
    for name, paths in files.items():
        frames[name] = frame = wc.read_seastate(paths, columns=columns, **options)
        span = " to ".join(
            f"{time:%Y-%m-%d %H:%M}" for time in (*frame.index[:1], *frame.index[-1:])
        )
        summary = f"{len(frame):,} rows, {span} UTC, with {', '.join(frame.columns)}"
        # A file's own marks of missing values are routine, and `wavecore inspect` counts them.
        notes = (
            _flags.spelled(note, arguments)
            for note in frame.attrs["notes"]
            if kind_of(note) != "marked missing"
        )
        print(f"{name or 'Buoy'}: {summary}", *notes, sep="\n  ")
    joined = pd.concat(frames, axis=1, sort=True)
    stated = {name: frame.attrs.get("station") for name, frame in frames.items()}
    joined.attrs = {"station": {name: station for name, station in stated.items() if station}}
    return joined


def print_warnings(warnings: Iterable[str]) -> None:
    """Repeat a forecast's warnings under its table, which is often kept without standard error."""
    for each in warnings:
        print(f"WARNING: {each}")


def with_warnings(table: pd.DataFrame) -> pd.DataFrame:
    """Give every row of `table` its warnings, since a CSV file has no other place for them."""
    return table.assign(warnings=" | ".join(table.attrs["warnings"]))
