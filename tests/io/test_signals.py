import numpy as np
import pandas as pd
import pytest

import wavecore as wc

ONE_G = 9.80665


@pytest.fixture
def read(tmp_path):
    def signals(header, **options):
        rows = [f"{i / 2}" + f",{i % 3 + 1}" * (header.count(",") + 1) for i in range(8) if i != 5]
        (tmp_path / "log.csv").write_text("\n".join([f"time,{header}", *rows, ""]), "utf-8")
        return wc.read_signals(tmp_path / "log.csv", **options)

    return signals


def firsts(record):
    return {name: pytest.approx(values[0], rel=1e-4) for name, values in record.channels.items()}


def test_every_column_is_a_channel_and_an_absent_row_is_a_gap(read):
    record = read("z22,u22,vel_n")
    assert (record.sample_rate, list(record.channels)) == (2, ["z22", "u22", "vel_n"])
    assert np.isnan(record.elevation).all()
    np.testing.assert_array_equal(record.channels["u22"], [1, 2, 3, 1, 2, np.nan, 1, 2])


def test_a_column_called_elevation_is_the_elevation(read):
    record = read("elevation (cm),u")
    assert (record.elevation[0], list(record.channels)) == (0.01, ["u"])


def test_stated_units_become_those_of_sensors(read):
    record = read("z_mm,u (cm/s),a [g],b (m/s²),c (cm/s^2),roll (rad),p (dbar),load (kN),T (C)")
    assert firsts(record) == {
        "z": 0.001, "u": 0.01, "a": ONE_G, "b": 1, "c": 0.01, "roll": 57.296, "p": 0.9948,
        "load": 1, "T": 1,
    }  # fmt: skip


def test_a_row_of_units_is_read(tmp_path):
    (tmp_path / "log.csv").write_text("time,az,gauge_g\n,g,\n0,1,1\n1,2,2\n2,1,1\n")
    assert firsts(wc.read_signals(tmp_path / "log.csv")) == {"az": ONE_G, "gauge_g": 1}


def test_names_that_differ_only_in_brackets_stay_apart(read):
    assert list(read("a (x),a (y)").channels) == ["a (x)", "a (y)"]


def test_sensors_choose_name_and_convert_their_columns(read):
    force = wc.waves.Response([0.1, 0.2], [0], [[1], [1]], unit="N")
    kinds = {"az": "vertical_acceleration", "P": "pressure", "tilt": "east_slope", "load": force}
    sensors = {name: wc.Sensor(kind) for name, kind in kinds.items()}
    record = read("other,load (kN),tilt (deg),p (kPa),AZ", sensors=sensors, units={"az": "g"})
    assert firsts(record) == {"az": ONE_G, "P": 0.09948, "tilt": 0.017453, "load": 1000}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("az", "is in m/s2, but its sensor reads in m"),
        ("z", "'z': it has"),
        ("time", "is the time"),
    ],
)
def test_a_column_that_cannot_be_its_sensor_is_refused(read, name, message):
    with pytest.raises(wc.InputError, match=message):
        read("az (m/s2)", sensors={name: wc.Sensor("elevation")})


def test_the_buoys_of_a_dataset_are_numbered():
    xarray = pytest.importorskip("xarray")
    time = pd.date_range("2024-01-31", periods=6, freq="500ms")
    heave = (("time", "buoy"), np.arange(12).reshape(6, 2), {"units": "cm"})
    record = wc.read_signals(xarray.Dataset({"z": heave}, {"time": time}))
    assert (record.sample_rate, firsts(record)) == (2, {"z_1": 0, "z_2": 0.01})


def test_a_real_imu_log_gives_each_axis(data):
    pytest.importorskip("netCDF4")
    record = wc.read_signals(data / "sensors" / "humboldt_imu.nc")
    assert record.sample_rate == pytest.approx(10, rel=1e-4)
    assert np.nanmean(record.channels["acceleration_3"]) == pytest.approx(-1, abs=0.01)


def test_a_buoys_own_format_gives_its_displacements(data):
    path = sorted((data / "elevation" / "datawell-raw").iterdir())[0]
    sensors = {"heave": wc.Sensor("elevation"), "east": wc.Sensor("east")}
    found, whole = wc.read_signals(path, sensors=sensors), wc.read_elevation(path)
    np.testing.assert_array_equal(found.channels["heave"], whole.elevation)
    np.testing.assert_array_equal(found.channels["east"], whole.channels["east"])
