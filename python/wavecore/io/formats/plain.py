"""Plain tables of elevation: a time or a stated rate, and one or more gauges."""

import math
import re
from dataclasses import replace
from datetime import UTC

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _motion, _parameters
from wavecore.io._motion import Motion, Window
from wavecore.io._notes import NoDataError
from wavecore.io.files import time_in_name
from wavecore.io.text import _cells, _time_columns, _times, _units
from wavecore.io.text._table import Table

_ELEVATION = re.compile(
    r"(sea|water|wave|free)*(surface)?(elevation|elev)|eta|η|zeta|heave|z|up|ssh|wse|wl"
    r"|(water|sea)level|(free|sea|water)?surface|seasurfaceheight"
    r"|(z|vertical|heave)disp(lacement)?|disp(lacement)?z"
)
_LIKE_ELEVATION = re.compile(r"elev|heave|surface(?!temp)|^z?eta|level")
_HORIZONTAL = re.compile(r"(disp(lacement)?)?(x|y|east|north|west|surge|sway)(disp(lacement)?)?")
_COUNTER = re.compile(r"(sample|record|row|scan)s?(no|number|index)?|index|idx|n|i|no|count(er)?")
_NO_GAUGE = re.compile(
    r"id|station.*|lat(itude)?|lon(g|gitude)?|batt.*|volt.*|.*temp(erature)?|sst|depth"
    r"|.*flags?|.*qc|quality|status"
)
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]*(?:rate|freq\w*)|fs)\b[^\w\n]*(?:hz\W*)?(\d+(?:[.,]\d+)?)\s*(?:hz|[,;]*$)",
    re.IGNORECASE | re.MULTILINE,
)


def _find_times(
    table: Table, options: _times.TimeOptions, rate: float | None
) -> _times.Times | None:
    if (times := _times.read(table, options)) is not None or len(table.columns) == 1:
        return times
    first = table.labels[0]
    unnamed = not table.headed or first.text == "1"
    if not (unnamed or _COUNTER.fullmatch(first.key)) or table.columns[0].dtype.kind not in "fiuO":
        return None
    values = table.peek(0)
    if not _cells.rises(values):
        return None
    if rate is not None and np.nanmedian(np.abs(np.diff(values))) == 1:
        return _times.Times(table.numbers(0) / rate, False, [0])
    if table.headed:
        return None
    table.notes.say("The first column is taken to be the time")
    return _times.read(table, replace(options, column=first.text))


def _choose(table: Table, gauges: list[int]) -> int:
    keys = table.keys
    named = [i for i in gauges if _ELEVATION.fullmatch(keys[i])]
    named = named or [i for i in gauges if _LIKE_ELEVATION.search(keys[i])]
    if len({keys[i].rstrip("0123456789") for i in named}) > 1 or len(
        {keys[i] for i in named}
    ) < len(named):
        raise InputError(
            f"{table.name} has several columns that could be the elevation, "
            f"{table.listing(named)}: choose one with column="
        )
    lengths = ("", *_units.FACTORS["metres"])
    options = named or [
        i
        for i in gauges
        if table.labels[i].unit in lengths
        and not (_HORIZONTAL.fullmatch(keys[i]) or _parameters.recognise(keys[i]))
    ]
    if not named and any((_parameters.recognise(key) or "-")[0] in ("hs", "tp") for key in keys):
        raise NoDataError(
            f"{table.name} holds sea-state parameters, not the elevation: read it with "
            "read_seastate, or name the elevation with column="
        )
    if not options:
        raise NoDataError(
            f"{table.name} has no column that looks like an elevation, only "
            f"{table.listing(range(len(keys)))}: name it with column="
        )
    if options[1:]:
        table.notes.say(
            f"The first gauge, {table.listing(options[:1])}, is taken as the elevation; "
            "the column option picks another"
        )
    return options[0]


def read(
    table: Table,
    options: _times.TimeOptions,
    window: Window,
    *,
    format: str,
    rate: float | None,
    column: str | None,
) -> Motion:
    notes = table.notes
    if not table.headed and len(table.columns) > max(32, len(table)):
        notes.say("Each row is taken to be a gauge, and each column a sample")
        gauges_first = np.array([table.numbers(i) for i in table.columns]).T
        labels = [_units.label(str(i + 1)) for i in range(len(table))]
        table = replace(table, labels=labels, columns=dict(enumerate(gauges_first)))
    if rate is None and (stated := _STATED_RATE.search("\n".join(table.preamble))):
        hint = float(stated[1].replace(",", ".")) or None
    else:
        hint = rate
    if table.preamble and not table.headed and format == "a table":
        notes.say("No line has one name for each column, so they are numbered and taken as metres")
    times = _find_times(table, options, hint)
    rest = [i for i in table.columns if times is None or i not in times.columns]
    gauges = [
        i
        for i in rest
        if table.is_numeric(i)
        and not (_NO_GAUGE.fullmatch(key := table.labels[i].key) or _COUNTER.fullmatch(key))
        and not _time_columns.is_time(table.labels[i])
        and not table.is_row_number(i)
    ]
    chosen = _choose(table, gauges) if column is None else table.find(column, "column")
    if chosen not in rest:
        raise InputError(f"column {column!r} is the time of {table.name}: name a gauge")
    if unused := [i for i in rest if i not in (*gauges, chosen)]:
        notes.say(f"Columns not used: {table.listing(unused)}")

    signals: dict[str, Floats] = {}
    for i in [chosen, *(i for i in gauges if i != chosen)]:
        values, name = table.measurements(i), table.labels[i]
        metres = values
        if i == chosen or name.unit in _units.FACTORS["metres"]:
            metres = _units.convert(values, name, "metres", notes)
        title = name.text if metres is values else name.bare
        if i == chosen:
            signals["elevation"] = metres
        elif not np.isnan(values).all():
            signals[f"{title} #{i + 1}" if title in signals else title] = metres
        elif name.text != str(i + 1):
            notes.say(f"The column {name.text!r} has no values")
    if np.isnan(signals["elevation"]).all():
        raise NoDataError(f"the column {table.listing([chosen])} of {table.name} has no values")

    if times is not None:
        motion = Motion(table.name, format, signals, rate or math.nan)
        return _motion.on_clock(motion, times, window, notes, find_rate=True)
    if hint is None:
        raise InputError(
            f"{table.name} has no column of times: give sample_rate= in hertz, "
            "or name the column with time="
        )
    if rate is None:
        notes.say(f"The sample rate, {hint:g} Hz, is the one that the file states")
    notes.count("Empty lines, not counted as samples", table.empty_lines())
    start = time_in_name(table.name, clock=True)
    if start is None:
        return Motion(table.name, format, signals, hint)
    notes.say("The start is taken from the file's name")
    first = _times.to_utc(np.array([start.timestamp()]), options.timezone or UTC, notes)[0]
    return Motion(table.name, format, signals, hint, first, bool(np.isfinite(first)))
