import json

from wavecore.cli import main


def test_bench_reports_every_part_as_json_or_a_table(tmp_path, capsys):
    assert main(["bench", "--seconds", "0.1", "--simd", "scalar", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert all(
        row["instruction_set"] == "scalar" and 0 < row["median"] <= row["p99"] for row in rows
    )
    assert main(["bench", "--seconds", "0.1", "--plot", str(tmp_path / "b.png")]) == 0
    printed = capsys.readouterr().out
    assert all(row["name"] in printed for row in rows)
    assert all(
        part in printed
        for part in (
            "Default",
            "Slow amplitudes",
            "Processor",
            "DMD",
            "Wave field",
            "Three motions",
        )
    )
