import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import wavecore as wc


def test_raw_files_become_metres_with_flags_and_missing_files_as_gaps(tmp_path):
    (tmp_path / "b}2020-01-01T00h00Z.raw").write_text(" 0,  -67,  -37, -108\n 2, 5, 5, 5\n")
    (tmp_path / "b}2020-01-01T00h30Z.raw").write_text(" 0, -2047, 1, 1\n 0, 12, 1, 1\n")
    record = wc.read_elevation(tmp_path)
    assert record.start == pd.Timestamp("2020-01-01T00:00Z")
    assert (record.channels["east"][0], record.channels["north"][0]) == (1.08, -0.37)
    assert_array_equal(np.flatnonzero(np.isfinite(record.elevation)), [0, 2305])


def test_a_table_keeps_its_clock_across_missing_rows(tmp_path):
    (tmp_path / "a.csv").write_text("time_s,a,b\n0,1,5\n0.5,2,6\n1,3,7\n2,4,8\n")
    record = wc.read_elevation(tmp_path / "a.csv", column="b")
    assert (record.sample_rate, list(record.channels)) == (2, ["a"])
    assert_array_equal(record.elevation, [5, 6, 7, np.nan, 8])


def test_a_bare_column_needs_a_rate(tmp_path):
    (tmp_path / "a.txt").write_text("1\n2\n3\n")
    with pytest.raises(wc.InputError, match="sample_rate"):
        wc.read_elevation(tmp_path / "a.txt")
    assert_array_equal(wc.read_elevation(tmp_path / "a.txt", sample_rate=4).elevation, [1, 2, 3])
