import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import seeds, with_gap, with_upwave_gauge
from wavecore import _core, waves
from wavecore.reference import forecaster as twin

FORECASTS = {
    "plain": lambda sea: waves.forecast(sea, 15),
    "channels": lambda sea: waves.forecast(with_upwave_gauge(), 15),
    "gap": lambda sea: waves.forecast(with_gap(sea, np.s_[-5:]), 15),
    "reduced": lambda sea: waves.forecast(waves.simulate(60, tp=1, sample_rate=200), 0.5),
    "offset": lambda sea: waves.Replay().fit(sea).predict(15),
}


def tone(**options):
    """cos(2 pi t / 10), whose last sample is at t = 502.5 s."""
    return wc.Record(np.cos(2 * np.pi * np.arange(1006) / 20), 2, **options)


@given(st.integers(1, 3), st.integers(0, 6), st.integers(1, 5), st.integers(1, 30), seeds)
def test_covariance_equals_its_twin(sources, gap, stride, leads, seed):
    rng = np.random.default_rng(seed)
    parts = rng.normal(size=(sources, gap + leads)), gap, stride, rng.uniform(1, 2, leads)
    errors = _core.JointErrors(parts[3], responses=parts[0], gap=gap, stride=stride)
    assert_allclose(errors.covariance(), twin.covariance(*parts), atol=1e-9)


@pytest.mark.parametrize("name", FORECASTS)
def test_samples_follow_the_covariance_which_follows_std(instruction_set, name, sea):
    forecast = FORECASTS[name](sea)
    covariance = forecast.covariance()
    assert_allclose(np.diag(covariance), forecast.std**2)
    scaled = (forecast.sample(20_001) - forecast.mean) / forecast.std
    expected = covariance / np.outer(forecast.std, forecast.std)
    assert_allclose(scaled.T @ scaled / len(scaled), expected, atol=0.05)
    assert np.mean(np.abs(scaled) < 1.645) == pytest.approx(0.9, abs=0.01)


def test_a_seed_gives_the_same_paths_on_every_instruction_set(instruction_set, sea):
    forecast = waves.forecast(sea, 9)
    with wc.simd.use("scalar"):
        expected = forecast.sample(11, seed=4)
    assert_allclose(forecast.sample(11, seed=4), expected, atol=1e-10)
    assert not np.allclose(forecast.sample(11, seed=5), expected)


def test_the_covariance_is_that_of_the_errors():
    record, errors, stated = waves.simulate(30_000, noise=0.05), [], []
    for end in range(1800, len(record) - 20, 50):
        forecast = waves.forecast(record[end - 1800 : end], 10)
        errors.append(record.elevation[end : end + 20] - forecast.mean)
        stated.append(forecast.covariance())
    assert_allclose(np.cov(errors, rowvar=False), np.mean(stated, axis=0), atol=0.025)


def test_leads_and_times_follow_the_last_sample():
    forecast = waves.forecast(tone(start="2024-01-01T01:00+01:00"), 1.9)
    assert_array_equal(forecast.lead, [0.5, 1, 1.5])
    assert forecast.origin == pd.Timestamp("2024-01-01T00:08:22.5Z")
    assert forecast.to_frame()["time"].iloc[0] == pd.Timestamp("2024-01-01T00:08:23Z")
    assert_array_equal(waves.forecast(tone(), 1).time, [503, 503.5])


@pytest.mark.parametrize("horizon", [0.5, 20])
def test_velocity_is_the_slope(horizon):
    forecast = waves.forecast(tone(), horizon)
    assert_allclose(
        forecast.velocity, -0.2 * np.pi * np.sin(0.2 * np.pi * forecast.time), atol=1e-3
    )


def test_coming_extrema_are_those_of_the_wave():
    coming = waves.forecast(tone(), 60).extrema(3)
    assert list(coming["kind"]) == ["trough", "crest", "trough"]
    assert_allclose(coming[["lead", "height"]], [[2.5, -1], [7.5, 1], [12.5, -1]], atol=0.02)
    assert waves.forecast(tone(delay=4), 60).extrema(1)["kind"].item() == "crest"
    assert waves.forecast(tone(), 1).extrema().empty


def test_a_delay_beyond_the_useful_horizon_warns(sea):
    assert 5 < waves.forecast(sea.replace(delay=2), 3).useful_horizon < 40
    with pytest.warns(wc.ForecastWarning, match="delay of 133.3 s"):
        waves.forecast(sea.replace(delay=133.3), 60)


def test_absurd_requests_are_refused(sea):
    forecast = waves.forecast(sea, 50_000)
    for call in (
        forecast.covariance,
        lambda: forecast.sample(10**9),
        lambda: forecast.interval(90),
    ):
        with pytest.raises(wc.InputError):
            call()


def test_the_origin_is_the_last_sample_or_an_estimate_of_it(sea):
    measured = waves.forecast(sea, 5)
    assert (measured.origin_mean, measured.origin_std) == (sea.elevation[-1], 0)
    earlier = waves.Auto().fit(sea[:-3])
    lost, before = earlier.predict(5, with_gap(sea, np.s_[-3:])), earlier.predict(5)
    assert lost.origin_mean == pytest.approx(before.mean[2], abs=0.01)
    assert lost.origin_std == pytest.approx(before.std[2], rel=0.05)


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_the_bounds_of_coming_extrema_are_those_of_sampled_futures(sea, level):
    forecast = waves.forecast(sea, 30)
    coming, futures = forecast.extrema(4, level=level), forecast.sample(20_000) - forecast.level
    sides = np.sign(forecast.mean - forecast.level)
    runs = np.cumsum(np.diff(sides, prepend=sides[0]) != 0)
    assert len(coming) == 4
    for row in coming[1:].itertuples():
        inside = np.flatnonzero(runs == runs[round(2 * row.lead) - 1])
        sign = 1 if row.kind == "crest" else -1
        index = inside[(sign * futures[:, inside]).argmax(axis=1)]
        shares = [0.5, (1 - level) / 2, (1 + level) / 2]
        heights = np.quantile(futures[np.arange(len(futures)), index], shares)
        assert_allclose([row.height, row.lower, row.upper], heights, atol=0.07)
        leads = np.quantile(forecast.lead[index], shares)
        assert_allclose([row.lead, row.earliest, row.latest], leads, atol=0.4)
        assert row.useful == (row.lead <= forecast.useful_horizon)


def test_each_table_of_extrema_is_the_callers_own(sea):
    forecast = waves.forecast(sea, 600)
    first, expected = forecast.extrema(), forecast.extrema(100)[:6]
    first.loc[0, "kind"], first.columns.name = "changed", "changed"
    again = forecast.extrema()
    assert (list(again["kind"]), again.columns.name) == (list(expected["kind"]), None)
    assert list(again.dtypes)[1:] == [float] * 6 + [bool]
