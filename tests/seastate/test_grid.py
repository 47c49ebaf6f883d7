import numpy as np
import pandas as pd
import pytest

from buoys import buoy
from wavecore.seastate import Persistence, _windows
from wavecore.seastate._grid import HOUR, Observations
from wavecore.seastate._lagged import unbroken

NAN = np.nan


def gridded(stamps, average=False, **columns):
    times = pd.DatetimeIndex([f"2024-01-01 {stamp}" for stamp in stamps], tz="UTC")
    observations = Observations.of(pd.DataFrame(columns, times))
    grid = observations.on_grid(observations.columns, HOUR, average=average)
    return pd.DataFrame(grid.values, grid.times, list(columns))


def test_a_value_belongs_to_the_first_grid_time_at_or_after_its_stamp():
    grid = gridded(
        ["03:00:01", "00:10", "00:40", "00:50", "02:00", "02:00"], hs=[5, 1, 2, NAN, 3, NAN]
    )
    assert grid.index.hour.tolist() == [1, 2, 3, 4]
    np.testing.assert_array_equal(grid["hs"], [2, 3, NAN, 5])


def test_means_of_directions_go_round_the_circle():
    grid = gridded(["00:20", "01:00", "01:30"], True, hs=[1, 2, 4], direction=[350, 30, 360])
    np.testing.assert_allclose(grid, [[1.5, 10], [4, 0]], atol=1e-9)


def test_the_step_is_that_of_the_waves_not_of_the_rows():
    frame = buoy(3000, freq="10min")
    frame.loc[~frame.index.minute.isin([10, 40]), "hs"] = NAN
    table = Persistence(leads=[0.5]).fit(frame).predict(frame)
    assert table["origin"].item() == frame["hs"].last_valid_index().ceil("30min")
    assert table["mean"].item() == frame["hs"].dropna().iloc[-1]


def test_the_default_leads_are_those_that_the_step_allows():
    frame = buoy(400, freq="3h")
    assert Persistence().fit(frame).predict(frame)["lead"].tolist() == [3, 6, 12, 24]


def test_zone_unit_order_and_other_columns_do_not_matter():
    frame = buoy(400)
    other = frame.tz_convert("Asia/Kolkata").astype("Float64").assign(note="text")[::-1]
    other.index = other.index.as_unit("s")
    tables = (Persistence().fit(each).predict(each) for each in (frame, other))
    pd.testing.assert_frame_equal(*tables)


def test_an_origin_between_grid_times_moves_back():
    frame = buoy(400)
    table = Persistence(leads=[1]).fit(frame).predict(frame, origins="2020-01-05 12:59+02:00")
    assert table["origin"].item() == pd.Timestamp("2020-01-05 10:00Z")
    assert table["mean"].item() == frame["hs"]["2020-01-05 10:00"]


def test_a_plain_target_stands_for_every_station_that_has_it():
    frames = pd.concat(
        {"a": buoy(400), "b": buoy(400, seed=1), "mast": buoy(400)[["wind_speed"]]}, axis=1
    )
    table = Persistence(leads=[1], targets=["hs", ("b", "tz")]).fit(frames).predict(frames)
    columns = [("a", "hs"), ("b", "hs"), ("b", "tz")]
    assert list(zip(table["station"], table["variable"], strict=True)) == columns
    assert table["mean"].tolist() == frames[columns].iloc[-1].tolist()


def test_windows_show_gaps_and_fill_only_from_the_past():
    series, rows = np.array([NAN, 1, NAN, 3, 4]), np.array([0, 2, 4])
    found = _windows.windows(series, rows, [-1, 0, 1])
    np.testing.assert_array_equal(found, [[NAN, NAN, 1], [1, NAN, 3], [3, 4, NAN]])
    np.testing.assert_array_equal(
        _windows.latest(series, rows, 3), [[NAN] * 3, [1, 1, 1], [1, 3, 4]]
    )


def test_training_windows_do_not_cross_a_long_gap():
    series = np.array([1, NAN, 1, NAN, NAN, NAN, NAN, 1, 1])
    assert unbroken(series).tolist() == [1, 0, 3, 0, 0, 0, 0, 1, 2]


@pytest.mark.parametrize(("reach", "ends"), [(0, [59, 69, 79, 99]), (5, [55, 65, 75, 99])])
def test_splits_are_in_time_order_and_their_targets_do_not_overlap(reach, ends):
    parts = _windows.in_order(np.arange(100), (6, 1, 1, 2), reach)
    assert [part[0] for part in parts] == [0, 60, 70, 80]
    assert [part[-1] for part in parts] == ends
