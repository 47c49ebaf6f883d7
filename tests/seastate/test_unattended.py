"""Forecasts with nobody watching: silent sensors, bad values and wrong files."""

import warnings

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from buoys import buoy, red_noise
from wavecore.seastate import Auto, Persistence, Pretrained

NUMBERS = ["mean", "lower", "upper"]
HERE = buoy(1800)
THERE = 0.7 * HERE[["hs"]].shift(-1).ffill()
THERE["hs"] *= np.exp(0.04 * red_noise(np.random.default_rng(9), 1800, 0.8))
FRAMES = pd.concat({"here": HERE, "there": THERE}, axis=1)
WAVES = [("here", name) for name in ("hs", "tz", "direction")]


@pytest.fixture(scope="module")
def auto():
    return Auto(leads=[1, 3], targets=[("here", "hs")]).fit(FRAMES[:1300])


@pytest.fixture(scope="module")
def persistence():
    return Persistence(leads=[1, 6]).fit(HERE[:1300])


def quietly(model, frame, origins):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wc.ForecastWarning)
        return model.predict(frame, origins=origins)


def silent_from(row):
    frames = FRAMES.copy()
    frames.loc[frames.index[row:], WAVES] = np.nan
    return frames


def width(table):
    return np.log(table["upper"] / table["lower"]).mean()


def test_a_silent_target_is_estimated_from_the_neighbour_or_else_the_wind(auto):
    frames, origins, widths = silent_from(1300), FRAMES.index[1350:-3], []
    for given, most in ((frames, 0.12), (frames[["here"]], 0.3)):
        table = quietly(auto, given, origins).query("lead == 1")
        truth = HERE["hs"][table["time"]].to_numpy()
        assert wc.metrics.rmse(table["mean"], truth) < most < 0.8 * truth.std()
        assert 0.82 < wc.metrics.coverage(table["lower"], table["upper"], truth) < 0.995
        assert table["data_age"].tolist() == list(range(51, 498))
        widths.append(width(table))
    assert width(auto.predict(FRAMES, origins=origins).query("lead == 1")) < widths[0] < widths[1]


def test_the_default_origin_follows_the_sensors_that_still_report(auto):
    with pytest.warns(wc.ForecastWarning, match="the latest is 72 h old"):
        table = auto.predict(silent_from(-72))
    assert (table["origin"] == FRAMES.index[-1]).all()
    with pytest.warns(wc.ForecastWarning, match="hs at here has no value"):
        blind = auto.predict(FRAMES[["there"]])
    assert blind["mean"][0] == pytest.approx(THERE["hs"].iloc[-1] / 0.7, rel=0.2)


def test_an_estimate_uses_no_later_value_and_survives_saving(auto, tmp_path):
    frames, origins = silent_from(1500), FRAMES.index[[1490, 1502, 1600]]
    wc.save(auto, tmp_path / "model.zip")
    alone = [quietly(wc.load(tmp_path / "model.zip"), frames[:each], each) for each in origins]
    among = quietly(auto, frames, origins)
    np.testing.assert_allclose(pd.concat(alone)[NUMBERS], among[NUMBERS], rtol=1e-6)


@pytest.mark.parametrize("lost", [("there", "hs"), ("here", "wind_speed")])
def test_intervals_widen_when_an_input_is_lost(auto, lost):
    origins = FRAMES.index[1400::5]
    whole, without = (quietly(auto, f, origins) for f in (FRAMES, FRAMES.drop(columns=[lost])))
    assert width(without) > 1.03 * width(whole)


def test_a_missing_neighbour_is_named(auto):
    with pytest.warns(wc.ForecastWarning, match="neighbour 'there'"):
        auto.predict(FRAMES[["here"]])


@pytest.mark.parametrize("wrong", [0.05, 1.0, 25.0, 99.0])
def test_one_bad_value_in_a_storm_is_set_aside_and_opens_no_window(wrong):
    storm = HERE[["hs"]][:300] / HERE["hs"].iloc[298] * 5
    storm.iloc[-1] = wrong
    with pytest.warns(wc.ForecastWarning, match=f"hs of {wrong:g} m .* implausible, 1 h after 5 m"):
        windows = Pretrained().window_probability(storm, limits={"hs": 2}, duration=3)
    assert windows["probability"][0] < 0.01
    assert len(windows.attrs["warnings"]) == 1
    expected = Pretrained().predict(storm[:-1], origins=storm.index[-1])
    pd.testing.assert_frame_equal(quietly(Pretrained(), storm, None), expected)


def test_a_change_that_lasts_is_believed_and_a_wrong_first_value_is_not_kept(persistence):
    times = pd.date_range("2024-01-01", periods=10, freq="h", tz="UTC")
    for values in ([4, 4.1, *[1.0] * 8], [0.05, *np.linspace(3, 3.2, 9)]):
        table = persistence.predict(pd.DataFrame({"hs": values}, times))
        assert table["mean"].tolist() == [values[-1]] * 2


@pytest.mark.parametrize(
    ("date", "words"), [("2200-01-01", "dated in the future"), ("2021-01-01", "days after the one")]
)
def test_a_row_with_a_wrong_date_is_set_aside(persistence, date, words):
    stray = pd.concat([HERE, HERE[:1].set_axis(pd.DatetimeIndex([date], tz="UTC"))])
    with pytest.warns(wc.ForecastWarning, match=words):
        table = persistence.predict(stray)
    pd.testing.assert_frame_equal(table, persistence.predict(HERE))


def test_future_rows_are_kept_from_a_fit_unless_the_record_is_a_projection():
    ahead = pd.Timestamp.now("UTC").floor("h") + pd.Timedelta(hours=10) - HERE.index[-1]
    with pytest.warns(wc.ForecastWarning, match="rows are dated in the future.*set aside"):
        Persistence().fit(HERE.shift(freq=ahead))
    projection = HERE.shift(200 * 365, freq="D")
    with pytest.warns(wc.ForecastWarning, match="unless it is simulated"):
        table = Persistence().fit(projection).predict(projection)
    assert (table["origin"] == projection.index[-1]).all()


def test_the_file_of_another_station_gives_no_forecast():
    ours, theirs = HERE.copy(), HERE.shift(2000, freq="h")
    ours.attrs["station"], theirs.attrs["station"] = "46026", "46042"
    model = Persistence().fit(ours)
    for frame, words in ((theirs, "from station 46042"), (buoy(900, seed=5), "at the same times")):
        with pytest.warns(wc.ForecastWarning) as caught:
            assert model.predict(frame)["mean"].isna().all()
        assert words in str(caught[0].message)


@pytest.mark.parametrize(("factor", "words"), [(3.28, "in feet"), (100, "in feet|other units")])
def test_heights_in_other_units_give_way_to_an_estimate_from_the_wind(factor, words):
    frame = HERE.assign(tz=0.85 * HERE["tz"])
    later = frame[1300:].assign(hs=factor * HERE["hs"])
    with pytest.warns(wc.ForecastWarning) as caught:
        table = Auto(leads=[1]).fit(frame[:600]).predict(later)
    assert table["data_age"].isna().all()
    assert table["mean"].item() == pytest.approx(HERE["hs"].iloc[-1], rel=0.5)
    assert pd.Series([str(caught[0].message)]).str.contains(words).item()


def test_a_model_that_was_fitted_in_other_units_keeps_them():
    centimetres = HERE.assign(hs=100 * HERE["hs"])
    table = Persistence().fit(centimetres).predict(centimetres)
    assert table["mean"][0] == centimetres["hs"].iloc[-1]


def test_an_input_in_other_units_is_done_without():
    with pytest.warns(wc.ForecastWarning, match="pressure cannot be in hPa"):
        table = Pretrained().predict(HERE.assign(pressure=101_300.0))
    pd.testing.assert_frame_equal(table, Pretrained().predict(HERE))


def test_no_measured_value_of_a_stormy_year_is_set_aside(data):
    frame = wc.read_seastate(data / "seastate" / "ndbc" / "42040h2005.txt.gz")
    origins = frame["hs"].dropna().index
    table = Persistence(leads=[1]).fit(frame).predict(frame, origins=origins)
    assert frame["hs"].max() > 16
    assert (table["data_age"] == 0).all()
