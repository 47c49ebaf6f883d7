"""A slow-amplitude model's settings, to and from those of the core's processor."""

from typing import Any

from wavecore import _checks, _core
from wavecore.errors import InputError
from wavecore.waves.slow_amplitude import SlowAmplitude

NAMED = {"slow_amplitude": _core.Dynamics.dmd, "stochastic": _core.Dynamics.stochastic}
"""The dynamics of the models that a processor knows by name. Their other settings are defaults."""


def configure(options: _core.ProcessorOptions, model: SlowAmplitude | str) -> None:
    """Make `options` those of a model, or of one of the names in `NAMED`."""
    options.model, slow = _core.StreamModel.slow_amplitude, options.slow
    if isinstance(model, str):
        slow.dynamics = NAMED[model]
        return
    if model.dynamics == "lstm":
        raise InputError("a Processor cannot run the lstm dynamics: choose another")
    model._refuse(["starts", "step", "target"], "does not apply in a Processor")
    if model.history is not None and (model.schedule, model.history) != (
        "paper",
        _core.PAPER_HISTORY,
    ):
        raise InputError("a Processor keeps its own history: leave the model's out")
    options.frequencies = model.n_frequencies
    slow.dynamics = getattr(_core.Dynamics, model.dynamics)
    if model.dynamics == "stochastic":
        return
    slow.schedule = getattr(_core.Schedule, model.schedule)
    slow.order = _checks.integer("the model's order", model.order or 0, 0, slow.MAX_ORDER)
    slow.epsilon, slow.penalty = model.epsilon or 0.0, model.penalty
    slow.alpha = -1.0 if model.alpha is None else model.alpha
    slow.lowest, slow.highest = model.band or (0.0, 0.0)


def model_of(options: _core.ProcessorOptions) -> SlowAmplitude | str:
    """What `configure` was given, by name if it has one."""
    slow, plain = options.slow, _core.ProcessorOptions()
    for name in NAMED:
        configure(plain, name)
        if plain.slow == slow:
            return name
    names: dict[str, Any] = {"dynamics": slow.dynamics.name, "schedule": slow.schedule.name}
    return SlowAmplitude(
        options.frequencies,
        **names,
        order=slow.order or None,
        epsilon=slow.epsilon or None,
        alpha=None if slow.alpha < 0 else slow.alpha,
        penalty=slow.penalty,
        band=(slow.lowest, slow.highest) if slow.highest else None,
    )
