"""The --output and --plot options that the commands share."""

from __future__ import annotations

import argparse
import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from wavecore._files import replacing
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".parquet", ".mat", ".npy", ".npz", ".h5", ".zip", ".gz")
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def add_outputs(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--output", type=Path, metavar="FILE", help=f"write {what} as CSV or .json")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw it as .png, .svg or .pdf")


def require_writable(option: str, path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{option} {path} must name a file in a folder that exists")


def check_outputs(
    arguments: argparse.Namespace, inputs: Iterable[Path] = (), others: Iterable[str] = ()
) -> None:
    """Fail before the work, not after it, and never write over an input or another output.

    `others` names the options beside --output and --plot that write a file.
    """
    taken = {path.resolve() for path in inputs}
    for name in ("output", "plot", *others):
        if (path := getattr(arguments, name)) is None:
            continue
        require_writable(f"--{name}", path)
        if path.resolve() in taken:
            raise InputError(f"--{name} {path} is also an input or output: choose another name")
        taken.add(path.resolve())
    if arguments.output is not None and arguments.output.suffix.lower() in OTHER_FORMATS:
        raise InputError(
            f"--output cannot write {arguments.output.suffix}: tables are .csv or .json"
        )
    if arguments.plot is not None:
        if arguments.plot.suffix.lower() not in PLOT_SUFFIXES:
            raise InputError(f"--plot {arguments.plot} must end in {', '.join(PLOT_SUFFIXES)}")
        importlib.import_module("wavecore.plot._figure")


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write the columns, not the index: as JSON records if the name ends in .json, else as CSV."""
    with replacing(path) as temporary:
        if path.suffix.lower() == ".json":
            table.to_json(temporary, orient="records", date_format="iso", date_unit="us")
        else:
            safe = table.copy()
            for position, kind in enumerate(table.dtypes):
                if kind.kind == "O":
                    safe.isetitem(position, table.iloc[:, position].map(_as_text).to_numpy())
            safe.rename(columns=_as_text).to_csv(
                temporary, index=False, date_format="%Y-%m-%dT%H:%M:%S.%fZ"
            )
    print(f"Wrote {path}")


def write_plot(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary)
    print(f"Wrote {path}")
