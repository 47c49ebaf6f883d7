"""Slow amplitudes that are smooth random processes, in batch and in a stream."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import with_gap
from wavecore import waves
from wavecore.reference import stochastic as twin

GAPS = [np.s_[:0], np.r_[-70:-50, -9, -3:0], np.s_[-150:-20], np.s_[-400:]]


def stochastic(count=24, **options):
    return waves.SlowAmplitude(count, dynamics="stochastic", **options)


def parts_of(model):
    """The twin's components, and the fitted numbers by name."""
    fitted = model._stochastic.parameters
    return twin.Components(*(fitted[name] for name in twin.Components._fields)), fitted


def steps_of(record, fitted, count):
    """The times, in steps from the first sample, and values of the latest standardised steps."""
    samples = count * fitted["stride"]
    times = np.arange(len(record) - samples, len(record)).reshape(count, -1).mean(axis=1)
    means = record.elevation[-samples:].reshape(count, -1).mean(axis=1)
    return times / fitted["stride"], (means - fitted["level"]) / fitted["deviation"]


@pytest.mark.parametrize(("count", "rate", "seconds"), [(24, 2, 900), (1, 2, 100), (9, 8, 700)])
def test_the_fit_equals_its_twin(instruction_set, count, rate, seconds):
    record = waves.simulate(seconds, sample_rate=rate, noise=0.01)
    found, fitted = parts_of(stochastic(count).fit(record))
    steps = steps_of(record, fitted, len(record) // fitted["stride"])[1]
    expected = twin.fit(steps, count, fitted["peak_period"] / fitted["stride"])
    for ours, theirs in zip(found, expected, strict=True):
        assert_allclose(ours, theirs, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("gap", GAPS, ids=["whole", "holes", "mostly missing", "silent"])
def test_the_forecast_and_its_amplitudes_equal_dense_conditioning(instruction_set, gap):
    record = waves.simulate(900, noise=0.02)
    model, holed = stochastic().fit(record), with_gap(record, gap)
    components, fitted = parts_of(model)
    seen, unit = steps_of(holed, fitted, 160), fitted["deviation"]
    forecast, amplitudes = model.predict(20, holed), model.predict_amplitudes(20, holed)
    mean, covariance = twin.forecast(components, *seen, np.arange(1800.0, 1840))
    assert_allclose(forecast.mean, fitted["level"] + unit * mean, atol=2e-3)
    assert_allclose(forecast.covariance(), unit**2 * covariance, atol=2e-4)
    mean, std = twin.amplitudes(components, *seen, 1805)
    assert_allclose(amplitudes.mean[5], unit * mean, atol=1e-7)
    assert_allclose(amplitudes.std[5], unit * std, atol=1e-7)
    assert bool({"gap", "no_data"} & set(forecast.reasons)) == np.isnan(holed.elevation).any()


def test_a_long_forecast_keeps_exact_variances_and_close_correlations(sea):
    model = stochastic().fit(sea)
    components, fitted = parts_of(model)
    later = len(sea) + np.arange(300.0)
    covariance = twin.forecast(components, *steps_of(sea, fitted, 160), later)[1]
    forecast, unit = model.predict(150), fitted["deviation"]
    assert_allclose(forecast.std, unit * np.sqrt(np.diag(covariance)), rtol=1e-2)
    assert_allclose(forecast.covariance() / unit**2, covariance, atol=0.01)


def test_a_fast_record_is_forecast_from_block_means_without_a_lag():
    record = waves.simulate(300, tp=2, sample_rate=100, noise=0.002)
    model = stochastic().fit(record)
    components, fitted = parts_of(model)
    later = (len(record) + np.arange(150)) / fitted["stride"]
    mean = twin.forecast(components, *steps_of(record, fitted, 160), later)[0]
    forecast = model.predict(1.5)
    assert fitted["stride"] > 10
    assert_allclose(forecast.mean, fitted["level"] + fitted["deviation"] * mean, atol=5e-3)
    assert_allclose(model.predict_amplitudes(1.5).surface(), forecast.mean, atol=5e-3)


@pytest.mark.parametrize(("rate", "noise"), [(2, 0.02), (20, 0.1)])
def test_it_has_the_skill_of_auto_and_its_interval_holds(rate, noise):
    record = waves.simulate(5000, sample_rate=rate, noise=noise, seed=5)
    scores = waves.backtest({"ours": stochastic(), "auto": waves.Auto()}, record, horizon=10)
    assert scores.mse_skill.mean() > max(0.4, scores["auto"].mse_skill.mean() - 0.04)
    assert 0.85 < scores.coverage.mean() < 0.95
    assert 0.8 < scores.coverage[:2].mean() < 0.98


def test_past_amplitudes_follow_a_modulation_on_a_tide_and_are_less_sure_in_a_gap():
    t = np.arange(3000) / 2
    envelope, tide = 1 + 0.3 * np.sin(2 * np.pi * t / 150), 0.002 * t
    noise = 0.02 * np.random.default_rng(0).normal(size=t.size)
    record = wc.Record(envelope * np.cos(0.2 * np.pi * t) + tide + noise, 2)
    model = stochastic(1).fit(with_gap(record, np.s_[1480:1520]))
    found = model.amplitudes_at(t[::50])
    assert found.frequencies == pytest.approx(0.1, rel=0.02)
    assert_allclose(np.hypot(*found.mean[:, 1:].T), envelope[::50], atol=0.1)
    assert_allclose(found.level + found.mean[:, 0], tide[::50], atol=0.1)
    assert found.std[30, 1] > 1.5 * found.std[20, 1]


def test_the_parts_at_the_extrema_are_there_as_for_the_papers_dynamics(sea):
    model = stochastic().fit(sea[:600])
    assert_array_equal(model.times, waves.find_extrema(sea[:600])[0])
    assert_allclose(model.surface(model.times), model.heights, atol=0.05)
    assert model.fit_error < 1e-3
    assert len(model.fit(sea[:300]).amplitudes) == len(waves.find_extrema(sea[:300])[0])
    assert not hasattr(stochastic(), "amplitudes")


def test_the_plot_shades_the_amplitudes_uncertainty(sea, monkeypatch):
    monkeypatch.setattr("wavecore.plot.slow_amplitude.MAX_POINTS", 40)
    panel = wc.plot.amplitudes(stochastic().fit(sea), 20).axes[1]
    assert len(panel.collections) == 4


def test_a_wake_and_white_noise_are_not_called_good(sea):
    wake = sea.elevation.copy()
    wake[-8:] += 1.5 * (-1) ** np.arange(8)
    model = stochastic().fit(sea)
    assert model.predict(10).status == "good"
    assert "large_errors" in model.predict(10, sea.replace(elevation=wake)).reasons
    white = wc.Record(np.random.default_rng(0).normal(size=2000), 2)
    assert "no_skill" in stochastic().fit(white).predict(10).reasons


def test_the_repeats_of_a_stuck_sensor_count_as_missing(sea):
    model, stuck = stochastic().fit(sea[:2000]), sea.elevation[:2040].copy()
    stuck[2000:] = stuck[1999]
    forecast = model.predict(10, wc.Record(stuck, 2))
    assert "stuck" in forecast.reasons
    assert_allclose(forecast.std, model.predict(30).std[40:], rtol=0.05)


def test_the_stream_forecasts_as_a_batch_fit_of_its_last_refit(sea):
    live = wc.Processor(2, 20, model=stochastic(), clean=False)
    live.push(sea.elevation[: 20 * 64 + 60])  # A refit starts every 64 samples, and takes fewer.
    model, newer = stochastic().fit(sea[: 20 * 64]), sea[: 20 * 64 + 60]
    ours, batch = live.forecast(), model.predict(20, newer)
    assert ours.status == "good"
    assert_allclose([ours.mean, ours.std], [batch.mean, batch.std], atol=1e-9)
    assert ours.calm_probability(1, 10) == pytest.approx(batch.calm_probability(1, 10), abs=1e-3)
    amplitudes = live.forecast_amplitudes()
    assert_allclose(amplitudes.frequencies, model.frequencies)
    assert_allclose(amplitudes.surface(), ours.mean, atol=5e-3)


@pytest.mark.parametrize("stop", [10, 640, 650, 666, 680, 700])
def test_a_stream_that_is_saved_in_any_phase_of_a_refit_goes_on_the_same(sea, stop):
    live = wc.Processor(2, 20, model="stochastic")
    live.push(sea.elevation[:stop])
    loaded = pickle.loads(pickle.dumps(live))
    for each in (live, loaded):
        each.push(sea.elevation[stop:703])
    assert_array_equal(loaded.forecast().mean, live.forecast().mean)
    assert loaded.to_bytes() == live.to_bytes()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sea: stochastic(order=5), "order does not apply"),
        (lambda sea: stochastic(schedule="paper"), "schedule does not apply"),
        (lambda sea: stochastic().fit(sea[:20]), "too little to fit"),
        (lambda sea: stochastic(target="roll").fit(sea), "target must be one of"),
        (lambda sea: waves.SlowAmplitude.from_paper("tank", dynamics="stochastic"), "paper has no"),
        (lambda sea: wc.Processor(2, model=stochastic(history=300)), "its own history"),
        (lambda sea: wc.Processor(2, model=waves.SlowAmplitude(starts=9)), "starts does not"),
        (lambda sea: wc.Processor(2, model=waves.SlowAmplitude(dynamics="lstm")), "lstm"),
        (lambda sea: wc.Processor(2, model="stochastic").forecast_amplitudes(), "push more"),
        (lambda sea: wc.Processor(2).forecast_amplitudes(), "only a slow-amplitude model"),
    ],
)
def test_bad_input_is_named(sea, call, message):
    with pytest.raises(wc.InputError, match=message):
        call(sea)
