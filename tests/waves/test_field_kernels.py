"""The wave field's core, beside its NumPy twin."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavecore as wc
from wavecore import waves
from wavecore.reference import field as twin
from wavecore.sensors import SENSOR_KINDS

ROLL = waves.Response(
    [0.02, 0.1, 0.45],
    [0, 90, 180],
    [[0, 1j, 0], [0, 4 + 3j, 0], [0, 0, 0]],
    unit="deg",
    symmetry="odd",
)
SENSORS = {
    "heave": wc.Sensor("elevation", x=-40, y=10),
    "surge": wc.Sensor("east_velocity", x=-40, y=10, delay=0.3),
    "sway": wc.Sensor("north", x=-25, y=-15, z=-3),
}
TARGETS = {"elevation": wc.Sensor("elevation"), "roll": wc.Sensor(ROLL, x=5, heading=200)}


def blank(sensors, rate, depth, count=256):
    directions = np.arange(count) * 360 / count
    return twin.Field(
        list(sensors.values()), rate, depth, directions, twin.von_mises_bumps(directions)
    )


def twin_of(model):
    parts = model._field.parts()
    fitted = {name: parts[name] for name in ("stride", "peak", "knots", "waves", "noise")}
    return replace(blank(model.sensors, parts["sample_rate"], model.depth), **fitted)


def signals_of(record):
    return np.array(list(record.channels.values()))


@pytest.fixture(scope="module")
def record():
    return waves.simulate(500, sensors=SENSORS, sample_rate=4, tp=9, depth=25, noise=0.05, seed=3)


def test_the_fit_matches_the_twin(record, instruction_set):
    # The record is short enough that the core takes every frequency too.
    short = record[:640]
    parts = waves.WaveField(SENSORS, depth=25).fit(short)._field.parts()
    expected = twin.fit(blank(SENSORS, 4, 25, 64), signals_of(short))
    assert parts["stride"] == expected.stride == 2
    assert_allclose(parts["knots"], expected.knots, rtol=1e-9)
    assert_allclose(parts["waves"], expected.waves, atol=1e-3 * expected.waves.max())
    assert_allclose(parts["noise"], expected.noise, rtol=0.01)


def test_one_pressure_gauge_is_fitted_as_the_twin_does():
    gauge = {"p": wc.Sensor("pressure", z=-20)}
    record = waves.simulate(300, sensors=gauge, sample_rate=1, depth=20, seed=1)
    parts = waves.WaveField(gauge, depth=20).fit(record)._field.parts()
    start = twin.Field(list(gauge.values()), 1, 20, np.zeros(1), np.ones((1, 1)))
    expected = twin.fit(start, signals_of(record))
    assert_allclose(parts["waves"], expected.waves, rtol=1e-6)
    assert_allclose(parts["noise"], expected.noise, rtol=1e-6)


@pytest.mark.parametrize("lost", [0, 0.2, 0.7])
def test_joint_forecasts_match_a_dense_solve(record, lost, instruction_set):
    targets = TARGETS | {"heave": SENSORS["heave"]}
    model = waves.WaveField(SENSORS, depth=25).fit(record)
    signals = signals_of(record)
    signals[np.repeat(np.random.default_rng(1).random((3, 1000)) < lost, 2, axis=1)] = np.nan
    patchy = record.replace(channels=dict(zip(SENSORS, signals, strict=True)))
    forecasts = model._forecasts(patchy, 40, targets)
    lags = model._prepared.forecaster.reach // 2
    mean, covariance = twin.forecast(twin_of(model), signals, list(targets.values()), lags, 21)
    for t, forecast in enumerate(forecasts.values()):
        own, size = covariance[3 + t :: 3, 3 + t :: 3], forecast.hs / 4
        assert_allclose(forecast.mean[1::2], mean[1:, t], atol=0.02 * size)
        assert_allclose(forecast.covariance()[1::2, 1::2], own, atol=0.01 * size**2)


@pytest.mark.parametrize("kind", SENSOR_KINDS)
def test_every_kind_is_reconstructed_from_the_surface(kind):
    sensors = {"z": wc.Sensor("elevation"), "truth": wc.Sensor(kind, x=6, y=4, z=-4, delay=0.4)}
    sea = {"direction": 240, "spread": 0, "depth": 15}
    record = waves.simulate(400, sensors=sensors, noise=0.001, seed=2, **sea)
    model = waves.WaveField({"z": sensors["z"]}, at=sensors["truth"], **sea).fit(record)
    truth = record.channels["truth"]
    assert np.std((model.reconstruct().elevation - truth)[40:-40]) < 0.06 * truth.std()
