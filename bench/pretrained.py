"""The pretrained sea-state network, at buoys that it was not trained on.

    python bench/pretrained.py buoys      its skill and coverage at each buoy; seconds
    python bench/pretrained.py chronos    beside amazon/chronos-2, on the same origins; minutes
    python bench/pretrained.py outage     Auto while its wave sensor is silent; under a minute

`chronos` needs `pip install chronos-forecasting`, and downloads the model from Hugging Face.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import wavecore as wc
from common import duration, print_machine, print_table, require_data, use_one_native_blas_thread
from wavecore import metrics, seastate

LEADS = [1, 3, 6, 12, 24]
BUOYS = {
    "46026, off San Francisco": "ndbc/46026h2017.txt.gz",
    "44025, off Long Island": "ndbc/44025h2025.txt.gz",
    "44065, New York Harbor entrance": "ndbc/44065h2025.txt.gz",
    "46240, Monterey Bay, no wind": "ndbc/46240h2021.txt.gz",
    "Mooloolaba, Queensland, no wind": "queensland/mooloolaba/mooloolaba_2018*",
    "Bideford Bay, tidal, no wind": "cco/Bdf_waves2021.txt.gz",
}
CONTEXT_HOURS = 720
COVARIATES = ["tp", "tz", "wind_speed", "pressure"]

Forecaster = Callable[[pd.DataFrame], np.ndarray]
"""Gives the mean and the ends of the 90% interval after a frame's last row: (leads, 3)."""


def hourly(pattern: str) -> pd.DataFrame:
    frame = wc.read_seastate(sorted((require_data() / "seastate").glob(pattern)))
    return frame.resample("h", closed="right", label="right").last()


def scores(forecasts: np.ndarray, hs: pd.Series, origins: pd.DatetimeIndex) -> list[str]:
    """Give the skill at each lead, their mean, and the coverage of (origins, leads, 3)."""
    truth = np.column_stack([hs.shift(-lead)[origins] for lead in LEADS])
    mean, lower, upper = np.moveaxis(forecasts, -1, 0)
    skills = metrics.rmse_skill(mean, truth, hs[origins].to_numpy()[:, None], axis=0)
    cells = [f"{100 * each:.1f}" for each in (*skills, np.mean(skills))]
    return [*cells, f"{100 * metrics.coverage(lower, upper, truth):.0f}"]


def pretrained(frame: pd.DataFrame, origins: pd.DatetimeIndex | None = None) -> np.ndarray:
    table = seastate.Pretrained(leads=LEADS).predict(frame, origins=origins)
    return table[["mean", "lower", "upper"]].to_numpy()


def buoys() -> None:
    def rows() -> Iterator[list[str]]:
        for name, pattern in BUOYS.items():
            frame = hourly(pattern)
            origins = frame["hs"].dropna().index[::5]
            forecasts = pretrained(frame, origins).reshape(len(origins), -1, 3)
            yield [name, *scores(forecasts, frame["hs"], origins)]

    print_table(["Buoy", *(f"{lead} h" for lead in LEADS), "Mean", "Inside"], rows())


def chronos_forecasters() -> dict[str, Forecaster]:
    # transformers imports a package named kernels, which this folder's kernels.py would hide.
    sys.path.remove(str(Path(__file__).resolve().parent))
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")

    def forecast(past: pd.DataFrame, covariates: list[str]) -> np.ndarray:
        series = {name: past[name].to_numpy(np.float32, copy=True) for name in ["hs", *covariates]}
        task = {"target": series.pop("hs"), "past_covariates": series}
        quantiles, _ = pipeline.predict_quantiles(
            [task], prediction_length=LEADS[-1], quantile_levels=[0.5, 0.05, 0.95]
        )
        return quantiles[0][0].numpy()[np.array(LEADS) - 1]

    return {
        "Chronos-2, Hs alone": lambda past: forecast(past, []),
        "Chronos-2, with periods, wind speed and pressure": lambda past: forecast(past, COVARIATES),
    }


def chronos(count: int) -> None:
    """Each model is given the 30 days before one origin at a time, as in a scheduled job."""
    forecasters: dict[str, Forecaster] = {
        "`Pretrained`": pretrained,
        "`Pretrained`, Hs alone": lambda past: pretrained(past[["hs"]]),
        **chronos_forecasters(),
    }
    frame = hourly("ndbc/44025h2025.txt.gz")
    known = frame["hs"][CONTEXT_HOURS : -LEADS[-1]].dropna().index
    origins = known[np.linspace(0, len(known) - 1, count).astype(int)]
    pasts = [frame[:origin][-CONTEXT_HOURS:] for origin in origins]

    def rows() -> Iterator[list[str]]:
        ours = None
        for name, forecaster in forecasters.items():
            forecaster(pasts[0])
            start = time.process_time()
            forecasts = np.array([forecaster(past) for past in pasts])
            seconds = (time.process_time() - start) / count
            ours = ours or seconds
            timing = [duration(seconds), f"{seconds / ours:.1f}"]
            yield [name, *scores(forecasts, frame["hs"], origins), *timing]

    header = [f"{count} origins at 44025", *(f"{lead} h" for lead in LEADS), "Mean", "Inside"]
    print_table([*header, "One forecast", "Ratio"], rows())


def outage() -> None:
    """44025 is fitted to the first half of 2025 with its neighbour 44065, and scored after."""
    frames = pd.concat({n: hourly(f"ndbc/{n}h2025.txt.gz") for n in ("44025", "44065")}, axis=1)
    hs, neighbour, split = frames["44025", "hs"], frames["44065", "hs"], "2025-06-30"
    model = seastate.Auto(leads=[1, 12], targets=[("44025", "hs")]).fit(frames[:split])
    waves = [each for each in frames["44025"] if not each.startswith(("wind", "pres", "sst"))]
    origins = frames.index[hs.notna() & neighbour.notna()]
    origins = origins[origins > pd.Timestamp(split, tz="UTC") + pd.Timedelta(days=4)][::29]
    truth = np.column_stack([hs.shift(-lead)[origins] for lead in (1, 12)])

    def row(name: str, silent: int, given: pd.DataFrame) -> list[str]:
        tables = []
        for origin in origins:
            past = given[:origin][-CONTEXT_HOURS:].copy()
            past.loc[past.index[len(past) - silent :], [("44025", each) for each in waves]] = np.nan
            tables.append(model.predict(past, origins=origin)[["mean", "lower", "upper"]])
        cells = [name]
        for (mean, lower, upper), came in zip(
            np.transpose(tables, (1, 2, 0)), truth.T, strict=True
        ):
            cells += [f"{metrics.rmse(mean, came):.2f}", f"{np.mean(upper - lower):.2f}"]
            cells += [f"{100 * metrics.coverage(lower, upper, came):.0f}"]
        return cells

    def rows() -> Iterator[list[str]]:
        alone, only_waves = frames[["44025"]], frames[[("44025", each) for each in waves]]
        yield row("Nothing lost", 0, frames)
        yield row("No neighbour", 0, alone)
        yield row("No neighbour, wind or pressure", 0, only_waves)
        yield row("Waves silent for 6 h", 6, frames)
        yield row("Waves silent for 72 h", 72, frames)
        yield row("The same, with no neighbour", 72, alone)
        yield row("The same, with no wind either", 72, only_waves)
        scaled = (hs / neighbour)[:split].median() * neighbour[origins]
        errors = (f"{metrics.rmse(scaled, came):.2f}" for came in truth.T)
        yield ["The neighbour's value, scaled", *(c for e in errors for c in (e, "", ""))]

    measures = [f"{each}, {lead} h" for lead in (1, 12) for each in ("RMSE", "Width", "Inside")]
    print_table([f"{len(origins)} origins", *measures], rows())


if __name__ == "__main__":
    use_one_native_blas_thread()
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("table", choices=("buoys", "chronos", "outage"))
    parser.add_argument("--origins", type=int, default=60, help="for chronos; default 60")
    arguments = parser.parse_args()
    print_machine()
    warnings.simplefilter("ignore", wc.ForecastWarning)
    if arguments.table == "chronos":
        chronos(arguments.origins)
    else:
        {"buoys": buoys, "outage": outage}[arguments.table]()
