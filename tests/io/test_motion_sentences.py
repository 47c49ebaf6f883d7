import gzip

import numpy as np
import pytest

import wavecore as wc
from sentences import MOTION, nmea, seapath_log, tss1_log


def signals(record):
    return np.c_[record.elevation, record.channels["roll"], record.channels["pitch"]]


def read(tmp_path, lines, **options):
    (tmp_path / "mru.log").write_text("\r\n".join(lines) + "\r\n")
    return wc.read_elevation(tmp_path / "mru.log", **options)


def test_a_real_seapath_heaves_up_with_its_antenna_and_keeps_the_time_of_its_sentences(data):
    path = data / "sensors" / "ship_seapath.nmea.gz"
    record = wc.read_elevation(path)
    assert (record.sample_rate, str(record.start)[:19]) == (1, "2014-08-07 00:00:00")
    lines = gzip.decompress(path.read_bytes()).splitlines()
    fixes = [line.split(b",") for line in lines if b"GGA" in line]
    height = [float(fix[9]) for fix in fixes[:200]]
    assert np.corrcoef(record.elevation[:200], height)[0, 1] > 0.9
    decoded = np.load(data / "sensors" / "ship.npz")
    for name in ("roll", "pitch"):
        known = np.isfinite(decoded[name])
        np.testing.assert_allclose(record.channels[name][known], decoded[name][known], atol=1e-5)


def test_the_example_in_novatels_manual_is_read(tmp_path):
    record = read(tmp_path, [":00FFCA -0003F-0325  0319"] * 3, sample_rate=1)
    assert signals(record)[0].tolist() == [-0.03, -3.25, 3.19]


def test_samples_between_two_time_sentences_are_spread_evenly(tmp_path):
    record = read(tmp_path, seapath_log())
    assert (record.sample_rate, str(record.start)) == (5, "2024-01-31 12:00:00+00:00")
    np.testing.assert_allclose(signals(record), MOTION)


@pytest.mark.parametrize("log", [seapath_log, tss1_log])
def test_a_garbled_sample_keeps_its_place_in_a_log_without_times(tmp_path, log):
    lines = [line for line in log() if "ZDA" not in line]
    lines[7] = lines[7][:-4]
    with pytest.raises(wc.InputError, match="sample_rate"):
        read(tmp_path, lines)
    expected = np.where(np.arange(len(MOTION))[:, None] == 7, np.nan, MOTION)
    np.testing.assert_allclose(signals(read(tmp_path, lines, sample_rate=5)), expected)


def test_a_loggers_stamps_time_a_log_that_has_no_others(tmp_path):
    lines = [
        f"MRU 2013/07/23 20:{i // 300:02d}:{i / 5 % 60:06.3f} POSMV {line}"
        for i, line in enumerate(tss1_log())
    ]
    record = read(tmp_path, lines[:9] + lines[10:])
    assert (record.sample_rate, str(record.start)) == (5, "2013-07-23 20:00:00+00:00")
    assert np.flatnonzero(np.isnan(record.elevation)).tolist() == [9]


def test_what_the_sensor_flags_is_missing(tmp_path):
    settling = tss1_log()
    settling[3] = settling[3].replace("F", "f")
    found = signals(read(tmp_path, settling, sample_rate=5))
    assert np.flatnonzero(np.isnan(found).any(axis=1)).tolist() == [3]
    lines = seapath_log()
    lines[3:4] = [nmea("PSXN,20,0,2,0,1"), lines[3], nmea("PSXN,20,0,0,0,0")]
    assert np.argwhere(np.isnan(signals(read(tmp_path, lines)))).tolist() == [[2, 0]]


def test_a_log_is_also_read_as_signals(tmp_path):
    read(tmp_path, seapath_log())
    assert list(wc.read_signals(tmp_path / "mru.log").channels) == ["heave", "roll", "pitch"]
