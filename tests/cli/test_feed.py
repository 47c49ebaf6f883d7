import pandas as pd
import pytest

import wavecore as wc
from wavecore.cli._feed import Feed


def fed(lines, format=None, **options):
    feed = Feed(format, options)
    for line in lines:
        feed.take(line)
    return feed


def spotter(*times):
    return [f"1,{1.7e9 + time},10,20,30," for time in times]


def test_bad_plain_lines_are_counted_and_nan_is_a_sample():
    feed = fed(
        ["z,x", "# note", "", "1, 2", "1;2", "nan 2", "1", "1 2 3", "1,two"],
        sample_rate=2,
        channels=["x"],
    )
    assert (feed.processor.samples, feed.bad_lines) == (3, 4)


def test_a_time_column_is_not_taken_for_the_elevation():
    with pytest.raises(wc.InputError, match="--channels"):
        fed([f"{i},0.1" for i in range(200)], sample_rate=2)
    assert fed(["1 2", "0.1", "0.2"], sample_rate=2).processor.samples == 2


def test_plain_numbers_need_a_rate():
    with pytest.raises(wc.InputError, match="--sample-rate"):
        fed(["0.5"])


def test_spotter_times_keep_the_clock():
    feed = fed(spotter(0, 0.4, 0.4, 2.0, 9e6, 2.4, 500, 500.4))
    assert feed.processor.start == pd.Timestamp(1.7e9, unit="s", tz="UTC")
    assert (feed.processor.samples, feed.bad_lines, feed.repeated_lines) == (1252, 2, 1)


def test_the_hxv_counter_shows_lost_lines():
    lines = [f"{head},0000,8018,0080,08DE" for head in ("00FE", "00FF", "00FF", "0255", "0003")]
    feed = fed(lines)
    assert (feed.processor.samples, feed.repeated_lines) == (6, 1)


@pytest.mark.parametrize(
    "name",
    [
        "datawell-raw/buoy}2005-07-01T00h00Z.raw",
        "datawell-hxv/DWTestSample.hxv",
        "spotter/0002_FLT.csv",
    ],
)
def test_lines_give_the_samples_that_the_reader_does(data, name):
    path = data / "elevation" / name
    record = wc.read_elevation(path)
    expected = wc.Processor(record.sample_rate, channels=["east", "north"])
    expected.push(
        list(zip(record.elevation, record.channels["east"], record.channels["north"], strict=True))
    )
    live = fed(path.read_text().splitlines()).processor
    assert live.samples == expected.samples
    assert live.forecast().mean == pytest.approx(expected.forecast().mean, abs=1e-6)
