"""Forecast maps for the Cantabrian shelf from three buoys, scored at two other places.

Everything here is MODEL OUTPUT. The "buoys" and the held-out places are cells of a SWAN hindcast,
so the scores say how well the chain follows SWAN, not how well it follows the sea.

    python examples/regional.py swan_cantabria.nc

writes regional.nc and regional.png into the current folder.
"""

import sys

import pandas as pd
import xarray as xr

import wavecore as wc

STATIONS = {
    "west": {"x": 422_000, "y": 4_817_400},
    "middle": {"x": 445_000, "y": 4_818_400},
    "east": {"x": 468_000, "y": 4_814_400},
}
HELD_OUT = {
    "inshore": {"x": 457_000, "y": 4_819_400},
    "offshore": {"x": 433_000, "y": 4_830_400},
}
TEST_DAYS = 30


def cells(hindcast: xr.Dataset, places: dict[str, dict[str, int]]) -> pd.DataFrame:
    """The hindcast at each place, laid out as the records of buoys are."""
    waves = hindcast[["hs", "tz", "tp", "direction"]]
    frames = {
        name: waves.sel(at, method="nearest", drop=True).to_dataframe()
        for name, at in places.items()
    }
    return pd.concat(frames, axis=1).tz_localize("UTC")


def train(
    hindcast: xr.Dataset, temporal: wc.seastate.SeaStateModel | None = None
) -> tuple[wc.seastate.Regional, pd.DatetimeIndex]:
    """The chain, fitted without the last 30 days, and the origins within those days."""
    buoys = cells(hindcast, STATIONS)
    earlier = buoys.index <= buoys.index[-1] - pd.Timedelta(days=TEST_DAYS)
    model = wc.seastate.Regional(STATIONS, temporal=temporal, points=HELD_OUT)
    return model.fit(buoys[earlier], hindcast.isel(time=earlier)), buoys.index[~earlier]


def score(
    model: wc.seastate.Regional, hindcast: xr.Dataset, origins: pd.DatetimeIndex
) -> pd.DataFrame:
    """Errors at the held-out cells, beside persistence of their own true values."""
    truth, rows = cells(hindcast, HELD_OUT), {}
    table = model.series(cells(hindcast, STATIONS), origins=origins)
    for (point, variable, lead), part in table.groupby(["station", "variable", "lead"]):
        later, now = (truth[point, variable].reindex(part[key]) for key in ("time", "origin"))
        kind = {"circular": variable == "direction"}
        rows[variable, point, lead] = {
            "rmse": wc.metrics.rmse(part["mean"], later, **kind),
            "persistence": wc.metrics.rmse(now, later, **kind),
            "coverage": wc.metrics.coverage(part["lower"], part["upper"], later, **kind),
        }
    return pd.DataFrame(rows).T.rename_axis(["variable", "point", "lead"]).sort_index()


def main(path: str) -> None:
    hindcast = xr.load_dataset(path)
    model, origins = train(hindcast)
    print("Model output: the buoys and the held-out points are cells of a SWAN hindcast.")
    print("At a lead of 12 h, over the last 30 days, with 90% intervals:")
    print(score(model, hindcast, origins).xs(12, level="lead").round(2))

    buoys = cells(hindcast, STATIONS)
    storm = buoys.loc[origins, ("middle", "hs")].idxmax()
    maps = model.predict(buoys, origin=storm - pd.Timedelta(hours=12))
    maps.attrs["comment"] = "Driven by model output: cells of a SWAN hindcast stand in for buoys."
    maps.to_netcdf("regional.nc")
    figure = wc.plot.maps(maps)
    figure.suptitle("Twelve hours before the largest storm (SWAN model output, not measurements)")
    figure.savefig("regional.png")
    print("Wrote regional.nc and regional.png")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
