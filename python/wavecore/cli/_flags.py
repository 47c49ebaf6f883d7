"""The library's messages, with its options named as a command's flags."""

import argparse
import re

_OPTION = re.compile(
    r"""(?<!\w)'[^']*'(?!\w)"""  # a quotation, which stays as it is
    r"|(?<!\S)(?:(?P<keyword>[a-z_]+)=(?P<value>(?=[\w']))?"
    r"|(?P<name>^[a-z]+(?= must )|[a-z]+(?:_[a-z]+)+(?=[ ,:]|$)))"
)
_PYTHON = {
    r"columns=\{('.*?'): ('.*?')\}": r"--column \1 \2",
    r"(?<= )columns=": "--column",
    r"(?<= )read_seastate\b": "`wavecore seastate`",
}


def _flags(parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> dict[str, list[str]]:
    """The flags of the chosen subcommand, by the name that each sets."""
    flags: dict[str, list[str]] = {}
    for action in parser._actions:
        flags.setdefault(action.dest, []).extend(action.option_strings)
        if isinstance(action, argparse._SubParsersAction) and action.dest in arguments:
            flags |= _flags(action.choices[getattr(arguments, action.dest)], arguments)
    return flags


def in_flags(message: str, parser: argparse.ArgumentParser, arguments: argparse.Namespace) -> str:
    """Reword ``name=``, ``a_name`` and a leading "name must", where the command has that flag."""
    flags = _flags(parser, arguments)

    def reword(found: re.Match[str]) -> str:
        own = flags.get(found["keyword"] or found["name"])
        return " or ".join(own) + " " * (found["value"] is not None) if own else found[0]

    for python, shell in _PYTHON.items():
        message = re.sub(python, shell, message)
    return _OPTION.sub(reword, message)
