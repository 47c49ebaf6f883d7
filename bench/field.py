"""The wave field: its skill, its time beside its twin and a plane-wave fit, and its growth.

Name any of skill, peers, stream and growth to run those parts alone.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.linalg import cho_factor
from scipy.optimize import Bounds, minimize

import field_cases as cases
import wavecore as wc
from common import (
    duration,
    fastest,
    peak_megabytes,
    print_machine,
    print_table,
    use_one_native_blas_thread,
)
from field_cases import Case, Forecaster
from wavecore._checks import Floats
from wavecore.reference import field as twin

Method = Callable[[Case, wc.Record], Forecaster]
PERIODS = ("1st period", "2nd", "3rd")
WINDOW_PERIODS = 9


def signals_of(model: wc.waves.WaveField, record: wc.Record) -> Floats:
    return np.array([record.channels[name] for name in model.sensors])


def fit_core(case: Case, past: wc.Record) -> Forecaster:
    model = case.model.fit(past)

    def forecast(latest: wc.Record, leads: int) -> tuple[Floats, Floats]:
        result = model.predict(leads / latest.sample_rate, latest)
        return np.r_[result.origin_mean, result.mean], np.r_[result.origin_std, result.std]

    return forecast


def fit_twin(case: Case, past: wc.Record) -> Forecaster:
    model, directions = case.model, np.arange(96) * 3.75
    sensors, targets = list(model.sensors.values()), list(model._targets().values())
    blank = twin.Field(
        sensors, past.sample_rate, model.depth, directions, twin.von_mises_bumps(directions)
    )
    field = twin.fit(blank, signals_of(model, past))

    def forecast(latest: wc.Record, leads: int) -> tuple[Floats, Floats]:
        lags, steps = int(WINDOW_PERIODS / field.peak), leads // field.stride + 2
        mean, covariance = twin.forecast(field, signals_of(model, latest), targets, lags, steps)
        at = partial(np.interp, np.arange(leads + 1) / field.stride, np.arange(steps))
        return at(mean[:, 0]), at(np.sqrt(covariance.diagonal()))

    return forecast


def fit_plane_waves(case: Case, past: wc.Record) -> Forecaster:
    """TheNextWave's method: bounded least squares of 40 frequencies by 25 directions.

    It needs a directional spectrum to bound each amplitude by, and is given the wave field's.
    """
    model, rate = case.model, past.sample_rate
    spectrum = model.fit(past).spectrum
    hertz = np.geomspace(0.6, 2.5, 40) / spectrum.tp
    directions = spectrum.mean_direction + np.linspace(-90, 90, 25)
    rows = [np.interp(directions, spectrum.direction, row, period=360) for row in spectrum.density]
    density = np.transpose(
        [np.interp(hertz, spectrum.frequency, column) for column in np.transpose(rows)]
    )
    variances = density * np.gradient(hertz)[:, None] * (directions[1] - directions[0])
    bounds = np.tile(np.sqrt(2 * variances).ravel(), 2)
    stride = max(1, int(spectrum.tp * rate / 16))
    ages = np.arange(0, int(WINDOW_PERIODS * spectrum.tp * rate), stride)

    def columns(sensor: wc.Sensor, seconds: Floats) -> Floats:
        gains = twin.transfer(sensor, hertz, directions, model.depth)
        waves = (np.exp(2j * np.pi * np.outer(seconds, hertz))[..., None] * gains).reshape(
            seconds.size, -1
        )
        return np.asarray(np.c_[waves.real, waves.imag] * bounds)

    design = np.vstack([columns(sensor, -ages / rate) for sensor in model.sensors.values()])
    (target,) = model._targets().values()

    def forecast(latest: wc.Record, leads: int) -> tuple[Floats, Floats]:
        window = signals_of(model, latest)[:, -1 - ages]
        observed = (window - window.mean(axis=1, keepdims=True)).ravel()

        def cost(amplitudes: Floats) -> tuple[float, Floats]:
            residual = design @ amplitudes - observed
            return float(residual @ residual) / 2, residual @ design

        start = np.zeros(bounds.size)
        fit = minimize(
            cost, start, jac=True, method="L-BFGS-B", bounds=Bounds(-1, 1), options={"maxiter": 60}
        )
        return columns(target, np.arange(leads + 1) / rate) @ fit.x, np.zeros(leads + 1)

    return forecast


def skill() -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        swifts = (cases.swift("elevation"), cases.swift("vertical_acceleration"))
        for case in (*swifts, cases.yura(), cases.tank(), cases.simulated()):
            results = cases.replay(case, partial(fit_core, case), fits=12, each=16)
            yield case.name, *cases.skill_by_period(results), cases.coverage(results)

    print_table(("Record", *PERIODS, "Coverage"), rows())


def from_scratch(fit: Method, case: Case, past: wc.Record, leads: int) -> None:
    fit(case, past)(past, leads)


def peers() -> None:
    methods: dict[str, Method] = {
        "WaveField": fit_core,
        "NumPy twin": fit_twin,
        "1,000 plane waves, SciPy": fit_plane_waves,
    }

    def rows() -> Iterator[tuple[str, ...]]:
        for case in (cases.swift("elevation"), cases.simulated()):
            past = case.record[: int(case.history * case.record.sample_rate)]
            leads = round(3 * case.period * past.sample_rate)
            for name, fit in methods.items():
                results = cases.replay(case, partial(fit, case), fits=8, each=3)
                afresh = fastest(partial(from_scratch, fit, case, past, leads))
                again = fastest(partial(fit(case, past), past, leads))
                scores = (*cases.skill_by_period(results), cases.coverage(results))
                yield case.name.split(",")[0], name, *scores, duration(afresh), duration(again)

    print_table(
        ("Record", "Method", *PERIODS, "Coverage", "Fit and forecast", "Next forecast"), rows()
    )


def fit_and_forecast(case: Case) -> None:
    case.model.fit(case.record).predict(55)


def stream() -> None:
    case, dense = cases.simulated(), np.eye(1500) + 0.1
    unit = fastest(partial(cho_factor, dense, check_finite=False))
    live = wc.Processor(1, 55, sensors=case.model.sensors, depth=60)
    samples = signals_of(case.model, case.record).T.copy()
    live.push(samples[:1200])
    times = []
    for sample in samples[1200:]:
        start = time.perf_counter()
        live.push(sample)
        live.forecast()
        times.append(time.perf_counter() - start)
    figures = {
        "LAPACK's Cholesky factorisation of size 1500": unit,
        "Fit 15 minutes and forecast": fastest(
            partial(fit_and_forecast, case._replace(record=case.record[:900]))
        ),
        "Push and forecast, mean with refits": float(np.mean(times)),
        "Push and forecast, 99th percentile": float(np.quantile(times, 0.99)),
    }
    rows = [(name, duration(seconds), f"{seconds / unit:.2g}") for name, seconds in figures.items()]
    print_table(("15 signals, 55 s ahead", "Time", "In factorisations"), rows)
    print(f"The processor holds {live.memory_size / 2**20:.0f} MB.\n")


def growth() -> None:
    sizes = [(5, 900), (5, 9000), (20, 900)]
    work = [partial(fit_and_forecast, cases.simulated(*size)) for size in sizes]
    # Memory comes first: timing leaves freed pages in the heap, which would hide later growth.
    memory = [peak_megabytes(each) for each in work]
    rows = (
        (3 * buoys, seconds // 60, duration(fastest(each)), f"{used:.0f} MB")
        for (buoys, seconds), each, used in zip(sizes, work, memory, strict=True)
    )
    print_table(("Signals", "Minutes", "Fit and forecast", "Memory"), rows)


if __name__ == "__main__":
    use_one_native_blas_thread()
    warnings.simplefilter("ignore", wc.ForecastWarning)
    print_machine()
    parts = {part.__name__: part for part in (growth, skill, peers, stream)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
