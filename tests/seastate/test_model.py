"""What every sea-state model promises."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from buoys import buoy, with_gaps
from wavecore.seastate import Auto, Autoregression, FeedForward, LagSearch, Persistence

SAVED = Path(__file__).resolve().parents[1] / "saved"
FRAME = with_gaps(buoy(2400))
PAST, ORIGINS = FRAME[:1800], FRAME.index[1800:-12]
MODELS = {
    "Persistence": Persistence,
    "Autoregression": Autoregression,
    "Auto": Auto,
    "FeedForward": lambda **settings: FeedForward(hidden=2, epochs=10, **settings),
    "LagSearch": lambda **settings: LagSearch(
        members=["glm", "xgboost"], lags=(10, 20), trials=1, tries=1, smoothing=None, **settings
    ),
}


@pytest.fixture(scope="module", params=MODELS)
def model(request):
    return MODELS[request.param](leads=[1, 6], targets=["hs", "direction"]).fit(PAST)


def test_the_table_has_a_row_for_each_origin_target_and_lead(model):
    table = model.predict(FRAME, origins=ORIGINS[:2])
    assert " ".join(table) == "origin lead time station variable mean lower upper data_age"
    assert table["origin"].tolist() == list(ORIGINS[:2].repeat(4))
    assert table["variable"].tolist() == ["hs", "hs", "direction", "direction"] * 2
    assert table["lead"].tolist() == [1, 6] * 4
    assert (table["time"] - table["origin"] == pd.to_timedelta(table["lead"], "h")).all()
    assert set(table["station"]) == {""}
    assert model.predict(FRAME, origins=[]).empty


def test_later_data_changes_nothing(model):
    origin = ORIGINS[200]
    wild = FRAME.copy()
    wild[wild.index > origin] *= 3
    among = model.predict(wild, origins=ORIGINS).query("origin == @origin").reset_index(drop=True)
    pd.testing.assert_frame_equal(model.predict(FRAME[:origin]), among, rtol=1e-6)
    ask = {"limits": {"hs": 1.5}, "duration": 3, "origins": origin}
    blind, seeing = (model.window_probability(each, **ask) for each in (FRAME[:origin], wild))
    pd.testing.assert_frame_equal(blind, seeing)


def test_intervals_cover_and_directions_stay_on_the_circle(model):
    table = model.predict(FRAME, origins=ORIGINS, level=0.8)
    for variable, part in table.groupby("variable"):
        circular, truth = variable == "direction", FRAME[variable][part["time"]]
        inside = wc.metrics.coverage(part["lower"], part["upper"], truth, circular=circular)
        assert inside == pytest.approx(0.8, abs=0.08)
        ends = part[["mean", "lower", "upper"]].to_numpy()
        assert ((ends >= 0) & (ends < 360)).all()
        assert wc.metrics.rmse(part["mean"], truth, circular=circular) < (22 if circular else 0.55)


def test_missing_columns_and_a_late_value_give_a_wider_answer(model):
    late = FRAME[["hs", "direction"]].copy()
    late[-4:] = np.nan
    late.iloc[-5] = 1.5, 10
    fresh, old = model.predict(late), model.predict(late, origins=late.index[-1])
    assert (fresh["origin"] == late.index[-5]).all()
    assert old["data_age"].tolist() == [4] * 4
    assert (old["upper"] / old["lower"])[0] > 1.3 * (fresh["upper"] / fresh["lower"])[0]
    assert model.predict(FRAME[-1:])[["mean", "lower", "upper"]].notna().all(axis=None)


def test_no_recent_value_is_a_warning_and_none_at_all_is_no_forecast(model):
    with pytest.warns(wc.ForecastWarning, match="no value within 6 h"):
        table = model.predict(FRAME, origins=["2019-12-01", "2020-06-01"])
    assert table["mean"].isna().tolist() == [True] * 4 + [False] * 4


def test_the_repr_shows_only_the_settings_that_were_changed():
    assert repr(LagSearch(targets=["hs"], trials=6)) == "LagSearch()"
    assert repr(Autoregression(leads=[3], order=2)) == "Autoregression(leads=[3.0], order=2)"


def test_a_saved_model_predicts_the_same(model, tmp_path):
    wc.save(model, tmp_path / "model.zip")
    loaded = wc.load(tmp_path / "model.zip")
    assert repr(loaded) == repr(model)
    tables = (each.predict(FRAME, origins=ORIGINS[:30]) for each in (model, loaded))
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize("kind", MODELS)
def test_a_file_of_the_first_format_predicts_the_recorded_numbers(kind):
    table = wc.load(SAVED / f"seastate.{kind}.v1.zip").predict(buoy(300, seed=1))
    recorded = json.loads((SAVED / "seastate.v1.json").read_text())[kind]
    np.testing.assert_allclose(table[["mean", "lower", "upper"]], recorded, rtol=1e-4)


@pytest.mark.parametrize(
    "name",
    [*(f"{kind}.v2" for kind in (*MODELS, "Lstm")), "Auto.short.v2", "Pretrained.v1"],
)
def test_a_later_file_predicts_the_recorded_numbers_with_and_without_its_target(name):
    model, frame = wc.load(SAVED / f"seastate.{name}.zip"), buoy(1000).shift(2000, freq="h")
    frame.iloc[-2:, 0] = np.nan
    table = model.predict(frame, origins=frame.index[[-3, -1]])
    recorded = json.loads((SAVED / "seastate.v2.json").read_text())[name]
    np.testing.assert_allclose(table[["mean", "lower", "upper"]], recorded, rtol=1e-4)


@pytest.mark.parametrize("kind", MODELS)
def test_a_constant_is_forecast_with_a_warning(kind):
    stuck = buoy(300).assign(hs=1.25)
    with pytest.warns(wc.ForecastWarning, match="stuck"):
        table = MODELS[kind](leads=[3]).fit(stuck).predict(stuck)
    # On so short a record Auto is the pretrained network, which knows that no sea is constant.
    tolerance = 0.1 if kind == "Auto" else 1e-6
    np.testing.assert_allclose(table[["mean", "lower", "upper"]], 1.25, rtol=tolerance)


@pytest.mark.parametrize("kind", MODELS)
def test_the_shortest_record_with_wild_values_gives_a_positive_forecast(kind):
    frame = buoy(160)
    frame.iloc[[20, 50, 70, 90, 100], 0] = np.inf, 1e30, -99.9, 0, 25
    table = MODELS[kind](leads=[1, 3]).fit(frame).predict(frame, origins=frame.index[95:])
    assert (table["lower"] > 0).all()
    assert np.isfinite(table["upper"]).all()


def test_weather_windows_come_true_and_errors_are_joint():
    frame = buoy(12_000, seed=3)
    model = Autoregression(leads=[1, 3, 6, 12], targets=["hs", "tz"]).fit(frame[:8000])
    origins = frame.index[8000:-12:2]
    calm = (frame["hs"] < 1.8) & (frame["tz"] < 6.3)
    table = model.window_probability(
        frame, limits={"hs": 1.8, "tz": 6.3}, duration=6, origins=origins
    )
    assert table["start"].unique().tolist() == list(range(7))
    for start in (0, 6):
        said = table.query("start == @start")["probability"].to_numpy()
        came = calm.rolling(6).min().shift(-6 - start)[origins].to_numpy()
        for band in (said < 0.25, (said >= 0.25) & (said < 0.6), said >= 0.6):
            assert said[band].mean() == pytest.approx(came[band].mean(), abs=0.07)
    hourly = model.window_probability(
        frame, limits={"hs": 1.8, "tz": 6.3}, duration=1, origins=origins
    )
    each = hourly["probability"].to_numpy().reshape(-1, 12)[:, 6:]
    assert (said <= each.min(axis=1)).all()
    assert said.mean() > 1.5 * each.prod(axis=1).mean()


def test_intervals_set_in_a_quiet_season_hold_in_a_rough_one():
    frame = buoy(2 * 8766, seed=4)
    roughness = 1 + 0.6 * np.cos(2 * np.pi * (np.arange(len(frame)) / 8766 - 0.4))
    frame["hs"] = (frame["hs"] / 1.5) ** roughness
    scores = wc.seastate.backtest(
        Autoregression(leads=[12]), frame[:13_500], split=frame.index[8766]
    )
    assert scores.table()["coverage"].item() == pytest.approx(0.9, abs=0.04)


def test_a_failed_fit_leaves_the_model_as_it_was():
    model = Autoregression(leads=[1], order=40).fit(buoy(1000))
    before = model.predict(FRAME)
    with pytest.raises(wc.InputError, match="lower the order"):
        model.fit(buoy(200, freq="30min"))
    pd.testing.assert_frame_equal(model.predict(FRAME), before)


APART = pd.concat({"a": FRAME[:800], "b": FRAME[1200:]}, axis=1, sort=True)
STRAY = pd.concat([FRAME[:1].set_axis(pd.DatetimeIndex(["1900-01-01"], tz="UTC")), FRAME])


@pytest.mark.parametrize(
    ("settings", "frame", "words"),
    [
        ({}, FRAME[:100], "too little data: hs has values in 9. steps"),
        ({"leads": [48]}, FRAME[:200], "too little data to calibrate hs"),
        ({}, FRAME.drop(columns="hs"), "no values of hs to forecast. It has tz, direction"),
        ({}, FRAME.assign(hs=np.nan), "no values of hs"),
        ({}, FRAME[:0], "no numbers at all"),
        ({"leads": [1.5]}, FRAME, "1.5 h is no multiple of the step, 1 h"),
        ({"leads": [2000]}, FRAME, "limit is 1,000"),
        ({"leads": [0]}, FRAME, "above zero"),
        ({"leads": []}, FRAME, "leads is empty"),
        ({"targets": [3]}, FRAME, "a target must be"),
        ({"targets": [("c", "hs")]}, APART, "no values of hs at c"),
        ({}, APART, "overlap too little"),
        ({"step": 0.1}, STRAY, "remove stray times"),
        ({}, FRAME.tz_localize(None), "no zone"),
        ({}, FRAME.reset_index(), "must hold its times"),
        ({}, FRAME["hs"], "must be a DataFrame"),
        ({}, pd.concat([FRAME, FRAME], axis=1), "has hs twice"),
    ],
)
def test_what_cannot_be_fitted_is_explained(settings, frame, words):
    with pytest.raises(wc.InputError, match=words):
        Persistence(**settings).fit(frame)


def test_what_cannot_be_asked_is_explained(tmp_path):
    model = Persistence(targets=["hs", "direction"]).fit(PAST)

    def window(limits, duration=6):
        return lambda: model.window_probability(FRAME, limits=limits, duration=duration)

    for work, words in [
        (lambda: Persistence().predict(FRAME), "not fitted"),
        (lambda: wc.save(Persistence(), tmp_path / "model.zip"), "not fitted"),
        (lambda: model.predict(FRAME[["tz"]]), "no values of hs"),
        (lambda: model.predict(FRAME, level=90), "between 0 and 1"),
        (lambda: model.predict(FRAME, origins=["soon"]), "origins must be"),
        (lambda: model.predict(FRAME, origins=[5]), "origins must be"),
        (window({"tz": 8}), "among its targets"),
        (window({"direction": 90}), "no upper limit"),
        (window({"hs": -1}), "above zero"),
        (window(1.5), "must be a dict"),
        (window({"hs": 1}, 25), "exceeds the longest lead"),
        (window({"hs": 1}, 2.5), "no multiple"),
    ]:
        with pytest.raises(wc.InputError, match=words):
            work()
