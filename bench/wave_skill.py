"""The wave models on measured records: both scores, the gain from channels, and Draupner.

The LSTM takes a few minutes. Everything is backtested, so each forecast sees only its past.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

import numpy as np

import wavecore as wc
from common import print_table, require_data
from wavecore import waves

# path, options for the reader, seconds of history
RECORDS = {
    "Waverider": ("datawell-raw", {}, 900),
    "CDIP 067": ("cdip/067p1_xy.nc", {}, 900),
    "Spotter": ("spotter/displacement.csv.gz", {}, 900),
    "Spotter card": ("spotter/0026_FLT.CSV.gz", {}, 900),
    "Anglet": ("tables/anglet.csv", {}, 900),
    "SWIFT array": ("tables/swift_array.csv", {"column": "swift25"}, 300),
    "MARIN tank": ("tables/marin_tank.csv.gz", {"column": "downwave_m"}, 300),
}
STOCHASTIC = waves.SlowAmplitude(24, dynamics="stochastic")
MODELS = {
    "Auto": waves.Auto(),
    "Autoregression": waves.Autoregression(),
    "Blend of Auto and DMD": waves.Blend([waves.Auto(), waves.SlowAmplitude()]),
    "Slow amplitudes, stochastic": STOCHASTIC,
    **{
        f"Slow amplitudes, {name}": waves.SlowAmplitude(dynamics=name)
        for name in ("dmd", "lsq", "lstm", "last", "mean")
    },
    "WaveTrain": waves.WaveTrain(),
    "Replay": waves.Replay(),
}
ORIGINS = 40
Row = list[object]


def read(path: str, **options: object) -> wc.Record:
    return wc.clean(wc.read_elevation(require_data() / "elevation" / path, **options))


def peak_period(record: wc.Record) -> float:
    return waves.Auto(history=record.duration).fit(record.replace(delay=0)).predict(1).tp


def default_rows(pool: Executor) -> Iterator[Row]:
    for name, (path, options, history) in RECORDS.items():
        record = read(path, **options)
        period = peak_period(record)
        settings = {
            "history": history,
            "horizon": 3 * period,
            "every": period / 2,
            "executor": pool,
        }
        edges = period * np.arange(4)
        scores = waves.backtest(waves.Auto(), record, **settings)
        table = scores.table(edges)
        alone = waves.backtest(waves.Auto(), record.replace(channels={}), **settings).table(edges)
        first = "{mse_skill:.2f} ({lower:.2f} to {upper:.2f})".format(**table.iloc[0])
        yield [
            name,
            f"{period:.1f} s",
            ", ".join(record.channels) or "none",
            f"{alone['mse_skill'][0]:.2f}",
            first.replace(" (nan to nan)", ""),
            *(f"{skill:.2f}" for skill in table["mse_skill"][1:]),
            f"{table['coverage'].mean():.0%}",
        ]


def stochastic_rows(pool: Executor | None) -> Iterator[Row]:
    """Both models see the elevation alone, at up to 400 origins."""
    for name, (path, options, history) in RECORDS.items():
        record = read(path, **options).replace(channels={})
        period = peak_period(record)
        scores = waves.backtest(
            {"stochastic": STOCHASTIC, "Auto": waves.Auto()},
            record,
            history=history,
            horizon=3 * period,
            every=max(period / 2, record.duration / 400),
            executor=pool,
        )
        ours, auto = (scores[model].table(period * np.arange(4)) for model in scores.models)
        pairs = zip(ours["mse_skill"], auto["mse_skill"], strict=True)
        skills = (f"{mine:.2f} / {theirs:.2f}" for mine, theirs in pairs)
        yield [name, scores.origins, *skills, f"{ours['coverage'].mean():.0%}"]


def print_comparison(name: str, pool: Executor) -> None:
    path, options, history = RECORDS[name]
    record = read(path, **options)
    every = max(300, (record.duration - history - 300) / ORIGINS)
    scores = waves.backtest(
        MODELS, record, history=history, horizon=300, every=every, executor=pool
    )
    aligned = scores.table([0, 5, 10, 20, 60, 300]).groupby("model")["mse_skill"]
    rows = []
    for model, paper in scores.paper_table(executor=pool).groupby("model", sort=False):
        skills = [f"{x:.2f}" for x in aligned.get_group(model)] if model in MODELS else ["-"] * 5
        spans = [" / ".join(f"{x:.2f}" for x in paper[column]) for column in ("r", "rmse", "mae")]
        rows.append([model, *skills, *spans, f"{paper['highest_error'].iloc[-1]:.2f}"])
    print(f"{name}, {scores.origins} origins:\n")
    bands = ["0-5 s", "5-10 s", "10-20 s", "20-60 s", "1-5 min"]
    print_table(["Model", *bands, "r", "RMSE, m", "MAE, m", "Highest, m"], rows)


def draupner_rows() -> Iterator[Row]:
    record = read("tables/draupner.csv")
    crest, rate = int(np.nanargmax(record.elevation)), record.sample_rate
    for name, model in MODELS.items():
        cells = []
        for seconds in (60, 20, 5):
            ahead = round(seconds * rate)
            said = model.fit(record[: crest + 1 - ahead]).predict(seconds + 10)
            risk = said.rogue_risk("crest", start=seconds - 5, within=10)
            cells.append(
                f"{said.mean[ahead - 1]:.1f} ± {1.645 * said.std[ahead - 1]:.1f} m; {risk:.0e}"
            )
        yield [name, *cells]


if __name__ == "__main__":
    warnings.simplefilter("ignore", wc.ForecastWarning)
    with ProcessPoolExecutor(os.cpu_count()) as workers:
        periods = ["1st period, alone", "1st period", "2nd", "3rd"]
        print_table(["Record", "Tp", "Channels", *periods, "Coverage"], default_rows(workers))
        columns = ["Record", "Origins", *periods[1:], "Coverage"]
        print_table(columns, stochastic_rows(workers))
        for record_name in sys.argv[1:] or ["Waverider", "CDIP 067"]:
            print_comparison(record_name, workers)
    print_table(["Model", "60 s before", "20 s before", "5 s before"], draupner_rows())
