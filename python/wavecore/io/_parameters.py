"""Finding the sea-state variables of a table, and bringing them to wavecore's units."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore._variables import VARIABLES, recognise, with_standard_name
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.text import _cells, _flags, _stations, _time_columns, _times, _units
from wavecore.io.text._table import UNIT_COLUMN, Table
from wavecore.io.text._units import Label
from wavecore.io.text.options import ReadOptions

_NOT_OF_THE_SURFACE = re.compile(r"sea_water_(?!temp)|direction_of_sea_water|air_temperature")
_ANY_DIRECTION = "sea_surface_wave_from_direction"
_TOWARDS = re.compile(
    r"(?i)\b(towards?(?! north)|(going|travell?ing|propagat\w+|heading)[ _-]to)\b"
    r"|[_ ]to[_ ]dir|\(to\)"
)
_FROM = re.compile(r"(?i)com(e|es|ing)[ _-]from|from[ _](which|dir)")
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {word: 22.5 * i for i, word in enumerate(_POINTS.split())}


class Rows(NamedTuple):
    """What one file holds."""

    format: str
    seconds: Floats
    values: dict[str, Floats]
    station: str | None = None


class _Match(NamedTuple):
    """The variable that a column holds. Among several columns, the least `rank` is preferred."""

    name: str
    rank: float
    point: str = ""
    """The prefix or the number that was taken off the column's name."""


@lru_cache(maxsize=4096)
def _match(label: Label) -> _Match | None:
    named = recognise(label.key) or recognise(label.text)
    standard = label.standard_name or label.bare
    if _NOT_OF_THE_SURFACE.match(standard):
        return None
    stated = with_standard_name(standard)
    if not stated and (loosely := recognise(label.standard_name)):
        stated = loosely.name
    if standard.replace("_to_", "_from_") == _ANY_DIRECTION:
        # This standard name does not tell the mean from the peak.
        if named and named.name in ("direction", "mean_direction"):
            stated = named.name
        elif re.search("(?i)peak|dominant", label.description):
            stated = "direction"
    if stated:
        return _Match(stated, named.rank / 10 if named and named.name == stated else 0.5)
    if named:
        return _Match(named.name, named.rank)
    stem, point = _units.without_point(label)
    named = recognise(stem) if point else None
    return _Match(named.name, 10 + named.rank, point) if named else None


def variable_in(label: Label) -> str | None:
    """Name the variable that a column holds, going by its label alone."""
    match = _match(label)
    return match.name if match else None


@lru_cache(maxsize=4096)
def _is_wanted(label: Label) -> bool:
    key = label.key
    about_others = UNIT_COLUMN.fullmatch(key) or _flags.subject(key) is not None
    return bool(key.isdigit() or _match(label) or about_others or _stations.may_name_stations(key))


def wanted(labels: list[Label]) -> list[int]:
    """Return the columns that are worth parsing when the user has named none."""
    known = [i for i, each in enumerate(labels) if _is_wanted(each)]
    return [0, *known, *_time_columns.candidates(labels)]


def assign(table: Table, columns: Mapping[str, str], own: Mapping[str, str]) -> dict[str, int]:
    """Return the column of each variable. All come from the same point as the wave height."""
    chosen = {name: table.find(header, "columns") for header, name in columns.items()}
    matches = {
        i: _Match(own[label.key], 0) if label.key in own else _match(label)
        for i, label in enumerate(table.labels)
        if i in table.columns
    }
    for name in VARIABLES:
        height = matches.get(chosen.get("hs", -1))
        points = None if "hs" not in chosen else ("", height.point if height else "")
        ranks = {
            i: match.rank
            for i, match in matches.items()
            if match and match.name == name and i not in chosen.values()
            and (points is None or match.point in points)
        }  # fmt: skip
        if name in chosen or not ranks:
            continue
        best = [i for i, rank in ranks.items() if rank == min(ranks.values())]
        if best[1:]:
            raise InputError(
                f"{table.name} has several columns that could be {name}, {table.listing(best)}",
                advice="choose one, as with {columns}",
                examples={"columns": {table.labels[best[0]].text: name}},
                kind="ambiguous",
            )
        chosen[name] = best[0]
    return chosen


def screen(name: str, values: Floats, notes: Notes, codes: Floats | None = None) -> Floats:
    """Make missing what `name` cannot be. `codes` are the values before any change of unit."""
    parameter = VARIABLES[name]
    outside = (values < parameter.least) | (values > parameter.most)
    if not outside.any():
        return values
    rest = outside.copy()
    rest[outside] = ~_cells.is_missing_code((values if codes is None else codes)[outside])
    if name.endswith("direction") and np.unique(values[rest & (values >= -180)]).size > 3:
        signed = rest & (values >= -180) & (values < 0)
        values = np.where(signed, values + 360, values)
        outside, rest = outside & ~signed, rest & ~signed
    notes.count(
        f"Values of {name} that the file marks as missing",
        outside.sum() - rest.sum(),
        "marked missing",
    )
    limits = f"{round(parameter.least):g} to {parameter.most:g} {parameter.unit.words}"
    notes.count(f"Values of {name} not within {limits}, made missing", rest.sum())
    return np.where(outside, np.nan, values)


def _points_towards(table: Table, label: Label, name: str) -> bool:
    """Whether the file states that a direction is the one in which waves or wind travel."""
    subject = "wind" if name == "wind_direction" else "wave"
    titles = [
        line
        for line in map(str.lower, table.titles)
        if "direction" in line and (subject in line or not re.search("wind|wave|current", line))
    ]
    for said in (label.standard_name, f"{label.text} {label.remarks} {label.description}", *titles):
        if (coming := _FROM.search(said)) or _TOWARDS.search(said):
            return not coming
    return False


def values_of(table: Table, position: int, name: str) -> Floats:
    """Return a column as the variable `name`, in wavecore's unit and convention."""
    cells, variable = table.columns[position], VARIABLES[name]
    circular = variable.scale == "circular"
    if cells.dtype.kind == "O" and circular:
        words = [_COMPASS.get(str(cell).strip().upper(), cell) for cell in cells]
        table.columns[position] = np.array(words, dtype=object)
    stated = table.numbers(position)
    values = table.converted(position, stated, variable.unit.words)
    if name == "hs" and (high := values > variable.most).any():
        high[high] = ~_cells.is_missing_code(stated[high])
        if high.sum() > max(2, (values <= variable.most).sum() / 10):
            raise InputError(
                f"{table.listing([position])} in {table.name} has {high.sum():,} heights above "
                f"{variable.most} m",
                advice="state its unit, as with {units}",
                examples={"units": "cm"},
            )
    if values is not stated:  # In another unit, a code such as 999 can become a possible value.
        values[_cells.sentinels(stated)] = np.inf
    values = screen(name, values, table.notes, stated)
    if circular and _points_towards(table, table.labels[position], name):
        text = f"Turned {table.listing([position])} by 180°, from going to into coming from"
        table.notes.say(text, "converted")
        return (values + 180) % 360
    return values


def from_table(
    table: Table,
    options: ReadOptions,
    columns: Mapping[str, str],
    *,
    format: str | None = None,
    zone: tzinfo | None = None,
    names: Mapping[str, str] | None = None,
    used: Collection[str] = (),
) -> Rows:
    """Read the variables.

    A format gives its own `zone` and `names` by key, and the keys of any columns that it has `used`
    itself. Flags among those are left to it.
    """
    chosen = assign(table, columns, names or {})
    everything = range(len(table.labels))
    if not chosen:
        raise NoDataError(
            f"{table.name} has no column that is named as a wave parameter, only "
            f"{table.listing(everything)}",
            advice="map them, as in {columns}. A buoy's raw motion must first be turned into sea "
            "states, with wavecore inspect --every 1800 or spectrum.parameters",
            examples={"columns": {"Height": "hs"}},
        )
    sources = (
        f"{name} from {table.listing([chosen[name]])}" for name in VARIABLES if name in chosen
    )
    table.notes.say(f"Columns used: {', '.join(sources)}", "column")
    if not table.headed and not options.time and table.columns[0].dtype.kind in "fi":
        options = options if 0 in chosen.values() else replace(options, time=("1",))
    times = _times.read(table, options, usual_zone=zone, slow=True)
    if times is None or not times.dated:
        raise InputError(
            f"{table.name} has no column of dates among {table.listing(everything)}",
            advice="name it, or several, with {time}, and give any unusual form with {time_format}",
        )
    station = _stations.require_one(table, times.seconds) or _stations.in_titles(table.titles)
    taken = {*chosen.values(), *times.columns}
    unused = [
        i for i, key in enumerate(table.keys) if i not in taken and key not in (*used, str(i + 1))
    ]
    if unused:
        table.notes.say(f"Columns not used: {table.listing(unused)}", "left out")
    values = {name: values_of(table, i, name) for name, i in chosen.items()}
    if not used:
        _flags.apply(table, {i: values[name] for name, i in chosen.items()})
    return Rows(format or table.format, times.seconds, values, station or options.station)


def mask(rows: Rows, name: str, flagged: NDArray[np.bool_], notes: Notes) -> None:
    """Make missing the values of a variable that the file's own flags reject."""
    if name in rows.values:
        _flags.mask(rows.values[name], flagged, name, notes)
