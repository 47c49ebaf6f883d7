import re
import runpy
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavecore as wc
from wavecore.ensemble import swan

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "swan_ensemble.py"
SAMPLES = Path(__file__).parent / "swan_output"
needs_swan = pytest.mark.skipif(shutil.which("swan.exe") is None, reason="swan.exe is not found")

# Stands in for SWAN: it writes the height in INPUT times the number in depth.bot.
MOCK = f"""#!{sys.executable} -IS
import time
action, height = open("INPUT").read().split()[:2]
if action == "hang":
    time.sleep(60)
if action == "crash":
    raise SystemExit(3)
if action == "refuse":
    open("Errfile", "w").write("Severe error     : No value for variable PER")
if action != "silent":
    value = float(height) * float(open("depth.bot").read())
    open("out.tab", "w").write(f"% Hsig Dir\\n% [m] [degr]\\n{{value}} 270\\n-9.0 -999.0\\n")
open("norm_end", "w")
"""
TEMPLATE = "{action} {hs:.2f} {time} 'depth.bot'\n$ a comment on {anything}\n"


def cases(actions=("run", "run")):
    times = pd.to_datetime(["2024-01-01T01:00+01:00", "2024-01-01T04:00+01:00"]).repeat(
        len(actions)
    )
    members = [f"m{i}" for i in range(len(actions))] * 2
    return pd.DataFrame(
        {
            "time": times,
            "member": members,
            "action": [*actions] * 2,
            "hs": 1.0 + np.arange(len(times)),
        }
    )


@pytest.fixture
def run(tmp_path):
    program, depth = tmp_path / "mock swan", tmp_path / "depth.bot"
    program.write_text(MOCK)
    program.chmod(0o755)
    depth.write_text("10")

    def call(table, template=TEMPLATE, **options):
        options = {"files": [depth], "executable": program} | options
        return swan.run(template, table, tmp_path / "runs", **options)

    return call


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_each_case_runs_in_its_own_folder_on_any_executor(run, tmp_path, pool):
    with pool(1) as executor:
        runs = run(cases(), executor=executor)
    expected = [[[10, 20], [np.nan] * 2], [[30, 40], [np.nan] * 2]]
    np.testing.assert_array_equal(runs.table("out.tab", "Hsig"), expected)
    written = (tmp_path / "runs" / "20240101T030000-m1" / "INPUT").read_text()
    assert written == "run 4.00 20240101.030000 'depth.bot'\n$ a comment on {anything}\n"


def test_a_restart_keeps_finished_runs_unless_their_inputs_changed(run, tmp_path):
    run(cases().iloc[:3])
    changed = cases().assign(hs=[1, 7, 3, 4])
    assert run(changed).cases["status"].tolist() == ["kept", "ran", "kept", "ran"]
    (tmp_path / "depth.bot").write_text("2")
    np.testing.assert_array_equal(run(changed).table("out.tab", "Hsig")[:, 0], [[2, 14], [6, 8]])


def test_failed_members_are_reported_left_out_and_tried_again(run):
    table = cases(["run", "crash", "refuse", None])
    with pytest.warns(wc.ForecastWarning, match="6 of 8 SWAN runs failed"):
        runs = run(table)
    assert runs.failures["reason"].tolist()[:2] == [
        "SWAN exited with code 3",
        "SWAN did not finish: Severe error : No value for variable PER",
    ]
    heights = runs.table("out.tab", "Hsig")[:, 0]
    assert wc.ensemble.Auto(4).predict(heights).tolist() == [10, 50]
    assert run(table.assign(action="run")).failures.empty


def test_a_run_is_stopped_at_the_time_limit(run):
    with pytest.warns(wc.ForecastWarning, match="time limit of 0.2 s"):
        runs = run(cases(["hang"]).iloc[:1], timeout=0.2)
    with pytest.raises(wc.InputError, match="all failed"):
        runs.table("out.tab", "Hsig")


def test_a_run_without_its_output_is_reported_and_left_out(run):
    runs = run(cases(["run", "silent"]))
    with pytest.warns(wc.ForecastWarning, match=r"2 run\(s\) are left out"):
        assert np.isnan(runs.table("out.tab", "Hsig")[..., 1]).all()


def test_a_users_own_folder_is_never_emptied(run, tmp_path):
    own = tmp_path / "runs" / "20240101T000000-m0" / "notes.txt"
    own.parent.mkdir(parents=True)
    own.touch()
    with pytest.raises(wc.InputError, match="not one of wavecore's runs"):
        run(cases())
    assert own.exists()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (cases().assign(member="../up"), {}, "cannot name a folder"),
        (cases().assign(member="same"), {}, "twice"),
        (cases().assign(action="run\nSTOP"), {}, "plain text"),
        (cases().drop(columns="hs"), {}, "add that column"),
        (cases(), {"template": "INPUT"}, "text of an INPUT file"),
        (cases(), {"template": "{action:.2f}"}, "does not suit"),
        (cases(), {"executable": "/absent/swan.exe"}, "install SWAN"),
        (cases(), {"files": ["absent.bot"]}, "not a file"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(run, tmp_path, table, options, message):
    with pytest.raises(wc.InputError, match=message):
        run(table, **options)
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize("read", [swan.read_table, swan.read_block])
def test_a_missing_output_file_is_named(read, tmp_path):
    with pytest.raises(wc.InputError, match=r"there is no file .*absent"):
        read(tmp_path / "absent")


def test_tables_with_and_without_a_header_agree(data):
    table = swan.read_table(data / "swan" / "points_header.tab")
    bare = swan.read_table(data / "swan" / "points_noheader.tab", columns=list(table))
    np.testing.assert_allclose(table, bare, rtol=5e-4)
    assert table["Hsig"][0] == 2.97589
    assert table.iloc[3].notna().tolist() == [True] * 2 + [False] * 9


def test_the_three_kinds_of_block_agree(data):
    matlab = swan.read_block(data / "swan" / "fields.mat", layout=3)
    names = ["HSIGN", "TM02", "DIR"]
    bare = swan.read_block(
        data / "swan" / "hs_tm02_dir_noheader.blk", layout=3, shape=(36, 70), quantities=names
    )
    (printed,) = swan.read_block(data / "swan" / "hs_header.blk").values()
    assert matlab["Yp"][-1, 30] > matlab["Yp"][-2, 30]
    np.testing.assert_allclose(bare["HSIGN"], matlab["Hsig"], atol=1e-3)
    np.testing.assert_allclose(bare["DIR"], matlab["Dir"], atol=0.1)
    np.testing.assert_allclose(printed, matlab["Hsig"], atol=0.0051)


def test_a_block_starts_at_the_lowest_y_whatever_its_layout(tmp_path):
    path = tmp_path / "hs.blk"
    path.write_text("1 2 3\n4 5 -0.9000E+01\n")
    top_first = swan.read_block(path, layout=1, shape=(2, 3), quantities=["HS"])["HS"]
    np.testing.assert_array_equal(top_first, [[4, 5, np.nan], [1, 2, 3]])
    with pytest.raises(wc.InputError, match="one more point than meshes"):
        swan.read_block(path, layout=1, shape=(1, 2), quantities=["HS"])
    with pytest.raises(wc.InputError, match="layout"):
        swan.read_block(path, shape=(2, 3), quantities=["HS"])


def test_a_printed_block_that_may_have_overflowed_gets_a_warning(tmp_path):
    path = tmp_path / "hs.blk"
    path.write_text(
        "% Run:1 Frame: G **  Height  , Unit:  0.1000E-01 m\n    1 990.****\n    0  12.950.\n"
    )
    with pytest.warns(UserWarning, match="above 9.99"):
        np.testing.assert_allclose(swan.read_block(path)["Height"], [[0.12, 9.5], [9.9, np.nan]])


def test_dry_points_are_missing_whatever_their_mark_or_unit():
    everything = swan.read_table(SAMPLES / "all.tab")
    assert everything.iloc[0].drop("Setup").notna().all()  # The run computed no set-up.
    assert everything.iloc[1][["Hsig", "Ubot", "DrPT01", "HsPT06", "Biph", "Qb"]].isna().all()
    assert everything.iloc[1][["Xp", "X-Windv", "Botlev"]].tolist() == [3000, 8, -2]
    np.testing.assert_array_equal(swan.read_table(SAMPLES / "excv.tab")["Hsig"], [1.71999, np.nan])
    scaled = swan.read_block(SAMPLES / "unit.blk", layout=3, shape=(3, 4), quantities=["HSIGN"])
    np.testing.assert_array_equal(scaled["HSIGN"][1], [206.4, 172, 157, np.nan])


def test_an_indexed_table_loses_its_row_numbers():
    table = swan.read_table(SAMPLES / "indexed.tab")
    np.testing.assert_array_equal(table[["Hsig", "Tm02"]], [[1.71999, 6.7872], [np.nan, np.nan]])


def test_a_printed_block_may_have_wider_fields_or_several_panels():
    (printed,) = swan.read_block(SAMPLES / "ndec6_header.blk").values()
    np.testing.assert_allclose(printed, np.loadtxt(SAMPLES / "ndec6_noheader.blk"), atol=0.005)
    (wide,) = swan.read_block(SAMPLES / "wide_header.blk").values()
    assert wide.shape == (2, 161)
    np.testing.assert_allclose(wide[:, [0, 151, 160]], [[2.06, 1.33, 1.32]] * 2)


def test_a_map_is_found_with_or_without_the_time_in_its_name():
    maps = swan.read_block(SAMPLES / "nonstationary.mat", layout=3)
    assert list(maps) == ["Hsig"]
    assert maps["Hsig"][1, 1] == maps["Hsig_20240131_060000"][1, 1] == pytest.approx(1.7199873)


@pytest.fixture
def one_process(monkeypatch):
    """Keeps a build with Open MPI from looking for a network."""
    monkeypatch.setenv("OMPI_MCA_pml", "ob1")
    monkeypatch.setenv("OMPI_MCA_btl", "self")


@needs_swan
@pytest.mark.usefixtures("one_process")
def test_real_swan_reports_a_bad_command(tmp_path):
    with pytest.warns(wc.ForecastWarning, match="Illegal keyword"):
        swan.run("PROJECT 'p' '1'\n{action}\nCOMPUTE\nSTOP", cases(["BOGUS"]).iloc[:1], tmp_path)


@needs_swan
@pytest.mark.usefixtures("one_process")
def test_the_example_beats_the_unperturbed_forecast_on_real_swan(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path), "--steps", "3"])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    printed = capsys.readouterr().out
    assert "15 members: 45 ran)" in printed
    assert "a SWAN run too" in printed
    mix, unperturbed = map(float, re.findall(r"[\d.]+", printed.partition("last map:")[2]))
    assert mix < 0.5 * unperturbed
