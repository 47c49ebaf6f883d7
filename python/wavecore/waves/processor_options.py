"""The arguments of a `Processor`, to and from the options of the core's processor."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

from wavecore import _checks, _core
from wavecore._units import unit_of
from wavecore.errors import InputError
from wavecore.waves import slow_stream
from wavecore.waves.context import Clock
from wavecore.waves.field_layout import FieldLayout
from wavecore.waves.slow_amplitude import SlowAmplitude

Model = Literal["auto", "slow_amplitude", "stochastic"]


class Output(NamedTuple):
    """Something that a processor forecasts."""

    name: str
    unit: str


def options_of(
    clock: Clock,
    horizon: float,
    *,
    signals: int,
    model: Model | SlowAmplitude,
    forecast_all: bool,
    is_field: bool,
    max_period: float,
    n_frequencies: int,
    clean: bool,
    history: float | None,
    order: int | None,
) -> _core.ProcessorOptions:
    """Check the constructor's arguments, for samples that hold `signals` values each."""
    options, rate = _core.ProcessorOptions(), clock.sample_rate
    options.sample_rate, options.horizon = rate, float(horizon)
    options.delay, options.depth = clock.delay, clock.depth or 0.0
    options.max_period = _checks.number(
        "max_period", max_period, 4 / rate, _core.MAX_PERIOD_SAMPLES / rate
    )
    options.channels = signals
    options.frequencies = _checks.integer(
        "n_frequencies", n_frequencies, most=_core.MAX_FREQUENCIES
    )
    if (
        isinstance(model, SlowAmplitude)
        or _checks.choice("model", model, get_args(Model)) != "auto"
    ):
        slow_stream.configure(options, model)
    if forecast_all:
        if model != "auto":
            raise InputError(f"needs the model 'auto', not {model!r}", subject="forecast_all")
        options.model = _core.StreamModel.all_signals
    if is_field:
        options.model = _core.StreamModel.field
    options.clean = bool(clean)
    if history is not None:
        least, most = options.MIN_HISTORY_SAMPLES / rate, options.MAX_HISTORY_SAMPLES / rate
        options.history = _checks.number("history", history, least, most)
    if order is not None:
        fewest = max(options.MIN_ORDER, options.channels)
        options.order = _checks.integer("order", order, fewest, options.MAX_ORDER)
    return options


def settings_of(options: _core.ProcessorOptions) -> dict[str, Any]:
    """The constructor's arguments that the core keeps."""
    is_slow = options.model == _core.StreamModel.slow_amplitude
    return {
        "sample_rate": options.sample_rate,
        "horizon": options.horizon,
        "model": slow_stream.model_of(options) if is_slow else "auto",
        "forecast_all": options.model == _core.StreamModel.all_signals,
        "delay": options.delay,
        "depth": options.depth or None,
        "max_period": options.max_period,
        "n_frequencies": options.frequencies,
        "clean": options.clean,
        "history": options.history or None,
        "order": options.order or None,
    }


def outputs_of(
    options: _core.ProcessorOptions, names: Sequence[str], layout: FieldLayout | None
) -> list[Output]:
    """What a processor forecasts: a field's targets, or else the first or all of `names`."""
    if layout is not None:
        return [Output(name, at.unit) for name, at in layout.targets.items()]
    every = options.model == _core.StreamModel.all_signals
    return [Output(name, unit_of(name)) for name in (names if every else names[:1])]
