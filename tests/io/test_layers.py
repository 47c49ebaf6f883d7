"""Within `wavecore.io`, imports run one way, so that text/ can know no provider."""

import ast
import importlib
from pathlib import Path

import pytest

import wavecore.io

PACKAGE = Path(wavecore.io.__file__).parent
MODULES = sorted(PACKAGE.rglob("*.py"))
LOWEST = {"_notes": 0, "_sheets": 0, "files": 1, "text": 2}
RESULTS, FORMATS, READERS = 3, 4, 5


def layer(part):
    """The private modules at the top hold what formats return. The public ones are the readers."""
    if part == "formats":
        return FORMATS
    private = part.startswith("_") and part != "__init__"
    return LOWEST.get(part, RESULTS if private else READERS)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_a_module_imports_nothing_from_a_layer_above_it(path):
    own = path.relative_to(PACKAGE).with_suffix("").parts[0]
    imported = [
        f"{node.module}.{alias.name}".split(".")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    ]
    used = {name[2] for name in imported if name[:2] == ["wavecore", "io"]}
    assert {part for part in used if layer(part) > layer(own)} == set()


@pytest.mark.parametrize(
    "path",
    [
        "download.fetch",
        "elevation.read_elevation",
        "elevation.time_span",
        "files.list_files",
        "seastate.read_seastate",
        "table.read_table",
    ],
)
def test_a_released_function_stays_in_the_module_that_pickles_name(path):
    module, name = f"wavecore.io.{path}".rsplit(".", 1)
    assert getattr(importlib.import_module(module), name).__module__ == module
