"""`wavecore seastate` with a simulated numerical forecast."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from forecasts import buoy, runs, sea
from wavecore.cli import main

TRUTH = sea(25)
BUOY, RUNS = buoy(TRUTH).rename_axis("time"), runs(TRUTH).drop(columns="available")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    BUOY.to_csv("buoy.csv")
    RUNS.to_csv("runs.csv", index=False)


def seastate(line, code=0):
    assert main(["seastate", *line.split()]) == code


def test_a_saved_model_corrects_todays_download_to_its_last_day(capsys):
    today = RUNS[RUNS["issued"] == RUNS["issued"].max()]
    today.assign(hs=100 * today["hs"])[["time", "hs"]].to_csv("today.csv", index=False)
    seastate("train buoy.csv --guidance runs.csv --delay 5 --save model.zip")
    assert "Guidance: 25 runs, issued 2021-01-01 00:00 to 2021-01-25" in capsys.readouterr().out
    seastate(
        "forecast buoy.csv --load model.zip --guidance today.csv --issued 2021-01-25 --delay 5 "
        "--guidance-units cm --output out.csv --limit hs=2 --duration 6 --bulletin b.txt"
    )
    written = pd.read_csv("out.csv")
    assert written["lead"].tolist() == [3, 6, 12, 24, 48, 72]
    expected = wc.load("model.zip").predict(BUOY, guidance=wc.read_guidance(today, delay=5))
    np.testing.assert_allclose(written["mean"], expected["mean"])
    assert "buoy alone" not in capsys.readouterr().err + Path("b.txt").read_text("utf-8")


def test_the_backtest_prints_writes_and_plots_its_scores_beside_the_raw_forecast(capsys):
    seastate(
        "backtest buoy.csv --guidance-model a runs.csv --leads 3,24 --limit hs=2 --duration 6 "
        "--output scores.csv --windows brier.csv --reliability bins.csv --plot scores.png"
    )
    printed, scores = capsys.readouterr().out, pd.read_csv("scores.csv")
    assert (scores["rmse"] < scores["raw_rmse"]).all()
    for name in ("rmse", "raw_bias", "scatter_index", "persistence_crps", "coverage"):
        assert f"{scores[name][1]:.3f}" in printed
    assert pd.read_csv("brier.csv")["count"].sum() == pd.read_csv("bins.csv")["count"].sum() > 0
    assert Path("scores.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--guidance buoy.csv", "give --issued"),
        ("--guidance runs.csv --guidance-time absent", "--guidance-time must name one column"),
        ("--guidance runs.csv --model persistence", "needs the model auto"),
        ("--guidance runs.csv --output runs.csv", "is also an input"),
        ("--delay 5", "add --guidance"),
    ],
)
def test_bad_options_are_named_by_their_own_flags(options, message, capsys):
    seastate(f"forecast buoy.csv {options}", code=2)
    assert message in capsys.readouterr().err
