import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavecore as wc
from helpers import seeds, with_gap, with_upwave_gauge
from wavecore import waves
from wavecore.reference import risk as twin


def mirrored_paths(forecast, count, seed):
    paths = forecast.sample(count // 2, seed=seed)
    return np.vstack([paths, 2 * forecast.mean - paths]) - forecast.level


def tone(amplitude=1.0, **options):
    """A 10 s wave whose last sample is a downward crossing, with a crest 7.5 s later."""
    return wc.Record(amplitude * np.cos(2 * np.pi * np.arange(1006) / 20), 2, **options)


@settings(max_examples=6)
@given(st.integers(0, 20), st.integers(1, 19), st.floats(0.1, 1.5), st.integers(0, 2), seeds)
def test_probabilities_equal_their_twins(instruction_set, sea, first, count, size, kind, seed):
    record = [sea, with_upwave_gauge(600), with_gap(sea, np.s_[-30:-26])][kind]
    forecast = waves.forecast(record, 20)
    paths, window = mirrored_paths(forecast, 64, seed), slice(first, first + count)
    options = {"start": first / 2, "paths": 64, "seed": seed}
    past = record.elevation[-20:] - forecast.level
    found = forecast.exceedance_probability(height=size, within=count / 2, **options)
    assert found == twin.height_probability(past, paths, size, window)

    # These two are integrated along lines, so they agree with a count only within its noise.
    paths, options = mirrored_paths(forecast, 16_000, seed), options | {"paths": 16_000}
    found = [
        forecast.exceedance_probability(crest=size, within=count / 2, **options),
        forecast.calm_probability(size, count / 2, **options),
    ]
    counted = [
        twin.crest_probability(paths, size, window),
        twin.calm_probability(paths, size, window),
    ]
    assert found == pytest.approx(counted, abs=0.02)


def test_a_known_wave_gives_certain_answers():
    forecast = waves.forecast(tone(), 30)
    assert forecast.exceedance_probability(crest=0.9, within=6) == 0
    assert forecast.exceedance_probability(crest=0.9, within=8) == 1
    assert forecast.exceedance_probability(crest=1.1) == 0
    assert forecast.exceedance_probability(height=1.9, within=3) == 1  # from the crest just past
    assert forecast.exceedance_probability(height=2.1) == 0
    assert (forecast.calm_probability(0.7, 1), forecast.calm_probability(0.7, 2)) == (1, 0)


def test_questions_count_from_now():
    prompt, late = waves.forecast(tone(), 30), waves.forecast(tone(delay=5), 30)
    assert late.exceedance_probability(crest=0.9, within=3) == 1
    assert late.exceedance_probability(crest=0.9, within=3, start=0) == 0
    assert prompt.next_calm(0.7, 2.5) == 3.5
    assert waves.forecast(tone(delay=2), 30).next_calm(0.7, 2.5) == 1.5
    assert prompt.next_calm(0.7, 5) is None
    assert prompt.next_calm(0.7, 2.5, within=6) == 3.5
    assert prompt.next_calm(0.7, 2.5, within=5.5) is None


def test_the_next_calm_is_the_first_start_that_passes(sea):
    forecast = waves.forecast(sea[:2950], 40)
    chances = np.array([forecast.calm_probability(0.6, 3, start=k / 2) for k in range(70)])
    wanted = (chances[0] + chances.max()) / 2
    assert forecast.next_calm(0.6, 3, probability=wanted) == np.argmax(chances >= wanted) / 2


def test_stated_probabilities_come_true():
    scores = waves.backtest(waves.Auto(), waves.simulate(30_000), horizon=30, every=20)
    table = scores.reliability().query("count > 100")
    error = np.sqrt(table["stated"] * (1 - table["stated"]) / table["count"])
    assert (np.abs(table["stated"] - table["observed"]) < 3 * error).all()
    assert (scores.brier()["brier_skill"] > 0.05).all()


def test_a_model_without_skill_warns_of_its_probabilities(sea):
    with pytest.warns(wc.ForecastWarning, match="act on those of Auto"):
        waves.Replay().fit(sea).predict(30).calm_probability(1, 10)


@pytest.mark.parametrize("depth", [8, 40, 4000])
def test_beyond_the_forecast_rogues_follow_the_sea_state(sea, depth):
    forecast = waves.forecast(sea.replace(depth=depth), 200)
    hs, tm01, r = forecast.hs, forecast._sea.tm01, forecast._sea.crest_trough_correlation
    for criterion, distribution, rate in (
        ("height", None, twin.tayfun(r)),
        ("crest", None, twin.forristall(hs, tm01, depth)),
        ("height", "rayleigh", twin.rayleigh("height")),
        ("crest", "rayleigh", twin.rayleigh("crest")),
    ):
        risk = forecast.rogue_risk(criterion, distribution=distribution, start=100)
        assert risk == pytest.approx(1 - np.exp(-rate * 100 / tm01), rel=1e-4)


@given(st.integers(1800, 3600))
def test_rogue_risk_equals_its_twin(sea, end):
    forecast = waves.forecast(sea[:end], 45)
    hs, tm01, r = forecast.hs, forecast._sea.tm01, forecast._sea.crest_trough_correlation
    useful = round(2 * forecast.useful_horizon)
    parts = sea.elevation[:end], forecast.mean, forecast.covariance(), hs, 2 * tm01, r, useful
    assert forecast.rogue_risk() == pytest.approx(twin.rogue_height_risk(*parts), rel=1e-6)


@pytest.mark.parametrize("criterion", ["height", "crest"])
def test_a_rogue_that_a_gauge_has_seen_is_nearly_certain(criterion):
    record = with_upwave_gauge()
    lags = np.arange(-60, 6)
    seen = record.channels["upwave"].copy()
    seen[-66:] += 4.5 * np.exp(-((lags + 6) ** 2) / 150) * np.cos(2 * np.pi * (lags + 6) / 19)
    model = waves.Auto().fit(record)
    elevation = np.concatenate([record.elevation[:-50], seen[-66:-16]])
    rogue = record.replace(elevation=elevation, channels={"upwave": seen})
    assert model.predict(30).rogue_risk(criterion) < 1e-3
    assert model.predict(30, record=rogue).rogue_risk(criterion) > 0.9


def test_the_mean_rogue_risk_is_the_counted_rate():
    risks, rogues, seconds = [], 0, 0
    for seed in range(3):
        sea = waves.simulate(2_000_000, seed=seed)
        z = sea.elevation
        rises = np.flatnonzero((z[:-1] < 0) & (z[1:] >= 0)) + 1
        rogues += np.sum(np.maximum.reduceat(z, rises) - np.minimum.reduceat(z, rises) > 2 * 2.0)
        seconds += sea.duration
        ends = range(3000, z.size, 2000)
        risks += [waves.forecast(sea[end - 3000 : end], 60).rogue_risk() for end in ends]
    expected = np.mean(risks) * seconds / 60
    error = np.sqrt(rogues + np.var(risks) / len(risks) * (seconds / 60) ** 2)
    assert rogues > 50
    assert abs(expected - rogues) < 2 * error < 0.5 * rogues


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda f: f.exceedance_probability(), "either crest= or height="),
        (lambda f: f.exceedance_probability(crest=1, height=2), "either"),
        (lambda f: f.exceedance_probability(crest=np.nan), "crest must be finite"),
        (lambda f: f.exceedance_probability(crest=1, within=1e300), "longer horizon"),
        (lambda f: f.calm_probability(1, 29), "delay of 2 s"),
        (lambda f: f.calm_probability(-1, 5), "limit"),
        (lambda f: f.calm_probability(1, 5, paths=10**9), "paths"),
        (lambda f: f.next_calm(1, 5, probability=90), "probability"),
        (lambda f: f.next_calm(1, 5, within=4), "at least the duration"),
        (lambda f: f.rogue_risk("trough"), "criterion"),
        (lambda f: f.rogue_risk("crest", distribution="tayfun"), "'forristall', 'rayleigh'"),
        (lambda f: f.rogue_risk(start=31), "longer horizon"),
    ],
)
def test_a_bad_question_is_named(sea, ask, message):
    with pytest.raises(wc.InputError, match=message):
        ask(waves.forecast(sea.replace(delay=2), 30))
