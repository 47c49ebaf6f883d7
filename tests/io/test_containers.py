"""Workbooks, Parquet, JSON, MATLAB 7.3, netCDF, Datasets and open files."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc

TIMES = pd.date_range("2024-01-31", periods=3, freq="h", name="time")
FRAME = pd.DataFrame({"hs": [1.5, np.nan, 2.5], "tp": [8.0, 9.0, 10.0]}, TIMES)
Z = np.sin(0.3 * np.arange(200)).round(3)
pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")


def assert_is_the_frame(frame):
    assert list(frame.index) == list(TIMES.tz_localize("UTC"))
    assert_array_equal(frame[["hs", "tp"]], FRAME)


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table", "lines"])
def test_json_as_pandas_writes_it(write, orient):
    frame = FRAME.reset_index() if orient in ("records", "lines") else FRAME
    options = {"orient": "records", "lines": True} if orient == "lines" else {"orient": orient}
    assert_is_the_frame(wc.read_seastate(write(frame.to_json(date_format="iso", **options), "a")))


def test_json_brings_its_units_and_its_zone(write):
    times = (TIMES + pd.Timedelta(hours=2)).strftime("%Y-%m-%dT%H:%M").tolist()
    columns = {"time": times, "hs": [150, None, 250], "tp": [8, 9, 10]}
    nested = {"utc_offset_seconds": 7200, "hourly_units": {"hs": "cm"}, "hourly": columns}
    rows = list(zip(*columns.values(), strict=True))
    erddap = {"columnNames": list(columns), "columnUnits": ["UTC+2", "cm", "s"], "rows": rows}
    for content in (nested, {"table": erddap}):
        assert_is_the_frame(wc.read_seastate(write(json.dumps(content), "a.json")))
    with pytest.raises(wc.InputError, match="cut short"):
        wc.read_seastate(write(json.dumps(nested)[:-9], "a.json"))


def test_each_sheet_of_a_workbook_is_a_file(tmp_path):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"About": ["Two buoys"]}).to_excel(book, sheet_name="Read me", index=False)
        FRAME.to_excel(book, sheet_name="North", startrow=2, startcol=1)
        (2 * FRAME).to_excel(book, sheet_name="South")
    with pytest.raises(wc.InputError, match="station="):
        wc.read_seastate(tmp_path)
    assert_is_the_frame(wc.read_seastate(tmp_path, station="North"))


def test_parquet_keeps_its_index_and_zone(tmp_path):
    pytest.importorskip("pyarrow")
    FRAME.tz_localize("UTC").tz_convert("Asia/Tokyo").to_parquet(tmp_path / "a")
    assert_is_the_frame(wc.read_seastate(tmp_path / "a"))
    (tmp_path / "a").write_bytes((tmp_path / "a").read_bytes()[:-50])
    with pytest.raises(wc.InputError, match="cut short"):
        wc.read_seastate(tmp_path / "a")


def test_matlab_7_3(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["run/eta"], file["Fs"], file["name"] = [Z, -Z], [[2.0]], np.full((900, 1), 65, "u2")
        file["name"].attrs["MATLAB_class"] = np.bytes_("char")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    record = wc.read_elevation(tmp_path / "a.mat")
    assert record.sample_rate == 2
    assert_array_equal([record.elevation, record.channels["eta2"]], [Z, -Z])


def test_a_named_array_is_timed_by_its_own_struct(tmp_path):
    wave, body = {"t": np.arange(200) / 2, "eta": Z}, {"t": np.arange(900) / 9, "x": np.ones(900)}
    scipy.io.savemat(tmp_path / "a.mat", {"wave": wave, "body": body})
    record = wc.read_elevation(tmp_path / "a.mat", column="eta")
    assert (record.sample_rate, len(record)) == (2, 200)


def test_an_open_file_may_be_text_or_packed_bytes():
    csv = FRAME.to_csv()
    for file in (io.StringIO(csv), io.BytesIO(gzip.compress(csv.encode("utf-16")))):
        assert_is_the_frame(wc.read_seastate(file))
    file.close()
    with pytest.raises(wc.InputError, match="open it for reading"):
        wc.read_seastate(file)


@pytest.mark.parametrize("saved", [False, True])
def test_a_dataset_or_its_file_gives_one_station_with_its_flags(tmp_path, saved):
    xr = pytest.importorskip("xarray")
    both = ("station", "time")
    height = {"standard_name": "sea_surface_wave_significant_height", "ancillary_variables": "q"}
    meanings = {"flag_values": [0, 7], "flag_meanings": "good_data bad_data"}
    data = xr.Dataset(
        {
            "h": (both, [[9, 9, 9], [150, 999, 250]], height | {"units": "cm"}),
            "tp": (both, [[5, 5, 5], [8, 9, 10]]),
            "q": (both, [[0, 0, 0], [0, 7, 0]], meanings),
        },
        {"time": TIMES, "station": ["A", "B"]},
    )
    if saved:
        data.to_netcdf(data := tmp_path / "a.nc")
    with pytest.raises(wc.InputError, match=r"'A', 'B'.*station="):
        wc.read_seastate(data)
    assert_is_the_frame(wc.read_seastate(data, station="B"))


def test_a_dataset_of_gauges_is_a_record():
    xr = pytest.importorskip("xarray")
    times = pd.date_range("2024-01-31", periods=200, freq="500ms")
    level = {"standard_name": "sea_surface_height_above_mean_sea_level", "units": "ft"}
    data = xr.Dataset({"a": ("time", 5 * Z), "b": (("time", "gauge"), np.c_[Z, -Z], level)})
    record = wc.read_elevation(data.assign_coords(time=times))
    assert (record.sample_rate, record.start) == (2, times[0].tz_localize("UTC"))
    assert_allclose([record.elevation, -record.channels["b_2"]], [0.3048 * Z] * 2)


def test_a_frame_is_read_as_its_file_would_be():
    assert_is_the_frame(wc.read_seastate(FRAME.rename(columns={"hs": "Hm0 (m)"})))


@pytest.mark.parametrize("read", [wc.read_elevation, wc.read_seastate])
def test_spectra_are_named_as_such(write, netcdf, read):
    time = (["time"], [0.0, 1], {"units": "hours since 2024-01-01"})
    for path in (
        write("frequency (Hz),density (m2/Hz)\n0.05,0.1\n0.1,2\n0.15,0.4\n"),
        write("SWAN   1   Swan standard spectral file\nLOCATIONS\n1\n0.0 0.0\n", "b"),
        netcdf({"time": time, "efth": (["time", "frequency"], np.ones((2, 5)), {})}),
    ):
        with pytest.raises(wc.InputError, match="holds spectra"):
            read(path)
