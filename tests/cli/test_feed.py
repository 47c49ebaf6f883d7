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


def ticks(first, count):
    return spotter(*(round(first + 0.4 * i, 1) for i in range(count)))


def origin_of(feed):
    return feed.processor.forecast().origin.timestamp() - 1.7e9


@pytest.mark.filterwarnings("ignore::wavecore.ForecastWarning")
@pytest.mark.parametrize("before", [0, 500])
@pytest.mark.parametrize("wrong", [2, 100])
def test_the_clock_is_found_again_after_stamps_from_the_future(before, wrong, capsys):
    feed = fed([*ticks(0, before), *ticks(86_400, wrong), *ticks(300, 10)])
    assert origin_of(feed) == pytest.approx(303.6)
    assert "the clock was wrong" in capsys.readouterr().err


def test_a_replay_is_passed_over_and_says_so(capsys):
    feed = fed([*ticks(0, 500), *ticks(0, 510)])
    assert (feed.processor.samples, feed.repeated_lines) == (510, 500)
    assert "passing over lines" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::wavecore.ForecastWarning")
def test_old_stamps_that_arrive_in_real_time_set_the_clock_back(monkeypatch):
    feed = fed(ticks(0, 1000))
    for i, line in enumerate(ticks(100, 60)):
        monkeypatch.setattr("time.monotonic", lambda i=i: 0.4 * i)
        feed.take(line)
    assert origin_of(feed) == pytest.approx(100 + 59 * 0.4)


@pytest.mark.parametrize("iso", [False, True])
def test_stamped_lines_are_resampled_and_outlast_wrong_stamps(iso):
    seconds = [0.0, 0.3, 0.3, 0.9, 1.2, 9e4, 1.6, 2.1]
    first = pd.Timestamp("2024-01-31", tz="UTC")
    stamps = [first + pd.Timedelta(t, "s") if iso else 50 + t for t in seconds]
    lines = [f"{stamp},{2 * t}" for stamp, t in zip(stamps, seconds, strict=True)]
    feed = fed(lines, None if iso else "stamped", sample_rate=2)
    assert (feed.processor.samples, feed.repeated_lines, feed.bad_lines) == (5, 1, 1)
    assert feed.processor.start == (first if iso else None)


def test_stamped_lines_find_the_clock_again():
    seconds = [*range(100), 86_400, 86_401, *range(110, 120)]
    feed = fed([f"{1.7e9 + t} {t % 7}" for t in seconds], "stamped", sample_rate=1)
    assert origin_of(feed) == pytest.approx(119, abs=1)
