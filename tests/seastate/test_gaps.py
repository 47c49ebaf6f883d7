import numpy as np
import pandas as pd
import pytest

import coast
import wavecore as wc
from wavecore.seastate import fill_gaps
from wavecore.seastate.gaps.completion import Process, lrtc_tnn

METHODS = ["auto", "regression", "lrtc_tnn", "linear"]


@pytest.fixture(scope="module")
def truth():
    return coast.buoys(coast.hindcast(720))


@pytest.fixture(scope="module")
def holed(truth):
    frame = truth.mask(np.random.default_rng(0).random(truth.shape) < 0.15)
    frame.iloc[400:448, :3] = np.nan
    return frame


def test_lrtc_recovers_a_low_rank_tensor_with_30_percent_missing():
    rng = np.random.default_rng(1)
    tensor = np.einsum("ir,jr,kr->ijk", *(rng.normal(size=(n, 3)) for n in (12, 40, 24)))
    gaps = rng.random(tensor.shape) < 0.3
    error = lrtc_tnn(np.where(gaps, np.nan, tensor), 0.1) - tensor
    assert np.linalg.norm(error[gaps]) < 0.01 * np.linalg.norm(tensor[gaps])


def test_lrtc_folds_a_frame_by_day_and_auto_finds_that_it_wins():
    rng = np.random.default_rng(2)
    tensor = np.einsum("ir,jr,kr->jki", *(rng.uniform(0.5, 2, (n, 2)) for n in (8, 30, 48)))
    times = pd.date_range("2024-01-01", periods=30 * 48, freq="30min", tz="UTC")
    columns = pd.MultiIndex.from_product([list("abcdefgh"), ["hs"]])
    frame = pd.DataFrame(tensor.reshape(-1, 8), times, columns)
    filled = fill_gaps(frame.mask(rng.random(frame.shape) < 0.3))
    assert set(filled.attrs["fill_methods"].values()) == {"lrtc_tnn"}
    assert np.linalg.norm(filled - frame) < 0.005 * np.linalg.norm(frame)


def test_the_banded_solve_is_the_dense_least_squares_solution():
    rng = np.random.default_rng(3)
    weights, noise = rng.normal(0, 0.3, (4, 2)), np.array([[1, 0.6], [0.6, 2]])
    values = rng.normal(size=(30, 2))
    gaps = rng.random(values.shape) < 0.4
    gaps[0], gaps[-1] = False, True
    whiten = np.linalg.inv(np.linalg.cholesky(noise))

    def errors(unknown):
        x = values.copy()
        x[gaps] = unknown
        x = np.vstack([x[:1], x[:1], x])
        return np.ravel([whiten @ (x[t + 2] - x[t : t + 2].ravel() @ weights) for t in range(30)])

    zero = errors(np.zeros(gaps.sum()))
    jacobian = np.transpose([errors(unit) - zero for unit in np.eye(gaps.sum())])
    found = Process(np.zeros(2), np.ones(2), weights, noise).smooth(np.where(gaps, np.nan, values))
    np.testing.assert_allclose(found[gaps], np.linalg.lstsq(jacobian, -zero)[0], atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_observed_values_stay_and_the_mask_shows_the_rest(holed, truth, method):
    before = holed.copy()
    filled, mask = fill_gaps(holed, method=method, return_mask=True)
    pd.testing.assert_frame_equal(holed, before)
    pd.testing.assert_frame_equal(filled.mask(mask), holed)
    pd.testing.assert_frame_equal(mask, holed.isna())
    assert (filled["b", "hs"] > 0).all()
    assert filled["b", "direction"].between(0, 360).all()
    assert wc.metrics.rmse(filled["b", "direction"], truth["b", "direction"], circular=True) < 6


@pytest.mark.parametrize("past_only", [False, True])
def test_neighbours_carry_a_buoy_through_an_outage(holed, truth, past_only):
    ours, line = (
        wc.metrics.rmse(frame["a", "hs"][400:448], truth["a", "hs"][400:448])
        for frame in (fill_gaps(holed, past_only=past_only), holed.interpolate())
    )
    assert ours < 0.4 * line


@pytest.mark.parametrize("method", ["auto", "linear"])
def test_past_only_ignores_everything_later(holed, method):
    whole = fill_gaps(holed, method=method, past_only=True)
    for stop in (100, 301, 420):
        early = fill_gaps(holed[:stop], method=method, past_only=True)
        np.testing.assert_allclose(early, whole[:stop], rtol=1e-9)


def test_absent_rows_are_added_in_phase_and_other_columns_survive():
    times = pd.date_range("2024-01-01 00:50", periods=6, freq="h", tz="Europe/Oslo")
    frame = pd.DataFrame({"hs": np.arange(1.0, 7), "note": "x", "tp": np.nan}, times)
    filled = fill_gaps(frame.drop(times[2:4])[::-1], method="linear")
    assert filled.index.tolist() == times.tolist()
    assert filled["hs"].tolist() == [1, 2, 3, 4, 5, 6]
    assert filled["note"].count() == 4
    assert filled["tp"].isna().all()


def test_values_between_the_steps_are_kept():
    times = pd.date_range("2024-01-01", periods=25, freq="10min", tz="UTC")
    frame = pd.DataFrame({"hs": np.nan, "wind_speed": np.arange(25.0)}, times)
    frame.iloc[::6, 0] = [1, 2, 3, 4, 5]
    filled = fill_gaps(frame, past_only=True, step=1)
    assert filled["wind_speed"].equals(frame["wind_speed"])
    assert filled["hs"].equals(frame["hs"].ffill())


def test_max_gap_leaves_long_gaps_open():
    times = pd.date_range("2024-01-01", periods=9, freq="h", tz="UTC")
    frame = pd.DataFrame({"hs": [1, None, None, 2, 2, None, None, None, 3]}, times)
    for past_only, still_open in ((False, [5, 6, 7]), (True, [7])):
        filled = fill_gaps(frame, max_gap=2, step=1, past_only=past_only)
        assert np.flatnonzero(filled["hs"].isna()).tolist() == still_open


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_or_a_lone_value_fills_with_itself(method):
    times = pd.date_range("2024-01-01", periods=4, freq="h", tz="UTC")
    frame = pd.DataFrame({"hs": [2, None, 2, 2], "sst": [None, -1, None, None]}, times)
    np.testing.assert_allclose(fill_gaps(frame, method=method), [[2, -1]] * 4, atol=1e-6)


def test_bad_input_is_named(truth):
    apart = pd.concat({"a": truth["a"][:300], "b": truth["b"][400:]}, axis=1, sort=True)
    for frame, options, words in [
        (apart, {}, "'a' never overlaps"),
        (truth * np.nan, {}, "no values"),
        (truth.tz_localize(None), {}, "no zone"),
        (truth, {"method": "spline"}, "method must be"),
        (truth, {"method": "lrtc_tnn", "past_only": True}, "whole record"),
    ]:
        with pytest.raises(wc.InputError, match=words):
            fill_gaps(frame, **options)
