import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import laid_out, layouts, seeds, with_gap, with_upwave_gauge
from wavecore import _core, waves
from wavecore.reference import autoregression as plain_twin
from wavecore.reference import forecaster as twin
from wavecore.reference.sea import rough_period, sea_shape

GAPS = {
    "none": np.s_[:0],
    "old": np.s_[100:130],
    "trailing": np.s_[-3:],
    "recent": np.s_[-9:-5],
    "long and recent": np.s_[-70:-4],
}


def scores(record, history, leads, change=lambda past: past, count=80):
    """Skill and the coverage of the 90% interval, over `count` origins."""
    errors, naive, inside = [], [], []
    for end in np.linspace(history, len(record) - leads, count).astype(int):
        forecast = waves.forecast(change(record[end - history : end]), leads / record.sample_rate)
        truth = record.elevation[end : end + leads]
        lower, upper = forecast.interval(0.9)
        errors.append(truth - forecast.mean)
        naive.append(truth - forecast.level)
        inside.append((lower <= truth) & (truth <= upper))
    return 1 - np.mean(np.square(errors)) / np.mean(np.square(naive)), np.mean(inside)


@settings(max_examples=20)
@given(
    st.integers(300, 900),
    st.sampled_from([0.7, 1.28, 2.5]),
    st.integers(1, 5),
    st.sampled_from(list(GAPS)),
    seeds,
    layouts,
)
def test_the_default_equals_its_twin(instruction_set, count, rate, channels, gap, seed, layout):
    z = waves.simulate((count + 30) / rate, sample_rate=rate, seed=seed).elevation
    noise = 0.05 * np.random.default_rng(seed).normal(size=(channels, count))
    signals = np.array([z[3 * c : 3 * c + count] for c in range(channels)]) + noise
    if layout != "integer":
        signals[:, GAPS[gap]] = np.nan
    given, signals = laid_out(signals, layout)
    record = wc.Record(given[0], rate, channels=dict(enumerate(given[1:])))
    forecast = waves.Auto(history=record.duration + 1).fit(record).predict(37 / rate)
    mean, variance = twin.forecast(signals.T, forecast.tp * rate, 37, max_missing=47)
    assert_allclose([forecast.mean, forecast.std], [mean, variance**0.5], atol=1e-6 * forecast.hs)


@pytest.mark.parametrize("gap", ["none", "trailing", "recent"])
def test_the_default_equals_its_twin_at_a_reduced_rate(instruction_set, gap):
    record = with_gap(waves.simulate(30, tp=1, sample_rate=150, noise=0.05), GAPS[gap])
    forecast = waves.forecast(record, 1.5)
    mean, variance = twin.forecast(record.elevation[:, None], forecast.tp * 150, 225)
    assert_allclose([forecast.mean, forecast.std], [mean, variance**0.5], atol=1e-6)


def test_the_default_history_is_150_peak_periods():
    record = waves.simulate(4000)
    forecast = waves.forecast(record, 10)
    history = record.elevation[-int(150 * forecast.tp * 2) :, None]
    assert_allclose(forecast.mean, twin.forecast(history, forecast.tp * 2, 20).mean, atol=1e-6)


@given(st.integers(200, 2000), st.sampled_from([0.7, 2, 4]), seeds)
def test_the_shape_of_the_sea_equals_its_twin(instruction_set, count, rate, seed):
    z = waves.simulate(count / rate, tp=4, sample_rate=rate, seed=seed).elevation
    sea = _core.model_sea(_core.fit_waves([z], rate, True, False, 0), 1)
    found = [sea.tp, sea.tm01, sea.crest_trough_correlation]
    expected = sea_shape(z, min(count // 3, 160), 6 * rough_period(z, 30 * rate))
    assert_allclose(found, expected, rtol=0.01)


@pytest.mark.parametrize("rate", [9, 40])
def test_thinning_a_fast_record_keeps_its_peak_period(rate):
    record = waves.simulate(300, tp=4, sample_rate=rate)
    rough = rough_period(record.elevation, 30 * rate)
    expected = sea_shape(record.elevation, int(20 * rough), 6 * rough).peak_period / rate
    assert waves.forecast(record, 1).tp == pytest.approx(expected, rel=0.01)


@given(st.integers(1, 45), seeds)
def test_autoregression_is_plain_least_squares(instruction_set, order, seed):
    record = waves.simulate(300, noise=0.1, seed=seed)
    centred = record.elevation - record.elevation.mean()
    expected = plain_twin.extrapolate(centred, plain_twin.fit_lsq(centred, order), 20)
    forecast = waves.Autoregression(order=order, history=300).fit(record).predict(10)
    assert_allclose(forecast.mean, expected + record.elevation.mean(), atol=1e-5)


@pytest.mark.parametrize(("tp", "rate"), [(6, 1), (10, 2.5), (18, 4), (1, 400)])
def test_it_has_skill_and_covers_from_buoy_to_tank(tp, rate):
    record = waves.simulate(900 * tp, tp=tp, sample_rate=rate)
    skill, coverage = scores(record, int(100 * tp * rate), int(tp * rate))
    assert skill > 0.4
    assert 0.85 < coverage < 0.95
    assert waves.forecast(record, tp).tp == pytest.approx(tp, rel=0.1)


def test_a_gauge_up_wave_extends_the_skill():
    record = with_upwave_gauge(6000)
    alone = scores(record, 1800, 16, lambda past: past.replace(channels={}))[0]
    skill, coverage = scores(record, 1800, 16)
    assert alone < 0.8 < 0.97 < skill
    assert 0.85 < coverage < 0.95


@pytest.mark.parametrize(
    ("gap", "least"),
    [(np.s_[-4:], 0.15), (np.s_[-7:-3], 0.4), (np.s_[-2::-37], 0.4), (np.s_[-300:-5], 0.2)],
)
def test_gaps_are_bridged_and_the_interval_still_covers(gap, least):
    record = waves.simulate(9000, noise=0.03)
    skill, coverage = scores(record, 1800, 16, lambda past: with_gap(past, gap), count=150)
    assert skill > least
    assert 0.85 < coverage < 0.96
    holed, whole = waves.forecast(with_gap(record, gap), 8), waves.forecast(record, 8)
    assert (holed.status, whole.status) == ("degraded", "good")
    assert holed.std[0] > whole.std[0]


def test_after_a_long_silence_only_the_sea_state_is_known(sea):
    forecast = waves.forecast(with_gap(sea, np.s_[-900:]), 20)
    assert_array_equal(forecast.mean, forecast.level)
    assert_allclose(forecast.std, forecast.hs / 4, rtol=0.02)
    assert forecast.useful_horizon == 0


def test_useless_channels_are_left_out(sea):
    z = sea.elevation
    silent = np.where(np.arange(z.size) < z.size - 100, z, np.nan)
    record = sea.replace(channels={"stuck": 0 * z, "dead": np.nan * z, "silent": silent})
    model = waves.Auto().fit(record)
    assert model.inputs == ("elevation",)
    assert_array_equal(model.predict(20).mean, waves.forecast(sea, 20).mean)


def test_a_copy_of_the_elevation_does_no_harm(sea):
    twice = waves.forecast(sea.replace(channels={"copy": sea.elevation}), 5)
    once = waves.forecast(sea, 5)
    assert (np.abs(twice.mean - once.mean) < once.std).all()


def test_a_channel_can_be_the_target():
    record = with_upwave_gauge()
    swapped = wc.Record(record.channels["upwave"], 2, channels={"other": record.elevation})
    forecast = waves.Auto(target="upwave").fit(record).predict(9)
    assert_array_equal(forecast.mean, waves.forecast(swapped, 9).mean)


def test_a_missing_channel_degrades_the_forecast():
    record = with_upwave_gauge()
    alone = record.replace(channels={})
    forecast = waves.Auto().fit(record).predict(9, record=alone)
    assert forecast.status == "degraded"
    assert_allclose(forecast.mean, waves.forecast(alone, 9).mean)


def test_datum_and_units_carry_through(sea):
    plain = waves.forecast(sea, 20)
    moved = waves.forecast(sea.replace(elevation=1e4 + 100 * sea.elevation), 20)
    assert_allclose([moved.mean, moved.std], [1e4 + 100 * plain.mean, 100 * plain.std], rtol=1e-6)


def test_a_tide_is_not_taken_for_the_waves():
    record = waves.simulate(6 * 3600, hs=0.5)
    tide = 2 * np.sin(2 * np.pi * np.arange(len(record)) / (2 * 44_700))
    forecast = waves.forecast(record.replace(elevation=record.elevation + tide), 10)
    assert forecast.tp == pytest.approx(10, rel=0.1)


def test_a_pure_tone_is_continued_and_never_grows():
    tone = np.sin(0.3 * np.arange(1100))
    forecast = waves.forecast(wc.Record(tone[:1000], 2), 500_000)
    assert_allclose(forecast.mean[:100], tone[1000:], atol=1e-3)
    assert np.abs(forecast.mean).max() < 1.1


def test_a_damaged_sample_beside_a_gap_does_not_widen_later_forecasts(sea):
    damaged = with_gap(sea, slice(2000, 2004)).elevation.copy()
    damaged[[1999, 2004]] += 1
    later = waves.forecast(sea.replace(elevation=damaged), 5)
    assert_allclose(later.std, waves.forecast(sea, 5).std, rtol=0.05)
