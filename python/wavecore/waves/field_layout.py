"""The sensors, targets and water of a wave field, checked and in the form that the core takes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.directional import MAX_SPREAD
from wavecore.errors import InputError
from wavecore.sensors import MAX_DEPTH, Sensor, require_above_bed, require_sensors

ELEVATION = Sensor("elevation")
"""The default target, which is the surface at the origin."""

Targets = Sensor | Mapping[str, Sensor]
Place = Sequence[float]
"""(x, y) in metres, or (x, y, heading)."""


def _coincide(sensor: Sensor, target: Sensor) -> bool:
    return sensor.replace(noise=target.noise) == target


def _put(sensor: Sensor, place: Place) -> Sensor:
    values = _checks.finite_array("a place", place)
    if values.size not in (2, 3):
        raise InputError(f"a place must be (x, y) or (x, y, heading), not {place!r}")
    return sensor.replace(**dict(zip(("x", "y", "heading"), values.tolist(), strict=False)))


def _put_named(
    role: str, group: dict[str, Sensor], places: Mapping[str, Place]
) -> dict[str, Sensor]:
    if not isinstance(places, Mapping):
        raise InputError("must map names to places, as in {'heave': (-200, 15)}", subject=role)
    for name in places:
        _checks.choice(f"a name in {role}", name, list(group))
    return group | {name: _put(group[name], place) for name, place in places.items()}


def require_targets(at: object, sensors: Mapping[str, Sensor]) -> dict[str, Sensor]:
    """The targets by name. A lone one is named after the sensor that it is, or after its kind."""
    if isinstance(at, Sensor):
        alike = (name for name, sensor in sensors.items() if _coincide(sensor, at))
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

    def moved(
        self, sensors: Mapping[str, Place] | None, at: Place | Mapping[str, Place] | None
    ) -> Self:
        """The layout after `Processor.move`."""
        moved = _put_named("sensors", self.sensors, {} if sensors is None else sensors)
        targets = dict(self.targets)
        for name, sensor in self.sensors.items():
            if (now := moved[name]) is not sensor:
                place = (now.x, now.y, now.heading)
                targets |= {
                    k: _put(t, place) for k, t in self.targets.items() if _coincide(sensor, t)
                }
        if at is not None:
            places = at if isinstance(at, Mapping) else dict.fromkeys(targets, at)
            targets = _put_named("at", targets, places)
        return replace(self, sensors=moved, targets=targets)

    def places(self) -> Floats:
        """The x, y and heading of each sensor and then each target, shape (n, 3)."""
        everything = [*self.sensors.values(), *self.targets.values()]
        return np.array([(sensor.x, sensor.y, sensor.heading) for sensor in everything])

    def placed(self, places: Floats) -> Self:
        """The layout with other `places`."""
        rows = iter(places.tolist())
        sensors = {name: _put(sensor, next(rows)) for name, sensor in self.sensors.items()}
        targets = {name: _put(target, next(rows)) for name, target in self.targets.items()}
        return replace(self, sensors=sensors, targets=targets)

    def settings(self) -> dict[str, Any]:
        """The keyword arguments that make this layout."""
        water = {"depth": self.depth, "direction": self.direction, "spread": self.spread}
        return {"sensors": self.sensors, "at": self.targets} | water

    def state(self) -> dict[str, Any]:
        """Plain values and arrays, for a saved file. Pairs keep the order of the names."""
        return self.settings() | {
            "sensors": [[name, sensor._state()] for name, sensor in self.sensors.items()],
            "at": [[name, target._state()] for name, target in self.targets.items()],
        }

    @staticmethod
    def arguments(state: Mapping[str, Any]) -> dict[str, Any]:
        """The keyword arguments that a saved `state` stands for."""
        groups = {
            key: {name: Sensor._restore(sensor) for name, sensor in state[key]}
            for key in ("sensors", "at")
        }
        return dict(state) | groups
