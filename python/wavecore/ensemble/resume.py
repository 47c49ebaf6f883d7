"""The aggregator for a series of tables: a new one, or one that carries on from a saved state."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from wavecore import _checks, storage
from wavecore._checks import type_name
from wavecore._messages import Message, Option
from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.rules import METHODS
from wavecore.errors import InputError
from wavecore.io._notes import listing

_OBSERVED = re.compile(r"(obs|observed|observations?|measured|measurements?|buoy|truth)", re.I)


@dataclass(frozen=True)
class Place:
    """Where the tables so far left off. It is kept in the aggregator's labels."""

    observed: str
    members: list[str]
    dated: bool = False
    last: float | None = None
    """The time of the last step learned from, in seconds."""
    step: float | None = None
    recent: Sequence[float] = ()
    """The latest known observation at each of the last `lead_steps` steps."""

    @classmethod
    def of(cls, mix: Aggregator) -> "Place | None":
        if "table" not in mix.labels:
            return None
        try:
            saved = json.loads(mix.labels["table"])
            last, step = (
                None if saved[key] is None else _checks.number(key, saved[key], least)
                for key, least in (("last", -1e18), ("step", 1e-9))
            )
            recent = list(map(float, saved["recent"]))
            return cls(
                str(saved["observed"]),
                list(map(str, saved["members"])),
                bool(saved["dated"]),
                last,
                step,
                recent,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the state's record of its tables is damaged ({error})") from None

    def store_in(self, mix: Aggregator) -> None:
        mix.labels["table"] = json.dumps(vars(self))


def _choose_columns(
    table: pd.DataFrame, observed: str | None, members: Sequence[str] | None
) -> Place:
    """The start of a series of tables. By default every other column is a member."""
    columns = list(table.columns)
    if observed is None:
        found = [c for c in columns if any(map(_OBSERVED.fullmatch, re.findall("[A-Za-z]+", c)))]
        if len(found) != 1:
            raise InputError(
                f"any of {listing(columns, 30)} could be the measured column",
                advice="say with {observed}",
            )
        observed = found[0]
    chosen = [c for c in columns if c != observed] if members is None else list(members)
    if unknown := [name for name in (observed, *chosen) if name not in columns]:
        raise InputError(
            f"there is no column of numbers {listing(unknown)}, only {listing(columns, 30)}"
        )
    if not chosen or len({observed, *chosen}) <= len(chosen):
        raise InputError(f"the members must be one or more distinct columns beside {observed!r}")
    return Place(observed, chosen, isinstance(table.index, pd.DatetimeIndex))


def start(
    table: pd.DataFrame,
    *,
    observed: str | None = None,
    members: Sequence[str] | None = None,
    method: str = "auto",
    **settings: Any,
) -> tuple[Aggregator, Place]:
    """A new aggregator for the columns of `table`. `settings` go to the method's class."""
    place = _choose_columns(table, observed, members)
    for owner, rule in METHODS.items():
        if owner != method and (foreign := settings.keys() & rule._SETTINGS):
            raise InputError(Message("needs ", Option("method", owner)), subject=min(foreign))
    return METHODS[method](len(place.members), **settings), place


def resume(state: Path, table: pd.DataFrame, given: Mapping[str, Any]) -> tuple[Aggregator, Place]:
    """The aggregator in `state`. An option of `start` that it would overrule is refused."""
    mix = storage.load(state)
    if not isinstance(mix, Aggregator):
        raise InputError(f"the state {state} holds a saved {type_name(mix)}, not an aggregator")
    place = Place.of(mix) or _choose_columns(table, given.get("observed"), given.get("members"))
    if len(place.members) != mix.n_members:
        raise InputError(
            f"the state {state} has {mix.n_members} members, and the table {len(place.members)}",
            advice="name them in the state's order with {members}",
        )
    method = next(name for name, rule in METHODS.items() if rule is type(mix))
    saved = {"method": method, "observed": place.observed, "members": place.members}
    for name, value in given.items():
        if value != (kept := saved.get(name, getattr(mix, name, None))):
            raise InputError(
                f"differs from {state}, which has {kept!r}",
                subject=name,
                advice="leave the option out, or name a new state",
            )
    return mix, place
