import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wavecore as wc
from wavecore import metrics

RNG = np.random.default_rng(0)
Y = RNG.uniform(1, 4, 60)
X = (Y + RNG.normal(0.2, 0.4, 60)).round(1)
EXPECTED = {
    metrics.rmse: np.linalg.norm(X - Y) / 60**0.5,
    metrics.mae: np.linalg.norm(X - Y, 1) / 60,
    metrics.bias: X.mean() - Y.mean(),
    metrics.mape: 100 * np.mean(abs(X / Y - 1)),
    metrics.maape: np.mean(np.arctan(abs(X / Y - 1))),
    metrics.scatter_index: np.linalg.norm(X - Y) / 60**0.5 / Y.mean(),
    metrics.r2: 1 - np.mean((X - Y) ** 2) / Y.var(),
    metrics.pearson: stats.pearsonr(X, Y).statistic,
    metrics.spearman: stats.spearmanr(X, Y).statistic,
}
CIRCULAR = [metrics.rmse, metrics.mae, metrics.bias, metrics.r2, metrics.pearson, metrics.spearman]


@pytest.mark.parametrize("score", EXPECTED)
def test_a_score_follows_its_definition_and_leaves_out_missing_cases(score):
    x, y = np.r_[X, np.nan, 7], np.r_[Y, 9, np.nan]
    assert score(x, y) == pytest.approx(EXPECTED[score])
    by_column = score(np.c_[x, x * np.nan], y[:, None], axis=0)
    np.testing.assert_allclose(by_column, [EXPECTED[score], np.nan])
    assert np.isnan(score([], []))


@pytest.mark.parametrize("score", CIRCULAR)
def test_a_circular_score_does_not_depend_on_where_north_is(score):
    across_north = score((20 * X - 50) % 360, (20 * Y - 50) % 360, circular=True)
    assert across_north == pytest.approx(score(20 * X + 90, 20 * Y + 90, circular=True))


def test_circular_correlation_is_fisher_and_lees_sum_over_pairs():
    a, b = (np.sin(np.subtract.outer(v, v)) for v in (X, Y))
    expected = (a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())
    assert metrics.pearson(np.degrees(X), np.degrees(Y), circular=True) == pytest.approx(expected)


def test_skill_compares_on_the_cases_that_both_cover():
    assert metrics.rmse_skill([1, 100], [2, 2], [4, np.nan]) == 0.5
    assert metrics.mse_skill([1, 100], [2, 2], [4, np.nan]) == 0.75


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("score", [metrics.r2, metrics.pearson, metrics.spearman])
def test_constant_observations_have_no_correlation(score, circular):
    assert np.isnan(score(X, np.full(60, 0.1), circular=circular))


def test_an_infinite_forecast_is_an_error_and_not_a_missing_case():
    assert metrics.rmse([np.inf, 1], [1, 1]) == np.inf


def test_coverage_takes_unbounded_intervals_and_the_whole_circle():
    assert metrics.coverage([0, -np.inf, 0], [1, np.inf, 1], [2, 5, np.nan]) == 0.5
    assert metrics.coverage(0, 360, [10, 200], circular=True) == 1


@pytest.mark.parametrize("forecast", [X[:-1], X[:, None]])
def test_shapes_that_do_not_match_are_refused(forecast):
    with pytest.raises(wc.InputError, match="shapes do not match"):
        metrics.rmse(forecast, Y)


def test_the_missing_value_of_pandas_is_left_out():
    said = pd.DataFrame({"a": [1, None], "b": [3, 3]}, dtype="Float64")
    assert metrics.mae(said, np.full((2, 2), 2)) == 1


def test_pandas_objects_are_paired_by_time_and_by_name():
    times = pd.date_range("2024-01-31", periods=60, freq="h", tz="UTC")
    observed = pd.DataFrame({"hs": Y, "tp": 3 * Y}, times)
    assert metrics.rmse(observed[5:], observed[["tp", "hs"]][:-9].tz_convert("Asia/Tokyo")) == 0
    assert metrics.rmse(observed[::-1], observed) == 0
    assert metrics.rmse(observed["hs"][:-5], observed["hs"][5:]) == metrics.rmse(Y[:-5], Y[5:]) > 0
    unrelated = pd.Series(X, times + pd.Timedelta(days=365))
    assert metrics.rmse(unrelated, observed["hs"]) == metrics.rmse(X, Y)
