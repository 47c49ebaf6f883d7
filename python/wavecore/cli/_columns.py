"""Which of the values in a line of a live stream belong to which of a processor's signals."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavecore._units import unit_of
from wavecore.errors import InputError
from wavecore.io._notes import listing
from wavecore.io._sensor_units import FACTORS, factors_of
from wavecore.io.text import _units
from wavecore.sensors import Sensor

_DELIMITER = re.compile(r"[,;\t]")
_BLANKS = re.compile(r"\s+(?![\s(\[])")  # A unit in brackets stays with its name.
_ELEVATIONS = ("elevation", "heave", "eta")
_TIMES = ("time", "timestamp")


class Columns(NamedTuple):
    """The number of cells in a line, and the position and the scale of each signal's value."""

    cells: int
    positions: list[int]
    scales: list[float]
    is_stamped: bool = False
    """Whether a header calls the first cell the time."""

    def pick(self, values: Sequence[float]) -> list[float]:
        """The signals' values. A time stamp may have been taken off the front of the line."""
        offset = self.cells - len(values)
        return [values[i - offset] * k for i, k in zip(self.positions, self.scales, strict=True)]


def _key_of_elevation(keys: list[str], channels: list[str]) -> str:
    """The column that is named as the elevation, or else the one that the channels leave."""
    others = [key for key in keys if key not in (*channels, *_TIMES)]
    if channels and len(others) == 1 and set(channels) <= set(keys):
        return others[0]
    return next((key for key in _ELEVATIONS if key in others), "elevation")


def _scale(label: _units.Label, name: str, sensor: Sensor | None) -> float:
    """The factor from a column's unit to its signal's."""
    unit = unit_of(name) if sensor is None else sensor.unit
    factors = FACTORS.get(unit, {}) if sensor is None else factors_of(sensor)
    if factors and label.unit not in factors and any(label.unit in f for f in FACTORS.values()):
        raise InputError(
            f"the header gives {label.text!r} in {label.unit}, but {name!r} is read in {unit}: "
            "correct the header, or give the signal's kind in a layout for --sensors"
        )
    return factors.get(label.unit, 1.0)


def of_header(line: str, channels: Sequence[str], sensors: Mapping[str, Sensor]) -> Columns | None:
    """The columns of a line that names every signal, or None for any other line.

    The signals are the `sensors`, or without any the elevation and the `channels`. A header that
    names only some of them is refused if it shows that the values are not in their order.
    """
    cells = (_DELIMITER if _DELIMITER.search(line) else _BLANKS).split(line)
    labels = [_units.label(cell.strip(' "')) for cell in cells]
    keys = [label.key for label in labels]
    names = list(sensors) or ["elevation", *channels]
    wanted = [_units.label(name).key for name in names]
    if not sensors:
        wanted[0] = _key_of_elevation(keys, wanted[1:])
    found = {
        name: keys.index(key)
        for name, key in zip(names, wanted, strict=True)
        if keys.count(key) == 1
    }
    if len(found) == len(names):
        scales = [_scale(labels[i], name, sensors.get(name)) for name, i in found.items()]
        is_stamped = keys[0] in _TIMES and labels[0].unit in ("", "s")
        return Columns(len(cells), list(found.values()), scales, is_stamped)
    stamps = len(cells) - len(names)
    is_reordered = any(
        i != stamps + names.index(name) for name, i in found.items() if not name.isdigit()
    )
    if stamps in (0, 1) and is_reordered:
        raise InputError(
            f"the header has no single column for {listing([x for x in names if x not in found])}, "
            f"and its others are not in the order {listing(names, 32)}: make the names agree"
        )
    return None


def signals_of_instrument(channels: Sequence[str]) -> dict[str, int]:
    """The position of each signal in an instrument's line. The heave is also the elevation."""
    return {"elevation": 0, "heave": 0} | {name: i for i, name in enumerate(channels, 1)}


def of_instrument(format: str, channels: Sequence[str], sensors: Mapping[str, Sensor]) -> Columns:
    known = signals_of_instrument(channels)
    for name, sensor in sensors.items():
        unit = "deg" if name in ("roll", "pitch") else "m"
        if name not in known or sensor.unit != unit:
            raise InputError(
                f"{format} lines hold {listing(['heave', *channels])}, in metres and degrees, but "
                f"the layout asks for {name!r} in {sensor.unit}"
            )
    return Columns(1 + len(channels), [known[name] for name in sensors], [1.0] * len(sensors))
