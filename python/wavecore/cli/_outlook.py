"""The `seastate forecast` action: its options, and its tables, plot and bulletins."""

from __future__ import annotations

import argparse
import importlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore import _checks
from wavecore._files import replacing
from wavecore._variables import VARIABLES
from wavecore.cli import _buoys, _freshness, _options, _output
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from wavecore.seastate import LimitTable, SeaStateModel

_PAGES = (".html", ".htm")


def _limit(text: str) -> tuple[str, float | LimitTable]:
    """Parse "hs=1.5", or a table such as "hs=6:2.5,10:1.5" or "hs/tz=4:2.5,8:1.5"."""
    key, _, value = text.partition("=")
    name, _, by = key.partition("/")
    name, by = (each.lower() if each.lower() in VARIABLES else each for each in (name, by))
    try:
        if ":" not in value and not by:
            return name, float(value)
        rows = [row.split(":") for row in value.split(",")]
        heights = {float(period): float(height) for period, height in rows}
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"give a limit as hs=1.5, or heights by period as hs=6:2.5,10:1.5, not {text!r}"
        ) from None
    try:
        return name, wc.seastate.LimitTable(heights, by=by or "tp")
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_window_options(add: Callable[..., object]) -> None:
    """Add the flags that describe a weather window. `add` is a parser's `add_argument`."""
    add(
        "--limit",
        action="append",
        type=_limit,
        metavar="NAME=VALUE",
        help="a limit of the job, as hs=1.5, or heights by Tp as hs=6:2.5,10:1.5; repeat for each",
    )
    add("--duration", type=float, metavar="H", help="of the weather window")


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--load", type=Path, metavar="FILE", help="the model that train saved")
    add("--origin", metavar="TIME", help="in UTC, or now; default the latest value's")
    _freshness.add_option(add)
    add = parser.add_argument_group("weather windows").add_argument
    add_window_options(add)
    add("--windows", type=Path, metavar="FILE", help="write the windows' chances as CSV or .json")
    add(
        "--bulletin",
        action="append",
        type=Path,
        metavar="FILE",
        help="write go or no-go by the hour, as .txt or .html; repeat for both",
    )
    add("--probability", type=float, help="the least chance that is a go; default 0.8")
    add("--local-zone", metavar="ZONE", help="of the bulletin, as Europe/Lisbon; default UTC")
    add("--title", help="of the bulletin and the plot; default the file's name")


def limited_variables(arguments: argparse.Namespace) -> list[str]:
    """List the variables that the limits need a forecast of."""
    limits = getattr(arguments, "limit", None) or []
    tables = (value for _, value in limits if not isinstance(value, float))
    return [*(name for name, _ in limits), *(table.by for table in tables)]


def check_options(arguments: argparse.Namespace, inputs: list[Path | None]) -> None:
    """Refuse options that do not go together, before any work is done."""
    from wavecore.io.text import _zones

    _checks.share("--level", arguments.level)
    wanted = [arguments.limit, arguments.duration is not None]
    if (any(wanted) or arguments.windows or arguments.bulletin) and not all(wanted):
        raise InputError("a weather window needs both, as in --limit hs=1.5 --duration 6")
    if len(dict(arguments.limit or [])) < len(arguments.limit or []):
        raise InputError("--limit names one variable twice: give each one limit or one table")
    if not arguments.bulletin and _options.given(arguments, "probability", "local_zone"):
        raise InputError("--probability and --local-zone are for a bulletin: add --bulletin FILE")
    _freshness.check_option(arguments)
    if arguments.probability is not None:
        _checks.share("--probability", arguments.probability)
    try:
        _zones.parse("UTC" if arguments.local_zone is None else arguments.local_zone)
    except InputError:
        raise InputError(
            f"--local-zone must be such as +10:00 or Europe/Lisbon, not {arguments.local_zone!r}"
        ) from None
    others = (arguments.output, arguments.plot, arguments.windows)
    taken = {path.resolve() for path in (*inputs, *others) if path}
    for path in arguments.bulletin or []:
        _output.require_writable("--bulletin", path)
        if path.suffix.lower() not in (".txt", *_PAGES):
            raise InputError(f"--bulletin {path} must end in .txt or .html")
        if path.resolve() in taken:
            raise InputError(f"--bulletin {path} is also an input or output: choose another name")
        if path.suffix.lower() in _PAGES:
            importlib.import_module("wavecore.plot._figure")


def _print_forecast(table: pd.DataFrame, level: float) -> None:
    origin = _buoys.describe_origin(table["origin"].iloc[0], table["data_age"].max())
    print(f"From {origin}, with {100 * level:g}% intervals:")
    names = ["station"] * (table["station"] != "").any().item()
    shown = table[[*names, "variable", "lead", "time", "mean", "lower", "upper"]]
    formats: Any = {"lead": "{:g} h".format, "time": "{:%m-%d %H:%M}".format}
    print(shown.to_string(index=False, float_format="{:.2f}".format, formatters=formats))
    _buoys.print_warnings(table.attrs["warnings"])


def _describe_window(arguments: argparse.Namespace) -> str:
    limits = (
        f"{name} < {value:g}"
        if isinstance(value, float)
        else f"{name} under its table by {value.by}"
        for name, value in arguments.limit
    )
    return f"{arguments.duration:g} h with {' and '.join(limits)}"


def _write_bulletins(paths: list[Path], bulletin: wc.seastate.Bulletin) -> None:
    for path in paths:
        page = path.suffix.lower() in _PAGES
        with replacing(path) as temporary:
            text = wc.plot.bulletin_page(bulletin) if page else f"{bulletin}\n"
            temporary.write_text(text, "utf-8")
        print(f"Wrote {path}")


def forecast(
    arguments: argparse.Namespace, model: SeaStateModel, frame: pd.DataFrame, **inputs: Any
) -> None:
    """Forecast with a fitted `model`. Nothing is written unless every part of it succeeds."""
    origin, level = _buoys.origin(arguments), arguments.level
    past, title = _buoys.known_by(frame, origin), arguments.title or arguments.paths[0].name
    # The model reads nothing after the origin, and gets every row so that it can doubt their dates.
    table = model.predict(frame, origins=origin, level=level, **inputs)
    targets: Any = table.drop_duplicates(["station", "variable"]).itertuples()
    for each in targets:
        measured = past.reindex(columns=[(each.station, each.variable)])
        _freshness.require_fresh(arguments, each.variable, measured, each.origin, each.data_age)
    limits, windows, bulletin = dict(arguments.limit or []), None, None
    job = {"limits": limits, "duration": arguments.duration, **inputs}
    if limits:
        windows = model.window_probability(frame, origins=origin, **job)
    if arguments.bulletin:
        job |= _options.given(arguments, "probability", timezone=arguments.local_zone)
        bulletin = wc.seastate.bulletin(
            model, frame, origin=origin, level=level, title=title, **job
        )
    _print_forecast(table, level)
    if windows is not None:
        print(f"Chance of {_describe_window(arguments)}")
        for start, chance in zip(windows["start"], windows["probability"], strict=True):
            print(f"  starting in {start:4g} h: {chance:6.1%}")
        if arguments.windows:
            _output.write_table(_buoys.with_warnings(windows), arguments.windows)
    if arguments.output:
        _output.write_table(_buoys.with_warnings(table), arguments.output)
    if arguments.plot:
        title += f", with {100 * level:g}% intervals"
        title += f"; a window is {_describe_window(arguments)}" if limits else ""
        figure = wc.plot.seastate_forecast(
            table, frame, windows=windows, limits=limits, title=title
        )
        _output.write_plot(figure, arguments.plot)
    if bulletin:
        _write_bulletins(arguments.bulletin, bulletin)
