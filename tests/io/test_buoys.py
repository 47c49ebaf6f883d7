"""The elevation formats of Datawell, Sofar and CDIP."""

import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import seeds
from wavecore.io.formats import datawell, spotter

FLT = "millis,GPS_Epoch_Time(s),outx(mm),outy(mm),outz(mm)\r\n"


def first_sample(record):
    return record.elevation[0], record.channels["east"][0], record.channels["north"][0]


def test_raw_files_become_metres_with_flags_and_missing_files_as_gaps(write, tmp_path):
    write(" 0,  -67,  -37, -108\n 2, 5, 5, 5\n", "b}2020-01-01T00h00Z.raw")
    write(" 0, -2047, 1, 1\n 0, 12, 1, 1\n", "b}2020-01-01T00h30Z.raw")
    record = wc.read_elevation(tmp_path)
    assert record.start == pd.Timestamp("2020-01-01T00:00Z")
    assert first_sample(record) == (-0.67, 1.08, -0.37)
    assert_array_equal(np.flatnonzero(np.isfinite(record.elevation)), [0, 2305])


def test_short_half_hours_join_without_a_break_and_a_broken_row_keeps_its_place(write, tmp_path):
    write(" 0, 1, 2, 3\n" * 2302, "b}2020-01-01T00h00Z.txt")
    write(
        " 0, 1, 2, 3\n" * 9 + " 0, 1, 2 0, 1, 2, 3\n" + " 0, 4, 2, 3\n" * 9,
        "b}2020-01-01T00h30Z.raw",
    )
    record = wc.read_elevation(tmp_path)
    assert len(record) == 2321
    assert np.flatnonzero(np.isnan(record.elevation)).tolist() == [2311]


@given(seeds)
def test_hxv_is_sign_and_magnitude_and_its_counter_shows_lost_lines(write, seed):
    rng = np.random.default_rng(seed)
    motion = rng.integers(-2046, 2047, (600, 3))
    fate = rng.choice(["good", "bad", "lost", "garbled"], 600, p=[0.85, 0.05, 0.05, 0.05])
    fate[[0, -1]] = "good"
    lines = []
    for i, row in enumerate(motion):
        x = "".join(f"{abs(each) + 2048 * (each < 0):03X}" for each in row) + "ABC"
        start = f"02{rng.integers(256):02X}" if fate[i] == "bad" else f"00{(i + 200) % 256:02X}"
        line = f"{start},7FFF,{x[:4]},{x[4:8]},{x[8:]}\r"
        lines.append({"lost": "", "garbled": line[7:]}.get(fate[i], line))
    record = wc.read_elevation(write("".join(lines), "log"))
    found = np.c_[record.elevation, record.channels["north"], -record.channels["east"]]
    assert_array_equal(found, np.where((fate == "good")[:, None], motion / 100, np.nan))


def test_a_spotter_card_with_flags_a_gap_and_a_cut_line(write, tmp_path):
    write(FLT + "1,0.00,1,1,1,\r\n401,0.00,1,1,1,\r\n", "0000_FLT.CSV")
    write(FLT, "0001_FLT.CSV")
    write(
        FLT + "1,0.00,1,1,1,\r\n2,1700000000.00,100,200,300, \r\n3,1700000000.40,1,1,1,I\r\n"
        "4,1700000000.80,1,1,400,\r\n5,1700000002.05,1,1,500,\r\n6,1700000002.45,-8",
        "0002_FLT.CSV",
    )
    record = wc.read_elevation(tmp_path)
    assert (record.sample_rate, record.start.timestamp()) == (2.5, 1700000000)
    assert first_sample(record) == (0.3, 0.1, 0.2)
    assert_array_equal(record.elevation, [0.3, np.nan, 0.4, np.nan, np.nan, 0.5])
    notes = "\n".join(record.notes)
    assert all(word in notes for word in ("cut short", "Rows without a GPS", "0001_FLT", "before"))


def test_a_quoted_blank_is_no_flag(write):
    rows = [f'"1","{1.7e9 + 0.4 * i:.1f}","1","2","300","{flag}"\n' for i, flag in enumerate(" I ")]
    record = wc.read_elevation(write(FLT + "".join(rows)))
    assert_array_equal(record.elevation, [0.3, np.nan, 0.3])


def test_no_date_is_invented_without_gps(write):
    record = wc.read_elevation(write(FLT + "".join(f"{400 * i},0,1,2,{i},\r\n" for i in range(5))))
    assert (record.start, len(record)) == (None, 5)


def test_sofars_displacements_come_with_a_warning(write):
    path = write(
        "# year,month,day,hour,min,sec,msec, x (m), y(m), z(m)\n"
        "2020,8,20,9,0,0,200,1e-01,2e-01,3e-01\n2020,8,20,9,0,0,599,0,0,1\n2020,8,20,9,0,1,0,0,0,2\n"
    )
    record = wc.read_elevation(path)
    assert (record.start, len(record)) == (pd.Timestamp("2020-08-20T09:00:00.2Z"), 3)
    assert first_sample(record) == (0.3, 0.1, 0.2)
    assert "flatter" in record.notes[1]
    with pytest.raises(wc.InputError, match="sets its own"):
        wc.read_elevation(path, sample_rate=4)


def cdip(samples, delay=133.3):
    z = np.sin(np.arange(samples), dtype="f4")
    z[5] = -999.99
    primary, secondary = np.full(samples, 2, "i1"), np.zeros(samples, "i1")
    primary[6], secondary[7] = 4, 1
    return {
        "xyzStartTime": ([], np.int32(1700000000), {"units": "seconds since 1970-01-01 00:00 UTC"}),
        "xyzSampleRate": ([], np.float32(1.28), {}),
        "xyzFilterDelay": ([], np.float32(delay), {}),
        "metaWaterDepth": ([], np.float32(262), {}),
        "xyzFlagPrimary": (["n"], primary, {}),
        "xyzFlagSecondary": (["n"], secondary, {}),
        "xyzXDisplacement": (["n"], np.full(samples, 0.25, "f4"), {}),
        "xyzYDisplacement": (["n"], np.full(samples, 0.5, "f4"), {}),
        "xyzZDisplacement": (["n"], z, {}),
    }


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_cdip_whole_packed_and_cut(netcdf, tmp_path, format):
    path = netcdf(cdip(5000), format)
    (tmp_path / "a.gz").write_bytes(gzip.compress(path.read_bytes()))
    for record in map(wc.read_elevation, (path, tmp_path / "a.gz")):
        assert (record.sample_rate, record.delay, record.depth) == (1.28, 133.3, 262)
        assert record.start.timestamp() == pytest.approx(1700000000 - 133.3, abs=1e-5)
        assert first_sample(record) == (0, -0.5, 0.25)
        assert np.flatnonzero(np.isnan(record.elevation)).tolist() == [5, 6, 7]
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:-100])
    with pytest.raises(wc.InputError, match="cut short"):
        wc.read_elevation(tmp_path / "cut.nc")


def test_a_cdip_delay_that_is_a_fill_value_is_no_delay(netcdf):
    record = wc.read_elevation(netcdf(cdip(10, delay=-999.99)))
    assert (record.delay, record.start.timestamp()) == (0, 1700000000)


def test_cdip_ranges_tile_the_file(netcdf):
    path = netcdf(cdip(5000))
    start, end = wc.io.time_span(path)
    assert (end - start).total_seconds() == pytest.approx(5000 / 1.28)
    with pytest.raises(wc.InputError, match="it covers 2023-11-14 22:11:06"):
        wc.read_elevation(path, start="2024")
    step = pd.Timedelta(seconds=625)
    edges = pd.date_range(start, end, freq=step)
    parts = [wc.read_elevation(path, start=edge, end=edge + step) for edge in edges]
    assert [part.start for part in parts] == list(edges)
    assert_allclose(np.concatenate([p.elevation for p in parts]), wc.read_elevation(path).elevation)


def test_a_cdip_range_loads_nothing_else(netcdf):
    path = netcdf(cdip(1_000_000))
    start, _ = wc.io.time_span(path)
    tracemalloc.start()
    record = wc.read_elevation(path, end=start + pd.Timedelta(seconds=100))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(record) == 128
    assert peak < 500_000


def hxv(words, north):
    """Lines whose cyclic data repeat these system words, each after its sync word."""
    cyclic = [word for each in words for word in (0x7FFF, each, *[0x1234] * 16)]
    return [
        f"00{i % 256:02X},{cyclic[i % len(cyclic)]:04X},0010,{n:02X}00,0000"
        for i, n in enumerate(north)
    ]


@pytest.mark.parametrize(("offset", "missing", "delay"), [(0, [150, 151], 299), (5, [], 0)])
def test_only_a_gps_buoy_marks_gaps_in_the_last_bit_of_north(write, offset, missing, delay):
    north = np.where(np.isin(np.arange(180), [150, 151]), 3, 2)
    lines = hxv([0x01B8, 0x7000 + offset, 0x8000, 0x9000], north)
    record = wc.read_elevation(write("\r".join(lines)))
    assert (np.flatnonzero(np.isnan(record.elevation)).tolist(), record.delay) == (missing, delay)
    live = [reading.values[0] for reading in map(datawell.HxvStream(), lines)]
    assert_array_equal(live, record.elevation)


def test_a_waverider_sg_is_refused(write):
    with pytest.raises(wc.InputError, match="Waverider SG"):
        wc.read_elevation(write("\r".join(hxv([0x0AB8, 0x7001], [2] * 99))))


def test_a_newer_spotter_line_has_its_flag_after_outn():
    good, bad = (spotter.card_line(f"1,1700000000.0,1,2,300,3.5,{flag}") for flag in ("", "I"))
    assert_array_equal([good.values[0], bad.values[0]], [0.3, np.nan])


def test_datawells_two_histories_do_not_mix_their_heights(data):
    frame = wc.read_seastate(data / "seastate/datawell")
    assert frame[["hs", "hmax", "tp", "sst"]].bfill().iloc[0].tolist() == [3.47, 5.11, 13.33, 9.9]
    assert frame["hs"].count() == 48
