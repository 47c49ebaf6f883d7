"""The watch of the core against its twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wavecore as wc
from helpers import seeds, with_upwave_gauge
from wavecore import _core, waves
from wavecore.reference import forecaster, watch


@given(st.integers(0, 150), st.floats(0.1, 4), seeds)
def test_the_error_level_equals_its_twin(count, size, seed):
    errors = size * np.random.default_rng(seed).normal(size=count)
    errors[::7] = np.nan
    found, expected = _core.judge_errors(errors[::-1]), watch.error_level(errors)
    assert_allclose([found.fast, found.slow, found.inflation], [*expected, expected.inflation])
    assert found.failed == expected.failed


FAULTS = {
    "none": lambda z, noise: z,
    "white": lambda z, noise: noise,
    "dies": lambda z, noise: np.r_[z[:-200], 0.06 * noise[-200:]],
    "shrinks": lambda z, noise: np.r_[z[:-200], z[-200:] / 20],
    "clips": lambda z, noise: z.clip(-0.8, 0.8).round(2),
    "clipped once": lambda z, noise: np.r_[z[:300].clip(max=0.5), z[300:]],
}


@pytest.mark.parametrize("fault", list(FAULTS))
@settings(max_examples=8)
@given(st.integers(14, 47), seeds)
def test_a_sensors_health_equals_its_twin(fault, blocks, seed):
    z = waves.simulate(16 * blocks + 1, seed=seed).elevation
    samples = FAULTS[fault](z, np.random.default_rng(seed).normal(size=z.size))
    found, expected = _core.check_sensor(samples, 2), watch.sensor_health(samples)
    assert (found.white, found.clipping) == (expected.white, expected.clipping)
    assert found.collapsed == (expected.collapsed_for > 0)
    assert found.stuck or found.age == expected.collapsed_for
    assert found.former_deviation == pytest.approx(expected.former_deviation)


@pytest.mark.parametrize("fault", ["rough", "rough on a tide", "wild", "rewired"])
def test_a_watched_forecast_equals_its_twin(fault):
    sound = with_upwave_gauge(600)
    signals = np.column_stack([sound.elevation, sound.channels["upwave"]])
    if fault == "rewired":
        signals[-60:, 1] *= -1
    elif fault == "wild":
        signals[-5:, 0] += [1, 2, 3, 3, 2]
    else:
        signals[-40:] += 0.1 * np.random.default_rng(0).normal(size=(40, 2))
    if fault == "rough on a tide":
        signals += np.linspace(0, 1, len(signals))[:, None]
    record = wc.Record(signals[:, 0], 2, channels={"upwave": signals[:, 1]})
    forecast = waves.Auto(history=601).fit(record).predict(10)
    mean, variance = forecaster.forecast(signals, forecast.tp * 2, 20)
    assert_allclose([forecast.mean, forecast.std], [mean, variance**0.5], atol=1e-6)
    assert forecast.std[0] > 1.5 * waves.forecast(sound, 10).std[0]
