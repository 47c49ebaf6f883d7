"""One table gives one result, however it was saved."""

import gzip
import time
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from helpers import seeds

DATES = [
    "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M", "%d-%b-%Y %H:%M:%S", "%Y/%m/%d %H:%M", "%Y%m%d%H%M", "%Y%m%dT%H%M%S",
    "%d/%m/%y %H:%M", "%Y-%m-%dT%H:%M:%S.%f+00:00",
]  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return wc.io.read_table(path, **options)

    return read


def utc(*times):
    return [pd.Timestamp(each, tz="UTC") for each in times]


@settings(max_examples=300)
@given(
    seeds,
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(DATES),
    st.sets(st.sampled_from(["title", "empty", "upper", "newest", "cut", "units", "gz", "zip"])),
)
def test_every_way_of_saving_gives_the_same_table(
    read, tmp_path, seed, marks, encoding, end, dates, ways
):
    rng = np.random.default_rng(seed)
    separator, decimal = marks
    first = pd.Timestamp("2019-12-13", tz="UTC") + pd.Timedelta(days=int(rng.integers(400)))
    times = pd.date_range(first, periods=rng.integers(10, 60), freq="3h")
    values = rng.normal(0, 10.0 ** rng.integers(0, 3), (times.size, 2)).round(3)
    rows = [
        separator.join([t.strftime(dates), *(str(x).replace(".", decimal) for x in pair)])
        for t, pair in zip(times, values, strict=True)
    ][:: -1 if "newest" in ways else 1]
    if "empty" in ways:
        rows.insert(rng.integers(len(rows)), "")
    header = separator.join(["Time", "Höhe", "b"])
    lines = ["Bouée 7, exported 2020", ""] * ("title" in ways) + [header]
    lines += [separator.join(["UTC", "m", "s"])] * ("units" in ways and "%H" in dates[9:])
    text = end.join([*lines, *rows, rows[0][:5] if "cut" in ways else ""])
    data = (text.upper() if "upper" in ways else text).encode(encoding)
    data = gzip.compress(data) if "gz" in ways else data
    if "zip" in ways:
        with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
            archive.writestr("inner.csv", data)
        data = (tmp_path / "t.zip").read_bytes()
    table = read(data)
    assert list(table.index) == list(times)
    assert [name.lower() for name in table] == ["höhe", "b"]
    assert_allclose(table, values)


@settings(max_examples=150)
@given(st.text(',;\t \n\r"#.-:/0123456789eTtime', max_size=120) | st.binary(max_size=60))
def test_any_content_is_read_or_refused_with_an_input_error(tmp_path, content):
    path = tmp_path / "t.csv"
    data = content if isinstance(content, bytes) else content.encode()
    for start in (b"", b"time,hs,z\n2024-01-01 00:00,1,2\n", b"t z\n0 1\n1 2\n"):
        path.write_bytes(start + data)
        for reader in (wc.io.read_table, wc.read_seastate, wc.read_elevation):
            try:
                assert len(reader(path)) > 0
            except wc.InputError as error:
                assert "t.csv" in str(error)  # noqa: PT017


@given(st.lists(st.datetimes(pd.Timestamp("1900"), pd.Timestamp("2100")), min_size=1, max_size=30))
def test_iso_times_agree_with_the_standard_library(read, times):
    table = read("time,a\n" + "".join(f"{each.isoformat()}-03:30,1\n" for each in times))
    expected = pd.DatetimeIndex(sorted(times), tz="UTC") + pd.Timedelta("3.5h")
    assert abs(table.index - expected).max() <= pd.Timedelta("1us")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,a\n31/01/2024,12:30,1\n",
        "year month day hour minute a\n2024 1 31 12 30 1\n",
        "year,month,day,time,a\n2024,1,31,12:30,1\n",
        "date,time,a\n20240131,12:30,1\n",
        "date time a\n31 Jan 2024 12:30 PM 1\n",
        "date,time,a\n20240131,1230,1\n",
        "Date,Hour,Minute,a\n2024-01-31,12,30,1\n",
        "epoch,a\n1706704200,1\n",
        "timestamp,a\n1706704200000,1\n",
        "time (minutes since 2024-01-31 12:00),a\n30,1\n",
        "time,a\n45322.5208333333,1\n",
        "time,a\n739282.5208333333,1\n",
        "Time (UTC+10),a\n2024-01-31 22:30,1\n",
        "local,Time UTC,a\n2024-01-31 13:30,2024-01-31 12:30,1\n",
        'when,a\n"Jan 31, 2024 1:30 PM CET",1\n',
        ",a\n2024-01-31 12:30:00+00:00,1\n",
        "time a\n2024-01-31 12:30 1\n",
        "time,a\n20240131 1230,1.0\n",
        "Time zone: UTC+10\ntime,a\n2024-01-31 22:30,1\n",
        ",time,a\n0,2024-01-31 12:30,1\n1,,1\n2,,1\n",
    ],
)
def test_the_usual_ways_to_write_a_time(read, text):
    table = read(text)
    assert list(table.index) == utc("2024-01-31 12:30")
    assert table.to_dict("list") == {"a": [1]}


@pytest.mark.parametrize("rows", [["1/2/2024 10:00", "1/2/2024 11:00"], ["1/2/2024", "1/3/2024"]])
def test_day_or_month_first_is_never_guessed(read, rows):
    text = "date,a\n" + "".join(f"{row},1\n" for row in rows)
    with pytest.raises(wc.InputError, match=r"'1/[23]/2024.*dayfirst"):
        read(text)
    assert read(text, dayfirst=True).index[0].month == 2
    assert read(text, dayfirst=False).index[0].month == 1


def test_the_order_of_the_rows_settles_a_change_of_spelling(read):
    days = pd.date_range("2018-12-20", "2019-03-15", tz="UTC")
    rows = [day.strftime("%m/%d/%Y,1\n" if day.year == 2018 else "%d/%m/%Y,1\n") for day in days]
    assert list(read("date,a\n" + "".join(rows)).index) == list(days)


@pytest.mark.parametrize("form", ["%y/%m/%d", "%y-%m-%d", "%y.%m.%d", "%m.%d.%Y", "%d.%m.%y"])
def test_rows_that_follow_on_show_the_order_of_a_date(read, form):
    times = pd.date_range("2023-01-01", periods=160, freq="6h", tz="UTC")
    assert list(read("time,a\n" + "".join(times.strftime(f"{form} %H:%M,1\n"))).index) == list(
        times
    )


def test_dots_follow_the_day_unless_the_user_says_otherwise(read):
    assert read("date,a\n01.02.2024,1\n").index[0].month == 2
    assert read("date,a\n01.02.2024,1\n", dayfirst=False).index[0].month == 1


def test_a_zone_that_the_file_states_is_not_overruled(read):
    table = read("Time (UTC),a\n2024-01-31 12:30,1\n", timezone="+10:00")
    assert list(table.index) == utc("2024-01-31 12:30")
    assert "UTC+10:00 is not applied" in table.attrs["notes"][0]
    table = read("Time (EST),a\n2024-01-31 07:30,1\n", timezone="-05:00")
    assert list(table.index) == utc("2024-01-31 12:30")


def test_a_named_zone_follows_its_clock_changes(read):
    true = pd.date_range("2023-10-28 23:00", periods=8, freq="30min", tz="UTC")
    rows = true.tz_convert("Europe/London").strftime("%Y-%m-%d %H:%M,1\n")
    for ordered in (rows, rows[::-1]):
        assert list(read("time,a\n" + "".join(ordered), timezone="Europe/London").index) == list(
            true
        )


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone of a process is fixed here")
def test_the_zone_of_the_machine_does_not_matter(read, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Pacific/Auckland")
        time.tzset()
        table = read("time,a\n2024-01-31 12:30,1\n")
    time.tzset()
    assert list(table.index) == utc("2024-01-31 12:30")
    assert "UTC is assumed" in table.attrs["notes"][0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "999,5"], [1234.5, 999.5]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["1\u00a0234,5", "\u22120,5"], [1234.5, -0.5]),
        (["(1.5)", "2.5-"], [-1.5, -2.5]),
        (["1.5D2", "\uff13"], [150, 3]),
        (["1,500", "2,250"], [1.5, 2.25]),
    ],
)
def test_numbers_as_people_type_them(read, cells, expected):
    assert_array_equal(read(f"t;a\n0;{cells[0]}\n1;{cells[1]}\n")["a"], expected)


def test_all_that_is_dropped_is_counted(read):
    rows = [f"{i},{i % 3}.5,ok" for i in range(20)]
    rows[2:7] = ["2,//,ok", "3,inf,ok", "4,-999,ok", "5,1.5,ok,1.5,ok", "soon,1.5,ok"]
    table = read("\n".join(["Run 1", "time,a,remark", *rows, "20,"]))
    assert list(table.index[table["a"].notna()]) == [0, 1, *range(7, 20)]
    notes = "\n".join(table.attrs["notes"])
    for expected in (
        "such as '//': 1", "Infinite values of 'a', made missing: 1",
        "Sentinels in 'a', made missing: 1",
        "too few cells, made missing: 1", "readable time, left out: 2", "cut short, left out: 1",
        "text, left out: 'remark'", "above the table, passed over: 1",
    ):  # fmt: skip
        assert expected in notes


def test_a_last_number_that_lost_its_digits_is_left_out(read):
    text = "t,a\n" + "".join(f"{i},{np.sin(i):.3f}\n" for i in range(50))
    assert (len(read(text[:-1])), len(read(text[:-3]))) == (50, 49)


def test_an_absent_cell_between_blanks_moves_no_value(read):
    table = read("t a b\n0 1 2\n1 5\n2 3 NaN\n3 1 2\n4 1 2\n")
    assert table["a"].dropna().to_dict() == {0: 1, 2: 3, 3: 1, 4: 1}


def test_a_long_preamble_and_late_junk_in_a_long_file(read, monkeypatch):
    monkeypatch.setattr("wavecore.io.text._parser._CHUNK", 200)
    rows = [f"{i};{i},5" for i in range(3000)]
    rows[2500] = "2500;ERR"
    table = read("# calibration 1.5 2.5\n" * 2000 + "t;a\n" + "\n".join(rows) + "\n")
    assert_array_equal(table["a"], np.where(table.index == 2500, np.nan, np.arange(3000) + 0.5))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("start,stop,a\n2024-01-01,2024-01-02,1\n", {}, "'start', 'stop'.*time="),
        ("time,a\n2024-01-01 10:00 BST,1\n", {}, "'BST'.*timezone="),
        ("Time (EST),a\n2024-01-01 10:00,1\n", {}, "'EST'.*timezone="),
        ("date,a\n1/12/2024,1\n1/13/2024,1\n", {"dayfirst": True}, "'1/13/2024'.*cannot be day"),
        ("time,a\n2024-01-01,1\n", {"timezone": "Mars/Olympus"}, "timezone must"),
        ("time,a\n2024-01-01,1\n", {"time": "when"}, "it has 'time', 'a'"),
        ("time,a\n2024-02-30,1\n", {}, "no time in 'time'"),
        ('time,a\n0,1\n1,"2\n2,3\n3,4\n', {}, "quotation mark"),
        ("time,a\n0,1,5\n1,2,5\n", {}, "2 names in its header"),
        ("time,a\n", {}, "no rows"),
    ],
)
def test_what_cannot_be_settled_is_named_with_the_way_out(read, text, options, message):
    with pytest.raises(wc.InputError, match=message):
        read(text, **options)
