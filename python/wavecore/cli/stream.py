"""Forecast live: samples on standard input, one JSON line for each forecast.

A line holds plain numbers in metres (the elevation, then any channels), or is a line of a Datawell
.raw or .hxv file or a Spotter FLT file. Lines that cannot be read are skipped and counted.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import wavecore as wc
from wavecore import _checks
from wavecore.cli import _options
from wavecore.cli._output import require_writable
from wavecore.cli._stdin import Lines

if TYPE_CHECKING:
    from wavecore.cli._feed import Feed

SETTINGS = (
    "sample_rate",
    "horizon",
    "channels",
    "model",
    "start",
    "delay",
    "depth",
    "max_period",
    "clean",
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=("plain", "raw", "hxv", "spotter"), help="recognised by default")
    add("--sample-rate", type=float, metavar="HZ", help="of plain numbers")
    add("--channels", nargs="*", metavar="NAME", help="after the elevation; a buoy has two")
    add("--horizon", type=float, metavar="S", help="after the last sample; default 60")
    add("--model", choices=("auto", "slow_amplitude"))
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
    add = parser.add_argument_group("probabilities, from now").add_argument
    add("--crest", type=float, metavar="M", help="of a crest over M within the horizon")
    add("--height", type=float, metavar="M", help="of a height over M within the horizon")
    add("--calm", type=float, metavar="M", help="of staying within M for --duration")
    add("--duration", type=float, default=10, metavar="S", help="default 10")
    add("--rogue", action="store_true", help="of a height over 2 Hs within the horizon")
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
        help="on resuming, count the time since the last save as a gap",
    )


def _resume(path: Path, given: dict[str, Any], live: bool) -> wc.Processor:
    processor = wc.load(path)
    if not isinstance(processor, wc.Processor):
        raise wc.InputError(
            f"--state {path} holds a saved {_checks.type_name(processor)}, not a processor"
        )
    saved = processor._settings()
    wanted = wc.Processor(**(saved | given))._settings()
    for name in SETTINGS:
        if wanted[name] != saved[name]:
            raise wc.InputError(
                f"--state {path} was saved with {name} {saved[name]}, not {wanted[name]}: "
                "leave that option out, or start afresh with another file"
            )
    if live:
        processor.skip(max(0, round((time.time() - path.stat().st_mtime) * processor.sample_rate)))
    print(f"Resuming after {processor.samples:,} samples", file=sys.stderr)
    return processor


def _check_questions(live: wc.Processor, arguments: argparse.Namespace) -> None:
    """Refuse at the first sample what would otherwise fail once the processor has warmed up."""
    asked = [name for name in ("crest", "height", "calm") if getattr(arguments, name) is not None]
    for name in asked:
        _checks.positive(f"--{name}", getattr(arguments, name))
    if asked or arguments.rogue:
        from wavecore.waves import risk

        duration = arguments.duration if "calm" in asked else None
        blank = live.forecast()
        risk.window(blank._clock, blank.mean.size, None, "--duration", duration)


def _report(feed: Feed, live: wc.Processor, arguments: argparse.Namespace) -> str:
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
        "rejected": live.rejected,
        "bad_lines": feed.bad_lines,
    }
    return json.dumps(
        report | (numbers if fitted else dict.fromkeys(numbers)), separators=(",", ":")
    )


def run(arguments: argparse.Namespace) -> None:
    from wavecore.cli._feed import Feed

    every = _checks.number("--every", arguments.every, 0, 1e9)
    checkpoint = _checks.number("--checkpoint", arguments.checkpoint, 0, 1e9)
    given = _options.given(arguments, *SETTINGS)
    state: Path | None = arguments.state
    if state is not None:
        require_writable("--state", state)
    resumed = (
        _resume(state, given, arguments.live) if state is not None and state.exists() else None
    )
    feed = Feed(arguments.format, given, resumed)

    def due(live: wc.Processor, before: int, seconds: float) -> bool:
        interval = max(1, round(seconds * live.sample_rate))
        return live.samples // interval > before // interval

    checked = False
    with Lines() as lines:
        try:
            for line in lines:
                before = feed.processor.samples if feed.processor else 0
                if feed.take(line) and feed.processor:
                    if not checked:
                        _check_questions(feed.processor, arguments)
                        checked = True
                    if state is not None and due(feed.processor, before, checkpoint):
                        wc.save(feed.processor, state)
                    if due(feed.processor, before, every):
                        lines.print(_report(feed, feed.processor, arguments))
            feed.require_a_sample()
        finally:
            if state is not None and feed.processor:
                wc.save(feed.processor, state)
            samples = feed.processor.samples if feed.processor else 0
            print(
                f"{samples:,} samples; skipped {feed.bad_lines:,} bad lines and "
                f"{feed.repeated_lines:,} that were seen before",
                file=sys.stderr,
            )
