"""A plain table of responses, with one row for each frequency and heading.

Each response has a pair of columns, such as `roll_amplitude` and `roll_phase`, or `roll_real` and
`roll_imaginary`. Or else one pair serves all, and a column `motion` names that of each row.
"""

import re
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import _responses
from wavecore.io._notes import NoDataError
from wavecore.io._responses import UNITS, Body
from wavecore.io.text._table import Table
from wavecore.sensors import Complexes, Response

PhaseConvention = Literal["lead", "lag"]
WaveDirection = Literal["to", "from"]

_FREQUENCY = re.compile(r"(wave)?(period|t|omega|w|ω|freq(uency)?|f)")
_HEADING = re.compile(r"(wave)?(heading|dir(ection)?|beta)")
_NAME = re.compile(r"motion|mode|dof|response|name")
_PART = re.compile(
    r"(?:(?P<name>.+?)[ _.-]+)?(?:(?P<amplitude>amp|amplitude|mod|modulus|magnitude|rao)"
    r"|(?P<phase>phase(?:[ _](?P<convention>lead|lag))?)|(?P<real>re|real)"
    r"|(?P<imaginary>im|imag|imaginary))"
)
_SPELLINGS = {name.replace("_", ""): name for name in UNITS}


def _column(table: Table, pattern: re.Pattern[str], what: str) -> int:
    found = [i for i, key in enumerate(table.keys) if pattern.fullmatch(key)]
    if not found:
        raise NoDataError(
            f"{table.name} is no table of responses: it has no column called {what}, only "
            f"{table.listing(range(len(table.labels)))}"
        )
    return found[0]


def _stated_unit(table: Table, column: int) -> str:
    """The unit in a header, without the "/m" that stands for each metre of wave amplitude."""
    label = table.labels[column]
    return (label.remarks or label.unit).strip().removesuffix("/m")


def _in_radians(table: Table, column: int) -> bool:
    return _stated_unit(table, column).lower().startswith("rad")


def _hertz(table: Table) -> Floats:
    column = _column(table, _FREQUENCY, "frequency, period or omega")
    key, values = table.keys[column].removeprefix("wave"), table.numbers(column)
    if key in ("period", "t"):
        return 1 / np.where(values > 0, values, np.nan)
    if key in ("omega", "w", "ω") or _in_radians(table, column):
        return values / (2 * np.pi)
    if not _stated_unit(table, column):
        table.notes.say("Frequencies are taken to be hertz: otherwise call the column omega")
    return values


def _degrees(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    return np.degrees(values) if _in_radians(table, column) else values


def _complex_columns(
    table: Table, phase: PhaseConvention | None
) -> dict[str, tuple[Complexes, str]]:
    """The values and the unit of each pair of columns, by the name that the pair shares."""
    pairs: dict[str, dict[str, int]] = {}
    stated: dict[str, str | None] = {}
    for column, label in enumerate(table.labels):
        if found := _PART.fullmatch(label.bare.lower()):
            part = next(p for p in ("amplitude", "phase", "real", "imaginary") if found[p])
            pairs.setdefault(found["name"] or "", {})[part] = column
            if found["convention"]:
                stated[found["name"] or ""] = found["convention"]
    if not pairs:
        raise NoDataError(f"{table.name} has no columns such as heave_amplitude and heave_phase")
    result: dict[str, tuple[Complexes, str]] = {}
    for name, parts in pairs.items():
        if {"amplitude", "phase"} <= set(parts):
            first, angle = parts["amplitude"], np.radians(_degrees(table, parts["phase"]))
            values: Any = table.numbers(first) * np.exp(1j * angle)
        elif {"real", "imaginary"} <= set(parts):
            first = parts["real"]
            values = table.numbers(first) + 1j * table.numbers(parts["imaginary"])
        else:
            raise InputError(
                f"{table.listing(parts.values())} of {table.name} lacks its pair: a response needs "
                "an amplitude and a phase, or a real and an imaginary part"
            )
        if (convention := phase or stated.get(name)) is None:
            table.notes.say("A positive phase is taken to lead the wave's crest", option="phase")
        result[name] = values.conj() if convention == "lag" else values, _stated_unit(table, first)
    return result


def read(table: Table, phase: PhaseConvention | None, wave_direction: WaveDirection | None) -> Body:
    frequency, heading = _hertz(table), _degrees(table, _column(table, _HEADING, "heading"))
    if wave_direction is None:
        text = "A heading of 0 is taken to be a following sea, and 90 to come from starboard"
        table.notes.say(text, option="wave_direction")
    elif wave_direction == "from":
        heading = heading + 180
    responses: dict[str, Response] = {}

    def add(name: str, rows: slice | NDArray[np.bool_], values: Complexes, unit: str) -> None:
        name = _SPELLINGS.get(re.sub(r"[ _-]", "", name.lower()), name)
        usual = UNITS.get(name, "")
        lacking = ~np.isfinite(frequency + heading + values)[rows]
        table.notes.count(f"Rows that lack a number for {name!r}, left out", lacking.sum())
        if usual == "deg" and unit.lower().startswith("rad"):
            values, unit = values * np.degrees(1), usual
        elif not unit and usual:
            table.notes.say(f"{name!r} is taken to be in {usual} for each metre of wave amplitude")
        responses[name] = _responses.from_rows(
            f"{name!r} in {table.name}", frequency[rows], heading[rows], values[rows], unit or usual
        )

    for name, (values, unit) in _complex_columns(table, phase).items():
        if name:
            add(name, slice(None), values, unit)
            continue
        names = np.char.strip(table.columns[_column(table, _NAME, "motion")].astype(str))
        for each in dict.fromkeys(names[np.isfinite(values)].tolist()):
            # An angle's unit in the header applies to the rotations, and any other to the rest.
            applies = (UNITS.get(each.lower()) == "deg") == unit.startswith(("deg", "rad"))
            add(each, names == each, values, unit if applies else "")
    return Body(responses)
