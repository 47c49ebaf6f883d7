"""The aggregator for a series of tables: a new one, or one that carries on from a saved state."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.rules import METHODS, Method, create
from wavecore.errors import InputError
from wavecore.io._notes import listing

_OBSERVED = re.compile(r"(obs|observed|observations?|measured|measurements?|buoy|truth)", re.I)


@dataclass(frozen=True)
class Progress:
    """Where the tables so far left off. It is kept in the aggregator's labels."""

    observed: str
    members: list[str]
    dated: bool = False
    last: float | None = None
    """The time of the last step learned from, in seconds."""
    step: float | None = None
    recent: Sequence[float] = ()
    """The latest known observation at each of the last `lead_steps` steps."""
    held: Sequence[Sequence[float]] = ()
    """The rows after a jump in time that await confirmation: seconds, observation and members."""

    @classmethod
    def of(cls, mix: Aggregator) -> "Progress | None":
        if "table" not in mix.labels:
            return None
        try:
            saved = json.loads(mix.labels["table"])
            last, step = (
                None if saved[key] is None else _checks.number(key, saved[key], least)
                for key, least in (("last", -1e18), ("step", 1e-9))
            )
            members = list(map(str, saved["members"]))
            return cls(
                observed=str(saved["observed"]),
                members=members,
                dated=bool(saved["dated"]),
                last=last,
                step=step,
                recent=list(map(float, saved["recent"])),
                held=np.array(saved.get("held", []), float).reshape(-1, 2 + len(members)).tolist(),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the state's record of its tables is damaged ({error})") from None

    def store_in(self, mix: Aggregator) -> None:
        mix.labels["table"] = json.dumps(
            {
                "observed": self.observed,
                "members": self.members,
                "dated": self.dated,
                "last": self.last,
                "step": self.step,
                "recent": self.recent,
                "held": self.held,
            }
        )


def named_as_observed(columns: Iterable[Any]) -> list[str]:
    """Select the columns that have a word such as "observed" or "buoy" in their names."""
    return [c for c in columns if any(map(_OBSERVED.fullmatch, re.findall("[A-Za-z]+", c)))]


def observed_column(columns: list[str]) -> str:
    """Find the one column that is named as the observation."""
    found = named_as_observed(columns)
    if len(found) != 1:
        raise InputError(
            f"any of {listing(columns, 30)} could be the measured column",
            advice="say with {observed}",
        )
    return found[0]


def require_columns(names: Iterable[str], columns: list[str]) -> None:
    if unknown := [name for name in names if name not in columns]:
        raise InputError(
            f"there is no column of numbers {listing(unknown)}, only {listing(columns, 30)}"
        )


def require_same(
    state: Path, given: Mapping[str, Any], saved: Mapping[str, Any], mix: Aggregator
) -> None:
    """Refuse an option that the state would overrule: one of `saved`, or a setting of `mix`."""
    for name, value in given.items():
        if value != (kept := saved.get(name, getattr(mix, name, None))):
            raise InputError(
                f"differs from {state}, which has {kept!r}",
                subject=name,
                advice="leave the option out, or name a new state",
            )


def _choose_columns(
    table: pd.DataFrame, observed: str | None, members: Sequence[str] | None
) -> Progress:
    """Start a series of tables. By default every other column is a member."""
    columns = list(table.columns)
    observed = observed_column(columns) if observed is None else observed
    chosen = [c for c in columns if c != observed] if members is None else list(members)
    require_columns([observed, *chosen], columns)
    if not chosen or len({observed, *chosen}) <= len(chosen):
        raise InputError(f"the members must be one or more distinct columns beside {observed!r}")
    return Progress(observed, chosen, isinstance(table.index, pd.DatetimeIndex))


def start(
    table: pd.DataFrame,
    *,
    observed: str | None = None,
    members: Sequence[str] | None = None,
    method: Method = "auto",
    **settings: Any,
) -> tuple[Aggregator, Progress]:
    """Make a new aggregator for the columns of `table`. `settings` go to the method's class."""
    progress = _choose_columns(table, observed, members)
    return create(method, len(progress.members), **settings), progress


def resume(mix: Aggregator, state: Path, table: pd.DataFrame, given: Mapping[str, Any]) -> Progress:
    """Find where `mix`, which was loaded from `state`, left off. `given` are options of `start`."""
    progress = Progress.of(mix) or _choose_columns(
        table, given.get("observed"), given.get("members")
    )
    if len(progress.members) != mix.n_members:
        raise InputError(
            f"the state {state} has {mix.n_members} members, and the table {len(progress.members)}",
            advice="name them in the state's order with {members}",
        )
    method = next(name for name, rule in METHODS.items() if rule is type(mix))
    saved = {"method": method, "observed": progress.observed, "members": progress.members}
    require_same(state, given, saved, mix)
    return progress
