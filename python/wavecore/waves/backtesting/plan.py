"""Where a backtest's origins lie, and the stretches of record that hold them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.model import WaveModel, count_leads

PAPER_SPANS = (60.0, 180.0, 300.0)
ORIGINS_PER_STRETCH = 128
SAMPLES_PER_STRETCH = 1_000_000
JOIN_SAMPLES = 2.5
"""A file continues the one before if it starts this near its end. Datawell's run two short."""


@dataclass(frozen=True)
class Plan:
    """The models, and the times in seconds."""

    models: dict[str, WaveModel]
    target: str | None
    history: float
    horizon: float
    every: float
    allowance: float

    @property
    def paper_every(self) -> int:
        """Origins from one of the paper's windows to the next, so that they do not overlap."""
        return math.ceil(PAPER_SPANS[-1] / self.every)

    @property
    def block(self) -> int:
        """Origins in a block of the bootstrap: long enough that few errors are shared."""
        return math.ceil(max(self.history / 2, 2 * self.horizon) / self.every)

    def target_of(self, record: Record) -> Floats:
        return record.channels.get(self.target or "", record.elevation)

    def with_own_models(self) -> Self:
        """A copy whose models may be fitted while other threads use this plan."""
        return replace(
            self, models={name: model._unfitted() for name, model in self.models.items()}
        )

    def check_rate(self, rate: float) -> None:
        count_leads(self.horizon, rate)
        if self.every * rate < 1 - 1e-9:
            raise InputError(
                f"must be at least one sample ({1 / rate:g} s), not {self.every:g}", subject="every"
            )


@dataclass(frozen=True)
class Stretch:
    """Some origins, with just the samples that they need. This is one task for an executor."""

    record: Record
    segment: int  # which unbroken run of files it is from
    first: int  # the number of its first origin within that run
    ends: list[int]  # samples of `record` before each origin
    offset: int  # samples of the run before `record`


def samples(seconds: float, rate: float) -> int:
    return int(seconds * rate + 1e-9)


def _continues(record: Record, before: Record) -> bool:
    if record.start is None or before.start is None or set(record.channels) != set(before.channels):
        return False
    late = (record.start - before.start).total_seconds() - before.duration
    return abs(late) * record.sample_rate <= JOIN_SAMPLES


class _Segment:
    """Consecutive records, of which only what is still needed is held."""

    def __init__(self, plan: Plan, number: int, record: Record) -> None:
        self.plan, self.number, self.held = plan, number, record
        self.dropped = self.origin = 0

    def append(self, record: Record) -> None:
        held = self.held
        self.held = held.replace(
            elevation=np.concatenate([held.elevation, record.elevation]),
            channels={k: np.concatenate([v, record.channels[k]]) for k, v in held.channels.items()},
        )

    def cut(self, *, last: bool) -> Iterator[Stretch]:
        """The origins that are ready: until the `last` record, those with all of their future."""
        plan, rate = self.plan, self.held.sample_rate
        history, horizon = samples(plan.history, rate), samples(plan.horizon, rate)
        future = max(horizon, samples(plan.allowance + PAPER_SPANS[-1], rate))
        most = min(ORIGINS_PER_STRETCH, math.ceil(SAMPLES_PER_STRETCH / (plan.every * rate)))
        while True:
            numbers = range(self.origin, self.origin + most)
            starts = [samples(k * plan.every, rate) - self.dropped for k in numbers]
            room = len(self.held) - history - (horizon if last else future)
            ready = [start for start in starts if start <= room]
            if not ready:
                spent = min(starts[0], len(self.held))
                self.held, self.dropped = self.held[spent:], self.dropped + spent
                return
            part = self.held[ready[0] : ready[-1] + history + future]
            ends = [start - ready[0] + history for start in ready]
            yield Stretch(part, self.number, self.origin, ends, self.dropped + ready[0])
            self.origin += len(ready)


def stretches(plan: Plan, records: Iterable[Record]) -> Iterator[Stretch]:
    """Cut records of one sample rate, joining each to the one before if it starts at its end."""
    segment, before = None, None
    for number, record in enumerate(records):
        if segment is not None and before is not None and _continues(record, before):
            segment.append(record)
        else:
            if segment is not None:
                yield from segment.cut(last=True)
            segment = _Segment(plan, number, record)
        yield from segment.cut(last=False)
        before = record
    if segment is not None:
        yield from segment.cut(last=True)
