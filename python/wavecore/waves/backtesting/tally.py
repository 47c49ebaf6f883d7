"""Running the models over one stretch, into sums whose size does not grow with the archive."""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple, TypeVar

import numpy as np

from wavecore import _core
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
SAMPLES_SCORED_TOGETHER = 200_000
"""Origins wait to be scored until their histories and forecasts hold this many samples."""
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


class Origin(NamedTuple):
    """One origin at which every model gave a forecast."""

    number: int  # within its unbroken run of files
    end: int  # samples of the stretch before it
    past: Record
    forecasts: list[Forecast]
    seconds: list[float]  # The time that each model took to fit and forecast.


def forecast_origins(
    plan: Plan, stretch: Stretch, tally: Tally, every: int = 1
) -> Iterator[Origin]:
    """Fit the plan's models at each `every`-th origin, and count in `tally` those that are skipped.

    Each model is handed a record that ends at the origin, so it cannot see what follows.
    """
    record, rate = stretch.record, stretch.record.sample_rate
    history, leads = samples(plan.history, rate), samples(plan.horizon, rate)
    ends, good = np.array(stretch.ends), _running_total(np.isfinite(plan.target_of(record)))
    has_past = 2 * (good[ends] - good[ends - history]) >= history
    has_future = good[np.minimum(ends + leads, len(record))] > good[ends]
    for index in range(-stretch.first % every, ends.size, every):
        if not (has_past[index] and has_future[index]):
            why = "no measurements to score" if has_past[index] else "history mostly missing"
            tally.skipped[why] += 1
            continue
        end = stretch.ends[index]
        origin = Origin(stretch.first + index, end, record[end - history : end], [], [])
        try:
            for model in plan.models.values():
                began = time.perf_counter()
                origin.forecasts.append(model.fit(origin.past)._predict_truth(plan.horizon))
                origin.seconds.append(time.perf_counter() - began)
                if origin.forecasts[-1].hs == 0:
                    raise InputError("the history is constant")
        except InputError as error:
            tally.skipped["a model refused"] += 1
            tally.refusal = tally.refusal or str(error)
        else:
            yield origin


def _running_total(values: np.ndarray) -> np.ndarray:
    """Entry i is the sum of the first i values."""
    return np.concatenate([[0], np.cumsum(values)])


def _reliability(forecasts: list[Forecast], truth: Floats, seeds: list[int]) -> Floats:
    """The sums of `Tally.reliability`, over the events whose outcome is known."""
    rate = forecasts[0].sample_rate
    level, hs, tp = np.array([(each.level, each.hs, each.tp) for each in forecasts]).T
    surface = truth[:, : risk.MAX_JOINT_LEADS] - level[:, None]
    lengths = (np.outer([3, 1], tp) * rate).astype(int).clip(1, surface.shape[1])
    limits = np.array([hs / 2, hs / 3])
    outside = np.arange(surface.shape[1]) >= lengths[:, :, None]
    reached = np.where(outside, -np.inf, [surface, np.abs(surface)]).max(axis=2)
    seen = np.array([reached[0] > limits[0], reached[1] <= limits[1]])
    outlooks = [each._outlook() for each in forecasts]
    stated = _core.crest_and_calm_chances(outlooks, limits, lengths.tolist(), PATHS, seeds)

    known = np.isfinite(reached)
    cells = np.array([np.ones_like(stated), stated, seen, (stated - seen) ** 2])[:, known].T
    sums = np.zeros((len(EVENTS), BINS, 4))
    np.add.at(
        sums, (known.nonzero()[0], np.minimum(stated[known] * BINS, BINS - 1).astype(int)), cells
    )
    return sums


def _score(tally: Tally, plan: Plan, stretch: Stretch, origins: list[Origin]) -> None:
    """Add some origins to the tally. Scoring them together costs far less than one by one."""
    values, history = plan.target_of(stretch.record), samples(plan.history, tally.rate)
    ends, numbers = np.array([(origin.end, origin.number) for origin in origins]).T
    truth = values[ends[:, None] + np.arange(samples(plan.horizon, tally.rate))]
    pasts = np.lib.stride_tricks.sliding_window_view(values, history)[ends - history]
    level = pasts.mean(axis=1, keepdims=True)
    holed = np.isnan(level[:, 0])
    level[holed] = np.nanmean(pasts[holed], axis=1, keepdims=True)
    known = np.isfinite(truth)

    sums = np.empty((len(plan.models), len(BY_LEAD), *truth.shape))
    for index, name in enumerate(plan.models):
        forecasts = [origin.forecasts[index] for origin in origins]
        error = truth - np.array([each.mean for each in forecasts])
        inside = np.abs(error) <= WIDTH * np.array([each.std for each in forecasts])
        sums[index] = known, error**2, (truth - level) ** 2, inside
        ranks = np.searchsorted(LATENCY_EDGES[1:-1], [origin.seconds[index] for origin in origins])
        _add(
            tally.latency, name, np.bincount(ranks, minlength=LATENCY_EDGES.size - 1).astype(float)
        )
        _add(tally.reliability, name, _reliability(forecasts, truth, numbers.tolist()))
    sums[:, :, ~known] = 0
    buckets = (31 * stretch.segment + numbers // plan.block) % BUCKETS
    for bucket in np.unique(buckets).tolist():
        _add(tally.by_lead, bucket, sums[:, :, buckets == bucket].sum(axis=2))
    tally.origins += len(origins)
    tally.periods += sum(origin.forecasts[0].tp for origin in origins)


def _score_paper(tally: Tally, plan: Plan, stretch: Stretch, origin: Origin) -> None:
    """Add the paper's sums for the window after `origin`, to which the models are fitted now."""
    reach = samples(plan.allowance + PAPER_SPANS[-1], tally.rate)
    future = plan.target_of(stretch.record)[origin.end : origin.end + reach]
    for name, sums in paper.score_window(plan, origin.past, plan.target_of(origin.past), future):
        _add(tally.paper, name, sums)


def run_stretch(plan: Plan, stretch: Stretch, *, with_paper: bool = False) -> Tally:
    """Score each origin of the stretch, and `with_paper` each of the paper's windows too."""
    plan, tally = plan.with_own_models(), Tally(stretch.record.sample_rate)
    cells = len(plan.models) * samples(plan.history + plan.horizon, tally.rate)
    waiting: list[Origin] = []
    for origin in forecast_origins(plan, stretch, tally):
        if with_paper and origin.number % plan.paper_every == 0:
            _score_paper(tally, plan, stretch, origin)
        waiting.append(origin)
        if len(waiting) * cells >= SAMPLES_SCORED_TOGETHER:
            _score(tally, plan, stretch, waiting)
            waiting = []
    if waiting:
        _score(tally, plan, stretch, waiting)
    return tally


def run_paper_windows(plan: Plan, stretch: Stretch) -> Tally:
    """Only the paper's sums of the stretch."""
    plan, tally = plan.with_own_models(), Tally(stretch.record.sample_rate)
    for origin in forecast_origins(plan, stretch, tally, plan.paper_every):
        _score_paper(tally, plan, stretch, origin)
    return tally
