"""The probabilities that an operator acts on: their arguments are checked and put to the core.

`Forecast` and `JointForecast` have these as methods, and document the arguments.
"""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.waves.context import Clock, Sea

Criterion: TypeAlias = Literal["crest", "height"]
Distribution: TypeAlias = Literal["rayleigh", "tayfun", "forristall"]

PATHS = 4096
MAX_PATHS = 1_000_000
MAX_JOINT_LEADS = 15_000
MAX_WORK = 1e11
"""The most multiplications in one answer, which take some ten seconds."""


def check_joint_leads(leads: int) -> None:
    if leads > MAX_JOINT_LEADS:
        raise InputError(
            f"the number of leads in a joint distribution must be at most {MAX_JOINT_LEADS:,}, "
            f"not {leads:,}"
        )


def window(
    clock: Clock, leads: int, start: float | None, name: str, seconds: float | None
) -> _core.Window:
    """The samples from `start` (now, by default) for `seconds` (to the horizon, by default)."""
    rate = clock.sample_rate
    start = clock.delay if start is None else _checks.number("start", start, least=0)
    length = 0.0 if seconds is None else _checks.positive(name, seconds)
    samples = _core.Window(start, length, rate)
    if samples.last > leads:
        raise InputError(
            f"the question reaches {max(start + length, samples.last / rate):g} s beyond the last "
            f"sample (it starts at {start:g} s, with a delay of {clock.delay:g} s), but the "
            f"forecast ends at {leads / rate:g} s: forecast a longer horizon"
        )
    if seconds is None:
        samples.last = leads
    return samples


def _sampling(
    outlooks: Sequence[_core.Outlook], leads: int, paths: int, seed: int
) -> _core.Sampling:
    check_joint_leads(leads)
    paths = _checks.integer("paths", paths, most=MAX_PATHS)
    if paths * sum(outlook.errors.multiplications(leads) for outlook in outlooks) > 2 * MAX_WORK:
        raise InputError(f"{paths:,} paths of {leads:,} samples would take too long: ask for fewer")
    return _core.Sampling(paths, _checks.seed(seed))


def sample_futures(outlooks: Sequence[_core.Outlook], n: int, seed: int) -> Floats:
    """`n` futures of each output, stacked with the first output's first: (outputs * n, leads)."""
    n, leads = _checks.integer("n", n), outlooks[0].mean.size
    _checks.cells("the sample", len(outlooks) * n * leads, "ask for fewer paths")
    check_joint_leads(leads)
    return _core.sample_futures(outlooks, leads, n, _checks.seed(seed))


def exceedance(
    outlook: _core.Outlook,
    clock: Clock,
    crest: float | None,
    height: float | None,
    within: float | None,
    start: float | None,
    paths: int,
    seed: int,
) -> float:
    if (crest is None) == (height is None):
        raise InputError(
            "one threshold is needed", advice="give either {crest} or {height}, in metres"
        )
    if crest is None:
        measure, threshold = _core.Measure.height, _checks.number("height", height, least=0)
    else:
        measure, threshold = _core.Measure.crest, _checks.number("crest", crest, least=0)
    samples = window(clock, outlook.mean.size, start, "within", within)
    sampling = _sampling([outlook], samples.last, paths, seed)
    return _core.exceedance_probability(outlook, measure, threshold, samples, sampling)


def about_level(level: float, limit: float) -> _core.Limits:
    """The limits of a calm: within `limit` of the mean `level`."""
    limit = _checks.positive("limit", limit)
    return _core.Limits(level - limit, level + limit, math.inf)


def calm(
    outlook: _core.Outlook,
    clock: Clock,
    limit: float,
    duration: float,
    start: float | None,
    paths: int,
    seed: int,
) -> float:
    limits = [about_level(outlook.level, limit)]
    return window_probability([outlook], clock, limits, duration, start, paths, seed)


def window_probability(
    outlooks: Sequence[_core.Outlook],
    clock: Clock,
    limits: Sequence[_core.Limits],
    duration: float,
    start: float | None,
    paths: int,
    seed: int,
) -> float:
    duration = _checks.positive("duration", duration)
    samples = window(clock, outlooks[0].mean.size, start, "duration", duration)
    sampling = _sampling(outlooks, samples.last, paths, seed)
    return float(_core.window_probabilities(outlooks, limits, samples, 1, sampling)[0])


def window_probabilities(
    outlooks: Sequence[_core.Outlook],
    clock: Clock,
    limits: Sequence[_core.Limits],
    duration: float,
    paths: int,
    seed: int,
) -> Floats:
    leads = outlooks[0].mean.size
    samples = window(clock, leads, None, "duration", _checks.positive("duration", duration))
    sampling = _sampling(outlooks, leads, paths, seed)
    return _core.window_probabilities(outlooks, limits, samples, leads - samples.last + 1, sampling)


def next_window(
    outlooks: Sequence[_core.Outlook],
    clock: Clock,
    limits: Sequence[_core.Limits],
    duration: float,
    probability: float,
    within: float | None,
    paths: int,
    seed: int,
) -> float | None:
    probability = _checks.share("probability", probability)
    duration, leads = _checks.positive("duration", duration), outlooks[0].mean.size
    samples = window(clock, leads, None, "duration", duration)
    end = window(clock, leads, None, "within", within).last
    if within is not None and within < duration:
        raise InputError(
            f"must be at least the duration of {duration:g} s, not {within:g}", subject="within"
        )
    sampling, starts = _sampling(outlooks, end, paths, seed), end - samples.last + 1
    wait = _core.first_window(outlooks, limits, samples, starts, probability, sampling)
    return None if wait is None else wait / clock.sample_rate


def rogue(
    outlook: _core.Outlook,
    clock: Clock,
    sea: Sea,
    useful_leads: int,
    criterion: Criterion,
    distribution: Distribution | None,
    samples: _core.Window,
) -> float:
    measure = _core.Measure[_checks.choice("criterion", criterion, get_args(Criterion))]
    best = "forristall" if criterion == "crest" else "tayfun"
    chosen = _checks.choice(
        f"the {criterion}'s distribution", distribution or best, (best, "rayleigh")
    )
    state = _core.SeaState(
        hs=sea.hs,
        mean_period=sea.tm01 * clock.sample_rate,
        crest_trough_correlation=sea.crest_trough_correlation,
        sample_rate=clock.sample_rate,
        depth=clock.depth or 0.0,
    )
    return _core.rogue_risk(
        outlook, state, useful_leads, measure, _core.Distribution[chosen], samples
    )
