"""Joint errors given as any factor of a covariance, over one output or several."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.stats import norm

from wavecore import _core, waves

NO_PAST = np.empty(0)


def outlook(mean, errors, origin=0.0):
    return _core.Outlook(NO_PAST, np.asarray(mean, float), errors, 0.0, origin)


def from_factor(rows):
    """The errors of an output whose row 0 is its origin."""
    sizes = np.linalg.norm(rows, axis=1)
    return _core.JointErrors(sizes[1:], factor=rows, origin_deviation=sizes[0])


def chances(outlooks, limits, first, last, starts=1, paths=40_000):
    window = _core.Window(first, last - first, 1)
    limits = [_core.Limits(*each) for each in limits]
    return _core.window_probabilities(outlooks, limits, window, starts, _core.Sampling(paths, 0))


@pytest.fixture(scope="module")
def factor():
    """Two outputs with an origin and 12 leads each, smooth in time, on 70 shared shocks."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(2, 13, 70)).cumsum(axis=1) / 25
    rows[1] = 0.6 * rows[1] - 0.8 * rows[0]
    return rows


def test_a_factor_gives_its_covariance(factor):
    assert_allclose(from_factor(factor[0]).covariance(), factor[0, 1:] @ factor[0, 1:].T)


@pytest.mark.parametrize(("gap", "stride"), [(0, 1), (3, 1), (2, 3)])
def test_responses_equal_the_factor_that_they_stand_for(gap, stride):
    response, deviation = np.cos(np.arange(gap + 9.0)), np.linspace(1, 2, 9)
    rows = np.vstack([0 * response, np.tril(toeplitz(response))])[gap:]
    short = _core.JointErrors(deviation, responses=response[None], gap=gap, stride=stride)
    dense = _core.JointErrors(deviation, factor=rows, stride=stride)
    assert_allclose(short.covariance(), dense.covariance(), atol=1e-12)


def test_outputs_that_share_shocks_are_drawn_together(instruction_set, factor):
    outlooks = [outlook(np.zeros(12), from_factor(rows)) for rows in factor]
    futures = np.hstack(np.split(_core.sample_futures(outlooks, 12, 20_000, 1), 2))
    stacked = factor[:, 1:].reshape(24, -1)
    assert_allclose(futures.T @ futures / len(futures), stacked @ stacked.T, atol=0.06)


def test_sources_with_other_numbers_are_independent():
    response = np.ones((1, 4))
    errors = [_core.JointErrors(np.ones(4), responses=response, first_source=n) for n in (0, 0, 1)]
    futures = _core.sample_futures([outlook(np.zeros(4), each) for each in errors], 4, 5000, 0)
    first, same, other = np.split(futures[:, -1], 3)
    assert_array_equal(first, same)
    assert abs(np.corrcoef(first, other)[0, 1]) < 0.05


@pytest.mark.parametrize("mean", [-3, -0.7, 0, 1.2, 2.5])
@pytest.mark.parametrize("leads", [1, 8])
def test_independent_errors_give_a_product_of_normal_chances(instruction_set, mean, leads):
    means = np.r_[mean, np.zeros(leads - 1)]
    errors = _core.JointErrors(np.ones(leads), responses=np.eye(1, leads))
    expected = np.prod(norm.cdf(2 - means) - norm.cdf(-1.5 - means))
    found = chances([outlook(means, errors)], [(-1.5, 2, np.inf)], 0, leads)
    assert found == pytest.approx([expected], abs=0.007)


@pytest.mark.parametrize(("first", "length"), [(0, 1), (0, 4), (2, 5)])
def test_limits_on_two_outputs_and_a_rate_agree_with_a_count(
    instruction_set, factor, first, length
):
    means = 0.4 * np.sin(np.arange(26.0)).reshape(2, 13)
    futures = means[..., None] + factor @ np.random.default_rng(1).normal(size=(70, 40_000))
    held = (np.abs(futures[0, 1:]) < 1.4) & (np.abs(np.diff(futures[0], axis=0)) < 0.9)
    held &= futures[1, 1:] < 0.8
    counted = [
        held[start : start + length].all(axis=0).mean() for start in range(first, 13 - length)
    ]
    outlooks = [
        outlook(m[1:], from_factor(rows), m[0]) for m, rows in zip(means, factor, strict=True)
    ]
    limits = [(-1.4, 1.4, 0.9), (-np.inf, 0.8, np.inf)]
    found = chances(outlooks, limits, first, first + length, len(counted))
    assert found == pytest.approx(counted, abs=0.012)
    assert chances(outlooks, limits, first, first + length) == pytest.approx(counted[:1], abs=0.012)


def test_the_error_of_a_slope_is_that_of_the_nine_point_formula(factor):
    rows = factor[0]
    weights = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / 840
    slopes = np.lib.stride_tricks.sliding_window_view(rows, 9, axis=0) @ weights
    assert_allclose(from_factor(rows).slope_deviation()[3:-4], np.linalg.norm(slopes, axis=1))
    straight = from_factor(np.arange(1.0, 8)[:, None] * [[0.3, 0.4]])
    assert_allclose(straight.slope_deviation(), 0.5)


def test_the_velocity_interval_holds():
    record, inside = waves.simulate(9000, noise=0.002), []
    spectrum = np.fft.rfft(record.elevation) * 2j * np.pi * np.fft.rfftfreq(len(record), 0.5)
    velocity = np.fft.irfft(spectrum, len(record))
    for end in range(1800, len(record) - 200, 40):
        lower, upper = waves.forecast(record[end - 1800 : end], 15).velocity_interval(0.9)
        inside.append((lower < velocity[end : end + 30]) & (velocity[end : end + 30] < upper))
    assert 0.86 < np.mean(inside) < 0.94
    assert np.mean(inside, axis=0).min() > 0.8


def test_a_forecast_pickles(sea):
    forecast = waves.Replay().fit(sea).predict(10)
    assert_array_equal(pickle.loads(pickle.dumps(forecast)).sample(3), forecast.sample(3))
