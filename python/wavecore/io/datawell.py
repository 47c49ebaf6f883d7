"""Datawell Waverider .raw files: status, heave, north and west in centimetres, with no header."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from wavecore.errors import InputError
from wavecore.record import Record

SAMPLE_RATE = 1.28
GARBLED = -2047
JOIN_TOLERANCE = 5.0
"""Seconds. A half-hour file is up to two rows short, yet the next one continues it."""

_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d)h(\d\d)Z")


def _start(path: Path) -> pd.Timestamp | None:
    found = _STAMP.search(path.name)
    return pd.Timestamp("{}T{}:{}Z".format(*found.groups())) if found else None


def _metres(path: Path) -> np.ndarray:
    try:
        rows = pd.read_csv(path, names=range(4), dtype=float, index_col=False).to_numpy()
    except ValueError as error:
        raise InputError(f"{path} is not a Datawell .raw file: {error}") from None
    bad = (rows[:, 0] != 0) | (rows[:, 1] == GARBLED)
    return np.where(bad[:, None], np.nan, rows[:, 1:] / 100)


def read_raw(paths: Sequence[Path]) -> Record:
    """Join files in time order. One that is missing becomes a gap."""
    starts = {start: path for path in paths if (start := _start(path)) is not None}
    if len(starts) < len(paths):
        if len(paths) > 1:
            raise InputError("several .raw files need their own start times in their names")
        motion = _metres(paths[0])
    else:
        parts, end = [], min(starts)
        for start, path in sorted(starts.items()):
            missing = (start - end).total_seconds()
            if missing > JOIN_TOLERANCE:
                parts.append(np.full((round(missing * SAMPLE_RATE), 3), np.nan))
            parts.append(_metres(path))
            end = start + pd.Timedelta(seconds=len(parts[-1]) / SAMPLE_RATE)
        motion = np.concatenate(parts)
    channels = {"east": -motion[:, 2], "north": motion[:, 1]}
    return Record(motion[:, 0], SAMPLE_RATE, channels=channels, start=min(starts, default=None))
