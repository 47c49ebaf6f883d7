"""Converting a column from the unit in its header to the one that a `Sensor` reads in."""

from typing import NamedTuple

import numpy as np

from wavecore._checks import Floats
from wavecore._linear_waves import SEA_WATER_DENSITY
from wavecore.errors import InputError
from wavecore.imu import STANDARD_GRAVITY
from wavecore.io.text import _units
from wavecore.io.text._table import Table
from wavecore.io.text._units import spelling
from wavecore.sensors import Sensor

WATER = "m of water"
_HECTOPASCAL = 100 / (SEA_WATER_DENSITY * STANDARD_GRAVITY)
_PRESSURES = _units.FACTORS["hPa"] | {"psi": 68.94757, "decibar": 100}

FACTORS: dict[str, dict[str, float]] = {
    "m": _units.FACTORS["metres"],
    "m/s": _units.FACTORS["m/s"] | {"mm/s": 0.001},
    "m/s²": _units.ACCELERATIONS,
    "deg": _units.FACTORS["degrees"],
    WATER: {unit: factor * _HECTOPASCAL for unit, factor in _PRESSURES.items()},
    "N": {"n": 1, "kn": 1e3},
    "N m": {"nm": 1, "knm": 1e3},
}
"""For each unit of a sensor, the size of each unit that a file may state."""
_AMBIGUOUS = ("ms", "kn", "nm")
"""Milliseconds or m/s, knots or kilonewtons, and so on. Only a sensor's kind tells which."""


class Converted(NamedTuple):
    values: Floats
    is_rescaled: bool


def factors_of(sensor: Sensor) -> dict[str, float]:
    """The size of each unit that suits the sensor, in the one that it reads in."""
    if sensor.kind == "pressure":
        return FACTORS["m"] | FACTORS[WATER]
    if sensor.unit == "m/m":  # a small angle in radians is its slope
        return {unit: np.radians(factor) for unit, factor in FACTORS["deg"].items()}
    # A response may be in any unit. Forces are tried first, since none is in knots.
    for factors in reversed(FACTORS.values()):
        if own := factors.get(spelling(sensor.unit)):
            return {unit: factor / own for unit, factor in factors.items()}
    return {}


def convert(table: Table, position: int, values: Floats, sensor: Sensor | None) -> Converted:
    """A column in the unit of its sensor, or without one in the usual unit of what it holds.

    A unit that no sensor has is left as it is.
    """
    label = table.labels[position]
    stated = label.unit or spelling(label.remarks)
    if sensor is None:
        usual = (unit for unit, factors in FACTORS.items() if stated in factors)
        wanted = "" if stated in _AMBIGUOUS else next(usual, "")
        factors = FACTORS.get(wanted, {})
    else:
        wanted, factors = WATER if sensor.kind == "pressure" else sensor.unit, factors_of(sensor)
    if not stated and wanted in ("m", ""):  # the unit may be in a title, or be the user's for all
        metres = table.converted(position, values, "metres")
        return Converted(metres, metres is not values)
    is_known = any(stated in each for each in FACTORS.values())
    if sensor is not None and factors and stated not in factors and is_known:
        raise InputError(
            f"{label.text!r} of {table.name} is in {stated}, but its sensor reads in {wanted}",
            advice="correct the sensor's kind, or overrule the file with {units}",
        )
    if sensor is not None and stated not in (*factors, "", spelling(wanted)):
        text = f"{label.text!r} is taken to be in {wanted}, whatever {stated!r} means"
        table.notes.say(text, option="units")
    if factors.get(stated, 1) == 1:
        return Converted(values, False)
    table.notes.say(f"Converted {label.bare!r} from {stated} to {wanted}", "converted")
    return Converted(values * factors[stated], True)
