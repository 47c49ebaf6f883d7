"""The settings of a model that keeps each argument of its constructor under the same name."""

import inspect
from typing import Any


def settings(model: object) -> dict[str, Any]:
    """The arguments with which `model` was constructed, by name."""
    return {name: getattr(model, name) for name in inspect.signature(type(model)).parameters}


def changed(model: object) -> dict[str, Any]:
    """The settings that are not at their defaults."""
    parameters = inspect.signature(type(model)).parameters
    return {
        name: value
        for name, value in settings(model).items()
        if (tuple(value) if isinstance(value, list) else value) != parameters[name].default
    }


def describe(model: object) -> str:
    """The call that makes `model`, without the settings that are at their defaults."""
    arguments = (f"{name}={value!r}" for name, value in changed(model).items())
    return f"{type(model).__name__}({', '.join(arguments)})"
