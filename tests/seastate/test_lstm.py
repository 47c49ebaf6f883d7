import numpy as np
import pandas as pd
import pytest

import coast
import wavecore as wc
from wavecore.seastate import Lstm
from wavecore.seastate._grid import HOUR, Grid
from wavecore.seastate.lstm.preparation import Scaler, in_season

FRAMES = coast.buoys(coast.hindcast(900))
PAST = FRAMES[:600]
SMALL = {"leads": [1, 6], "lags": 8, "units": 12, "networks": 1, "epochs": 3}


@pytest.fixture(scope="module")
def model():
    return Lstm(**SMALL, targets=["hs", ("b", "direction")]).fit(PAST)


@pytest.mark.parametrize("architecture", ["vanilla", "stacked", "encoder_decoder", "attention"])
def test_each_architecture_alone_beats_persistence(architecture):
    options = SMALL | {"linear": 0, "learning_rate": 0.02}
    scores = wc.seastate.backtest(
        Lstm(**options, architecture=architecture), FRAMES, split=FRAMES.index[600]
    )
    assert (scores.table().query("lead == 6")["rmse_skill"] > 0.25).all()
    assert 0.75 < scores.table()["coverage"].mean() < 0.97


def test_directions_are_forecast_across_north(model):
    table = model.predict(FRAMES, origins=FRAMES.index[600:-6])
    table = table.query("variable == 'direction' and lead == 1")
    assert (
        wc.metrics.rmse(table["mean"], FRAMES["b", "direction"][table["time"]], circular=True) < 14
    )


def test_later_data_changes_nothing_even_across_a_gap(model):
    holed = FRAMES.copy()
    holed.iloc[697:704, :3] = np.nan
    origin = FRAMES.index[700]
    seen, blind = (model.predict(each, origins=origin) for each in (holed, holed[:701]))
    pd.testing.assert_frame_equal(seen, blind)
    assert seen["mean"].notna().all()


def test_a_missing_column_is_bridged_and_a_target_never_seen_is_nan(model):
    with pytest.warns(wc.ForecastWarning, match="hs at a"):
        table = model.predict(FRAMES[-3:].drop(columns="a", level=0))
    assert (table["mean"].isna() == (table["station"] == "a")).all()


def test_gaps_in_training_leave_it_finite_and_the_seed_decides():
    holed = PAST[:300].mask(np.random.default_rng(0).random((300, 9)) < 0.2)
    first, again, other = (
        Lstm(**SMALL | {"epochs": 1}, seed=seed).fit(holed).predict(PAST)["mean"]
        for seed in (1, 1, 2)
    )
    assert first.notna().all()
    assert first.equals(again)
    assert not first.equals(other)


def test_training_stops_early_on_noise():
    noise = pd.DataFrame({"hs": np.random.default_rng(0).uniform(1, 2, 200)}, PAST.index[:200])
    options = SMALL | {"epochs": 10_000, "patience": 2, "learning_rate": 0.03}
    assert Lstm(**options).fit(noise)._seasons["year"].epochs[0] < 50


def test_selection_keeps_the_buoy_that_sees_the_waves_first():
    rng = np.random.default_rng(0)
    sea = np.exp(0.3 * coast.drift(606, rng, 0.7))
    columns = {("a", "hs"): sea[:-6], ("up", "hs"): sea[6:], ("a", "sst"): rng.normal(size=600)}
    frame = pd.DataFrame(columns, PAST.index)
    fitted = Lstm(leads=[6], targets=[("a", "hs")], select=True, linear=1).fit(frame)
    assert fitted.features == [("a", "hs"), ("up", "hs")]


def test_a_season_is_a_month_and_its_neighbours_and_scaling_is_by_the_training_range():
    values = np.arange(366.0)[:, None]
    grid = Grid(19723 * 24 * HOUR, 24 * HOUR, values, [("", "sst")])
    assert set(grid.times[in_season(grid, np.arange(366), 1)].month) == {12, 1, 2}
    scaled = Scaler.fit(grid.before(201), 0).apply(grid).scaled
    np.testing.assert_allclose(scaled, values / 200)


def test_seasonal_models_learn_what_differs_between_seasons():
    times = pd.date_range("2020-01-01", periods=4 * 4 * 365, freq="6h", tz="UTC")
    cycle = np.sin(np.arange(len(times)) * np.pi / 2) * np.where(times.month <= 6, 1, -1)
    noise = np.random.default_rng(0).normal(0, 0.3, len(times))
    frame = pd.DataFrame({"sst": cycle + noise}, times)
    options = {"leads": [6], "targets": ["sst"], "lags": 1, "linear": 1}
    pooled, seasonal = (
        wc.seastate.backtest(Lstm(**options, seasonal=each), frame).table()["rmse"].item()
        for each in (False, True)
    )
    assert seasonal < 0.8 * pooled


def test_the_preset_has_the_sizes_of_the_paper():
    preset = Lstm.paper(epochs=1, max_windows=16, seasonal=False)
    frame = PAST[["a"]].set_axis(pd.date_range(PAST.index[0], periods=600, freq="30min"))
    (network,) = preset.fit(frame)._seasons["year"].networks
    sizes = network.encoder.hidden_size, network.head[1].out_features, network.shape[0]
    assert (*sizes, preset.lags, preset.batch_size) == (200, 100, 24, 48, 16)


def test_saving_changes_nothing(model, tmp_path):
    wc.save(model, tmp_path / "model.zip")
    loaded = wc.load(tmp_path / "model.zip")
    pd.testing.assert_frame_equal(loaded.predict(FRAMES), model.predict(FRAMES))


@pytest.mark.parametrize("bad", [{"architecture": "gru"}, {"linear": 2}, {"units": 10**6}])
def test_a_bad_option_is_named(bad):
    with pytest.raises(wc.InputError, match=next(iter(bad))):
        Lstm(**bad)
