import json
import socket
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pandas as pd
import pytest

import wavecore as wc
from vessel import rows_of, vessel
from wavecore import cli
from wavecore.cli import stream
from wavecore.cli._limits import Operation

STREAM = [sys.executable, "-m", "wavecore", "stream", "--sample-rate", "2", "--horizon", "20"]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("vessel") / "motion.csv"
    table = pd.DataFrame(rows_of(vessel(list_angle=3)), columns=["heave", "roll", "pitch"])
    table.insert(0, "time", table.index / 2)
    table.to_csv(path, index=False)
    return str(path)


def test_stream_gives_the_decision_that_the_processor_gives(tmp_path):
    rows = rows_of(vessel(600, list_angle=3))
    (tmp_path / "lines").write_text("".join(f"{a!r} {b!r} {c!r}\n" for a, b, c in rows.tolist()))
    flags = "--channels roll pitch --limit roll=1:5 --rate-limit heave=0.8 --duration 5 --every 10"
    with open(tmp_path / "lines") as lines:
        done = subprocess.run(
            [*STREAM, *flags.split()], stdin=lines, capture_output=True, check=True
        )
    reports = [json.loads(line) for line in done.stdout.splitlines()]
    assert (reports[0]["go"], reports[0]["window_probability"]) == (False, None)
    live = wc.Processor(2, 20, channels=["roll", "pitch"], forecast_all=True)
    for report in reports[30:]:
        live.push(rows[live.samples : report["samples"]])
        joint = live.forecast_all()
        chance = joint.window_probability({"roll": (1, 5)}, 5, rate_limits={"heave": 0.8})
        assert report["window_probability"] == chance
        assert report["go"] == (chance >= 0.9 and joint.status == "good")
        assert list(report["outputs"]) == ["elevation", "roll"]
        assert report["outputs"]["roll"]["mean"] == joint["roll"].mean.tolist()
    assert {report["go"] for report in reports[30:]} == {True, False}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--limit roll", "--limit must read as roll=2"),
        ("--limit roll=two", "--limit must read as roll=2"),
        ("--limit roll=:", "--limit must read as roll=2"),
        ("--limit roll=0", "the limit on 'roll' must be above zero"),
        ("--limit roll=2 --limit roll=3", "names 'roll' twice"),
        ("--rate-limit heave=1:2", "--rate-limit must read as heave=0.8"),
        ("--limit roll=2 --probability 90", "--probability must lie between 0 and 1"),
        ("--serve 0", "needs a limit"),
        ("--limit roll=2 --serve 70000", "--serve must be at most"),
    ],
)
def test_bad_flags_are_refused_before_any_line_is_read(flags, cause, capsys):
    assert cli.main(["stream", "--sample-rate", "2", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_port_in_use_is_refused(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert cli.main(["stream", "--limit", "heave=1", "--serve", port]) == 2
    assert f"cannot serve on port {port}" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--target", "--column"])
def test_forecast_reports_roll_in_degrees_with_no_rogue_risk(log, flag, capsys):
    assert cli.main(["forecast", log, flag, "roll"]) == 0
    printed = capsys.readouterr().out.partition("status")[2]
    assert " deg " in printed
    assert " m " not in printed
    assert "rogue" not in printed


def test_forecast_says_go_or_no_go(log, capsys):
    for limit, call in (("roll=-3:9", "\nGO: "), ("roll=0.1", "\nNO-GO: ")):
        assert cli.main(["forecast", log, "--limit", limit, "--duration", "10"]) == 0
        assert call in capsys.readouterr().out


def test_backtest_scores_the_limits_beside_the_last_window(log, tmp_path, capsys):
    outputs = ["--output", str(tmp_path / "cases.csv"), "--plot", str(tmp_path / "calls.png")]
    assert cli.main(["backtest", log, "--limit", "roll=1:5", "--every", "10", *outputs]) == 0
    assert "last window" in capsys.readouterr().out
    assert len(pd.read_csv(tmp_path / "cases.csv")) == 60


def test_a_late_sensor_is_scored_as_late(log, tmp_path, capsys):
    skills = []
    for delay in ("0", "30"):
        assert (
            cli.main(["backtest", log, "--limit", "roll=1:5", "--every=5", "--delay", delay]) == 0
        )
        printed = capsys.readouterr().out
        skills.append(float(printed.partition("constant rate:")[2].split()[0]))
    assert "Samples arrive 30 s late" in printed
    assert skills[1] < 0.1 < 0.3 < skills[0]


def test_a_job_takes_ten_seconds_in_a_forecast_as_in_a_stream(log, capsys):
    assert cli.main(["forecast", log, "--limit", "roll=9"]) == 0
    assert "every limit holds for the next 10 s" in capsys.readouterr().out


def test_a_limit_on_roll_says_why_a_model_or_a_state_cannot_take_it(tmp_path, capsys):
    wc.save(wc.Processor(2, channels=["roll"]), tmp_path / "state")
    for flags in (["--model", "stochastic"], ["--state", str(tmp_path / "state")]):
        assert cli.main(["stream", "--limit", "roll=2", *flags]) == 2
        assert "the heave alone" in capsys.readouterr().err


def test_the_page_shows_the_end_of_a_burst_of_lines(monkeypatch):
    states = []
    page = SimpleNamespace(wants_update=False, show=lambda state, lag: states.append(state))
    monkeypatch.setattr("wavecore.cli._page.server.serving", lambda _: nullcontext(page))
    live, lift = wc.Processor(10, 10), Operation({"heave": 5}, {}, 5, 0.9)
    with stream._live_page(SimpleNamespace(serve=0, operation=lift)) as show:
        live.push(wc.waves.simulate(600, sample_rate=10).elevation)
        show(live, 0)
        live.skip(1)
        show(live, 0)  # One more sample can wait for the next refresh.
        live.skip(100)
        show(live, 0)
    assert [state["go"] for state in states] == [True, False]
