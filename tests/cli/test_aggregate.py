import errno
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.cli import main
from wavecore.cli._state import holding_state


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Simulated forecasts, three hours apart."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    truth = 2 + np.sin(np.arange(120) / 4)
    members = {
        name: truth * size + rng.normal(0, 0.05, 120)
        for name, size in (("near", 1.1), ("=far", 1.4))
    }
    times = pd.date_range("2024-01-01", periods=120, freq="3h", tz="UTC", name="time")
    return pd.DataFrame({"Hs observed": truth} | members, times).round(3)


def aggregate(table, *options, code=0):
    table.to_csv("in.csv")
    assert main(["aggregate", "in.csv", "--output", "out.csv", *options]) == code
    return pd.read_csv("out.csv") if code == 0 else None


def test_it_scores_the_mix_beside_the_baselines_and_plots(table, capsys, tmp_path):
    written = aggregate(table, "--plot", "weights.png")
    expected = wc.ensemble.Auto(2).run(table.iloc[:, 1:], table.iloc[:, 0])
    np.testing.assert_allclose(written["mix"], expected.prediction)
    np.testing.assert_allclose(written["weight near"], expected.weights[:, 0])
    lines = {line.split("  ")[0]: line for line in capsys.readouterr().out.splitlines()}
    assert {"mix", "best member (near)", "plain mean"} < set(lines)
    steps = np.diff(table.iloc[:, 0])
    assert f"{np.sqrt(np.mean(steps**2)):.4g}" in lines["persistence"]
    assert f"{100 * np.mean(abs(steps) / table.iloc[1:, 0]):.4g}" in lines["persistence"]
    assert (tmp_path / "weights.png").stat().st_size > 10_000


@pytest.mark.parametrize("method", ["auto", "ridge", "eg"])
def test_tomorrows_file_carries_on_as_if_it_were_one_table(table, method, capsys):
    options = ("--method", method, "--lead-steps", "4")
    whole = aggregate(table, *options)
    today = table.iloc[:84].copy()
    today.iloc[80:, 0] = np.nan
    issued = aggregate(today, *options, "--state", "mix.zip")
    assert "After the last observation" in capsys.readouterr().out
    np.testing.assert_allclose(issued["mix"], whole["mix"][:84])
    tomorrow = aggregate(table.iloc[70:, ::-1], "--state", "mix.zip")
    pd.testing.assert_frame_equal(tomorrow, whole[80:].reset_index(drop=True))
    assert "Scores on 40 rows" in capsys.readouterr().out


def test_absent_rows_count_as_missing_steps_within_and_between_files(table):
    blank = table.copy()
    blank.iloc[50:60] = np.nan
    expected = aggregate(blank, "--lead-steps", "3")["mix"].dropna().to_numpy()
    np.testing.assert_allclose(aggregate(blank.dropna(), "--lead-steps", "3")["mix"], expected)
    aggregate(table.iloc[:50], "--lead-steps", "3", "--state", "mix.zip")
    np.testing.assert_allclose(
        aggregate(table.iloc[60:], "--state", "mix.zip")["mix"], expected[50:]
    )


def test_a_later_file_may_lack_a_member_and_all_observations(table, capsys):
    aggregate(table.iloc[:100], "--state", "mix.zip")
    written = aggregate(table.iloc[100:101][["near"]], "--state", "mix.zip")
    assert written["mix"][0] == pytest.approx(table.iloc[100, 0], abs=0.2)
    assert "absent, taken as missing" in capsys.readouterr().out
    assert wc.load("mix.zip").steps == 100


def test_the_row_numbers_that_pandas_writes_are_no_member(table, capsys):
    pd.testing.assert_frame_equal(aggregate(table.reset_index()), aggregate(table))
    assert "Observed: 'Hs observed'; members: 'near', '=far'" in capsys.readouterr().out


def test_a_repeated_time_keeps_its_values(table):
    repeated = pd.concat([table, table.iloc[[30]] * np.nan]).sort_index(kind="stable")
    pd.testing.assert_frame_equal(aggregate(repeated), aggregate(table))


def test_directions_get_no_percentage_error(table, capsys):
    written = aggregate((20 * table - 40) % 360, "--circular", "--plot", "weights.png")
    assert wc.metrics.rmse(written["mix"], written["observed"], circular=True) < 4
    assert "MAPE" not in capsys.readouterr().out


def test_the_coverage_leaves_out_skipped_rows_and_names_its_level_exactly(table, capsys):
    scored = aggregate(table, "--method", "ridge", "--skip", "60", "--level", "0.625")[60:]
    held = scored["observed"].between(scored["lower"], scored["upper"]).mean()
    assert f"The 62.5% interval held {held:.1%}" in capsys.readouterr().out


def test_an_infinite_interval_does_not_count_as_held(table, capsys):
    written = aggregate(table.iloc[:30], "--lead-steps", "10", "--level", "0.2")
    assert np.isinf(written["upper"][:10]).all()
    held = written["observed"].between(written["lower"], written["upper"])[10:].mean()
    assert f"interval held {held:.1%}" in capsys.readouterr().out


def test_a_state_saved_from_python_needs_as_many_members(table, capsys):
    wc.save(wc.ensemble.Ridge(1), "mix.zip")
    aggregate(table, "--state", "mix.zip", code=2)
    assert "in the state's order with --members" in capsys.readouterr().err
    assert "weight near" in aggregate(table, "--state", "mix.zip", "--members", "near")


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.rename(columns={"Hs observed": "hs"}), [], "say with --observed"),
        (lambda t: t, ["--members", "absent"], "no column of numbers 'absent'"),
        (lambda t: t.iloc[:, :1], [], "one or more distinct columns"),
        (lambda t: t, ["--penalty", "2"], "needs --method ridge"),
        (lambda t: pd.concat([t, 2 * t]), [], "each station a table"),
        (lambda t: t, ["--state", "in.csv"], "--state in.csv is also an input"),
        (lambda t: t, ["--state", "mix.zip", "--lead-steps", "2"], "--lead-steps differs"),
        (lambda t: t.iloc[:40], ["--state", "mix.zip"], "give later rows"),
    ],
)
def test_bad_input_is_named_and_leaves_the_state_alone(table, capsys, change, options, message):
    aggregate(table.iloc[:50], "--state", "mix.zip")
    aggregate(change(table), *options, code=2)
    assert message in capsys.readouterr().err
    assert wc.load("mix.zip").steps == 50


def test_a_state_that_is_some_other_file_is_refused(table, capsys):
    table.to_csv("other.csv")
    aggregate(table, "--state", "other.csv", code=2)
    assert "not written by wavecore.save" in capsys.readouterr().err


def test_a_buoy_whose_stamps_are_off_the_models_is_matched_to_them(table):
    expected = aggregate(table)
    for minutes in (20, -20):
        buoy = table[["Hs observed"]].shift(minutes, freq="min")
        apart = pd.concat([buoy, table.iloc[:, 1:]]).sort_index()
        pd.testing.assert_frame_equal(aggregate(apart), expected)


def test_rows_further_ahead_than_the_lead_get_a_warning(table, capsys):
    table.iloc[-6:, 0] = np.nan
    aggregate(table, "--lead-steps", "6")
    assert not capsys.readouterr().err
    aggregate(table, "--lead-steps", "2")
    assert "4 of the rows after the last observation lie up to 6 steps" in capsys.readouterr().err


@pytest.mark.parametrize("date", ["2024-01-12", "2199-01-01"])
def test_a_row_dated_ahead_does_not_lock_the_state(table, date, capsys):
    whole = aggregate(table)
    stray = table.iloc[[59]].set_axis(pd.DatetimeIndex([date], tz="UTC", name="time"))
    aggregate(pd.concat([table.iloc[:60], stray]), "--state", "mix.zip")
    assert ("dated in the future" in capsys.readouterr().err) == (date > "2100")
    later = aggregate(table.iloc[60:], "--state", "mix.zip")
    pd.testing.assert_frame_equal(later, whole[60:].reset_index(drop=True))


def test_single_rows_after_an_outage_are_all_learned_in_the_end(table):
    table = table.drop(table.index[50:70])
    whole = aggregate(table)
    aggregate(table.iloc[:50], "--state", "mix.zip")
    for row in range(50, 54):
        mix = aggregate(table.iloc[[row]], "--state", "mix.zip")["mix"]
        np.testing.assert_allclose(mix, whole["mix"][[row]])
    assert wc.load("mix.zip").steps == 74


def test_a_state_that_has_followed_a_future_date_is_freed(table, capsys):
    aggregate(table.iloc[:50].shift(100 * 365, freq="D"), "--state", "mix.zip")
    assert len(aggregate(table.iloc[50:], "--state", "mix.zip")) == 70
    assert "the state's last time is in the future" in capsys.readouterr().err


def test_a_dead_buoy_is_reported_and_the_members_are_followed(table, capsys):
    truth = table.iloc[100:, 0].to_numpy(copy=True)
    table.iloc[100:, 0] = 0
    assert np.abs(aggregate(table)["mix"][100:] - truth).max() < 0.2
    assert "fell to about zero" in capsys.readouterr().err


def test_a_state_in_use_is_refused(table, capsys):
    with holding_state(Path("mix.zip")):
        aggregate(table, "--state", "mix.zip", code=2)
    assert "in use by another process" in capsys.readouterr().err
    assert not Path("out.csv").exists()


def test_a_full_disk_costs_the_state_and_not_the_forecasts(table, capsys, monkeypatch):
    def save(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(wc, "save", save)
    assert len(aggregate(table, "--state", "mix.zip")) == len(table)
    assert "mix.zip was not saved (No space left" in capsys.readouterr().err


def test_the_files_are_written_though_nobody_reads_the_output(table, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", buffering=1) as closed_pipe:
        monkeypatch.setattr(sys, "stdout", closed_pipe)
        assert len(aggregate(table, "--state", "mix.zip")) == wc.load("mix.zip").steps == 120


def test_a_member_or_a_counter_with_a_name_like_a_lead_is_read_as_before(table):
    expected = aggregate(table)["mix"]
    np.testing.assert_allclose(
        aggregate(table.rename(columns={"near": "reference"}))["mix"], expected
    )
    np.testing.assert_allclose(
        aggregate(table.assign(step=range(120)), "--members", "near", "=far")["mix"], expected
    )
