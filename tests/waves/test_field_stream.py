import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from wavecore import waves

PLACES = ((-260, -50), (-300, 10), (-240, 60))
BUOYS = {f"buoy {i}": wc.Sensor("elevation", x=x, y=y) for i, (x, y) in enumerate(PLACES)}
BUOYS["east"] = BUOYS["buoy 0"].replace(kind="east")
HEAVE = waves.Response([0, 0.2], [0], [[1], [0.5j]], unit="ft")
TARGETS = {"surface": wc.Sensor("elevation"), "heave": wc.Sensor(HEAVE, x=10)}


def samples(sensors=BUOYS, seconds=2000):
    """The sensors' rows, and the elevation at the origin."""
    everything = sensors | {"truth": wc.Sensor("elevation")}
    record = waves.simulate(
        seconds, sensors=everything, sample_rate=1, tp=11, spread=10, noise=0.05, seed=4
    )
    return np.array([record.channels[name] for name in sensors]).T, record.channels["truth"]


ROWS, TRUTH = samples()


def processor(**options):
    return wc.Processor(1.0, 25, **{"sensors": BUOYS} | options)


def skill(live, rows, truth, first):
    """Push up to each origin from `first` on. Returns the skill and the 90% interval's coverage."""
    errors, inside = [], []
    for origin in range(first, len(rows) - 25, 10):
        live.push(rows[live.samples : origin])
        forecast = live.forecast()
        errors.append(forecast.mean - truth[origin : origin + 25])
        inside.append(np.abs(errors[-1]) < 1.645 * forecast.std)
    return 1 - np.mean(np.square(errors)) / truth[first:].var(), np.mean(inside)


def assert_same(first, second):
    assert first.to_bytes() == second.to_bytes()
    assert_array_equal(first.forecast().mean, second.forecast().mean)
    assert_array_equal(first.forecast().std, second.forecast().std)


def test_the_stream_warms_up_and_then_forecasts_an_unseen_point():
    live = processor()
    live.push(ROWS[:100])
    assert live.forecast().status == "warming up"
    achieved, coverage = skill(live, ROWS, TRUTH, 900)
    assert achieved > 0.85
    assert 0.84 < coverage < 0.97
    assert live.forecast().status == "good"


def test_every_target_is_forecast_jointly():
    live = processor(at=TARGETS)
    live.push(ROWS[:1200])
    joint = live.forecast_all()
    record = wc.Record(None, 1, channels=dict(zip(BUOYS, ROWS[:1200].T, strict=True)))
    batch = waves.WaveField(BUOYS, at=TARGETS).fit(record).predict_all(25)
    assert [(name, joint[name].unit) for name in joint] == [("surface", "m"), ("heave", "ft")]
    assert_allclose(joint["heave"].mean, batch["heave"].mean, atol=0.15)
    limits = {"surface": 0.9, "heave": 0.7}
    assert joint.window_probability(limits, 8) == pytest.approx(
        batch.window_probability(limits, 8), abs=0.2
    )


def test_chunks_forecasts_and_a_save_at_any_moment_change_nothing():
    rows = ROWS[:700].copy()
    rows[350:560, 1] = np.nan
    whole, parts = processor(at=TARGETS), processor(at=TARGETS)
    whole.push(rows[:455])
    whole.move({"buoy 2": (-235, 64)})
    whole.push(rows[455:])
    for first in range(0, 700, 35):
        if first == 455:
            parts.move({"buoy 2": (-235, 64)})
        parts.push(rows[first : first + 35])
        before = parts.forecast()
        parts = pickle.loads(pickle.dumps(parts))
        assert_array_equal(parts.forecast().mean, before.mean)
    assert_same(whole, parts)
    assert parts.sensors["buoy 2"].x == -235


def test_skipping_is_the_same_as_pushing_gaps():
    skipping, pushing = processor(history=200), processor(history=200)
    for live in (skipping, pushing):
        live.push(ROWS[:400])
    skipping.skip(3000)
    pushing.push(np.full((3000, 4), np.nan))
    assert "no_data" in skipping.forecast().reasons
    for live in (skipping, pushing):
        live.push(ROWS[:300])
    assert_same(skipping, pushing)


def test_a_buoy_that_dies_is_set_aside_and_comes_back():
    rows = ROWS.copy()
    rows[1000:1500, 1] = np.nan
    live = processor()
    achieved, coverage = skill(live, rows[:1500], TRUTH[:1500], 1000)
    assert (live.forecast().set_aside, live.forecast().status) == (("buoy 1",), "good")
    assert achieved > 0.7
    assert coverage > 0.82
    live.push(rows[live.samples :])
    assert live.forecast().set_aside == ()


def test_moving_the_target_moves_the_forecast():
    live = processor(at=wc.Sensor("elevation", x=-60))
    live.push(ROWS[:900])
    live.move(at=(0, 0))
    assert skill(live, ROWS[:1200], TRUTH[:1200], 1010)[0] > 0.8


def test_a_target_that_is_a_sensor_moves_with_it():
    live = processor(at=BUOYS["buoy 1"])
    live.move({"buoy 1": (-290, 12)})
    live.push(ROWS[:400])
    assert live.targets == {"buoy 1": live.sensors["buoy 1"]}
    assert live.forecast().origin_mean == ROWS[399, 1]


def test_a_small_order_fits_a_small_board():
    sensors = {"a": wc.Sensor("vertical_acceleration"), "z": wc.Sensor("elevation")}
    record = waves.simulate(500, sensors=sensors, sample_rate=25, noise=0.02)
    live = wc.Processor(25, 12, sensors={"a": sensors["a"]}, history=240, order=48)
    assert live.memory_size < 8 * 31_000
    errors = []
    for origin in range(7500, 12_500, 50):
        live.push(record.channels["a"][live.samples : origin] + 9.81)
        errors.append(live.forecast().origin_mean - record.channels["z"][origin - 1])
    assert np.std(errors) < 0.3 * record.channels["z"].std()


def test_bytes_load_only_with_the_same_sensors():
    live = processor()
    live.move({"buoy 1": (-290, 12)})
    live.push(ROWS[:300])
    loaded = wc.Processor.from_bytes(live.to_bytes(), sensors=BUOYS)
    assert_same(live, loaded)
    assert loaded.sensors == live.sensors
    with pytest.raises(wc.InputError, match="sensors"):
        wc.Processor.from_bytes(live.to_bytes())
    with pytest.raises(wc.InputError, match="cannot load"):
        wc.Processor.from_bytes(live.to_bytes(), sensors=BUOYS | {"east": wc.Sensor("north")})


def test_a_state_saved_by_an_earlier_release_goes_on_the_same():
    saved = Path(__file__).parents[1] / "saved" / "Processor.field.v2"
    live = wc.load(f"{saved}.zip")
    assert live.sensors["buoy 1"] == wc.Sensor("elevation", x=-147, y=22)
    assert_allclose(
        [live.forecast().mean, live.forecast().std], np.loadtxt(f"{saved}.txt"), atol=1e-4
    )


ONE = {"a": wc.Sensor("vertical_acceleration")}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: processor().push(np.zeros((5, 3))), "4 value.*buoy 0"),
        (lambda: processor(channels=["east"]), "no channels"),
        (lambda: wc.Processor(1, at=wc.Sensor("east")), "give sensors"),
        (lambda: processor(sensors={str(i): wc.Sensor("east", x=i) for i in range(33)}), "32"),
        (lambda: processor(sensors=ONE, at=wc.Sensor("elevation", x=9)), "state direction="),
        (lambda: processor(sensors=ONE).move({"a": (5, 0)}), "state direction="),
        (lambda: processor().move({"buoy 7": (0, 0)}), "buoy 7"),
        (lambda: processor().move(at=(1, 2, 3, 4)), "a place must be"),
        (lambda: wc.Processor(1).move(at=(0, 0)), "given sensors"),
    ],
)
def test_bad_use_names_its_cause(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()
