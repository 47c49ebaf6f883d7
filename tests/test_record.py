import numpy as np
import pandas as pd
import pytest

import wavecore as wc


def test_a_slice_moves_the_start_and_cuts_the_channels():
    record = wc.Record(range(10), 2, channels={"east": range(10, 20)}, start="2024-01-01", delay=3)
    part = record[-4:-1]
    assert part.start == pd.Timestamp("2024-01-01T00:00:03Z")
    assert (list(part.elevation), list(part.channels["east"])) == ([6, 7, 8], [16, 17, 18])
    assert (part.delay, part.duration) == (3, 1.5)


def test_a_record_keeps_its_own_samples():
    values = np.zeros(3)
    record = wc.Record(values, 1)
    values[0] = 1
    assert record.elevation[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        record.elevation[0] = 1


@pytest.mark.parametrize(
    "start",
    ["2024-01-31 09:00", "2024/1/31 10:00:00.00+01", "31/01/2024 09:00", "31 Jan 2024 9:00"],
)
def test_a_start_that_can_be_only_one_time_is_read(start):
    assert wc.Record([1], 1, start=start).start == pd.Timestamp(2024, 1, 31, 9, tz="UTC")


def test_a_record_of_channels_alone_has_a_missing_elevation():
    record = wc.Record(None, 2, channels={"az": [9.8, 9.9, 9.7]})[1:].replace(depth=30)
    assert np.isnan(record.elevation).tolist() == [True, True]
    assert record.channels["az"].tolist() == [9.9, 9.7]


def test_a_single_note_stays_whole():
    assert wc.Record([1], 1, notes="from the pier").notes == ("from the pier",)


def test_masked_samples_are_missing():
    record = wc.Record(np.ma.masked_equal([1, -999, 2], -999), 1)
    assert np.isnan(record.elevation).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wc.Record([[1, 2]], 1), r"shape is \(1, 2\)"),
        (lambda: wc.Record(["a"], 1), "real numbers"),
        (lambda: wc.Record([1, np.inf], 1), r"elevation\[1\] is inf"),
        (lambda: wc.Record(None, 1), "needs channels"),
        (lambda: wc.Record(None, 1, channels={"a": [1], "b": [1, 2]}), "but 'a' has 1"),
        (lambda: wc.Record([1], 0), "sample_rate"),
        (lambda: wc.Record([1], 1, channels={"east": [1, 2]}), "'east' has 2 samples"),
        (lambda: wc.Record([1], 1, channels=[[1]]), "map names"),
        (lambda: wc.Record([1], 1, start="soon"), "start must be a time"),
        (lambda: wc.Record([1], 1, start="01/02/2024 12:00"), "either of two dates"),
        (lambda: wc.Record([1], 1, start="24-01-31"), "either of two dates"),
        (lambda: wc.Record([1], 1, delay=-1), "delay"),
        (lambda: wc.Record([1], 1)[::2], "sliced by sample"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()


def timed(values, seconds):
    return pd.Series(values, pd.Timestamp("2024-01-31", tz="UTC") + pd.to_timedelta(seconds, "s"))


def test_a_series_keeps_the_gaps_of_its_index_and_aligns_its_channels():
    elevation = timed([1.0, 2, 4, 3], [0, 0.5, 2.5, 2.01])
    channels = {"east": timed([7.0, 8, 9], [-0.5, 0.5, 1]), "by row": [1, 2, 3, 4]}
    record = wc.Record(elevation, 2, channels=channels)
    nan = np.nan
    np.testing.assert_array_equal(record.elevation, [1, 2, nan, nan, 3, 4])
    np.testing.assert_array_equal(record.channels["east"], [nan, 8, 9, nan, nan, nan])
    np.testing.assert_array_equal(record.channels["by row"], [1, 2, nan, nan, 4, 3])
    assert record.start == elevation.index[0]


def test_a_clock_that_runs_slightly_slow_opens_no_gap():
    values = np.arange(5000.0)
    record = wc.Record(
        timed(values, values * 0.501), 2, channels={"x": timed(values, values * 0.501)}
    )
    np.testing.assert_array_equal([record.elevation, record.channels["x"]], [values, values])


@pytest.mark.parametrize("seconds", [[0, 0, 1, 1], [0, 60, 120, 180]])
def test_an_index_at_another_rate_is_read_in_order_with_a_note(seconds):
    record = wc.Record(timed([1.0, 2, 3, 4], seconds), 2)
    assert (record.elevation.tolist(), record.start) == ([1, 2, 3, 4], None)
    assert "not spaced at 2 Hz" in record.notes[0]


def test_a_record_is_sliced_by_times_and_by_time_spans():
    record = wc.Record(np.arange(128), 1.28, start="2024-01-31T12:00Z")
    part = record["2024-01-31T13:00:25+01:00" : pd.Timestamp("2024-01-31 12:00:50")]
    assert (part.elevation[0], len(part), part.start.second) == (32, 32, 25)
    assert record[pd.Timedelta(seconds=1) : 4].elevation.tolist() == [2, 3]
    assert record[np.timedelta64(-2, "s") :].elevation.tolist() == [126, 127]
    assert len(record["2020":"2030"]) == 128
    assert [record[record[i:].start :].elevation[0] for i in range(9)] == list(range(9))
    with pytest.raises(wc.InputError, match="no start"):
        record.replace(start=None)["2024":]
    with pytest.raises(wc.InputError, match="timedelta"):
        record[1.5:]


@pytest.mark.parametrize("start", [None, "2024-01-31T12:00Z"])
def test_a_frame_of_a_record_reads_back_as_that_record(start):
    z = np.where(np.arange(200) == 7, np.nan, np.sin(np.arange(200)))
    record = wc.Record(z, 1.28, channels={"east": -z}, start=start)
    again = wc.read_elevation(record.to_frame())
    assert (again.sample_rate, again.start) == (1.28, record.start)
    np.testing.assert_array_equal([again.elevation, again.channels["east"]], [z, -z])
