"""Forecast maps of the sea state from a few buoys.

Give each buoy's files with --buoy. To train, also give a --hindcast and each buoy's position with
--station; --save keeps the model. To forecast again from newer files, --load it. A position is
two of the hindcast's coordinates, as x=422000,y=4817400 or lon=-5.2,lat=50.4.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore import _checks
from wavecore._files import replacing
from wavecore.cli import _buoys, _freshness, _options, _output
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from wavecore.seastate import Regional

TRAINING = ("station", "model", "surrogate", "horizon", "step", "noise")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    place: dict[str, Any] = {"action": "append", "nargs": 2, "metavar": ("NAME", "POSITION")}
    add(
        "--buoy",
        action="append",
        nargs="+",
        required=True,
        metavar=("NAME", "FILE"),
        help="a buoy's name, and then its files or folder; repeat for each",
    )
    _buoys.add_reading(parser)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--hindcast", type=Path, metavar="FILE", help="train on this netCDF file")
    source.add_argument("--load", type=Path, metavar="FILE", help="use a saved model")
    add("--station", help="where a buoy lies; repeat for each", **place)
    add("--point", help="report a series here; repeat for each", **place)
    add(
        "--model",
        choices=_buoys.MODELS,
        help="at the buoys; default auto, or lstm without the learn extra",
    )
    add("--surrogate", choices=("kernel", "forest"), help="default kernel")
    add("--horizon", type=float, metavar="H", help="hours ahead; default 12")
    add("--step", type=float, metavar="H", help="hours between maps; default the buoys' own")
    add("--noise", type=float, help="how far buoys stray from the hindcast; default 0.02")
    add("--origin", metavar="TIME", help="train up to this time and forecast from it, in UTC")
    _freshness.add_option(add)
    add("--level", type=float, default=0.9, help="of the intervals; default 0.9")
    add("--output", type=Path, metavar="FILE", help="write the maps as netCDF (.nc)")
    add("--series", type=Path, metavar="FILE", help="write the points' series as CSV or .json")
    add("--plot", type=Path, metavar="FILE", help="draw the maps as .png, .svg or .pdf")
    add("--save", type=Path, metavar="FILE", help="keep the trained model")


def _places(option: str, given: list[list[str]] | None) -> dict[str, dict[str, float]]:
    places = {}
    for name, (text,) in _buoys.named(option, given).items():
        try:
            (a, first), (b, second) = (part.split("=") for part in text.split(","))
            places[name] = {a.strip(): float(first), b.strip(): float(second)}
        except ValueError:
            raise InputError(
                f"{option} {name} needs a position such as x=422000,y=4817400 or "
                f"lon=-5.2,lat=50.4, not {text!r}"
            ) from None
    return places


def _untrained(arguments: argparse.Namespace, buoys: list[str], points: Any) -> Regional:
    from wavecore.seastate.regional.chain import default_temporal

    stations = _places("--station", arguments.station)
    if set(stations) != set(buoys):
        raise InputError(
            f"each --buoy needs a --station of the same name: the buoys are {buoys} and the "
            f"stations {list(stations)}"
        )
    make = getattr(wc.seastate, _buoys.MODELS[arguments.model]) if arguments.model else None
    temporal = (make or default_temporal)(step=arguments.step)
    spatial = _options.given(arguments, "noise", method=arguments.surrogate)
    return wc.seastate.Regional(
        wc.seastate.SpatialSurrogate(stations, **spatial),
        temporal=temporal,
        **_options.given(arguments, "horizon", points=points),
    )


def _loaded(arguments: argparse.Namespace, buoys: list[str]) -> Regional:
    model = _buoys.load(arguments, wc.seastate.Regional, TRAINING)
    if unknown := [name for name in buoys if name not in model.surrogate.stations]:
        raise InputError(
            f"--buoy {unknown[0]} is not among the model's {list(model.surrogate.stations)}"
        )
    return model


def _require_fresh(arguments: argparse.Namespace, maps: xr.Dataset, frames: pd.DataFrame) -> None:
    import pandas as pd

    start = pd.Timestamp(maps["forecast_reference_time"].item(), tz="UTC")
    heights = frames.loc[:, frames.columns.get_level_values(1) == "hs"]
    _freshness.require_fresh(arguments, "hs", heights, start, maps["data_age"].item())


def _summarise(maps: xr.Dataset, stations: int) -> None:
    import pandas as pd

    start = pd.Timestamp(maps["forecast_reference_time"].item())
    print(
        f"Forecast from {_buoys.describe_origin(start, maps['data_age'].item())}, by "
        f"{maps['stations_used'].min().item()} of {stations} buoys. Hs in metres, with "
        f"{100 * maps.attrs['interval_level']:g}% intervals"
    )
    space = maps["hs"].dims[1:]
    leads = [f"{lead:g}" for lead in maps["forecast_period"].to_numpy()]
    columns: list[tuple[str, Any]] = [("lead, h", leads)]
    columns += [("map mean", maps["hs"].mean(space)), ("map highest", maps["hs"].max(space))]
    for at, name in enumerate(maps["point_name"].to_numpy() if "point" in maps.sizes else ()):
        ends = (maps[f"point_hs{end}"].to_numpy()[at] for end in ("", "_lower", "_upper"))
        columns.append((name, list(map("{:.2f} ({:.2f} to {:.2f})".format, *ends))))
    table = pd.concat([pd.Series(values, name=name) for name, values in columns], axis=1)
    print(table.to_string(index=False, float_format="{:.2f}".format))
    _buoys.print_warnings(maps.attrs.get("warnings", "").splitlines())


def run(arguments: argparse.Namespace) -> None:
    from wavecore.seastate.regional.hindcast import open_hindcast

    level = _checks.share("--level", arguments.level)
    _freshness.check_option(arguments)
    files, origin = _buoys.named("--buoy", arguments.buoy), _buoys.origin(arguments)
    _buoys.check_files(arguments, files, arguments.hindcast or arguments.load, ("series", "save"))
    if arguments.output and arguments.output.suffix.lower() not in (".nc", ".nc4"):
        raise InputError(f"--output {arguments.output} must end in .nc: for a table, use --series")
    points = _places("--point", arguments.point) or None
    buoys = list(files)
    model = _loaded(arguments, buoys) if arguments.load else _untrained(arguments, buoys, points)
    if arguments.series and not (points or model.points):
        raise InputError("--series needs a place to report: add --point NAME POSITION")
    frames = _buoys.known_by(_buoys.read_buoys(files, arguments), origin)
    if arguments.hindcast:
        with open_hindcast(arguments.hindcast) as hindcast:
            model.fit(frames, hindcast)
    if arguments.save:
        wc.save(model, arguments.save)
        print(f"Wrote {arguments.save}")
    maps = model.predict(frames, origin=origin, level=level, points=points)
    _require_fresh(arguments, maps, frames)
    _summarise(maps, len(model.surrogate.stations))
    if arguments.output:
        with replacing(arguments.output) as temporary:
            maps.to_netcdf(temporary)
        print(f"Wrote {arguments.output}")
    if arguments.series:
        table = model.series(frames, origins=origin, level=level, points=points)
        _output.write_table(_buoys.with_warnings(table), arguments.series)
    if arguments.plot:
        _output.write_plot(wc.plot.maps(maps), arguments.plot)
