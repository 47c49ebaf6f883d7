import json
import os
import signal
import subprocess
import sys
import tempfile
import time

import pytest

import wavecore as wc
from wavecore import cli

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
COMMAND = [sys.executable, "-m", "wavecore", "stream", "--sample-rate", "2", "--horizon", "10"]
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


def text_of(samples):
    return "".join(f"{value!r}\n" for value in samples.tolist())


def stream(text, *options):
    """The input is a file, so that no forecast is skipped on a busy machine."""
    with tempfile.TemporaryFile("w+", newline="") as file:
        file.write(text)
        file.seek(0)
        return subprocess.run(
            [*COMMAND, *options], stdin=file, capture_output=True, text=True, timeout=120
        )


@pytest.fixture
def piped(capfd):
    """Runs the command in this process on a pipe, and gives its code, lines and warnings."""

    def run(text, *options):
        reading, writing = os.pipe()
        os.write(writing, text.encode())
        os.close(writing)
        stdin = os.dup(0)
        os.dup2(reading, 0)
        try:
            code = cli.main(["stream", "--horizon", "2", *map(str, options)])
        finally:
            os.dup2(stdin, 0)
            os.close(stdin)
            os.close(reading)
        out, err = capfd.readouterr()
        return code, [json.loads(line) for line in out.splitlines()], err

    return run


def forecast_after(samples):
    live = wc.Processor(2, 10)
    live.push(samples)
    return live.forecast()


def test_each_forecast_is_a_line_of_json(sea):
    text = (
        "elevation\n"
        + text_of(sea.elevation[:500])
        + "9" * 100_000
        + "\r"
        + text_of(sea.elevation[500:900])
    )
    result = stream(text, "--every", "5", "--crest", "1", "--calm", "0.8", "--rogue")
    first, *_, last = lines = [json.loads(line) for line in result.stdout.splitlines()]
    expected = forecast_after(sea.elevation[:900])
    assert len(lines) == 90
    assert (first["status"], first["mean"], first["crest_probability"]) == (
        "warming up",
        None,
        None,
    )
    assert (last["status"], last["bad_lines"], last["mean"]) == ("good", 2, expected.mean.tolist())
    assert last["calm_probability"] == expected.calm_probability(0.8, 10)
    assert last["within"] == 10


@pytest.mark.parametrize(("sent", "saved", "code"), [(signal.SIGTERM, 700, 0), (9, 600, -9)])
def test_it_resumes_after_a_signal(sea, tmp_path, sent, saved, code):
    options = ["--state", str(tmp_path / "state"), "--every", "50"]
    with subprocess.Popen([*COMMAND, *options], text=True, **PIPES) as process:
        process.stdin.write(text_of(sea.elevation[:700]))
        process.stdin.flush()
        counts = [json.loads(process.stdout.readline())["samples"] for _ in range(7)]
        process.send_signal(sent)
        assert (counts[-1], process.wait(60)) == (700, code)
    assert [path.name for path in tmp_path.iterdir() if path.suffix != ".lock"] == ["state"]
    result = stream(text_of(sea.elevation[saved:1000]), *options)
    assert f"Resuming after {saved}" in result.stderr
    last = json.loads(result.stdout.splitlines()[-1])
    assert last["mean"] == forecast_after(sea.elevation[:1000]).mean.tolist()


def test_a_closed_pipe_ends_it_cleanly(sea, tmp_path):
    with subprocess.Popen([*COMMAND, "--state", tmp_path / "state"], text=True, **PIPES) as process:
        process.stdout.close()
        process.stdin.write(text_of(sea.elevation[:100]))
        process.stdin.flush()
        assert process.wait(60) == 0
        assert "Traceback" not in process.stderr.read()
    assert wc.load(tmp_path / "state").samples == 1


def test_a_state_with_other_settings_is_refused_and_kept(tmp_path):
    wc.save(wc.Processor(2, 30), tmp_path / "state")
    result = stream("1\n", "--state", str(tmp_path / "state"))
    assert (result.returncode, wc.load(tmp_path / "state").horizon) == (2, 30)
    assert "horizon 30.0, not 10.0" in result.stderr


def spotter(first, count):
    return "".join(f"1,{1.7e9 + first + 0.4 * i:.1f},10,20,{i % 7},\n" for i in range(count))


def test_stamps_from_the_future_do_not_silence_it_after_a_restart(piped, tmp_path):
    state = ["--state", tmp_path / "state"]
    assert "the clock leaps" in piped(spotter(0, 20) + spotter(86_400, 2), *state)[2]
    _, lines, warnings = piped(spotter(10, 20), *state)
    assert (len(lines), lines[-1]["origin"]) == (19, "2023-11-14T22:13:37.600000+00:00")
    assert "the clock was wrong" in warnings


def test_a_full_disk_costs_the_checkpoints_and_not_the_forecasts(piped, tmp_path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    options = ["--sample-rate", 1, "--checkpoint", 2, "--state", tmp_path / "state"]
    code, lines, warnings = piped("1\n2\n" * 5, *options)
    assert (code, lines[-1]["samples"], warnings.count("No space left")) == (0, 10, 1)


def test_a_state_that_cannot_be_written_is_refused_at_the_start(piped, tmp_path, monkeypatch):
    def denied(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", denied)  # root may write anywhere
    code, lines, error = piped("1\n", "--sample-rate", 1, "--state", tmp_path / "state")
    assert (code, lines) == (2, [])
    assert "cannot be written: Permission denied" in error


def test_two_processes_cannot_use_one_state(piped, tmp_path):
    options = ["--state", tmp_path / "state"]
    with subprocess.Popen([*COMMAND, *options], text=True, **PIPES) as first:
        first.stdin.write("1\n")
        first.stdin.flush()
        first.stdout.readline()
        code, _, error = piped("1\n", *options)
        first.kill()
    assert (code, "in use by another process" in error) == (2, True)
    assert piped("1\n", "--sample-rate", 2, *options)[0] == 0


def test_live_takes_the_gap_from_the_state_and_not_from_the_files_date(
    piped, tmp_path, monkeypatch
):
    options = ["--sample-rate", 2, "--state", tmp_path / "state", "--live"]
    monkeypatch.setattr(time, "time", lambda: 1.7e9)
    piped("1\n", *options)
    os.utime(tmp_path / "state", (0, 0))
    monkeypatch.setattr(time, "time", lambda: 1.7e9 + 30)
    assert piped("1\n", *options)[1][0]["samples"] == 1 + 60 + 1


@pytest.mark.parametrize(("cost", "keeps_up"), [(0.015, True), (0.1, False)])
def test_it_skips_forecasts_only_if_it_cannot_keep_up(piped, monkeypatch, cost, keeps_up):
    clock, forecast = [0.0], wc.Processor.forecast

    def slowly(live):
        clock[0] += cost
        return forecast(live)

    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(wc.Processor, "forecast", slowly)
    _, lines, warnings = piped("nan\n" * 500, "--sample-rate", 50)
    assert lines[-1]["samples"] == 500 == len(lines) + lines[-1]["skipped"]
    assert (len(lines) == 500) == keeps_up == ("being skipped" not in warnings)
    assert clock[0] < 10.7  # the samples span 10 s
    assert (max(line["lag"] for line in lines) > 0.4) != keeps_up
