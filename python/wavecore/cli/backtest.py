"""Score wave models on past records, beside trivial baselines."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import wavecore as wc
from wavecore import _checks
from wavecore._extras import extra
from wavecore.cli import _elevation, _limits, _options, _output, _sensors, _waves

if TYPE_CHECKING:
    import pandas as pd

# The paper's table has these baselines already, under the names of their classes.
LABELS = {"train": "WaveTrain", "wave_train": "WaveTrain", "replay": "Replay"}


class Candidates(NamedTuple):
    """The models to score, by name, and the options with which their files are read."""

    models: dict[str, wc.waves.WaveModel]
    read_options: dict[str, Any]


def _read_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return _elevation.reader_options(arguments) | _options.given(arguments, "delay", "depth")


def configure(parser: argparse.ArgumentParser) -> None:
    _elevation.add_source(parser)
    parser.add_argument(
        "--model",
        action="append",
        choices=_waves.MODELS,
        help=f"may be repeated: {_waves.MODEL_HELP}",
    )
    for name, default, text in (
        ("history", 900, "that a model sees"),
        ("horizon", 60, "to score"),
        ("every", 30, "between origins"),
        ("allowance", 0, "of computing that the paper's table drops (the paper has 120)"),
    ):
        parser.add_argument(
            f"--{name}",
            type=float,
            default=default,
            metavar="S",
            help=f"seconds {text}; default {default}",
        )
    _sensors.add_options(parser).add_argument(
        "--truth",
        metavar="NAME",
        help="the column that was measured at the target; the default is the target's name",
    )
    _limits.add_limits(parser, duration=True)
    workers = parser.add_mutually_exclusive_group()
    workers.add_argument("--jobs", type=int, default=1, metavar="N", help="use N local processes")
    workers.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    _output.add_outputs(parser, "the scores by lead, or with limits each origin,")


@contextmanager
def _executor(arguments: argparse.Namespace) -> Iterator[Executor | None]:
    if arguments.scheduler:
        with extra("cluster"):
            from distributed import Client
        try:
            client = Client(arguments.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise wc.InputError(
                f"cannot reach --scheduler {arguments.scheduler}: {error}"
            ) from None
        with client:
            yield client.get_executor(pure=False)
    elif _checks.integer("--jobs", arguments.jobs, most=1024) > 1:
        with ProcessPoolExecutor(arguments.jobs) as pool:
            yield pool
    else:
        yield None


def _field(
    array: _sensors.Array, operation: _limits.Operation | None, arguments: argparse.Namespace
) -> Candidates:
    """The wave field of a layout. Each target that is scored needs a column measured there."""
    if operation:
        if arguments.truth:
            raise wc.InputError("a limit is scored against the column of its name, not --truth")
        truths = {name: name for name in operation.bounds(array.targets)}
    elif len(arguments.at or ()) > 1:
        raise wc.InputError("a backtest scores one target: give --at once")
    elif array.name in array.layout.sensors | array.layout.targets or arguments.truth:
        truths = {array.name: arguments.truth or array.name}
    else:
        raise wc.InputError("name the column that was measured at the target, with --truth")
    array = replace(array, targets={name: array.targets[name] for name in truths})
    read_options = _read_options(arguments) | {"sensors": array.measured(truths)}
    print(*array.describe(), sep="\n  ")
    model = wc.waves.WaveField(**array.options(), truth=truths[array.name])
    return Candidates({"field": model}, read_options)


def _candidates(operation: _limits.Operation | None, arguments: argparse.Namespace) -> Candidates:
    if array := _sensors.read_array(arguments, unused=("model", "column")):
        return _field(array, operation, arguments)
    if arguments.truth:
        raise wc.InputError("--truth needs --sensors: otherwise choose the gauge with --column")
    models = {LABELS.get(name, name): _waves.MODELS[name]() for name in arguments.model or ["auto"]}
    return Candidates(models, _read_options(arguments))


def _score_limits(
    operation: _limits.Operation, candidates: Candidates, arguments: argparse.Namespace
) -> None:
    model, *others = candidates.models.values()
    if others:
        raise wc.InputError("limits are scored for one --model at a time")
    with _executor(arguments) as executor:
        scores = wc.waves.backtest_limits(
            model,
            arguments.paths,
            operation.limits,
            operation.duration,
            rate_limits=operation.rate_limits,
            history=arguments.history,
            every=arguments.every,
            executor=executor,
            clean=arguments.clean,
            read_options=candidates.read_options,
        )
    print(f"{len(scores.cases):,} origins scored", *scores.notes, sep="\n  ")
    print(f"The limits held in {scores.cases['held'].mean():.0%} of the windows.")
    print(f"Brier skill over that constant rate: {scores.brier_skill:.2f}")
    needed = f"{100 * operation.probability:g}%"
    _print_table(f"Calls of go; the forecast needs {needed}", scores.table(operation.probability))
    _print_table("Reliability of the stated chance", scores.reliability())
    if arguments.output:
        _output.write_table(scores.cases, arguments.output)
    if arguments.plot:
        figure = wc.plot.limit_backtest(scores, probability=operation.probability)
        _output.write_plot(figure, arguments.plot)


def _print_table(title: str, table: pd.DataFrame) -> None:
    text = table.to_string(index=False, float_format="{:.3f}".format)
    print(f"\n{title}:\n{'  no window is long enough' if table.empty else text}")


def run(arguments: argparse.Namespace) -> None:
    _output.check_outputs(arguments, [*arguments.paths, *filter(None, [arguments.sensors])])
    operation = _limits.Operation.from_flags(arguments, arguments.duration)
    candidates = _candidates(operation, arguments)
    if operation:
        return _score_limits(operation, candidates, arguments)
    with _executor(arguments) as executor:
        scores = wc.waves.backtest(
            candidates.models,
            arguments.paths,
            history=arguments.history,
            horizon=arguments.horizon,
            every=arguments.every,
            allowance=arguments.allowance,
            executor=executor,
            clean=arguments.clean,
            read_options=candidates.read_options,
        )
        paper = scores.paper_table(executor=executor)
    print(
        f"{scores.origins:,} origins scored",
        *scores.notes,
        sep="\n  ",
    )
    latency = scores.latency().set_index("model").mul(1000).reset_index()
    for title, table in (
        (
            "Skill against the past's mean level, by lead in seconds, with 90% bounds",
            scores.table(),
        ),
        ("Probabilities", scores.brier()),
        ("Milliseconds to fit and forecast", latency),
        (
            "The paper's crests and troughs. Replay knows nothing, so only mse_skill shows skill",
            paper,
        ),
    ):
        _print_table(title, table)
    if arguments.output:
        _output.write_table(scores.to_frame(), arguments.output)
    if arguments.plot:
        _output.write_plot(wc.plot.backtest(scores), arguments.plot)
