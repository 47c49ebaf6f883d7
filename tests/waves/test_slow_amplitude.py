import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wavecore as wc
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
    model = waves.SlowAmplitude(schedule="paper", band=(0.05, 0.4)).fit(sea)
    times, heights = waves.find_extrema(sea[-1800:])
    early = times < times[0] + 180
    assert_allclose(model.times, times)
    assert_allclose(
        model.frequencies,
        waves.fit_frequencies(times[early], heights[early], band=(0.05, 0.4)).frequencies,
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


def wave_maker(carrier, sideband, rate=100, harmonic=0):
    """The paper's first example, with an optional share of third harmonic."""
    angle = 2 * np.pi * carrier * np.arange(44 * rate) / rate
    parts = ((0.95, 1), (sideband, 1.1), (sideband, 0.9), (-harmonic, 3))
    return wc.Record(0.05 * sum(size * np.sin(ratio * angle) for size, ratio in parts), rate)


def second_half_skill(model, record):
    half = len(record) // 2
    error = model.fit(record[:half]).predict(22).mean - record.elevation[half:]
    return 1 - np.mean(error**2) / record.elevation.var()


@pytest.mark.parametrize("count", [1, 3, 16])
@pytest.mark.parametrize("sideband", [0, 0.025, 0.1])
@pytest.mark.parametrize("carrier", [0.7, 1.3, 2.5])
def test_no_frequency_is_chosen_where_the_record_has_no_energy(carrier, sideband, count):
    model = waves.SlowAmplitude(count)
    assert second_half_skill(model, wave_maker(carrier, sideband)) > 0.98
    assert_allclose(model.frequencies, carrier, rtol=0.01 if count == 1 else 0.6)


@pytest.mark.parametrize("carrier", [0.7, 1.0, 1.3, 1.77])
def test_the_carrier_is_preferred_to_a_harmonic_that_the_record_does_hold(carrier):
    record = wave_maker(carrier, 0.025, 400, harmonic=0.03)[:8800]
    assert waves.SlowAmplitude(1).fit(record).frequencies == pytest.approx(carrier, rel=0.01)
    found = waves.fit_frequencies(*waves.find_extrema(record), 1).frequencies
    assert found == pytest.approx(carrier, rel=0.01)


def test_the_stream_finds_the_carrier_too():
    angle = 2 * np.pi * 1.3 * np.arange(7400) / 20
    z = np.sin(angle) * (0.95 + 0.05 * np.cos(0.1 * angle))
    live = wc.Processor(20, 10, model="slow_amplitude", n_frequencies=1, max_period=3)
    live.push(z[:7200])
    assert_allclose(live.forecast().mean, z[7200:], atol=0.05)


def test_forecast_amplitudes_follow_the_modulation_and_make_the_forecast():
    record = wave_maker(1.3, 0.1)
    model = waves.SlowAmplitude(1).fit(record[:2200])
    for newer in (None, record[:3000]):
        coming = model.predict_amplitudes(10, newer)
        envelope = 0.05 * (0.95 + 0.2 * np.cos(2 * np.pi * 0.13 * coming.times))
        assert_allclose(np.hypot(*coming.mean[:, 1:].T), envelope, atol=0.002)
        surface = coming.level + twin.synthesize(coming.times, coming.frequencies, coming.mean)
        assert_allclose(surface, model.predict(10, newer).mean, atol=1e-12)


def test_the_preset_converts_the_papers_units():
    buoy = waves.SlowAmplitude.from_paper("buoy", dynamics="lsq", seed=3)
    assert (buoy.epsilon, buoy.alpha, buoy.step) == pytest.approx(
        (1.6384e-3, 0.30518, 0.78125), 1e-4
    )
    assert (buoy.n_frequencies, buoy.order, buoy.band, buoy.seed) == (16, 100, (0.02, 0.6), 3)
    tank = waves.SlowAmplitude.from_paper("tank", sample_rate=10, epsilon=2, alpha=3, order=7)
    assert (tank.epsilon, tank.alpha, tank.order, tank.step) == (200, 0.03, 7, 0.1)
    assert (
        second_half_skill(waves.SlowAmplitude.from_paper("tank"), wave_maker(1.3, 0.025, 400))
        > 0.98
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda sea: waves.SlowAmplitude.from_paper("lake"), "experiment must be one of"),
        (lambda sea: waves.SlowAmplitude.from_paper("tank", alpha=-1), "alpha"),
        (lambda sea: waves.SlowAmplitude(step=1e-9).fit(sea), "lengthen the step"),
        (lambda sea: waves.SlowAmplitude(step=1e9).fit(sea), "lower the order or the step"),
        (lambda sea: waves.SlowAmplitude().predict_amplitudes(5), "not fitted"),
        (lambda sea: wc.plot.amplitudes(waves.Auto().fit(sea)), "SlowAmplitude"),
    ],
)
def test_bad_input_is_named(sea, call, message):
    with pytest.raises(wc.InputError, match=message):
        call(sea)


def test_the_plot_shows_the_strongest_frequency_and_its_forecast_amplitudes():
    model = waves.SlowAmplitude(3).fit(wave_maker(1.3, 0.1))
    _, panel = wc.plot.amplitudes(model, 10, count=1).axes
    assert panel.get_ylabel() == "At 1.3 Hz (m)"
    drawn = {line.get_label(): line.get_ydata() for line in panel.lines}
    assert_allclose(drawn["v2"], model.predict_amplitudes(10).mean[:, 5])


def test_the_example_redraws_the_papers_figures(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["paper_tank.py", str(tmp_path / "tank.png")])
    runpy.run_path(Path(__file__).parents[2] / "examples" / "paper_tank.py", run_name="__main__")
    assert "dmd: skill 0.99" in capsys.readouterr().out
    assert (tmp_path / "tank.png").stat().st_size > 10_000


def test_a_forecast_with_no_useful_horizon_is_not_good(sea):
    seen = set()
    live = wc.Processor(2, 10, model="slow_amplitude")
    live.push(sea.elevation[:1800])
    for end in range(1840, 3000, 40):
        live.push(sea.elevation[end - 40 : end])
        for source, forecast in enumerate(
            (waves.SlowAmplitude().fit(sea[:end]).predict(10), live.forecast())
        ):
            useless = forecast.useful_horizon == 0
            assert ("no_skill" in forecast.reasons) == useless
            assert forecast.status == "degraded" or not useless
            seen.add((source, useless))
    assert len(seen) == 4


@pytest.mark.parametrize("schedule", ["paper", "latest"])
def test_a_processor_takes_the_models_settings_and_saves_them(sea, schedule):
    settings = {"dynamics": "lsq", "order": 7, "epsilon": 0.01, "alpha": 0.2, "penalty": 0.03}
    model = waves.SlowAmplitude(5, schedule=schedule, band=(0.06, 0.2), **settings)
    live = wc.Processor(2, 20, model=model, clean=False)
    live.push(sea.elevation[:1080])  # It refits every three minutes.
    live = wc.Processor.from_bytes(live.to_bytes())
    amplitudes = live.forecast_amplitudes()
    assert_allclose(amplitudes.frequencies, model.fit(sea[:1080]).frequencies)
    assert_allclose(live.forecast().mean, model.predict(20).mean, atol=1e-6)
    assert_allclose(amplitudes.surface(), live.forecast().mean, atol=1e-9)
