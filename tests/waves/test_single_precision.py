"""The single-precision processor keeps the skill of the double one, and older states still load."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import wavecore as wc

ROOT = Path(__file__).parents[2]
EVERY = 19


@pytest.fixture(scope="module")
def replay(tmp_path_factory):
    """A program that runs the single-precision interface of the installed library."""
    if shutil.which("cc") is None:
        pytest.skip("there is no C compiler")
    library = Path(wc.get_library_dir(), "libwavecore.a")
    if b"wavecoref_processor_init" not in library.read_bytes():
        pytest.skip("the library was built with WAVECORE_SINGLE off")
    program = tmp_path_factory.mktemp("c") / "replay"
    source = ROOT / "cpp" / "tests" / "replay_single.c"
    subprocess.run(
        ["cc", f"-I{wc.get_include()}", source, library, "-lstdc++", "-lm", "-o", program],
        check=True,
    )
    return program


def skills(replay, elevation, rate, history=0, order=0):
    """The skill over the first peak period in single precision, and with the double defaults."""
    elevation = elevation.astype(np.float32)
    leads = int(wc.waves.forecast(wc.Record(elevation, rate), 1 / rate).tp * rate)
    max_period = min(30, 4 * leads / rate)
    command = [replay, *map(str, (rate, max_period, history / rate, order, leads, EVERY))]
    output = subprocess.run(command, input=elevation.tobytes(), capture_output=True, check=True)
    single = np.frombuffer(output.stdout, np.float32).reshape(-1, 2, leads)

    live, errors = wc.Processor(rate, leads / rate, max_period=max_period), []
    for (mean, _), end in zip(single, range(EVERY, elevation.size - leads, EVERY), strict=False):
        live.push(elevation[end - EVERY : end])
        double, truth = live.forecast(), elevation[end : end + leads]
        if double.status == "good" and np.isfinite(truth).all():
            errors.append(np.sum((truth - [mean, double.mean, [double.level] * leads]) ** 2, 1))
    assert len(errors) > 20
    single_error, double_error, baseline = np.sum(errors, axis=0)
    return 1 - single_error / baseline, 1 - double_error / baseline


@pytest.mark.parametrize(
    ("rate", "datum", "options"),
    [(1.28, 0, {"history": 1024, "order": 47}), (2, 1000, {}), (10, 0, {})],
)
def test_single_precision_keeps_the_skill_on_a_simulated_sea(replay, rate, datum, options):
    sea = wc.waves.simulate(8000 / rate, sample_rate=rate, seed=3).elevation + datum
    single, double = skills(replay, sea, rate, **options)
    assert double > 0.5
    assert single > double - 0.02


@pytest.mark.parametrize(
    "name", ["anglet", "cdip_067", "datawell", "marin_tank", "spotter", "swift_array"]
)
def test_single_precision_keeps_the_skill_on_measured_records(replay, data, name):
    with np.load(data / "decoded" / f"{name}.npz") as file:
        single, double = skills(replay, file["signals"][0, :20_000], float(file["sample_rate"]))
    assert single > double - 0.02


def test_a_state_with_a_longer_history_and_order_than_todays_defaults_is_refitted():
    saved = ROOT / "tests" / "saved" / "Processor.4.3Hz.v1"
    live, then = wc.load(f"{saved}.zip"), np.loadtxt(f"{saved}.txt")
    forecast = live.forecast()
    assert (live.samples, forecast.status) == (3500, "good")
    assert np.all(np.abs(forecast.mean - then) < forecast.std)
    assert wc.Processor.from_bytes(live.to_bytes()).forecast().mean.tolist() == [*forecast.mean]
