import numpy as np
import pytest

import wavecore as wc
from sentences import MOTION, nmea, seapath_log, tss1_log
from wavecore.cli._feed import Feed


def fed(lines, processor=None, **options):
    feed = Feed(None, {"sample_rate": 5} | options, processor)
    for line in lines:
        feed.take(line)
    return feed


@pytest.mark.parametrize("log", [seapath_log, tss1_log])
def test_sentences_give_the_forecast_of_their_numbers(log):
    feed, direct = fed(log()), wc.Processor(5, channels=["roll", "pitch"])
    direct.push(MOTION)
    assert (feed.bad_lines, feed.processor.channels) == (0, direct.channels)
    assert np.isfinite(direct.forecast().mean).all()
    np.testing.assert_allclose(feed.processor.forecast().mean, direct.forecast().mean, atol=1e-9)


def test_the_clock_is_found_after_joining_between_times_and_kept_over_lost_lines():
    lines = seapath_log()[3:120]
    live = fed(lines[:40] + lines[55:]).processor
    assert (str(live.start), live.samples) == ("2024-01-31 12:00:00.400000+00:00", 98)


def test_a_replay_after_a_restart_is_passed_over():
    feed = fed(seapath_log()[:120], fed(seapath_log()[:60]).processor)
    assert (feed.processor.samples, feed.repeated_lines) == (100, 50)


def test_a_garbled_sample_keeps_its_place():
    lines = tss1_log()[:20]
    lines[7] = lines[7][:-4]
    feed = fed(lines)
    assert (feed.processor.samples, feed.bad_lines) == (20, 1)


@pytest.mark.parametrize("rate", [1, 10])
def test_a_rate_that_the_times_contradict_is_refused(rate):
    with pytest.raises(wc.InputError, match="own times give 5 Hz"):
        fed(seapath_log(), sample_rate=rate)


def test_a_receiver_that_sends_no_motion_is_refused():
    with pytest.raises(wc.InputError, match=r"none of 100 lines.*Seapath"):
        fed([nmea("INHDT,235.18,T")] * 200)


def restarted(lines):
    first = fed(seapath_log()[:60])
    first.processor._stream_state = first.state()
    return fed(lines, first.processor)


def test_after_a_restart_no_sample_is_taken_until_the_time_shows_the_gap():
    assert restarted(seapath_log()[123:126]).processor.samples == 50
    assert restarted(seapath_log()[123:132]).processor.samples == 110


def test_a_restart_goes_on_after_a_gap_if_the_times_have_ceased():
    untimed = [line for line in seapath_log() if "ZDA" not in line][:30]
    assert restarted(untimed).processor.samples == 50 + 60 * 5 + 5
