"""What a model forecasts, once its settings have met the data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._grid import HOUR, Column, as_column, as_times, label
from wavecore.seastate._variables import Variables, is_circular, is_never_negative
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
        raise InputError("leads is empty: give hours, as in leads=[1, 3, 6]")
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
        raise InputError("targets is empty: name a variable, as in targets=['hs']")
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
    count = hours * HOUR / step
    if round(count) < 1 or abs(count - round(count)) > 1e-3:
        raise InputError(
            f"{name} of {hours:g} h is no multiple of the step, {step / HOUR:g} h: use a multiple "
            f"such as {np.ceil(count) * step / HOUR:g} h, or set another step"
        )
    return round(count)


def count_steps(leads: Sequence[float] | None, step: int) -> Rows:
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
class Layout:
    """The `step` of the grid in microseconds, the leads in `steps`, and the columns in use.

    The `targets` are the first of the `columns`, in the same order.
    """

    step: int
    steps: Rows
    targets: list[Column]
    columns: list[Column]

    @property
    def leads(self) -> Floats:
        return self.steps * self.step / HOUR

    @property
    def horizon(self) -> int:
        """The longest lead, in steps."""
        return int(self.steps[-1])

    @property
    def variables(self) -> Variables:
        """The arithmetic of the targets."""
        return Variables([variable for _, variable in self.targets])

    def table(self, origins: Rows, values: Floats) -> pd.DataFrame:
        """What `predict` returns, from the stamps of the origins.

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
        return pd.DataFrame(keys | dict(numbers))

    @classmethod
    def restore(cls, state: dict[str, Any]) -> Self:
        targets, columns = (list(map(as_column, state[key])) for key in ("targets", "columns"))
        return cls(state["step"], state["steps"], targets, columns)


def check_limits(limits: Any, layout: Layout) -> tuple[list[int], Floats]:
    """The positions among the targets that `limits` names, and the tightest limit of each."""
    if not isinstance(limits, Mapping) or not limits:
        raise InputError(f"limits must be a dict such as {{'hs': 1.5}}, not {limits!r}")
    found: dict[int, float] = {}
    for key, limit in limits.items():
        columns = matching(check_target(key), layout.targets)
        if not columns:
            raise InputError(
                f"limits names {key!r}, but the model forecasts only "
                f"{', '.join(map(label, layout.targets))}: fit it with that among its targets"
            )
        if is_circular(columns[0][1]):
            raise InputError(f"a direction has no upper limit: remove {key!r} from limits")
        check = _checks.positive if is_never_negative(columns[0][1]) else _checks.number
        for at in map(layout.targets.index, columns):
            found[at] = min(check(f"the limit of {key!r}", limit), found.get(at, np.inf))
    return list(found), np.array(list(found.values()))
