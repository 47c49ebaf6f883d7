"""Scoring the go and no-go decisions that a model would have made under a user's own limits."""

from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record, after
from wavecore.sensors import Sensor
from wavecore.waves.backtesting.archive import Archive, Source
from wavecore.waves.backtesting.decision_scores import LimitBacktest
from wavecore.waves.backtesting.plan import Plan, Stretch, samples, stretches
from wavecore.waves.backtesting.run import MAX_SECONDS, in_order, warn_of_failures
from wavecore.waves.default import signals_of
from wavecore.waves.joint import worst_status
from wavecore.waves.limits import Bounds, Limit, bounds_of
from wavecore.waves.model import WaveModel

PATHS = 1024
"""A standard error of 0.01 at a chance of 0.9, which averages out over the origins."""


@dataclass(frozen=True)
class Question:
    model: WaveModel
    history: float
    limits: Mapping[str, Limit] | None
    rate_limits: Mapping[str, float] | None
    duration: float
    at: Mapping[str, Sensor] | None


class Case(NamedTuple):
    origin: pd.Timestamp | float
    probability: float
    status: str
    held: bool
    last_held: bool


@dataclass
class Cases:
    scored: list[Case] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def _held(
    bounds: dict[str, Bounds], signals: list[Floats], rate: float, first: int, last: int
) -> bool | None:
    """Whether the samples in `first:last` kept to the bounds; None if any is missing."""
    parts = [signal[max(first - 1, 0) : last] for signal in signals]
    if any(part.size <= last - first or np.isnan(part).any() for part in parts):
        return None
    return all(each.hold(part, rate) for each, part in zip(bounds.values(), parts, strict=True))


def _decide(question: Question, stretch: Stretch) -> Cases:
    """The model is handed a record that ends at each origin, so it cannot see what follows."""
    record, rate, model = stretch.record, stretch.record.sample_rate, question.model._unfitted()
    bounds = bounds_of(question.limits, question.rate_limits, ["elevation", *record.channels])
    signals = signals_of(record, list(bounds))
    window = _core.Window(record.delay, question.duration, rate)
    history, cases = samples(question.history, rate), Cases()
    for end in stretch.ends:
        held = _held(bounds, signals, rate, end + window.first, end + window.last)
        if held is None:
            cases.skipped["the window was not measured in full"] += 1
            continue
        try:
            model.fit(record[end - history : end])
        except InputError as error:
            cases.skipped[f"the model refused ({error.kind})"] += 1
            continue
        joint = model._predict_all(window.last / rate, None, question.at)
        if any(name in joint._left_out for name in bounds):
            cases.skipped["an output had too few samples to be forecast"] += 1
            continue
        chance = joint.window_probability(
            question.limits, question.duration, rate_limits=question.rate_limits, paths=PATHS
        )
        seconds = (stretch.offset + end - 1) / rate
        cases.scored.append(
            Case(
                seconds if record.start is None else after(record.start, (end - 1) / rate),
                chance,
                worst_status(joint[name] for name in bounds),
                held,
                bool(_held(bounds, signals, rate, end - window.last + window.first, end)),
            )
        )
    return cases


def backtest_limits(
    model: WaveModel,
    record: Record | Source | Iterable[Record | Source],
    limits: Mapping[str, Limit] | None,
    duration: float,
    *,
    rate_limits: Mapping[str, float] | None = None,
    at: Mapping[str, Sensor] | None = None,
    history: float = 900.0,
    every: float | None = None,
    executor: Executor | None = None,
    clean: bool | None = None,
    read_options: Mapping[str, Any] | None = None,
) -> LimitBacktest:
    """Ask at regular origins whether the limits will hold, and compare that with what followed.

    Parameters
    ----------
    model : wave model
        `Auto` and `WaveField` take limits on several signals, and the others on their target.
    record, history, executor, clean, read_options
        As for `backtest`. The record must hold every signal that has a limit.
    limits, duration, rate_limits
        As for `JointForecast.window_probability`. Each window starts at the record's `delay`.
    at : mapping of str to Sensor, optional
        For a `WaveField`, the outputs. Each is scored against the signal of its name.
    every : float, optional
        Seconds between origins. The default is `duration`, so that windows do not overlap.

    Examples
    --------
    >>> from wavecore.waves import Auto, simulate
    >>> scores = backtest_limits(Auto(), simulate(7200), {"elevation": 0.8}, 10)
    >>> table = scores.table().set_index("rule")
    >>> bool(table.wrong_share["forecast"] < table.wrong_share["last window"])
    True
    """
    _checks.instance("model", model, WaveModel, "a wave model such as Auto()")
    duration = _checks.positive("duration", duration, MAX_SECONDS)
    history = _checks.positive("history", history, MAX_SECONDS)
    every = duration if every is None else _checks.positive("every", every, MAX_SECONDS)
    model = model._unfitted()
    plan = Plan({"model": model}, model.target, history, duration, every, 0)
    archive = Archive(plan, record, clean, read_options or {})
    decide = partial(_decide, Question(model, history, limits, rate_limits, duration, at))
    total = Cases()
    for cases in in_order(decide, stretches(plan, archive), executor):
        total.scored += cases.scored
        total.skipped += cases.skipped
    skips = [f"{count:,} origins skipped: {why}" for why, count in total.skipped.items()]
    if not total.scored:
        causes = [f"{name}: {why}" for name, why in list(archive.failures.items())[:3]] + skips
        short = f"no record covers a history of {history:g} s and a window of {duration:g} s"
        raise InputError(f"no origin could be scored: {'; '.join(causes) or short}")
    warn_of_failures(archive)
    return LimitBacktest(pd.DataFrame(total.scored), archive.failures, (*skips, *archive.notes))
