import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import wavecore as wc
from wavecore import storage

SAVED = Path(__file__).parent / "saved"
KINDS = ["Auto", "ExponentiatedGradient", "Ridge"]
# The saved aggregators have lead_steps=2, and ran over the first 40 steps of `series`.
RECORDED = {
    "Auto": [2.9727167124, 2.6242642308, 1.7142139277],
    "ExponentiatedGradient": [2.9752273067, 2.6328290133, 1.8370981388],
    "Ridge": [2.9536913357, 2.6089416596, 1.814745265],
}


def series():
    t = np.arange(50)[:, None] + [0, 17]
    truth = 2 + np.sin(t / 5) + 0.05 * np.sin(t * t)
    return truth[..., None] * [0.9, 1.1, 1.3] + 0.1 * np.cos(t[..., None] * [1, 2, 3]), truth


@pytest.fixture
def path(tmp_path):
    wc.save(wc.ensemble.Ridge(3), tmp_path / "mix.zip")
    return tmp_path / "mix.zip"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        entries = {each: archive.read(each) for each in archive.namelist()}
    entries[name] = change(entries[name])
    with zipfile.ZipFile(path, "w") as archive:
        for each, content in entries.items():
            archive.writestr(each, content)


def as_npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_aggregator_carries_on_exactly(kind, path):
    x, y = series()
    mix = getattr(wc.ensemble, kind)(3, lead_steps=2)
    mix.run(x[:40], y[:40])
    mix.labels["site"] = "Baía"
    wc.save(mix, path)
    loaded = wc.load(path)
    assert (repr(loaded), loaded.labels) == (repr(mix), {"site": "Baía"})
    np.testing.assert_array_equal(*(m.run(x[40:], y[40:]).interval() for m in (mix, loaded)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_of_format_1_loads_and_predicts_the_recorded_numbers(kind):
    x, y = series()
    result = wc.load(SAVED / f"ensemble.{kind}.v1.zip").run(x[40:], y[40:])
    got = [result.prediction[0, 0], result.prediction[-1, 1], result.interval()[1][-1, 0]]
    np.testing.assert_allclose(got, RECORDED[kind], rtol=1e-7)


def test_every_type_of_value_comes_back(path, monkeypatch):
    values = [None, True, 2**70, -0.1, np.inf, np.nan, "é\n", {"kind": "x", "dict": [1]}]
    arrays = [np.zeros((0, 2)), np.array(3, ">i2"), np.eye(2, 3, dtype="f4").T, np.array([1j])]
    state = {"values": tuple(values), "arrays": arrays, "inner": wc.ensemble.Auto(2)}
    monkeypatch.setattr(wc.ensemble.Ridge, "_state", lambda self: state)
    monkeypatch.setattr(wc.ensemble.Ridge, "_restore", lambda state: state)
    wc.save(wc.ensemble.Ridge(1), path)
    loaded = wc.load(path)
    assert repr(loaded["values"]) == repr(values)
    assert isinstance(loaded["inner"], wc.ensemble.Auto)
    for got, expected in zip(loaded["arrays"], arrays, strict=True):
        assert (got.tolist(), got.dtype.name) == (expected.tolist(), expected.dtype.name)
        assert got.flags.writeable


def test_a_cut_or_altered_file_is_refused_or_loads_unchanged(path):
    whole, state = path.read_bytes(), wc.load(path)._stored
    for i in range(0, len(whole), 3):
        path.write_bytes(whole[:i])
        with pytest.raises(wc.InputError, match="is damaged"):
            wc.load(path)
        path.write_bytes(whole[:i] + bytes([whole[i] ^ 0x55]) + whole[i + 1 :])
        try:
            loaded = wc.load(path)
        except wc.InputError:
            continue
        np.testing.assert_array_equal(loaded._stored, state)


@pytest.mark.parametrize(
    "change",
    [
        lambda stored: stored[:-1],
        lambda stored: np.r_[stored[:-1], np.nan],
        lambda stored: np.r_[stored[:2], 4, stored[3:]],
        lambda stored: np.r_[stored[:9], -1, stored[10:]],
        lambda stored: stored.astype(object),
        lambda stored: wc.ensemble.Auto(3)._stored,
    ],
)
def test_a_state_that_makes_no_sense_is_refused(path, change):
    rewrite(path, "arrays/0.npy", lambda old: as_npy(change(np.load(io.BytesIO(old)))))
    with pytest.raises(wc.InputError, match="is damaged"):
        wc.load(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "needs a newer wavecore: its format is version 2"),
        ({"object": {"kind": "waves.Future", "state": None}}, "needs a newer wavecore"),
        ({"object": {"kind": "ensemble.Ridge", "state": {"dict": {}}}}, "'stored' is missing"),
        (
            {"object": {"kind": "ensemble.Ridge.v99", "state": None}},
            "needs a newer wavecore: its Ridge is of version 99",
        ),
        ({"object": {"kind": "ensemble.Ridge.v0", "state": None}}, "is damaged"),
        ({"object": 3}, "names no model"),
    ],
)
def test_a_newer_or_senseless_index_gets_a_clear_error(path, change, message):
    rewrite(path, "wavecore.json", lambda old: json.dumps(json.loads(old) | change))
    with pytest.raises(wc.InputError, match=message):
        wc.load(path)


def test_an_older_state_is_migrated_one_version_at_a_time(path, monkeypatch):
    ridge = wc.ensemble.Ridge
    monkeypatch.setattr(ridge, "_state", lambda self: {"steps": []})
    monkeypatch.setattr(ridge, "_restore", lambda state: state)
    monkeypatch.setattr(ridge, "_migrate", lambda state, old: {"steps": [*state["steps"], old]})
    for saved, steps in ((1, [1, 2]), (2, [2]), (3, [])):
        monkeypatch.setattr(ridge, "_VERSION", saved)
        wc.save(ridge(1), path)
        monkeypatch.setattr(ridge, "_VERSION", 3)
        assert wc.load(path) == {"steps": steps}


@pytest.mark.parametrize("file", sorted(SAVED.glob("*.zip")), ids=lambda file: file.name)
def test_every_saved_kind_survives_a_pickle(file, path):
    def contents(model):
        wc.save(model, path)
        with zipfile.ZipFile(path) as archive:
            return [archive.read(name) for name in archive.namelist()]

    model = wc.load(file)
    model.site = "Baía"
    copy = pickle.loads(pickle.dumps(model))
    assert (contents(copy), copy.site) == (contents(model), "Baía")


def test_a_file_over_the_limit_is_neither_written_nor_read(path, monkeypatch):
    before = path.read_bytes()
    monkeypatch.setattr(storage, "MAX_BYTES", 100)
    for call in (lambda: wc.load(path), lambda: wc.save(wc.ensemble.Auto(2), path)):
        with pytest.raises(wc.InputError, match="limit"):
            call()
    assert path.read_bytes() == before


def test_a_failed_write_leaves_the_old_file_whole(path, monkeypatch):
    def disk_full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array", disk_full)
    with pytest.raises(wc.InputError, match="No space left"):
        wc.save(wc.ensemble.Auto(2), path)
    assert isinstance(wc.load(path), wc.ensemble.Ridge)
    assert list(path.parent.iterdir()) == [path]


def test_saving_over_a_file_keeps_its_permissions(path):
    path.chmod(0o640)
    before = path.stat().st_mode
    wc.save(wc.ensemble.Ridge(2), path)
    assert path.stat().st_mode == before


def test_swapped_arguments_and_a_missing_file_are_named(path):
    with pytest.raises(wc.InputError, match=r"save\(model, path\)"):
        wc.save(path, wc.ensemble.Auto(2))
    with pytest.raises(wc.InputError, match="cannot read"):
        wc.load(path.with_name("absent.zip"))


def test_a_state_from_c_is_pointed_to_its_reader(tmp_path):
    (tmp_path / "state").write_bytes(wc.Processor(2).to_bytes())
    with pytest.raises(wc.InputError, match="from_bytes"):
        wc.load(tmp_path / "state")
