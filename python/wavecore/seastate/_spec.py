"""The specification of a forecast: a model's settings, resolved against the columns of a frame."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Arithmetic, Glossary
from wavecore.seastate._grid import HOUR, Column, as_column, as_times, label
from wavecore.seastate._windows import Rows

Target = str | Column
"""A variable, which stands for every station that has it, or a (station, variable) pair."""

USUAL_LEADS = (1, 3, 6, 12, 24)
MAX_STEPS = 1000
MAX_HOURS = 24 * 366


def check_leads(leads: Any) -> list[float]:
    several = isinstance(leads, Iterable) and not isinstance(leads, str)
    hours = {
        _checks.positive("a lead", each, MAX_HOURS) for each in (leads if several else [leads])
    }
    if not hours:
        raise InputError("is empty: give the hours ahead, such as 1, 3 and 6", subject="leads")
    return sorted(hours)


def check_step(hours: Any) -> float | None:
    return None if hours is None else _checks.number("step", hours, 1 / 60, MAX_HOURS)


def check_target(target: Any) -> Target:
    if isinstance(target, str):
        return target
    if isinstance(target, tuple | list) and len(target) == 2:
        return as_column(target)
    raise InputError(f"a target must be a name such as 'hs' or a pair ('a', 'hs'), not {target!r}")


def check_targets(targets: Any) -> list[Target]:
    several = isinstance(targets, Iterable) and not isinstance(targets, str)
    checked = [check_target(each) for each in (targets if several else [targets])]
    if not checked:
        raise InputError("is empty: name a variable, such as 'hs'", subject="targets")
    return checked


def matching(target: Target, columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if target in (column, column[1])]


def find_targets(targets: Sequence[Target], columns: Sequence[Column]) -> list[Column]:
    for target in targets:
        if not matching(target, columns):
            name = target if isinstance(target, str) else label(target)
            raise InputError(
                f"frame has no values of {name} to forecast. It has "
                f"{', '.join(map(label, columns[:30])) or 'no numbers at all'}: give data with "
                "waves, rename the column, or choose other targets"
            )
    return list(dict.fromkeys(each for target in targets for each in matching(target, columns)))


def whole_steps(name: str, hours: float, step: int) -> int:
    """Convert `hours` to steps of `step` microseconds, or refuse if they are no whole number."""
    count = hours * HOUR / step
    if round(count) < 1 or abs(count - round(count)) > 1e-3:
        raise InputError(
            f"{name} of {hours:g} h is no multiple of the step, {step / HOUR:g} h: use a multiple "
            f"such as {np.ceil(count) * step / HOUR:g} h, or set another step"
        )
    return round(count)


def count_steps(leads: Sequence[float] | None, step: int) -> Rows:
    """Convert `leads` in hours, or else the usual leads that the step allows, to steps."""
    if leads is None:
        leads = [lead for lead in USUAL_LEADS if lead * HOUR % step == 0] or [step / HOUR]
    steps = np.unique([whole_steps("a lead", lead, step) for lead in leads])
    if steps[-1] > MAX_STEPS:
        raise InputError(
            f"a lead of {leads[-1]:g} h is {steps[-1]:,} steps of {step / HOUR:g} h, and the limit "
            f"is {MAX_STEPS:,}: set a longer step"
        )
    return steps


@dataclass(frozen=True)
class Spec:
    """The `step` of the grid in microseconds, the leads in `steps`, and the columns in use.

    The `targets` are the first of the `columns`, in the same order.
    """

    step: int
    steps: Rows
    targets: list[Column]
    columns: list[Column]
    glossary: Glossary

    @property
    def leads(self) -> Floats:
        return self.steps * self.step / HOUR

    @property
    def horizon(self) -> int:
        """The longest lead, in steps."""
        return int(self.steps[-1])

    @property
    def arithmetic(self) -> Arithmetic:
        """The arithmetic of the targets."""
        return self.glossary.arithmetic([variable for _, variable in self.targets])

    def window_steps(self, duration: float) -> int:
        """Convert a user's `duration` of a weather window, in hours, to steps."""
        hours = _checks.positive("duration", duration, MAX_HOURS)
        count = whole_steps("a duration", hours, self.step)
        if count > self.horizon:
            raise InputError(
                f"a duration of {hours:g} h exceeds the longest lead, {self.leads[-1]:g} h: "
                "fit the model with longer leads"
            )
        return count

    def table(self, origins: Rows, values: Floats) -> pd.DataFrame:
        """Lay out what `predict` returns. `origins` holds their stamps.

        `values` has shape (4, origins, leads, targets): mean, lower, upper and data_age.
        """
        values = values.swapaxes(2, 3)
        origin, target, lead = np.indices(values.shape[1:]).reshape(3, -1)
        stations, variables = np.array(self.targets, dtype=object).T
        keys = {
            "origin": as_times(origins[origin]),
            "lead": self.leads[lead],
            "time": as_times(origins[origin] + self.steps[lead] * self.step),
            "station": stations[target],
            "variable": variables[target],
        }
        numbers = zip(("mean", "lower", "upper", "data_age"), values.reshape(4, -1), strict=True)
        table = pd.DataFrame(keys | dict(numbers))
        table.attrs["scales"] = {name: self.glossary[name].scale for _, name in self.targets}
        return table

    def state(self) -> State:
        return {
            "step": self.step,
            "steps": self.steps,
            "targets": self.targets,
            "columns": self.columns,
            "meanings": self.glossary.state(),
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        targets, columns = (list(map(as_column, state[key])) for key in ("targets", "columns"))
        glossary = Glossary.restore(state["meanings"])
        return cls(state["step"], state["steps"], targets, columns, glossary)
