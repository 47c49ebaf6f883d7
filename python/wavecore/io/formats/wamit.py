"""WAMIT's numeric output files: motions in `.4`, and exciting forces in `.2` and `.3`.

A row holds the period, heading, mode, modulus, phase, real part and imaginary part. The time
dependence and the axes are those of `Response`. For a wave amplitude A and the length scale L
(ULEN), rotations are in radians for each A / L, forces for each w A L² and moments w A L³, where w
is the weight of a unit volume of water.
"""

import re
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from wavecore._linear_waves import SEA_WATER_DENSITY
from wavecore.errors import InputError
from wavecore.imu import STANDARD_GRAVITY
from wavecore.io import _responses
from wavecore.io._notes import Notes
from wavecore.io._responses import LOADS, MOTIONS, UNITS, Body
from wavecore.io.text._table import Table

FirstColumn = Literal["period", "omega"]

_SUFFIX = re.compile(r"(?P<stem>.*)\.(?P<option>[234])(\.gz)?")
_LENGTH_SCALE = re.compile(rb"Length scale: *(\d+\.?\d*)")


class Scaling(NamedTuple):
    """What WAMIT's non-dimensional files do not state. Each is None unless the user gives it."""

    length: float | None
    density: float | None
    first_column: FirstColumn | None


def format_of(name: str) -> Literal["wamit", "wamit-forces"] | None:
    """The format that a file's suffix shows. Motions and forces have the same columns."""
    found = _SUFFIX.fullmatch(name)
    if found is None:
        return None
    return "wamit" if found["option"] == "4" else "wamit-forces"


def _length_scale(name: str, notes: Notes) -> float:
    """ULEN from the run's `.out` file, if it lies beside the numeric one."""
    found = _SUFFIX.fullmatch(name)
    if found and (summary := Path(f"{found['stem']}.out")).is_file():
        with summary.open("rb") as file:
            stated = _LENGTH_SCALE.search(file.read(1_000_000))
        if stated and (length := float(stated[1])):
            notes.say(f"The length scale, {length:g} m, is from {summary.name!r}")
            return length
    notes.say("WAMIT's length scale ULEN is taken to be 1 m", option="length")
    return 1.0


def read(table: Table, scaling: Scaling, *, forces: bool, body: str | None) -> Body:
    notes, density = table.notes, scaling.density
    if len(table.labels) != 7:
        raise InputError(f"{table.name} has {len(table.labels)} columns, and WAMIT writes 7")
    wave, heading, mode, _, _, real, imaginary = (table.numbers(i) for i in range(7))
    if scaling.first_column is None:
        notes.say("The first column is taken to be the period in seconds", option="first_column")
    length = scaling.length or _length_scale(table.name, notes)
    if forces:
        if density is None:
            notes.say("The water's density is taken to be 1025 kg/m³", option="density")
        weight = (density or SEA_WATER_DENSITY) * STANDARD_GRAVITY
        names, scales = LOADS, [weight * length**2] * 3 + [weight * length**3] * 3
    else:
        names, scales = MOTIONS, [1.0] * 3 + [np.degrees(1 / length)] * 3

    # Periods of 0 and -1 stand for infinitely short and long waves.
    wave = np.where(wave > 0, wave, np.nan)
    frequency = wave / (2 * np.pi) if scaling.first_column == "omega" else 1 / wave
    usable = (frequency > 0) & (mode >= 1) & np.isfinite(heading + real + imaginary)
    if not usable.any():
        raise InputError(f"{table.name} has no row with a period, a heading and a mode")
    firsts = np.unique((mode[usable] - 1) // 6 * 6 + 1)
    bodies = {f"{first // 6 + 1:.0f}": first for first in firsts}
    first_mode = _responses.choose_body(table.name, bodies, body)
    responses = {}
    for offset, (name, scale) in enumerate(zip(names, scales, strict=True)):
        if (rows := usable & (mode == first_mode + offset)).any():
            values = scale * (real[rows] + 1j * imaginary[rows])
            responses[name] = _responses.from_rows(
                f"{name} in {table.name}", frequency[rows], heading[rows], values, UNITS[name]
            )
    # Each of several bodies may be symmetric without their arrangement being so.
    return Body(responses, None if len(bodies) == 1 else "none")
