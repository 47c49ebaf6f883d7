"""A header at the start of a live stream says which value is which."""

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from vessel import rows_of, vessel
from wavecore.cli._feed import Feed

ROWS = rows_of(vessel(200, list_angle=3))
HEAVE, ROLL, PITCH = ROWS.T
TIME = np.arange(len(ROWS)) / 2
VESSEL = {"sample_rate": 2, "horizon": 5, "channels": ["roll", "pitch"], "forecast_all": True}
BUOYS = {"a": wc.Sensor("elevation"), "b": wc.Sensor("east_velocity")}


def lines_of(*columns, separator=","):
    return [separator.join(map(repr, row)) for row in np.column_stack(columns).tolist()]


def fed(lines, options, processor=None):
    feed = Feed(None, options, processor)
    for line in lines:
        feed.take(line)
    feed.require_a_sample()
    return feed


def assert_forecasts_the_vessel(live):
    direct = wc.Processor(**VESSEL)
    direct.push(ROWS)
    for name, expected in direct.forecast_all().items():
        assert np.isfinite(expected.mean).all()
        np.testing.assert_allclose(live.forecast_all()[name].mean, expected.mean, atol=1e-6)


@pytest.mark.parametrize(
    ("header", "columns", "separator"),
    [
        ("roll,pitch,heave", (ROLL, PITCH, HEAVE), ","),
        ("Pitch;Roll;z", (PITCH, ROLL, HEAVE), ";"),
        ("heave (cm) roll (rad) pitch", (100 * HEAVE, np.radians(ROLL), PITCH), " "),
        ("time,roll,pitch,yaw,heave", (TIME, ROLL, PITCH, 0 * TIME, HEAVE), ","),
        ("first,second,third", (HEAVE, ROLL, PITCH), ","),
        ("The heave roll pitch of a ship", (HEAVE, ROLL, PITCH), ","),
    ],
)
def test_a_header_gives_the_order_and_units_of_a_vessels_motions(header, columns, separator):
    feed = fed([header, *lines_of(*columns, separator=separator)], VESSEL)
    assert_forecasts_the_vessel(feed.processor)


def test_a_column_that_is_called_the_time_shows_lost_lines():
    feed = fed(["time,heave", "0,0.1", "0.5,0.2", "10,0.3"], {"sample_rate": 2})
    assert feed.processor.samples == 21


def test_a_header_outlasts_a_restart(tmp_path):
    lines = ["roll,pitch,heave", *lines_of(ROLL, PITCH, HEAVE)]
    first = fed(lines[:100], VESSEL)
    first.processor._stream_state = first.state()
    wc.save(first.processor, tmp_path / "state")
    assert_forecasts_the_vessel(fed(lines[100:], {}, wc.load(tmp_path / "state")).processor)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("rol,pitch,heave", VESSEL, "no single column for 'roll'"),
        ("time,b,aa", {"sensors": BUOYS}, "no single column for 'a'"),
        ("a (g),b", {"sensors": BUOYS}, "'a' is read in m"),
    ],
)
def test_a_header_that_contradicts_the_signals_is_refused(header, options, message):
    with pytest.raises(wc.InputError, match=message):
        fed([header], options)


def test_a_frames_columns_are_matched_in_any_letter_case():
    live = wc.Processor(**VESSEL)
    live.push(pd.DataFrame({"Roll": ROLL, "Pitch": PITCH, "Heave": HEAVE}))
    assert_forecasts_the_vessel(live)
