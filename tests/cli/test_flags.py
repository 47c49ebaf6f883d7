from pathlib import Path

import pytest

from wavecore.cli import main


@pytest.mark.parametrize(
    ("text", "command", "message"),
    [
        ("1\n3\n2\n", "inspect", "give --sample-rate in hertz, or name the column with --time\n"),
        ("1\n3\n2\n", "inspect --sample-rate 0", "error: --sample-rate must be at least"),
        ("t,z\n0,1\n1,2\n", "inspect --column sample_rate", "--column must name one column of"),
        ("t,z\n0,1\n1,2\n", "inspect --column sample_rate", "not 'sample_rate'"),
        ("0,1,2,3\n" * 9, "inspect --sample-rate 2", "or give --format table"),
        ("date,z\n1/2/2024,1\n", "inspect", "say with --day-first or --month-first"),
        ("date,hs\n2024-01-01,1\n", "forecast", "read it with `wavecore seastate`"),
        (
            "date,a\n2024-01-01,1\n",
            "seastate backtest --split 2024",
            "as in --column Height hs",
        ),
        (
            "date,hs\n2024-01-01 10:00 BST,1\n",
            "seastate backtest --split 2024",
            "give --timezone, such",
        ),
        ("obs,a\n1,2\n2,1\n", "aggregate --lead-steps 0", "error: --lead-steps must be at least 1"),
    ],
)
def test_an_error_names_the_flag_and_not_the_python_option(
    tmp_path, monkeypatch, capsys, text, command, message
):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text(text)
    assert main([*command.split(), "a.csv"]) == 2
    printed = capsys.readouterr().err
    assert message in printed
    assert "=" not in printed
