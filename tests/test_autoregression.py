import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline
from scipy.signal import lfilter

import wavecore as wc
from helpers import laid_out, layouts, seeds
from wavecore import _core
from wavecore import autoregression as ar
from wavecore.reference import autoregression as twin


def coloured(shape, seed):
    return lfilter([1], [1, -1.2, 0.7], np.random.default_rng(seed).normal(size=shape))


@given(st.integers(1, 70), st.integers(8, 100), st.integers(1, 3), seeds, layouts)
def test_lsq_equals_its_twin(instruction_set, order, spare, count, seed, layout):
    given, series = laid_out(coloured((count, 2 * order + spare), seed), layout)
    assert_allclose(ar.fit_lsq(given, order), [twin.fit_lsq(x, order) for x in series], atol=1e-6)


@given(st.integers(2, 70), st.integers(8, 100), st.floats(0, 1), seeds, layouts)
def test_dmd_equals_its_twin(instruction_set, order, spare, share, seed, layout):
    given, series = laid_out(coloured(2 * order + spare, seed), layout)
    rank = 1 + int(share * (order - 2))
    assert_allclose(
        ar.fit_dmd(given, order, rank=rank), twin.fit_dmd(series, order, rank), atol=1e-7
    )


@pytest.mark.parametrize("noise", [0, 1e-6, 1e-3, 1])
@pytest.mark.parametrize("tones", [1, 3, 10])
def test_dmd_finds_singular_values_that_nearly_tie(instruction_set, tones, noise):
    """Whole cycles of equal tones give one singular value, twice for each tone."""
    series = np.sin(2 * np.pi / 48 * np.outer(np.arange(528), 1 + 2 * np.arange(tones))).sum(axis=1)
    series += noise * np.random.default_rng(tones).normal(size=series.size)
    for rank in (2 * tones, 2 * tones + 3):
        expected = twin.fit_dmd(series, 48, rank, 1e-4)
        assert_allclose(ar.fit_dmd(series, 48, rank=rank, tolerance=1e-4), expected, atol=1e-6)


def test_dmd_takes_exact_ties():
    """Impulses far apart make the Gram matrix all but a multiple of the identity."""
    series = np.zeros(100)
    series[[20, 50, 51, 80]] = 1, 1, 1e-9, 1
    assert np.isfinite(ar.fit_dmd(series, 8, rank=3)).all()
    assert_allclose(ar.fit_dmd(series, 8, rank=8), twin.fit_lsq(series, 8), atol=1e-15)


def test_dmd_truncates_by_tolerance():
    series = coloured(300, 0)
    assert_allclose(
        ar.fit_dmd(series, 20, tolerance=0.3), twin.fit_dmd(series, 20, 20, 0.3), atol=1e-9
    )


@given(st.integers(1, 24), seeds)
def test_stabilize_equals_its_twin(order, seed):
    beta = np.random.default_rng(seed).normal(size=order) * 0.6
    assert_allclose(ar.stabilize(beta), twin.stabilize(beta), atol=1e-6)


@pytest.mark.parametrize("roots", [[1.1, 1.2], [1.05] * 4, [-1.3, 0.5, 0, 0], [40.0, 0.1]])
def test_stabilized_models_stay_bounded(roots):
    beta = ar.stabilize(-np.poly(roots)[1:])
    path = np.abs(ar.extrapolate(np.arange(4.0), beta, 200_000))
    assert path[-1000:].max() <= 1.01 * path[:100_000].max()


def test_a_stable_model_is_unchanged():
    assert_array_equal(ar.stabilize([[1.2, -0.7]]), [[1.2, -0.7]])


@given(st.integers(1, 40), st.integers(0, 50), seeds, layouts)
def test_extrapolate_equals_its_twin(instruction_set, order, steps, seed, layout):
    given, series = laid_out(coloured(order + 3, seed), layout)
    beta = np.random.default_rng(seed).normal(size=order) / order
    expected = twin.extrapolate(series, beta, steps)
    assert_allclose(ar.extrapolate(given, beta, steps), expected, rtol=1e-9, atol=1e-9)


@given(st.integers(1, 9), st.integers(1, 7), seeds)
def test_continued_amplitudes_equal_their_twin(instruction_set, order, columns, seed):
    table = 3 + coloured((columns, 30), seed).T
    beta = np.random.default_rng(seed).normal(size=(columns, order))
    expected = twin.continue_amplitudes(table, beta, 12)
    assert_allclose(_core.continue_amplitudes(table, beta, 12), expected, atol=1e-9)


@pytest.mark.parametrize("fit", [ar.fit_lsq, ar.fit_dmd, lambda x, p: ar.fit_dmd(x, p, rank=12)])
def test_a_sum_of_sinusoids_is_continued_exactly(fit):
    series = np.sin(0.21 * np.arange(900)) + 0.4 * np.cos(0.53 * np.arange(900) + 1)
    beta = ar.stabilize(fit(series[:600], 30))
    assert_allclose(ar.extrapolate(series[:600], beta, 300), series[600:], atol=1e-6)


def test_lsq_reaches_the_least_residual_on_a_very_smooth_series():
    series = CubicSpline(np.arange(120), coloured(120, 3).cumsum())(np.arange(0, 119, 0.03))
    matrix, target = twin.trajectory(series, 100)
    least = np.linalg.norm(matrix @ twin.fit_lsq(series, 100) - target)
    assert np.linalg.norm(matrix @ ar.fit_lsq(series, 100) - target) < 1.01 * least


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_fit_does_not_depend_on_scale(scale):
    series = coloured(200, 1)
    assert_allclose(ar.fit_lsq(scale * series, 5), ar.fit_lsq(series, 5), atol=1e-12)


def test_constant_series_continue():
    for value in (0.0, 3.0):
        series = np.full(50, value)
        for beta in (ar.fit_lsq(series, 6), ar.fit_dmd(series, 6, rank=2)):
            assert_allclose(ar.extrapolate(series, beta, 5), value)


def test_threads_change_nothing():
    series = coloured((19, 300), 2)
    assert_array_equal(ar.fit_lsq(series, 20, threads=4), ar.fit_lsq(series, 20))
    assert_array_equal(ar.fit_dmd(series, 20, rank=5, threads=4), ar.fit_dmd(series, 20, rank=5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ar.fit_lsq([], 2), "empty"),
        (lambda: ar.fit_lsq([1, 2, 3], 3), "more than 3 samples"),
        (lambda: ar.fit_lsq(np.ones(9), 10**6), "at most 2,048"),
        (lambda: ar.fit_lsq(np.ones(9), 2.5), "whole number"),
        (lambda: ar.fit_lsq([1, np.nan, 3, 4], 1), r"series\[1\] is nan"),
        (lambda: ar.fit_lsq(np.ones((2, 2, 9)), 1), "shape"),
        (lambda: ar.fit_lsq(np.ones(9, complex), 1), "real numbers"),
        (lambda: ar.fit_dmd(np.ones(9), 2, rank=0), "rank"),
        (lambda: ar.extrapolate([1.0], [0.5, 0.5], 3), "at least as long"),
        (lambda: ar.extrapolate([1.0], [10.0], 1000), "stable"),
        (lambda: ar.extrapolate([1.0], [0.5], 10**12), "steps"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()


@pytest.mark.parametrize("rank", [3, 24])
def test_a_dmd_fit_does_not_depend_on_the_other_series(instruction_set, rank):
    """They share vectors, but converge at different times, and some have nothing to fit."""
    series = coloured((11, 300), 4)
    series[2], series[5], series[9] = 0, 1, np.sin(0.3 * np.arange(300))
    together = ar.fit_dmd(series, 24, rank=rank, tolerance=1e-4)
    for row, beta in zip(series, together, strict=True):
        assert_array_equal(beta, ar.fit_dmd(row, 24, rank=rank, tolerance=1e-4))
        if row.any():
            assert_allclose(beta, twin.fit_dmd(row, 24, rank, 1e-4), atol=1e-7)
