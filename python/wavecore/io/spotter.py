"""Sofar Spotter files: the card's *_FLT.CSV, and the displacement.csv of Sofar's parser."""

from datetime import UTC

import numpy as np
import pandas as pd

from wavecore.io import _motion, _times, _units
from wavecore.io._motion import Motion, Window
from wavecore.io._notes import NoDataError
from wavecore.io._table import Table

SAMPLE_RATE = 2.5
_CARD = {"elevation": "outz", "east": "outx", "north": "outy"}
_PARSED = {"elevation": "z", "east": "x", "north": "y"}


def _is_card(table: Table) -> bool:
    return {"millis", *_CARD.values()} <= set(table.keys)


def matches(table: Table) -> bool:
    parsed = {"year", "month", "day", "hour", "min", "sec", "msec", *_PARSED.values()}
    return _is_card(table) or parsed <= set(table.keys)


def _card_times(table: Table) -> _times.Times:
    if "gpsepochtime" in table.keys:
        seconds = table.numbers(table.keys.index("gpsepochtime"))
        fixed = (seconds > 1e9) & (seconds < 5e9)
        if fixed.any():
            table.notes.count("Rows without a GPS time, left out", (~fixed).sum())
            return _times.Times(np.where(fixed, seconds, np.nan), True, [])
    table.notes.say("A file has no GPS time, so it is placed by the buoy's own clock, with no date")
    seconds = table.numbers(table.keys.index("millis")) / 1000
    table.notes.count("Rows without a readable time, left out", np.isnan(seconds).sum())
    return _times.Times(seconds, False, [])


def read(table: Table, window: Window) -> Motion:
    if not matches(table):
        raise NoDataError(f"{table.name} does not have the header of a Spotter's motion file")
    card, notes = _is_card(table), table.notes
    signals = {}
    for name, key in (_CARD if card else _PARSED).items():
        at = table.keys.index(key)
        if card:
            signals[name] = table.numbers(at) / 1000
        else:
            signals[name] = _units.convert(table.numbers(at), table.labels[at], "metres", notes)
    times: _times.Times | None
    if card:
        times = _card_times(table)
        flags = table.columns.get(table.keys.index("outz") + 1)
        if flags is not None and flags.dtype.kind == "O":
            bad = pd.notna(flags)
            notes.count("Samples that the file flags as bad or garbled", bad.sum())
            for values in signals.values():
                values[bad] = np.nan
    else:
        times = _times.read(table, _times.TimeOptions(), usual_zone=UTC)
        notes.say(
            "Sofar's parser filters displacement.csv backwards in time, so each sample knows a "
            "little of its future, and scores on it flatter a forecast: prefer the FLT files"
        )
    assert times is not None
    format = "Spotter FLT" if card else "Spotter displacement.csv"
    return _motion.on_clock(Motion(table.name, format, signals, SAMPLE_RATE), times, window, notes)
