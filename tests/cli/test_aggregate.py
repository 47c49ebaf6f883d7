import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.cli import main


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
