import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.cli import main


@pytest.fixture
def table(tmp_path, sea):
    times = pd.date_range("2024-02-01 10:00", periods=len(sea), freq="500ms")
    frame = pd.DataFrame({"time": times.strftime("%d/%m/%Y %H:%M:%S.%f"), "z": sea.elevation})
    frame.loc[1000, "z"] = 30
    frame.drop(range(2000, 2020)).to_csv(tmp_path / "$a$.csv", index=False)
    return str(tmp_path / "$a$.csv")


def test_inspect_prints_writes_and_plots(table, tmp_path, capsys):
    files = ["--output", str(tmp_path / "w.csv"), "--plot", str(tmp_path / "w.png")]
    assert main(["inspect", table, "--day-first", "--timezone", "+10:00", *files]) == 0
    printed = capsys.readouterr().out
    for expected in (
        "Format: a table", "2024-02-01 00:00:00 to 2024-02-01 00:30:00 UTC", "Rate: 2 Hz",
        "Gaps: 2, with 21 samples", "the longest is 10 s", "removed 1 of 3,600", "Hm0", "H1/3",
    ):  # fmt: skip
        assert expected in printed
    assert 2 < pd.read_csv(tmp_path / "w.csv")["height"].max() < 4.5
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")


def test_cleaning_can_be_turned_off(table, capsys):
    assert main(["inspect", table, "--month-first", "--no-clean"]) == 0
    printed = capsys.readouterr().out
    assert "2024-01-02" in printed
    assert "Gaps: 1," in printed


def test_an_ambiguous_date_names_its_option(table, capsys):
    assert main(["inspect", table]) == 2
    assert "--day-first" in capsys.readouterr().err


def test_a_record_without_waves_is_still_described(tmp_path, capsys):
    np.savetxt(tmp_path / "a.txt", np.ones(100))
    options = ["--sample-rate", "2", "--plot", str(tmp_path / "a.svg")]
    assert main(["inspect", str(tmp_path / "a.txt"), *options]) == 0
    assert "No statistics: the elevation has no waves" in capsys.readouterr().out
    assert (tmp_path / "a.svg").exists()


def test_every_block_is_written_as_a_sea_state_file(table, tmp_path, capsys, sea):
    files = ["--output", str(tmp_path / "s.csv"), "--plot", str(tmp_path / "s.png")]
    assert main(["inspect", table, "--day-first", "--every", "600", *files]) == 0
    assert "3 block(s) of 600 s" in capsys.readouterr().out
    frame = wc.read_seastate(tmp_path / "s.csv")
    assert list(frame.index.strftime("%H:%M")) == ["10:10", "10:20", "10:30"]
    assert frame["hs"].mean() == pytest.approx(4 * sea.elevation.std(), rel=0.1)
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")


def test_a_sea_state_file_shows_what_each_month_has(tmp_path, capsys):
    times = pd.date_range("2023-01-01", "2023-04-30 23:30", freq="30min", name="time")
    frame = pd.DataFrame({"Height": 1.5, "Tp": np.where(times.day > 15, np.nan, 8)}, times)
    frame[times.month != 2].to_csv(tmp_path / "a.csv")
    options = ["--parameter", "Height", "hs", "--output", str(tmp_path / "months.csv")]
    assert main(["inspect", str(tmp_path / "a.csv"), *options]) == 0
    assert "2023-04 100  50" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "months.csv")["hs"].tolist() == [100, 0, 100, 100]
    assert main(["inspect", str(tmp_path / "a.csv"), "--start", "2023-04-01"]) == 0
    printed = capsys.readouterr().out
    assert "name it with --parameter" in printed
    assert "2023-03" not in printed
