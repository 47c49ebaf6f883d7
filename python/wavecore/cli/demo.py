"""Forecast a simulated sea, from one buoy and from an array, and score the forecasts."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import numpy as np

import wavecore as wc
from wavecore.cli import _output, _page, _waves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RATE = 2  # hertz
HISTORY, HORIZON, LENGTH = 900, 60, 3600  # seconds
BANDS = [0, 10, 20, 40, HORIZON]
BUOYS = ((-560, -130), (-600, -20), (-550, 90), (-420, -70), (-400, 40))
"""Metres east and north of the vessel. The waves come from the west."""
KINDS = ("elevation", "east_velocity", "north_velocity")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="for another sea")
    _output.add_outputs(parser, "the one buoy's forecast")
    _page.add_serving(parser, default_port=8000)


def _print_scores(model: wc.waves.WaveModel, sea: wc.Record) -> None:
    scores = wc.waves.backtest(model, sea, history=HISTORY, horizon=HORIZON, every=120)
    print(f"Skill of {scores.origins} such forecasts on what followed (the mean level scores 0):")
    for band in scores.table(BANDS).to_dict("records"):
        text = "  {from:2.0f} to {to:2.0f} s  {mse_skill:5.2f}; {coverage:.0%} inside the interval"
        print(text.format_map(band))


def _picture(alone: wc.waves.Forecast, field: wc.waves.WaveField, sea: wc.Record) -> Figure:
    from wavecore.plot._figure import new_figure
    from wavecore.plot.field import draw_skill_map
    from wavecore.plot.waves import draw_forecast

    figure, (top, right, bottom, spare) = new_figure(2, 2, size=(12.5, 5.8), width_ratios=[3, 2])
    past, followed = sea[: HISTORY * RATE].latest(30), sea.elevation[HISTORY * RATE :]
    for axes, forecast, title in (
        (top, alone, "From one buoy at the vessel"),
        (bottom, field.predict(HORIZON), "From five buoys up-wave, with no sensor at the vessel"),
    ):
        draw_forecast(axes, forecast, past, followed, 0.9)
        axes.set_title(title, loc="left")
    bottom.sharey(top)
    top.set(xlabel="", ylim=(-2, 2))
    spare.remove()
    right.set_subplotspec(top.get_gridspec()[:, 1])
    xs, ys, lead = np.linspace(-700, 400, 23), np.linspace(-450, 450, 15), HORIZON / 2
    skill = field.skill_map(xs, ys, lead)
    draw_skill_map(right, xs, ys, skill, field.sensors, wc.Sensor("elevation"))
    right.set_title(f"Where the five can see, {lead:g} s ahead", loc="left")
    figure.legend(
        *top.get_legend_handles_labels(), loc="outside lower left", ncols=5, frameon=False
    )
    figure.suptitle("A simulated sea from the west: Hs 2 m, Tp 10 s", x=0.01, ha="left")
    return figure


def run(arguments: argparse.Namespace) -> None:
    if arguments.serve is not None:
        if arguments.output or arguments.plot:
            raise wc.InputError("--serve shows a live page, and writes no --output or --plot")
        from wavecore.cli import _vessel

        return _vessel.serve(arguments)
    _output.check_outputs(arguments)
    buoys = {
        f"{kind} {number}": wc.Sensor(kind, x=x, y=y)  # type: ignore[arg-type]
        for number, (x, y) in enumerate(BUOYS, 1)
        for kind in KINDS
    }
    sensors = buoys | {"elevation": wc.Sensor("elevation")}
    sea = wc.waves.simulate(
        LENGTH, sample_rate=RATE, sensors=sensors, spread=10, noise=0.05, seed=arguments.seed
    )
    print("A simulated sea (JONSWAP, Hs 2 m, Tp 10 s, spread 10°, 2 Hz), not a measurement.")

    print("\nFrom one buoy at the vessel:")
    own = sea.replace(channels=None)
    alone = wc.waves.forecast(own[: HISTORY * RATE], HORIZON)
    _waves.print_forecast(alone, 0.9)
    _print_scores(wc.waves.Auto(), own)

    print("\nFrom five buoys 400 to 600 m up-wave, with no sensor at the vessel:")
    field = wc.waves.WaveField(buoys).fit(sea[: HISTORY * RATE])
    _waves.print_forecast(field.predict(HORIZON), 0.9)
    _print_scores(field, sea)
    if arguments.output:
        _output.write_table(alone.to_frame(), arguments.output)
    if arguments.plot:
        _output.write_plot(_picture(alone, field, sea), arguments.plot)
