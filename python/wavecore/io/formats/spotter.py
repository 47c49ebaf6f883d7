"""Sofar Spotter files: the card's *_FLT.CSV, and the displacement.csv of Sofar's parser."""

from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd

from wavecore.io import _motion
from wavecore.io._motion import Motion, Reading, Window
from wavecore.io._notes import NoDataError
from wavecore.io.text import _times, _units
from wavecore.io.text._table import Table

SAMPLE_RATE = 2.5
_PER_METRE = 1000  # on the card
_CARD = {"elevation": "outz", "east": "outx", "north": "outy"}
_PARSED = {"elevation": "z", "east": "x", "north": "y"}


def _is_card(table: Table) -> bool:
    return {"millis", *_CARD.values()} <= set(table.keys)


def matches(table: Table) -> bool:
    parsed = {"year", "month", "day", "hour", "min", "sec", "msec", *_PARSED.values()}
    return _is_card(table) or parsed <= set(table.keys)


def _is_gps_time(seconds: Any) -> Any:
    """Of a number or an array."""
    return (seconds > 1e9) & (seconds < 5e9)


def _card_times(table: Table) -> _times.Times:
    if "gpsepochtime" in table.keys:
        seconds = table.numbers(table.keys.index("gpsepochtime"))
        if (fixed := _is_gps_time(seconds)).any():
            table.notes.count("Rows without a GPS time, left out", (~fixed).sum())
            return _times.Times(np.where(fixed, seconds, np.nan), True, [])
    table.notes.say("A file has no GPS time, so it is placed by the buoy's own clock, with no date")
    seconds = table.numbers(table.keys.index("millis")) / 1000
    table.notes.count("Rows without a readable time, left out", np.isnan(seconds).sum())
    return _times.Times(seconds, False, [])


def _card(table: Table) -> tuple[Motion, _times.Times]:
    keys = table.keys
    signals = {name: table.numbers(keys.index(key)) / _PER_METRE for name, key in _CARD.items()}
    times = _card_times(table)
    flags = table.columns.get(keys.index("outz") + 1)
    if flags is not None and flags.dtype.kind == "O":
        bad = pd.notna(flags)
        bad[bad] = [bool(str(flag).strip()) for flag in flags[bad]]  # a blank may be in quotes
        table.notes.count("Samples that the file flags as bad or garbled", bad.sum())
        for values in signals.values():
            values[bad] = np.nan
    return Motion(table.name, "Spotter FLT", signals, SAMPLE_RATE), times


def card_line(line: str) -> Reading:
    _, stamp, east, north, up, *flag = line.split(",")
    time, values = float(stamp), [float(each) / _PER_METRE for each in (up, east, north)]
    if not _is_gps_time(time):
        raise ValueError(line)
    return Reading(time=time) if "".join(flag).strip() else Reading(values, time)


def _parsed(table: Table) -> tuple[Motion, _times.Times]:
    signals = {}
    for name, key in _PARSED.items():
        at = table.keys.index(key)
        signals[name] = _units.convert(table.numbers(at), table.labels[at], "metres", table.notes)
    times = _times.read(table, _times.TimeOptions(), usual_zone=UTC)
    assert times is not None
    table.notes.say(
        "Sofar's parser filters displacement.csv backwards in time, so each sample knows a "
        "little of its future, and scores on it flatter a forecast: prefer the FLT files"
    )
    return Motion(table.name, "Spotter displacement.csv", signals, SAMPLE_RATE), times


def read(table: Table, window: Window) -> Motion:
    if not matches(table):
        raise NoDataError(f"{table.name} does not have the header of a Spotter's motion file")
    motion, times = _card(table) if _is_card(table) else _parsed(table)
    return _motion.on_clock(motion, times, window, table.notes)
