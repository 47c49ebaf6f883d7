"""The flags that give `seastate` a numerical forecast to correct."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import wavecore as wc
from wavecore.cli import _buoys, _flags, _options, _reading
from wavecore.errors import InputError

_PREFIX = "guidance_"


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "guidance",
        "A numerical forecast to correct. Every reading flag has a twin for its files, such as "
        "--guidance-timezone or --guidance-column.",
    ).add_argument
    add(
        "--guidance",
        action="extend",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="its runs, or a folder of them",
    )
    add(
        "--guidance-model",
        action="append",
        nargs="+",
        metavar=("NAME", "FILE"),
        help="the name of one of several models, and then its files; repeat for each",
    )
    add("--delay", type=float, metavar="H", help="from a run's issue until you have it; default 6")
    add("--issued", metavar="TIME", help="in UTC, for a file that states none; default its name's")
    add("--point", nargs=2, type=float, metavar=("LAT", "LON"), help="the buoy's place in a grid")
    add("--guidance-variable", metavar="NAME", help="what a table of leads holds; default hs")

    def add_twin(flag: str, *, dest: str = "", **settings: Any) -> None:
        name = _PREFIX + (dest or flag[2:].replace("-", "_"))
        settings["help"] = argparse.SUPPRESS
        add(f"--guidance-{flag[2:]}", dest=name, **settings)

    _reading.add_options(add_twin)
    add_twin("--column", action="append", nargs=2)


def _models(arguments: argparse.Namespace) -> dict[str, list[Any]]:
    """List the files of each model. Those of --guidance belong to a model with no name."""
    unnamed = {"": arguments.guidance} if arguments.guidance else {}
    return unnamed | _buoys.named("--guidance-model", arguments.guidance_model)


def paths(arguments: argparse.Namespace) -> list[Path]:
    return [Path(path) for files in _models(arguments).values() for path in files]


def _twins(arguments: argparse.Namespace) -> argparse.Namespace:
    """Return the arguments and flags with each --guidance- option in place of the buoy's own."""

    def swapped(named: dict[str, Any]) -> dict[str, Any]:
        twins = {k.removeprefix(_PREFIX): v for k, v in named.items() if k.startswith(_PREFIX)}
        return named | twins

    return argparse.Namespace(**swapped(vars(arguments)) | {"flags": swapped(arguments.flags)})


def read(arguments: argparse.Namespace, model: object) -> dict[str, Any]:
    """Read the guidance and say what it holds. Return it as the keyword arguments of `model`."""
    models, own = _models(arguments), _twins(arguments)
    options = _options.given(
        own, "delay", "issued", "point", "variable", columns=own.column and dict(own.column)
    )
    if not models:
        if options or _reading.options(own):
            raise InputError("these flags describe a numerical forecast: add --guidance FILE")
        return {}
    if not isinstance(model, wc.seastate.Auto):
        raise InputError(f"--guidance needs the model auto, not {type(model).__name__}")
    try:
        guidance = wc.read_guidance(models, **options, **_reading.options(own))
    except InputError as error:
        raise InputError(_flags.spelled(error, own)) from None
    issues = guidance["issued"].drop_duplicates()
    span = " to ".join(dict.fromkeys(f"{time:%Y-%m-%d %H:%M}" for time in issues.iloc[[0, -1]]))
    hours = (guidance["time"] - guidance["issued"]).max().total_seconds() / 3600
    count = guidance["member"].nunique() if "member" in guidance else 1
    members = f" of {count:,} members" * (count > 1)
    print(
        f"Guidance: {len(issues):,} run{'s' * (len(issues) > 1)}{members}, issued {span} UTC, to "
        f"{hours:g} h, with {', '.join(guidance.select_dtypes('number').columns)}",
        *(_flags.spelled(note, own) for note in guidance.attrs["notes"]),
        sep="\n  ",
    )
    return {"guidance": guidance}
