"""Reading surface elevation records."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.io import datawell
from wavecore.record import Record

Source = str | os.PathLike[str]


def _plain_table(path: Path, sample_rate: float | None, column: str | None) -> Record:
    try:
        text = pd.read_csv(path, nrows=1, header=None, sep="\t", dtype=str).iloc[0, 0]
        separator = "," if "," in str(text) else r"\s+"
        headed = (
            pd.to_numeric(pd.Series(str(text).replace(",", " ").split()), "coerce").isna().all()
        )
        table = pd.read_csv(path, sep=separator, header=0 if headed else None).rename(columns=str)
        start, slots = None, np.arange(len(table))
        if "time" in table.columns[0].lower() or (not headed and table.shape[1] > 1):
            clock = table.pop(table.columns[0])
            if not pd.api.types.is_numeric_dtype(clock):
                times = pd.to_datetime(clock, utc=True)
                start, clock = times.iloc[0], (times - times.iloc[0]).dt.total_seconds()
            steps = np.diff(clock.to_numpy(float))
            if steps.size == 0 or not (steps > 0).all():
                raise ValueError("its times must increase")
            slots = np.pad(np.rint(steps / np.median(steps)).cumsum(), (1, 0)).astype(int)
            sample_rate = sample_rate or slots[-1] / steps.sum()
        _checks.cells("the record", int(slots[-1]) * table.shape[1], "look for a wild time")
        table = table.astype(float).set_axis(slots).reindex(range(slots[-1] + 1))
    except (ValueError, IndexError) as error:
        raise InputError(f"cannot read {path} as a table: {error}") from None
    if sample_rate is None:
        raise InputError(f"{path} has no time column: give sample_rate")
    elevation = table.pop(_checks.choice("column", column or table.columns[0], list(table.columns)))
    return Record(
        elevation, sample_rate, channels={k: table[k] for k in table.columns}, start=start
    )


def read_elevation(
    path: Source | Iterable[Source], *, sample_rate: float | None = None, column: str | None = None
) -> Record:
    """Read Datawell .raw files (one, a list or a folder) or a plain table.

    Parameters
    ----------
    path : path or list of paths
    sample_rate : float, optional
        Hertz, for a table without a time column.
    column : str, optional
        The table's elevation column. The default is the first; the others become channels.
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    paths = [file for each in paths for file in (each.glob("*.raw") if each.is_dir() else [each])]
    if not paths or not all(file.is_file() for file in paths):
        raise InputError(f"there is no file to read at {path}")
    if all(file.suffix.lower() == ".raw" for file in paths):
        return datawell.read_raw(paths)
    if len(paths) > 1:
        raise InputError("only Datawell .raw files can be joined: give one table")
    return _plain_table(paths[0], sample_rate, column)
