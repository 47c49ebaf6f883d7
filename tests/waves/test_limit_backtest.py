from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from vessel import vessel
from wavecore import waves

LIMITS = {"heave": 1.0, "roll": (1.0, 5.0)}


@pytest.fixture(scope="module")
def record():
    return vessel(5400, list_angle=3)


@pytest.fixture(scope="module")
def scores(record):
    return waves.backtest_limits(waves.Auto(), record, LIMITS, 8, rate_limits={"pitch": 2.5})


def test_each_case_holds_what_the_samples_did(record, scores):
    inside = (np.abs(record.elevation) <= 1) & (np.abs(record.channels["roll"] - 3) <= 2)
    inside &= np.abs(np.diff(record.channels["pitch"], prepend=0)) <= 1.25
    ends = (2 * scores.cases["origin"] + 1).astype(int)
    assert ends.tolist() == list(range(1800, 10_785, 16))
    assert scores.cases["held"].tolist() == [inside[end : end + 16].all() for end in ends]
    assert scores.cases["last_held"].tolist() == [inside[end - 16 : end].all() for end in ends]


def test_the_stated_chances_come_true_and_beat_the_last_window(scores):
    reliability = scores.reliability().query("count >= 50")
    assert len(reliability) >= 3
    assert (reliability["stated"] - reliability["observed"]).abs().max() < 0.12
    table = scores.table().set_index("rule")
    assert table.wrong_share["forecast"] < min(0.1, table.wrong_share["last window"] / 2)
    assert scores.brier_skill > 0.3


def test_the_table_counts_calls_and_never_goes_on_a_degraded_forecast():
    cases = pd.DataFrame(
        {
            "probability": [0.95, 0.95, 0.99, 0.5],
            "status": ["good", "good", "degraded", "good"],
            "held": [True, False, True, True],
            "last_held": [False, False, False, True],
        }
    )
    table = waves.LimitBacktest(cases, {}, ()).table().set_index("rule")
    assert table.loc["forecast"].tolist() == pytest.approx([2, 0.5, 1, 0.5, 1 / 3])
    assert table.loc["last window"].tolist() == pytest.approx([1, 0.25, 0, 0, 1 / 3])
    assert table.loc["always go"].tolist() == pytest.approx([4, 1, 1, 0.25, 1])


def test_later_samples_and_an_executor_change_nothing(record, scores):
    with ThreadPoolExecutor(2) as pool:
        early = waves.backtest_limits(
            waves.Auto(), record[:4200], LIMITS, 8, rate_limits={"pitch": 2.5}, executor=pool
        )
    pd.testing.assert_frame_equal(early.cases, scores.cases[: len(early.cases)])


def test_a_window_starts_once_the_samples_have_arrived(record):
    late = record[:2400].replace(delay=3, start="2024-01-31")
    cases = waves.backtest_limits(waves.Autoregression(), late, {"heave": 0.7}, 4).cases
    ends = (2 * (cases["origin"] - late.start).dt.total_seconds() + 1).astype(int)
    expected = [np.abs(late.elevation[end + 6 : end + 14]).max() <= 0.7 for end in ends]
    assert cases["held"].tolist() == expected


def test_a_window_with_a_gap_is_skipped_and_counted(record):
    roll = record.channels["roll"][:2000].copy()
    roll[1805] = np.nan
    gappy = wc.Record(record.elevation[:2000], 2, channels={"roll": roll})
    notes = waves.backtest_limits(waves.Auto(), gappy, LIMITS, 8).notes
    assert notes[0] == "1 origins skipped: the window was not measured in full"


def test_a_limit_on_a_signal_that_is_absent_is_refused(record):
    with pytest.raises(wc.InputError, match="limit on 'yaw'"):
        waves.backtest_limits(waves.Auto(), record, {"yaw": 1}, 8)
    with pytest.raises(wc.InputError, match="no record covers"):
        waves.backtest_limits(waves.Auto(), record[:100], LIMITS, 8)


def test_the_plot_shows_the_calls_of_each_rule(scores):
    calls, _ = wc.plot.limit_backtest(scores).axes
    right, wrong = ([bar.get_width() for bar in bars] for bars in calls.containers)
    assert np.add(right, wrong).tolist() == scores.table()["calls"].tolist()
