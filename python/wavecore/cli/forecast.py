"""Forecast the next waves after the end of a record."""

import argparse

import wavecore as wc
from wavecore import _checks
from wavecore.cli import _elevation, _output, _waves


def configure(parser: argparse.ArgumentParser) -> None:
    _elevation.add_source(parser)
    parser.add_argument("--horizon", type=float, default=60, metavar="S", help="default 60")
    parser.add_argument("--model", choices=_waves.MODELS, default="auto", help=_waves.MODEL_HELP)
    parser.add_argument("--history", type=float, metavar="S", help="fit only the latest S seconds")
    parser.add_argument("--level", type=float, default=0.9, help="of the intervals; default 0.9")
    _output.add_outputs(parser, "the forecast")


def run(arguments: argparse.Namespace) -> None:
    level = _checks.share("--level", arguments.level)
    _output.check_outputs(arguments, arguments.paths)
    record = _elevation.read_source(arguments)
    print(record, *record.notes, sep="\n  ")
    model = _waves.MODELS[arguments.model](history=arguments.history)
    forecast = model.fit(record).predict(arguments.horizon)
    _waves.print_forecast(forecast, level)
    if arguments.output:
        _output.write_table(forecast.to_frame(level), arguments.output)
    if arguments.plot:
        figure = wc.plot.forecast(forecast, record, level=level, title=arguments.paths[0].name)
        _output.write_plot(figure, arguments.plot)
