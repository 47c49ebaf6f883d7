"""Forecast the sea state at a buoy, hours or days ahead."""

from __future__ import annotations

import argparse
import inspect
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore import _checks
from wavecore.cli import _buoys, _guidance, _options, _outlook, _output
from wavecore.errors import InputError, MissingExtraError

if TYPE_CHECKING:
    import pandas as pd

    from wavecore.seastate import SeaStateModel

MODELS = _buoys.MODELS | {"pretrained": "Pretrained"}
_SETTINGS = ("leads", "targets", "step", "average")


def _hours(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"give hours as in 1,3,6, not {text!r}") from None


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"give NAME=VALUE, not {text!r}")

    def parsed(word: str) -> Any:
        try:
            return json.loads({"none": "null"}.get(word.lower(), word.lower()))
        except ValueError:
            return word

    values = [parsed(word) for word in value.split(",")]
    return name, values if len(values) > 1 else values[0]


def _add_action(actions: Any, name: str, text: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = actions.add_parser(name, help=text, description=text)
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE", help="the buoy's files, or a folder")
    add(
        "--neighbour",
        action="append",
        nargs="+",
        default=[],
        metavar=("NAME", "FILE"),
        help="another buoy's name, and then its files; repeat for each",
    )
    _buoys.add_reading(parser)
    _guidance.add_options(parser)
    add("--model", choices=MODELS, help="default auto; pretrained needs no extra")
    add(
        "--leads",
        type=_hours,
        metavar="H,H",
        help="hours ahead; default 1,3,6,12,24, and each further day of any guidance",
    )
    add(
        "--targets",
        type=lambda text: text.split(","),
        metavar="NAME,NAME",
        help="default hs, and what the limits need",
    )
    add("--step", type=float, metavar="H", help="hours between values; default the buoy's own")
    add("--average", action="store_const", const=True, help="forecast the mean over each step")
    add(
        "--set",
        action="append",
        type=_assignment,
        metavar="NAME=VALUE",
        help="another setting of the model, as rule=backpropagation or members=glm,xgboost",
    )
    return parser


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", dest="action", required=True)
    train = _add_action(actions, "train", "Fit a model to a buoy's record, and save it.")
    train.add_argument("--save", type=Path, required=True, metavar="FILE", help="as model.zip")
    train.set_defaults(load=None, output=None, plot=None, windows=None, reliability=None)

    text = "Forecast with a saved model, or with one fitted to the same files."
    forecast = _add_action(actions, "forecast", text)
    _outlook.add_options(forecast)
    forecast.set_defaults(save=None, reliability=None)

    text = "Fit the earlier part of a record, and score the later part beside persistence."
    backtest = _add_action(actions, "backtest", text)
    backtest.add_argument("--split", metavar="TIME", help="in UTC; default four fifths of the way")
    add = backtest.add_argument_group("a weather window to score").add_argument
    _outlook.add_window_options(add)
    add("--windows", type=Path, metavar="FILE", help="write its Brier scores, by start")
    add("--reliability", type=Path, metavar="FILE", help="write how often it came, by chance given")
    backtest.set_defaults(load=None, save=None)
    for each, what in ((forecast, "the forecast"), (backtest, "every score")):
        each.add_argument("--level", type=float, default=0.9, help="of the intervals; default 0.9")
        _output.add_outputs(each, what)


def _files(arguments: argparse.Namespace) -> dict[str, list[str]]:
    """List each station's files. The buoy's own station is "", so a model needs no name for it."""
    return {"": arguments.paths} | _buoys.named("--neighbour", arguments.neighbour)


def _read(arguments: argparse.Namespace) -> pd.DataFrame:
    return _buoys.read_buoys(_files(arguments), arguments)


def _model(arguments: argparse.Namespace) -> SeaStateModel:
    if arguments.load:
        return _buoys.load(arguments, wc.seastate.SeaStateModel, (*_SETTINGS, "model", "set"))
    kind = getattr(wc.seastate, MODELS[arguments.model or "auto"])
    given = _options.given(arguments, *_SETTINGS)
    parameters = inspect.signature(kind).parameters
    if refused := [name for name in given if name not in parameters]:
        raise InputError(f"{kind.__name__} takes no --{refused[0]}: choose another --model")
    others = [name for name in parameters if name not in (*_SETTINGS, "scales")]
    if limited := _outlook.limited_variables(arguments):
        given.setdefault("targets", list(dict.fromkeys(["hs", *limited])))
    for name, value in arguments.set or []:
        if name not in others:
            raise InputError(
                f"{kind.__name__} has no setting {name!r}. It has {', '.join(others) or 'none'}"
            )
        given[name] = value
    if arguments.neighbour:
        given["targets"] = [("", name) for name in given.get("targets", ["hs"])]
    created: SeaStateModel = kind(**given)
    return created


def _fit(model: SeaStateModel, frame: pd.DataFrame, **inputs: Any) -> None:
    model.fit(frame, **inputs)
    print(f"{'Using' if isinstance(model, wc.seastate.Pretrained) else 'Fitted'} {model!r}")
    if hasattr(model, "leaderboard"):
        winners = model.leaderboard.query("chosen")
        print(winners[["variable", "lead", "lags", "member", "mae"]].to_string(index=False))


def _forecast(arguments: argparse.Namespace, model: SeaStateModel) -> None:
    origin, frame = _buoys.origin(arguments), _read(arguments)
    inputs = _guidance.read(arguments, model)
    if not arguments.load:
        _fit(model, _buoys.known_by(frame, origin), **inputs)
    _outlook.forecast(arguments, model, frame, **inputs)


def _backtest(arguments: argparse.Namespace, model: SeaStateModel) -> None:
    level = _checks.share("--level", arguments.level)
    frame, inputs = _read(arguments), _guidance.read(arguments, model)
    inputs |= _options.given(
        arguments, "duration", limits=arguments.limit and dict(arguments.limit)
    )
    if (arguments.windows or arguments.reliability) and not inputs:
        raise InputError("there is no window to score: give one, as in --limit hs=1.5 --duration 6")
    scores = wc.seastate.backtest(model, frame, split=arguments.split, level=level, **inputs)
    print(scores)
    if arguments.output:
        _output.write_table(scores.table(), arguments.output)
    if arguments.windows and scores.windows:
        _output.write_table(scores.windows.table(), arguments.windows)
    if arguments.reliability and scores.windows:
        _output.write_table(scores.windows.reliability(), arguments.reliability)
    if arguments.plot:
        draw = wc.plot.verification if inputs else wc.plot.seastate_backtest
        title = f"{type(model).__name__} at {arguments.paths[0].name}"
        _output.write_plot(draw(scores, title=title), arguments.plot)


def _train(arguments: argparse.Namespace, model: SeaStateModel) -> None:
    _fit(model, _read(arguments), **_guidance.read(arguments, model))
    wc.save(model, arguments.save)
    print(f"Wrote {arguments.save}")


def run(arguments: argparse.Namespace) -> None:
    read = [Path(path) for paths in _files(arguments).values() for path in paths]
    read += [*_guidance.paths(arguments), *filter(None, [arguments.load])]
    _output.check_outputs(arguments, read, ("save", "windows", "reliability"))
    if arguments.action == "forecast":
        _outlook.check_options(arguments, [*read])
    action = {"train": _train, "forecast": _forecast, "backtest": _backtest}[arguments.action]
    try:
        model = _model(arguments)
    except MissingExtraError as error:
        if arguments.model or arguments.load or _guidance.paths(arguments):
            raise
        raise MissingExtraError(
            f"{error}. To forecast hs without it, give --model pretrained"
        ) from error
    action(arguments, model)
