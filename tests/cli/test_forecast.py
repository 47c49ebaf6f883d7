import json
import re

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.cli import _output, main


@pytest.fixture
def table(tmp_path, sea):
    path = tmp_path / "sea.csv"
    pd.DataFrame({"time_s": np.arange(len(sea)) / 2, "z": sea.elevation}).to_csv(path, index=False)
    return str(path)


def test_forecast_prints_writes_and_plots(table, tmp_path, sea, capsys):
    files = ["--output", str(tmp_path / "f.csv"), "--plot", str(tmp_path / "f.png")]
    assert main(["forecast", table, "--horizon", "20", *files]) == 0
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("Hs", "Tp", "Useful horizon", "Next crests"))
    written = pd.read_csv(tmp_path / "f.csv")
    np.testing.assert_allclose(written["mean"], wc.waves.forecast(sea, 20).mean, atol=1e-6)
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


def test_a_real_waverider_record_is_forecast(data, tmp_path):
    path = tmp_path / "f.json"
    assert main(["forecast", str(data / "elevation/datawell-raw"), "--output", str(path)]) == 0
    rows = json.loads(path.read_text())
    assert len(rows) == 76
    assert rows[0]["std"] < 0.5 * rows[-1]["std"]


def test_a_long_delay_is_a_warning(table, capsys):
    assert main(["forecast", table, "--delay", "133"]) == 0
    assert capsys.readouterr().err.startswith("warning: the sensor's delay")


@pytest.mark.parametrize(
    "options",
    [
        ["--horizon", "1e12"],
        ["--plot", "f.txt"],
        ["--output", "no/such/f.csv"],
        ["--output", "f.xlsx"],
        ["absent"],
    ],
)
def test_bad_input_exits_2_with_one_line(table, options, capsys):
    assert main(["forecast", table, *options]) == 2
    assert capsys.readouterr().err.startswith("error: ")


def test_a_plot_says_when_all_of_it_has_passed(sea):
    with pytest.warns(wc.ForecastWarning):
        forecast = wc.waves.forecast(sea.replace(delay=133))
    (text,) = wc.plot.forecast(forecast, sea).axes[0].texts
    assert "133 s old" in text.get_text()


def test_a_plot_names_an_argument_of_the_wrong_kind(sea):
    with pytest.raises(wc.InputError, match="wave model, not Record"):
        wc.plot.forecast(sea, wc.waves.forecast(sea))
    with pytest.raises(wc.InputError, match=r"waves\.backtest, not waves\.Auto"):
        wc.plot.backtest(wc.waves.Auto())


def test_the_input_is_never_overwritten(table, capsys):
    assert main(["forecast", table, "--output", table]) == 2
    assert "also an input" in capsys.readouterr().err


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    _output.write_table(pd.DataFrame({"=a": ["@b", "c"], "x": [-1.5, 2]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().split() == ["'=a,x", "'@b,-1.5", "c,2.0"]


def test_the_demo_says_that_it_is_simulated_and_its_array_sees_a_minute(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr("wavecore.cli.demo.LENGTH", 1500)
    assert main(["demo", "--plot", str(tmp_path / "demo.svg")]) == 0
    printed = capsys.readouterr().out
    assert "simulated" in printed
    alone, array = map(float, re.findall(r"40 to 60 s +(\S+);", printed))
    assert alone < 0.3 < 0.8 < array


@pytest.mark.parametrize(
    ("name", "alias"),
    [("ar", "autoregression"), ("dmd", "slow_amplitude"), ("train", "wave_train")],
)
def test_a_model_answers_to_the_name_that_other_commands_use(name, alias, tmp_path, capsys):
    np.savetxt(tmp_path / "sea.txt", wc.waves.simulate(600).elevation)
    printed = []
    for model in (name, alias):
        assert (
            main(["forecast", str(tmp_path / "sea.txt"), "--sample-rate=2", "--model", model]) == 0
        )
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


def test_a_last_sample_that_was_not_measured_is_estimated(tmp_path, capsys):
    sea = wc.waves.simulate(600).elevation
    np.savetxt(tmp_path / "sea.txt", np.r_[sea[:-1], np.nan])
    assert main(["forecast", str(tmp_path / "sea.txt"), "--sample-rate=2", "--level=0.999"]) == 0
    found = re.search(r"last sample: \S+ m \((\S+) to (\S+)\)", capsys.readouterr().out)
    assert float(found[1]) < sea[-1] < float(found[2])
