import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from vessel import rows_of, vessel
from wavecore import waves

LIMITS = {"elevation": 0.9, "roll": (-1.5, 2.0), "pitch": 2.2}


def in_batch(record, horizon=20):
    return waves.Auto().fit(record).predict_all(horizon)


def in_stream(record, horizon=20):
    live = wc.Processor(2, horizon, channels=list(record.channels), forecast_all=True)
    live.push(rows_of(record))
    return live.forecast_all()


@pytest.fixture(params=[in_batch, in_stream])
def forecast_all(request):
    return request.param


def test_each_output_is_the_forecast_of_that_target_in_its_own_unit():
    record = vessel()
    joint = in_batch(record)
    assert {name: each.unit for name, each in joint.items()} == {
        "elevation": "m",
        "roll": "deg",
        "pitch": "deg",
    }
    for name, each in joint.items():
        alone = waves.Auto(target=name).fit(record).predict(20)
        assert (each.name, alone.unit) == (name, each.unit)
        assert_array_equal([each.mean, each.std], [alone.mean, alone.std])
    assert joint.to_frame().groupby("output").size().tolist() == [40, 40, 40]


def test_roll_has_no_metres_and_no_rogue_risk_and_is_plotted_with_its_own_past():
    record = vessel()
    roll = waves.Auto(target="roll").fit(record).predict(20)
    assert "deg" in repr(roll)
    assert "Hs" not in repr(roll)
    with pytest.raises(wc.InputError, match="roll is in deg"):
        roll.rogue_risk()
    (axes,) = wc.plot.forecast(roll, record).axes
    assert axes.get_ylabel() == "roll (deg)"
    assert_array_equal(axes.lines[0].get_ydata()[-50:], record.channels["roll"][-50:])


def test_sampled_futures_keep_the_relation_between_the_signals(forecast_all):
    joint = forecast_all(vessel())
    futures = joint.sample(4000)
    assert_allclose(futures["roll"].std(axis=0), joint["roll"].std, rtol=0.06)
    assert np.corrcoef(futures["elevation"][:, 27], futures["roll"][:, 30])[0, 1] > 0.95
    assert abs(np.corrcoef(futures["elevation"][:, 27], futures["pitch"][:, 30])[0, 1]) < 0.2


def test_the_chance_is_the_share_of_sampled_futures_that_keep_every_limit(forecast_all):
    joint = forecast_all(vessel())
    futures = {name: paths[:, 10:30] for name, paths in joint.sample(20_000).items()}
    rates = 2 * np.diff(joint.sample(20_000)["elevation"][:, 9:30])
    kept = (
        (np.abs(futures["elevation"]) <= 0.9)
        & (futures["roll"] >= -1.5)
        & (futures["roll"] <= 2)
        & (np.abs(futures["pitch"]) <= 2.2)
        & (np.abs(rates) <= 0.7)
    ).all(axis=1)
    said = joint.window_probability(LIMITS, 10, rate_limits={"heave": 0.7}, start=5)
    assert 0.05 < said < 0.95
    assert said == pytest.approx(kept.mean(), abs=0.025)


def test_limits_are_absolute_so_a_list_counts(forecast_all):
    joint = forecast_all(vessel(list_angle=10))
    assert joint.window_probability({"roll": 5}, 10) == 0
    assert joint.window_probability({"roll": (5, 15)}, 10) > 0.99
    assert joint.window_probability({"roll": (5, None)}, 10) > 0.99


def test_the_first_rate_starts_from_the_last_sample(forecast_all):
    record = vessel()
    record = record[: 2000 + np.abs(np.diff(record.channels["roll"][1999:])).argmax()]
    joint = forecast_all(record)
    rate = 2 * abs(joint["roll"].mean[0] - record.channels["roll"][-1])
    margin = 8 * joint["roll"].std[0]
    assert rate > margin
    assert joint.window_probability(None, 0.5, rate_limits={"roll": rate + margin}) > 0.99
    assert joint.window_probability(None, 0.5, rate_limits={"roll": rate - margin}) < 0.01


def test_the_next_window_is_the_first_start_with_that_chance():
    record, waits = vessel(), []
    for end in range(2400, 3000, 40):
        joint = in_batch(record[:end])
        chances = [joint.window_probability(LIMITS, 4, start=k / 2) for k in range(33)]
        first = next((k / 2 for k, chance in enumerate(chances) if chance >= 0.7), None)
        waits.append(joint.next_window(LIMITS, 4, probability=0.7))
        assert waits[-1] == first
        assert_allclose(joint.window_probabilities(LIMITS, 4), chances, atol=0.04)
    assert 0 in waits
    assert any(waits)


def test_a_dead_signal_is_left_out_and_the_rest_go_on():
    record = vessel()
    record = record.replace(channels={**record.channels, "yaw": np.full(len(record), np.nan)})
    joint = in_batch(record)
    assert list(joint) == ["elevation", "roll", "pitch"]
    assert joint.window_probability({"roll": 9}, 5) > 0.99
    with pytest.raises(wc.InputError, match="'yaw' has too few good samples"):
        joint.window_probability({"yaw": 1}, 5)
    streamed = in_stream(record)
    assert (streamed["roll"].status, streamed.status) == ("good", "warming up")


def test_a_signal_that_has_just_stopped_degrades_the_joint_forecast(forecast_all):
    record = vessel()
    pitch = record.channels["pitch"].copy()
    pitch[-40:] = np.nan
    joint = forecast_all(record.replace(channels={**record.channels, "pitch": pitch}))
    assert joint.status == joint["pitch"].status == "degraded"
    assert joint["pitch"].data_age == pytest.approx(20)
    assert joint["pitch"].std[0] > 3 * forecast_all(record)["pitch"].std[0]


@pytest.mark.parametrize(
    ("limits", "rates", "cause"),
    [
        ({"rol": 2}, None, "'rol', but the outputs are 'elevation', 'roll', 'pitch'"),
        ({"roll": -2}, None, "the limit on 'roll' must be above zero"),
        ({"roll": (2, -2)}, None, "lower bound first"),
        ({"roll": (1, 2, 3)}, None, "one number or"),
        ({"roll": (np.nan, 2)}, None, "finite"),
        ({}, {"roll": 0}, "the rate limit on 'roll'"),
        ({}, None, "at least one"),
        (2.0, None, "limits must map names"),
    ],
)
def test_bad_limits_are_refused(limits, rates, cause):
    with pytest.raises(wc.InputError, match=cause):
        in_batch(vessel(400)).window_probability(limits, 5, rate_limits=rates)


def test_a_saved_model_forecasts_every_signal_as_before(tmp_path):
    model = waves.Auto().fit(vessel())
    wc.save(model, tmp_path / "model.wvc")
    loaded = wc.load(tmp_path / "model.wvc").predict_all(20)
    for name, futures in model.predict_all(20).sample(3).items():
        assert_allclose(loaded.sample(3)[name], futures, atol=1e-9)


def test_a_refit_replaces_the_forecasters_of_the_other_signals():
    model = waves.Auto().fit(vessel())
    model.predict_all(5)
    assert model.fit(vessel(list_angle=10)).predict_all(5)["roll"].level == pytest.approx(
        10, abs=0.1
    )


def test_the_stream_does_not_depend_on_chunks_or_saves():
    record = vessel(700)
    live = wc.Processor(2, 20, channels=["roll", "pitch"], forecast_all=True)
    for part in np.array_split(rows_of(record), 9):
        live.push(part)
        live = pickle.loads(pickle.dumps(live))
    for name, futures in in_stream(record).sample(3).items():
        assert_array_equal(live.forecast_all().sample(3)[name], futures)


def test_a_processor_must_be_asked_to_forecast_every_signal():
    with pytest.raises(wc.InputError, match="forecast_all=True"):
        wc.Processor(2, 20, channels=["roll"]).forecast_all()
    with pytest.raises(wc.InputError, match="forecast_all"):
        wc.Processor(2, 20, channels=["roll"], model="slow_amplitude", forecast_all=True)


def test_a_forecast_is_given_between_its_samples():
    time = np.arange(1200) / 2
    noise = 1e-4 * np.random.default_rng(0).normal(size=time.size)
    forecast = waves.forecast(wc.Record(np.sin(0.7 * time) + noise, 2), 10)
    lead = np.arange(0, 10, 0.02)
    between = forecast.at(lead)
    assert_allclose(between.mean, np.sin(0.7 * (time[-1] + lead)), atol=2e-3)
    assert_allclose(between.velocity, 0.7 * np.cos(0.7 * (time[-1] + lead)), atol=5e-3)
    assert_allclose(forecast.at(forecast.lead).std, forecast.std)
    assert forecast.at(0.5).mean == pytest.approx(forecast.mean[0])
    with pytest.raises(wc.InputError, match="from 0 to the horizon of 10 s"):
        forecast.at(10.1)
