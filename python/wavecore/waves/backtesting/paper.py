"""Breunung and Balachandran's score of crests and troughs.

Each measured extremum is paired with whichever forecast extremum nearby is closest in height, so
any lifelike sea scores well. It is reported for comparison with the paper, beside true skill.
"""

from collections.abc import Iterator

import numpy as np

from wavecore import _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.backtesting.plan import PAPER_SPANS, Plan, samples
from wavecore.waves.baselines import Replay, WaveTrain
from wavecore.waves.slow_amplitude import SlowAmplitude

REACH = 13 / 1.28
"""Seconds either side: the authors' 13 samples. Shorter waves get three spacings of the extrema."""
FIT = "Fit (sees the future)"
BASELINES = {"WaveTrain": WaveTrain, "Replay": Replay}
SUMS = ("n", "x", "y", "xx", "yy", "xy", "absolute", "windows", "highest", "squared", "naive")


def _turns(surface: Floats, rate: float) -> tuple[Floats, Floats]:
    slope = np.diff(surface)
    index = np.flatnonzero((slope[:-1] != 0) & (slope[:-1] * slope[1:] <= 0)) + 1
    return index / rate, surface[index]


def paired(times: Floats, heights: Floats, surface: Floats, rate: float) -> Floats:
    """For each extremum, the closest in height of the surface's nearby; with none, zero."""
    reach = min(REACH, 3 * float(np.diff(times).mean())) if times.size > 1 else REACH
    when, said = _turns(surface, rate)
    spans = zip(
        np.searchsorted(when, times - reach), np.searchsorted(when, times + reach), strict=True
    )
    nearby = (said[first:last] for first, last in spans)
    return np.array(
        [
            near[np.abs(near - h).argmin()] if near.size else 0.0
            for near, h in zip(nearby, heights, strict=True)
        ]
    )


def _sums(surface: Floats, truth: Floats, rate: float, skipped: int) -> Floats:
    """One row of `SUMS` for each span that `truth` covers. Both are about the past's mean level."""
    surface, truth = surface[skipped:], truth[skipped:]
    times, heights = _core.find_extrema(truth, rate)
    heights += truth.mean()
    said = paired(times, heights, surface, rate)
    rows = np.zeros((len(PAPER_SPANS), len(SUMS)))
    for row, span in zip(rows, PAPER_SPANS, strict=True):
        count, x, y = samples(span, rate), said[times < span], heights[times < span]
        if count <= truth.size and y.size:
            part, seen = surface[:count], truth[:count]
            highest = (abs(part.max() - y.max()) + abs(part.min() - y.min())) / 2
            products = x.sum(), y.sum(), x @ x, y @ y, x @ y, np.abs(x - y).sum()
            row[:] = y.size, *products, 1, highest, (part - seen) @ (part - seen), seen @ seen
    return rows


def score_window(
    plan: Plan, past: Record, target: Floats, future: Floats
) -> Iterator[tuple[str, Floats]]:
    """Sums for each model, which is fitted to `past` already, then the baselines and the fit."""
    rate = past.sample_rate
    future = future[: int(np.isfinite(future).cumprod().sum())]
    skipped = samples(plan.allowance, rate)
    if future.size < skipped + samples(PAPER_SPANS[0], rate):
        return
    horizon, level = future.size / rate, np.nanmean(target)
    try:
        models = {
            name: kind(target=plan.target).fit(past)
            for name, kind in BASELINES.items()
            if name not in plan.models
        }
        means = {name: m._predict_truth(horizon).mean for name, m in (plan.models | models).items()}
        both = np.concatenate([target, future])
        sizes = (m.n_frequencies for m in plan.models.values() if isinstance(m, SlowAmplitude))
        fit = SlowAmplitude(next(sizes, 16), dynamics="mean").fit(Record(both, rate))
        means[FIT] = np.nanmean(both) + fit.surface(np.arange(target.size, both.size) / rate)
    except InputError:
        return
    for name, mean in means.items():
        yield name, _sums(mean - level, future - level, rate, skipped)
