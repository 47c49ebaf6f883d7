"""Mix several forecasts into one, from a table of time, observation and members.

Each row is forecast from the observations before it. Rows after the last observation are the
forecast to issue. With --state, the next call carries on where this one's observations end.

If the table has a column of issue times or of leads, every lead is mixed on its own, from the
observations up to the time of issue. They can then be in a file of their own.
"""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore import _checks
from wavecore.cli import _flags, _leads, _options, _output, _reading, _state
from wavecore.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from wavecore.ensemble import Aggregator, ByLead
    from wavecore.ensemble.table import TableRun
    from wavecore.io.issues import Tables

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
"""The options that a state remembers."""
SHOWN_ROWS = 16


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paths", nargs="+", type=Path, metavar="FILE", help="a row for each time, or issue and lead"
    )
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


@contextmanager
def _printing_last() -> Iterator[None]:
    """Hold back all printing until the block ends, so that a closed pipe cannot cut it short."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):
            yield
    except BaseException:
        with suppress(OSError):
            sys.stdout.write(printed.getvalue())
        raise
    sys.stdout.write(printed.getvalue())


def _load(state: Path | None) -> Aggregator | ByLead | None:
    if not (state and state.exists()):
        return None
    saved = wc.load(state)
    if not isinstance(saved, wc.ensemble.Aggregator | wc.ensemble.ByLead):
        raise InputError(
            f"the state {state} holds a saved {_checks.type_name(saved)}, not an aggregator"
        )
    return saved


def _save(mix: Aggregator | ByLead, state: Path) -> None:
    try:
        wc.save(mix, state)
    except OSError as error:
        if error.errno not in _state.DISK_FULL:
            raise
        _state.warn(
            f"--state {state} was not saved ({error.strerror}), so give these rows again next time"
        )
    else:
        print(f"Wrote {state}")


def _by_time(tables: Tables) -> pd.DataFrame:
    """Put the tables in one, by valid time, for a single lead."""
    import pandas as pd

    if tables.runs is None:
        assert tables.plain is not None
        return tables.plain
    if tables.runs.groupby("time")["issued"].nunique().median() > 1:
        raise InputError(
            "the table has several leads for each time, and these options or this state serve one",
            advice="leave out {lead_steps}, and name a new {state}",
        )
    runs = tables.runs.drop(columns=["issued", "member"], errors="ignore").set_index("time")
    return pd.concat([runs, tables.plain]).sort_index(kind="stable")


def _aggregate_one_lead(
    arguments: argparse.Namespace,
    table: pd.DataFrame,
    mix: Aggregator | None,
    given: Mapping[str, Any],
) -> Aggregator:
    from wavecore.ensemble.resume import resume, start
    from wavecore.ensemble.table import run_table

    level = arguments.level
    if mix is None:
        mix, progress = start(table, **given)
    else:
        progress = resume(mix, arguments.state, table, given)
        print(f"Carrying on from {arguments.state}, after {mix.steps:,} steps")
    done = run_table(mix, table, progress, skip=arguments.skip)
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
    return mix


def run(arguments: argparse.Namespace) -> None:
    from wavecore.ensemble.resume import Progress
    from wavecore.io import issues

    _checks.share("--level", arguments.level)
    _output.check_outputs(arguments, arguments.paths, ["state"])
    given = _options.given(arguments, *OPTIONS)
    with _printing_last(), _state.holding_state(arguments.state):
        mix = _load(arguments.state)
        progress = Progress.of(mix) if isinstance(mix, wc.ensemble.Aggregator) else None
        # A column that is named as a member is one, even if it is called "lead".
        members = progress.members if progress else arguments.members or []
        tables = issues.read(arguments.paths, members, **_reading.options(arguments))
        for note in tables.notes:
            print(_flags.spelled(note, arguments))
        is_new_by_lead = mix is None and tables.runs is not None and "lead_steps" not in given
        if isinstance(mix, wc.ensemble.ByLead) or is_new_by_lead:
            assert not isinstance(mix, wc.ensemble.Aggregator)
            mix, done = _leads.aggregate(arguments, tables, mix, given)
            _leads.report(arguments, mix, done)
        else:
            mix = _aggregate_one_lead(arguments, _by_time(tables), mix, given)
        # The state is saved last, so that a call that fails can be made again.
        if arguments.state:
            _save(mix, arguments.state)
