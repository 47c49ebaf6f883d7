"""Gap filling, the LSTMs, the spatial surrogate and the whole chain.

    python bench/regional.py [gaps] [lstm] [surrogate] [chain] [size]

With no argument it runs them all. `lstm` takes about ten minutes, and `size` writes a temporary
file of 1 GB. Only `size` runs without the measured records.
"""

import copy
import runpy
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import wavecore as wc
from common import (
    duration,
    fastest,
    peak_megabytes,
    print_machine,
    print_table,
    require_data,
    use_one_native_blas_thread,
)
from wavecore.seastate import Auto, Autoregression, Lstm, Regional, SpatialSurrogate

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "regional.py"))
STATIONS, cells = EXAMPLE["STATIONS"], EXAMPLE["cells"]
BUOYS = ("caloundra", "gold_coast", "mooloolaba", "north_moreton")
VARIABLES = ("hs", "tz", "tp", "direction")


def queensland() -> pd.DataFrame:
    folder = require_data() / "seastate" / "queensland"
    files = {name: sorted((folder / name).glob("*_201[78]-01-01*")) for name in BUOYS}
    frames = {name: wc.read_seastate(each) for name, each in files.items()}
    return pd.concat(frames, axis=1, sort=True).asfreq("30min")


def swan() -> xr.Dataset:
    return xr.load_dataset(require_data() / "grids" / "swan_cantabria.nc")


def gaps() -> None:
    frame, rng = queensland().iloc[: 180 * 48], np.random.default_rng(0)
    days = np.repeat(rng.random(180) < 0.1, 48)
    stations = frame.columns.get_level_values(0)
    cases = [(rng.random(frame.shape) < 0.2, "mooloolaba")]
    cases += [(np.outer(days, stations == name), name) for name in ("mooloolaba", "gold_coast")]

    def ratio(hidden: np.ndarray, name: str, options: dict) -> str:
        holed = frame.mask(hidden)
        truth = frame[name, "hs"].where(holed[name, "hs"].isna())
        line = holed[name, "hs"].interpolate(limit_direction="both")
        filled = wc.seastate.fill_gaps(holed, **options)[name, "hs"]
        return f"{1 - wc.metrics.rmse_skill(filled, truth, line):.2f}"

    ways = {f"`{each}`": {"method": each} for each in ("auto", "regression", "lrtc_tnn")}
    ways["`past_only=True`"] = {"past_only": True}
    ways["Holding the latest value"] = {"past_only": True, "method": "linear"}
    print_table(
        ["Method", "20% at random", "Whole days", "Whole days, distant buoy"],
        ([name, *(ratio(*case, options) for case in cases)] for name, options in ways.items()),
    )


def lstm() -> None:
    frame, split = queensland(), pd.Timestamp("2018-01-01", tz="UTC")
    origins = frame.index[frame.index >= split][::7]
    targets = [(name, variable) for name in BUOYS for variable in ("hs", "tz")]
    options = {"leads": np.arange(1, 25) / 2, "targets": targets}

    def row(name: str, model, seconds: float | None, intervals: bool = True) -> list[str]:
        table, scores = model.predict(frame, origins=origins), {"hs": [], "tz": []}
        for (station, variable), part in table.groupby(["station", "variable"]):
            later, now = (frame[station, variable].reindex(part[k]) for k in ("time", "origin"))
            later, mean = later.where(now.notna().to_numpy()), part["mean"]
            each = [f(mean, later) for f in (wc.metrics.rmse, wc.metrics.mae, wc.metrics.r2)]
            each += [wc.metrics.rmse_skill(mean, later, now)]
            scores[variable].append([*each, wc.metrics.coverage(part.lower, part.upper, later)])
        means = np.array([np.mean(each, axis=0) for each in scores.values()])
        shown = [text for m in means for text in (*(f"{v:.3f}" for v in m[:3]), f"{m[3]:.1%}")]
        cover = f"{means[:, 4].mean():.0%}" if intervals else ""
        return [name, *shown, cover, "" if seconds is None else f"{seconds:.0f} s"]

    def rows():
        models = {"Persistence": wc.seastate.Persistence(**options)}
        models["Ridge alone"] = Lstm(**options, linear=1)
        for each in ("vanilla", "stacked", "encoder_decoder", "attention"):
            models[f"`{each}`"] = Lstm(**options, architecture=each)
        for name, model in (models | {"`Auto`": Auto(**options)}).items():
            start = time.process_time()
            model.fit(frame[frame.index < split])
            yield row(name, model, time.process_time() - start)
            if isinstance(model, Lstm) and model.linear < 1:
                alone = copy.copy(model)
                alone.linear = 0  # the networks are trained without regard to the ridge
                yield row(f"{name}, networks alone", alone, None, intervals=False)

    measures = [f"{v} {each}" for v in ("Hs", "Tz") for each in ("RMSE", "MAE", "R²", "skill")]
    print_table(["Model", *measures, "Coverage", "Fit, CPU"], rows())


def surrogate() -> None:
    whole = swan()
    wet = whole["hs"].min("time", skipna=False).to_numpy() > 0.01
    train, test = whole.isel(time=slice(720)), whole.isel(time=slice(720, None))
    heights = cells(whole, STATIONS).xs("hs", axis=1, level=1).max(axis=1).to_numpy()
    calm, storms = whole.isel(time=heights < 2), whole.isel(time=heights > 3)

    def row(name: str, model: SpatialSurrogate, truth: xr.Dataset, frames=None) -> list[str]:
        maps = model.predict(cells(truth, STATIONS) if frames is None else frames)
        found, real = (
            {k: v.to_numpy()[:, wet] for k, v in d.items() if k != "depth"} for d in (maps, truth)
        )
        hs, tz, tp, turn = (
            wc.metrics.rmse(found[k], real[k], circular=k == "direction") for k in VARIABLES
        )
        cover = wc.metrics.coverage(found["hs_lower"], found["hs_upper"], real["hs"])
        errors = f"{hs / real['hs'].mean():.1%}", f"{tz:.2f} s", f"{tp:.2f} s", f"{turn:.1f}°"
        return [name, f"`{model.method}`", *errors, f"{cover:.0%}"]

    def rows():
        frames, methods = cells(test, STATIONS), ("kernel", "forest")
        models = [SpatialSurrogate(STATIONS, method=each).fit(train) for each in methods]
        for model in models:
            yield row("Last 30 days", model, test)
        yield row("Without the middle station", models[0], test, frames[["west", "east"]])
        noise = np.random.default_rng(0).normal(0, 0.05, frames.shape)
        turning = frames.columns.get_level_values(1) == "direction"
        noisy = frames * np.exp(noise * ~turning) + 100 * noise * turning
        yield row("Readings off by 5%", models[0], test, noisy)
        told = SpatialSurrogate(STATIONS, noise=0.05).fit(train)
        yield row("The same, with `noise=0.05`", told, test, noisy)
        for each in methods:
            model = SpatialSurrogate(STATIONS, method=each).fit(calm)
            yield row("Trained below 2 m, tested above 3 m", model, storms)

    print_table(["Case", "Method", "Hs / mean", "Tz", "Tp", "Direction", "Hs coverage"], rows())


def chain() -> None:
    whole = swan()
    wet = whole["hs"].min("time", skipna=False).to_numpy() > 0.01
    buoys = cells(whole, STATIONS)

    def rows():
        for temporal in (Lstm(), Auto(), Autoregression()):
            model, origins = EXAMPLE["train"](whole, temporal)
            scores = EXAMPLE["score"](model, whole, origins).groupby(["variable", "lead"]).mean()
            skill = 1 - scores["rmse"] / scores["persistence"]
            shown = [("hs", 3), ("hs", 6), ("hs", 12), ("tz", 12), ("direction", 12)]
            covers = []
            for origin in origins[:-4:3]:
                maps = model.predict(buoys, origin=origin)
                ends = maps["hs_lower"], maps["hs_upper"], whole["hs"].sel(time=maps["time"])
                covers.append(wc.metrics.coverage(*(each.to_numpy()[:, wet] for each in ends)))
            shares = scores["coverage"]["hs", 12], np.mean(covers)
            name = f"`{type(temporal).__name__}`"
            yield [name, *(f"{skill[each]:.1%}" for each in shown), *(f"{s:.0%}" for s in shares)]

    skills = ["Hs, 3 h", "Hs, 6 h", "Hs, 12 h", "Tz, 12 h", "Direction, 12 h"]
    print_table(["Temporal part", *skills, "Hs coverage, 12 h", "Whole maps"], rows())

    def coverage(days: int) -> str:
        part = whole.isel(time=slice(8 * (days + EXAMPLE["TEST_DAYS"])))
        model, origins = EXAMPLE["train"](part, Auto())
        return f"{EXAMPLE['score'](model, part, origins)['coverage']['hs', :, 12].mean():.0%}"

    lengths = (45, 60, 75, 90)
    row = ["Hs coverage at 12 h over the next 30 days, with `Auto`", *map(coverage, lengths)]
    print_table(["Days of training", *map(str, lengths)], [row])


def simulate(path: Path, count: int = 1200, shape: tuple[int, int] = (219, 223)) -> None:
    """Smooth fields with noise in every cell, so that no pattern can be spared."""
    rng = np.random.default_rng(0)
    y, x = np.indices(shape, np.float32) / np.float32(shape[0])
    fields = {}
    for name, usual in zip(VARIABLES, (2, 6, 9, 200), strict=True):
        drift = lfilter([0.03], [1, -0.98], rng.normal(size=(2, count, 1, 1)), axis=1)
        level, tilt = drift.astype(np.float32)
        noise = 0.01 * rng.standard_normal((count, *shape), np.float32)
        fields[name] = ("time", "y", "x"), usual * np.exp(level + tilt * np.sin(5 * x * y) + noise)
    times = pd.date_range("2024-01-01", periods=count, freq="30min")
    axes = {"time": times, "y": np.arange(shape[0]), "x": np.arange(shape[1])}
    xr.Dataset(fields, axes).to_netcdf(path)


def size() -> None:
    stations = {
        name: {"x": x, "y": y} for name, x, y in (("a", 20, 30), ("b", 110, 90), ("c", 200, 180))
    }
    with tempfile.TemporaryDirectory() as folder:
        hindcast, buoys, saved = (Path(folder, n) for n in ("hindcast.nc", "buoys.csv", "m.zip"))
        peak_megabytes(lambda: simulate(hindcast))  # in a child, to keep this process small

        def frames() -> pd.DataFrame:
            return pd.read_csv(buoys, header=[0, 1], index_col=0, parse_dates=True)

        def extract() -> None:
            with xr.open_dataset(hindcast) as fields:
                cells(fields, stations).to_csv(buoys)

        def fit() -> None:
            with xr.open_dataset(hindcast) as fields:
                wc.save(Regional(stations).fit(frames(), fields), saved)

        def rows():
            peak_megabytes(extract)
            steps = {"Fit both parts and save": fit}
            steps["Load and forecast"] = lambda: wc.load(saved).predict(frames())
            for name, work in steps.items():
                start = time.perf_counter()
                memory = peak_megabytes(work)
                yield [name, duration(time.perf_counter() - start), f"{memory:.0f} MB"]
            model, recent = wc.load(saved), frames()
            yield [
                "Forecast: 24 maps of 4 variables, with intervals",
                duration(fastest(lambda: model.predict(recent), 3)),
                "",
            ]
            yield ["Saved file", "", f"{saved.stat().st_size / 1e6:.0f} MB"]

        print_table(["219 by 223 cells", "Time", "Memory"], rows())


if __name__ == "__main__":
    use_one_native_blas_thread()
    warnings.simplefilter("ignore", wc.ForecastWarning)
    print_machine()
    tables = {each.__name__: each for each in (size, gaps, surrogate, chain, lstm)}
    if unknown := set(sys.argv[1:]) - set(tables):
        sys.exit(f"{unknown.pop()} is not one of {', '.join(tables)}")
    for name in sys.argv[1:] or tables:
        tables[name]()
