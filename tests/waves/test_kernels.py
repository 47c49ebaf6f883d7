import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import extrema, laid_out, layouts, seeds
from wavecore import waves
from wavecore.reference import slow_amplitudes as twin


def cost(times, heights, frequencies):
    return np.sum(twin.frequency_residual(times, heights, frequencies, 0.3, 0.01) ** 2)


@given(st.integers(30, 900), st.sampled_from([0.7, 2, 13]), st.integers(0, 3), seeds, layouts)
def test_extrema_equal_their_twin(count, rate, gaps, seed, layout):
    values = waves.simulate(count / rate, sample_rate=rate, noise=0.05, seed=seed).elevation.copy()
    if layout == "integer":
        values *= 1e5  # so that no two samples tie
    else:
        values[np.random.default_rng(seed).integers(0, values.size, gaps)] = np.nan
    given, elevation = laid_out(values, layout)
    expected = twin.find_extrema(elevation, rate)
    assert_allclose(waves.find_extrema(wc.Record(given, rate)), expected, rtol=1e-9, atol=1e-7)


def test_noise_at_400_hz_is_no_wave():
    t = np.arange(4100) / 400
    noise = 0.03 * np.random.default_rng(0).normal(size=t.size)
    times, heights = waves.find_extrema(wc.Record(np.cos(2 * np.pi * t) + noise, 400))
    assert_allclose(times, 0.5 * np.arange(1, 20), atol=0.025)
    assert_allclose(np.abs(heights), 1, atol=0.04)


@pytest.mark.parametrize("values", [[], [1.0], np.ones(50), np.full(50, np.nan)])
def test_a_record_without_waves_has_no_extrema(values):
    assert [part.size for part in waves.find_extrema(wc.Record(values, 1))] == [0, 0]


@given(st.integers(1, 9), st.integers(0, 12), st.floats(-4, 1), seeds, layouts)
def test_amplitudes_equal_their_twin(instruction_set, count, spare, power, seed, layout):
    times, heights = extrema(3 * count + 4 + spare, seed)
    given, heights = laid_out(heights, layout)
    hertz = np.linspace(0.05, 0.3, count)
    expected = twin.solve_amplitudes(times, heights, hertz, 10**power, 0.4)
    found = waves.solve_amplitudes(times, given, hertz, epsilon=10**power, alpha=0.4)
    assert_allclose(found, expected, atol=1e-7 * np.abs(expected).max())


@pytest.mark.parametrize("count", [16, 21, 24])
def test_amplitudes_equal_their_twin_over_several_tiles(instruction_set, count):
    times, heights = extrema(30, 0)
    hertz = np.linspace(0.03, 0.55, count)
    expected = twin.solve_amplitudes(times, heights, hertz, 1e-2, 0.4)
    found = waves.solve_amplitudes(times, heights, hertz, epsilon=1e-2, alpha=0.4)
    assert_allclose(found, expected, atol=1e-6 * np.abs(expected).max())


def test_a_repeated_frequency_shares_its_amplitude():
    times = 5.0 * np.arange(30)
    found = waves.solve_amplitudes(times, 2 * (-1.0) ** np.arange(30), [0.1, 0.1])
    assert_allclose(found, np.tile([0, 1, 1, 0, 0], (30, 1)), atol=1e-6)


def test_too_few_extrema_are_fitted_exactly():
    times, heights = extrema(3, 0)
    hertz = np.linspace(0.05, 0.25, 16)
    amplitudes = waves.solve_amplitudes(times, heights, hertz)
    assert_allclose(waves.synthesize(times, hertz, amplitudes), heights, atol=1e-7)


@given(st.integers(1, 19), st.integers(0, 30), seeds, layouts)
def test_the_fit_stops_at_a_minimum_of_the_twins_cost(instruction_set, count, spare, seed, layout):
    times, heights = extrema(3 * count + 6 + spare, seed)
    given, heights = laid_out(heights, layout)
    start = np.linspace(0.09, 0.3, count)
    fit = waves.fit_frequencies(times, given, starts=start[None], alpha=0.3, band=(0, 2))
    assert fit.cost == pytest.approx(cost(times, heights, fit.frequencies), rel=1e-7)
    assert fit.cost < cost(times, heights, start)
    nudges = 1e-5 * np.vstack([np.eye(count), -np.eye(count)])
    assert (
        min(cost(times, heights, fit.frequencies + nudge) for nudge in nudges) > 0.9995 * fit.cost
    )


@given(st.integers(20, 60), seeds)
def test_the_fit_equals_its_twin_from_a_near_start(instruction_set, count, seed):
    times, heights = extrema(count, seed)
    start = waves.fit_frequencies(times, heights, 2, alpha=0.3).frequencies[None] + 2e-5
    fit = waves.fit_frequencies(times, heights, starts=start, alpha=0.3)
    frequencies, least = twin.fit_frequencies(times, heights, start, 0.3, 0.01)
    assert fit.cost == pytest.approx(least, rel=1e-4)
    assert_allclose(fit.frequencies, frequencies, atol=2e-4)


@pytest.mark.parametrize(("count", "size"), [(1, 11), (3, 23), (5, 37)])
def test_greedy_starts_are_as_good_as_the_twins(instruction_set, count, size):
    times, heights = extrema(size, size)
    points = int(4 * np.ptp(times) * 0.25)
    grid = 0.05 + 0.25 * (np.arange(points) + 0.125) / points
    start = twin.greedy_start(times, heights, count, grid, 0.3, 0.01)
    options = {"alpha": 0.3, "band": (0.05, 0.3)}
    rival = waves.fit_frequencies(times, heights, starts=start[None], **options)
    assert waves.fit_frequencies(times, heights, count, **options).cost <= rival.cost * (1 + 1e-6)


def test_a_long_record_gives_its_own_frequencies():
    t = np.arange(0, 6000, 0.1)
    surface = np.cos(2 * np.pi * 0.11 * t) + 0.4 * np.sin(2 * np.pi * 0.137 * t)
    fit = waves.fit_frequencies(*waves.find_extrema(wc.Record(surface, 10)), 2)
    assert_allclose(fit.frequencies, [0.11, 0.137], atol=1e-6)


def test_random_starts_follow_the_seed_and_the_band_but_not_the_threads():
    def fit(**options):
        return waves.fit_frequencies(*extrema(40, 0), 5, starts=9, band=(0.1, 0.13), **options)

    assert_array_equal(fit(threads=3).frequencies, fit().frequencies)
    assert not np.array_equal(fit(seed=1).frequencies, fit().frequencies)
    assert 0.1 <= fit().frequencies.min() <= fit().frequencies.max() <= 0.13


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_multistart_that_would_take_hours(threads, ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        waves.fit_frequencies(*extrema(5000, 0), 32, starts=50_000, threads=threads)


@given(st.integers(4, 40), st.integers(1, 20), seeds, layouts)
def test_resample_equals_its_twin(instruction_set, count, columns, seed, layout):
    rng = np.random.default_rng(seed)
    times = extrema(count, seed)[0]
    given, values = laid_out(rng.normal(size=(count, columns)), layout)
    wanted = rng.uniform(times[0] - 2, times[-1] + 2, 25)
    expected = twin.resample(times, values, wanted)
    assert_allclose(waves.resample(times, given, wanted), expected, atol=1e-9)


@given(st.integers(1, 128), st.sampled_from([0, 1e6]), seeds, layouts)
def test_synthesize_equals_its_twin(instruction_set, count, offset, seed, layout):
    rng = np.random.default_rng(seed)
    times, hertz = offset + extrema(7, seed)[0], rng.uniform(0.02, 0.6, count)
    given, amplitudes = laid_out(rng.normal(size=(7, 2 * count + 1)), layout)
    expected = twin.synthesize(times, hertz, amplitudes)
    tolerance = 1e-14 * (100 + offset) * np.abs(amplitudes).max() * count
    assert_allclose(waves.synthesize(times, hertz, given), expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: waves.find_extrema([1, 2]), "wavecore.Record"),
        (lambda: waves.fit_frequencies([], []), "times is empty"),
        (lambda: waves.fit_frequencies([1], [1]), "longer record"),
        (lambda: waves.fit_frequencies([2, 1], [1, -1]), "must increase"),
        (lambda: waves.fit_frequencies([1, 2], [1]), "2 times but 1 heights"),
        (lambda: waves.fit_frequencies([1, 2], [1, np.inf]), r"heights\[1\] is inf"),
        (lambda: waves.fit_frequencies([1, 2], [1e200, -1e200]), "too large"),
        (lambda: waves.fit_frequencies([1, 2], [1, -1], 10**6), "at most 128"),
        (lambda: waves.fit_frequencies([1, 2], [1, -1], starts=10**12), "starts must be at most"),
        (lambda: waves.fit_frequencies([1, 2], [1, -1], 3, starts=[[0.1]]), "n_frequencies is 3"),
        (lambda: waves.fit_frequencies([1, 2], [1, -1], band=(2, 1)), "band must be"),
        (lambda: waves.fit_frequencies([1, 2], [1, -1], starts=[[3]], band=(1, 2)), "outside"),
        (lambda: waves.solve_amplitudes([1, 2], [1, -1], [0.1], epsilon=0), "epsilon"),
        (lambda: waves.solve_amplitudes([1, 2], [1, -1], [0.1], epsilon=1e305), "too large"),
        (lambda: waves.solve_amplitudes([1, 2], [1, -1], [[0.1]]), "shape"),
        (lambda: waves.resample([1, 2, 3], [1, 2, 3], [2]), "at least 4"),
        (lambda: waves.synthesize([1], [0.1], [[1, 2]]), r"need \(1, 3\)"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()
