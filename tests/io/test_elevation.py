"""Plain tables, arrays and the clock."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import seeds

Z = np.sin(0.7 * np.arange(200)).round(3)
START = pd.Timestamp("2024-01-31T12:00Z")


def rows(*columns, header="time,z"):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True)), ""])


@settings(max_examples=100)
@given(
    seeds,
    st.sampled_from([1.28, 2.5, 4, 32 / 15, 100]),
    st.sampled_from([0, 1706702400]),
    st.booleans(),
)
def test_missing_rows_become_gaps_and_never_shift_the_clock(write, seed, rate, origin, jitter):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=600).round(3)
    z[1:-1][rng.random(598) < 0.05] = np.nan
    z[200 : rng.integers(200, 400)] = np.nan
    kept = np.flatnonzero(np.isfinite(z))
    times = (origin + (kept + jitter * rng.uniform(-0.1, 0.1, kept.size)) / rate).round(3)
    record = wc.read_elevation(write(rows(times, z[kept])))
    assert record.sample_rate == pytest.approx(rate, rel=1e-3 if jitter else 5e-5)
    assert_array_equal(record.elevation, z)
    assert (record.start is None) == (origin == 0)


@pytest.mark.parametrize("rate", [1.28, 4])
def test_rows_stamped_to_the_second_are_spread_evenly(write, rate):
    z = np.sin(np.arange(2000)).round(3)
    record = wc.read_elevation(write(rows((np.arange(2000) / rate).astype(int), z)))
    assert record.sample_rate == rate
    assert_array_equal(record.elevation, z)


def test_times_of_day_run_on_through_midnight(write):
    record = wc.read_elevation(write(rows(["23:59:59.0", "23:59:59.5", "00:00:00.0"], [1, 2, 3])))
    assert (record.sample_rate, len(record), record.start) == (2, 3, None)


def test_a_repeated_time_keeps_its_value_and_a_conflict_is_counted(write):
    times = [*range(40), 5, 6]
    record = wc.read_elevation(write(rows(times, [*Z[:5], "", *Z[6:40], 7, 8])))
    assert (record.elevation[5], record.elevation[6]) == (7, Z[6])
    assert "Samples that repeat a time with another value, left out: 1" in record.notes


def test_the_named_elevation_is_converted_and_other_gauges_become_channels(write):
    text = rows(
        [0, 500], [12.6, 12.5], [10, 20], [-999, 150], header="t (ms),Battery,upwave_cm,Heave [cm]"
    )
    record = wc.read_elevation(write(text + "1000,12.5,30,120\n"))
    assert record.sample_rate == 2
    assert_array_equal(record.elevation, [np.nan, 1.5, 1.2])
    assert {k: list(v) for k, v in record.channels.items()} == {"upwave": [0.1, 0.2, 0.3]}
    assert wc.read_elevation(write(text), column="UPWAVE").elevation[0] == 0.1


def test_999_millimetres_is_a_height_and_9999_a_sentinel(write):
    z = np.r_[1200 * Z, 999, -999, 9999]
    record = wc.read_elevation(write(rows(z, header="z (mm)")), sample_rate=2)
    assert_array_equal(record.elevation[-3:], [0.999, -0.999, np.nan])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("NaN\n-0.5\n1.25\n2\n", {"sample_rate": 4}),
        ('z\n""\n-0,5\n1,25\n\n2\n', {"sample_rate": 4}),
        ("nan\n-0,5\n1,25\n2\n", {"sample_rate": 4}),
        ("# Sampling frequency: 4 Hz\neta\nNA\n-0.5\n1.25\n2\n", {}),
        ("0 NaN\n.25 -.5\n.5 1.25\n.75 2\n", {}),
        ("sample,z\n7,\n8,-0.5\n9,1.25\n10,2\n", {"sample_rate": 4}),
        (",gauge\n0,\n1,-0.5\n2,1.25\n3,2\n", {"sample_rate": 4}),
        ("Uhr,z\n0,\n.25,-0.5\n.5,1.25\n.75,2\n", {"time": "uhr"}),
    ],
)
def test_bare_columns(write, text, options):
    record = wc.read_elevation(write(text), **options)
    assert (record.sample_rate, record.channels) == (4, {})
    assert_array_equal(record.elevation, [np.nan, -0.5, 1.25, 2])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1\n3\n2\n", {}, "give sample_rate"),
        ("t,heave,elevation\n0,1,2\n1,2,3\n", {}, "'heave', 'elevation'.*column="),
        ("t,z\n0,1\n1,2\n", {"column": "y"}, "it has 't', 'z'"),
        ("t,z\n0,1\n500,2\n", {"sample_rate": 2}, "give 0.002 Hz"),
        ("t,z\n0,1\n0,2\n", {}, "no sample rate"),
        ("t,z\n0,1\n1,2\n", {"start": "2024"}, "no dates"),
        ("t,z\n0,1\n1,2\n", {"format": "xls"}, "format must be"),
        ("time,Hs,Tp\n2024-01-01,1,8\n", {}, "read_seastate"),
        (rows([*range(100), *range(100)], Z), {}, "clock restarts"),
        (rows([*range(199), 4e9], Z), {}, "from 198 s to 4000000000 s.*wild time"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_settled_is_named_with_the_way_out(write, text, options, message):
    with pytest.raises(wc.InputError, match=message):
        wc.read_elevation(write(text), **options)


def test_a_time_range_leaves_out_a_wild_time(write):
    path = write(rows([1e9, *(START.timestamp() + np.arange(199) / 2)], Z))
    with pytest.raises(wc.InputError, match="2001-09-09"):
        wc.read_elevation(path)
    record = wc.read_elevation(path, start="2024-01-31T12:00:01", end="2024-01-31T12:00:03")
    assert_array_equal(record.elevation, Z[3:7])
    with pytest.raises(wc.InputError, match="no samples from 2030"):
        wc.read_elevation(path, start="2030")


def test_files_are_joined_by_their_times_through_overlaps_and_gaps(write, tmp_path):
    times = START.timestamp() + np.arange(200) / 2
    for name, part in (("c", np.s_[:60]), ("b", np.s_[50:100]), ("a", np.s_[150:])):
        write(rows(times[part], Z[part]), f"{name}.csv")
    record = wc.read_elevation(tmp_path)
    assert record.start == START
    assert_array_equal(record.elevation, np.r_[Z[:100], np.full(50, np.nan), Z[150:]])
    for text, message in (
        (rows(times, -Z), "one instrument"),
        (rows(times[::2], Z[::2]), "at 1 Hz"),
        (rows(range(200), Z), "no dates"),
    ):
        write(text, "d.csv")
        with pytest.raises(wc.InputError, match=message):
            wc.read_elevation(tmp_path)


@pytest.mark.parametrize(
    ("name", "save", "options"),
    [
        ("a.npy", lambda p: np.save(p, [Z, -Z]), {"sample_rate": 4}),
        ("a.npy", lambda p: np.save(p, np.c_[np.arange(200) / 4, Z, -Z]), {}),
        (
            "a.npy",
            lambda p: np.save(p, np.rec.fromarrays([np.arange(200) / 4, -Z, Z], names="t,b,z")),
            {},
        ),
        ("a.npz", lambda p: np.savez(p, other=-Z, eta=Z, dt=0.25, x=[1, 2]), {}),
        (
            "a.npz",
            lambda p: np.savez(p, time=np.arange(0, 50_000, 250).astype("M8[ms]"), z=[Z, -Z]),
            {},
        ),
        ("a.mat", lambda p: scipy.io.savemat(p, {"eta": [Z, -Z], "Fs": 4, "note": "tank"}), {}),
        (
            "a.mat",
            lambda p: scipy.io.savemat(p, {"run": {"t": np.arange(200) / 4, "z": Z, "b": -Z}}),
            {},
        ),
    ],
)
def test_array_files(tmp_path, name, save, options):
    save(tmp_path / name)
    record = wc.read_elevation(tmp_path / name, **options)
    assert record.sample_rate == 4
    assert_array_equal([record.elevation, *record.channels.values()], [Z, -Z])


def test_a_series_is_timed_by_its_index():
    times = pd.date_range(START, periods=200, freq="250ms").tz_convert("Asia/Tokyo")
    expected = np.where(np.arange(200) == 9, np.nan, Z)
    for index, start in ((times, START), (times - START, None), (np.arange(200) / 4, None)):
        series = pd.Series(Z, index).drop(index[9])
        for data in (series, series.to_frame("heave")):
            record = wc.read_elevation(data)
            assert (record.sample_rate, record.start) == (4, start)
            assert_array_equal(record.elevation, expected)
    with pytest.raises(wc.InputError, match="sample_rate"):
        wc.read_elevation(pd.Series(Z))


def test_a_zone_aware_index_keeps_its_zone():
    series = pd.Series(Z, pd.date_range(START, periods=200, freq="s"))
    assert wc.read_elevation(series, timezone="+10:00").start == START


def test_milliseconds_that_pass_for_seconds_are_pointed_out(write):
    assert "250 s apart" in wc.read_elevation(write(rows(range(0, 50_000, 250), Z))).notes[-1]


def test_a_data_array_brings_its_unit():
    xr = pytest.importorskip("xarray")
    times = pd.date_range("2024-01-31T12:00", periods=200, freq="500ms")
    record = wc.read_elevation(xr.DataArray(100 * Z, {"time": times}, attrs={"units": "cm"}))
    assert (record.sample_rate, record.start) == (2, START)
    assert_allclose(record.elevation, Z)
    with pytest.raises(wc.InputError, match="select one series"):
        wc.read_elevation(xr.DataArray(np.ones((3, 3))))


def test_a_netcdf_series_is_a_table(netcdf):
    time = (["time"], np.arange(200) / 2, {"units": "seconds since 2024-01-31 12:00"})
    record = wc.read_elevation(netcdf({"time": time, "eta": (["time"], Z, {"units": "ft"})}))
    assert (record.sample_rate, record.start) == (2, START)
    assert_allclose(record.elevation, 0.3048 * Z)


def test_a_text_matrix_with_a_row_for_each_gauge(tmp_path):
    np.savetxt(tmp_path / "a.txt", [Z, -Z], "%.3f")
    record = wc.read_elevation(tmp_path / "a.txt", sample_rate=4)
    assert_array_equal([record.elevation, record.channels["2"]], [Z, -Z])
