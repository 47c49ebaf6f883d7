import numpy as np
import pandas as pd
import pytest
import xarray as xr

import coast
import wavecore as wc
from coast import STATIONS
from wavecore.seastate import SpatialSurrogate
from wavecore.seastate.regional import surrogate

TRAIN, TEST = coast.hindcast(250), coast.hindcast(100, seed=1, gain=0.8)
NOW = coast.buoys(TEST)


@pytest.fixture(scope="module")
def model():
    return SpatialSurrogate(STATIONS).fit(TRAIN)


@pytest.fixture(scope="module")
def forest():
    return SpatialSurrogate(STATIONS, method="forest").fit(TRAIN[["hs", "direction"]])


def error(maps, truth, name="hs"):
    return wc.metrics.rmse(maps[name], truth[name], circular=name == "direction")


def test_maps_follow_the_field_and_leave_land_empty(model):
    maps = model.predict(NOW)
    assert error(maps, TEST) < 0.015
    assert error(maps, TEST, "tz") < 0.06
    assert error(maps, TEST, "direction") < 1
    for name in maps.data_vars:
        assert maps[name].isnull().equals(TEST["hs"].isnull().assign_coords(maps.coords))


def test_intervals_cover_when_readings_are_as_noisy_as_stated(model):
    noise = np.random.default_rng(0).normal(0, 0.02, NOW.shape)
    turning = NOW.columns.get_level_values(1) == "direction"
    maps = model.predict(NOW * np.exp(noise * ~turning) + 100 * noise * turning, level=0.8)
    for name in model.variables:
        ends = maps[f"{name}_lower"], maps[f"{name}_upper"]
        assert 0.7 < wc.metrics.coverage(*ends, TEST[name], circular=name == "direction") < 0.93


def test_the_default_follows_a_larger_storm_and_the_forest_cannot(model, forest):
    storm = coast.hindcast(100, seed=1, gain=2.5)
    with pytest.warns(wc.ForecastWarning, match="highest in the hindcast"):
        ours, trees = (each.predict(coast.buoys(storm)) for each in (model, forest))
    assert error(ours, storm) < 0.02 * storm["hs"].mean()
    assert trees["hs"].max() <= TRAIN["hs"].max() < 0.6 * storm["hs"].max()
    assert error(forest.predict(NOW), TEST) < 0.04


def test_each_row_uses_the_stations_that_it_has(model):
    frames = NOW.copy()
    frames.iloc[:50, :3], frames.iloc[99] = np.nan, np.nan
    frames.iloc[0, :3] = [np.inf, -9, 999]
    maps = model.predict(frames)
    assert maps["stations_used"].values.tolist() == [2] * 50 + [3] * 49 + [0]
    assert error(maps, TEST) < 0.02
    assert maps["hs"][99].isnull().all()
    with pytest.warns(wc.ForecastWarning, match=r"no hs column for \['a'\]"):
        without = model.predict(NOW.drop(columns="a", level=0)[:50])
    np.testing.assert_allclose(without["hs"], maps["hs"][:50], rtol=1e-5)


def test_a_height_of_zero_is_a_dead_sensor(model):
    frames = NOW.copy()
    frames["a", "hs"] = 0.0
    assert error(model.predict(frames), TEST) < 0.02


def test_a_variable_that_no_buoy_measures_gets_a_wide_interval(model):
    full, bare = (model.predict(each) for each in (NOW, NOW.drop(columns="tz", level=1)))
    assert (bare["tz_upper"] - bare["tz"]).mean() > 5 * (full["tz_upper"] - full["tz"]).mean()


def test_a_cell_that_dries_is_mapped_as_if_wet():
    tidal = TRAIN.copy(deep=True)
    for name, mark in (("hs", -9), ("tz", np.nan), ("direction", -999)):
        tidal[name][::3, 1, 4:] = mark
    tidal["hs"][7] = np.nan
    maps = SpatialSurrogate(STATIONS).fit(tidal).predict(NOW)
    shore = {"y": 1, "x": slice(4, None)}
    assert error(maps.isel(shore), TEST.isel(shore)) < 0.03
    assert error(maps.isel(shore), TEST.isel(shore), "direction") < 2


def test_era5_names_and_longitudes_from_0_to_360():
    era5 = TRAIN.assign_coords(x=350 + TRAIN["x"], y=50 - TRAIN["y"]).expand_dims(expver=1)
    era5["tz"] = (era5["tz"] * 1e9).astype("timedelta64[ns]")
    era5 = era5.rename(hs="swh", tz="mp2", direction="mwd", x="longitude", y="latitude")
    era5 = era5.rename(time="valid_time").transpose(..., "valid_time")
    stations = {k: {"lon": at["x"] - 10, "lat": 50 - at["y"]} for k, at in STATIONS.items()}
    frames = NOW.rename(columns={"direction": "mean_direction"})
    frames["a", "direction"] = 180.0
    maps = SpatialSurrogate(stations).fit(era5).predict(frames)
    assert maps["hs"].dims == ("time", "latitude", "longitude")
    assert error(maps, TEST, "tz") < 0.06
    assert error(maps, TEST, "direction") < 1


@pytest.mark.parametrize("unstructured", [False, True])
def test_swan_names_on_other_grids(unstructured):
    swan = TRAIN.rename(hs="Hsig", tz="Tm02", direction="Dir", x="m", y="n")
    swan["Dir"] = (270 - swan["Dir"]) % 360
    swan["Xp"], swan["Yp"] = swan["m"] + swan["n"] / 2, swan["n"] - swan["m"] / 2
    swan = swan.drop_vars(["m", "n"]).assign_attrs(Directional_convention="cartesian")
    if unstructured:
        swan = swan.stack(node=["n", "m"], create_index=False)
    at = {k: {"x": p["x"] + p["y"] / 2, "y": p["y"] - p["x"] / 2} for k, p in STATIONS.items()}
    maps = SpatialSurrogate(at).fit(swan).predict(NOW)
    found = maps["direction"].values.reshape(TEST["hs"].shape)
    assert wc.metrics.rmse(found, TEST["direction"], circular=True) < 1
    assert wc.plot.maps(maps, panels=1).axes[0].collections
    with pytest.raises(wc.InputError, match="outside the grid"):
        SpatialSurrogate({"a": {"x": 0, "y": 5}}).fit(swan)


def test_a_long_hindcast_keeps_its_largest_storm(monkeypatch):
    monkeypatch.setattr(surrogate, "MAX_TIMES", 60)
    monkeypatch.setattr(surrogate, "STORM_TIMES", 5)
    readings = SpatialSurrogate(STATIONS).fit(TRAIN)._fitted.readings
    assert len(readings) <= 60
    assert readings[:, 0, 0].max() == pytest.approx(TRAIN["hs"][:, 1, 1].max().item())


@pytest.mark.parametrize("which", ["model", "forest"])
def test_saving_changes_nothing(which, request, tmp_path):
    fitted = request.getfixturevalue(which)
    wc.save(fitted, tmp_path / "model.zip")
    xr.testing.assert_identical(wc.load(tmp_path / "model.zip").predict(NOW), fitted.predict(NOW))


@pytest.mark.parametrize(
    ("stations", "hindcast", "words"),
    [
        ({"a": {"x": 7.6, "y": 2}}, TRAIN, "'a' at x=7.6, y=2 is outside the grid.*x 0 to 7"),
        ({"a": {"x": 2, "y": 0}}, TRAIN, "on land.*nearest cell is at x=2, y=1"),
        ({"a": {"lon": 2, "lat": 2}}, TRAIN, "coordinates are y, x|coordinates are x, y"),
        ({"a": (1, 2)}, TRAIN, "two coordinates"),
        ({"a": {"x": np.nan, "y": 2}}, TRAIN, "finite"),
        (STATIONS, TRAIN[["tz"]], "no wave height"),
        (STATIONS, TRAIN.isel(time=slice(10)), "has 10 times"),
        (STATIONS, TRAIN.isel(time=slice(0)), "longer than 1"),
        (STATIONS, TRAIN.expand_dims(member=2), "select along the others"),
        (STATIONS, TRAIN.assign(tz=TRAIN["tz"] * np.nan), "tz holds no values"),
        (STATIONS, "hindcast.nc", "open_dataset"),
    ],
)
def test_a_bad_station_or_hindcast_is_named(stations, hindcast, words):
    with pytest.raises(wc.InputError, match=words):
        SpatialSurrogate(stations).fit(hindcast)


def test_bad_frames_are_named(model):
    for frames, words in [
        (NOW["a"], "station, variable"),
        (NOW.tz_localize(None), "zone"),
        (pd.concat({"z": NOW["a"]}, axis=1), "same names"),
    ]:
        with pytest.raises(wc.InputError, match=words):
            model.predict(frames)
    with pytest.raises(wc.InputError, match="not fitted"):
        SpatialSurrogate(STATIONS).predict(NOW)


def test_a_real_era5_file_is_understood(data):
    era5 = xr.load_dataset(data / "grids" / "ERA5_DutchCoast.nc")
    places = {"a": {"longitude": 3, "latitude": 53}, "b": {"longitude": 6, "latitude": 54.5}}
    ours = era5.rename(swh="hs", mp2="tz", pp1d="tp", mwd="mean_direction")
    maps = SpatialSurrogate(places).fit(era5).predict(coast.buoys(ours, places))
    assert error(maps, ours) < 0.1 * ours["hs"].mean()
