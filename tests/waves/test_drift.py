"""Tides, changing seas and faulty sensors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavecore as wc
from wavecore import waves
from wavecore.reference import forecaster as twin
from wavecore.reference.drift import steady_length
from wavecore.reference.sea import rough_period

AGE = np.arange(3600)[::-1]
CHANGES = {
    "flood": lambda z: z - 0.0006 * AGE,
    "ebb": lambda z: z + 0.0006 * AGE,
    "jump": lambda z: z + 5 * (AGE < 450),
    "growth": lambda z: np.where(AGE < 150, z, z / 4),
    "calming": lambda z: np.where(AGE < 800, z, 4 * z),
    "artefact": lambda z: z + 7 * np.sin(AGE / 8) * np.exp(-(((AGE - 2000) / 50) ** 2)),
    "stuck": lambda z: np.where(AGE < 7, z[-8], z),
    "stuck, then flagged": lambda z: np.where(AGE < 4, np.nan, np.where(AGE < 12, z[-13], z)),
}


def streamed(samples):
    live = wc.Processor(2, 30)
    live.push(samples)
    return live.forecast()


def batch(samples):
    return waves.forecast(wc.Record(samples, 2), 30)


@pytest.mark.parametrize("change", CHANGES)
def test_the_default_equals_its_twin_on_a_changing_sea(sea, change):
    samples = CHANGES[change](sea.elevation)
    forecast = waves.Auto(history=1800).fit(wc.Record(samples, 2)).predict(30)
    mean, variance = twin.forecast(samples[:, None], forecast.tp * 2, 60)
    assert_allclose([forecast.mean, forecast.std], [mean, variance**0.5], atol=1e-6)


@pytest.mark.parametrize("change", ["jump", "calming", "artefact"])
def test_the_history_is_cut_where_its_twin_cuts_it(sea, change):
    samples = CHANGES[change](sea.elevation)
    length = steady_length(samples, rough_period(samples, 60))
    assert length < 2000
    assert batch(samples).hs == pytest.approx(4 * samples[-length:].std(), rel=0.05)


@pytest.mark.parametrize("run", [batch, streamed])
@pytest.mark.parametrize("change", ["flood", "ebb", "jump", "calming", "artefact"])
def test_the_answers_are_those_of_the_present_sea(sea, change, run):
    samples = CHANGES[change](sea.elevation)
    # The processor takes a jump out and keeps its history; a batch fit starts after it.
    known = sea.elevation[-450:] if (change, run) == ("jump", batch) else sea.elevation
    forecast, plain = run(samples), run(known)
    assert forecast.level == pytest.approx(samples[-1] - sea.elevation[-1], abs=0.15)
    assert forecast.hs == pytest.approx(plain.hs, rel=0.2)
    assert forecast.useful_horizon < 35
    chances = [each.exceedance_probability(crest=1) for each in (forecast, plain)]
    assert chances[0] == pytest.approx(chances[1], abs=0.25)


@pytest.mark.parametrize("run", [batch, streamed])
def test_a_sea_that_has_just_grown_is_not_called_calm(sea, run):
    forecast = run(CHANGES["growth"](sea.elevation))
    assert forecast.status == "degraded"
    assert forecast.hs > 1
    assert forecast.calm_probability(0.4, 20, start=10) < 0.4


def test_newer_samples_bring_their_own_level_and_height(sea):
    model = waves.Auto().fit(sea.replace(elevation=sea.elevation / 4))
    forecast = model.predict(30, record=sea.replace(elevation=sea.elevation + 3))
    assert forecast.status == "degraded"
    assert (forecast.level, forecast.hs) == pytest.approx((3, 2), rel=0.3)


@pytest.mark.parametrize("frozen", [6, 13, 20])
def test_a_frozen_sensor_raises_no_rogue_alarm(sea, frozen):
    for end in range(2000, 3600, 53):
        samples = np.r_[sea.elevation[:end], np.full(frozen, sea.elevation[end - 1])]
        forecast = streamed(samples)
        assert forecast.status == "degraded"
        assert forecast.rogue_risk("crest") < 0.01


def test_a_fit_that_runs_away_gives_way_to_a_shorter_one(data):
    card = wc.clean(wc.read_elevation(data / "elevation/spotter/0026_FLT.CSV.gz"))
    for end in (176_175, 199_200):  # just after GPS artefacts
        forecast = waves.forecast(card[end - 2250 : end], 60)
        assert forecast.status == "degraded"
        assert np.abs(forecast.mean).max() < forecast.hs
