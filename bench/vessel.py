"""Joint decisions on a vessel: their speed beside NumPy, and how they turn out on real motions."""

import warnings
from collections.abc import Iterator
from functools import partial
from itertools import cycle

import numpy as np

import wavecore as wc
from common import (
    duration,
    fastest,
    print_machine,
    print_table,
    require_data,
    use_one_native_blas_thread,
)

Rows = Iterator[tuple[object, ...]]


def numpy_decision(mean: np.ndarray, factor: np.ndarray, bounds: np.ndarray, rate: float) -> float:
    """Count 4,096 paths of shape (signals, leads). The covariance's factor is given for free."""
    shocks = np.random.default_rng(0).standard_normal((4096, len(factor)))
    paths = mean + (shocks @ factor.T).reshape(-1, *mean.shape)
    inside = (np.abs(paths) <= bounds[:, None]).all(axis=(1, 2))
    return float(np.mean(inside & (np.abs(np.diff(paths[:, 0])) <= rate).all(axis=1)))


def speed_rows(buoy: wc.Record) -> Rows:
    limits, seconds = {"elevation": 2.0, "east": 2.0, "north": 2.0}, 20
    samples = np.column_stack([buoy.elevation, *buoy.channels.values()])
    live = wc.Processor(buoy.sample_rate, seconds, channels=list(buoy.channels), forecast_all=True)
    live.push(samples[:4000])
    joint, rows = live.forecast_all(), cycle(samples[4000:])

    def decide(joint: wc.waves.JointForecast) -> float:
        return joint.window_probability(limits, seconds, rate_limits={"elevation": 1.8})

    def stream() -> None:
        for _ in range(128):  # two refits
            live.push(next(rows))
            decide(live.forecast_all())

    def batch() -> float:
        return decide(wc.waves.Auto().fit(buoy[2848:4000]).predict_all(seconds))

    factor = np.linalg.cholesky(np.cov(np.hstack(list(joint.sample(20_000).values())).T))
    mean = np.array([each.mean for each in joint.values()])
    peer = fastest(partial(numpy_decision, mean, factor, np.full(3, 2.0), 1.8 / buoy.sample_rate))
    for name, time in (
        ("The chance alone", fastest(partial(decide, joint))),
        ("Push, forecast and chance, refits included", fastest(stream, 1) / 128),
        ("Fit 15 minutes, forecast and chance", fastest(batch)),
    ):
        yield name, duration(time), f"{peer / time:.1f}x"


def decision_rows(name: str, scores: wc.waves.LimitBacktest) -> Rows:
    for row in scores.table().itertuples():
        skill = f"{scores.brier_skill:.2f}" if row.rule == "forecast" else ""
        wrong = f"{row.wrong} ({row.wrong_share:.0%})" if row.calls else "0"
        yield name, row.rule, f"{row.calls} of {len(scores.cases)}", wrong, skill


def basin_rows(basin: np.lib.npyio.NpzFile) -> Rows:
    alone = wc.Record(basin["heave"], float(basin["sample_rate"]))
    with_probe = alone.replace(channels={"probe": basin["elevation"]})
    for name, record in (("Heave alone", alone), ("With the wave probe", with_probe)):
        scores = wc.waves.backtest(wc.waves.Auto(), record, history=1800, horizon=60, every=15)
        table = scores.table([0, 10, 20, 40, 60])
        yield name, *(f"{s:.2f}" for s in table["mse_skill"]), f"{table['coverage'].mean():.0%}"


def chatter() -> float:
    """The largest RMS change, over all leads, of one instant's forecast from sample to sample."""
    sea = wc.waves.simulate(1800, sample_rate=50, noise=0).elevation
    measured = sea + 0.005 * np.random.default_rng(0).normal(size=sea.size)
    live, jumps = wc.Processor(50, 10), []
    for end in range(45_000, sea.size, 101):
        live.push(measured[live.samples : end])
        before = live.forecast().mean
        live.push(measured[end])
        jumps.append(live.forecast().mean[:-1] - before[1:])
    return float(np.sqrt(np.mean(np.square(jumps), axis=0)).max())


if __name__ == "__main__":
    use_one_native_blas_thread()
    warnings.simplefilter("ignore", wc.ForecastWarning)
    print_machine()
    data = require_data()
    buoy = wc.clean(wc.read_elevation(data / "elevation" / "datawell-raw"))
    print_table(("Three motions, 20 s", "Takes", "Beside NumPy's count"), speed_rows(buoy))

    logged = np.load(data / "sensors" / "ship.npz")
    ship = wc.Record(logged["heave"], 1.0, channels={k: logged[k] for k in ("roll", "pitch")})
    score = partial(wc.waves.backtest_limits, wc.waves.Auto())
    on_ship = score(ship, {"roll": 3, "pitch": 4}, 6, rate_limits={"heave": 1.2}, history=400)
    on_buoy = score(buoy, {"east": 2, "north": 2}, 10, rate_limits={"heave": 1.8})
    print_table(
        ("Record", "Rule", "Go", "Wrong", "Brier skill"),
        [*decision_rows("Ship", on_ship), *decision_rows("Waverider", on_buoy)],
    )
    print_table(
        ("Semisubmersible", "0 to 10 s", "10 to 20 s", "20 to 40 s", "40 to 60 s", "Coverage"),
        basin_rows(np.load(data / "sensors" / "semisubmersible.npz")),
    )
    print(f"At 50 Hz with 5 mm of noise, a forecast moves by {100 * chatter():.1f} cm a sample.")
