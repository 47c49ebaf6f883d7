"""What holds for every wave model, and the baselines."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import seeds, with_gap, with_upwave_gauge
from wavecore import waves

MODELS = [
    waves.Auto(),
    waves.Autoregression(),
    waves.WaveTrain(),
    waves.Replay(),
    *(waves.SlowAmplitude(dynamics=name) for name in ("dmd", "lsq", "last", "mean")),
    waves.SlowAmplitude(24, dynamics="stochastic"),
    waves.SlowAmplitude(4, dynamics="lstm", network=[(8, 8)], epochs=5),
    waves.Blend([waves.Auto(), waves.Replay()]),
]
SAVED = Path(__file__).parents[1] / "saved"
every_model = pytest.mark.parametrize("model", MODELS, ids=repr)


@every_model
def test_the_interval_covers(model):
    record, inside = waves.simulate(6000), []
    for end in range(1800, 11_900, 200):
        lower, upper = model.fit(record[end - 1800 : end]).predict(40).interval(0.9)
        truth = record.elevation[end : end + 80]
        inside.append((lower <= truth) & (truth <= upper))
    assert 0.86 < np.mean(inside) < 0.95


@every_model
def test_newer_samples_leave_the_fit_alone(model, sea):
    first = model.fit(sea[:2000]).predict(20)
    later = model.predict(20, record=sea[1000:3000])
    assert not np.allclose(later.mean, first.mean)
    assert_array_equal(model.predict(20).mean, first.mean)
    assert_allclose(model.predict(20, record=sea[:2000]).mean, first.mean)


@every_model
def test_gaps_give_a_bounded_forecast(model, sea):
    holed = with_gap(sea, np.r_[500:1500, 3400:3420, 3597:3600])
    forecast = model.fit(holed).predict(3000)
    assert np.abs(forecast.mean).max() < 2 * forecast.hs
    assert forecast.std.min() > 0


@every_model
def test_a_constant_is_forecast_with_a_warning(model):
    with pytest.warns(wc.ForecastWarning, match="stuck"):
        forecast = model.fit(wc.Record(np.full(500, 0.1), 2)).predict(5)
    assert_array_equal(forecast.mean, 0.1)
    assert forecast.status == "degraded"
    assert_array_equal(forecast.sample(2), 0.1)


@every_model
@pytest.mark.parametrize("values", [[], [1.0, 2.0, 1.0], np.full(900, np.nan)])
def test_too_little_data_is_refused(model, values):
    with pytest.raises(wc.InputError, match="good samples"):
        model.fit(wc.Record(values, 2))


@every_model
@pytest.mark.parametrize("horizon", [1e12, 1e308, 0, -1, 0.1, np.nan, "60", None])
def test_an_absurd_horizon_is_refused(model, sea, horizon):
    with pytest.raises(wc.InputError, match="horizon"):
        model.fit(sea).predict(horizon)


@every_model
def test_a_fitted_model_crosses_to_another_process(model, sea):
    copy = pickle.loads(pickle.dumps(model.fit(sea)))
    assert_array_equal(copy.predict(9).mean, model.predict(9).mean)


@every_model
def test_a_failed_refit_leaves_the_model_as_it_was(model, sea, monkeypatch):
    def interrupt(self, past):
        train(self, past)
        if self is model:
            raise KeyboardInterrupt

    before, train = model.fit(sea[:2000]).predict(9).to_frame(), type(model)._train
    with pytest.raises(wc.InputError):
        model.fit(sea[:20])
    monkeypatch.setattr(type(model), "_train", interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.fit(sea[1000:])
    assert model.predict(9).to_frame().equals(before)


def test_a_subclass_that_gives_a_mean_gets_an_interval_around_it(sea):
    class Flat(waves.WaveModel):
        def _mean(self, past, default, fitted):
            return np.zeros_like(default.mean)

    flat, default = Flat().fit(sea).predict(9), waves.forecast(sea, 9)
    assert_allclose(flat.std, np.hypot(default.std, default.mean))


@every_model
@settings(max_examples=4)
@given(st.integers(1200, 1500), seeds)
def test_samples_after_an_origin_never_change_its_forecast(model, origin, seed):
    def first_errors(record):
        """With one origin, the backtest's errors give its forecast away."""
        options = {"history": origin / 2, "horizon": 5, "every": 1e6}
        return waves.backtest(model, record, **options).rmse

    record = with_upwave_gauge(800, seed=seed)
    later = np.arange(len(record)) >= origin
    noise = 50 + np.random.default_rng(seed).normal(size=len(record))
    changed = record.replace(
        elevation=np.where(later, noise, record.elevation),
        channels={"upwave": np.where(later, np.nan, record.channels["upwave"])},
    )
    expected = model.fit(record[:origin]).predict(5).mean
    assert_array_equal(model.fit(changed[:origin]).predict(5).mean, expected)
    assert_allclose(noise[origin : origin + 10] - first_errors(changed), expected, atol=1e-9)


@every_model
@pytest.mark.filterwarnings("ignore:this model's probabilities")
def test_a_saved_model_predicts_the_same(model, tmp_path):
    record = with_gap(with_upwave_gauge(), np.s_[-9:-7]).replace(start="2024-01-01", depth=30)
    wc.save(model.fit(record), tmp_path / "model")
    loaded = wc.load(tmp_path / "model")
    assert repr(loaded) == repr(model)
    for newer in (None, record[:3000]):
        before, after = model.predict(20, newer), loaded.predict(20, newer)
        assert after.to_frame().equals(before.to_frame())
        assert after.rogue_risk("crest") == before.rogue_risk("crest")


@pytest.mark.parametrize("path", sorted(SAVED.glob("waves.*.zip")), ids=lambda path: path.name)
def test_a_model_saved_by_an_earlier_release_predicts_the_same(path):
    forecast = wc.load(path).predict(5)
    assert_allclose([forecast.mean, forecast.std], np.loadtxt(path.with_suffix(".txt")), atol=1e-5)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork.*")
def test_threads_still_work_after_a_fork(sea):
    model = waves.SlowAmplitude(threads=2)
    expected = model.fit(sea).predict(9).mean
    child = os.fork()
    if child == 0:
        os._exit(int(not np.array_equal(model.fit(sea).predict(9).mean, expected)))
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sea: waves.Auto().predict(5), "not fitted"),
        (lambda sea: waves.Auto().fit(sea.elevation), "wavecore.Record"),
        (lambda sea: waves.Auto(target="east").fit(sea), "target must be one of"),
        (lambda sea: waves.Auto(history=-1), "history"),
        (lambda sea: waves.Auto().fit(sea).predict(5, sea.replace(sample_rate=3)), "3 Hz"),
        (lambda sea: waves.Auto().fit(sea).predict(5, sea[:0]), "empty"),
        (lambda sea: waves.Autoregression(order=10**6), "order must be at most"),
        (lambda sea: waves.Autoregression(order=2000).fit(sea), "lower the order"),
        (lambda sea: waves.SlowAmplitude(dynamics="arima"), "dynamics must be one of"),
        (lambda sea: waves.SlowAmplitude(network=[(10**6, 1)]), "network"),
        (lambda sea: waves.Blend([]), "list of wave models"),
        (lambda sea: waves.Blend([waves.Auto(target="east")]), "one target"),
        (lambda sea: waves.SlowAmplitude(order=500).fit(sea), "lower the order"),
        (lambda sea: waves.SlowAmplitude().fit(sea[:95]), "crests and troughs|good samples"),
    ],
)
def test_misuse_is_named(sea, call, message):
    with pytest.raises(wc.InputError, match=message):
        call(sea)


def test_a_wave_train_continues_a_regular_wave():
    wave = 3 + 0.7 * np.sin(2 * np.pi * np.arange(1064) / 40 + 1)
    model = waves.WaveTrain().fit(wc.Record(wave[:1000], 4))
    assert (model.amplitude, model.period) == pytest.approx((0.7, 10), rel=0.01)
    assert_allclose(model.predict(16).mean, wave[1000:], atol=0.01)


def test_a_replay_is_the_past_again(sea):
    assert_array_equal(waves.Replay().fit(sea).predict(10).mean, sea.elevation[-1800:-1780])
    looped = waves.Replay(lag=2).fit(sea).predict(4).mean
    assert_array_equal(looped, np.tile(sea.elevation[-4:], 2))


@pytest.mark.parametrize("aggregator", ["ridge", "exponentiated_gradient"])
def test_a_blend_trusts_the_member_with_skill(aggregator):
    record = waves.simulate(9000)
    blend = waves.Blend([waves.Auto(), waves.WaveTrain()], aggregator=aggregator)
    scores = waves.backtest([blend, waves.Auto()], record, horizon=10, every=100)
    assert scores.mse_skill.mean() > scores["Auto"].mse_skill.mean() - 0.08
    assert blend.fit(record[:1800]).weights[0, 0] > 0.8


def test_a_record_of_channels_alone_is_told_to_name_a_target():
    signals = wc.Record(None, 2, channels={"heave": wc.waves.simulate(300).elevation})
    with pytest.raises(wc.InputError, match=r"only the channels heave.*target"):
        wc.waves.Auto().fit(signals)
    assert wc.waves.Auto(target="heave").fit(signals).predict(5).status == "good"
