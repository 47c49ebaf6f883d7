"""The C++ of this folder, compiled for this CPU into build/bench and called through ctypes."""

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from ctypes import POINTER, c_bool, c_double, c_int
from functools import cache, partial
from pathlib import Path

import numpy as np

from common import fastest
from peers import Absent, Work
from problems import ALPHA, PENALTY

CACHE = Path(__file__).resolve().parents[1] / "build" / "bench"
FLAGS = ("-std=c++20", "-O3", "-march=native", "-DNDEBUG", "-fPIC", "-fvisibility=hidden")


def _library(name: str, install: str, flags: Sequence[str], links: Sequence[str]) -> ctypes.CDLL:
    compiler = shlex.split(os.environ.get("CXX") or "c++")
    if shutil.which(compiler[0]) is None:
        raise Absent(install)
    source = Path(__file__).with_name(f"{name}.cpp")
    command = [*compiler, *FLAGS, *flags]
    # The macros name the compiler, the CPU's features and the version of each header.
    macros = subprocess.run([*command, "-E", "-dM", source], capture_output=True, check=False)
    if macros.returncode != 0:
        raise Absent(install)
    recipe = (command, links, sorted(macros.stdout.splitlines()), source.read_bytes())
    library = CACHE / f"{name}-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}.so"
    if not library.exists():
        print(f"Compiling {source.name}, once", file=sys.stderr)
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            unit, linked = Path(folder, "unit.o"), Path(folder, "linked.so")
            subprocess.run([*command, "-c", source, "-o", unit], check=True)
            # Linked with -ffast-math, a library would change the whole process's arithmetic.
            subprocess.run([*compiler, "-shared", unit, "-o", linked, *links], check=True)
            linked.replace(library)
    return ctypes.CDLL(str(library))


@cache
def _ceres() -> ctypes.CDLL:
    # -ffast-math gives the peer the C library's vector sines.
    flags = ("-ffast-math", "-isystem", "/usr/include/eigen3")
    return _library("ceres_fit", "apt-get install g++ libceres-dev", flags, ("-lceres", "-lglog"))


def ceres(
    times: np.ndarray, heights: np.ndarray, starts: np.ndarray, *, tiny: bool, projected: bool
) -> Work:
    """The frequencies that each start leads to. See ceres_fit.cpp for the settings."""
    fit, array = _ceres().fit_frequencies, np.ctypeslib.ndpointer(float, flags="C")
    fit.argtypes = (array, array, c_int, array, c_int, c_int, c_double, c_double, c_bool, c_bool)
    fit.restype = None

    def work() -> np.ndarray:
        hertz = starts.copy()
        fit(times, heights, len(times), hertz, *hertz.shape, ALPHA, PENALTY, tiny, projected)
        return hertz

    return work


def fma_peak() -> float:
    """The most double-precision operations that one core does in a second."""
    probe = _library("fma_peak", "apt-get install g++", ("-ffp-contract=fast",), ()).multiply_add
    probe.argtypes, probe.restype = (c_int, c_double, POINTER(c_double)), c_double
    work = partial(probe, 500_000, 0.5, c_double())
    return work() / fastest(work)
