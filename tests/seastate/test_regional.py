import importlib.util
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import coast
import wavecore as wc
from coast import POINTS, STATIONS
from wavecore.seastate import Autoregression, Persistence, Regional

ROOT = Path(__file__).resolve().parents[2]
FIELDS = coast.hindcast(1000)
FRAMES, HINDCAST = coast.buoys(FIELDS), coast.hindcast(250, seed=5, gain=1.2)


@pytest.fixture(scope="module")
def model():
    chain = Regional(STATIONS, temporal=Autoregression(), points=POINTS)
    return chain.fit(FRAMES[:700], HINDCAST)


def test_the_chain_beats_persistence_away_from_the_buoys_and_covers(model):
    table = model.series(FRAMES, origins=FRAMES.index[700:-12])
    truth = coast.buoys(FIELDS, POINTS)["berth"]
    for name, part in table.groupby("variable"):
        later, circular = truth[name][part["time"]], name == "direction"
        cover = wc.metrics.coverage(part["lower"], part["upper"], later, circular=circular)
        assert 0.83 < cover < 0.98
    part = table.query("variable == 'hs' and lead == 12")
    later, now = (truth["hs"][part[key]] for key in ("time", "origin"))
    assert wc.metrics.rmse_skill(part["mean"], later, now) > 0.25


def test_a_quiet_last_fifth_does_not_leave_the_intervals_narrow(model):
    rng = np.random.default_rng(0)
    swing = np.where((np.arange(1000) >= 550) & (np.arange(1000) < 700), 0.03, 0.2)
    frames = pd.DataFrame({("a", "hs"): 0.8 * np.exp(swing * rng.normal(size=1000))}, FRAMES.index)
    chain = Regional({"a": STATIONS["a"]}, temporal=Persistence(), horizon=1)
    chain.fit(frames[:700], HINDCAST)
    table = chain.series(frames, origins=frames.index[700:-1], points={"a": STATIONS["a"]})
    table = table.query("variable == 'hs'")
    assert wc.metrics.coverage(table["lower"], table["upper"], frames["a", "hs"][701:]) > 0.8


def test_maps_points_and_series_agree_and_use_only_the_past(model):
    origin = FRAMES.index[800]
    maps = model.predict(FRAMES, origin=origin)
    xr.testing.assert_allclose(maps, model.predict(FRAMES[:801]))
    assert maps["forecast_period"].values.tolist() == list(range(1, 13))
    table = model.series(FRAMES, origins=origin).query("variable == 'hs'")
    for name, column in (("hs", "mean"), ("hs_lower", "lower"), ("hs_upper", "upper")):
        np.testing.assert_array_equal(maps[f"point_{name}"][0], maps[name].sel(POINTS["berth"]))
        np.testing.assert_allclose(maps[f"point_{name}"][0], table[column], rtol=1e-5)


def test_a_silent_buoy_is_left_out(model):
    frames = FRAMES.copy()
    frames.iloc[-30:, :3] = np.nan
    with pytest.warns(wc.ForecastWarning, match="hs, tz, direction at a have no value") as caught:
        maps = model.predict(frames)
    assert len(caught) == 1
    assert (maps["stations_used"] == 2).all()
    assert wc.metrics.rmse(maps["hs"], model.predict(FRAMES)["hs"]) < 0.1


def test_a_fitted_surrogate_is_reused_and_the_given_model_is_left_alone(model):
    temporal = Persistence(leads=[2, 5])
    maps = Regional(model.surrogate, temporal=temporal).fit(FRAMES).predict(FRAMES)
    assert maps["forecast_period"].values.tolist() == [2, 5]
    assert temporal.targets == ["hs"]
    assert wc.metrics.rmse(maps["hs"][0], FIELDS["hs"][-1]) < 0.03


def test_the_netcdf_file_round_trips_with_cf_metadata(model, tmp_path):
    maps = model.predict(FRAMES)
    maps.to_netcdf(tmp_path / "maps.nc")
    back = xr.load_dataset(tmp_path / "maps.nc")
    xr.testing.assert_equal(back, maps)
    assert back["hs"].attrs["standard_name"] == "sea_surface_wave_significant_height"
    assert all("units" in each.attrs for each in back.data_vars.values())
    assert back["time"][0] - back["forecast_reference_time"] == np.timedelta64(1, "h")


@pytest.mark.parametrize("variable", ["hs", "direction"])
def test_the_plot_draws_the_maps_and_any_name_as_text(model, variable, tmp_path):
    maps = model.predict(FRAMES, points={r"_$\nope$": POINTS["berth"]})
    figure = wc.plot.maps(maps, variable=variable, panels=2)
    figure.savefig(tmp_path / "maps.png", dpi=30)
    drawn = figure.axes[1].collections[0].get_array().filled(np.nan)
    np.testing.assert_array_equal(drawn, maps[variable][-1])


def test_bad_input_is_named(model):
    apart = pd.concat({"a": FRAMES["a"][:400], "b": FRAMES["b"][500:]}, axis=1, sort=True)
    quick = {"temporal": Persistence()}
    ashore = {"p": {"x": 1, "y": 0}}
    for work, words in [
        (lambda: Regional(STATIONS, **quick).fit(apart, HINDCAST), "never overlaps"),
        (lambda: Regional(STATIONS, **quick).fit(FRAMES), "give a hindcast"),
        (lambda: Regional(STATIONS, **quick).predict(FRAMES), "Regional is not fitted"),
        (lambda: Regional(model.surrogate, **quick, points=ashore).fit(FRAMES), "'p'.*on land"),
        (lambda: Regional(model.surrogate, **quick, horizon=0.5).fit(FRAMES), "horizon of 0.5"),
        (lambda: Regional(STATIONS, temporal="auto"), "sea-state model"),
        (lambda: model.predict(FRAMES, origin=FRAMES.index[:2]), "one time"),
        (lambda: wc.plot.maps(FIELDS), "must hold maps"),
    ]:
        with pytest.raises(wc.InputError, match=words):
            work()


@pytest.mark.parametrize("kind", ["Lstm", "SpatialSurrogate", "Regional"])
def test_a_file_of_the_first_format_predicts_the_recorded_numbers(kind):
    saved = ROOT / "tests" / "saved"
    found = wc.load(saved / f"seastate.{kind}.v1.zip").predict(FRAMES[:100])
    upper = found["upper"][:3] if kind == "Lstm" else found["hs_upper"][-1, 2, :3]
    recorded = json.loads((saved / "regional.v1.json").read_text())[kind]
    np.testing.assert_allclose(upper, recorded, rtol=1e-4)


def test_a_surrogate_of_the_second_format_has_its_projection_and_maps():
    maps = wc.load(ROOT / "tests" / "saved" / "seastate.SpatialSurrogate.v2.zip").predict(
        FRAMES[:9]
    )
    assert maps[maps["hs"].attrs["grid_mapping"]].attrs == {"crs_wkt": "EPSG:25830"}
    np.testing.assert_allclose(maps["hs"][-1, 2, :3], [1.30276, 1.28713, 1.27151], rtol=1e-4)


def test_the_example_beats_persistence_at_the_held_out_swan_cells(data):
    spec = importlib.util.spec_from_file_location("example", ROOT / "examples" / "regional.py")
    example = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(example)
    hindcast = xr.load_dataset(data / "grids" / "swan_cantabria.nc")
    chain, origins = example.train(hindcast)
    scores = example.score(chain, hindcast, origins).xs(12, level="lead").loc["hs"]
    assert (scores["rmse"] < scores["persistence"]).all()
    assert scores["coverage"].between(0.8, 0.97).all()


@pytest.mark.parametrize("decode", [True, "all"])
def test_maps_keep_the_projection_through_saving_and_writing(decode, tmp_path):
    mapping = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": [43.0, 46.0]}
    hindcast = HINDCAST.assign(lambert=((), 0, mapping)).assign_attrs(epsg=np.int32(2154))
    hindcast["hs"] = hindcast["hs"].assign_attrs(grid_mapping="lambert")
    hindcast.to_netcdf(tmp_path / "hindcast.nc")
    hindcast = xr.load_dataset(tmp_path / "hindcast.nc", decode_coords=decode)
    chain = Regional(STATIONS, temporal=Persistence(), horizon=1).fit(FRAMES, hindcast)
    wc.save(chain, tmp_path / "model.zip")
    wc.load(tmp_path / "model.zip").predict(FRAMES).to_netcdf(tmp_path / "maps.nc")
    maps = xr.load_dataset(tmp_path / "maps.nc")
    assert {maps[name].attrs["grid_mapping"] for name in ("hs", "tz_upper")} == {"lambert"}
    np.testing.assert_equal(maps["lambert"].attrs, mapping)
    assert maps.attrs["epsg"] == 2154


def test_the_default_is_auto_or_else_the_lstm(monkeypatch):
    assert type(Regional(STATIONS).temporal) is wc.seastate.Auto
    for name in ("_boosting", "auto.members", "auto.model"):
        monkeypatch.delitem(sys.modules, f"wavecore.seastate.{name}")
    monkeypatch.delattr(wc.seastate, "_boosting")
    monkeypatch.setitem(sys.modules, "xgboost", None)
    assert type(Regional(STATIONS).temporal) is wc.seastate.Lstm


def test_a_map_has_labelled_axes_a_scale_over_its_own_values_and_the_warnings(model):
    with pytest.warns(wc.ForecastWarning):
        maps = model.predict(FRAMES[["a", "b"]])
    maps = maps.assign_coords(x=("x", 1000.0 * maps["x"].values, {"units": "m"}))
    figure = wc.plot.maps(maps, variable="tz", panels=1)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("x, km", "y")
    edges, shown = figure.axes[0].collections[0].norm.boundaries, maps["tz"][-1]
    assert edges[-1] - edges[0] < 1.5 * (shown.max() - shown.min())
    assert "Warning: " in figure.get_suptitle()
