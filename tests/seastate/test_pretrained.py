"""The network that needs no fit, alone and as a member of Auto."""

import importlib.util
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from buoys import buoy, with_gaps
from wavecore.seastate import Auto, Pretrained
from wavecore.seastate.pretrained import network

ROOT = Path(__file__).resolve().parents[2]
FRAME = with_gaps(buoy(1500))
NUMBERS = ["mean", "lower", "upper"]


def test_it_beats_persistence_and_covers_at_a_buoy_that_it_never_saw(data):
    frame = wc.read_seastate(data / "seastate" / "ndbc" / "44025h2025.txt.gz")
    table = wc.seastate.backtest(Pretrained(), frame[:"2025-03"], split="2025-01-20").table()
    assert (table["rmse_skill"] > 0.1).all()
    assert table["coverage"].between(0.85, 0.95).all()


@pytest.mark.parametrize("step", [0.5, 1, 3])
def test_a_forecast_depends_on_no_later_value_and_no_other_origin(step):
    frame = with_gaps(buoy(2500, freq=pd.Timedelta(hours=step)))
    model, origins = Pretrained(leads=[3, 24], step=step), frame.index[[5, 860, 2001, 2002]]
    alone = [model.predict(frame[:origin], origins=origin) for origin in origins[[0, 2, 3]]]
    among = model.predict(frame, origins=origins).query("origin != @origins[1]")
    np.testing.assert_allclose(pd.concat(alone)[NUMBERS], among[NUMBERS], rtol=1e-7)


def test_turning_every_direction_and_moving_every_date_changes_nothing():
    frame = FRAME.assign(wind_direction=FRAME["direction"] + 40)
    moved = frame.shift(-1234, freq="h")
    moved[["direction", "wind_direction"]] += 123
    np.testing.assert_allclose(*(Pretrained().predict(f)[NUMBERS] for f in (frame, moved)))


def test_a_rising_wind_raises_the_forecast():
    calm = buoy(200)[["hs"]].assign(wind_speed=4.0)
    gale = calm.assign(wind_speed=np.r_[np.full(196, 4.0), 8, 12, 16, 19])
    without, with_gale = (Pretrained(leads=[6]).predict(f)["mean"].item() for f in (calm, gale))
    assert with_gale > 1.3 * without


def test_windows_agree_with_the_interval():
    model = Pretrained(leads=[1])
    upper = model.predict(FRAME)["upper"].item()
    chance = model.window_probability(FRAME, limits={"hs": upper}, duration=1)["probability"]
    assert chance.item() == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize("hours", [1, 240])
def test_auto_on_a_short_record_is_the_network(hours):
    frame = buoy(hours)
    model = Auto(leads=[1, 24, 240]).fit(frame)
    pd.testing.assert_frame_equal(
        model.predict(frame), Pretrained(leads=[1, 24, 240]).predict(frame)
    )
    assert np.isfinite(Auto(leads=[400]).fit(frame).predict(frame)[NUMBERS]).all(axis=None)


def test_a_short_record_with_a_second_target_still_takes_hs_from_the_network():
    table = Auto(leads=[3], targets=["hs", "tz"]).fit(buoy(240)).predict(FRAME)
    np.testing.assert_allclose(table[NUMBERS][:1], Pretrained(leads=[3]).predict(FRAME)[NUMBERS])


def test_it_can_be_saved_and_pickled_without_a_fit(tmp_path):
    model = Pretrained(leads=[2])
    wc.save(model, tmp_path / "model.zip")
    for copy in (wc.load(tmp_path / "model.zip"), pickle.loads(pickle.dumps(model))):
        pd.testing.assert_frame_equal(copy.predict(FRAME), model.predict(FRAME))


@pytest.mark.parametrize(
    ("settings", "scale", "words"),
    [
        ({"targets": ["tz"]}, 1, "only the significant wave height"),
        ({"leads": [241]}, 1, "at most 240 h"),
        ({"step": 12}, 1, "at most 6 h"),
        ({}, 100, "no sea has in metres"),
    ],
)
def test_what_it_cannot_forecast_is_explained(settings, scale, words):
    with pytest.raises(wc.InputError, match=words):
        Pretrained(**settings).predict(FRAME * scale)


def test_it_is_small_and_loads_no_extra():
    assert Path(network.__file__).with_name(network.WEIGHTS_FILE).stat().st_size < 1_000_000
    script = """
import sys, pandas as pd, wavecore as wc
frame = pd.DataFrame({"hs": [1.0]}, pd.to_datetime(["2024-01-01"], utc=True))
str(wc.seastate.bulletin(wc.seastate.Pretrained(), frame, limits={"hs": 2}, duration=3))
sys.exit(", ".join({"torch", "xgboost", "sklearn", "matplotlib"} & set(sys.modules)) or 0)
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(wc.__path__[0]).parent, check=True)


def test_the_training_script_repeats_and_its_network_is_the_one_that_numpy_runs():
    spec = importlib.util.spec_from_file_location("train", ROOT / "tools" / "train_pretrained.py")
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    piece = {name: series.to_numpy() for name, series in FRAME.items()}
    piece |= {
        "tp": piece["tz"],
        "wind_direction": piece["direction"],
        "pressure": 1e3 + piece["tz"],
    }
    errors = script.persistence_errors(piece["hs"])

    def cases():
        rng = np.random.default_rng(1)
        return script.Cases.joined(list(script.training_cases(piece, 0.5, errors, rng)))

    arrays, again = (script.train(cases(), epochs=2, seed=0) for _ in range(2))
    np.testing.assert_equal(arrays, again)
    inputs, twin = cases().inputs.astype(float), script.Network(len(arrays["input_sizes"])).eval()
    twin.load_state_dict({name: script.torch.tensor(arrays[name]) for name in twin.state_dict()})
    scaled = script.torch.tensor(network.scaled(inputs, arrays["input_sizes"])).float()
    expected = twin(scaled).detach().numpy()[:, 0] * arrays["output_sizes"]
    found = network.Network.of(arrays | {"errors": np.zeros(0)})(inputs)[0]
    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose(found, expected, atol=1e-5)
