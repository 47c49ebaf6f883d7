import pickle
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import with_gap, with_upwave_gauge
from wavecore import waves

ROOT = Path(__file__).parents[2]


def scores(live, samples, leads=20, every=37):
    """Skill over one period and the coverage of the 90% interval, while pushing `samples`."""
    errors, inside = [], []
    for end in range(every, len(samples) - leads, every):
        live.push(samples[end - every : end])
        forecast = live.forecast()
        errors.append(samples[end : end + leads] - forecast.mean[:leads])
        inside.append(np.abs(errors[-1]) <= 1.645 * forecast.std[:leads])
    return 1 - np.mean(np.square(errors)) / samples.var(), np.mean(inside)


def warmed(sea, **options):
    live = wc.Processor(2, 20, **options)
    live.push(sea.elevation)
    return live


def test_it_streams_the_batch_model():
    record = with_gap(with_upwave_gauge(1500), np.s_[2990:2993])
    live = wc.Processor(2, 20, channels=["upwave"], clean=False, start="2024-01-01")
    live.push(np.column_stack([record.elevation, record.channels["upwave"]]))
    batch = waves.Auto().fit(record[:2944]).predict(20, record=record)  # the last multiple of 64
    assert_allclose(live.forecast().mean, batch.mean, atol=1e-9)
    assert_allclose(live.forecast().covariance(), batch.covariance(), atol=1e-9)
    assert live.forecast().origin == pd.Timestamp("2024-01-01T00:24:59.5Z")
    assert live.forecast().calm_probability(0.5, 12) == batch.calm_probability(0.5, 12)


def test_it_streams_the_papers_schedule(sea):
    live = warmed(sea[:3240], model="slow_amplitude", clean=False)  # a multiple of three minutes
    batch = waves.SlowAmplitude(schedule="paper").fit(sea[:3240])
    assert_allclose(live.forecast().mean, batch.predict(20).mean, atol=1e-6)


def test_the_forward_sweep_follows_a_modulated_train():
    train = waves.simulate(2000, kind="modulated", noise=0.002).elevation
    live = wc.Processor(2, 20, model="slow_amplitude", n_frequencies=1)
    live.push(train[:1800])
    assert scores(live, train[1800:])[0] > 0.99


@pytest.mark.parametrize("model", ["auto", "slow_amplitude"])
@settings(max_examples=8)
@given(st.lists(st.integers(0, 2500), max_size=5))
def test_chunks_and_restarts_change_nothing(model, sea, tmp_path, cuts):
    samples = with_gap(sea[:2500], np.s_[2400:2420]).elevation
    whole, parts = (wc.Processor(2, 20, model=model, n_frequencies=4) for _ in range(2))
    whole.push(samples)
    for first, last in pairwise([0, *sorted(cuts), 2500]):
        parts.push(samples[first:last])
        wc.save(parts, tmp_path / "state")
        parts = wc.load(tmp_path / "state")
    assert parts.forecast().to_frame().equals(whole.forecast().to_frame())
    assert pickle.loads(pickle.dumps(parts)).to_bytes() == whole.to_bytes()


@pytest.mark.parametrize("name", ["Processor", "Processor.slow"])
def test_a_state_saved_by_an_earlier_release_goes_on_the_same(name):
    live = wc.load(ROOT / "tests" / "saved" / f"{name}.v1.zip")
    expected = np.loadtxt(ROOT / "tests" / "saved" / f"{name}.v1.txt")
    assert_allclose([live.forecast().mean, live.forecast().std], expected, atol=1e-4)


def test_a_state_of_the_second_format_keeps_its_options_and_its_watch():
    live = wc.load(ROOT / "tests" / "saved" / "Processor.v2.zip")
    expected = np.loadtxt(ROOT / "tests" / "saved" / "Processor.v2.txt")
    assert_allclose([live.forecast().mean, live.forecast().std], expected, atol=1e-4)
    assert live.forecast().set_aside == ("dead",)
    sized = wc.Processor(2, 10, channels=live.channels, history=240, order=48)
    assert live.memory_size == sized.memory_size
    assert sized.memory_size < wc.Processor(2, 10, channels=live.channels).memory_size / 3


def test_it_warms_up_and_says_so(sea):
    live = wc.Processor(2, 20)
    assert live.forecast().status == "warming up"
    assert live.forecast().to_frame()["mean"].isna().all()
    with pytest.raises(wc.InputError, match="push more samples"):
        live.forecast().rogue_risk()
    live.push(sea.elevation[:250])
    assert live.forecast().status == "warming up"
    assert np.isfinite(live.forecast().mean).all()
    live.push(sea.elevation[250:600])
    assert live.forecast().status == "good"
    live.reset()
    assert (live.samples, live.forecast().status) == (0, "warming up")


@pytest.mark.parametrize(
    "fault",
    [
        [np.nan] * 9,
        [np.inf, -np.inf],
        [1e300],
        [40.0],
        [-999.99] * 30,
        [0.3] * 400,
        [np.nan] * 40_000,
    ],
    ids=["nan", "infinite", "huge", "spike", "sentinel", "stuck", "hours"],
)
def test_it_degrades_and_then_recovers(sea, fault):
    live = warmed(sea)
    live.push(fault)
    forecast = live.forecast()
    assert forecast.status == "degraded"
    assert np.abs(forecast.mean).max() < forecast.hs < 2.5
    skill, coverage = scores(live, waves.simulate(3000, seed=5).elevation)
    assert live.forecast().status == "good"
    assert skill > 0.5
    assert 0.85 < coverage < 0.95


@pytest.mark.parametrize("growth", [3, 1 / 3])
def test_it_follows_a_changing_sea(sea, growth):
    later = growth * waves.simulate(3000, tp=7, seed=6).elevation
    live = warmed(sea)
    live.push(later[:300])
    assert scores(live, later[300:1500])[1] > 0.8
    live.push(later[1500:])
    assert (live.forecast().hs, live.forecast().tp) == pytest.approx((2 * growth, 7), rel=0.15)


def test_a_sensor_that_never_moves_is_reported():
    live = wc.Processor(2, 5)
    live.push(np.full(500, 1.5))
    with pytest.warns(wc.ForecastWarning, match="stuck"):
        assert_array_equal(live.forecast().mean, 1.5)


def test_a_tank_gauge_streams_at_400_hz():
    samples = waves.simulate(300, tp=1, hs=0.1, sample_rate=400).elevation
    live = wc.Processor(400, 1, max_period=3)
    live.push(samples[:40_000])
    skill, coverage = scores(live, samples[40_000:], leads=400, every=701)
    assert skill > 0.5
    assert 0.85 < coverage < 0.95


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: wc.Processor(0), "sample_rate"),
        (lambda: wc.Processor(2, 1e12), "horizon"),
        (lambda: wc.Processor(2, channels="east"), "list names"),
        (lambda: wc.Processor(2, max_period=1e9), "max_period"),
        (lambda: wc.Processor(2, history=10), "history"),
        (lambda: wc.Processor(2, order=600), "order"),
        (lambda: wc.Processor(2, model="lstm"), "model must be one of"),
        (lambda: wc.Processor(2, channels=["east"]).push([1, 2, 3]), "elevation, east"),
        (lambda: wc.Processor(2).push([[1, 2]]), "1 value"),
        (lambda: wc.Processor(2).skip(-1), "missing"),
        (lambda: wc.Processor.from_bytes(wc.Processor(2).to_bytes()[:-1]), "damaged"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The C example, built against the headers and library of the installed package."""
    if shutil.which("cc") is None:
        pytest.skip("there is no C compiler")
    program, folder = tmp_path_factory.mktemp("c") / "buoy", wc.get_library_dir()
    source = ROOT / "cpp" / "examples" / "buoy_processor.c"
    link = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lwavecore"]
    subprocess.run(
        ["cc", "-std=c99", f"-I{wc.get_include()}", source, "-o", program, *link], check=True
    )
    return program


@pytest.mark.parametrize("source", ["simulated", "datawell"])
def test_the_c_example_and_python_give_the_same_numbers(example, request, source):
    record = with_upwave_gauge(900)
    if source == "datawell":
        record = wc.read_elevation(request.getfixturevalue("data") / "elevation/datawell-raw")[
            :4000
        ]
    samples = np.column_stack([record.elevation, *record.channels.values()])
    text = "\n".join(" ".join(map(repr, row)) for row in samples.tolist())
    command = [example, str(record.sample_rate), "20", str(samples.shape[1])]
    lines = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    live = wc.Processor(record.sample_rate, 20, channels=list(record.channels))
    for count, status, *numbers in map(str.split, lines.splitlines()[::100]):
        live.push(samples[live.samples : int(count)])
        said = live.forecast()
        head = [said.hs, said.tp, said.useful_horizon, said.rogue_risk()]
        assert status == said.status
        assert_allclose(np.array(numbers[:4], float), head, rtol=1e-12)
        assert_array_equal(
            np.array(numbers[4:], float), np.column_stack([said.mean, said.std]).ravel()
        )
    assert live.samples > len(record) - 100


def test_a_frame_is_read_by_name_and_by_time():
    rows = np.random.default_rng(0).normal(size=(40, 3))
    times = pd.date_range("2024-01-01", periods=40, freq="500ms", tz="UTC")
    frame = pd.DataFrame(rows, times, ["heave", "east", "north"])[["north", "heave", "east"]]
    by_position, by_name = (wc.Processor(2, channels=["east", "north"]) for _ in range(2))
    for part in (frame.iloc[[0, 1, 2, 5, 6]], frame[10:39], frame.iloc[39]):
        by_name.push(part)
    rows[[3, 4, 7, 8, 9]] = np.nan
    by_position.push(pd.DataFrame(rows))
    assert (by_name.to_bytes(), by_name.start) == (by_position.to_bytes(), times[0])


def test_a_record_is_not_pushed_whole(sea):
    with pytest.raises(wc.InputError, match=r"push record\.elevation"):
        wc.Processor(2).push(sea)
