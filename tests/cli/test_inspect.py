import numpy as np
import pandas as pd
import pytest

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
