"""What the status `good` is worth under faults, and how often sound records keep it."""

import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import wavecore as wc
from common import print_table
from wave_skill import RECORDS, read
from wavecore import waves

HISTORY = 3000
"""The samples that a batch forecast is given."""


class Trial(NamedTuple):
    """A record as it was measured, the true elevation, and the samples to forecast after."""

    measured: wc.Record
    truth: np.ndarray
    ends: Sequence[int]
    horizon: float


def in_batch(trial: Trial) -> Iterator[waves.Forecast]:
    for end in trial.ends:
        past = trial.measured[max(0, end - HISTORY) : end]
        yield waves.forecast(wc.clean(past), trial.horizon)


def in_a_stream(trial: Trial) -> Iterator[waves.Forecast]:
    record = trial.measured
    live = wc.Processor(record.sample_rate, trial.horizon, channels=list(record.channels))
    rows = np.column_stack([record.elevation, *record.channels.values()])
    for end in trial.ends:
        live.push(rows[live.samples : end])
        yield live.forecast()


def scores(trials: list[Trial]) -> Iterator[str]:
    """The share of good forecasts and of misses, in batch and then in a stream."""
    for run in (in_batch, in_a_stream):
        good, missed = [], []
        for trial in trials:
            for end, forecast in zip(trial.ends, run(trial), strict=True):
                lower, upper = forecast.interval(0.9)
                truth = trial.truth[end : end + lower.size]
                good.append(forecast.status == "good")
                missed.append(good[-1] * np.mean((truth < lower) | (truth > upper)))
        yield from (f"{np.mean(good):.0%}", f"{np.mean(missed):.0%}")


def simulated_faults(seed: int) -> dict[str, Trial]:
    """Each fault begins 25 minutes into a sea with Hs 2 m and Tp 10 s, sampled at 2 Hz."""
    z = waves.simulate(2400, seed=seed).elevation
    seconds = np.clip(np.arange(z.size) / 2 - 1500, 0, None)
    noise = np.random.default_rng(seed).normal(0, 0.01, z.size)
    chop = waves.simulate(2400, hs=0.8, tp=3.5, noise=0, seed=seed + 100).elevation
    choppy = z + np.minimum(seconds / 120, 1) * chop
    envelope = np.sin(np.pi * np.minimum(seconds / 50, 1)) ** 2
    wake = z / 8 + envelope * np.sin(2 * np.pi * seconds / 4)

    def trial(measured: np.ndarray, truth: np.ndarray, first: int, last: int) -> Trial:
        ends = range(3000 + 2 * first, 3000 + 2 * last, (last - first) // 20)
        return Trial(wc.Record(measured, 2), truth, ends, 10)

    return {
        "None": trial(z, z, 0, 800),
        "The sensor dies to noise": trial(np.where(seconds > 0, noise, z), z, 0, 800),
        "It clips at 0.35 Hs": trial(np.where(seconds > 0, z.clip(-0.7, 0.7), z), z, 0, 800),
        "A wake of 1 m crosses a sea of 0.25 m": trial(wake, wake, 10, 50),
        "Chop builds over two minutes": trial(choppy, choppy, 0, 400),
    }


def gauge_faults() -> dict[str, list[Trial]]:
    """The tank at 10 Hz, for the minute after its up-wave gauge fails."""
    path, options, _ = RECORDS["MARIN tank"]
    tank = read(path, **options)
    z, gauge = tank.elevation[::20], tank.channels["upwave_m"][::20]
    spoiled = {
        "dies": np.random.default_rng(0).normal(0, 0.001, z.size),
        "slips by 0.3 s": np.roll(gauge, 3),
        "changes sign": -gauge,
    }

    def trial(bad: np.ndarray, start: int) -> Trial:
        channels = {"upwave": np.r_[gauge[:start], bad[start:]]}
        record = wc.Record(z, tank.sample_rate / 20, channels=channels)
        return Trial(record, z, range(start, start + 600, 15), 2)

    return {
        f"The tank's up-wave gauge {name}": [trial(bad, at) for at in range(3500, 15_000, 2500)]
        for name, bad in spoiled.items()
    }


def sound_records() -> Iterator[tuple[str, list[Trial]]]:
    for name in ("Waverider", "CDIP 067", "Spotter", "Anglet"):
        path, options, _ = RECORDS[name]
        record = read(path, **options)[:20_000]
        z = record.elevation
        ends = [i for i in range(HISTORY, z.size - 100, 50) if np.isfinite(z[i - 1000 : i]).all()]
        yield f"None, on {name} away from gaps", [Trial(record, z, ends, 10)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", wc.ForecastWarning)
    seas = [simulated_faults(seed) for seed in range(8)]
    cases = {name: [sea[name] for sea in seas] for name in seas[0]}
    cases |= gauge_faults() | dict(sound_records())
    print_table(
        ["Fault", "Good, in batch", "Misses", "Good, in a stream", "Misses"],
        ([name, *scores(trials)] for name, trials in cases.items()),
    )
