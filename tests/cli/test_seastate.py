import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from buoys import buoy
from wavecore.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    buoy(600).to_csv("a.csv")
    buoy(600, seed=1).to_csv("b.csv")


def run(words):
    return main(["seastate", *words.split()])


def test_a_trained_model_forecasts_as_the_library_does(capsys):
    assert run("train a.csv --neighbour b b.csv --leads 1,6 --set seed=3 --save m.zip") == 0
    asked = "--limit hs=1.5 --duration 3 --windows w.json --output f.csv --plot f.png"
    assert run(f"forecast a.csv --neighbour b b.csv --load m.zip --origin 2020-01-20 {asked}") == 0
    frames = pd.concat({"": wc.read_seastate("a.csv"), "b": wc.read_seastate("b.csv")}, axis=1)
    model = wc.seastate.Auto(leads=[1, 6], targets=[("", "hs")], seed=3).fit(frames)
    expected = model.predict(frames, origins="2020-01-20")
    np.testing.assert_allclose(pd.read_csv("f.csv")["upper"], expected["upper"])
    with open("w.json") as file:
        assert [row["start"] for row in json.load(file)] == [0, 1, 2, 3]
    printed = capsys.readouterr().out
    assert "From 2020-01-20 00:00 UTC" in printed
    assert "Chance of 3 h with hs < 1.5" in printed
    assert "Wrote f.png" in printed
    assert run("forecast a.csv --load m.zip") == 0


def test_a_forecast_from_an_earlier_origin_fits_nothing_later():
    buoy(600)[:"2020-01-20 00:00"].to_csv("cut.csv")
    options = "--model lagsearch --set members=glm,pcr --set lags=4 --set smoothing=none --leads 2"
    assert run(f"forecast a.csv {options} --origin 2020-01-20 --output whole.csv") == 0
    assert run(f"forecast cut.csv {options} --output blind.csv") == 0
    pd.testing.assert_frame_equal(pd.read_csv("whole.csv"), pd.read_csv("blind.csv"))


def test_a_backtest_prints_and_draws_its_scores_beside_persistence(capsys):
    options = "--model autoregression --targets hs,direction --output s.csv --plot s.png"
    assert run(f"backtest a.csv --split 2020-01-20 {options}") == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("persistence", "high_rmse", "24 h", "Wrote s.png"))
    assert pd.read_csv("s.csv")["lead"].tolist() == [1, 3, 6, 12, 24] * 2


def test_a_plot_keeps_directions_together_across_north():
    frame = buoy(600)
    model = wc.seastate.Persistence(targets=["direction"]).fit(frame)
    (axes,) = wc.plot.seastate_forecast(model.predict(frame), frame, title="$5 $6").axes
    assert np.ptp(axes.get_ylim()) < 200


def test_a_backtest_plot_shows_directions_in_the_storm_without_false_swings():
    frame = buoy(900).assign(direction=7.0 * np.arange(900) % 360)
    frame.loc["2020-02-03 12:00", "hs"] = 9
    model = wc.seastate.Persistence(leads=[1], targets=["hs", "direction"])
    history = wc.plot.seastate_backtest(wc.seastate.backtest(model, frame)).axes[5]
    assert history.get_xlabel() == "Days after 2020-02-03 12:00 UTC"
    assert np.nanmax(np.abs(np.diff(history.lines[0].get_ydata()))) == pytest.approx(7)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("train a.csv --save a.csv", "also an input"),
        ("train a.csv --save absent/m.zip", "folder that exists"),
        ("train a.csv --save m.zip --set depth=3", "no setting 'depth'"),
        ("train a.csv --save m.zip --neighbour b.csv", "a name and then files"),
        ("train a.csv --save m.zip --neighbour b b.csv --neighbour b a.csv", "given twice"),
        ("forecast a.csv --output f.png --plot f.png", "also an input or output"),
        ("forecast a.csv --origin 2019-12-31", "before the record, which starts at 2020-01-01"),
        ("forecast a.csv --leads 0.5", "no multiple of the step"),
        ("forecast a.csv --targets tp", "no values of tp"),
        ("forecast a.csv --limit hs=1", "needs both"),
        ("forecast a.csv --bulletin b.txt", "needs both"),
        ("forecast a.csv --limit hs=1 --limit hs=2 --duration 3", "one variable twice"),
        ("forecast a.csv --limit hs=1 --duration 3 --bulletin b.pdf", "end in .txt or .html"),
        ("forecast a.csv --limit hs=1 --duration 3 --probability 0.9", "add --bulletin"),
        ("forecast a.csv --limit hs=1 --duration 3 --bulletin b.txt --local-zone x", "such as +"),
        ("forecast a.csv --max-age 0", "--max-age must be"),
        ("forecast a.csv --model pretrained --average", "takes no --average"),
        ("forecast a.csv --load m.zip --leads 3", "--leads is for training"),
        ("forecast a.csv --load b.csv", "not written by wavecore.save"),
        ("backtest a.csv --split 2020-01-02 --targets tz", "too little data"),
    ],
)
def test_bad_input_exits_2_with_the_way_out(words, message, capsys):
    assert run(words) == 2
    assert message in capsys.readouterr().err


def test_the_baselines_need_no_extra_and_the_others_name_theirs(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", wc.__path__[0] + "/..")
    script = """
import sys
class Absent:
    def find_spec(name, *_):
        if name in ("sklearn", "xgboost", "torch", "matplotlib"):
            raise ModuleNotFoundError(name, name=name)
sys.meta_path.insert(0, Absent)
from wavecore.cli import main
print([main(["seastate", "backtest", "a.csv", "--model", name])
       for name in ("persistence", "autoregression", "auto", "feedforward")])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.endswith("[0, 0, 2, 2]\n")
    assert '".[learn]"' in done.stderr
    assert '".[neural]"' in done.stderr


def test_unusual_headers_and_dates_can_be_explained(tmp_path, capsys):
    times = pd.date_range("2024-01-01", periods=900, freq="h")
    table = pd.DataFrame({"when": times.strftime("%d/%m/%Y %H:%M"), "Hoogte": 2 + times.hour / 24})
    table.to_csv(tmp_path / "odd.csv", index=False)
    command = ["seastate", "forecast", str(tmp_path / "odd.csv"), "--model", "persistence"]
    assert main(command) == 2
    assert main([*command, "--column", "Hoogte", "hs", "--day-first", "--time", "when"]) == 0
    assert "2024-01-01 00:00 to 2024-02-07 11:00" in capsys.readouterr().out


def test_a_warning_is_printed_once(capsys):
    assert (
        run("forecast a.csv --model persistence --origin 2020-03-01 --limit hs=1 --duration 3") == 0
    )
    assert capsys.readouterr().err.count("warning:") == 1


def test_a_warning_reaches_every_output(capsys, monkeypatch):
    frame = buoy(600)
    frame.iloc[-1, 0] = 19
    frame.to_csv("a.csv")
    figures = []
    monkeypatch.setattr("wavecore.cli._output.write_plot", lambda f, _: figures.append(f))
    outputs = "--output f.csv --windows w.json --plot f.png --bulletin b.txt --bulletin b.html"
    assert run(f"forecast a.csv --model pretrained --limit hs=2 --duration 3 {outputs}") == 0
    files = [Path(name).read_text("utf-8") for name in ("f.csv", "w.json", "b.txt", "b.html")]
    for text in (*files, *capsys.readouterr(), figures[0].get_suptitle()):
        assert "hs of 19 m" in text
    assert [2, 2] in [list(line.get_ydata()) for line in figures[0].axes[0].lines]


def test_stale_data_exits_3_and_leaves_the_outputs_alone(capsys):
    frame = buoy(600).shift(-50, freq="min")  # The last row is from 2020-01-25 22:10.
    frame.to_csv("a.csv")
    asked = "forecast a.csv --model pretrained --output f.csv --max-age 2"
    assert run(asked) == run(f"{asked} --origin 2020-01-26T00:15") == 3
    assert "from 2020-01-25 22:10 UTC, 2.1 h ago" in capsys.readouterr().err
    assert not Path("f.csv").exists()
    assert run(f"{asked} --origin 2020-01-26T00:05") == 0
    frame.iloc[-1, 0] = 19
    frame.to_csv("a.csv")
    assert run(f"{asked} --origin 2020-01-26T00:05") == 3


def test_a_table_of_limits_adds_its_period_to_the_targets():
    job = "--limit hs/tz=4:2.5,8:1.5 --duration 3 --local-zone +10:00 --probability 0.6"
    assert run(f"forecast a.csv --model persistence {job} --bulletin b.txt") == 0
    text = Path("b.txt").read_text("utf-8")
    assert "From Sun 26 Jan 2020 09:00 UTC+10:00" in text
    assert "Hs under 2.5 m at Tz 4 s, 1.5 m at Tz 8 s" in text
    assert "at least 60%" in text


def test_a_saved_model_knows_the_file_of_another_ndbc_station(data, capsys):
    ours, theirs = (data / "seastate" / "ndbc" / f"{n}h2017.txt.gz" for n in (46026, 46240))
    assert main(["seastate", "train", str(ours), "--model", "persistence", "--save", "m.zip"]) == 0
    assert main(["seastate", "forecast", str(theirs), "--load", "m.zip"]) == 0
    assert "is from station 46240" in capsys.readouterr().out


def test_a_limit_may_be_spelled_as_the_bulletin_spells_it(capsys):
    assert run("forecast a.csv --model persistence --limit Hs/Tz=6:2,9:1 --duration 3") == 0
    assert "3 h with hs under its table by tz" in capsys.readouterr().out


def test_a_new_buoy_is_told_how_to_get_a_first_forecast(capsys):
    Path("raw.csv").write_text("time,heave\n2020-01-01T00:00:00,0.1\n2020-01-01T00:00:01,0.2\n")
    assert run("forecast raw.csv") == 2
    assert "inspect --every" in capsys.readouterr().err
    buoy(48).to_csv("new.csv")
    assert run("forecast new.csv --limit hs/tz=6:2,9:1 --duration 3") == 2
    assert "pretrained model forecasts hs alone" in capsys.readouterr().err


def test_without_the_learn_extra_the_default_model_points_to_the_pretrained_one():
    script = "import sys; sys.modules['xgboost'] = None; from wavecore.cli import main; main()"
    command = [sys.executable, "-c", script, "seastate", "forecast", "a.csv"]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert "'learn' extra" in said
    assert "--model pretrained" in said
