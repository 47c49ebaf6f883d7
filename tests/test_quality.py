import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavecore as wc
from helpers import seeds
from wavecore import _core
from wavecore.quality import Flag, flags
from wavecore.reference import quality as twin

rates = pytest.mark.parametrize("rate", [1.28, 4, 50])


def waves(rate, seconds=1200, seed=0):
    """A simulated sea with a standard deviation of 0.5 m and periods of 5 to 12 s."""
    rng = np.random.default_rng(seed)
    cycles = np.outer(np.arange(int(seconds * rate)) / rate, rng.uniform(0.08, 0.2, 50))
    return 0.1 * np.cos(2 * np.pi * (cycles + rng.random(50))).sum(axis=1)


def judged(samples, rate):
    return _core.QualityControl(rate).push(samples)


def faulty_sea(seed, rate):
    rng = np.random.default_rng(seed)
    z = waves(rate, 2000 / rate, seed).round(rng.choice([2, 9]))
    for at, length in zip(rng.integers(0, 1900, 8), rng.integers(1, 90, 8), strict=True):
        part = z[at : at + length]
        match rng.integers(6):
            case 0:
                part[:] = rng.choice([np.nan, -999.99, 1e37, 20.47])
            case 1:
                z[at] += rng.choice([-8, 30, 1e6])
            case 2:
                z[at:] += rng.normal(0, 10)
            case 3:
                part[:] = z[at]
            case 4:
                z[at:] *= rng.choice([0.05, 10])
            case 5:
                part += rng.normal(0, 50, part.size)
    return z


@given(seeds, st.sampled_from([1.28, 2.5, 10]))
def test_the_core_agrees_with_its_twin(seed, rate):
    z = faulty_sea(seed, rate)
    assert [Flag(each).name.lower() for each in judged(z, rate)] == twin.flags(z, rate)


@given(seeds, st.integers(0, 1999))
def test_a_saved_state_carries_on_as_if_never_stopped(seed, cut):
    z = faulty_sea(seed, 2)
    first, second = _core.QualityControl(2), _core.QualityControl(2)
    early = first.push(z[:cut])
    second.load(first.save())
    assert np.array_equal(np.r_[early, second.push(z[cut:])], judged(z, 2))


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_a_damaged_state_is_refused_and_changes_nothing(value):
    control = _core.QualityControl(2)
    control.push(waves(2, 100))
    state = control.save()
    for i in range(len(state)):
        with pytest.raises(wc.InputError, match="restore"):
            control.load([*state[:i], value, *state[i + 1 :]])
    assert control.save() == state
    with pytest.raises(wc.InputError, match="restore"):
        _core.QualityControl(4).load(state)


def test_skipping_is_pushing_nan():
    pushed, skipped = _core.QualityControl(2), _core.QualityControl(2)
    pushed.push(np.r_[waves(2, 100), np.full(500, np.nan)])
    skipped.push(waves(2, 100))
    skipped.skip(500)
    assert pushed.save() == skipped.save()
    skipped.skip(2**64 - 1)
    assert not skipped.push(waves(2, 100, seed=1)).any()


@rates
@pytest.mark.parametrize("scale", [1, 0.1, 0.02])
def test_a_clean_sea_in_centimetres_on_a_tide_passes(rate, scale):
    z = scale * waves(rate)
    tide = 98.9 + 2 * np.sin(np.arange(z.size) / rate * 2 * np.pi / 44_700)
    assert not judged((z + tide).round(2), rate).any()


@rates
def test_a_rogue_crest_passes(rate):
    z = waves(rate)
    t = np.arange(z.size) / rate - 600
    z += (3.5 - z[int(600 * rate)]) * np.exp(-((t / 3) ** 2)) * np.cos(2 * np.pi * t / 6)
    assert z.max() >= 3.499
    assert not judged(z, rate).any()


@rates
@pytest.mark.parametrize(
    ("value", "flag"),
    [(6, Flag.SPIKE), (-1e6, Flag.SPIKE), (np.float32(-999.99), Flag.SENTINEL),
     (1e300, Flag.SENTINEL), (np.inf, Flag.MISSING)],
)  # fmt: skip
def test_a_bad_sample_costs_only_itself(rate, value, flag):
    z = waves(rate)
    bad = np.arange(int(60 * rate), z.size, 97)
    z[bad] = value
    found = judged(z, rate)
    assert np.array_equal(np.flatnonzero(found), bad)
    assert (found[bad] == flag).all()


@rates
@pytest.mark.parametrize("value", [None, 20.47])
def test_a_stuck_sensor_is_flagged_until_it_moves(rate, value):
    z = waves(rate)
    a, b = int(300 * rate), int(900 * rate)
    z[a:b] = value or z[a]
    found = judged(z, rate)
    assert (found[a + int(8 * rate) : b] == Flag.STUCK).all()
    assert not found[b:].any()


@rates
def test_a_new_level_is_announced_once_with_its_size(rate):
    z = waves(rate)
    at = int(600 * rate)
    z[at:] += 7
    control = _core.QualityControl(rate)
    found = control.push(z)
    (accepted,) = np.flatnonzero(found == Flag.NEW_LEVEL)
    assert np.array_equal(np.flatnonzero(found), np.arange(at, accepted + 1))
    assert accepted - at < 12 * rate
    assert control.shift() == pytest.approx(7, abs=0.3)


@rates
@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize("gap", [0, 20_000])
def test_the_limits_follow_a_sea_that_changes_tenfold(rate, factor, gap):
    later = factor * waves(rate, seed=1) + (3 if gap else 0)
    later[-10] += 8 * factor
    found = judged(np.r_[waves(rate), np.full(gap, np.nan), later], rate)[-later.size :]
    assert np.flatnonzero(found[int(60 * rate) :]).tolist() == [later.size - 10 - int(60 * rate)]


@rates
def test_a_wild_first_sample_is_soon_forgotten(rate):
    z = waves(rate)
    z[0], z[int(120 * rate)] = 1e8, 8
    assert np.flatnonzero(judged(z, rate)).tolist() == [int(120 * rate)]


def test_the_state_after_a_year_is_that_after_a_day():
    day = np.tile(waves(1, 3600), 24)
    control = _core.QualityControl(1)
    control.push(day)
    first = control.save()
    assert not any(control.push(day).any() for _ in range(364))
    assert control.save() == pytest.approx(first, rel=1e-9)


def test_a_signal_that_never_moved_is_left_for_the_forecaster_to_report():
    assert not flags(wc.Record(np.ones(5000), 2)).any()


def test_clean_treats_each_channel_alone_and_says_what_it_removed():
    z, east = waves(2), waves(2, seed=1)
    z[500], east[700:702] = 9, -999
    cleaned = wc.clean(wc.Record(z, 2, channels={"east": east}, delay=3, notes=["read"]))
    assert np.flatnonzero(np.isnan(cleaned.elevation)).tolist() == [500]
    assert np.flatnonzero(np.isnan(cleaned.channels["east"])).tolist() == [700, 701]
    assert cleaned.delay == 3
    assert cleaned.notes[0] == "read"
    assert "2 of 2,400 samples of east (sentinel: 2)" in cleaned.notes[2]


def test_clean_leaves_a_jumps_offset_and_says_where_the_new_level_starts():
    z = waves(2)
    z[1200:] += 7
    cleaned = wc.clean(wc.Record(z, 2))
    first = np.flatnonzero(np.isnan(cleaned.elevation))[-1] + 1
    assert 1200 < first < 1230
    assert np.array_equal(cleaned[first:].elevation, z[first:])
    assert "still in the record" in cleaned.notes[-1]
    assert f"from sample {first:,} on" in cleaned.notes[-1]


def test_measured_records_lose_next_to_nothing(data):
    for path in sorted((data / "decoded").glob("*.npz")):
        with np.load(path) as file:
            for signal in file["signals"]:
                assert (judged(signal, float(file["sample_rate"])) > Flag.MISSING).mean() < 1e-3


def test_the_draupner_wave_is_untouched(data):
    assert not flags(wc.read_elevation(data / "elevation/tables/draupner.csv")).any()
