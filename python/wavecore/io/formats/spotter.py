"""Sofar Spotter files: the card's *_FLT.CSV, and the displacement.csv of Sofar's parser."""

from datetime import UTC
from typing import Any

import numpy as np

from wavecore.io import _clock
from wavecore.io._motion import Motion, Reading, Window
from wavecore.io._notes import NoDataError
from wavecore.io.text import _cells, _times
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

SAMPLE_RATE = 2.5
_PER_METRE = 1000  # The card holds millimetres.
_CARD = {"elevation": "outz", "east": "outx", "north": "outy"}
_PARSED = {"elevation": "z", "east": "x", "north": "y"}


def _is_card(table: Table) -> bool:
    return {"millis", *_CARD.values()} <= set(table.keys)


def matches(table: Table) -> bool:
    parsed = {"year", "month", "day", "hour", "min", "sec", "msec", *_PARSED.values()}
    return _is_card(table) or parsed <= set(table.keys)


def _is_gps_time(seconds: Any) -> Any:
    """Whether each value is a plausible GPS epoch time."""
    return (seconds > 1e9) & (seconds < 5e9)


def _card_times(table: Table) -> _times.Times:
    if "gpsepochtime" in table.keys:
        seconds = table.numbers(table.keys.index("gpsepochtime"))
        # An export may have turned the times into milliseconds.
        seconds[_is_gps_time(seconds / 1000)] /= 1000
        if (fixed := _is_gps_time(seconds)).any():
            table.notes.count("Rows without a GPS time, left out", (~fixed).sum())
            return _times.Times(np.where(fixed, seconds, np.nan), True, [])
    table.notes.say("A file has no GPS time, so it is placed by the buoy's own clock, with no date")
    seconds = table.numbers(table.keys.index("millis")) / 1000
    table.notes.count("Rows without a readable time, left out", np.isnan(seconds).sum())
    return _times.Times(seconds, False, [])


def _is_flag(field: str) -> bool:
    """Whether a field after the heave is a flag. Newer firmware puts a number, outn, before it."""
    return bool(field.strip()) and _cells.kind(field.strip()) != "number"


def _card(table: Table) -> tuple[Motion, _times.Times]:
    keys = table.keys
    signals = {name: table.numbers(keys.index(key)) / _PER_METRE for name, key in _CARD.items()}
    times = _card_times(table)
    if np.isnan(signals["elevation"]).all():
        raise NoDataError(f"the column outz of {table.name} has no values")
    bad, at = np.zeros(len(table), bool), keys.index("outn" if "outn" in keys else "outz") + 1
    if at in table.columns and table.columns[at].dtype.kind == "O":
        codes, words = table.words(at)
        bad = np.isin(codes, [code for code, word in enumerate(words) if _is_flag(word)])
    table.notes.count("Samples that the file flags as bad or garbled", bad.sum())
    for values in signals.values():
        values[bad] = np.nan
    table.notes.say(
        "The buoy's filter makes its values lead the real surface, by about 1.4 s at a period of "
        "10 s and 3.2 s at 15 s, which no backtest can show",
        "doubtful",
    )
    return Motion(table.name, "Spotter FLT", signals, SAMPLE_RATE), times


def card_line(line: str) -> Reading:
    _, stamp, east, north, up, *rest = line.split(",")
    time, values = float(stamp), [float(each) / _PER_METRE for each in (up, east, north)]
    if not _is_gps_time(time):
        raise ValueError(line)
    return Reading(time=time) if any(map(_is_flag, rest)) else Reading(values, time)


def _parsed(table: Table) -> tuple[Motion, _times.Times]:
    signals = {}
    for name, key in _PARSED.items():
        at = table.keys.index(key)
        signals[name] = table.converted(at, table.numbers(at), "metres")
    times = _times.read(table, ReadOptions(), usual_zone=UTC)
    assert times is not None
    table.notes.say(
        "Sofar's parser filters displacement.csv backwards in time, so each sample knows a "
        "little of its future, and scores on it flatter a forecast: prefer the FLT files",
        "doubtful",
    )
    return Motion(table.name, "Spotter displacement.csv", signals, SAMPLE_RATE), times


def read(table: Table, window: Window, *, resample: bool = False) -> Motion:
    if not matches(table):
        raise NoDataError(f"{table.name} does not have the header of a Spotter's motion file")
    motion, times = _card(table) if _is_card(table) else _parsed(table)
    heave = table.keys.index((_CARD if _is_card(table) else _PARSED)["elevation"])
    table.notes.say(f"The elevation is the column {table.listing([heave])}", "column")
    return _clock.on_clock(motion, times, window, table.notes, resample=resample)
