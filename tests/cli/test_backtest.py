import numpy as np
import pandas as pd
import pytest

from wavecore.cli import main


@pytest.fixture
def command(tmp_path, sea):
    path = tmp_path / "sea.csv"
    pd.DataFrame({"time_s": np.arange(len(sea)) / 2, "z": sea.elevation}).to_csv(path, index=False)
    return ["backtest", str(path), "--horizon", "20", "--model", "auto", "--model", "dmd"]


def test_backtest_prints_both_scores_and_plots(command, tmp_path, capsys):
    assert main([*command, "--plot", str(tmp_path / "b.png")]) == 0
    printed = capsys.readouterr().out
    assert all(
        word in printed for word in ("30 origins", "mse_skill", "brier", "WaveTrain", "Replay")
    )
    assert (tmp_path / "b.png").stat().st_size > 10_000


@pytest.mark.filterwarnings("ignore")
def test_processes_and_a_cluster_write_the_serial_table(command, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        ways = {"a": [], "b": ["--jobs", "2"], "c": ["--scheduler", cluster.scheduler_address]}
        for name, way in ways.items():
            assert main([*command, *way, "--output", str(tmp_path / name)]) == 0
    assert len({(tmp_path / name).read_text() for name in ways}) == 1


def test_a_long_cdip_file_is_read_in_pieces(data, tmp_path, monkeypatch):
    command = ["backtest", str(data / "elevation/cdip/067p1_xy.nc"), "--no-clean", "--output"]
    assert main([*command, str(tmp_path / "whole.csv")]) == 0
    monkeypatch.setattr("wavecore.waves.backtesting.archive.PIECE", "47min")
    assert main([*command, str(tmp_path / "pieces.csv")]) == 0
    pd.testing.assert_frame_equal(
        *(pd.read_csv(tmp_path / f"{n}.csv") for n in ("whole", "pieces"))
    )
