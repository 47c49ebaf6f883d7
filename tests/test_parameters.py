"""The sea state of each block of a record."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wavecore as wc

RATE = 2.0
START = pd.Timestamp("2024-01-31T12:00Z")


def buoy(seconds=5400, coming_from=250.0, spread=20.0):
    """A particle's orbit in a sum of deep-water waves, with Hs 2 m and Tp 10 s."""
    rng = np.random.default_rng(1)
    frequency = np.fft.rfftfreq(int(seconds * RATE), 1 / RATE)
    size = np.exp(-(((frequency - 0.1) / 0.025) ** 2))
    up = size * np.exp(2j * np.pi * rng.random(size.size))
    towards = np.radians(rng.normal(coming_from + 180, spread, size.size))
    # The particle is furthest forward a quarter of a period after the crest.
    z, east, north = np.fft.irfft([up, -1j * up * np.sin(towards), -1j * up * np.cos(towards)])
    scale = 0.5 / z.std()
    channels = {"east": scale * east, "north": scale * north}
    return wc.Record(scale * z, RATE, channels=channels, start=START)


@pytest.mark.parametrize("direction", [20, 135, 250])
def test_each_block_gives_the_sea_that_was_made(direction):
    frame = wc.spectrum.parameters(buoy(coming_from=direction))
    assert list(frame.index) == list(START + pd.to_timedelta([30, 60, 90], "min"))
    assert_allclose(frame[["hs", "tp", "tz"]].mean(), [2, 10, 9.9], rtol=0.06)
    assert_allclose(frame["mean_direction"], direction, atol=5)
    assert_allclose(frame[["direction", "spread"]].mean(), [direction, 20], atol=6)
    assert frame["hmax"].between(2.5, 4.2).all()
    assert frame.attrs["notes"] == ()


def test_blocks_end_on_the_clock_or_count_seconds():
    late = buoy().replace(start="2024-01-31T12:05Z", channels={})
    frame = wc.spectrum.parameters(late)
    assert list(frame.index.strftime("%H:%M")) == ["12:30", "13:00", "13:30"]
    assert list(frame) == ["hs", "hmax", "tp", "tz"]
    assert "ends at 2024-01-31 14:00:00: 84% of the samples" in frame.attrs["notes"][0]
    assert list(wc.spectrum.parameters(late.replace(start=None), every=2700).index) == [2700, 5400]


AGE = np.arange(3600) / RATE - 900


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda z: z + 3 * np.exp(-((AGE / 25) ** 2)) * np.sin(AGE / 6), "swings slowly"),
        (lambda z: np.where(AGE > 200, np.nan, z), "missing or faulty"),
        (lambda z: np.where(AGE > 0, 0.3, z), "missing or faulty"),
        (lambda z: z.clip(-0.8, 0.8), "clipped"),
        (lambda z: z + 6 * np.exp(-((AGE / 8) ** 2)) * np.cos(0.63 * AGE), "not credible"),
    ],
)
def test_a_block_with_a_fault_is_left_out_with_the_reason(spoil, reason):
    sea = buoy()
    z = sea.elevation.copy()
    z[3600:7200] = spoil(z[3600:7200])
    frame = wc.spectrum.parameters(sea.replace(elevation=z))
    assert list(frame.index.minute) == [30, 30]
    (note,) = frame.attrs["notes"]
    assert "13:00:00" in note
    assert reason in note


def test_the_draupner_wave_is_no_fault(data):
    record = wc.read_elevation(data / "elevation/tables/draupner.csv")
    assert wc.spectrum.parameters(record, every=1200)["hmax"].item() == pytest.approx(25, abs=0.7)


def test_a_record_shorter_than_a_block_is_refused():
    with pytest.raises(wc.InputError, match="every is 1800 s, but the record lasts only 600 s"):
        wc.spectrum.parameters(buoy(600))
