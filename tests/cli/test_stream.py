import json
import signal
import subprocess
import sys

import pytest

import wavecore as wc

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
COMMAND = [sys.executable, "-m", "wavecore", "stream", "--sample-rate", "2", "--horizon", "10"]
PIPES = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)


def text_of(samples):
    return "".join(f"{value!r}\n" for value in samples.tolist())


def stream(text, *options):
    return subprocess.run(
        [*COMMAND, *options], input=text, capture_output=True, text=True, timeout=120
    )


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
    assert [path.name for path in tmp_path.iterdir()] == ["state"]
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
