"""The probabilities that an operator acts on. `Forecast` has these as methods."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING

import numpy as np

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import ForecastWarning, InputError

if TYPE_CHECKING:
    from wavecore.waves.result import Forecast

MEASURES = ("crest", "height")  # these two are in the order of the core's enumerations
DISTRIBUTIONS = ("rayleigh", "tayfun", "forristall")
MAX_PATHS = 1_000_000
MAX_WORK = 1e11
"""Multiplications in one answer: some ten seconds."""


def vetted(forecast: Forecast) -> Forecast:
    """Warn if a model's mean strays from the default's by half the sea's standard deviation.

    Its interval still covers, but its paths are then far rougher than the sea.
    """
    offset = forecast._errors[4]
    if offset is not None and np.mean(offset**2) > (forecast.hs / 8) ** 2:
        warnings.warn(
            "this model's probabilities overstate the waves of this sea: act on those of Auto",
            ForecastWarning,
            stacklevel=3,
        )
    return forecast


def window(
    forecast: Forecast, start: float | None, name: str, seconds: float | None
) -> tuple[int, int]:
    """The indices from `start` (now, by default) for `seconds` (to the horizon, by default)."""
    leads, rate = forecast.mean.size, forecast.sample_rate
    start = forecast.delay if start is None else _checks.number("start", start, least=0)
    length = 0.0 if seconds is None else _checks.positive(name, seconds)
    first, last = _core.window(start, length, rate)
    if last > leads:
        raise InputError(
            f"the question reaches {max(start + length, last / rate):g} s beyond the last sample "
            f"(it starts at {start:g} s, with a delay of {forecast.delay:g} s), but the forecast "
            f"ends at {leads / rate:g} s: forecast a longer horizon"
        )
    return first, leads if seconds is None else last


def _outlook(forecast: Forecast) -> _core.Outlook:
    forecast._require_fit()
    return forecast._last, forecast.mean, forecast._errors, forecast.level


def _sampling(forecast: Forecast, leads: int, paths: int, seed: int) -> tuple[int, int]:
    responses, gap, stride, _, _ = forecast._joint(leads)
    paths = _checks.integer("paths", paths, most=MAX_PATHS)
    if paths * len(responses) * (gap + leads / stride) ** 2 / 4 > MAX_WORK:
        raise InputError(f"{paths:,} paths of {leads:,} samples would take too long: ask for fewer")
    return paths, _checks.seed(seed)


def exceedance(
    forecast: Forecast,
    crest: float | None,
    height: float | None,
    within: float | None,
    start: float | None,
    paths: int,
    seed: int,
) -> float:
    if (crest is None) == (height is None):
        raise InputError("give either crest= or height=, in metres")
    measure = int(crest is None)
    threshold = _checks.number(MEASURES[measure], height if crest is None else crest, least=0)
    first, last = window(forecast, start, "within", within)
    sampling = _sampling(forecast, last, paths, seed)
    return _core.exceedance_probability(
        _outlook(forecast), measure, threshold, first, last, *sampling
    )


def _calm(
    forecast: Forecast, limit: float, span: tuple[int, int], starts: int, paths: int, seed: int
) -> Floats:
    limit = _checks.positive("limit", limit)
    sampling = _sampling(forecast, span[1] + starts - 1, paths, seed)
    return _core.calm_probabilities(_outlook(forecast), limit, *span, starts, *sampling)


def calm(
    forecast: Forecast, limit: float, duration: float, start: float | None, paths: int, seed: int
) -> float:
    span = window(forecast, start, "duration", _checks.positive("duration", duration))
    return float(_calm(forecast, limit, span, 1, paths, seed)[0])


def next_calm(
    forecast: Forecast,
    limit: float,
    duration: float,
    probability: float,
    within: float | None,
    paths: int,
    seed: int,
) -> float | None:
    probability = _checks.share("probability", probability)
    span = window(forecast, None, "duration", _checks.positive("duration", duration))
    _, last = window(forecast, None, "within", within)
    if within is not None and within < duration:
        raise InputError(f"within must be at least the duration of {duration:g} s, not {within:g}")
    chances = _calm(forecast, limit, span, last - span[1] + 1, paths, seed)
    passing = np.flatnonzero(chances >= probability)
    return float(passing[0] / forecast.sample_rate) if passing.size else None


def rogue(
    forecast: Forecast,
    criterion: str,
    distribution: str | None,
    within: float | None,
    start: float | None,
) -> float:
    measure = MEASURES.index(_checks.choice("criterion", criterion, MEASURES))
    best = "forristall" if criterion == "crest" else "tayfun"
    chosen = _checks.choice(
        f"the {criterion}'s distribution", distribution or best, (best, "rayleigh")
    )
    sea, rate = forecast._sea, forecast.sample_rate
    return _core.rogue_risk(
        _outlook(forecast),
        sea.hs,
        sea.tm01,
        sea.crest_trough_correlation,
        rate,
        forecast._clock.depth or 0.0,
        round(forecast.useful_horizon * rate),
        measure,
        DISTRIBUTIONS.index(chosen),
        *window(forecast, start, "within", within),
    )
