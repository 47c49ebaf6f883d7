"""A C program gets the same numbers as Python from each kernel of the slow-amplitude method."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavecore as wc
from wavecore import _core, waves
from wavecore import autoregression as ar

SOURCE = Path(__file__).parents[2] / "cpp" / "tests" / "c_kernels.c"
CHOSEN = {"alpha": 0.3, "penalty": 0.02, "band": (0.05, 0.2)}


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """The program's results by name. It links the library that is installed beside the core."""
    package, compiler = Path(_core.__file__).parent, shutil.which("cc")
    library = package / "lib" / "libwavecore.so"
    if compiler is None or not library.exists():
        pytest.skip("it needs a C compiler, and the shared library of a Linux build")
    program = tmp_path_factory.mktemp("c") / "c_kernels"
    flags = [f"-I{package / 'include'}", library, f"-Wl,-rpath,{library.parent}", "-lm"]
    subprocess.run([compiler, "-std=c99", SOURCE, *flags, "-o", program], check=True)
    lines = subprocess.run(
        [program], check=True, capture_output=True, text=True
    ).stdout.splitlines()
    return {name: np.array(values, float) for name, *values in map(str.split, lines)}


def assert_same(printed, **results):
    for name, result in results.items():
        assert_allclose(printed[name], np.ravel(result), rtol=1e-12, atol=1e-12, err_msg=name)


def test_the_extrema_and_frequencies_are_the_same(printed):
    times, heights = waves.find_extrema(wc.Record(printed["elevation"], 2))
    starts = [[0.06, 0.1, 0.19], [0.082, 0.099, 0.118]]
    chosen = waves.fit_frequencies(times, heights, starts=starts, **CHOSEN)
    assert_same(
        printed,
        times=times,
        heights=heights,
        chosen_frequencies=chosen.frequencies,
        cost=chosen.cost,
        frequencies=waves.fit_frequencies(times, heights, 3).frequencies,
    )


def test_the_amplitudes_are_the_same(printed):
    times, heights, hertz = printed["times"], printed["heights"], printed["frequencies"]
    amplitudes = waves.solve_amplitudes(times, heights, hertz)
    assert_same(
        printed,
        amplitudes=amplitudes,
        chosen_amplitudes=waves.solve_amplitudes(times, heights, hertz, epsilon=0.004, alpha=0.3),
        synthesized=waves.synthesize(times, hertz, amplitudes),
        resampled=waves.resample(times, amplitudes, [20, 100.5, 333]),
    )


def test_the_autoregressions_are_the_same(printed):
    halves = printed["elevation"].reshape(2, -1)
    dmd = ar.fit_dmd(halves, 12, rank=4)
    assert_same(
        printed,
        lsq=ar.fit_lsq(halves, 12),
        dmd=dmd,
        extrapolated=ar.extrapolate(printed["elevation"], dmd[0], 20),
        stabilized=ar.stabilize([1.9, -1.2]),
    )


@pytest.mark.parametrize(
    "model",
    [
        waves.SlowAmplitude(3, dynamics="lsq", order=6, epsilon=0.004, **CHOSEN),
        waves.SlowAmplitude(3, dynamics="stochastic"),
    ],
    ids=lambda model: model.dynamics,
)
def test_a_processors_amplitudes_are_the_same(printed, model):
    live = wc.Processor(2, 10, model=model)
    live.push(printed["elevation"])
    found, ends = live.forecast_amplitudes(), [0, -1]
    std = np.full((2, 7), np.nan) if found.std is None else found.std[ends]
    parts = found.frequencies, found.mean[ends], std, found.level
    assert_same(printed, **{f"{model.dynamics}_stream": np.concatenate(parts, axis=None)})
