"""docs/api.md lists the public names, signatures and flags, and so pins them.

Once a release has them they may only grow. After adding one, run this file to rewrite the page.
"""

import dataclasses
import enum
import importlib
import inspect
import re
from pathlib import Path

from wavecore import cli
from wavecore._savable import Savable

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "api.md"
MODULES = """waves autoregression quality spectrum io ensemble ensemble.swan
seastate seastate.diagnostics metrics plot simd"""
BASES = ("WaveModel", "Aggregator", "SeaStateModel")  # their constructors are for subclasses
INTRODUCTION = """# API reference

Everything here keeps working in later releases, and everything else is private. `help()` on a name
gives its details, and the manual's pages have worked examples. Inherited members are listed under
their base class. `wavecore.__version__` is the release. `wavecore.reference` is there to be read,
and may change.
"""


def signature(name, value, skip=0):
    parameters = list(inspect.signature(value).parameters.values())[skip:]
    plain = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return f"{name}{plain}"


def row(text, value):
    summary = (inspect.getdoc(value) or "").split("\n\n")[0].replace("\n", " ").replace("|", r"\|")
    return f"| `{text}` | {summary} |"


def class_rows(name, cls):
    bases = [base.__name__ for base in cls.__bases__ if base not in (object, Savable)]
    result = dataclasses.is_dataclass(cls) and cls.__dataclass_params__.init
    if issubclass(cls, enum.Enum):
        yield row(f"{name}: {', '.join(f'{each.name}={each.value}' for each in cls)}", cls)
        return
    if (
        result
        or cls.__name__ in BASES
        or issubclass(cls, BaseException)
        or not inspect.isfunction(cls.__init__)
    ):
        yield row(f"{name}({', '.join(bases)})" if bases else name, cls)
    else:
        yield row(signature(name, cls), cls)
    fields = [field for field in inspect.get_annotations(cls) if not field.startswith("_")]
    if fields:
        yield f"| `{name}` fields | {', '.join(f'`{field}`' for field in fields)} |"
    for member, value in vars(cls).items():
        if member.startswith("_") or member in fields:
            continue
        if isinstance(value, property):
            yield row(f"{name}.{member}", value)
        elif inspect.isfunction(value) or isinstance(value, classmethod):
            function = getattr(value, "__func__", value)
            yield row(signature(f"{name}.{member}", function, skip=1), function)


def module_rows(module, seen):
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if inspect.ismodule(value):
            continue
        if not callable(value):
            yield f"| `{name}` | A constant. |"
        elif value in seen:
            yield f"| `{name}` | The same as `{seen[value]}`. |"
        else:
            seen[value] = f"{module.__name__}.{name}"
            yield from (
                class_rows(name, value)
                if inspect.isclass(value)
                else [row(signature(name, value), value)]
            )


def command_rows(parser):
    flags = []
    for action in parser._actions:
        if action.nargs == "A...":
            for command in action.choices.values():
                yield from command_rows(command)
        elif action.dest != "help":
            flags += action.option_strings or [action.dest.upper()]
    if flags:
        yield f"| `{parser.prog}` | {' '.join(f'`{flag}`' for flag in flags)} |"


def reference():
    lines, seen = [INTRODUCTION], {}
    for name in ["wavecore", *(f"wavecore.{name}" for name in MODULES.split())]:
        rows = module_rows(importlib.import_module(name), seen)
        lines += [f"## `{name}`\n", "| Name | What it is |", "|---|---|", *rows, ""]
    lines += [
        "## Commands\n",
        "| Command | Arguments |",
        "|---|---|",
        *command_rows(cli._parser()),
        "",
    ]
    header = (ROOT / "cpp/include/wavecore/wavecore.h").read_text("utf-8")
    code = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    found = re.findall(
        r"^(?:WAVECORE_API |(?=typedef|enum))((?:[^;{]|\{.*?\})*;)", code, re.M | re.S
    )
    declarations = (" ".join(each.split()) for each in found)
    return "\n".join([*lines, "## `wavecore.h`\n", "```c", *declarations, "```", ""])


def test_the_public_interface_is_the_one_that_the_reference_lists():
    assert reference().splitlines() == PAGE.read_text("utf-8").splitlines()


if __name__ == "__main__":
    PAGE.write_text(reference(), "utf-8")
