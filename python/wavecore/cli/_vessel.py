"""The demonstration of the live page: a simulated crane vessel, played in real time."""

import argparse
import time

import numpy as np

import wavecore as wc
from wavecore._steepness import GRAVITY
from wavecore.cli._limits import Operation
from wavecore.cli._page.server import serving
from wavecore.cli._page.view import PAST_SECONDS, View

RATE, WARM_UP, LENGTH, HORIZON = 4, 900, 7200, 40  # The rate is in hertz, and the rest in seconds.
LIFT = Operation({"roll": 1.5, "pitch": 2.5}, {"heave": 0.7}, duration=10, probability=0.9)
DRAUGHT = 7.0
"""Metres. The pressure of short waves has faded at this depth, so they do not move the hull."""


def motion_sensors() -> dict[str, wc.Sensor]:
    """Each motion is a damped oscillator, driven by the surface or by its slope."""
    frequency, headings = np.linspace(0.005, 1, 400)[:, None], np.arange(0, 360, 10)
    wavenumber, angle = (2 * np.pi * frequency) ** 2 / GRAVITY, np.radians(headings)
    slope = np.degrees(wavenumber) * 1j
    motions = {  # the forcing, the natural period, the damping ratio and the unit
        "heave": (np.ones(headings.size), 7.5, 0.25, "m"),
        "roll": (-slope * np.sin(angle), 12, 0.12, "deg"),
        "pitch": (slope * np.cos(angle), 7, 0.3, "deg"),
    }
    sensors = {}
    for name, (forcing, period, damping, unit) in motions.items():
        ratio = frequency * period
        gain = forcing * np.exp(-wavenumber * DRAUGHT) / (1 - ratio**2 + 2j * damping * ratio)
        response = wc.waves.Response(frequency[:, 0], headings, gain, unit=unit)
        sensors[name] = wc.Sensor(response, heading=240, noise=0.002)
    return sensors


def serve(arguments: argparse.Namespace) -> None:
    sea = wc.waves.simulate(
        LENGTH, sample_rate=RATE, hs=1.8, tp=10, seed=arguments.seed, sensors=motion_sensors()
    )
    samples = np.column_stack(list(sea.channels.values()))
    live = wc.Processor(RATE, HORIZON, channels=["roll", "pitch"], forecast_all=True)
    view = View(LIFT, "A simulated vessel, not a measurement")
    first = WARM_UP * RATE
    live.push(samples[: first - int(PAST_SECONDS * RATE)])
    for sample in samples[live.samples : first]:
        live.push(sample)
        view.follow(live.forecast_all())
    print("A simulated vessel (Hs 1.8 m, Tp 10 s), not a measurement. Ctrl-C stops it.", flush=True)
    with serving(arguments) as page:
        began = time.monotonic()
        for count, sample in enumerate(samples[first:]):
            due = began + count / RATE
            time.sleep(max(0, due - time.monotonic()))
            live.push(sample)
            if page.wants_update:
                page.show(view.state(live.forecast_all()), time.monotonic() - due)
