"""The records on which the wave field is scored, and the replay that scores it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

import wavecore as wc
from common import require_data
from wavecore._checks import Floats

Forecaster = Callable[[wc.Record, int], tuple[Floats, Floats]]
"""From the past and a number of leads, to the mean and the deviation at lead 0 and each lead."""


class Case(NamedTuple):
    name: str
    model: wc.waves.WaveField
    record: wc.Record
    truth: Floats  # about its mean
    period: float  # the peak period in seconds
    first: float  # the seconds before the first origin
    history: float


def measured(name: str, folder: str = "sensors") -> dict[str, Floats]:
    with np.load(require_data() / folder / f"{name}.npz") as file:
        return {key: values.astype(float) for key, values in file.items()}


def swift(vertical: wc.sensors.SensorKind) -> Case:
    """Three buoys with GPS velocities forecast a fourth, 150 to 240 m down-wave."""
    data, raw = measured("swift"), vertical != "elevation"
    places = [wc.Sensor("elevation", x=x, y=y) for x, y in zip(data["x"], data["y"], strict=True)]
    sensors, channels = {}, {}
    for buoy in range(3):
        for kind in (vertical, "east_velocity", "north_velocity"):
            sensors[f"{kind} {buoy}"] = places[buoy].replace(kind=kind)
            channels[f"{kind} {buoy}"] = data["heave" if kind == "elevation" else kind][buoy]
    truth = data["true_heave" if raw else "heave"][3]
    name = f"SWIFT, an unseen buoy from the {'raw acceleration' if raw else 'heave'} of three"
    model = wc.waves.WaveField(sensors, depth=95, at=places[3])
    return Case(
        name, model, wc.Record(None, 5, channels=channels), truth - truth.mean(), 12.8, 240, 500
    )


def yura() -> Case:
    data = measured("yura")
    gauges = [wc.Sensor("elevation", x=x, y=y) for x, y in zip(data["x"], data["y"], strict=True)]
    model = wc.waves.WaveField({"0": gauges[0], "1": gauges[1]}, depth=42, at=gauges[2])
    *seen, truth = data["elevation"]
    record = wc.Record(None, 1, channels={"0": seen[0], "1": seen[1]})
    return Case(
        "Yura, an unseen gauge from two", model, record, truth - truth.mean(), 10, 1200, 1200
    )


def tank() -> Case:
    data = measured("marin_tank", "decoded")
    down, up = data["signals"]
    gauge = wc.Sensor("elevation")
    model = wc.waves.WaveField(
        {"up": gauge}, depth=3.6, direction=270, spread=0, at=gauge.replace(x=3.75)
    )
    record = wc.Record(None, float(data["sample_rate"]), channels={"up": up})
    return Case(
        "MARIN tank, an unseen gauge from one", model, record, down - down.mean(), 2.3, 300, 300
    )


def simulated(buoys: int = 5, seconds: float = 3600) -> Case:
    """Buoys 280 to 450 m up-wave, each with three displacements and 5% of noise, at 1 Hz."""
    places = np.random.default_rng(0).uniform((-450, -110), (-280, 110), (buoys, 2))
    kinds: tuple[wc.sensors.SensorKind, ...] = ("elevation", "east", "north")
    sensors = {
        f"{kind} {i}": wc.Sensor(kind, x=x, y=y)
        for i, (x, y) in enumerate(places)
        for kind in kinds
    }
    everything = sensors | {"truth": wc.Sensor("elevation", noise=0)}
    record = wc.waves.simulate(
        seconds, sensors=everything, sample_rate=1, tp=11, spread=15, depth=60, noise=0.05
    )
    model = wc.waves.WaveField(sensors, depth=60, history=max(900, seconds))
    return Case(
        "Simulated swell, from five buoys", model, record, record.channels["truth"], 11, 900, 900
    )


def replay(case: Case, fit: Callable[[wc.Record], Forecaster], fits: int, each: int) -> Floats:
    """The errors, truths and deviations over three periods, shape (3, origins, 1 + leads).

    The fits are spread evenly over the record, and each serves `each` origins a quarter of a period
    apart. Nothing after an origin is seen.
    """
    rate = case.record.sample_rate
    leads, history = round(3 * case.period * rate), int(case.history * rate)
    step = max(1, int(case.period * rate / 4))

    def forecasts() -> Iterator[tuple[Floats, Floats, Floats]]:
        last = len(case.truth) - leads - each * step
        for start in np.linspace(case.first * rate, last, fits).astype(int):
            forecaster = fit(case.record[max(0, start - history) : start])
            for origin in range(start, start + each * step, step):
                mean, deviation = forecaster(case.record[max(0, origin - history) : origin], leads)
                truth = case.truth[origin - 1 : origin + leads]
                yield mean - truth, truth, deviation

    return np.array(list(forecasts())).swapaxes(0, 1)


def skill_by_period(results: Floats) -> list[str]:
    errors, truths = (np.array_split(part[:, 1:], 3, axis=1) for part in results[:2])
    return [f"{1 - np.mean(e**2) / np.mean(t**2):.2f}" for e, t in zip(errors, truths, strict=True)]


def coverage(results: Floats) -> str:
    return (
        f"{np.mean(np.abs(results[0]) <= 1.645 * results[2]):.0%}" if results[2].any() else "none"
    )
