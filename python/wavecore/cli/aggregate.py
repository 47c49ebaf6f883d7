"""Mix several forecasts into one, from a table of time, observation and members.

Each row is forecast from the observations before it. Rows after the last observation are the
forecast to issue. With --state, the next call carries on where this one's observations end.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import wavecore as wc
from wavecore import _checks
from wavecore.cli import _flags, _options, _output, _reading

if TYPE_CHECKING:
    from wavecore.ensemble import Aggregator
    from wavecore.ensemble.table import TableRun

METHODS = ("auto", "ridge", "eg")
OPTIONS = (
    "method",
    "observed",
    "members",
    "lead_steps",
    "circular",
    "penalty",
    "discount",
    "learning_rate",
)
"""Those that a state remembers."""
SHOWN_ROWS = 16


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE", help="one row for each time")
    add("--observed", metavar="COLUMN", help="default: the one named like 'observed'")
    add("--members", nargs="+", metavar="COLUMN", help="default: all the other numbers")
    _reading.add_options(add)
    add("--method", choices=METHODS, help="default auto")
    add(
        "--lead-steps", type=int, metavar="N", help="steps until an observation is known; default 1"
    )
    add("--circular", action="store_true", default=None, help="the values are directions")
    add("--penalty", type=float, help="for ridge; default 1")
    add("--discount", type=float, help="for ridge; default 1")
    add("--learning-rate", type=float, metavar="RATE", help="for eg; default 0.1")
    add("--skip", type=int, default=0, metavar="N", help="do not score the first N steps")
    add("--level", type=float, default=0.9, help="of the intervals; default 0.9")
    add("--state", type=Path, metavar="FILE", help="carry on from it if it exists, and save to it")
    _output.add_outputs(parser, "the forecasts and weights")


def _print(done: TableRun, mix: Aggregator, level: float) -> None:
    print(
        f"{mix!r} over {len(done.times):,} rows, {done.times[0]} to {done.times[-1]}",
        *done.notes,
        sep="\n  ",
    )
    cases = done.scores["cases"].iloc[0]
    if cases:
        scores = done.scores[["rmse", "bias"] if mix.circular else ["rmse", "mape", "bias"]]
        scores = scores.rename(
            columns={"rmse": "RMSE", "mape": "MAPE %"}, index=lambda name: repr(name)[1:-1]
        )
        print(f"\nScores on {cases:,} rows:\n{scores.to_string(float_format='{:.4g}'.format)}")
        print(f"The {100 * level:g}% interval held {done.coverage(level):.1%} of the observations.")
    else:
        print("\nThere are too few observations to score.")
    if done.unobserved:
        ahead = done.to_frame(level)[["time", "mix", "lower", "upper"]].tail(done.unobserved)
        print(f"\nAfter the last observation, with the {100 * level:g}% interval:")
        print(ahead.to_string(index=False, max_rows=SHOWN_ROWS, float_format="{:.4g}".format))


def run(arguments: argparse.Namespace) -> None:
    from wavecore.ensemble.resume import resume, start
    from wavecore.ensemble.table import run_table

    level, state = _checks.share("--level", arguments.level), arguments.state
    _output.check_outputs(arguments, arguments.paths, ["state"])
    table = wc.io.read_table(arguments.paths, **_reading.options(arguments))
    for note in table.attrs["notes"]:
        print(_flags.spelled(note, arguments))
    given = _options.given(arguments, *OPTIONS)
    if state and state.exists():
        mix, place = resume(state, table, given)
        print(f"Carrying on from {state}, after {mix.steps:,} steps")
    else:
        mix, place = start(table, **given)
    done = run_table(mix, table, place, skip=arguments.skip)
    _print(done, mix, level)
    if arguments.output:
        _output.write_table(done.to_frame(level), arguments.output)
    if arguments.plot:
        figure = wc.plot.aggregation(
            done.result,
            done.observed,
            times=done.times,
            names=done.names,
            level=level,
            title=arguments.paths[0].name,
        )
        _output.write_plot(figure, arguments.plot)
    # Last, so that a call that fails can be made again.
    if state:
        wc.save(mix, state)
        print(f"Wrote {state}")
