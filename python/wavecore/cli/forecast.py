"""Forecast the next waves after the end of a record."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import wavecore as wc
from wavecore import _checks
from wavecore._units import unit_of
from wavecore.cli import _elevation, _flags, _limits, _output, _sensors, _waves

if TYPE_CHECKING:
    from wavecore.waves.risk import Criterion

_ROGUES: dict[Criterion, str] = {"height": "a height over 2 Hs", "crest": "a crest over 1.25 Hs"}


def configure(parser: argparse.ArgumentParser) -> None:
    _elevation.add_source(parser)
    parser.add_argument(
        "--horizon",
        type=float,
        default=60,
        metavar="S",
        help="after the last sample, or for the probabilities after now; default 60",
    )
    parser.add_argument("--model", choices=_waves.MODELS, help=_waves.MODEL_HELP)
    parser.add_argument("--target", metavar="NAME", help="a channel to forecast, such as roll")
    parser.add_argument("--history", type=float, metavar="S", help="fit only the latest S seconds")
    parser.add_argument("--level", type=float, default=0.9, help="of the intervals; default 0.9")
    _sensors.add_options(parser)
    risks = parser.add_argument_group("probabilities, from now")
    risks.add_argument("--crest", type=float, metavar="M", help="of a crest over M; default Hs / 2")
    risks.add_argument("--height", type=float, metavar="M", help="of a height over M; default Hs")
    risks.add_argument(
        "--calm", type=float, metavar="M", help="of staying within M; default Hs / 3"
    )
    risks.add_argument(
        "--duration",
        type=float,
        metavar="S",
        help=f"of that calm, by default Tp, and for --limit, by default {_limits.DURATION:g}",
    )
    _limits.add_limits(parser, duration=False)
    _output.add_outputs(parser, "the forecast")


def _percent(chance: float) -> str:
    return "<1%" if chance < 0.01 else ">99%" if chance > 0.99 else f"{chance:.0%}"


def _print_decision(joint: wc.waves.JointForecast, operation: _limits.Operation) -> None:
    decision = operation.decide(joint)
    assert decision.probability is not None
    print(
        f"{'GO' if decision.go else 'NO-GO'}: the chance that every limit holds for the next "
        f"{operation.duration:.3g} s is {_percent(decision.probability)}"
    )
    if decision.status != "good":
        print(f"  the status is {decision.status}: {', '.join(decision.reasons)}")
    elif not decision.go:
        when = "not within the horizon" if decision.wait is None else f"in {decision.wait:.1f} s"
        print(f"  it first reaches {100 * operation.probability:g}%: {when}")


def _print_risks(
    model: wc.waves.WaveModel, forecast: wc.waves.Forecast, arguments: argparse.Namespace
) -> None:
    def given(name: str, default: float) -> float:
        value: float | None = getattr(arguments, name)
        return float(f"{default:.2g}") if value is None else _checks.positive(f"--{name}", value)

    crest, height = given("crest", forecast.hs / 2), given("height", forecast.hs)
    limit, duration = given("calm", forecast.hs / 3), given("duration", forecast.tp)
    within = min(arguments.horizon, 30 * forecast.tp)
    # Chances count from now, so they reach past the horizon by the delay.
    ahead = model._predict(forecast.delay + max(arguments.horizon, duration), None)
    wait = ahead.next_calm(
        limit, duration, probability=arguments.level, within=max(within, duration)
    )
    unit = f" {forecast.unit}".rstrip()
    print(f"Chances from now, {forecast.delay:g} s after the last sample:")
    for text, chance in (
        (
            f"a crest over {crest:g}{unit} within {within:.3g} s",
            ahead.exceedance_probability(crest=crest, within=within),
        ),
        (
            f"a height over {height:g}{unit} within {within:.3g} s",
            ahead.exceedance_probability(height=height, within=within),
        ),
        (
            f"staying within {limit:g}{unit} for {duration:g} s",
            ahead.calm_probability(limit, duration),
        ),
    ):
        print(f"  {text}: {_percent(chance)}")
    when = f"not within {max(within, duration):.3g} s" if wait is None else f"in {wait:.1f} s"
    print(f"  such a calm first has a chance of {100 * arguments.level:g}%: {when}")
    if forecast.unit != "m":
        return
    for criterion, rogue in _ROGUES.items():
        risk = ahead.rogue_risk(criterion, within=arguments.horizon)
        print(f"  a rogue ({rogue}) within {arguments.horizon:g} s: {risk:.1e}")


def _model_and_record(arguments: argparse.Namespace) -> tuple[wc.waves.WaveModel, wc.Record]:
    array = _sensors.read_array(arguments, unused=("model", "target", "column"))
    record = _elevation.read_source(arguments, array.layout.sensors if array else None)
    print(record, *(_flags.spelled(note, arguments) for note in record.notes), sep="\n  ")
    if array:
        print(*array.describe(), sep="\n  ")
        return wc.waves.WaveField(**array.options(), history=arguments.history), record
    target = arguments.target
    # A column of angles, such as roll, is forecast as a channel and not as the elevation.
    if target is None and unit_of(arguments.column or "") == "deg":
        target = arguments.column
        record = record.replace(
            elevation=None, channels={target: record.elevation, **record.channels}
        )
    model = _waves.MODELS[arguments.model or "auto"](history=arguments.history, target=target)
    return model, record


def _reconstructed(field: wc.waves.WaveField, record: wc.Record, name: str) -> wc.Record:
    """The past of a field's target, as a signal of its name."""
    past = field.reconstruct(record)
    if name == "elevation":
        return past
    return past.replace(elevation=None, channels={name: past.elevation})


def run(arguments: argparse.Namespace) -> None:
    level = _checks.share("--level", arguments.level)
    _output.check_outputs(arguments, [*arguments.paths, *filter(None, [arguments.sensors])])
    duration = _limits.DURATION if arguments.duration is None else arguments.duration
    operation = _limits.Operation.from_flags(arguments, duration)
    model, record = _model_and_record(arguments)
    forecast = model.fit(record).predict(arguments.horizon)
    _waves.print_forecast(forecast, level)
    if forecast.hs > 0:
        _print_risks(model, forecast, arguments)
    if isinstance(model, wc.waves.WaveField) and len(model._targets()) > 1:
        for other in list(model._predict_all(arguments.horizon, None).values())[1:]:
            print()
            _waves.print_forecast(other, level)
    if operation:
        reach = forecast.delay + max(arguments.horizon, duration)
        _print_decision(model._predict_all(reach, None), operation)
    if arguments.output:
        _output.write_table(forecast.to_frame(level), arguments.output)
    if arguments.plot:
        title = arguments.paths[0].name
        if isinstance(model, wc.waves.WaveField):
            recent = record.latest(max(arguments.horizon, 6 * forecast.tp) + 20 * forecast.tp)
            record = _reconstructed(model, recent, forecast.name)
            title += "" if model.target else ", with the past reconstructed"
        figure = wc.plot.forecast(forecast, record, level=level, title=title)
        _output.write_plot(figure, arguments.plot)
