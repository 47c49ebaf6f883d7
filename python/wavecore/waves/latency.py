"""How long wavecore takes on this CPU, on a simulated sea."""

import os
import platform
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd

from wavecore import _checks, autoregression, ensemble, quality, simd
from wavecore._checks import Floats
from wavecore.sensors import Sensor, SensorKind
from wavecore.waves import kernels
from wavecore.waves.field import WaveField
from wavecore.waves.linear import forecast
from wavecore.waves.processor import Processor
from wavecore.waves.simulation import simulate
from wavecore.waves.slow_amplitude import SlowAmplitude

RATE, HISTORY, AHEAD = 1.28, 1152, 4
MAX_CALLS = 20_000
Work = Callable[[], object]


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return f"{next(names, platform.processor() or platform.machine())}, {os.cpu_count()} cores"


def _streaming(live: Processor, samples: Floats, ask: Work) -> Work:
    """Warm `live` up, and return the work of pushing one more sample and asking."""
    live.push(samples[:HISTORY])
    rows = cycle(samples[HISTORY:])

    def work() -> object:
        live.push(next(rows))
        return ask()

    return work


def _field_workloads() -> Iterator[tuple[str, Work]]:
    """Five buoys up-wave, each with its heave and two velocities."""
    places = ((-450, 20), (-400, -90), (-380, 110), (-330, -30), (-300, 50))
    kinds: tuple[SensorKind, ...] = ("elevation", "east_velocity", "north_velocity")
    sensors = {f"{kind} {x}": Sensor(kind, x=x, y=y) for x, y in places for kind in kinds}
    sea = simulate(2 * HISTORY / RATE, sample_rate=RATE, sensors=sensors, noise=0.05)
    past, samples = sea[:HISTORY], np.column_stack(list(sea.channels.values()))
    yield (
        "Wave field, 15 signals: fit, forecast 60 s",
        lambda: WaveField(sensors).fit(past).predict(60),
    )
    live = Processor(RATE, sensors=sensors)
    yield "Wave field: push, forecast 60 s", _streaming(live, samples, live.forecast)


def _decision_workloads(samples: Floats) -> Iterator[tuple[str, Work]]:
    live = Processor(RATE, 20, channels=["roll", "pitch"], forecast_all=True)

    def decide() -> float:
        limits = {"roll": 1.0, "pitch": 1.0}
        return live.forecast_all().window_probability(limits, 20, rate_limits={"heave": 0.7})

    yield "Three motions: push, chance of 20 s", _streaming(live, samples, decide)


def _workloads() -> Iterator[tuple[str, Work]]:
    surface = simulate(3 * 3600, sample_rate=RATE).elevation
    noise = 0.05 * np.random.default_rng(0).normal(size=(3, surface.size))
    signals = np.array([np.roll(surface, -k * AHEAD) for k in range(3)]) + noise
    record = simulate(HISTORY / RATE, sample_rate=RATE)
    three = record.replace(
        elevation=signals[0, :HISTORY], channels=dict(enumerate(signals[1:, :HISTORY]))
    )
    times, heights = kernels.find_extrema(record)
    hertz = kernels.fit_frequencies(times[-56:], heights[-56:]).frequencies
    amplitudes = kernels.solve_amplitudes(times, heights, hertz)
    grid = np.arange(times[0], times[-1], 1 / RATE)
    table = kernels.resample(times, amplitudes, grid)
    series = (table - table.mean(axis=0)).T.copy()
    beta = autoregression.fit_lsq(series[:, ::5], 20)
    said = forecast(record)
    members = 2 + 0.1 * np.random.default_rng(0).normal(size=(1000, 16))

    yield "Default: fit 15 minutes, forecast 60 s", partial(forecast, record)
    yield "Default, three channels", partial(forecast, three)
    yield (
        "Slow amplitudes: fit, forecast 5 minutes",
        lambda: SlowAmplitude().fit(record).predict(300),
    )
    for name, live in (
        ("Processor: push, forecast 60 s", Processor(RATE)),
        ("Processor, three channels", Processor(RATE, channels=["a", "b"])),
        ("Processor, slow amplitudes", Processor(RATE, model="slow_amplitude")),
    ):
        yield name, _streaming(live, signals[: 1 + len(live.channels)].T.copy(), live.forecast)
    yield from _field_workloads()
    yield from _decision_workloads(signals.T.copy())
    yield "Next crests and troughs", said.extrema
    yield "Chance of a calm for 20 s", partial(said.calm_probability, 0.9, 20)
    yield "Chance of a crest within 30 s", partial(said.exceedance_probability, crest=1, within=30)
    yield "Rogue risk", said.rogue_risk
    yield "Quality control", partial(quality.clean, record)
    yield "Extrema", partial(kernels.find_extrema, record)
    yield "Frequencies, 56 extrema", partial(kernels.fit_frequencies, times[-56:], heights[-56:])
    yield "Amplitudes", partial(kernels.solve_amplitudes, times, heights, hertz)
    yield "Spline resampling", partial(kernels.resample, times, amplitudes, grid)
    yield "Synthesis", partial(kernels.synthesize, grid, hertz, table)
    yield "33 LSQ fits, order 100", partial(autoregression.fit_lsq, series, 100)
    yield "33 DMD fits, order 50", partial(autoregression.fit_dmd, series, 50, rank=12)
    yield "Stabilise 33 models", partial(autoregression.stabilize, beta)
    yield "Extrapolate 33 models", partial(autoregression.extrapolate, series, beta, 80)
    for rule in (ensemble.Ridge, ensemble.ExponentiatedGradient, ensemble.Auto):
        yield f"ensemble.{rule.__name__}, 1000 steps", partial(rule(16).run, members, members[:, 0])


def _percentiles(work: Work, seconds: float) -> tuple[int, float, float]:
    work()
    times: list[float] = []
    end = time.perf_counter() + seconds
    while len(times) < MAX_CALLS and ((began := time.perf_counter()) < end or not times):
        work()
        times.append(time.perf_counter() - began)
    return len(times), float(np.median(times)), float(np.quantile(times, 0.99))


def latency(seconds: float = 15.0) -> pd.DataFrame:
    """Time the wave models, their decisions and their kernels, from Python and on one thread.

    Returns a row for each, with the number of `calls` that fitted in its share of `seconds`, their
    `median` and `p99` in seconds, the `cpu` and the `instruction_set`.
    """
    from tqdm import tqdm

    seconds = _checks.positive("seconds", seconds, 3600)
    workloads = list(_workloads())
    rows = [
        (name, *_percentiles(work, seconds / len(workloads)))
        for name, work in tqdm(workloads, desc="Timing", leave=False, disable=None)
    ]
    table = pd.DataFrame(rows, columns=["name", "calls", "median", "p99"])
    return table.assign(cpu=cpu_name(), instruction_set=simd.active())
