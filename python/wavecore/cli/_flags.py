"""The library's errors and notes, with the options that they name spelled as a command's flags."""

import argparse
import shlex
from collections.abc import Mapping

from wavecore._messages import Message, Option
from wavecore.errors import InputError

_DESTINATIONS = {"station": ["select_station", "station"], "columns": ["columns", "column"]}
"""The names under which commands may keep an option, where that is not simply its own."""
_COMMANDS = {"read_seastate": "`wavecore seastate`"}


def of_command(
    parser: argparse.ArgumentParser, arguments: argparse.Namespace
) -> dict[str, list[str]]:
    """Return the flags of the chosen subcommand, by the name that each sets."""
    flags: dict[str, list[str]] = {}
    for action in parser._actions:
        flags.setdefault(action.dest, []).extend(action.option_strings)
        if isinstance(action, argparse._SubParsersAction) and action.dest in arguments:
            flags |= of_command(action.choices[getattr(arguments, action.dest)], arguments)
    return flags


def _spell(option: Option, flags: Mapping[str, list[str]]) -> str:
    own = next(filter(None, map(flags.get, _DESTINATIONS.get(option.name, [option.name]))), None)
    if not own:
        return _COMMANDS.get(option.name, str(option))
    example = option.example
    values = [] if example is None or example is True else ["none" if example is False else example]
    if isinstance(example, Mapping):
        values = list(next(iter(example.items())))
    return " ".join([" or ".join(own), *(shlex.quote(str(value)) for value in values)])


def spelled(said: str | Exception, arguments: argparse.Namespace) -> str:
    """Return a note or an error as the running command words it."""
    message = said._message if isinstance(said, InputError) else said
    if not isinstance(message, Message):
        return str(message)
    return message.spelled(lambda option: _spell(option, arguments.flags))
