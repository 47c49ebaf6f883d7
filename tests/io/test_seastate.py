import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc

NAN = np.nan
OLD = "WD WSPD GST WVHT DPD APD MWD BAR ATMP WTMP DEWP VIS"
VALUES = "99 6.5 99.0 16.91 14.29 9.5 99 999.0 18.3 999.0 16.0 99.0"


def utc(time):
    return pd.Timestamp(time, tz="UTC")


@pytest.mark.parametrize(
    ("text", "time"),
    [
        (f"YY MM DD hh {OLD}\n96 01 02 03 {VALUES}\n", "1996-01-02 03:00"),
        (f"YYYY MM DD hh {OLD} TIDE\n2000 01 02 03 {VALUES}\n", "2000-01-02 03:00"),
        (f"YYYY MM DD hh mm {OLD} TIDE\n2005 01 02 03 50 {VALUES} 99.00\n", "2005-01-02 03:50"),
        (
            "#YY  MM DD hh mm WDIR WSPD GST WVHT DPD APD MWD PRES ATMP WTMP DEWP VIS TIDE\n"
            "#yr  mo dy hr mn degT m/s m/s m sec sec degT hPa degC degC degC mi ft\n"
            f"2020 01 02 03 40 {VALUES} 99.00\n",
            "2020-01-02 03:40",
        ),
    ],
)
def test_ndbc_of_every_era(write, text, time):
    frame = wc.read_seastate(write(text))
    assert frame.to_dict("index") == {
        utc(time): {"hs": 16.91, "tp": 14.29, "tz": 9.5, "direction": 99, "wind_speed": 6.5,
                    "wind_direction": 99, "pressure": 999}
    }  # fmt: skip
    assert frame.attrs["notes"][0] == "Format: NDBC"
    assert "assumed" not in str(frame.attrs["notes"])


def test_ndbc_spec_runs_newest_first_with_compass_words(write):
    frame = wc.read_seastate(
        write(
            "#YY MM DD hh mm WVHT SwH SwP WWH WWP SwD WWD STEEPNESS APD MWD\n"
            "#yr mo dy hr mn m m sec m sec - degT - sec degT\n"
            "2022 06 05 12 40 0.5 0.3 6.7 0.4 3.0 E WNW N/A 3.5 -99\n"
            "2022 06 05 11 40 0.00 0.0 MM 0.4 2.9 MM N STEEP 3.4 289\n"
        )
    )
    names = ["hs", "swell_hs", "swell_direction", "wind_wave_direction", "direction"]
    assert_array_equal(frame[names], [[NAN, 0, NAN, 0, 289], [0.5, 0.3, 90, 292.5, NAN]])


def test_two_ndbc_stations_are_not_mixed(write):
    paths = [
        write(f"YY MM DD hh {OLD}\n9{i} 01 02 03 {VALUES}\n", f"4400{i}h199{i}.txt") for i in (5, 6)
    ]
    with pytest.raises(wc.InputError, match="'44005', '44006'"):
        wc.read_seastate(paths)


def test_cco_flags_condemn_their_own_values(write):
    header = "Date/Time (GMT)\tFlag\tHs (Hm0)(m)\tTp (s)\tDirp (degrees)\tSpread (deg)\tSST (deg C)"
    rows = [f"01-Jan-2020 0{flag}:00:00\t{flag}\t2.5\t10\t280\t12\t9.5" for flag in range(10)]
    rows.append("01-Jan-2020 10:00:00\t0\t9999.000\t10\t280\t12\t9999")
    frame = wc.read_seastate(write("\r\n".join([header, *rows, ""])))
    assert {name: np.flatnonzero(frame[name].isna()).tolist() for name in frame} == {
        "hs": [1, 7, 9, 10],
        "tp": [1, 2, 7, 9],
        "direction": [1, 2, 3, 7, 9],
        "spread": [1, 2, 3, 4, 7, 9],
        "sst": [7, 8, 9, 10],
    }


def test_queensland_years_join_by_name_in_their_own_zone(write, tmp_path):
    write(
        '"Date/Time","Hs","Hmax","Tz","Tp","Dir_Tp TRUE","SST"\n2016-01-01T10:00:00,2,4,6,11,0,0\n'
    )
    write("Date/Time,Hs,Hmax,Tp,Tz,Peak Direction,SST\n1/13/2017 0:00,1,-99.9,9,5,0,25\n", "b.csv")
    frame = wc.read_seastate(tmp_path)
    assert list(frame.index) == [utc("2016-01-01"), utc("2017-01-12 14:00")]
    assert_array_equal(frame, [[2, 4, 11, 6, NAN, NAN], [1, NAN, 9, 5, 0, 25]])
    assert wc.read_seastate(tmp_path, timezone="UTC").index[0] == utc("2016-01-01 10:00")


@pytest.mark.parametrize(
    "text",
    [
        "time,SignificantWaveHeight,PeakPeriod\nUTC,cm,s\n2024-01-31T12:00:00Z,152.4,9\n",
        "Epoch Time ,Significant Wave Height (m) ,Peak Period (s) ,Wind Speed (m/s)\n"
        "1706702400 ,   1.524 ,  9 , -\n",
        "A LAB\nDate Generated:,15-FEB-2016\n\n  Date/Time, Hsig (m), T P1 (s), X (deg, TN)\n"
        "31-JAN-2024 12:00,  1.524,  9,  165\n",
        "DATE;TIME;HM0_FT;TP\n31.01.2024;12:00;5,0;9\n",
        "time  wave height (ft)  peak period\n2024-01-31T12:00  5  9\n",
        "time,hs,tp\n2024-01-31T12:00,152.4 cm,9 s\n",
    ],
)
def test_tables_that_name_their_parameters(write, text):
    frame = wc.read_seastate(write(text))
    assert (list(frame.index), list(frame)) == ([utc("2024-01-31 12:00")], ["hs", "tp"])
    assert_allclose(frame, [[1.524, 9]])


def test_stated_units_are_converted(write):
    header = "time,hs,wind speed (knots),SST (°F),pressure [Pa],direction (rad)"
    frame = wc.read_seastate(write(f"{header}\n2024-01-31,1,36,50,101300,{np.pi}\n"))
    assert_allclose(frame, [[1, 180, 18.52, 1013, 10]])


@pytest.mark.parametrize(("unit", "per_metre", "code"), [("cm", 100, 999), ("mm", 1000, 9999)])
def test_a_sentinel_does_not_become_a_height_in_another_unit(write, unit, per_metre, code):
    heights = [0.5 * per_metre, 0.99 * per_metre, code, 2 * per_metre]
    rows = "".join(f"2024-01-0{day},{hs}\n" for day, hs in enumerate(heights, 1))
    assert_allclose(wc.read_seastate(write(f"date,Hs ({unit})\n{rows}"))["hs"], [0.5, 0.99, NAN, 2])


@pytest.mark.parametrize(
    ("calendar", "origin", "days", "expected"),
    [
        ("noleap", "2024-01-01", 59.5, "2024-03-01 12:00"),
        ("360_day", "2024-01-01", 90, "2024-04-01"),
        ("proleptic_gregorian", "0001-01-01", 719_162, "1970-01-01"),
        ("standard", "0001-01-01 00:00:00", 719_164, "1970-01-01"),
        ("gregorian", "2024-01-01 10:00 +10:00", 1, "2024-01-02"),
    ],
)
def test_a_netcdf_time_is_on_its_own_calendar(netcdf, calendar, origin, days, expected):
    time = (["time"], [float(days)], {"units": f"days since {origin}", "calendar": calendar})
    frame = wc.read_seastate(netcdf({"time": time, "hs": (["time"], [1.5], {})}))
    assert list(frame.index) == [utc(expected)]


def test_columns_maps_unusual_names_and_settles_two_candidates(write):
    path = write("quand,Hauteur (cm),Hs,Hm0\n1706702400,150,2,3\n")
    with pytest.raises(wc.InputError, match=r"'Hs', 'Hm0'.*columns="):
        wc.read_seastate(path)
    for columns in ({"hauteur": "hs", "quand": "time"}, {"hs": "Hauteur (cm)", "time": "quand"}):
        assert wc.read_seastate(path, columns=columns)["hs"].tolist() == [1.5]
    with pytest.raises(wc.InputError, match="not 'height'"):
        wc.read_seastate(path, columns={"Hauteur": "height"})


def test_a_repeated_time_keeps_its_value_and_a_conflict_is_counted(write):
    frame = wc.read_seastate(
        write("date,hs\n2024-01-01,\n2024-01-01,1\n2024-01-02,2\n2024-01-02,3\n")
    )
    assert frame["hs"].tolist() == [1, 2]
    assert frame.attrs["notes"][-1].endswith("the first is kept: 1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,hs,wspd\n2024-01-01,99.00,5\n", "no wave heights"),
        ("date,a\n2024-01-01,1\n", "only 'date', 'a'.*columns="),
        ("hs,tp\n1,8\n", "no column of dates"),
        ("date,hs\n" + "2024-01-01,150\n" * 5, "state its unit"),
        ("date,hs\n" + "2024-01-01,1\n2024-01-01,2\n" * 20, "one station at a time"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_settled_is_named_with_the_way_out(write, text, message):
    with pytest.raises(wc.InputError, match=message):
        wc.read_seastate(write(text))


def test_cdip_parameters_keep_only_good_rows_and_periods_stay_numbers(netcdf):
    variables = {
        "waveTime": (["n"], np.int32([0, 1800, 3600]), {"units": "seconds since 2024-01-01 UTC"}),
        "waveFlagPrimary": (["n"], np.int8([1, 2, 1]), {}),
        "waveHs": (["n"], np.float32([1.5, 2, -999.99]), {"units": "meter"}),
        "waveTp": (["n"], np.float32([10, 11, 12]), {"units": "seconds"}),
    }
    frame = wc.read_seastate(netcdf(variables))
    assert frame.index[1] == utc("2024-01-01 00:30")
    assert_array_equal(frame, [[1.5, 10], [NAN, NAN], [NAN, 12]])
    assert "at its start" in frame.attrs["notes"][-1]


def test_copernicus_takes_the_depth_that_has_values(netcdf):
    both, fill = ["TIME", "DEPTH"], -2147483647
    variables = {
        "TIME": (
            ["TIME"],
            26844 + np.arange(2) / 144,
            {"units": "days since 1950-01-01T00:00:00Z"},
        ),
        "VAVH": (both, np.int32([[fill, 1500], [fill, 9000]]), {"scale_factor": 0.001}),
        "VAVH_QC": (both, np.int8([[-127, 1], [-127, 4]]), {}),
        "WSPD": (both, np.float32([[5, NAN], [6, NAN]]), {"units": "m s-1"}),
    }
    frame = wc.read_seastate(netcdf(variables))
    assert list(frame.index) == [utc("2023-07-01"), utc("2023-07-01 00:10")]
    assert_array_equal(frame, [[1.5, 5], [NAN, 6]])
