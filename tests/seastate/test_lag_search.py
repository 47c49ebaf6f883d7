import numpy as np
import pandas as pd
import pytest
from sklearn import ensemble, neighbors, svm

import wavecore as wc
from buoys import buoy, red_noise, with_gaps
from wavecore.seastate import LagSearch, backtest, diagnostics
from wavecore.seastate.lag_search import bayesian, pool

FRAME = with_gaps(buoy(1500))


def hourly(values, name="hs"):
    times = pd.date_range("2020-01-01", periods=len(values), freq="h", tz="UTC")
    return pd.Series(values, times, name=name)


@pytest.fixture(scope="module")
def task():
    inputs = np.random.default_rng(0).normal(size=(900, 4))
    targets = inputs[:, 2] + 0.5 * np.tanh(inputs[:, 3])
    return pool.Task((inputs[:700], targets[:700]), (inputs[700:], targets[700:]), 1, 0, 1)


def test_every_member_learns_and_a_stack_is_no_worse_than_its_parts(task):
    found = pool.search(task, list(pool.KINDS), 1)
    assert [each.name for each in found] == [*pool.KINDS, "stack_all", "stack_best"]
    errors = [wc.metrics.rmse(pool.predictor(c.member)(task.tune[0]), task.tune[1]) for c in found]
    assert max(errors) < 0.9 * task.tune[1].std()
    assert np.median(errors) < 0.25 * task.tune[1].std()
    assert max(errors[-2:]) <= min(errors[:-2]) + 1e-9


TREES = {"max_depth": 12, "random_state": 0}
BOOSTING = {"init": "zero", "subsample": 0.5, "max_features": "sqrt", "min_samples_leaf": 20}


@pytest.mark.parametrize(
    ("name", "settings", "peer"),
    [
        ("random_forest", {}, ensemble.RandomForestRegressor(40, **TREES)),
        ("extra_trees", {}, ensemble.ExtraTreesRegressor(40, **TREES)),
        ("gradient_boosting", {}, ensemble.GradientBoostingRegressor(**BOOSTING, random_state=0)),
        ("knn", {"neighbours": 7}, neighbors.KNeighborsRegressor(7)),
        ("svm", {"C": 1, "width": 1}, svm.SVR(gamma=0.25, epsilon=0.3)),
    ],
)
def test_a_member_in_arrays_predicts_as_scikit_learn_does(task, name, settings, peer):
    ours = pool.predictor(pool.KINDS[name][0](task, **settings))(task.tune[0])
    np.testing.assert_allclose(ours, peer.fit(*task.train).predict(task.tune[0]), atol=1e-9)


def test_bayesian_search_finds_a_peak_in_few_trials():
    for seed in range(3):
        tried = bayesian.maximise(lambda lags: -((lags - 47) ** 2), 6, 72, 8, seed)
        assert len(tried) <= 8
        assert abs(max(tried, key=tried.get) - 47) <= 1
    assert set(bayesian.maximise(lambda lags: 0.0, 3, 4, 10, 0)) == {3, 4}


@pytest.mark.parametrize("strategy", ["direct_recursive", "direct"])
def test_the_search_finds_a_lag_length_that_reaches_an_echo(strategy):
    log = 0.1 * np.random.default_rng(0).normal(size=3000)
    for at in range(30, 3000):
        log[at] += 0.9 * log[at - 30]
    model = LagSearch(leads=[1, 3], members="glm", lags=(4, 40), strategy=strategy, smoothing=None)
    scores = backtest(model, hourly(np.exp(log)).to_frame())
    assert (scores.model.leaderboard.query("chosen")["lags"] >= 28).tolist() == [True, True]
    assert (scores.rmse_skill > 0.6).all()


def test_the_leaderboard_shows_why_the_winner_won_and_is_saved(tmp_path):
    members = ["extra_trees", "glm", "dense", "knn"]
    model = LagSearch(leads=[3], members=members, lags=(6, 14), trials=2, tries=1).fit(FRAME[:700])
    board = model.leaderboard
    assert set(board["member"]) == {*members, "stack_all", "stack_best"}
    assert board["mae"].is_monotonic_increasing
    assert board.groupby("lags").head(1).sort_values("score")["chosen"].tolist() == [False, True]
    wc.save(model, tmp_path / "model.zip")
    loaded = wc.load(tmp_path / "model.zip")
    pd.testing.assert_frame_equal(loaded.leaderboard, board)
    pd.testing.assert_frame_equal(loaded.predict(FRAME), model.predict(FRAME))


def test_smoothing_and_cleaning_see_only_the_training_part_and_cleaning_is_on_request():
    def forecast(spike, **settings):
        frame = buoy(400)
        frame.iloc[spike, 0] = 30
        model = LagSearch(leads=[1], members="pcr", lags=3, **settings).fit(frame)
        return model.predict(buoy(50, seed=1).shift(500, freq="h"))["mean"].item()

    plain = forecast([], smoothing="all", clean=True)
    assert forecast([330, 390], smoothing="all", clean=True) == plain
    sound = forecast([], smoothing=None)
    kept, cleaned = (forecast([100], smoothing=None, clean=clean) for clean in (False, True))
    assert abs(cleaned - sound) < 0.3 * abs(kept - sound)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"members": ["forest"]}, "one of 'random_forest'"),
        ({"members": []}, "members is empty"),
        ({"lags": (20, 10)}, "at least 20"),
        ({"lags": (1, 2, 3)}, "a pair"),
        ({"lags": 490, "smoothing": None}, "fewer lags"),
    ],
)
def test_bad_settings_are_explained(settings, words):
    with pytest.raises(wc.InputError, match=words):
        LagSearch(**settings).fit(FRAME)


def test_str_recovers_a_trend_and_a_growing_season_across_gaps():
    hours = np.arange(1200)
    trend, season = 3 + np.sin(hours / 150), (0.2 + hours / 3000) * np.sin(2 * np.pi * hours / 24)
    series = hourly(trend + season + np.random.default_rng(0).normal(0, 0.1, 1200))
    series.iloc[300:340] = np.nan
    parts = diagnostics.decompose(series)
    assert wc.metrics.rmse(parts["trend"], trend) < 0.04
    assert wc.metrics.rmse(parts["seasonal"], season) < 0.03
    np.testing.assert_allclose(parts.sum(axis=1, skipna=False), series)


def test_spectral_entropy_is_that_of_a_known_spectrum():
    power = 1 / np.abs(1 - 0.9 * np.exp(1j * np.linspace(0, np.pi, 129))) ** 2
    shares = power / power.sum()
    series = hourly(red_noise(np.random.default_rng(0), 20_000, 0.9), "anything")
    expected = -(shares * np.log(shares)).sum() / np.log(129)
    assert diagnostics.spectral_entropy(series) == pytest.approx(expected, abs=0.03)


def test_buoys_cluster_by_memory_not_by_size():
    rng = np.random.default_rng(0)
    kinds = {"a": (0.97, 1), "b": (0.5, 1), "c": (0.97, 5), "d": (0.5, 5)}
    columns = {
        (name, "hs"): hourly(size * (6 + red_noise(rng, 3000, memory)))
        for name, (memory, size) in kinds.items()
    }
    assert diagnostics.cluster_buoys(with_gaps(pd.DataFrame(columns))).tolist() == [0, 1, 0, 1]


def test_cleaning_replaces_a_spike_and_keeps_a_storm():
    series = buoy(500)["hs"] * (1 + 3 * np.exp(-(((np.arange(500) - 300) / 15) ** 2)))
    spiked = series.mask(series.index == series.index[100], 9)
    cleaned = diagnostics.clean_outliers(spiked)
    assert cleaned.iloc[100] == pytest.approx(np.sqrt(series.iloc[99] * series.iloc[101]))
    assert np.flatnonzero(cleaned != spiked).tolist() == [100]


def test_explanations_of_a_linear_model_are_its_coefficients():
    frame = hourly(red_noise(np.random.default_rng(0), 6000, 0.8), "level").to_frame()
    model = LagSearch(leads=[2], targets=["level"], members="glm", lags=3, smoothing=None).fit(
        frame
    )
    curve = diagnostics.partial_dependence(model, frame, lead=2, values=[-1, 1])
    assert curve["mean"].diff()[1] / 2 == pytest.approx(0.64, abs=0.04)
    origins = frame.index[100:130]
    shares = diagnostics.shap_values(model, frame, lead=2, origins=origins)
    np.testing.assert_allclose(shares.sum(axis=1), model.predict(frame, origins=origins)["mean"])
    assert np.polyfit(frame["level"][origins], shares["lag_0"], 1)[0] == pytest.approx(
        0.64, abs=0.04
    )
    assert shares[["lag_1", "lag_2"]].abs().max(axis=None) < 0.1
    with pytest.raises(wc.InputError, match="one of the model's"):
        diagnostics.shap_values(model, frame, lead=1)


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: diagnostics.decompose(FRAME), "one column"),
        (lambda: diagnostics.spectral_entropy(FRAME["hs"][:10]), "too little data"),
        (lambda: diagnostics.clean_outliers(FRAME["direction"]), "is a direction"),
        (lambda: diagnostics.cluster_buoys(FRAME), "two stations"),
        (lambda: diagnostics.shap_values(wc.seastate.Persistence(), FRAME, lead=1), "LagSearch"),
    ],
)
def test_what_cannot_be_diagnosed_is_explained(work, words):
    with pytest.raises(wc.InputError, match=words):
        work()
