"""`aggregate` on simulated runs that have a time of issue and many leads."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from forecasts import HOUR, START, buoy, runs, sea
from wavecore.cli import main

TRUTH = sea(60)
BUOY = buoy(TRUTH)["hs"].rename_axis("time").round(3)
RUNS = runs(TRUTH, hours=48).drop(columns="available").rename(columns={"hs": "a"})
RUNS["b"] = runs(TRUTH, hours=48, bias=0.9, error=0.2, seed=3)["hs"]
RUNS = RUNS[((RUNS["time"] - RUNS["issued"]) / HOUR).isin([3, 6, 24, 48])].round({"a": 3, "b": 3})
NUMBERS = ["mix", "lower", "upper"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def aggregate(table, observed, *options, code=0):
    table.to_csv("runs.csv", index=False)
    files = ["runs.csv"] * bool(len(table))
    if observed is not None:
        observed.to_csv("buoy.csv")
        files.append("buoy.csv")
    assert main(["aggregate", *files, "--output", "out.csv", *options]) == code
    return pd.read_csv("out.csv", parse_dates=["issued", "time"]) if code == 0 else None


def test_each_lead_is_a_ridge_that_knows_only_what_had_come_by_the_issue():
    written = aggregate(RUNS, BUOY, "--method", "ridge")
    for lead, lead_steps in ((3, 1), (24, 1), (48, 2)):
        rows = RUNS[RUNS["time"] - RUNS["issued"] == lead * HOUR]
        expected = wc.ensemble.Ridge(2, lead_steps=lead_steps).run(
            rows[["a", "b"]].to_numpy(), BUOY.reindex(rows["time"]).to_numpy()
        )
        np.testing.assert_allclose(written.query("lead == @lead")["mix"], expected.prediction)


def test_the_mix_beats_the_baselines_and_no_later_observation_changes_it(capsys):
    written = aggregate(RUNS, BUOY, "--skip", "15", "--plot", "leads.png")
    assert "RMSE by lead" in capsys.readouterr().out
    assert Path("leads.png").stat().st_size > 10_000
    scores = wc.ensemble.ByLead(["a", "b"]).run(RUNS, BUOY, skip=15).scores.set_index("lead")
    assert (scores["rmse"] < scores["best_member_rmse"]).all()
    changes = (BUOY.shift(-1) - BUOY)[BUOY.index.hour == 0][15:]
    assert scores["persistence_rmse"][3] == pytest.approx(np.sqrt(np.mean(changes**2)))
    issue = START + 40 * 24 * HOUR
    changed = aggregate(RUNS, BUOY.where(BUOY.index <= issue, BUOY + 1))
    same = written["issued"] <= issue
    pd.testing.assert_frame_equal(changed[same][NUMBERS], written[same][NUMBERS])


@pytest.mark.parametrize("layout", ["lead and time", "lead and issue", "long", "off the hour"])
def test_every_layout_gives_the_same_forecasts(layout):
    table = RUNS.assign(
        lead=(RUNS["time"] - RUNS["issued"]) / HOUR, observed=BUOY.reindex(RUNS["time"]).array
    )
    observed = BUOY[BUOY.index.isin(RUNS["time"])]
    given = {
        "lead and time": (table.drop(columns="issued"), None),
        "lead and issue": (table.drop(columns="time"), None),
        "long": (RUNS.melt(["issued", "time"], var_name="member", value_name="hs"), observed),
        "off the hour": (RUNS, observed.shift(20, freq="min")),
    }[layout]
    pd.testing.assert_frame_equal(aggregate(*given), aggregate(RUNS, observed))


def test_daily_calls_with_only_the_new_rows_match_one_long_table():
    table = RUNS[RUNS["issued"] != START + 8 * 24 * HOUR]
    whole, days = aggregate(table, BUOY), []
    for issue in table["issued"].unique()[:11]:
        new = BUOY[issue - 47 * HOUR : issue]
        days.append(aggregate(table[table["issued"] == issue], new, "--state", "mix.zip"))
    aggregate(table[:0], BUOY[issue : issue + 12 * HOUR], "--state", "mix.zip")
    days.append(aggregate(table[table["issued"] > issue], BUOY, "--state", "mix.zip"))
    pd.testing.assert_frame_equal(pd.concat(days, ignore_index=True)[NUMBERS], whole[NUMBERS])
    assert len(wc.load("mix.zip")._waiting) < 8


def test_a_run_dated_ahead_does_not_lock_the_state():
    split = START + 30 * 24 * HOUR
    whole, early = aggregate(RUNS, BUOY), RUNS[RUNS["issued"] < split]
    stray = early.tail(4).assign(
        **{name: early[name] + 365 * 24 * HOUR for name in ("issued", "time")}
    )
    observed = pd.concat([BUOY[:split], pd.Series(2.0, stray["time"], name="hs")])
    aggregate(pd.concat([early, stray]), observed, "--state", "mix.zip")
    later = aggregate(RUNS[RUNS["issued"] >= split], BUOY, "--state", "mix.zip")
    np.testing.assert_allclose(later[NUMBERS], whole[whole["issued"] >= split][NUMBERS])


def test_a_dead_buoy_is_not_followed_at_any_lead(capsys):
    failure = START + 45 * 24 * HOUR
    written = aggregate(RUNS, BUOY.where(BUOY.index < failure, 0))
    after = written[written["issued"] >= failure]
    plain_mean = RUNS[RUNS["issued"] >= failure][["a", "b"]].mean(axis=1)
    ours, theirs = (
        wc.metrics.rmse(each, TRUTH[after["time"]]) for each in (after["mix"], plain_mean)
    )
    assert ours < 1.15 * theirs
    assert capsys.readouterr().err.count("fell to about zero") == 1


def test_a_single_lead_in_steps_is_refused_for_several_and_never_takes_lead_as_a_member(capsys):
    table = RUNS.assign(
        lead=(RUNS["time"] - RUNS["issued"]) / HOUR, observed=BUOY.reindex(RUNS["time"]).array
    )
    aggregate(table.query("lead >= 24"), None, "--lead-steps", "1", code=2)
    assert "leave out --lead-steps" in capsys.readouterr().err
    table.query("lead == 24").drop(columns="issued").to_csv("one.csv", index=False)
    assert main(["aggregate", "one.csv", "--lead-steps", "1"]) == 0
    assert "members: 'a', 'b'\n" in capsys.readouterr().out


def test_the_saved_state_carries_on_as_one_long_table_does():
    """It was saved after the runs and the observations of the first 20 days."""
    mix, split = (
        wc.load(Path(__file__).parents[1] / "saved/ensemble.ByLead.v1.zip"),
        START + 480 * HOUR,
    )
    later = mix.run(RUNS[RUNS["issued"] >= split], BUOY).forecasts
    whole = wc.ensemble.ByLead(["a", "b"]).run(RUNS, BUOY).forecasts
    np.testing.assert_allclose(later[NUMBERS], whole[whole["issued"] >= split][NUMBERS], rtol=1e-6)
