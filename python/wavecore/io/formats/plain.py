"""Plain tables of elevation: a time or a stated rate, and one or more gauges."""

import math
import re
from dataclasses import replace
from datetime import UTC
from typing import NamedTuple

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _clock, _gauges
from wavecore.io._motion import Motion, Window
from wavecore.io._notes import NoDataError
from wavecore.io.files import time_in_name
from wavecore.io.text import _cells, _flags, _stations, _times, _units
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions

_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]*(?:rate|freq\w*)|fs)\b[^\w\n]*(?:hz\W*)?(\d+(?:[.,]\d+)?)\s*(?:hz|[,;]*$)",
    re.IGNORECASE | re.MULTILINE,
)
_LEAST_DATE = 1e8  # A first column of larger numbers holds dates, and does not count samples.
_MOST_SETTINGS = 6  # This many rows of positions or counts may stand before the samples.
_SLOWEST_WAVES = 60.0  # Dated rows that are this many seconds apart hold statistics, not waves.
_REFUSAL_MARGIN = 2.0
"""A guessed column is refused if its sea is this many times too high. Below that it gets a note."""


class Timing(NamedTuple):
    """What tells when a table's rows were sampled."""

    times: _times.Times | None
    given_rate: float | None
    rate: float | None
    """The user's rate, or else the one that the file states."""


def _first_column_as_time(
    table: Table, options: ReadOptions, rate: float | None
) -> _times.Times | None:
    first = table.labels[0]
    counts = not table.headed or first.text == "1" or _gauges.COUNTER.fullmatch(first.key)
    if len(table.columns) == 1 or not counts or table.columns[0].dtype.kind not in "fiuO":
        return None
    values = table.peek(0)
    if not _cells.is_monotonic(values):
        return None
    dates = not table.headed and np.nanmedian(values) > _LEAST_DATE
    if rate is not None and not dates and np.nanmedian(np.abs(np.diff(values))) == 1:
        return _times.Times(table.numbers(0) / rate, False, [0])
    if table.headed:
        return None
    table.notes.say("The first column is taken to be the time", option="time")
    return _times.read(table, replace(options, time=(first.text,)))


def find_timing(table: Table, options: ReadOptions, rate: float | None) -> Timing:
    """Find the table's times or its stated rate, and refuse the rows of several stations."""
    stated = _STATED_RATE.search("\n".join(table.titles))
    known = rate or (float(stated[1].replace(",", ".")) or None if stated else None)
    times = _times.read(table, options) or _first_column_as_time(table, options, known)
    _stations.require_one(table, times.seconds if times else None)
    return Timing(times, rate, known)


def place(
    table: Table,
    signals: dict[str, Floats],
    timing: Timing,
    options: ReadOptions,
    window: Window,
    *,
    resample: bool = False,
) -> Motion:
    """Put `signals`, which have a value for each of the table's rows, on an even clock."""
    notes, (times, given_rate, rate) = table.notes, timing
    if times is not None:
        motion = Motion(table.name, table.format, signals, given_rate or math.nan)
        return _clock.on_clock(motion, times, window, notes, find_rate=True, resample=resample)
    if rate is None:
        raise InputError(
            f"{table.name} has no column of times",
            advice="give {sample_rate} in hertz, or name the column with {time}",
            kind="ambiguous",
        )
    if given_rate is None:
        notes.say(f"The sample rate, {rate:g} Hz, is the one that the file states")
    notes.count("Empty lines, not counted as samples", table.empty_lines())
    start = time_in_name(table.name, clock=True)
    if start is None:
        return Motion(table.name, table.format, signals, rate)
    notes.say("The start is taken from the file's name")
    first = _times.to_utc(np.array([start.timestamp()]), options.timezone or UTC, notes)[0]
    return Motion(table.name, table.format, signals, rate, first, bool(np.isfinite(first)))


def _rows_of_settings(signals: list[Floats], seconds: Floats | None) -> int:
    """Count the first rows that are off the clock, and hold numbers far from all the samples."""
    size = signals[0].size
    if size < 5 * _MOST_SETTINGS:
        return 0
    if seconds is None:
        count = size - signals[0][0]  # The first row may give the number of samples.
        settings = int(count) if count in (1, 2, 3) else 0
    else:
        steps = np.diff(seconds[: 5 * _MOST_SETTINGS])
        off = ~(np.abs(steps / (_cells.typical(steps) or np.nan) - 1) < 0.5)
        settings = (
            0
            if off[_MOST_SETTINGS:].mean() > 0.2
            else np.flatnonzero(np.r_[True, off[:_MOST_SETTINGS]])[-1]
        )
    if not settings:
        return 0
    far = np.zeros(settings, bool)
    for values in signals:
        low, high = np.fmin.reduce(values[settings:]), np.fmax.reduce(values[settings:])
        far |= np.abs(values[:settings] - (low + high) / 2) > 3 * (high - low) * (
            high > low or np.nan
        )
    # Further rows of settings may be near the samples, but their times run backwards.
    last = int(np.flatnonzero(far)[-1]) + 1 if far.any() else 0
    backwards = seconds is not None and (np.diff(seconds[: settings + 1]) <= 0).any()
    return int(settings) if last and (backwards or settings < 4) else last


def _check(table: Table, chosen: int, motion: Motion, guessed: bool) -> None:
    """Refuse a guessed column that is no record of waves, and doubt any other."""
    name, metres = table.listing([chosen]), motion.signals["elevation"]
    if guessed and motion.dated and 1 / motion.rate >= _SLOWEST_WAVES:
        cause = f"the rows of {table.name} are {1 / motion.rate:g} s apart, too far to show waves"
        raise _gauges.sea_state(cause)
    flat = _gauges.lack_of_waves(metres)
    fault = flat or _gauges.impossibility(metres, motion.rate)
    advice = "name the elevation with {column}"
    advice += ", and the time with {time}" if flat else ", or give its unit with {units}"
    if not flat:
        advice += ". An acceleration needs read_signals and waves.WaveField, or --sensors"
    if fault and guessed and (flat or _gauges.impossibility(metres, motion.rate, _REFUSAL_MARGIN)):
        raise InputError(
            f"no column of {table.name} is named as the elevation, and the first that could be, "
            f"{name}, {fault}",
            advice=advice,
            kind="ambiguous",
        )
    if fault:
        table.notes.doubt(f"The elevation, {name}, {fault}", advice)


def _in_metres(table: Table, chosen: int, gauges: list[int]) -> dict[str, Floats]:
    """Return the elevation, and the other gauges under their own names."""
    stated = {i: table.measurements(i) for i in [chosen, *gauges]}
    _flags.apply(table, stated)
    signals: dict[str, Floats] = {}
    own = table.labels[chosen]
    for i, values in stated.items():
        name, metres = table.labels[i], values
        if i == chosen or name.unit in _units.FACTORS["metres"] or _gauges.are_alike(own, name):
            metres = table.converted(i, values, "metres")
        elif name.unit in _units.FACTORS["degrees"]:
            metres = table.converted(i, values, "degrees")
        title = name.text if metres is values else name.bare
        if i == chosen:
            signals["elevation"] = metres
        elif not np.isnan(values).all():
            signals[f"{title} #{i + 1}" if title in signals else title] = metres
        elif name.text != str(i + 1):
            table.notes.say(f"The column {name.text!r} has no values", "left out")
    if np.isnan(signals["elevation"]).all():
        raise NoDataError(f"the column {table.listing([chosen])} of {table.name} has no values")
    return signals


def read(
    table: Table,
    options: ReadOptions,
    window: Window,
    *,
    rate: float | None,
    column: str | None,
    resample: bool,
) -> Motion:
    notes = table.notes
    if not table.headed and len(table.columns) > max(32, len(table)):
        notes.say("Each row is taken to be a gauge, and each column a sample")
        gauges_first = np.array([table.numbers(i) for i in table.columns]).T
        labels = [_units.label(str(i + 1)) for i in range(len(table))]
        table = replace(table, labels=labels, columns=dict(enumerate(gauges_first)))
    if table.titles and not table.headed and options.header is None and table.format == "a table":
        notes.say("No line has one name for each column, so they are numbered", option="header")
    timing = find_timing(table, options, rate)
    rest = [i for i in table.columns if timing.times is None or i not in timing.times.columns]
    gauges = _gauges.signals(table, rest)
    if column is None:
        (chosen, *alike), guessed = _gauges.choose(table, gauges)
    else:
        chosen, alike, guessed = table.find(column, "column"), [], False
    if chosen not in rest:
        raise InputError(
            f"must name a gauge, and {column!r} is the time of {table.name}", subject="column"
        )
    used = f"The elevation is the column {table.listing([chosen])}"
    notes.say(used + ", the first gauge" * bool(alike), "column", "column" * bool(alike))
    if unused := [i for i in rest if i not in (*gauges, chosen)]:
        notes.say(f"Columns not used: {table.listing(unused)}", "left out")
    signals = _in_metres(table, chosen, [i for i in gauges if i != chosen])

    seconds = timing.times.seconds if timing.times else None
    if options.first_row is None and (settings := _rows_of_settings([*signals.values()], seconds)):
        notes.say(
            f"The first {settings} row(s) are taken to be positions or counts, not samples",
            option="first_row",
        )
        signals = {name: values[settings:] for name, values in signals.items()}
        if timing.times and seconds is not None:
            timing = timing._replace(times=timing.times._replace(seconds=seconds[settings:]))
    motion = place(table, signals, timing, options, window, resample=resample)
    if len(motion):
        _check(table, chosen, motion, guessed)
    return motion
