"""Forecast a simulated sea, and score the forecasts against what followed."""

import argparse

import numpy as np

import wavecore as wc
from wavecore.cli import _output, _waves

HISTORY, HORIZON, EVERY, ORIGINS = 1800, 80, 60, 200  # samples, at 2 Hz


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="for another sea")
    _output.add_outputs(parser, "the first forecast")


def run(arguments: argparse.Namespace) -> None:
    _output.check_outputs(arguments)
    ends = HISTORY + EVERY * np.arange(ORIGINS)
    sea = wc.waves.simulate((ends[-1] + HORIZON) / 2, hs=2, tp=10, seed=arguments.seed)
    print("A simulated sea (JONSWAP, Hs 2 m, Tp 10 s, 2 Hz), not a measurement.")
    forecasts = [wc.waves.forecast(sea[end - HISTORY : end], HORIZON / 2) for end in ends]
    followed = np.array([sea.elevation[end : end + HORIZON] for end in ends])
    _waves.print_forecast(forecasts[0], 0.9)

    errors = (followed - [each.mean for each in forecasts]) ** 2
    naive = (followed - [[each.level] for each in forecasts]) ** 2
    print(f"Skill of {ORIGINS} such forecasts against what followed (the mean level scores 0):")
    for first, last in ((0, 5), (5, 10), (10, 20), (20, 40)):
        leads = np.s_[:, 2 * first : 2 * last]
        print(f"  {first:2} to {last:2} s  {1 - errors[leads].mean() / naive[leads].mean():5.2f}")
    if arguments.output:
        _output.write_table(forecasts[0].to_frame(), arguments.output)
    if arguments.plot:
        figure = wc.plot.forecast(
            forecasts[0], sea[:HISTORY], observed=followed[0], title="Simulated sea"
        )
        _output.write_plot(figure, arguments.plot)
