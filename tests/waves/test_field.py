import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from wavecore import waves
from wavecore.spectrum import DirectionalSpectrum

PLACES = ((-260, -50), (-300, 10), (-240, 60))
BUOYS = {
    f"{kind} {i}": wc.Sensor(kind, x=x, y=y)
    for i, (x, y) in enumerate(PLACES)
    for kind in ("elevation", "north")
}
WITH_TRUTH = BUOYS | {"truth": wc.Sensor("elevation")}


def simulated(seconds=3000, **sea):
    sea = {"sample_rate": 1, "tp": 11, "spread": 10, "noise": 0.05, "seed": 5} | sea
    return waves.simulate(seconds, sensors=WITH_TRUTH, **sea)


def changed(record, **channels):
    return record.replace(channels=dict(record.channels) | channels)


def score(model, record, truth, horizon, origins):
    """The skill, and the share of the truth inside the 90% interval."""
    forecasts = [model.predict(horizon, record[:origin]) for origin in origins]
    seen = np.array([truth[o : o + f.mean.size] for o, f in zip(origins, forecasts, strict=True)])
    errors = seen - [forecast.mean for forecast in forecasts]
    inside = np.abs(errors) < 1.645 * np.array([forecast.std for forecast in forecasts])
    return 1 - np.mean(errors**2) / np.var(seen), inside.mean()


@pytest.fixture(scope="module")
def swell():
    return simulated()


@pytest.fixture(scope="module")
def model(swell):
    return waves.WaveField(BUOYS).fit(swell[:1200])


def test_an_array_forecasts_a_point_that_it_never_sees(model, swell):
    skill, coverage = score(model, swell, swell.channels["truth"], 30, range(1200, 2960, 15))
    assert skill > 0.85
    assert 0.85 < coverage < 0.96
    forecast = model.predict(30)
    assert (forecast.status, forecast.name, forecast.level) == ("good", "elevation", 0)
    assert 0 < forecast.origin_std < 0.4 * forecast.hs / 4
    assert 40 < forecast.useful_horizon < 75
    assert_allclose([forecast.hs, forecast.tp], [2, 11], rtol=0.15)
    inside = np.all(np.abs(forecast.sample(4000)[:, :10]) < 0.8, axis=1).mean()
    assert forecast.calm_probability(0.8, 10) == pytest.approx(inside, abs=0.04)


def test_the_spectrum_is_the_simulated_one(model):
    spectrum = model.spectrum
    assert_allclose([spectrum.hm0, spectrum.tp], [2, 11], rtol=0.15)
    assert spectrum.mean_direction == pytest.approx(270, abs=4)
    assert spectrum.spread < 20


def test_lost_packets_and_a_dead_buoy_widen_an_interval_that_still_holds(model, swell):
    rng, channels = np.random.default_rng(0), {}
    for name in BUOYS:
        lost = np.repeat(rng.random(750) < 0.15, 4) | (name.endswith("1") & (np.arange(3000) > 900))
        channels[name] = np.where(lost, np.nan, swell.channels[name])
    patchy = changed(swell, **channels)
    refitted = waves.WaveField(BUOYS).fit(patchy[:1200])
    skill, coverage = score(refitted, patchy, swell.channels["truth"], 30, range(1200, 2960, 25))
    assert skill > 0.7
    assert 0.84 < coverage < 0.97
    forecast = model.predict(30, patchy)
    assert "missing_channel" in forecast.reasons
    assert np.all(forecast.std > model.predict(30, swell).std)


@pytest.mark.parametrize("fault", ["stuck", "noise"])
def test_a_failed_sensor_is_set_aside(model, swell, fault):
    broken = swell.channels["elevation 0"].copy()
    broken[-200:] = 0.3 if fault == "stuck" else np.random.default_rng(1).normal(size=200)
    forecast = model.predict(30, changed(swell, **{"elevation 0": broken}))
    without = model.predict(30, changed(swell, **{"elevation 0": np.full(3000, np.nan)}))
    assert forecast.set_aside == ("elevation 0",)
    assert_allclose(forecast.mean, without.mean, atol=1e-9)


def test_an_array_that_is_down_wave_says_so(model):
    turned = simulated(1200, direction=90)
    forecast = waves.WaveField(BUOYS).fit(turned).predict(30)
    assert (forecast.status, "down_wave" in forecast.reasons) == ("degraded", True)
    assert np.all(forecast.std > 2 * model.predict(30).std)


def test_waves_that_turn_after_the_fit_widen_the_interval(model):
    turned = simulated(1200, direction=20)
    assert "large_errors" in model.predict(30, turned).reasons
    assert score(model, turned, turned.channels["truth"], 30, range(300, 1160, 40))[1] > 0.85


def test_a_sensor_as_the_target_keeps_its_level_and_its_last_sample(swell):
    tide = 40 + np.linspace(0, 0.5, 3000)
    record = changed(swell, **{"elevation 0": swell.channels["elevation 0"] + tide})
    model = waves.WaveField(BUOYS, at=BUOYS["elevation 0"]).fit(record[:1200])
    forecast, readings = model.predict(10, record), record.channels["elevation 0"]
    assert (forecast.name, forecast.origin_mean, forecast.origin_std) == (
        "elevation 0",
        readings[-1],
        0,
    )
    assert forecast.level == pytest.approx(40.5, abs=0.05)
    assert score(model, record, readings, 10, range(1200, 2980, 20))[0] > 0.75


@pytest.mark.parametrize(("rate", "tp"), [(4, 12), (25, 5), (200, 1.2)])
def test_raw_acceleration_gives_the_heave_now(rate, tp):
    sensors = {"a": wc.Sensor("vertical_acceleration"), "z": wc.Sensor("elevation")}
    record = waves.simulate(
        120 * tp, sensors=sensors, sample_rate=rate, tp=tp, hs=tp**2 / 40, noise=0.02
    )
    record = changed(record, a=record.channels["a"] + 9.83)
    model = waves.WaveField({"a": sensors["a"]}).fit(record[: len(record) // 2])
    origins = np.linspace(len(record) // 2, len(record), 100).astype(int)
    forecasts = [model.predict(tp, record[:origin]) for origin in origins]
    errors = [f.origin_mean for f in forecasts] - record.channels["z"][origins - 1]
    assert np.std(errors) < min(0.25 * record.channels["z"].std(), 1.2 * forecasts[0].origin_std)
    assert forecasts[0].tp == pytest.approx(tp, rel=0.15)


def test_pressure_gives_the_surface_after_the_fact():
    sensors = {"p": wc.Sensor("pressure", z=-19), "z": wc.Sensor("elevation")}
    record = waves.simulate(900, sensors=sensors, depth=20)
    record = changed(record, p=record.channels["p"] + 19).replace(start="2024-03-01")
    surface = waves.WaveField({"p": sensors["p"]}).fit(record.replace(depth=20)).reconstruct()
    assert (len(surface), surface.start, surface.channels) == (len(record), record.start, {})
    assert np.var(surface.elevation - record.channels["z"]) < 0.1 * record.channels["z"].var()


def test_a_gauge_too_deep_to_feel_the_waves_claims_no_skill(swell):
    model = waves.WaveField({"truth": wc.Sensor("pressure", z=-9000)}).fit(swell)
    assert "no_skill" in model._predict(10, None).reasons


def test_reconstructing_a_sensor_fills_its_gaps(model, swell):
    truth = swell.channels["elevation 1"]
    holed = np.where(np.arange(3000) // 6 == 100, np.nan, truth)
    filled = model.reconstruct(changed(swell, **{"elevation 1": holed})[:900], BUOYS["elevation 1"])
    assert_array_equal(filled.elevation[:600], truth[:600])
    assert_allclose(filled.elevation[600:606], truth[600:606], atol=0.3)


def test_the_skill_map_agrees_with_forecasts_and_with_an_assumed_sea(model):
    xs, ys = [-600, -150, 0, 5000], [0, 150, 900, -900]
    fitted = model.skill_map(xs, ys, 20)
    forecast = model.predict(20)
    assert fitted[0, 2] == pytest.approx(1 - (4 * forecast.std[-1] / forecast.hs) ** 2, abs=0.02)
    assert max(fitted[0, 0], fitted[:, 3].max(), fitted[2:].max()) < 0.15
    sea = DirectionalSpectrum.jonswap(tp=11, direction=270, spread=10)
    assert_allclose(waves.WaveField(BUOYS).skill_map(xs, ys, 20, spectrum=sea), fitted, atol=0.15)


def test_a_saved_or_pickled_field_predicts_the_same(swell, tmp_path):
    heave = waves.Response([0, 0.2], [0], [[1], [0.5j]])
    at = {"heave": wc.Sensor(heave, x=10), "surface": wc.Sensor("elevation")}
    model = waves.WaveField(BUOYS, at=at, direction=260, history=600).fit(swell.replace(depth=80))
    wc.save(model, tmp_path / "field")
    for loaded in (wc.load(tmp_path / "field"), pickle.loads(pickle.dumps(model))):
        assert (loaded.sensors, loaded.at, loaded.depth) == (BUOYS, at, None)
        assert loaded.predict(20).to_frame().equals(model.predict(20).to_frame())


def test_a_backtest_refuses_to_score_a_sensor_that_is_elsewhere(swell):
    with pytest.raises(wc.InputError, match="'north 1' is a sensor of another kind or place"):
        waves.backtest(waves.WaveField(BUOYS, truth="north 1"), swell[:930], horizon=20)


def test_a_rogue_does_not_remove_the_sensor_that_saw_it(model, swell):
    seen = swell.channels["elevation 0"].copy()
    seen[-3:] += [1.2, 2.0, 1.2]
    assert model.predict(30, changed(swell, **{"elevation 0": seen})).set_aside == ()


def test_a_backtest_scores_against_the_truth_on_its_own_datum(swell):
    swell = changed(swell, truth=swell.channels["truth"] + 7)
    scores = waves.backtest(
        waves.WaveField(BUOYS, truth="truth"), swell[:1500], horizon=20, every=60
    )
    assert scores.origins == 10
    assert np.mean(scores.mse_skill) > 0.8


ONE = {"elevation 0": wc.Sensor("elevation")}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda r: waves.WaveField(ONE, at=wc.Sensor("elevation", x=50)).fit(r),
            "state direction=",
        ),
        (lambda r: waves.WaveField(ONE, at=wc.Sensor("east")).fit(r), "state direction="),
        (lambda r: waves.WaveField(ONE).fit(r).skill_map([0], [0], 5), "state direction="),
        (lambda r: waves.WaveField({"heave": wc.Sensor("elevation")}).fit(r), "not 'heave'"),
        (lambda r: waves.WaveField({"p": wc.Sensor("pressure", z=-30)}, depth=20), "below the bed"),
        (lambda r: waves.WaveField(ONE, spread=10), "spread needs a direction"),
        (lambda r: waves.WaveField(ONE, at=(200, 0)), "at must be a wc.Sensor"),
        (lambda r: waves.WaveField({str(i): wc.Sensor("east") for i in range(65)}), "64"),
        (lambda r: waves.WaveField(ONE).fit(r[:20]), "too little to fit"),
        (lambda r: waves.WaveField({"elevation": wc.Sensor("elevation")}).fit(r), "0 good samples"),
        (lambda r: waves.WaveField(ONE).fit(r).predict(50_000), "horizon must be at most"),
        (
            lambda r: waves.WaveField(ONE).fit(r).predict(5, wc.Record([0.0], 1)),
            "none of the sensors",
        ),
        (lambda r: waves.WaveField(BUOYS).skill_map(range(999), range(999), 5), "40,?000"),
        (lambda r: waves.WaveField(BUOYS).spectrum, "not fitted"),
    ],
)
def test_a_bad_layout_names_its_cause(swell, call, message):
    with pytest.raises(wc.InputError, match=message):
        call(swell)
