"""States of each layout, from Python and from C. They ran over the first 40 steps of `series`."""

import ctypes
from pathlib import Path

import numpy as np
import pytest

import wavecore as wc

SAVED = Path(__file__).parents[1] / "saved"


def series():
    t = np.arange(50)[:, None] + [0, 17]
    truth = 2 + np.sin(t / 5) + 0.05 * np.sin(t * t)
    return truth[..., None] * [0.9, 1.1, 1.3] + 0.1 * np.cos(t[..., None] * [1, 2, 3]), truth


@pytest.mark.parametrize("kind", ["Auto", "ExponentiatedGradient", "Ridge"])
def test_both_layouts_forecast_alike_and_notice_a_dead_sensor(kind):
    x, y = series()
    y[44:, 1] = 0
    with pytest.warns(wc.ForecastWarning, match="at station 1"):
        old, new = (
            wc.load(SAVED / f"ensemble.{kind}.v{n}.zip").run(x[40:], y[40:]) for n in (1, 2)
        )
    np.testing.assert_allclose(old.interval(), new.interval(), rtol=1e-7)
    assert old.set_aside[4:, 1].all()


class Options(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("settings", ctypes.c_double * 3),
        ("members", ctypes.c_uint32),
        ("stations", ctypes.c_uint32),
        ("lead_steps", ctypes.c_uint32),
        ("rest", ctypes.c_int32 * 3),
    )


def c_aggregator():
    """The library, the handle of an automatic aggregator for `series`, and its memory."""
    shared = [*Path(wc.get_library_dir()).glob("libwavecore.so*")]
    if not shared:
        pytest.skip("this test loads the shared library under its Linux name")
    library, options, handle = ctypes.CDLL(str(shared[0])), Options(), ctypes.c_void_p()
    library.wavecore_aggregator_options_init(
        ctypes.byref(options), ctypes.c_size_t(ctypes.sizeof(options))
    )
    options.members, options.stations, options.lead_steps = 3, 2, 2
    memory = ctypes.create_string_buffer(100_000)
    size = ctypes.c_size_t(len(memory))
    status = library.wavecore_aggregator_init(
        memory, size, ctypes.byref(options), ctypes.byref(handle)
    )
    assert status == 0
    return library, handle, memory


@pytest.mark.parametrize("version", [1, 2])
def test_c_loads_a_state_of_each_layout(version):
    library, handle, _memory = c_aggregator()
    state = (SAVED / f"aggregator.v{version}.bin").read_bytes()
    assert library.wavecore_aggregator_load(handle, state, ctypes.c_size_t(len(state))) == 0
    members, prediction = series()[0][40], np.empty(2)
    library.wavecore_aggregator_predict(
        handle, members.ctypes, 1, ctypes.c_double(0.9), prediction.ctypes, None, None
    )
    assert prediction[0] == pytest.approx(2.9727167124, rel=1e-7)
