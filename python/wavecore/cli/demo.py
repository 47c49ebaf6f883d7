"""Forecast a simulated sea, and score the forecasts against what followed."""

import argparse

import wavecore as wc
from wavecore.cli import _output, _page, _waves

RATE, HISTORY, HORIZON, LENGTH = 2, 900, 40, 7200  # hertz, and then seconds


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="for another sea")
    _output.add_outputs(parser, "the first forecast")
    _page.add_serving(parser, default_port=8000)


def run(arguments: argparse.Namespace) -> None:
    if arguments.serve is not None:
        if arguments.output or arguments.plot:
            raise wc.InputError("--serve shows a live page, and writes no --output or --plot")
        from wavecore.cli import _vessel

        return _vessel.serve(arguments)
    _output.check_outputs(arguments)
    sea = wc.waves.simulate(LENGTH, sample_rate=RATE, hs=2, tp=10, seed=arguments.seed)
    print("A simulated sea (JONSWAP, Hs 2 m, Tp 10 s, 2 Hz), not a measurement.")
    past, future = sea[: HISTORY * RATE], sea[HISTORY * RATE : (HISTORY + HORIZON) * RATE]
    forecast = wc.waves.forecast(past, HORIZON)
    _waves.print_forecast(forecast, 0.9)

    scores = wc.waves.backtest(wc.waves.Auto(), sea, history=HISTORY, horizon=HORIZON)
    print(f"Skill of {scores.origins} such forecasts on what followed (the mean level scores 0):")
    for band in scores.table([0, 5, 10, 20, HORIZON]).to_dict("records"):
        text = "  {from:2.0f} to {to:2.0f} s  {mse_skill:5.2f}; {coverage:.0%} inside the interval"
        print(text.format_map(band))
    if arguments.output:
        _output.write_table(forecast.to_frame(), arguments.output)
    if arguments.plot:
        figure = wc.plot.forecast(forecast, past, observed=future.elevation, title="Simulated sea")
        _output.write_plot(figure, arguments.plot)
