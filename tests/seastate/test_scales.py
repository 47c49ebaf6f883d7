"""What a variable's name says of its arithmetic, and how `scales` overrules it."""

import pickle

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from buoys import buoy
from wavecore.seastate import Auto, Autoregression, Persistence, backtest, fill_gaps

FRAME = buoy(900)
TIDE = np.sin(2 * np.pi * np.arange(900) / 12.42)


def test_a_tide_keeps_its_negative_values():
    frame = FRAME.assign(tide_height=TIDE)
    origin = frame["tide_height"].idxmin()
    table = Persistence(targets="tide_height", leads=1).fit(frame).predict(frame, origins=origin)
    assert table["mean"].item() == TIDE.min()


@pytest.mark.parametrize(("name", "scales"), [("mwd", None), ("heading", {"heading": "circular"})])
def test_a_direction_near_north_is_forecast_near_north_under_any_name(name, scales, tmp_path):
    frame = FRAME.rename(columns={"direction": name})
    scores = backtest(Autoregression(targets=name, leads=24, scales=scales), frame)
    assert (np.cos(np.radians(scores.forecasts["mean"])) > 0.9).all()
    assert scores.table()["rmse"].item() < 40
    wc.save(scores.model, tmp_path / "model.zip")
    loaded = wc.load(tmp_path / "model.zip")
    pd.testing.assert_frame_equal(loaded.predict(frame), scores.model.predict(frame))
    holed = pd.DataFrame({name: [350, None, 20]}, FRAME.index[:3])
    assert fill_gaps(holed, method="linear", scales=scales)[name].iloc[1] == pytest.approx(5)


def test_auto_reads_aliases_as_the_variables_that_they_stand_for():
    aliases = {"hs": "swh", "direction": "dp", "wind_speed": "WSPD"}
    ours = Auto(leads=3).fit(FRAME).predict(FRAME)
    renamed = FRAME.rename(columns=aliases)
    model = pickle.loads(pickle.dumps(Auto(leads=3, targets="swh").fit(renamed)))
    numbers = ["mean", "lower", "upper"]
    pd.testing.assert_frame_equal(model.predict(renamed)[numbers], ours[numbers])


@pytest.mark.parametrize("name", ["swh", "something_else"])
def test_auto_uses_an_input_of_any_name(name):
    frame = FRAME[["hs"]].assign(**{name: FRAME["hs"].shift(-3)})
    frame = pd.concat([frame, frame[:500].shift(900, freq="h")])
    assert backtest(Auto(leads=3), frame).rmse_skill[3] > 0.7


def test_a_first_version_file_keeps_the_scales_that_its_names_then_had():
    frame = FRAME.assign(mwd=FRAME["direction"], tide_height=2 + TIDE)
    old = {"mwd": "linear", "tide_height": "log"}
    model = Autoregression(targets=list(old), scales=old).fit(frame)
    state = model._state()
    del state["layout"]["meanings"], state["settings"]["scales"]
    migrated = Autoregression._restore(Autoregression._migrate(state, 1))
    pd.testing.assert_frame_equal(migrated.predict(frame), model.predict(frame))


def test_negative_values_are_not_lost_in_silence():
    with pytest.warns(wc.ForecastWarning, match="height has negative values"):
        Persistence(targets="height").fit(FRAME.assign(height=TIDE + 0.8))


@pytest.mark.parametrize(
    ("scales", "words"),
    [({"hs": "square"}, "must be one of"), ("log", "must be a dict"), ({"hz": "log"}, "spelling")],
)
def test_wrong_scales_are_explained(scales, words):
    with pytest.raises(wc.InputError, match=words):
        Persistence(scales=scales).fit(FRAME)
