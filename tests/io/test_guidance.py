"""Reading numerical forecasts. The small files here are invented, in the layouts of real ones."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wavecore as wc

DAY = pd.Timestamp("2024-01-31", tz="UTC")
HOUR = pd.Timedelta(hours=1)
TWO_RUNS = [(0, 3, 1.5), (0, 24, 1.75), (24, 27, 2.0), (24, 48, 2.25)]
"""The hours of issue and of validity after DAY, and Hs."""


@pytest.fixture
def read(tmp_path):
    def written(text, name="runs.csv", **options):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return wc.read_guidance(tmp_path / name, **options)

    return written


def rows(frame, *names):
    hours = [(frame[name] - DAY) / HOUR for name in ("issued", "time")]
    return list(zip(*hours, *(frame[name] for name in names or ["hs"]), strict=True))


def long(header, line):
    def cells(issued, valid, hs):
        return line.format(
            i=DAY + issued * HOUR,
            v=DAY + valid * HOUR,
            lead=valid - issued,
            hs=hs,
            cm=100 * hs,
            days=(valid - issued) / 24,
        )

    return "\n".join([header, *(cells(*each) for each in TWO_RUNS), ""])


@pytest.mark.parametrize(
    "text",
    [
        long("issue_time,valid_time,hs", "{i:%FT%RZ},{v:%FT%RZ},{hs}"),
        long("time;Reference time;SWH (cm)", "{v:%d.%m.%Y %R};{i:%d.%m.%Y %R};{cm}"),
        long("init,lead,wave_height", "{i:%Y%m%d%H},{lead},{hs}"),
        long("run_date,cycle,fhr,HTSGW", "{i:%F},00,{lead:03},{hs}"),
        long("time,lead_days,hm0", "{v:%F %R},{days},{hs}"),
        long("issued,step,hs", "{i:%F %R},{lead}h,{hs}"),
        long("issued,step,hs", "{i:%F %R},0 days {lead:02}:00:00,{hs}"),
        long("issued,lead (h),variable,value", "{i:%F},{lead},hs,{hs}\n{i:%F},{lead},tp,9"),
        "issue_time,3,24\n2024-01-31T00:00Z,1.5,1.75\n2024-02-01T00:00Z,2,2.25\n",
        ",3,24\n2024-01-31,1.5,1.75\n2024-02-01,2,2.25\n",
        "Our runs,,\n,,\nissued,3,24\n2024-01-31,1.5,1.75\n2024-02-01,2,2.25\n",
        "issued,3,24,\n2024-01-31,1.5,1.75,\n2024-02-01,2,2.25,\n",
        "date,+3h,+24h\n2024-01-31,1.5,1.75\n2024-02-01,2,2.25\n",
        "cycle,f003,f024\n2024013100,1.5,1.75\n2024020100,2,2.25\n",
        "run,hs_3h,hs_day1,tp_3h\n2024-01-31,1.5,1.75,9\n2024-02-01,2,2.25,9\n",
        "run,hs_3 (cm),hs_24 (cm)\n2024-01-31,150,175\n2024-02-01,200,225\n",
        "valid,lead_3,lead_24\n2024-01-31 03:00,1.5,\n2024-02-01 00:00,,1.75\n"
        "2024-02-01 03:00,2,\n2024-02-02 00:00,,2.25\n",
    ],
)
def test_long_and_wide_tables_give_the_same_runs(read, text):
    frame = read(text, delay=5)
    assert rows(frame) == TWO_RUNS
    assert (frame["available"] - frame["issued"] == 5 * HOUR).all()
    assert list(frame.columns[:4]) == ["issued", "available", "time", "hs"]


@pytest.mark.parametrize(
    ("text", "members"),
    [
        ("issued,lead,member,hs\n2024-01-31,3,0,1\n2024-01-31,3,1,2\n", ["0", "1"]),
        ("issued,lead,model,number,hs\n2024-01-31,3,a,0,1\n2024-01-31,3,b,0,2\n", ["a/0", "b/0"]),
        ("issued,lead,hs_m01,hs_m02\n2024-01-31,3,1,2\n", ["m01", "m02"]),
        ("issued,lead,ecmwf,gfs\n2024-01-31,3,1,2\n", ["ecmwf", "gfs"]),
    ],
)
def test_members_come_from_a_column_or_from_the_headers(read, text, members):
    assert rows(read(text), "member", "hs") == [(0, 3, members[0], 1), (0, 3, members[1], 2)]


def test_what_it_returns_can_be_saved_and_read_again(read, tmp_path):
    first = read("issued,lead,member,hs,tide_height\n2024-01-31,3,a,1,-0.5\n", delay=2)
    pd.testing.assert_frame_equal(read(first.to_csv()), first)
    pd.testing.assert_frame_equal(wc.read_guidance(first), first)
    assert first["tide_height"].tolist() == [-0.5]
    models = wc.read_guidance({"x": tmp_path / "runs.csv", "y": tmp_path / "runs.csv"})
    assert models["member"].tolist() == ["x/a", "y/a"]


def open_meteo(day, **series):
    times = [f"{day}T{hour:02}:00" for hour in (2, 3)]
    units = {"time": "iso8601"} | dict.fromkeys(series, "m")
    place = {"latitude": 54.5, "utc_offset_seconds": 3600, "timezone": "Europe/Berlin"}
    return json.dumps(place | {"hourly_units": units, "hourly": {"time": times} | series})


def test_a_folder_of_downloads_is_an_archive_with_its_issues_in_the_names(read, tmp_path):
    read(open_meteo("2024-01-31", wave_height=[1.0, 1.5]), "all/marine_2024-01-31.json")
    read(open_meteo("2024-02-01", wave_height=[2.0, None]), "all/20240201/06/marine.json")
    frame = wc.read_guidance(tmp_path / "all")
    assert rows(frame) == [(0, 1, 1.0), (0, 2, 1.5), (30, 25, 2.0)]
    assert any("date in a file's name" in note for note in frame.attrs["notes"])


def test_open_meteo_needs_its_issue_and_gives_each_model_as_a_member(read):
    text = open_meteo("2024-01-31", wave_height_ecmwf_wam025=[1, 2], wave_height_gwam=[3, 4])
    with pytest.raises(wc.InputError, match="give issued="):
        read(text, "marine.json")
    frame = read(text, "marine.json", issued="2024-01-31")
    assert rows(frame, "member", "hs")[1:3] == [(0, 2, "ecmwf_wam025", 2), (0, 1, "gwam", 3)]


HEAD = "Location : 41001  (34.70N  72.20W)\nModel    : spectral\nCycle    : 20240131 18 UTC\n"
BULLETIN = HEAD + (
    " | day & |  Hst  n x |    Hs   Tp  dir |    Hs   Tp  dir |\n"
    " | 31 18 | 1.52  2   |   0.60  4.0 100 | * 1.40 11.5 270 |\n"
    " |  1  0 | 0.61  0   |                 |                 |\n"
    " +-------+-----------+-----------------+-----------------+\n"
)
COMPACT = HEAD + "DDHH HS SS PP DDD\n-------\n3118  5  5 12 090  2 04 280\n0100  2\n-------\n"


@pytest.mark.parametrize(("text", "period"), [(BULLETIN, 11.5), (COMPACT, 12)])
def test_a_bulletin_runs_into_the_next_month_with_directions_coming_from(read, text, period):
    frame = read(text, "gfswave.41001.bull")
    expected = [(18, 18, 1.52, period, 90), (18, 24, 0.61, np.nan, np.nan)]
    np.testing.assert_allclose(rows(frame, "hs", "tp", "direction"), expected, atol=0.005)
    assert not any("cut short" in note for note in frame.attrs["notes"])
    assert any(
        "cut short" in note for note in read(text[: text.rindex("\n", 0, -1) - 2]).attrs["notes"]
    )


def test_bulletins_of_several_stations_are_refused_or_chosen_among(read, tmp_path):
    read(BULLETIN, "all/a.bull")
    read(BULLETIN.replace("41001", "41002").replace("1.52", "3.00"), "all/b.bull")
    with pytest.raises(wc.InputError, match="several stations"):
        wc.read_guidance(tmp_path / "all")
    assert wc.read_guidance(tmp_path / "all", station="41002")["hs"][0] == 3


def grid():
    """Hs is the member, plus a tenth of the step, plus a hundredth of the row and the column."""
    member, step, row, column = np.indices((2, 2, 3, 4))
    hs = 1 + member + step / 10 + (4 * row + column) / 100
    hs[..., 3] = np.nan
    naive = DAY.tz_localize(None)
    axes = {
        "number": [0, 1],
        "step": pd.to_timedelta([3, 6], "h"),
        "lat": [41, 40.5, 40],
        "lon": [288, 288.5, 289, 289.5],
    }
    reference = ((), naive, {"standard_name": "forecast_reference_time"})
    return xr.Dataset({"swh": (list(axes), hs, {"units": "m"})}, axes | {"time": reference})


def test_a_grid_gives_its_nearest_point_at_sea_with_its_members(tmp_path):
    grid().to_netcdf(tmp_path / "run.nc")
    for source in (tmp_path / "run.nc", grid()):
        frame = wc.read_guidance(source, point=(40.55, -70.6))
        assert frame["member"].tolist() == ["0", "0", "1", "1"]
        np.testing.assert_allclose(
            rows(frame), [(0, 3, 1.06), (0, 6, 1.16), (0, 3, 2.06), (0, 6, 2.16)]
        )


@pytest.mark.parametrize(
    ("point", "message"),
    [
        (None, "covers 40 to 41 degrees north"),
        ((-70.6, 40.5), "latitude first"),
        ((40,), "must be a lat"),
    ],
)
def test_a_grid_needs_a_point_inside_it(point, message):
    with pytest.raises(wc.InputError, match=message):
        wc.read_guidance(grid(), point=point)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2024-01-31,1.5,1.75\n2024-02-01,2,2.25\n", "no column that is named"),
        ("issued,hs\n2024-01-31,1\n", "no valid time or lead"),
        ("issued,lead,colour\n2024-01-31,3,1\n", "no column that is named as a wave parameter"),
        ("time,observed,day1\n2024-01-31,1,1\n", "could be the time of issue or the valid time"),
        ("issued,lead,hs\n2024-01-31,3,1\n2024-01-31,3,2\n", "but other values"),
        ("issued,lead,station,hs\n2024-01-31,3,a,1\n2024-01-31,3,b,2\n", "several stations"),
    ],
)
def test_what_is_unclear_is_refused(read, text, message):
    with pytest.raises(wc.InputError, match=message):
        read(text)


def test_columns_settles_unusual_headers(read):
    text = "Lauf,Vorlauf,Höhe\n2024-01-31,3,1.5\n"
    assert (
        rows(read(text, columns={"Lauf": "issued", "Vorlauf": "lead", "Höhe": "hs"}))
        == TWO_RUNS[:1]
    )


def test_the_real_bulletins_agree_with_each_other(data):
    full, compact = (
        wc.read_guidance(data / f"guidance/formats/gfswave.44097.{kind}")
        for kind in ("bull", "cbull")
    )
    assert len(full) == 385
    assert (full["time"] == compact["time"]).all()
    assert (full["hs"] - compact["hs"]).abs().max() < 0.16
    assert (
        np.median(np.abs(wc.metrics.angle_difference(full["direction"], compact["direction"]))) <= 1
    )


def test_a_real_grib_file_gives_what_eccodes_finds_at_the_point(data):
    eccodes = pytest.importorskip("eccodes")
    path = data / "guidance/formats/gfswave.t12z.atlocn.0p16.f087.grib2"
    (row,) = wc.read_guidance(path, point=(40.0, -70.0)).itertuples()
    assert (str(row.issued), row.time - row.issued) == ("2023-01-17 12:00:00+00:00", 87 * HOUR)
    with path.open("rb") as file:
        while (
            eccodes.codes_get(message := eccodes.codes_grib_new_from_file(file), "shortName")
            != "swh"
        ):
            eccodes.codes_release(message)
    assert row.hs == pytest.approx(eccodes.codes_grib_find_nearest(message, 40.0, 290.0)[0].value)
