import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from sentences import nmea
from wavecore.cli import main
from wavecore.cli._feed import Feed

BUOYS = """depth = 50
[sensors]
z1 = { kind = "elevation", x = -200, y = -30 }
u1 = { kind = "east_velocity", x = -200, y = -30 }
z2 = { kind = "elevation", x = -170, y = 40 }
"""
TARGETS = """[targets]
z3 = { kind = "elevation", x = -20, y = 10 }
roll = { response = "raft.csv", kind = "roll", heading = 0 }
"""
VESSEL = """[sensors]
pitch = { response = "raft.csv", kind = "pitch", heading = 220, bow = "up" }
roll = { response = "raft.csv", kind = "roll", heading = 220 }
heave = { response = "raft.csv", kind = "heave", heading = 220 }
"""


def raft():
    rows = ["period,heading,heave_re,heave_im,roll_re,roll_im,pitch_re,pitch_im"]
    for period in (3, 4, 5, 6, 8, 10, 13, 20, 40):
        slope = np.degrees((2 * np.pi / period) ** 2 / 9.81)
        for heading in range(0, 181, 15):
            along, across = slope * np.cos(np.radians(heading)), slope * np.sin(np.radians(heading))
            rows.append(f"{period},{heading},1,0,0,{-across},0,{along}")
    return "\n".join([*rows, ""])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("array")
    files = {"raft.csv": raft(), "a.toml": BUOYS + TARGETS, "bare.toml": BUOYS, "v.toml": VESSEL}
    for name, text in files.items():
        (folder / name).write_text(text)
    layout = wc.read_layout(folder / "a.toml")
    sensors = layout.sensors | layout.targets
    sea = wc.waves.simulate(700, sample_rate=1, sensors=sensors, spread=8, depth=50, noise=0.03)
    log = pd.DataFrame({"time": np.arange(700), **sea.channels})
    log["z2"] *= 100
    log = log[["time", "z3", "z2", "roll", "u1", "z1"]].rename(columns={"z2": "Z2 (cm)"})
    log[:680].to_csv(folder / "log.csv", index=False)
    log[680:].to_csv(folder / "followed.csv", index=False)
    return folder


@pytest.fixture(autouse=True)
def _in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def skill(mean, name):
    followed = pd.read_csv("followed.csv")[name]
    return 1 - np.mean((mean - followed) ** 2) / pd.read_csv("log.csv")[name].var()


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("a.toml", "z3"),
        ("a.toml --at roll --plot f.png", "roll"),
        ("bare.toml --at -20,10", "z3"),
    ],
)
def test_a_target_is_forecast_from_the_other_columns(options, name):
    assert main(f"forecast log.csv --horizon 20 --output f.csv --sensors {options}".split()) == 0
    assert skill(pd.read_csv("f.csv")["mean"], name) > 0.7


@pytest.mark.parametrize(
    "options", ["a.toml", "a.toml --at roll", "bare.toml --at -20,10 --truth z3"]
)
def test_a_backtest_scores_a_column_that_the_model_never_sees(options):
    command = "backtest log.csv --history 500 --horizon 15 --output b.csv --sensors"
    assert main(f"{command} {options}".split()) == 0
    assert pd.read_csv("b.csv")["mse_skill"].median() > 0.5


def test_a_backtest_scores_limits_on_a_target():
    command = "backtest log.csv --history 500 --sensors a.toml --limit roll=3 --output b.csv"
    assert main(command.split()) == 0
    roll, cases = pd.read_csv("log.csv")["roll"], pd.read_csv("b.csv")
    held = [roll[origin : origin + 10].abs().max() <= 3 for origin in range(500, 671, 30)]
    assert cases["held"].tolist() == held


def test_a_limit_may_name_any_target(capsys):
    for limit, call in ((20, "GO"), (0.1, "NO-GO")):
        assert main(f"forecast log.csv --sensors a.toml --at z3 --limit roll={limit}".split()) == 0
        assert f"\n{call}:" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("forecast log.csv --at 0,0", "needs --sensors"),
        ("forecast log.csv --sensors bare.toml", "say where to forecast"),
        ("forecast log.csv --sensors a.toml --at pitch", "one of 'roll', 'z3'"),
        ("forecast log.csv --sensors a.toml --at 0,0 --at 1,1", "one point"),
        ("forecast log.csv --sensors a.toml --model ar", "--model does not apply"),
        ("forecast log.csv --sensors a.toml --output a.toml", "also an input"),
        ("backtest log.csv --sensors a.toml --at 0,0", "with --truth"),
        ("backtest log.csv --sensors a.toml --truth z1", "elsewhere than the target"),
        ("forecast log.csv --sensors v.toml --at roll", "for the signal 'pitch'"),
    ],
)
def test_a_mistake_is_named(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


@pytest.fixture
def stream(capfd):
    def run(text, options):
        before = os.dup(0)
        with tempfile.TemporaryFile("w+") as file:
            file.write(text)
            file.seek(0)
            os.dup2(file.fileno(), 0)
            try:
                code = main(f"stream --sample-rate 1 --horizon 20 {options}".split())
            finally:
                os.dup2(before, 0)
                os.close(before)
        out, errors = capfd.readouterr()
        return json.loads(out.splitlines()[-1]) if code == 0 else errors

    return run


def test_a_stream_takes_its_columns_from_a_header_and_gives_every_target(stream):
    report = stream(Path("log.csv").read_text(), "--sensors a.toml --every 680")
    assert (report["bad_lines"], report["outputs"]["roll"]["unit"]) == (0, "deg")
    assert skill(report["mean"], "z3") > 0.7
    assert skill(report["outputs"]["roll"]["mean"], "roll") > 0.7


def test_a_stream_without_a_header_follows_the_layout_and_resumes(stream, tmp_path):
    log = pd.read_csv("log.csv")
    rows = [f"{z1} {u1} {z2 / 100}\n" for z1, u1, z2 in log[["z1", "u1", "Z2 (cm)"]].to_numpy()]
    options = f"--every 340 --limit roll=20 --state {tmp_path / 'state'}"
    stream("".join(rows[:340]), f"--sensors a.toml {options}")
    assert "other sensors" in stream("", f"--sensors v.toml {options}")
    report = stream("".join(rows[340:]), f"--sensors a.toml {options}")
    assert (report["samples"], report["go"]) == (680, True)
    assert skill(report["outputs"]["roll"]["mean"], "roll") > 0.7


def test_a_vessels_sentences_measure_the_sea_beside_it(stream):
    """The sentences are made from the surface and its slopes, and not from the response table."""
    kinds = {name: wc.Sensor(name) for name in ("elevation", "east_slope", "north_slope")}
    beside = {"beside": wc.Sensor("elevation", x=60)}
    sea = wc.waves.simulate(620, sample_rate=1, sensors=kinds | beside, spread=5)
    east, north = (np.degrees(sea.channels[name]) for name in ("east_slope", "north_slope"))
    sine, cosine = np.sin(np.radians(220)), np.cos(np.radians(220))
    bow_up, port_up = east * sine + north * cosine, north * sine - east * cosine
    lines = [
        nmea(f"PSXN,23,{roll:.2f},{pitch:.2f},220.00,{-heave:.2f}")
        for roll, pitch, heave in np.c_[port_up, bow_up, sea.elevation][:600]
    ]
    report = stream("\n".join(lines), "--sensors v.toml --at 60,0 --every 600")
    error = np.array(report["mean"][:8]) - sea.channels["beside"][600:608]
    assert max(report["std"][:8]) < 0.25
    assert np.sqrt(np.mean(error**2)) < 0.2


def test_four_whole_numbers_are_not_taken_for_a_waveriders_line():
    feed = Feed(
        None, {"sample_rate": 1.28, "sensors": dict.fromkeys("abcd", wc.Sensor("elevation"))}
    )
    assert feed.take("0, 1, 2, 3")
    assert feed.format == "plain"


def test_a_stream_with_a_limit_still_gives_every_target(stream):
    report = stream(Path("log.csv").read_text(), "--sensors a.toml --every 680 --limit roll=20")
    assert set(report["outputs"]) == set(wc.read_layout("a.toml").targets)
