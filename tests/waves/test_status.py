"""The status of a forecast when its sensor or its sea misbehaves."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import with_gap, with_upwave_gauge
from wavecore import waves

pytestmark = pytest.mark.filterwarnings("ignore::wavecore.ForecastWarning")


def batch(record, ends, horizon=10):
    return [waves.forecast(wc.clean(record[max(0, end - 3000) : end]), horizon) for end in ends]


def stream(record, ends, horizon=10):
    live = wc.Processor(record.sample_rate, horizon, channels=list(record.channels))
    rows, forecasts = np.column_stack([record.elevation, *record.channels.values()]), []
    for end in ends:
        live.push(rows[live.samples : end])
        forecasts.append(live.forecast())
    return forecasts


both = pytest.mark.parametrize("run", [batch, stream])


def misses(forecasts, truth, ends):
    """The share of true samples that lie outside the 90% interval of a good forecast."""
    return np.mean(
        [
            (f.status == "good") * (np.abs(f.mean - truth[end : end + f.mean.size]) > 1.645 * f.std)
            for f, end in zip(forecasts, ends, strict=True)
        ]
    )


def noise(count, size=0.005):
    return size * np.random.default_rng(1).normal(size=count)


def followed_by(record, samples):
    return wc.Record(np.r_[record.elevation, samples], record.sample_rate)


@both
@pytest.mark.parametrize("rate", [1.28, 10])
def test_a_sound_sea_stays_good(run, rate):
    record = waves.simulate(9000 / rate, sample_rate=rate, tp=6, seed=3)
    forecasts = run(record, range(3000, 9000, 40))
    assert np.mean([f.status == "good" for f in forecasts]) > 0.98
    assert all((f.status == "good") == (f.reasons == ()) for f in forecasts)


@both
@pytest.mark.parametrize("smoothing", [1, 8], ids=["white", "coloured"])
def test_a_sensor_that_dies_to_noise_promises_no_calm(run, sea, smoothing):
    dead = followed_by(sea, np.convolve(noise(2000), np.ones(smoothing) / smoothing, "same"))
    seconds = [60, 300, 1000]
    for after, f in zip(seconds, run(dead, [len(sea) + 2 * s for s in seconds]), strict=True):
        assert (f.status, "dead_sensor" in f.reasons) == ("degraded", True)
        assert f.data_age == pytest.approx(after, abs=20 + 0.1 * after)
        assert f.hs == pytest.approx(2, rel=0.25)
        assert f.calm_probability(0.2, 10) < 0.05


@both
def test_a_sensor_that_recovers_is_trusted_again(run, sea):
    record = followed_by(sea, np.r_[noise(1000), sea.elevation[:2500]])
    assert run(record, [len(record)])[0].status == "good"


@both
def test_noise_alone_is_no_sea(run):
    assert "dead_sensor" in run(wc.Record(noise(2000), 2), [2000])[0].reasons


def test_a_dead_sensor_is_remembered_after_a_restart(sea):
    dead = followed_by(sea, noise(4000))
    live = wc.Processor(2, 10)
    live.push(dead.elevation)
    model = waves.Auto().fit(dead)
    restarted = pickle.loads(pickle.dumps(live)), pickle.loads(pickle.dumps(model))
    assert_array_equal(restarted[0].forecast().std, live.forecast().std)
    assert_array_equal(restarted[1].predict(10).std, model.predict(10).std)
    assert min(live.forecast().hs, model.predict(10).hs) > 1.5


@both
@pytest.mark.parametrize(("rate", "digits"), [(2, 9), (2, 2), (20, 3)])
def test_clipping_is_told_from_rounding(run, rate, digits):
    z = waves.simulate(3000 / rate, sample_rate=rate, tp=6).elevation.round(digits)
    assert "clipping" in run(wc.Record(z.clip(max=0.4), rate), [3000])[0].reasons
    small = wc.Record((z / 10).round(digits), rate)
    assert not any("clipping" in f.reasons for f in run(small, range(500, 3000, 100)))


@both
@pytest.mark.parametrize("samples_per_wave", [16, 17.3, 100])
def test_a_regular_wave_is_neither_clipped_nor_stuck(run, samples_per_wave):
    z = np.sin(2 * np.pi * (np.arange(4000) + 0.5) / samples_per_wave).round(2)
    forecasts = run(wc.Record(z, samples_per_wave / 8), range(3000, 3200))
    assert not {"clipping", "stuck", "dead_sensor"} & {r for f in forecasts for r in f.reasons}


@both
@pytest.mark.parametrize("rate", [2, 10])
def test_a_wake_that_has_begun_is_not_called_calm(run, rate):
    calm = waves.simulate(660, hs=0.2, tp=5, noise=0.003, sample_rate=rate)
    t = np.clip(np.arange(len(calm)) / rate - 600, 0, None)
    z = calm.elevation + 0.8 * np.sin(np.pi * t / 60) ** 2 * np.sin(2 * np.pi * t / 5)
    first = int((np.abs(z) > 0.25).argmax()) + 1
    forecasts = run(wc.Record(z, rate), range(first, first + 20 * rate, rate))
    assert all(f.status == "degraded" for f in forecasts)
    assert "large_errors" in forecasts[0].reasons
    assert forecasts[-1].calm_probability(0.4, 10) < 0.5


@both
def test_the_interval_widens_as_chop_builds_on_swell(run):
    swell = waves.simulate(1800, tp=14, seed=1).elevation
    chop = waves.simulate(1800, hs=0.6, tp=4, noise=0).elevation
    z = swell + np.clip((np.arange(3600) - 3000) / 200, 0, 1) * chop
    ends = range(3100, 3500, 5)
    forecasts = run(wc.Record(z, 2), ends, 3)
    assert misses(forecasts, z, ends) < 0.15
    assert (
        np.mean(
            [
                np.abs(f.mean[0] - z[e]) < 1.645 * f.std[0]
                for f, e in zip(forecasts, ends, strict=True)
            ]
        )
        > 0.75
    )


FAULTS = {
    "dies": lambda x: noise(x.size, 0.001),
    "slips": lambda x: np.roll(x, 3),
    "is rewired": np.negative,
}


@both
@pytest.mark.parametrize("fault", list(FAULTS))
def test_a_failed_gauge_is_set_aside_and_taken_back(run, fault):
    record = with_upwave_gauge(4000)
    gauge = record.channels["upwave"].copy()
    gauge[3000:3400] = FAULTS[fault](gauge)[3000:3400]
    ends = range(3040, 3400, 6)
    *failing, recovered = run(record.replace(channels={"upwave": gauge}), [*ends, 7000], 8)
    assert fault == "slips" or ("upwave",) in [f.set_aside for f in failing]
    assert misses(failing, record.elevation, ends) < 0.16
    assert (recovered.status, recovered.set_aside) == ("good", ())
    assert_allclose(recovered.std, run(record, [7000], 8)[0].std, rtol=0.1)


@both
def test_a_dead_gauge_does_not_take_a_sound_one_with_it(run):
    record = with_upwave_gauge()
    dying = np.r_[waves.simulate(2000, seed=9).elevation[: len(record) - 300], noise(300)]
    forecast = run(record.replace(channels={**record.channels, "other": dying}), [len(record)])[0]
    assert forecast.status == "good"
    assert_allclose(forecast.std, run(record, [len(record)])[0].std, rtol=0.1)


@both
@pytest.mark.parametrize(("rate", "count"), [(200, 100), (200, 600), (1, 100)])
def test_a_record_that_is_too_short_for_its_waves_is_not_good(run, rate, count):
    z = waves.simulate(100, tp=4, sample_rate=1).elevation if rate == 1 else noise(count)
    forecast = run(wc.Record(z, rate), [count], 1)[0]
    assert forecast.status == ("degraded" if run is batch else "warming up")
    assert "short_history" in forecast.reasons


@both
def test_a_second_frozen_does_not_read_like_an_hour_without_data(run):
    sea = waves.simulate(600, sample_rate=10, tp=5)
    frozen = run(followed_by(sea, np.full(10, sea.elevation[-1])), [6010])[0]
    assert ("stuck" in frozen.reasons, "no_data" in frozen.reasons) == (True, False)
    assert frozen.data_age == 1
    brief = run(followed_by(sea, np.full(10, np.nan)), [6010])[0]
    assert (brief.reasons, brief.data_age) == (("gap",), 1)


def test_an_hour_without_data_says_so(sea):
    live = wc.Processor(2, 10)
    live.push(sea.elevation)
    live.skip(7200)
    for f in (live.forecast(), waves.forecast(followed_by(sea, np.full(7200, np.nan)), 10)):
        assert ("no_data" in f.reasons, "gap" in f.reasons, f.data_age) == (True, False, 3600)
        assert "degraded: no_data" in repr(f)


def test_a_link_that_is_always_late_is_not_degraded(sea):
    live = wc.Processor(2, 10, delay=2)
    live.push(sea.elevation)
    for f in (live.forecast(), waves.forecast(sea.replace(delay=2), 10)):
        assert (f.status, f.data_age) == ("good", 2)

    record = with_upwave_gauge()
    late = with_gap(wc.Record(record.channels["upwave"], 2), np.s_[-4:]).elevation
    forecast = waves.forecast(record.replace(channels={"upwave": late}), 8)
    assert (forecast.status, forecast.data_age, forecast.set_aside) == ("good", 0, ())


@pytest.mark.parametrize(
    "model",
    [
        waves.Autoregression(),
        waves.SlowAmplitude(4),
        waves.SlowAmplitude(dynamics="stochastic"),
        waves.WaveTrain(),
        waves.Replay(),
    ],
    ids=repr,
)
def test_every_model_is_watched(model, sea):
    model.fit(sea)
    assert "dead_sensor" in model.predict(5, followed_by(sea, noise(200))).reasons
    assert "large_errors" in model.predict(5, followed_by(sea, noise(20, 1.0))).reasons


def test_the_watch_does_not_depend_on_when_forecasts_are_asked_for():
    calm = waves.simulate(400, sample_rate=20, tp=6)
    record = wc.Record(calm.elevation + np.r_[np.zeros(7800), noise(200, 0.04)], 20)
    often, once = stream(record, range(7700, 8001, 3))[-1], stream(record, [8000])[0]
    assert_array_equal(often.std, once.std)
    assert once.std[0] > 1.2 * stream(calm, [8000])[0].std[0]


def test_gps_artefacts_leave_no_lead_much_worse_than_the_mean_level(data):
    card = wc.clean(wc.read_elevation(data / "elevation/spotter/0026_FLT.CSV.gz"))
    # The artefacts of the card lie in this stretch, so its loss is several times the whole card's.
    scores = waves.backtest(waves.Auto(), card[172_000:206_000], history=900, horizon=30, every=20)
    assert scores.table([0, 6, 12, 18, 24, 30])["mse_skill"].min() > -0.06


def test_a_wave_field_and_the_other_streamed_models_are_watched(sea):
    gauge = {"z": wc.Sensor("elevation")}
    dead = np.r_[sea.elevation, noise(200)]
    for options in (
        {"sensors": gauge},
        {"model": "slow_amplitude", "n_frequencies": 4},
        {"model": waves.SlowAmplitude(dynamics="stochastic")},
    ):
        live = wc.Processor(2, 10, **options)
        live.push(dead)
        assert "dead_sensor" in live.forecast().reasons
    field = waves.WaveField(gauge).fit(wc.Record(None, 2, channels={"z": sea.elevation}))
    for samples, reason in (
        (dead, "dead_sensor"),
        (np.r_[sea.elevation, noise(20, 1)], "large_errors"),
    ):
        assert reason in field.predict(5, wc.Record(None, 2, channels={"z": samples})).reasons
