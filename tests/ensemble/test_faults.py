"""Sensors that fail while they still report, threads, and the quick path of a single step."""

import copy
import pickle
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.ensemble import Auto, ExponentiatedGradient, Ridge
from wavecore.metrics import coverage, rmse

every_rule = pytest.mark.parametrize("make", [Auto, Ridge, ExponentiatedGradient])
FAULTS = {
    "zero": lambda truth: np.zeros(len(truth)),
    "noise": lambda truth: np.random.default_rng(1).normal(0.01, 0.01, len(truth)),
    "stuck": lambda truth: np.full(len(truth), truth[0]),
}


def simulated(times=600):
    rng = np.random.default_rng(0)
    truth = 2 + np.sin(np.arange(times) / 9) + rng.normal(0, 0.05, times)
    return truth[:, None] * [0.9, 1.1, 1.2] + rng.normal(0, 0.1, (times, 3)), truth.round(2)


@every_rule
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_sensor_is_set_aside_until_it_recovers(make, fault):
    x, truth = simulated()
    observed, failed = truth.copy(), slice(300, 450)
    observed[failed] = FAULTS[fault](truth[failed])
    mix, expected = make(3), "stuck" if fault == "stuck" else "zero"
    with pytest.warns(wc.ForecastWarning, match="set aside"):
        result = mix.run(x[:450], observed[:450])
    assert mix.faults == (expected,)
    assert not result.set_aside[:300].any()
    assert result.set_aside[305:].all()
    assert rmse(result.prediction[310:], truth[310:450]) < rmse(x[310:450].mean(1), truth[310:450])
    assert coverage(*(end[failed] for end in result.interval()), truth[failed]) > 0.75
    assert not mix.run(x[450:], observed[450:]).set_aside.any()
    assert mix.faults == (None,)


def test_a_buoy_that_is_dead_from_the_start_leaves_auto_with_the_members():
    x, _ = simulated(50)
    with pytest.warns(wc.ForecastWarning, match="zero"):
        result = Auto(3).run(x, np.zeros(50))
    np.testing.assert_allclose(result.prediction, x.mean(1))


def test_a_fault_is_announced_once_names_its_station_and_survives_saving():
    x, y = simulated(110)
    x, y = np.stack([x, x], axis=1), np.c_[y, np.where(np.arange(110) < 100, y, 0)]
    mix = Auto(3)
    mix.run(x[:100], y[:100])
    with pytest.warns(wc.ForecastWarning, match="at station 1"):
        mix.update(x[100], y[100])
    mix = pickle.loads(pickle.dumps(mix))
    mix.update(x[101], y[101])
    assert mix.faults == (None, "zero")


@pytest.mark.parametrize(
    "change",
    [
        lambda values: (values / 4).round(1),  # a calm sea, measured coarsely
        lambda values: values - 2,  # a quantity that passes through zero
        lambda values: values.repeat(6, axis=0),  # hourly values in a table of ten minutes
    ],
)
def test_a_sound_sensor_is_left_alone(change):
    x, y = simulated(2000)
    members = change(x)
    members = members + np.random.default_rng(2).normal(0, 0.01, members.shape)
    with warnings.catch_warnings(action="ignore", category=wc.ForecastWarning):
        assert Auto(3).run(members, change(y)).set_aside.mean() < 0.01


def test_north_is_a_direction_and_a_stuck_compass_is_not():
    x, y = (30 * values % 360 for values in simulated(200))
    y[100] = 0
    assert not Auto(3, circular=True).run(x, y).set_aside.any()
    y[100:] = 0
    with pytest.warns(wc.ForecastWarning, match="repeat one value"):
        Auto(3, circular=True).run(x, y)


@every_rule
def test_plain_rows_give_the_same_steps_as_a_run(make):
    x, y = simulated(60)
    y[55:] = 0
    with pytest.warns(wc.ForecastWarning):
        whole = make(3, lead_steps=2).run(x, y)
    mix = make(3, lead_steps=2)
    for t in range(55):
        assert mix.predict(x[t]) == whole.prediction[t]
        assert isinstance(mix.predict(x[t]), np.float64)
        assert mix.predict(x[t + 1], ahead=2) == whole.prediction[t + 1]
        mix.update(x[t], y[t])
    with pytest.warns(wc.ForecastWarning, match="zero") as caught:
        mix.update(x[55], y[55])
    assert caught[0].filename == __file__


def test_a_masked_or_strided_row_is_not_taken_as_plain():
    mix = Auto(3)
    assert mix.predict(np.ma.array([1.0, 50.0, 3.0], mask=[0, 1, 0])) == 2
    assert mix.predict(np.arange(6.0)[::2]) == 2
    assert mix.predict(np.arange(3.0).astype(">f8")) == 1
    with pytest.raises(wc.InputError, match="lead_steps limits"):
        mix.predict(np.ones(3), ahead=2**70)


@pytest.mark.parametrize("convert", [np.asarray, list])
def test_threads_lose_no_update(convert):
    x, y = simulated(200)
    mix, interval = Ridge(3), sys.getswitchinterval()

    def feed(_):
        for row, value in zip(x, y, strict=True):
            mix.update(convert(row), value)
        mix.run(x, y)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(feed, range(2)))
    finally:
        sys.setswitchinterval(interval)
    assert mix.steps == 800
    np.testing.assert_allclose(mix.weights, np.linalg.solve(4 * x.T @ x + np.eye(3), 4 * x.T @ y))


class OwnRidge(Ridge):
    pass


@pytest.mark.parametrize("make", [Ridge, OwnRidge])
@pytest.mark.parametrize("duplicate", [copy.copy, lambda mix: pickle.loads(pickle.dumps(mix))])
def test_a_copy_learns_on_its_own(make, duplicate):
    mix = make(2)
    mix.update(np.array([1.0, 2.0]), 1.5)
    other = duplicate(mix)
    other.update(np.array([1.0, 2.0]), 1.6)
    assert (type(other), mix.steps, other.steps) == (make, 1, 2)


def test_pandas_input_is_read_by_name_and_by_time():
    x, y = simulated(60)
    times = pd.date_range("2024-01-01", periods=60, freq="h")
    members, observed = pd.DataFrame(x, times, ["a", "b", "c"]), pd.Series(y, times)
    plain, named = Ridge(3), Ridge(3)
    expected = plain.run(x, y).prediction
    named.run(members[:30], observed)
    named = pickle.loads(pickle.dumps(named))
    later = named.run(members[30:][["c", "a", "b"]], observed[::-1])
    np.testing.assert_array_equal(later.prediction, expected[30:])
    assert named.predict(pd.Series({"c": 3.0, "a": 1.0})) == plain.predict([1, np.nan, 3])
    assert named.predict(pd.Series({"z": 3.0, "y": 1.0, "x": 2.0})) == plain.predict([3, 1, 2])
