import numpy as np
import pandas as pd
import pytest
from scipy import signal

import wavecore as wc
from helpers import with_gap

T = np.arange(14_400) / 4
TWO_TONES = np.sin(2 * np.pi * T / 10) + 0.5 * np.sin(2 * np.pi * T / 4)


def test_the_parameters_of_two_tones_follow_from_their_moments():
    def moment(n):
        return 0.5 * 0.1**n + 0.125 * 0.25**n

    tide = 50 + 2 * np.sin(2 * np.pi * T / 44_700)
    whole = wc.Record(TWO_TONES + tide, 4)
    for record in (whole, with_gap(whole, np.s_[3000:5000]), with_gap(whole, np.s_[7::23])):
        found = wc.spectrum.statistics(record)
        assert [found.hm0, found.tp, found.tm01, found.tz, found.te] == pytest.approx(
            [4 * moment(0) ** 0.5, 10, moment(0) / moment(1), (moment(0) / moment(2)) ** 0.5,
             moment(-1) / moment(0)],
            rel=0.02,
        )  # fmt: skip


def test_without_gaps_the_spectrum_is_scipys(sea):
    found = wc.spectrum.estimate(sea, segment=100, band=(0, None))
    frequency, density = signal.welch(sea.elevation, 2, nperseg=200, detrend="linear")
    np.testing.assert_allclose([found.frequency, found.density], [frequency[1:], density[1:]])


def test_zero_crossing_heights_and_a_rogue_wave():
    amplitudes = np.tile([0.5, 1.0, 1.5], 100)
    amplitudes[151] = 4.5
    z = np.outer(amplitudes, -np.sin(2 * np.pi * np.arange(40) / 40)).ravel()
    found = wc.spectrum.statistics(wc.Record(z + 7, 4, start="2024-01-01"))
    assert len(found.waves) == 298
    assert [found.hmax, found.h13] == pytest.approx([9, (9 + 98 * 3) / 99], rel=1e-3)
    assert found.waves["period"].to_numpy() == pytest.approx(10, abs=0.05)
    (rogue,) = found.rogues.to_dict("records")
    assert rogue["time"] == pd.Timestamp("2024-01-01T00:25:17.5Z")
    assert rogue["crest"] == pytest.approx(4.5, abs=0.02)


def test_noise_and_gaps_make_no_waves():
    t = np.arange(40_000) / 200
    z = np.cos(np.pi * t) + np.random.default_rng(0).normal(0, 0.005, t.size)
    record = wc.Record(z, 200)
    assert len(wc.spectrum.statistics(record).waves) == 99
    waves = wc.spectrum.statistics(with_gap(record, np.s_[4200:5000])).waves
    assert len(waves) == 96
    assert waves["period"].max() < 2.05


def test_a_storm_is_not_rogue_beside_a_calm():
    z = np.sin(np.arange(80_000) * 0.3) * np.interp(range(80_000), [70_000, 76_000], [0.1, 3])
    found = wc.spectrum.statistics(wc.Record(z, 2))
    assert found.hmax > 2 * found.hm0
    assert found.rogues.empty


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (np.full(500, 3.3), {}, "stuck"),
        (np.full(500, np.nan), {}, "at most 0"),
        (TWO_TONES[:20], {}, "at most 20"),
        (TWO_TONES, {"band": (3, 4)}, "widen band"),
        (TWO_TONES, {"band": 3}, "band must"),
        (TWO_TONES, {"segment": -1}, "segment"),
    ],
)
def test_bad_input_is_named(samples, options, message):
    with pytest.raises(wc.InputError, match=message):
        wc.spectrum.statistics(wc.Record(samples, 4), **options)


def test_the_draupner_wave_is_the_one_rogue_of_its_record(data):
    record = wc.read_elevation(data / "elevation/tables/draupner.csv")
    assert wc.spectrum.statistics(record).rogues["crest"].tolist() == pytest.approx([18.5], abs=0.1)
