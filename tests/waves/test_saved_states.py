"""Saved objects whose state has parts that the other files in tests/saved lack."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavecore as wc

SAVED = Path(__file__).parents[1] / "saved"


def forecasts(saved):
    """The mean and the deviation of every output, as rows."""
    joint = saved.forecast_all() if isinstance(saved, wc.Processor) else saved.predict_all(10)
    return [row for each in joint.values() for row in (each.mean, each.std)]


@pytest.mark.parametrize(
    "name", ["Processor.all_signals.v2", "Processor.stochastic.v2", "outputs.Auto.v1"]
)
def test_a_file_of_an_earlier_release_forecasts_every_output_the_same(name):
    expected = np.loadtxt(SAVED / f"{name}.txt")
    assert_allclose(forecasts(wc.load(SAVED / f"{name}.zip")), expected, atol=1e-4)
