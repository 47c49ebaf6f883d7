"""Running the models over one stretch, into sums whose size does not grow with the archive."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import TypeVar

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves import risk
from wavecore.waves.backtesting import paper
from wavecore.waves.backtesting.plan import PAPER_SPANS, Plan, Stretch, samples
from wavecore.waves.result import Forecast

BUCKETS = 127
"""Blocks of origins are dealt in turn into this many buckets, which the bootstrap resamples."""
BY_LEAD = ("count", "squared", "naive", "inside")
EVENTS = ("crest over Hs/2 within 3 Tp", "within Hs/3 for 1 Tp")
BINS = 10
PATHS = 128
LATENCY_EDGES = np.geomspace(1e-6, 1e4, 1001)
WIDTH = NormalDist().inv_cdf(0.95)

Key = TypeVar("Key")


def _add(totals: dict[Key, Floats], key: Key, values: Floats) -> None:
    totals[key] = totals[key] + values if key in totals else values


@dataclass
class Tally:
    rate: float
    origins: int = 0
    periods: float = 0.0  # the sum of the peak periods
    skipped: Counter[str] = field(default_factory=Counter)
    refusal: str = ""  # the first model's error, as an example
    by_lead: dict[int, Floats] = field(default_factory=dict)  # bucket: (models, BY_LEAD, leads)
    # model: (EVENTS, BINS, [count, stated, seen, squared error])
    reliability: dict[str, Floats] = field(default_factory=dict)
    latency: dict[str, Floats] = field(default_factory=dict)  # model: histogram
    paper: dict[str, Floats] = field(default_factory=dict)  # model: (spans, paper.SUMS)

    def merge(self, other: "Tally") -> None:
        self.origins += other.origins
        self.periods += other.periods
        self.skipped += other.skipped
        self.refusal = self.refusal or other.refusal
        for name in ("by_lead", "reliability", "latency", "paper"):
            for key, values in getattr(other, name).items():
                _add(getattr(self, name), key, values)


def _events(forecast: Forecast, truth: Floats, seed: int) -> Iterator[tuple[int, float, bool]]:
    """Each event whose outcome is known: its number, the stated chance, and whether it came."""
    rate, surface = forecast.sample_rate, truth[: risk.MAX_JOINT_LEADS] - forecast.level
    long, short = (surface[: max(1, int(k * forecast.tp * rate))] for k in (3, 1))
    crest, limit = forecast.hs / 2, forecast.hs / 3
    outlook, clock = forecast._outlook(), forecast._clock
    highest, furthest = long.max(), np.abs(short).max()
    if np.isfinite(highest):
        stated = risk.exceedance(outlook, clock, crest, None, long.size / rate, 0, PATHS, seed)
        yield 0, stated, highest > crest
    if np.isfinite(furthest):
        stated = risk.calm(outlook, clock, limit, short.size / rate, 0, PATHS, seed)
        yield 1, stated, furthest <= limit


def _timed_forecasts(plan: Plan, past: Record) -> list[tuple[Forecast, float]]:
    results = []
    for model in plan.models.values():
        began = time.perf_counter()
        forecast = model.fit(past)._predict(plan.horizon, None)
        results.append((forecast, time.perf_counter() - began))
        if forecast.hs == 0:
            raise InputError("the history is constant")
    return results


def _score(
    tally: Tally,
    plan: Plan,
    results: list[tuple[Forecast, float]],
    truth: Floats,
    level: float,
    number: int,
) -> Floats:
    """Adds one origin's probabilities and times to the tally, and returns its sums by lead."""
    known = np.isfinite(truth)
    sums = np.empty((len(results), len(BY_LEAD), truth.size))
    for row, name, (forecast, seconds) in zip(sums, plan.models, results, strict=True):
        error = truth - forecast.mean
        row[:] = known, error**2, (truth - level) ** 2, np.abs(error) <= WIDTH * forecast.std
        tally.latency[name][np.searchsorted(LATENCY_EDGES[1:-1], seconds)] += 1
        for event, stated, seen in _events(forecast, truth, number):
            cell = tally.reliability[name][event, min(int(stated * BINS), BINS - 1)]
            cell += 1, stated, seen, (stated - seen) ** 2
    sums[:, :, ~known] = 0
    tally.origins += 1
    tally.periods += results[0][0].tp
    return sums


def run_stretch(plan: Plan, stretch: Stretch) -> Tally:
    """Each model is handed a record that ends at the origin, so it cannot see what follows."""
    plan = replace(plan, models={name: model._unfitted() for name, model in plan.models.items()})
    record, rate = stretch.record, stretch.record.sample_rate
    values = record.channels.get(plan.target or "", record.elevation)
    history, leads = samples(plan.history, rate), samples(plan.horizon, rate)
    tally = Tally(rate)
    for name in plan.models:
        tally.latency[name] = np.zeros(LATENCY_EDGES.size - 1)
        tally.reliability[name] = np.zeros((len(EVENTS), BINS, 4))

    for number, end in enumerate(stretch.ends, stretch.first):
        past, truth = record[end - history : end], values[end : end + leads]
        target = values[end - history : end]
        good = target[np.isfinite(target)]
        if 2 * good.size < history or np.isnan(truth).all():
            tally.skipped[
                "no measurements to score" if 2 * good.size >= history else "history mostly missing"
            ] += 1
            continue
        try:
            results = _timed_forecasts(plan, past)
        except InputError as error:
            tally.skipped["a model refused"] += 1
            tally.refusal = tally.refusal or str(error)
            continue
        bucket = (31 * stretch.segment + number // plan.block) % BUCKETS
        _add(tally.by_lead, bucket, _score(tally, plan, results, truth, good.mean(), number))
        if number % plan.paper_every == 0:
            future = values[end : end + samples(plan.allowance + PAPER_SPANS[-1], rate)]
            for name, sums in paper.score_window(plan, past, target, future):
                _add(tally.paper, name, sums)
    return tally
