import numpy as np
import pytest
from numpy.testing import assert_allclose

from wavecore import waves
from wavecore.reference import slow_amplitudes as twin


def train_skill(dynamics, tp=0.8, rate=400, **options):
    train = waves.simulate(60 * tp, kind="modulated", tp=tp, sample_rate=rate, noise=0.002)
    half = len(train) // 2
    forecast = (
        waves.SlowAmplitude(1, dynamics=dynamics, **options).fit(train[:half]).predict(half / rate)
    )
    truth = train.elevation[half:]
    return 1 - np.mean((forecast.mean - truth) ** 2) / truth.var()


@pytest.mark.parametrize("dynamics", ["dmd", "lsq"])
@pytest.mark.parametrize(("tp", "rate"), [(0.8, 400), (12, 2.5)])
def test_it_follows_a_modulated_train_at_any_scale(dynamics, tp, rate):
    assert train_skill(dynamics, tp, rate) > 0.99


@pytest.mark.parametrize("dynamics", ["last", "mean"])
def test_constant_amplitudes_miss_the_modulation(dynamics):
    assert 0.7 < train_skill(dynamics) < 0.97


def test_the_fit_error_is_that_of_the_published_parts(sea):
    model = waves.SlowAmplitude().fit(sea[:1800])
    misfit = twin.synthesize(model.times, model.frequencies, model.amplitudes) - model.heights
    assert model.fit_error == pytest.approx(np.sum(misfit**2) / np.sum(model.heights**2))
    assert model.fit_error < 0.05


def test_the_papers_schedule_searches_the_first_3_of_15_minutes(sea):
    model = waves.SlowAmplitude(schedule="paper").fit(sea)
    times, heights = waves.find_extrema(sea[-1800:])
    early = times < times[0] + 180
    assert_allclose(model.times, times)
    assert_allclose(
        model.frequencies, waves.fit_frequencies(times[early], heights[early]).frequencies
    )


@pytest.mark.parametrize("network", ["buoy", "tank"])
def test_the_lstm_follows_a_modulated_train(network):
    assert train_skill("lstm", rate=50, network=network) > 0.975


def test_the_seed_decides_the_lstm(sea):
    def mean(seed):
        model = waves.SlowAmplitude(2, dynamics="lstm", network="tank", epochs=3, seed=seed)
        return model.fit(sea).predict(20).mean

    assert np.array_equal(mean(1), mean(1))
    assert not np.allclose(mean(1), mean(2))
