import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavecore as wc
from helpers import laid_out, layouts, seeds
from wavecore.ensemble import Auto, ExponentiatedGradient, Ridge
from wavecore.metrics import angle_difference, coverage, rmse
from wavecore.reference import ensemble as plain

RULES = {
    "ridge": Ridge,
    "discounted": lambda n, **options: Ridge(n, discount=0.95, **options),
    "gradient": ExponentiatedGradient,
    "auto": Auto,
}
every_rule = pytest.mark.parametrize("make", RULES.values(), ids=RULES)
sizes, leads, station_counts = st.integers(1, 11), st.integers(1, 4), st.integers(1, 3)


def simulated(times=400, stations=1, size=4, seed=0, missing=0.0):
    """Members that are too high, and that share a slowly changing error."""
    rng = np.random.default_rng(seed)
    t = np.arange(times)[:, None] + rng.uniform(0, 100, stations)
    truth = 2 + np.sin(t / 7) + rng.normal(0, 0.03, t.shape)
    members = (truth + 0.2 * np.sin(t / 11))[..., None] * np.linspace(1.05, 1.3, size)
    members += rng.normal(0, 0.05, members.shape)
    for values in (members, truth):
        values[rng.random(values.shape) < missing] = np.nan
    return members, truth


@given(seeds, sizes, station_counts, leads, st.sampled_from([1, 0.9]), st.sampled_from([0, 0.3]))
def test_ridge_equals_its_twin(instruction_set, seed, size, stations, lead, discount, missing):
    x, y = simulated(25, stations, size, seed, missing)
    result = Ridge(size, penalty=0.5, discount=discount, lead_steps=lead).run(x, y)
    weights = plain.ridge(x, y, 0.5, discount, lead)
    np.testing.assert_allclose(result.weights, weights, atol=1e-9)
    np.testing.assert_allclose(
        result.prediction, (plain.filled(x) * weights[:, None]).sum(-1), atol=1e-9
    )


@given(seeds, sizes, station_counts, leads, st.sampled_from([0, 0.3]))
def test_the_gradient_rule_equals_its_twin(instruction_set, seed, size, stations, lead, missing):
    x, y = simulated(40, stations, size, seed, missing)
    result = ExponentiatedGradient(size, learning_rate=0.2, lead_steps=lead).run(x, y)
    np.testing.assert_allclose(
        result.weights, plain.exponentiated_gradient(x, y, 0.2, lead), atol=1e-10
    )
    assert not (result.prediction < np.fmin.reduce(x, -1) - 1e-12).any()
    assert not (result.prediction > np.fmax.reduce(x, -1) + 1e-12).any()


@pytest.mark.parametrize(("size", "stations", "lead"), [(1, 1, 1), (4, 1, 1), (7, 3, 2), (3, 2, 5)])
def test_auto_equals_its_twin(instruction_set, size, stations, lead):
    x, y = simulated(40, stations, size)
    np.testing.assert_allclose(
        Auto(size, lead_steps=lead).run(x, y).prediction, plain.automatic(x, y, lead), atol=1e-7
    )


@given(seeds, station_counts, leads)
def test_intervals_equal_their_twin(seed, stations, lead):
    x, y = simulated(60, stations, 3, seed, 0.1)
    result = Ridge(3, lead_steps=lead).run(x, y)
    half = plain.half_widths(abs(result.prediction - y), lead)
    for i, level in enumerate(plain.LEVELS):
        np.testing.assert_allclose(result.interval(level)[1], result.prediction + half[..., i])


@every_rule
@given(seeds, station_counts, leads, st.booleans())
def test_stepping_equals_running(make, seed, stations, lead, circular):
    x, y = simulated(20, stations, 3, seed, 0.2)
    whole = make(3, lead_steps=lead, circular=circular).run(x, y)
    lower, upper = whole.interval(0.8)
    mix = make(3, lead_steps=lead, circular=circular)
    for t in range(20):
        np.testing.assert_allclose(mix.predict(x[t]), whole.prediction[t], rtol=1e-13)
        np.testing.assert_array_equal(mix.interval(x[t], 0.8), (lower[t], upper[t]))
        np.testing.assert_array_equal(mix.weights, whole.weights[t])
        mix.update(x[t], y[t])


@every_rule
def test_live_use_predicts_a_full_lead_after_the_latest_observation(make):
    x, y = simulated(50, 2)
    mix = make(4, lead_steps=3)
    mix.run(x[:40], y[:40])
    expected = copy.deepcopy(mix).run(x[40:], y[40:]).prediction
    for ahead in (1, 2, 3):
        np.testing.assert_array_equal(mix.predict(x[39 + ahead], ahead=ahead), expected[ahead - 1])


@every_rule
@given(seeds, leads, st.sampled_from([0.5, 99, 1e9, np.nan]))
def test_an_observation_changes_nothing_before_it_is_known(make, seed, lead, change):
    x, y = simulated(40, 2, 3, seed)
    first, second = (
        make(3, lead_steps=lead).run(x, v) for v in (y, np.r_[y[:20], y[20:] + change])
    )
    for a, b in zip(first.interval(), second.interval(), strict=True):
        np.testing.assert_array_equal(a[: 20 + lead], b[: 20 + lead])
        assert (a[20 + lead] != b[20 + lead]).all()


@every_rule
def test_weights_learned_at_buoys_apply_to_a_field(make):
    x, y = simulated(100, 2)
    mix = make(4)
    mix.run(x, y)
    field = x[:30].reshape(6, 10, 4).copy()
    field[0, 0] = np.nan
    np.testing.assert_allclose(mix.predict(field), field @ mix.weights)
    np.testing.assert_allclose(mix.predict(x[0], field=True), x[0] @ mix.weights)


@given(layouts)
def test_any_layout_of_the_arrays_gives_the_same_result(layout):
    (x, x_numbers), (y, y_numbers) = (laid_out(v, layout) for v in simulated(30, 2))
    np.testing.assert_array_equal(
        Auto(4).run(x, y).prediction, Auto(4).run(x_numbers, y_numbers).prediction
    )


def test_auto_beats_the_members_and_persistence_with_a_calibrated_interval():
    x, y = simulated(3000, 2)
    result = Auto(4, lead_steps=2).run(x, y)
    assert rmse(result.prediction, y) < 0.4 * min(rmse(x[..., 0], y), rmse(y[:-2], y[2:]))
    for level in (0.3, 0.5, 0.7, 0.9, 0.99):
        assert coverage(*result.interval(level), y) == pytest.approx(level, abs=0.025)


@pytest.mark.parametrize("unit", [1e-24, 1e-3, 1e6, 1e24])
def test_auto_does_not_depend_on_the_unit(unit):
    x, y = simulated(200, missing=0.05)
    scaled = np.array(Auto(4).run(unit * x, unit * y).interval())
    np.testing.assert_allclose(scaled / unit, Auto(4).run(x, y).interval(), rtol=1e-6)


@every_rule
def test_directions_are_combined_on_the_circle(make):
    rng = np.random.default_rng(0)
    truth = 40 * np.sin(np.arange(500) / 9)
    members = truth[:, None] + rng.normal(0, [4, 4, 8], (500, 3))
    north, east = (
        make(3, circular=True).run((members + turn) % 360, (truth + turn) % 360) for turn in (0, 90)
    )
    assert rmse(north.prediction, truth, circular=True) < 3.8
    assert ((north.prediction >= 0) & (north.prediction < 360)).all()
    np.testing.assert_allclose(angle_difference(east.prediction, north.prediction), 90, atol=1e-6)
    assert 0.85 < coverage(*north.interval(), truth, circular=True) < 0.95


@every_rule
def test_a_member_may_drop_out_and_come_back(make):
    x, y = simulated()
    whole = make(4).run(x, y).prediction
    x[200:300, :, 3] = np.nan
    assert rmse(make(4).run(x, y).prediction[200:], y[200:]) < 1.5 * rmse(whole[200:], y[200:])


@every_rule
def test_a_long_outage_leaves_the_forecast_no_worse_than_the_plain_mean(make):
    x, y = simulated(3000)
    result = make(4).run(x, np.r_[y[:500], y[500:] * np.nan])
    assert rmse(result.prediction[500:], y[500:]) < rmse(x.mean(-1)[500:], y[500:])


def test_autos_interval_widens_while_no_observation_arrives():
    x, y = simulated()
    y[300:] = np.nan
    lower, upper = Auto(4).run(x, y).interval()
    assert (upper - lower)[-1] > 1.5 * (upper - lower)[300]


@every_rule
@pytest.mark.parametrize("bad", [np.inf, -np.inf, 1e300, 9.97e36, 1e12, -9999])
@pytest.mark.parametrize("step", [0, 50])
def test_an_infinite_or_huge_value_counts_as_missing(make, bad, step):
    def run(value):
        x, y = simulated(100)
        x[step, 0, 1] = y[step] = x[70] = y[70] = value
        mix = make(4)
        return mix, mix.run(x, y).interval()

    (mix, got), (_, expected) = run(bad), run(np.nan)
    np.testing.assert_array_equal(got, expected)
    assert mix.skipped == 7
    assert np.isfinite(mix.weights).all()


@pytest.mark.parametrize("step", [3, 100])
def test_auto_recovers_from_a_spike_too_small_to_skip(step):
    x, y = simulated()
    spiked = y.copy()
    spiked[step] = 99
    errors = [rmse(Auto(4).run(x, v).prediction[150:], y[150:]) for v in (spiked, y)]
    assert errors[0] < 1.5 * errors[1]


def test_a_lasting_change_of_scale_is_accepted():
    x, y = simulated()
    x[20:] *= 1e5
    y[20:] *= 1e5
    assert rmse(Auto(4).run(x, y).prediction[200:], y[200:]) < 1e4


@every_rule
@pytest.mark.parametrize("unit", [1, 1e9])
def test_identical_members_give_their_common_value(make, unit):
    y = unit * simulated(2000)[1][:, 0]
    mix = make(5)
    mix.run(np.tile(y[:, None], 5), y)
    assert mix.predict(np.full(5, unit)) == pytest.approx(unit, rel=0.01)
    assert abs(mix.weights).max() < 2


@every_rule
def test_zeros_throughout_give_zero(make):
    mix = make(3)
    assert not mix.run(np.zeros((50, 3)), np.zeros(50)).prediction.any()
    assert np.isfinite(mix.weights).all()


@pytest.mark.parametrize("make", [Ridge, RULES["discounted"], ExponentiatedGradient])
def test_ten_million_updates_leave_usable_weights_and_a_state_of_the_same_size(make):
    x, _ = simulated(100_000, size=2)
    x = x[:, 0, [0, 0, 1]]
    y = x @ [0.3, 0.3, 0.4]
    mix = make(3)
    size = mix._stored.size
    for _ in range(100):
        mix.run(x, y)
    assert (mix.steps, mix._stored.size) == (10_000_000, size)
    assert rmse(mix.predict(x), y) < 0.05


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Ridge(0), "n_members must be at least 1"),
        (lambda: Auto(257), "n_members must be at most 256"),
        (lambda: Ridge(2, penalty=0), "penalty must be above zero"),
        (lambda: Ridge(2, discount=1.1), "discount must be at most 1"),
        (lambda: ExponentiatedGradient(2, learning_rate=np.nan), "learning_rate must be finite"),
        (lambda: Auto(2, lead_steps=0), "lead_steps must be at least 1"),
        (lambda: Auto(2).predict([1, 2, 3]), "must hold the 2 members"),
        (lambda: Auto(2).predict(1.0), "must hold the 2 members"),
        (lambda: Auto(2).predict([1, 2], ahead=2), "lead_steps limits"),
        (lambda: Auto(2).run(np.ones((5, 2)), np.ones(4)), r"need observed of shape \(5,\)"),
        (lambda: Auto(2).update(["a", "b"], 1), "real numbers"),
        (lambda: Auto(2).interval([1, 2], 90), "between 0 and 1"),
        (lambda: Auto(99, lead_steps=999).update(np.ones((999, 99)), np.ones(999)), "limit"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(wc.InputError, match=message):
        call()


def test_another_number_of_stations_is_refused_and_nothing_is_lost():
    x, y = simulated(20, 2)
    mix = Auto(4)
    mix.run(x, y)
    with pytest.raises(wc.InputError, match="has learned at 2"):
        mix.update(x[0, 0], y[0, 0])
    assert mix.steps == 20
    assert mix.run(x[:0], y[:0]).prediction.shape == (0, 2)


def test_a_comparison_scores_all_forecasts_on_the_same_cases():
    y = np.array([1, 2, np.nan, 4, 1e20, 6])
    x = np.arange(1.0, 7)[:, None] + [1, 3, 0]
    x[np.arange(6) != 3, 2] = np.nan
    table = wc.ensemble.compare(Auto(3).run(x, y), x, y, names=["near", "far", "rare"])
    assert table["cases"].tolist() == [3] * 4
    assert table.loc["best member (near)", "rmse"] == 1
    assert table.loc["persistence", "rmse"] == pytest.approx(np.sqrt((1 + 4 + 4) / 3))
    assert table.loc["plain mean", "bias"] == pytest.approx((2 + 4 / 3 + 2) / 3)


@every_rule
@pytest.mark.filterwarnings("ignore::wavecore.ForecastWarning")
@given(seeds, sizes, st.booleans())
def test_wild_values_never_spoil_the_state(make, seed, size, circular):
    rng = np.random.default_rng(seed)
    mix = make(size, lead_steps=2, circular=circular)
    for exponent in rng.choice([-320, -160, -100, -20, 0, 20, 29], 4):
        values = rng.normal(size=(150, 2, size + 1)) * 10.0 ** (exponent + rng.integers(0, 3))
        odd = rng.random(values.shape) < rng.choice([0, 0.05, 0.9])
        values[odd] = rng.choice([0, 0, np.nan, np.inf, 1e-300, 1e29, 1e300], odd.sum())
        assert not np.isinf(mix.run(values[..., 1:], values[..., 0]).prediction).any()
        assert np.isfinite(mix.weights).all()


def test_frames_whose_rows_differ_are_not_paired_by_position():
    members, observed = pd.DataFrame(np.ones((4, 2))), pd.Series([1.0, 2, 3, 4])
    assert wc.ensemble.Ridge(2).run(members, observed).prediction.shape == (4,)
    with pytest.raises(wc.InputError, match="different indexes"):
        wc.ensemble.Ridge(2).run(members, observed[::-1])
