"""Sea-state models at NDBC buoys.

    python bench/seastate.py speed       Auto's fit beside ridge and boosted trees; two minutes
    python bench/seastate.py accuracy    every model by lead; about seven minutes
    python bench/seastate.py storms      Auto's intervals in high seas; about a minute
    python bench/seastate.py means       the cases of Deo and Naidu; under a minute

statsforecast needs pandas below 3, so it runs in an environment of its own:

    python -m venv build/statsforecast && build/statsforecast/bin/pip install statsforecast
    python bench/seastate.py accuracy --statsforecast build/statsforecast/bin/python
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import wavecore as wc
from common import (
    peak_megabytes,
    print_machine,
    print_table,
    require_data,
    use_one_native_blas_thread,
)
from wavecore import metrics, seastate

LEADS = [1, 3, 6, 12, 24]
RULES = ("backpropagation", "conjugate_gradient", "cascade_correlation")
STATIONS = {
    "46026": ("ndbc", 2013, 2017),
    "41009": ("ndbc-respaced", 2021, 2022),
    "41010": ("ndbc-respaced", 2021, 2022),
}
"""The folder, the first year, and the last, which is scored."""
EVERY = 7
"""Hours between scored origins."""


def hourly(station: str) -> tuple[pd.DataFrame, pd.Timestamp]:
    folder, first, last = STATIONS[station]
    root = require_data() / "seastate" / folder
    frame = wc.read_seastate([root / f"{station}h{y}.txt.gz" for y in range(first, last + 1)])
    frame = frame.resample("h", closed="right", label="right").last()
    return frame, pd.Timestamp(year=last, month=1, day=1, tz="UTC")


def fit_rival(frame: pd.DataFrame, weighted: bool) -> None:
    """For each lead, a ridge regression and boosted trees on about forty features."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from sklearn.linear_model import Ridge

    level = np.log(frame["hs"])
    plain = frame[["tp", "tz", "wind_speed", "pressure"]]
    angles = np.radians(frame[["direction", "wind_direction"]].assign(hour=15 * frame.index.hour))
    lagged = [level.ffill().diff(hours) for hours in (*range(1, 13), *range(15, 49, 5))]
    columns = [level, *lagged, plain, plain.diff(3), plain.diff(12), np.cos(angles), np.sin(angles)]
    table = pd.concat(columns, axis=1, ignore_index=True)
    for lead in LEADS:
        change = -level.diff(-lead).dropna()
        inputs = table.loc[change.index]
        weights = frame["hs"][change.index] if weighted else None
        Ridge().fit(((inputs - inputs.mean()) / inputs.std()).fillna(0), change, weights)
        trees = HistGradientBoostingRegressor(
            learning_rate=0.05, max_iter=150, min_samples_leaf=50, random_state=0
        )
        trees.fit(inputs, change, weights)


def speed() -> None:
    import sklearn.ensemble  # noqa: F401  (so that no fit pays for an import)

    frame, split = hourly("46026")
    past, auto = frame[frame.index < split], seastate.Auto(leads=LEADS)
    megabytes = peak_megabytes(lambda: auto.fit(past))
    seconds = {}
    for name, work in {
        "`Auto`, with its calibration": lambda: auto.fit(past),
        "Ridge and boosted trees, weighted by Hs": lambda: fit_rival(past, True),
        "The same, unweighted": lambda: fit_rival(past, False),
    }.items():
        start = time.process_time()
        work()
        seconds[name] = time.process_time() - start
    ours = next(iter(seconds.values()))
    rows = [(name, f"{each:.1f}", f"{ours / each:.2f}") for name, each in seconds.items()]
    print_table(["Four years, five leads", "CPU seconds", "`Auto`'s time over this"], rows)
    print(f"Auto's fit raises the memory in use by {megabytes:.0f} MB.")


def models() -> dict[str, seastate.SeaStateModel]:
    return {
        "`Persistence`": seastate.Persistence(),
        "`Autoregression`": seastate.Autoregression(),
        "AR(2), Yule-Walker": seastate.Autoregression(order=2, method="yule_walker"),
        **{f"`FeedForward`, {r.replace('_', ' ')}": seastate.FeedForward(rule=r) for r in RULES},
        "`LagSearch`, 3 trials, 1 try": seastate.LagSearch(trials=3, tries=1),
        'The same, `smoothing="all"`': seastate.LagSearch(trials=3, tries=1, smoothing="all"),
        "`Lstm`": seastate.Lstm(leads=LEADS),
        "`Auto`": seastate.Auto(),
    }


def peers(
    python: str, hs: pd.Series, split: pd.Timestamp, origins: pd.DatetimeIndex
) -> Iterator[tuple[str, np.ndarray, float]]:
    """The peers take no gaps, so each is filled with the value before it."""
    held = hs.ffill().bfill()
    windows = [held[:origin].to_numpy()[-240:] for origin in origins]
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "given.npz"), Path(folder, "found.npz")
        np.savez(given, training=hs[hs.index < split].dropna().to_numpy()[-4000:], windows=windows)
        script = Path(__file__).with_name("seastate_peers.py")
        subprocess.run([python, script, given, found], check=True)
        with np.load(found) as results:
            for name in ("AutoARIMA", "AutoETS"):
                forecasts = results[name][..., np.array(LEADS) - 1].swapaxes(0, 1)
                yield name, forecasts, float(results[f"{name} seconds"])


def accuracy_rows(station: str, python: str | None) -> Iterator[list[str]]:
    frame, split = hourly(station)
    hs = frame["hs"]
    origins = hs[split:][::EVERY].dropna().index
    truth = np.column_stack([hs.shift(-lead)[origins] for lead in LEADS])
    limit = hs[:split].median()
    highest = hs.rolling(6).max().shift(-6)[origins]
    calm = (highest < limit).astype(float).where(highest.notna())

    def row(name: str, forecasts: np.ndarray, seconds: float, chances: object = None) -> list[str]:
        mean, lower, upper = forecasts
        skills = metrics.rmse_skill(mean, truth, hs[origins].to_numpy()[:, None], axis=0)
        six = mean[:, LEADS.index(6)], truth[:, LEADS.index(6)]
        fits = (metrics.rmse, metrics.mae, metrics.r2, metrics.spearman, metrics.pearson)
        brier = (
            np.nan if chances is None else 1 - metrics.mse_skill(chances, calm, hs[origins] < limit)
        )
        return [
            station,
            name,
            *(f"{100 * skill:.1f}" for skill in skills),
            *(f"{measure(*six):.3f}" for measure in fits),
            f"{metrics.mape(*six):.1f}",
            f"{100 * metrics.coverage(lower, upper, truth):.0f}",
            *(text.replace("nan", "") for text in (f"{brier:.2f}", f"{seconds:.1f}")),
        ]

    def scored(
        name: str, model: seastate.SeaStateModel, given: pd.DataFrame, seconds: float
    ) -> list[str]:
        table = model.predict(given, origins=origins)[["mean", "lower", "upper"]]
        windows = model.window_probability(given, limits={"hs": limit}, duration=6, origins=origins)
        chances = windows.query("start == 0")["probability"].to_numpy()
        return row(name, table.to_numpy().T.reshape(3, -1, len(LEADS)), seconds, chances)

    for name, model in models().items():
        start = time.process_time()
        model.fit(frame[frame.index < split])
        yield scored(name, model, frame, time.process_time() - start)
    yield scored("The same, then given only Hs", model, frame[["hs"]], np.nan)
    if python:
        yield from (row(*each) for each in peers(python, hs, split, origins))


def accuracy(python: str | None) -> None:
    if not python:
        print("statsforecast is left out: see --help for how to include it.\n")
    header = ["Buoy", "Model", *(f"{lead} h" for lead in LEADS)]
    header += ["RMSE", "MAE", "R²", "Spearman", "r", "MAPE", "Inside", "Brier", "Fit, s"]
    print_table(header, (row for station in STATIONS for row in accuracy_rows(station, python)))


def storms() -> None:
    def rows() -> Iterator[list[str]]:
        for station in STATIONS:
            frame, split = hourly(station)
            table = seastate.backtest(seastate.Auto(), frame, split=split).table()
            for row in table.query("lead in (6, 24)").to_dict("records"):
                inside = (
                    f"{100 * row[f'{each}coverage']:.0f}" for each in ("", "warned_", "high_")
                )
                biases = (f"{row[f'{each}_bias']:+.2f}" for each in ("warned", "high"))
                yield [station, f"{row['lead']:g} h", *inside, *biases]

    header = ["Inside, all", "Inside, `warned`", "Inside, `high`", "Bias, `warned`", "Bias, `high`"]
    print_table(["Buoy", "Lead", *header], rows())


def means() -> None:
    frame, split = hourly("46026")

    def row(name: str, kind: type[seastate.SeaStateModel], **settings: object) -> list[str]:
        cells = [name]
        for step in (3, 6, 12, 24):
            model = kind(leads=[step, 2 * step], step=step, average=True, **settings)
            table = seastate.backtest(model, frame, split=split).table()
            cells.append(f"{table['pearson'][0]:.3f}, {100 * table['rmse_skill'][0]:.1f}")
        return cells

    rows = [row("Persistence", seastate.Persistence)]
    rows += [row("AR(2)", seastate.Autoregression, order=2, method="yule_walker")]
    for rule, hidden in zip(RULES, (5, 2, 20), strict=True):
        name = f"{rule.replace('_', ' ').capitalize()}, 1-{hidden}-2"
        rows.append(row(name, seastate.FeedForward, rule=rule, lags=1, hidden=hidden))
    print_table(["Next mean: r, skill in %", "3 h", "6 h", "Half a day", "A day"], rows)


if __name__ == "__main__":
    use_one_native_blas_thread()
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=("speed", "accuracy", "storms", "means"))
    parser.add_argument("--statsforecast", metavar="PYTHON", help="an interpreter that has it")
    arguments = parser.parse_args()
    print_machine()
    if arguments.table == "accuracy":
        accuracy(arguments.statsforecast)
    else:
        {"speed": speed, "storms": storms, "means": means}[arguments.table]()
