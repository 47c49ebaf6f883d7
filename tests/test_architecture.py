"""Imports run one way, and the package loads little until it is used."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wavecore as wc

PACKAGE = Path(__file__).parents[1] / "python" / "wavecore"
LAYERS = {"io": 1, "ensemble": 2, "waves": 3, "seastate": 3, "plot": 4, "cli": 5, "__main__": 6}
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]

CPP = PACKAGE.parents[1] / "cpp"
CPP_ORDER = "base simd autoregression risk forecaster field slow_amplitude stream c".split()  # noqa: SIM905
CPP_RANKS = {part: rank for rank, part in enumerate(CPP_ORDER)}
CPP_RANKS["ensemble"] = CPP_RANKS["stream"]


def part_of(name):
    """The top-level module that holds a submodule or a public name."""
    return getattr(getattr(wc, name, None), "__module__", f"wavecore.{name}").split(".")[1]


def parts_used(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        names = []
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in (
            "wc",
            "wavecore",
        ):
            names = [f"wavecore.{node.attr}"]
        yield from (part_of(name.split(".")[1]) for name in names if name.startswith("wavecore."))


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_run_one_way(path):
    own = path.relative_to(PACKAGE).with_suffix("").parts[0]
    used = set(parts_used(path)) - {own}
    if own == "reference":
        assert not used, "a twin imports only other twins: take Floats from wavecore.reference"
    else:
        assert "reference" not in used
        assert not {part for part in used if LAYERS.get(part, 0) >= max(1, LAYERS.get(own, 0))}


@pytest.mark.parametrize(
    "code",
    [
        "",
        "wc.waves.forecast(wc.Record([0, 1, 0.5, -1, -0.5] * 99, 1), 5)",
        "wc.Processor(2).forecast()",
    ],
)
def test_the_main_job_loads_only_numpy(code):
    script = f"import sys, wavecore as wc\n{code}\nprint(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "scipy", "tqdm", "matplotlib", "torch"} & set(loaded.stdout.split())


def test_the_bindings_use_only_the_public_headers():
    sources = sorted((CPP / "bindings").iterdir())
    assert sources
    assert [path.name for path in sources if '#include "..' in path.read_text("utf-8")] == []


def part_of_header(name):
    """The folder of cpp/src that a header belongs to.

    A public header goes with the source file or the folder of its name. One that has neither
    belongs to the highest part that it includes.
    """
    folder, stem = Path(name).parts[0], Path(name).stem
    if folder != "wavecore":
        return folder
    homes = {path.parent.name for path in CPP.glob(f"src/*/{stem}.cpp")} | ({stem} & set(CPP_RANKS))
    if homes:
        return min(homes, key=CPP_RANKS.get)
    included = map(part_of_header, includes(CPP / "include" / name))
    return max(included, key=CPP_RANKS.get, default="base")


def includes(path):
    """The project's headers that a file includes. The C headers name each other with no folder."""
    names = re.findall(r'^#include "(.+)"', path.read_text("utf-8"), re.MULTILINE)
    return [name if "/" in name else f"wavecore/{name}" for name in names]


def test_cpp_includes_run_one_way():
    parts = {path: path.relative_to(CPP / "src").parts[0] for path in CPP.glob("src/**/*.[ch]pp")}
    for path in CPP.glob("include/wavecore/*"):
        parts[path] = part_of_header(f"wavecore/{path.name}")
    assert set(parts.values()) >= set(CPP_RANKS) - {"field"}
    upward = [
        f"{path.relative_to(CPP)} includes {name}"
        for path, own in parts.items()
        for name in includes(path)
        if (used := part_of_header(name)) != own and CPP_RANKS[used] >= CPP_RANKS[own]
    ]
    assert upward == []
