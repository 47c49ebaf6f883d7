"""The sensors, targets and water of a wave field, checked and in the form that the core takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from wavecore import _checks, _core
from wavecore.directional import MAX_SPREAD
from wavecore.errors import InputError
from wavecore.sensors import MAX_DEPTH, Sensor, require_above_bed, require_sensors

ELEVATION = Sensor("elevation")
"""The default target, which is the surface at the origin."""

Targets = Sensor | Mapping[str, Sensor]


def require_targets(at: object, sensors: Mapping[str, Sensor]) -> dict[str, Sensor]:
    """The targets by name. A lone one is named after the sensor that it is, or after its kind."""
    if isinstance(at, Sensor):
        alike = (name for name, sensor in sensors.items() if sensor.replace(noise=at.noise) == at)
        return {next(alike, at.kind if isinstance(at.kind, str) else "response"): at}
    if not isinstance(at, Mapping) or not at:
        raise InputError(
            "at must be a wc.Sensor, such as wc.Sensor('elevation', x=200), or map names to "
            f"sensors, not be {_checks.type_name(at)}"
        )
    _checks.integer("the number of targets", len(at), most=_core.MAX_TARGETS)
    return {
        str(name): _checks.instance(f"at[{name!r}]", target, Sensor, "a wc.Sensor")
        for name, target in at.items()
    }


@dataclass(frozen=True)
class FieldLayout:
    """What `WaveField` and `Processor` are told of the sensors and the sea. See `WaveField`."""

    sensors: dict[str, Sensor]
    targets: dict[str, Sensor]
    depth: float | None
    direction: float | None
    spread: float | None

    @classmethod
    def checked(
        cls,
        sensors: Mapping[str, Sensor],
        at: Targets,
        depth: float | None,
        direction: float | None,
        spread: float | None,
    ) -> Self:
        """The layout of a user's arguments. `to_core` checks how its parts go together."""
        named = require_sensors(sensors)
        _checks.integer("the number of sensors", len(named), most=_core.MAX_SENSORS)
        if spread is not None and direction is None:
            raise InputError("spread needs a direction: the degrees true that the waves come from")
        return cls(
            named,
            require_targets(at, named),
            None if depth is None else _checks.positive("depth", depth, MAX_DEPTH),
            None if direction is None else _checks.number("direction", direction) % 360,
            None if spread is None else _checks.number("spread", spread, 0, MAX_SPREAD),
        )

    def to_core(self) -> _core.FieldLayout:
        """The core's copy, if everything is above the bed and the targets are determined."""
        for role, group in (("sensor", self.sensors), ("target", self.targets)):
            for name, sensor in group.items():
                require_above_bed(f"{role} {name!r}", sensor, self.depth)
        layout = _core.FieldLayout(
            list(self.sensors.values()),
            list(self.targets.values()),
            self.depth or 0.0,
            math.nan if self.direction is None else self.direction,
            math.nan if self.spread is None else self.spread,
        )
        for number, target in enumerate(self.targets.values()):
            if not layout.determines(number):
                first = next(iter(self.sensors.values()))
                raise InputError(
                    f"{target!r} depends on the direction of the waves, which the sensors at the "
                    f"one spot ({first.x:g}, {first.y:g}) cannot tell: state direction= and "
                    "spread=, add a sensor elsewhere or horizontal motion, or put at= on that spot"
                )
        return layout

    def state(self) -> dict[str, Any]:
        """Plain values and arrays, for a saved file. Pairs keep the order of the names."""
        return {
            "sensors": [[name, sensor._state()] for name, sensor in self.sensors.items()],
            "at": [[name, target._state()] for name, target in self.targets.items()],
            "depth": self.depth,
            "direction": self.direction,
            "spread": self.spread,
        }

    @staticmethod
    def arguments(state: Mapping[str, Any]) -> dict[str, Any]:
        """The keyword arguments that a saved `state` stands for."""
        groups = {
            key: {name: Sensor._restore(sensor) for name, sensor in state[key]}
            for key in ("sensors", "at")
        }
        return dict(state) | groups
