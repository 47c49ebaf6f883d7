"""The flags that state a user's limits, and the decision that follows from them."""

from __future__ import annotations

import argparse
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.waves.joint import all_reasons, worst_status
from wavecore.waves.limits import Bounds, Limit, bounds_of

if TYPE_CHECKING:
    from wavecore.waves import JointForecast

DURATION = 10.0
"""Seconds that a job takes, unless --duration says otherwise."""


def add_limits(parser: argparse.ArgumentParser, *, duration: bool) -> None:
    """Add the flags. A command that has a --duration of its own passes False."""
    add = parser.add_argument_group("go or no-go").add_argument
    add(
        "--limit",
        action="append",
        metavar="NAME=X",
        help="keep a signal within plus or minus X, or within LOW:HIGH; may be repeated",
    )
    add("--rate-limit", action="append", metavar="NAME=X", help="and its rate within X per second")
    if duration:
        add(
            "--duration",
            type=float,
            default=DURATION,
            metavar="S",
            help="of the window; default 10",
        )
    add("--probability", type=float, default=0.9, metavar="P", help="needed for go; default 0.9")


def _by_name(flag: str, texts: list[str] | None) -> dict[str, tuple[float | None, ...]]:
    """The one or two numbers for each name. A side that is left empty is None."""
    parsed: dict[str, tuple[float | None, ...]] = {}
    for text in texts or []:
        name, _, value = text.rpartition("=")
        try:
            numbers = tuple(float(end) if end.strip() else None for end in value.split(":"))
        except ValueError:
            numbers = ()
        most = 2 if flag == "--limit" else 1
        if not name or len(numbers) > most or all(number is None for number in numbers):
            example = "roll=2 or roll=-1.5:2.5" if most == 2 else "heave=0.8"
            raise InputError(f"{flag} must read as {example} does, not as {text!r}")
        if name in parsed:
            raise InputError(f"{flag} names {name!r} twice")
        parsed[name] = numbers
    return parsed


def outputs_report(joint: JointForecast, names: Collection[str], fitted: bool) -> dict[str, Any]:
    """The forecasts of some outputs, for a line of JSON."""
    return {
        name: {
            "unit": joint[name].unit,
            "status": joint[name].status,
            "reasons": joint[name].reasons,
            "mean": joint[name].mean.tolist() if fitted else None,
            "std": joint[name].std.tolist() if fitted else None,
        }
        for name in names
    }


@dataclass(frozen=True)
class Decision:
    """Go or no-go now. Until every output that has a limit is fitted, there is no chance."""

    go: bool
    probability: float | None
    wait: float | None  # seconds until the chance is first enough, if that is within the horizon
    status: str
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class Operation:
    """A job that needs its limits to hold for `duration` seconds, with at least `probability`."""

    limits: dict[str, Limit]
    rate_limits: dict[str, float]
    duration: float
    probability: float

    @classmethod
    def from_flags(cls, arguments: argparse.Namespace, duration: float) -> Operation | None:
        limits: dict[str, Limit] = {
            name: (ends[0], ends[1]) if len(ends) == 2 else ends[0] or 0.0
            for name, ends in _by_name("--limit", arguments.limit).items()
        }
        rates = _by_name("--rate-limit", arguments.rate_limit)
        if not (limits or rates):
            return None
        operation = cls(
            limits,
            {name: ends[0] or 0.0 for name, ends in rates.items()},
            _checks.positive("--duration", duration),
            _checks.share("--probability", arguments.probability),
        )
        operation.bounds([*limits, *rates])  # This refuses a bad number before any work.
        return operation

    def bounds(self, outputs: Collection[str]) -> dict[str, Bounds]:
        return bounds_of(self.limits, self.rate_limits, outputs)

    def report(self, joint: JointForecast) -> dict[str, Any]:
        """The decision and the forecasts behind it, for a line of JSON."""
        decision = self.decide(joint)
        fitted = decision.probability is not None
        return {
            "go": decision.go,
            "window_probability": decision.probability,
            "next_window": decision.wait,
            "outputs": outputs_report(joint, self.bounds(joint), fitted),
        }

    @property
    def limits_other_signals(self) -> bool:
        """Whether there is a limit on anything but the elevation."""
        return bool({*self.limits, *self.rate_limits} - {"elevation", "heave"})

    def decide(self, joint: JointForecast) -> Decision:
        """Only a forecast whose status is good can say go, or promise a window."""
        limited = [joint._output(name) for name in self.bounds(joint._names)]
        status, reasons = worst_status(limited), all_reasons(limited)
        if any(math.isnan(each.level) for each in limited):
            return Decision(False, None, None, status, reasons)
        question = self.limits, self.duration
        chance = joint.window_probability(*question, rate_limits=self.rate_limits)
        if status != "good":
            return Decision(False, chance, None, status, reasons)
        if chance >= self.probability:
            return Decision(True, chance, 0.0, status, reasons)
        wait = joint.next_window(
            *question, rate_limits=self.rate_limits, probability=self.probability
        )
        return Decision(False, chance, wait, status, reasons)
