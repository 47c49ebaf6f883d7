"""Which of the values in a line of a live stream belong to a wave field's sensors."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavecore.errors import InputError
from wavecore.io._notes import listing
from wavecore.io._sensor_units import factors_of
from wavecore.io.text import _units
from wavecore.sensors import Sensor

_DELIMITER = re.compile(r"[,;\t]")


class Columns(NamedTuple):
    """The number of cells in a line, and the position and the scale of each sensor's value."""

    cells: int
    positions: list[int]
    scales: list[float]

    def pick(self, values: Sequence[float]) -> list[float]:
        """The sensors' values. A time stamp may have been taken off the front of the line."""
        offset = self.cells - len(values)
        return [values[i - offset] * k for i, k in zip(self.positions, self.scales, strict=True)]


def of_header(line: str, sensors: Mapping[str, Sensor]) -> Columns | None:
    """The columns of a line that names every sensor, or None for any other line."""
    cells = _DELIMITER.split(line) if _DELIMITER.search(line) else line.split()
    labels = [_units.label(cell.strip(' "')) for cell in cells]
    keys = [label.key for label in labels]
    wanted = [_units.label(name).key for name in sensors]
    if any(keys.count(key) != 1 for key in wanted):
        return None
    positions = [keys.index(key) for key in wanted]
    scales = [
        factors_of(sensor).get(labels[i].unit, 1.0)
        for i, sensor in zip(positions, sensors.values(), strict=True)
    ]
    return Columns(len(cells), positions, scales)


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
