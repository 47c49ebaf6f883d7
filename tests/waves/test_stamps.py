import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc

pytestmark = pytest.mark.filterwarnings("ignore::wavecore.ForecastWarning")


def sea(t, seed=0):
    rng = np.random.default_rng(seed)
    frequencies = rng.normal(0.11, 0.02, 200)
    return 0.05 * np.cos(2 * np.pi * np.outer(t, frequencies) + rng.uniform(0, 7, 200)).sum(axis=1)


def jittered(count, seed=0):
    return np.r_[0, np.random.default_rng(seed).uniform(0.075, 0.14, count - 1).cumsum()]


def test_a_jittered_log_gives_the_sea_at_each_tick():
    times = jittered(2000)
    record = wc.Record.from_times(times + 1.7e9, sea(times), 2.56, {"twice": 2 * sea(times)})
    assert len(record) == int(times[-1] * 2.56) + 1
    assert_allclose(record.elevation, sea(np.arange(len(record)) / 2.56), atol=1e-4)
    assert_allclose(record.channels["twice"], 2 * record.elevation)


def test_even_stamps_give_the_samples_unchanged():
    values = np.random.default_rng(0).normal(size=500)
    assert_array_equal(wc.Record.from_times(np.arange(500) / 1.28, values, 1.28).elevation, values)


def test_a_pause_in_the_log_is_missing_and_not_interpolated():
    times = np.r_[np.arange(100), np.arange(130, 200)] / 2
    missing = np.isnan(wc.Record.from_times(times, sea(times), 2.0).elevation)
    assert np.flatnonzero(missing).tolist() == list(range(100, 130))


@pytest.mark.parametrize(
    "form", [pd.Series, list, lambda times: times.tz_localize(None).to_numpy()]
)
def test_dates_set_the_start(form):
    times = pd.Timestamp("2024-01-31T12:00Z") + pd.to_timedelta([0, 0.4, 1.1, 1.4, 2], "s")
    record = wc.Record.from_times(form(times), None, 2.0, {"az": [0, 0.4, 1.1, 1.4, 2]})
    assert record.start == times[0]
    assert_allclose(record.channels["az"], [0, 0.5, 1, 1.5, 2])


def test_a_late_sample_is_dropped_with_a_note():
    record = wc.Record.from_times([0, 1, 0.5, 2], [0, 1, 99, 2], 1.0)
    assert record.elevation.tolist() == [0, 1, 2]
    assert "Dropped 1" in record.notes[-1]


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ([0, 1, 900, 3, 4, 5], r"times\[3\]"),
        ([0, 1, 2], "3 times but 6 samples"),
        ([0, 1, np.nan, 3, 4, 5], "finite"),
        (np.arange(6) * 1e9, "give times in seconds"),
    ],
)
def test_a_wrong_clock_is_refused(times, cause):
    with pytest.raises(wc.InputError, match=cause):
        wc.Record.from_times(times, np.zeros(6), 1.0)


def test_the_processor_resamples_as_the_log_does_across_chunks_and_saves():
    times = jittered(5000)
    values, even, stamped = sea(times), wc.Processor(2.56, 10), wc.Processor(2.56, 10)
    even.push(wc.Record.from_times(times, values, 2.56).elevation)
    for part in np.array_split(np.arange(4999), 7):
        stamped.push(values[part], times=times[part])
        stamped = pickle.loads(pickle.dumps(stamped))
    stamped.push(values[-1], times=times[-1])
    assert stamped.samples == even.samples
    assert_array_equal(stamped.forecast().mean, even.forecast().mean)


def test_the_processor_counts_samples_that_are_out_of_order():
    live = wc.Processor(1.0, 10)
    live.push([0.0, 0.1, 0.2, 0.3, 0.4], times=[0, 1, 0.5, np.nan, 2])
    assert (live.samples, live.rejected) == (3, 2)
    with pytest.raises(wc.InputError, match="1 times but 2 samples"):
        live.push([0.0, 0.1], times=[3.0])


def test_sensor_noise_does_not_make_a_fast_forecast_chatter():
    truth = wc.waves.simulate(1300, sample_rate=50, noise=0).elevation
    measured = truth + 0.005 * np.random.default_rng(0).normal(size=truth.size)
    live, jumps, errors = wc.Processor(50, 10), [], []
    for end in range(45_000, 64_000, 250):
        live.push(measured[live.samples : end])
        before = live.forecast().mean
        live.push(measured[end])
        jumps.append(live.forecast().mean[:-1] - before[1:])
        errors.append(before - truth[end : end + 500])
    assert np.sqrt(np.mean(np.square(jumps), axis=0)).max() < 0.02
    assert 1 - np.mean(np.square(errors)) / truth.var() > 0.6
