"""The `wavecore` command.

Each public module here is the subcommand of its name. Its docstring is the help, and it has
``configure(parser)`` and ``run(arguments)``. It imports what is heavy inside `run`.
"""

import argparse
import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence

import wavecore
from wavecore.cli import _flags, _freshness
from wavecore.errors import ForecastWarning, InputError, MissingExtraError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="wavecore", description="Forecast ocean waves.")
    parser.add_argument("--version", action="version", version=f"wavecore {wavecore.__version__}")
    commands = parser.add_subparsers(
        title="commands", dest="command", required=True, metavar="COMMAND"
    )
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            text = module.__doc__ or ""
            command = commands.add_parser(
                found.name, help=text.partition("\n")[0], description=text
            )
            command.set_defaults(run=module.run)
            module.configure(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, or 2 for bad input, or 3 for data older than --max-age."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    arguments.flags = _flags.of_command(parser, arguments)
    shown: set[str] = set()

    def show_once(message: Warning | str, *_: object, **__: object) -> None:
        """The filter "once" forgets whenever another package changes the filters."""
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ForecastWarning)
            warnings.showwarning = show_once
            arguments.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes standard output again at exit, which would raise the same error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, MissingExtraError, OSError) as error:
        print(f"error: {_flags.spelled(error, arguments)}", file=sys.stderr)
        return _freshness.EXIT_CODE if isinstance(error, _freshness.StaleDataError) else 2
    except MemoryError:
        print("error: there is not enough free memory: give less data at a time", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0
