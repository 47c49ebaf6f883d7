"""Forecast live: samples on standard input, one JSON line for each forecast.

A line holds plain numbers in metres (the elevation, then any channels), which may follow a time
stamp, or is a line of a Datawell .raw or .hxv file or a Spotter FLT file, or is a motion sensor's
Seapath or TSS1 sentence. With --sensors, it holds a number for each sensor, in the order of the
layout. A header may give another order, and units. Lines that cannot be read are skipped and
counted.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore import _checks
from wavecore.cli import _limits, _options, _page, _sensors
from wavecore.cli._state import holding_state, warn
from wavecore.cli._stdin import Lines

if TYPE_CHECKING:
    from wavecore.cli._feed import Feed

Show = Callable[["wc.Processor", float], None]

SETTINGS = (
    "sample_rate",
    "horizon",
    "channels",
    "model",
    "start",
    "delay",
    "depth",
    "max_period",
    "history",
    "clean",
    "forecast_all",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--format",
        choices=("plain", "stamped", "raw", "hxv", "spotter", "seapath", "tss1"),
        help="recognised by default, except for stamps in seconds",
    )
    add(
        "--sample-rate", type=float, metavar="HZ", help="of numbers or sentences, or to resample to"
    )
    add("--channels", nargs="*", metavar="NAME", help="after the elevation; a buoy has two")
    add("--horizon", type=float, metavar="S", help="after the last sample; default 60")
    add(
        "--model",
        choices=("auto", "slow_amplitude", "dmd", "stochastic"),
        help="default auto; slow_amplitude and dmd are the same",
    )
    add("--history", type=float, metavar="S", help="the most that a fit sees")
    add("--start", metavar="TIME", help="of the first sample")
    add("--delay", type=float, metavar="S", help="a sample's age when it arrives")
    add("--depth", type=float, metavar="M", help="the water depth")
    add("--max-period", type=float, metavar="S", help="the longest wave; default 30")
    add(
        "--no-clean",
        dest="clean",
        action="store_const",
        const=False,
        help="skip the quality control",
    )
    add(
        "--every", type=float, default=0, metavar="S", help="between forecasts; default each sample"
    )
    _sensors.add_options(parser)
    add = parser.add_argument_group("probabilities, from now").add_argument
    add("--crest", type=float, metavar="M", help="of a crest over M within the horizon")
    add("--height", type=float, metavar="M", help="of a height over M within the horizon")
    add("--calm", type=float, metavar="M", help="of staying within M for --duration")
    add("--duration", type=float, default=10, metavar="S", help="also of --limit; default 10")
    add("--rogue", action="store_true", help="of a height over 2 Hs within the horizon")
    _limits.add_limits(parser, duration=False)
    _page.add_serving(parser)
    add = parser.add_argument_group("restarts").add_argument
    add(
        "--state",
        type=Path,
        metavar="FILE",
        help="resume from this file if it exists, and save to it",
    )
    add(
        "--checkpoint",
        type=float,
        default=60,
        metavar="S",
        help="of samples between saves; default 60",
    )
    add(
        "--live",
        action="store_true",
        help="on resuming, count the time since the last sample as a gap",
    )


def _time_of_last_sample(processor: wc.Processor, path: Path) -> float:
    """In seconds since 1970. The file's date serves only if the state holds no time at all."""
    if (noted := processor._stream_state.get("sampled_at")) is not None:
        return float(noted)
    if processor.start is not None:
        return processor.start.timestamp() + processor.samples / processor.sample_rate
    return path.stat().st_mtime


def _layout_of(settings: dict[str, Any]) -> list[object]:
    """A wave field's settings, in a form in which the order of its sensors and targets counts."""
    groups = [list(settings.get(name, {}).items()) for name in ("sensors", "at")]
    return [*groups, settings.get("direction"), settings.get("spread")]


def _resume(path: Path, given: dict[str, Any], live: bool) -> wc.Processor:
    processor = wc.load(path)
    if not isinstance(processor, wc.Processor):
        raise wc.InputError(
            f"--state {path} holds a saved {_checks.type_name(processor)}, not a processor"
        )
    saved = processor._settings()
    if processor.sensors:  # A field forecasts all of its targets.
        given = {name: value for name, value in given.items() if name != "forecast_all"}
    if "sensors" in given and _layout_of(given) != _layout_of(saved):
        raise wc.InputError(
            f"--state {path} was saved with other sensors or targets than these: leave --sensors "
            "out, or start afresh with another file"
        )
    if given.get("forecast_all") and not saved["forecast_all"]:
        raise wc.InputError(
            f"--state {path} was saved by a run that forecast the heave alone, so it takes no "
            "limit on another signal: start afresh with another file"
        )
    wanted = wc.Processor(**(saved | given))._settings()
    for name in SETTINGS:
        if wanted.get(name) != saved.get(name):
            raise wc.InputError(
                f"--state {path} was saved with {name} {saved[name]}, not {wanted[name]}: "
                "leave that option out, or start afresh with another file"
            )
    if live and not processor._stream_state.get("stamped"):  # stamped lines show the gap
        away = time.time() - _time_of_last_sample(processor, path)
        processor.skip(max(0, round(away * processor.sample_rate)))
        processor._stream_state["sampled_at"] = time.time()
    print(f"Resuming after {processor.samples:,} samples", file=sys.stderr)
    return processor


def _check_questions(live: wc.Processor, arguments: argparse.Namespace) -> None:
    """Refuse at the first sample what would otherwise fail once the processor has warmed up."""
    if operation := arguments.operation:
        operation.bounds(live._joint())
    asked = [name for name in ("crest", "height", "calm") if getattr(arguments, name) is not None]
    for name in asked:
        _checks.positive(f"--{name}", getattr(arguments, name))
    if asked or arguments.rogue or operation:
        from wavecore.waves import risk

        duration = arguments.duration if "calm" in asked or operation else None
        blank = live.forecast()
        risk.window(blank._clock, blank.mean.size, None, "--duration", duration)


def _report(live: wc.Processor, arguments: argparse.Namespace, health: dict[str, Any]) -> str:
    forecast = live.forecast()
    origin, fitted = forecast.origin, not math.isnan(forecast.level)
    numbers = {name: getattr(forecast, name) for name in ("hs", "tp", "level", "useful_horizon")}
    numbers |= {"mean": forecast.mean.tolist(), "std": forecast.std.tolist()}
    if arguments.crest or arguments.height or arguments.rogue:
        numbers["within"] = forecast.lead[-1] - forecast.delay
    for name in ("crest", "height"):
        if (limit := getattr(arguments, name)) is not None:
            numbers[f"{name}_probability"] = fitted and forecast.exceedance_probability(
                **{name: limit}
            )
    if arguments.calm is not None:
        numbers["calm_probability"] = fitted and forecast.calm_probability(
            arguments.calm, arguments.duration
        )
    if arguments.rogue:
        numbers["rogue_risk"] = fitted and forecast.rogue_risk()
    report = {
        "samples": live.samples,
        "origin": origin if isinstance(origin, float) else origin.isoformat(),
        "step": 1 / live.sample_rate,
        "status": forecast.status,
        "reasons": forecast.reasons,
        "data_age": forecast.data_age,
        "set_aside": forecast.set_aside,
        "rejected": live.rejected,
        **health,
    }
    report |= numbers if fitted else dict.fromkeys(numbers)
    if arguments.operation:
        report |= arguments.operation.report(live._joint())
    if len(live.targets) > 1:
        report["outputs"] = _limits.outputs_report(live._joint(), live.targets, fitted)
    return json.dumps(report, separators=(",", ":"))


class _Checkpoints:
    """Saves the processor, if there is a --state. A save that fails costs only itself."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._failing = path, False

    def save(self, feed: Feed) -> None:
        if self._path is None or feed.processor is None:
            return
        feed.processor._stream_state = feed.state()
        try:
            wc.save(feed.processor, self._path)
        except wc.InputError as error:
            if not self._failing:
                warn(f"{error}. Forecasts go on, but a restart would lose the latest samples")
            self._failing = True
        else:
            if self._failing:
                warn(f"{self._path} is being saved again")
            self._failing = False


def _is_due(live: wc.Processor, before: int, seconds: float) -> bool:
    """Whether a multiple of `seconds` has passed since the processor held `before` samples."""
    interval = max(1, round(seconds * live.sample_rate))
    return live.samples // interval > before // interval


@contextmanager
def _live_page(arguments: argparse.Namespace) -> Iterator[Show]:
    """Gives a function that takes the processor and its lag to the page, if there is one."""
    if arguments.serve is None:
        yield lambda live, lag: None
        return
    if arguments.operation is None:
        raise wc.InputError("--serve shows go or no-go, so it needs a limit, as --limit heave=1")
    from wavecore.cli._page.server import REFRESH, serving
    from wavecore.cli._page.view import View

    view = View(arguments.operation, "")
    shown = 0  # the number of samples behind the page's state
    with serving(arguments) as page:

        def show(live: wc.Processor, lag: float) -> None:
            nonlocal shown
            # A burst of lines outruns the clock, and must not leave an older decision on the page.
            if page.wants_update or live.samples - shown > REFRESH * live.sample_rate:
                shown = live.samples
                page.show(view.state(live._joint()), lag)

        yield show


def _serve(
    feed: Feed, lines: Lines, saves: _Checkpoints, show: Show, arguments: argparse.Namespace
) -> None:
    """Take every line, and forecast as often as was asked or as time allows."""
    pace, checked, unshown, owed, skipped = lines.pace, False, False, 0, 0
    for line in lines:
        before = feed.processor.samples if feed.processor else 0
        if feed.take(line) and feed.processor:
            if not checked:
                _check_questions(feed.processor, arguments)
                checked = True
            if _is_due(feed.processor, before, arguments.checkpoint):
                saves.save(feed)
            owed += _is_due(feed.processor, before, arguments.every)
            unshown = True
        if not (feed.processor and (owed or unshown)):
            continue
        if lines.is_live:
            pace.update(feed.processor.samples / feed.processor.sample_rate, lines.arrived_after)
        if unshown and not lines.more_are_waiting:
            show(feed.processor, pace.lag)
            unshown = False
        if not owed or (pace.should_skip and lines.more_are_waiting):
            continue
        if owed > 1 and not skipped:
            warn("forecasts are being skipped to keep up with the input: raise --every")
        skipped, owed = skipped + owed - 1, 0
        health = {"bad_lines": feed.bad_lines, "lag": round(pace.lag, 3), "skipped": skipped}
        lines.print(_report(feed.processor, arguments, health))
    feed.require_a_sample()


def run(arguments: argparse.Namespace) -> None:
    from wavecore.cli._feed import Feed

    _checks.number("--every", arguments.every, 0, 1e9)
    _checks.number("--checkpoint", arguments.checkpoint, 0, 1e9)
    arguments.operation = operation = _limits.Operation.from_flags(arguments, arguments.duration)
    arguments.forecast_all = (operation and operation.limits_other_signals) or None
    if arguments.model == "dmd":
        arguments.model = "slow_amplitude"
    given = _options.given(arguments, *SETTINGS)
    if array := _sensors.read_array(arguments, unused=("model", "channels")):
        print(*array.describe(), sep="\n  ", file=sys.stderr)
        given.pop("forecast_all", None)
        given |= array.options()
    elif arguments.forecast_all and arguments.model not in (None, "auto"):
        raise wc.InputError(
            f"--model {arguments.model} forecasts the heave alone: a limit on another signal "
            "needs --model auto"
        )
    state: Path | None = arguments.state
    with holding_state(state), _live_page(arguments) as show:
        resumed = _resume(state, given, arguments.live) if state and state.exists() else None
        feed, saves = Feed(arguments.format, given, resumed), _Checkpoints(state)
        with Lines() as lines:
            try:
                _serve(feed, lines, saves, show, arguments)
            finally:
                saves.save(feed)
                samples = feed.processor.samples if feed.processor else 0
                print(
                    f"{samples:,} samples; skipped {feed.bad_lines:,} bad lines and "
                    f"{feed.repeated_lines:,} that were seen before",
                    file=sys.stderr,
                )
