"""A numerical forecast corrected with the buoy: its accuracy at six sites, and the cost of a fit.

    python bench/guidance.py [accuracy | speed]

Each site is fitted on the first half of its record and scored on the second, with pooled
coefficients that are fitted to the other five sites only.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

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
from wavecore.metrics import rmse
from wavecore.seastate._windows import thinned
from wavecore.seastate.guidance import pooled

sys.path.append(str(Path(__file__).resolve().parents[1] / "tools"))
import fit_guidance

LEADS = [3, 6, 12, 24, 72, 120, 216]
ORIGINS = 200
"""The origins at each site. With one run and no archive, each needs a call of its own."""
HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
Row = tuple[object, ...]


def read(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    folder = require_data() / "guidance"
    return wc.read_seastate(folder / f"{name}_buoy.csv.gz"), wc.read_guidance(
        folder / f"{name}_gefs.csv.gz", delay=6
    )


def forecasts(name: str) -> tuple[pd.DataFrame, pd.Series]:
    """Return every kind of forecast at the same origins, and the scores of a window a day ahead."""
    frame, guidance = read(name)
    split = frame.index[len(frame) // 2]
    earlier = frame[frame.index < split]
    scores = wc.seastate.backtest(
        wc.seastate.Auto(leads=LEADS), frame, guidance=guidance, split=split
    )
    cases = scores.forecasts.dropna()
    every = pd.DatetimeIndex(cases["origin"].unique())
    origins = every[thinned(np.arange(len(every)), ORIGINS)]
    month = wc.seastate.Auto(leads=LEADS).fit(earlier[-30 * 8 :], guidance=guidance)
    unguided = wc.seastate.Auto(leads=LEADS).fit(earlier[-8:])
    runs = dict(iter(guidance.groupby("issued")))
    one_run = pd.concat(
        unguided.predict(frame[at - 30 * DAY : at], guidance=runs[(at - 6 * HOUR).floor("D")])
        for at in origins
    )
    kinds = {
        "Persistence": cases.assign(mean=cases["persistence"], lower=np.nan),
        "`Auto`, buoy alone": scores.model.predict(frame, origins=origins),
        "Raw GEFS": cases.assign(mean=cases["raw"], lower=np.nan),
        "Corrected, one run and no archive": one_run,
        "Corrected, fitted on 30 days": month.predict(frame, guidance=guidance, origins=origins),
        "Corrected, fitted on half the record": cases,
    }
    keys = cases.loc[cases["origin"].isin(origins), ["origin", "lead", "observed"]]
    table = pd.concat(
        keys.merge(each[["origin", "lead", "mean", "lower", "upper"]]).assign(kind=kind, site=name)
        for kind, each in kinds.items()
    )
    return table, scores.windows.table().set_index("start").loc[24]


def accuracy() -> None:
    folder = require_data() / "guidance"
    sites = {name: fit_guidance.read_site(folder, name) for name in fit_guidance.site_names(folder)}
    tables, windows = [], {}
    for name in sites:
        others = fit_guidance.fit([site for other, site in sites.items() if other != name])
        with patch.object(pooled, "shipped", return_value=others):
            table, windows[name] = forecasts(name)
        tables.append(table)
    cases = pd.concat(tables, ignore_index=True)
    keys, header = ["kind", "lead", "site"], [f"{lead} h" for lead in LEADS]
    errors = cases.groupby(keys, sort=False).apply(lambda c: rmse(c["mean"], c["observed"]))
    means = errors.groupby(keys[:2], sort=False).mean().unstack(sort=False)[LEADS]
    print_table(("RMSE (m)", *header), ((k, *map("{:.2f}".format, r)) for k, r in means.iterrows()))
    bounded = cases.dropna()
    inside = bounded["observed"].between(bounded["lower"], bounded["upper"])
    held = 100 * inside.groupby([bounded[key] for key in keys]).mean()
    print_table(
        ("Inside the 90% interval: mean (worst site)", *header),
        (
            (kind, *(f"{held[kind, h].mean():.0f} ({held[kind, h].min():.0f})" for h in LEADS))
            for kind in bounded["kind"].unique()
        ),
    )
    names = ["brier", "raw_brier", "persistence_brier", "climate_brier"]
    print_table(
        ("Brier score", "Corrected", "Raw GEFS", "Persistence", "A constant chance"),
        ((name, *map("{:.3f}".format, row[names])) for name, row in windows.items()),
    )


def speed() -> Iterator[Row]:
    """Time a fit to two years at Itajaí, as measured and interpolated to every hour."""
    frame, guidance = read("itajai")
    frame = frame[: frame.index[0] + 730 * DAY].asfreq("3h")
    hourly = frame.resample("h").interpolate(limit=2)
    for label, record in (("Every 3 h", frame), ("Hourly", hourly)):

        def fit(record: pd.DataFrame = record, guided: bool = True) -> float:
            model, start = wc.seastate.Auto(leads=range(6, 241, 6)), time.process_time()
            model.fit(record, guidance=guidance if guided else None)
            return time.process_time() - start

        megabytes = peak_megabytes(fit)
        yield label, f"{fit():.1f}", f"{fit(guided=False):.1f}", f"{megabytes:.0f}"


if __name__ == "__main__":
    use_one_native_blas_thread()
    warnings.simplefilter("ignore", wc.ForecastWarning)
    print_machine()
    if "accuracy" not in sys.argv:
        print_table(
            ("Two years, 40 leads", "CPU seconds", "Without guidance", "Memory added (MB)"), speed()
        )
    if "speed" not in sys.argv:
        accuracy()
