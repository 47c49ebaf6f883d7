"""The options --sensors and --at, with which a command forecasts from a layout of sensors."""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore.cli import _options

if TYPE_CHECKING:
    from wavecore.io.layout import SensorLayout


def add_options(parser: argparse.ArgumentParser) -> Any:
    """Add --sensors and --at, and return their group."""
    # Before Python 3.14, argparse takes a value such as -200,50 for an unknown flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("the wave field")
    group.add_argument(
        "--sensors",
        type=Path,
        metavar="FILE",
        help="a layout in TOML that gives each column's kind and position",
    )
    group.add_argument(
        "--at",
        action="append",
        metavar="WHERE",
        help="what to forecast: the name of a target or a sensor, or the surface at X,Y in metres "
        "(at LATITUDE,LONGITUDE if the layout uses those). May be repeated; the default is the "
        "layout's targets",
    )
    return group


@dataclass(frozen=True)
class Array:
    """A layout, with the targets that the command is to forecast and the water's depth."""

    layout: SensorLayout
    targets: dict[str, wc.Sensor]
    depth: float | None

    @property
    def name(self) -> str:
        """The name of the first target."""
        return next(iter(self.targets))

    def options(self) -> dict[str, Any]:
        """The keyword arguments that `WaveField` and `Processor` share."""
        layout = self.layout
        stated = {"depth": self.depth, "direction": layout.direction, "spread": layout.spread}
        at = {"sensors": layout.sensors, "at": self.targets}
        return at | {name: value for name, value in stated.items() if value is not None}

    def measured(self, truths: Mapping[str, str]) -> dict[str, wc.Sensor]:
        """What a backtest reads: the sensors, and the column that scores each target."""
        for target, column in truths.items():
            own = self.targets[target]
            if self.layout.sensors.get(column, own).replace(noise=own.noise) != own:
                raise wc.InputError(
                    f"the layout puts the signal {column!r} elsewhere than the target, or gives it "
                    "another kind: name the column that was measured at the target with --truth"
                )
        return {column: self.targets[name] for name, column in truths.items()} | self.layout.sensors

    def describe(self) -> list[str]:
        """Lines that say what is forecast from what, and what the layout's readers assumed."""
        count = len(self.layout.sensors)
        water = "" if self.depth is None else f", in {self.depth:g} m of water"
        targets = [
            f"{name!r} at x = {at.x:.1f} m, y = {at.y:.1f} m" for name, at in self.targets.items()
        ]
        return [
            f"Forecasting {'; '.join(targets)}, from {count} signal{'s' * (count > 1)}{water}",
            *self.layout.notes,
        ]


def _target(layout: SensorLayout, where: str) -> tuple[str, wc.Sensor]:
    named = layout.sensors | layout.targets
    if where in named:
        return where, named[where]
    try:
        first, second = map(float, where.split(","))
    except ValueError:
        from wavecore.io._notes import listing

        point = "X,Y in metres" if layout.origin is None else "LATITUDE,LONGITUDE"
        raise wc.InputError(
            f"--at must be a point as {point}, or one of {listing(reversed(named), 20)}, "
            f"not {where!r}"
        ) from None
    return "elevation", layout.elevation_at(first, second)


def _above_the_sensors(layout: SensorLayout) -> dict[str, wc.Sensor]:
    """The surface where the sensors are, if that is one place."""
    (x, y), *others = {(sensor.x, sensor.y) for sensor in layout.sensors.values()}
    if others:
        raise wc.InputError(
            "the sensors stand at several places, so say where to forecast: give --at, or add "
            "[targets] to the layout"
        )
    return {"elevation": wc.Sensor("elevation", x=x, y=y)}


def read_array(arguments: argparse.Namespace, *, unused: tuple[str, ...]) -> Array | None:
    """What --sensors and --at ask for, or None without them.

    A sensor or target that a limit names is forecast too. `unused` names the command's options
    that do not apply to a wave field.
    """
    if arguments.sensors is None:
        if arguments.at:
            raise wc.InputError("--at needs --sensors, a file that says where the sensors are")
        return None
    if given := _options.given(arguments, *unused):
        raise wc.InputError(
            f"--{next(iter(given))} does not apply with --sensors, whose file says what is "
            "measured and what is forecast"
        )
    layout = wc.read_layout(arguments.sensors)
    named = layout.sensors | layout.targets
    limits = [*(arguments.limit or ()), *(arguments.rate_limit or ())]
    limited = [name for text in limits if (name := text.rpartition("=")[0]) in named]
    targets = dict(_target(layout, where) for where in arguments.at or ())
    if len(targets) < len(set(arguments.at or ())):
        raise wc.InputError("--at takes one point: name several in the layout's [targets]")
    targets = targets or layout.targets or ({} if limited else _above_the_sensors(layout))
    targets = targets | {name: named[name] for name in limited if name not in targets}
    return Array(layout, targets, layout.depth if arguments.depth is None else arguments.depth)
