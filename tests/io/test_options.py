"""What a file states is used, what is guessed is checked, and each option overrules its guess."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wavecore as wc
from wavecore._messages import kind_of
from wavecore.cli import main
from wavecore.io.text import _parser

T = np.arange(400) / 2
Z = (0.9 * np.sin(0.7 * T) + 0.4 * np.sin(1.13 * T)).round(3)
HOURS = pd.date_range("2024-01-31", periods=4, freq="h").strftime("%Y-%m-%d %H:%M")


def text(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, lineterminator="\n", **options)


def doubts(notes):
    return " ".join(note for note in notes if kind_of(note) == "doubtful")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("t~a\n0~1,5\n1~2\n", {"separator": "~", "decimal": ","}),
        ("t::a\n0::1.5\n1::2\n", {"separator": "::"}),
        ("t,a\nx,y\n7,8\n0,1.5\n1,2\n", {"header": 1, "first_row": 4}),
        ("t;a\n0;1,500\n1;2,000\n", {"decimal": ",", "header": 1}),
        ("t;a\n0;1,500\n1;2,000\n", {"decimal": ".", "units": "mm"}),
        ("t,a (m)\n0,150\n1000,200\n", {"units": {"a": "cm", "t": "ms"}}),
        ("t,site,a\n0,A,9\n0,B,1.5\n1,A,9\n1,B,2\n", {"station": "b"}),
        ("t,a\n00h00m00,1.5\n00h00m01,2\n", {"time_format": "%Hh%Mm%S"}),
    ],
)
def test_each_option_overrules_its_guess(write, content, options):
    assert wc.io.read_table(write(content), **options).squeeze().to_dict() == {0: 1.5, 1: 2}


def test_the_commands_take_the_same_options(tmp_path, capsys):
    rows = "".join(
        f"{int(t // 60):02}~{t % 60:04.1f}~A~{100 * z:.1f}\n" for t, z in zip(T, Z, strict=True)
    )
    (tmp_path / "a").write_text(f"波浪\n1~2~3~4\n{rows.replace('.', ',')}", "gbk")
    flags = "--encoding gbk --separator ~ --decimal , --header none --first-row 3 --units cm"
    flags += " --select-station A --time 1 --time 2 --column 4 --resample"
    assert main(["inspect", str(tmp_path / "a"), *flags.split(), "--time-format", "%M %S,%f"]) == 0
    printed = capsys.readouterr().out
    assert "Rate: 2 Hz, 400 samples" in printed
    assert "Hm0 2.7" in printed


@pytest.mark.parametrize(
    "options",
    [{"encoding": "utf-9"}, {"decimal": ";"}, {"header": 0}, {"units": "furlong"},
     {"separator": "(("}, {"first_row": 1, "header": 2}, {"time_format": "%Q"}],
)  # fmt: skip
def test_a_bad_option_is_named(write, options):
    with pytest.raises(wc.InputError) as caught:
        wc.read_elevation(write("t,z\n0,1\n1,2\n"), **options)
    assert caught.value.options[0] == next(iter(options))


@pytest.mark.parametrize(
    ("separator", "thousands"), [("\t", ","), (";", "."), (",", ","), (";", " ")]
)
def test_a_separator_of_thousands_is_no_decimal_mark(write, separator, thousands):
    cells = [f"{round(1000 * z):,}".replace(",", thousands) for z in Z]
    path = write(text({"z (mm)": cells, "n": range(400)}, sep=separator))
    assert_allclose(wc.read_elevation(path, sample_rate=2).elevation, Z)


@pytest.mark.parametrize("encoding", ["ascii", "utf-16", "cp1252"])
@pytest.mark.parametrize("zeros", [40, 4096])
def test_a_block_of_zeros_is_lost_data(tmp_path, encoding, zeros):
    whole = text({"t": T, "z": Z, "°C" if encoding != "ascii" else "C": 9})
    cut = whole.index("\n50.0,") + 8, whole.index("\n60.0,") + 8
    (tmp_path / "a").write_bytes(
        (whole[: cut[0]] + "\0" * zeros + whole[cut[1] :]).encode(encoding)
    )
    record = wc.read_elevation(tmp_path / "a")
    assert_array_equal(record.elevation, np.where((T >= 50) & (T <= 60), np.nan, Z))


@pytest.mark.parametrize(
    ("values", "fault"),
    [(np.full(400, 3.0), "is constant"), (T**2, "only rises"), (1000 * Z, "impossible sea")],
)
def test_a_column_with_no_waves_is_refused_if_guessed_and_else_doubted(write, values, fault):
    with pytest.raises(wc.InputError, match=f"'reading', .*{fault}.*column="):
        wc.read_elevation(write(text({"t": T, "reading": values})))
    assert fault in doubts(wc.read_elevation(write(text({"t": T, "eta": values}))).notes)
    chosen = wc.read_elevation(write(text({"t": T, "reading": values})), column="reading")
    assert fault in doubts(chosen.notes)


@pytest.mark.parametrize(
    "columns",
    [
        {"a": 9 * Z, "eta_2": Z, "eta_3": -Z},
        {"a": 9 * Z, "P1 elevation": Z},
        {"upwave": Z, "downwave": -0.8 * Z},
        {"probe1": Z, "load": 50 * Z},
        {"clock": T + 9, "WG1": Z},
        {"eta_raw": Z, "load": 50 * Z},
    ],
)
def test_the_one_plausible_elevation_is_taken(write, columns):
    record = wc.read_elevation(write(text({"t": T, **columns})))
    assert_array_equal(record.elevation, Z)
    assert not doubts(record.notes)


@pytest.mark.parametrize(
    "columns",
    [
        {"a": 0.1 * Z, "b": Z},
        {"load": Z, "eta_raw": Z},
        {"load": Z, "b (m)": Z},
        {"paddle": Z, "WG1": Z},
    ],
)
def test_unlike_candidates_are_refused(write, columns):
    with pytest.raises(wc.InputError, match=r"could be the elevation.*column="):
        wc.read_elevation(write(text({"t": T, **columns})))


def test_a_given_unit_serves_like_gauges_and_not_other_signals(write):
    path = write(text({"t": T, "WG1": 100 * Z, "WG2": 100 * Z, "roll": Z, "yaw (rad)": np.pi}))
    record = wc.read_elevation(path, units="cm")
    assert_allclose([record.elevation, record.channels["WG2"], record.channels["roll"]], [Z] * 3)
    assert_allclose(record.channels["yaw"], 180)


def test_uneven_times_are_interpolated_on_request(write):
    times = np.cumsum(0.25 + 0.05 * np.sin(np.arange(800) / 60))
    path = write(text({"t": times, "z": np.sin(0.7 * times)}))
    record = wc.read_elevation(path, resample=True, sample_rate=2)
    exact = np.sin(0.7 * (times[0] + np.arange(len(record)) / 2))
    assert_allclose(record.elevation, exact, atol=5e-3)


def test_stamps_that_only_scatter_leave_the_rows_even(write):
    times = T + np.random.default_rng(0).uniform(-0.17, 0.17, T.size)
    record = wc.read_elevation(write(text({"t": times, "z": Z})))
    assert record.sample_rate == 2
    assert_array_equal(record.elevation, Z)


@pytest.mark.parametrize(
    ("title", "columns", "hour"),
    [
        ("All times GMT+1\n", {}, 23),
        ("Data in NZST\n", {}, 12),
        ("Data exported at 10:00 CET\n", {}, 0),
        ("", {"timezone": "+02:00"}, 22),
        ("", {"tz_cd": "PDT"}, 7),
        ("", {"utc_offset": -3}, 3),
        ("", {"Tz": 6}, 0),
    ],
)
def test_a_zone_may_be_stated_in_a_title_or_a_column(write, title, columns, hour):
    frame = wc.read_seastate(write(title + text({"time": HOURS, "hs": 1.5, **columns})))
    assert frame.index[0].hour == hour


def test_a_given_rate_settles_stamps_that_show_none(write):
    path = write(text({"time": HOURS[0], "z": Z}))
    with pytest.raises(wc.InputError, match="give sample_rate="):
        wc.read_elevation(path)
    assert_array_equal(wc.read_elevation(path, sample_rate=2).elevation, Z)


@pytest.mark.parametrize(
    "flags", [{"hs_qc": [1, 4, 1, 1]}, {"Quality": ["good", "bad", "good", "suspect"]}]
)
def test_a_flag_that_says_bad_removes_its_value(write, flags):
    frame = wc.read_seastate(write(text({"time": HOURS, "hs": [1, 9, 2, 3], **flags})))
    assert_array_equal(frame["hs"], [1, np.nan, 2, 3])


def test_a_flag_of_unknown_meaning_is_only_noted(write):
    frame = wc.read_seastate(write(text({"time": HOURS, "hs": 1.5, "flag": [0, 0, 1, 0]})))
    assert frame["hs"].count() == 4
    assert "not applied" in doubts(frame.attrs["notes"])


@pytest.mark.parametrize(
    ("title", "header", "expected"),
    [
        ("", "Wave direction (going to)", 190),
        ("", "sea_surface_wave_to_direction", 190),
        ("Wave directions are those towards which they travel\n", "Dp", 190),
        ("Current direction is towards\n", "Dp", 10),
        ("", "Dp (deg relative to north)", 10),
    ],
)
def test_directions_are_those_that_waves_come_from(write, title, header, expected):
    frame = wc.read_seastate(write(title + text({"time": HOURS, "hs": 1.5, header: 10})))
    assert frame.iloc[0].tolist() == [1.5, expected]


def test_the_points_of_a_wide_table_are_never_mixed(write):
    path = write(text({"time": HOURS, "P1: Hs": 1, "P2: Hs": 2, "P2: Tp": 9}))
    with pytest.raises(wc.InputError, match="several columns that could be hs"):
        wc.read_seastate(path)
    assert wc.read_seastate(path, station="P2").iloc[0].to_dict() == {"hs": 2, "tp": 9}
    assert list(wc.read_seastate(path, columns={"P1: Hs": "hs"})) == ["hs"]


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [({"tp": 8}, "no significant wave height"), ({"hs": 9, "tp": 1.5}, "impossible sea")],
)
def test_a_doubtful_sea_state_gets_a_note(write, columns, doubt):
    assert doubt in doubts(wc.read_seastate(write(text({"time": HOURS, **columns}))).attrs["notes"])


@pytest.mark.parametrize("read", [wc.read_elevation, wc.read_seastate, wc.io.read_table])
def test_a_lack_of_memory_is_an_input_error(write, monkeypatch, read):
    def exhausted(*_, **__):
        raise pd.errors.ParserError("Error tokenizing data. C error: out of memory")

    monkeypatch.setattr(_parser.pd, "read_csv", exhausted)
    with pytest.raises(wc.InputError, match="not enough free memory") as caught:
        read(write("t,z\n0,1\n1,2\n"))
    assert caught.value.kind == "too large"
