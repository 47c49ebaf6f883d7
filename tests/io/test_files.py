import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io

import wavecore as wc
from wavecore.io import files

TABLE = ("t,z\n" + "".join(f"{i},{np.sin(i):.4f}\n" for i in range(3000))).encode()
readers = pytest.mark.parametrize("read", [wc.read_elevation, wc.read_seastate, wc.io.read_table])


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return data.getvalue()


def saved(save):
    data = io.BytesIO()
    save(data, np.sin(np.arange(3000)))
    return data.getvalue()


def names(folder, *given):
    for name in given:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    return [path.name for path in wc.io.list_files([folder, folder / given[0]])]


def test_files_are_listed_once_in_name_order_without_strays(tmp_path):
    found = names(tmp_path, "run10.csv", "run9.CSV", "z/a.raw.gz", ".a.csv", "a.png", "README.txt")
    assert found == ["run9.CSV", "run10.csv", "a.raw.gz"]


def test_dates_in_the_names_set_the_order(tmp_path):
    assert names(tmp_path, "a_20240201.csv", "b_2024-01-31T23h30Z.raw")[0][0] == "b"


def test_a_spotter_card_gives_its_motion_files(tmp_path):
    assert names(tmp_path, "0001_FLT.CSV", "0001_LOC.CSV", "0001_SYS.CSV") == ["0001_FLT.CSV"]


@readers
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (bytes(5000), "is empty"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (gzip.compress(TABLE)[:-500], "cut short"),
        (zipped(a=TABLE)[:-500], "cut short"),
        (gzip.compress(tarfile.TarInfo("a.csv").tobuf() + TABLE), "tar archive"),
        (zipped(), "empty archive"),
        (b"<html><body>Not found</body></html>\n", "no rows of numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_without_data_says_why(tmp_path, read, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(wc.InputError, match=message):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "save",
    [np.save, np.savez, lambda file, z: scipy.io.savemat(file, {"z": z}, do_compression=True)],
)
@pytest.mark.parametrize("kept", [20, 150, -100])
def test_a_cut_array_file_says_so(tmp_path, save, kept):
    (tmp_path / "a").write_bytes(saved(save)[:kept])
    with pytest.raises(wc.InputError, match="cut short"):
        wc.read_elevation(tmp_path / "a", sample_rate=2)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(bytes(200_000)),
        gzip.compress(bytes(60_000)) * 2,
        zipped(a=bytes(60_000), b=bytes(60_000)),
        zipped(a=gzip.compress(TABLE * 2), b=gzip.compress(TABLE * 2)),
        saved(lambda file, z: np.savez_compressed(file, np.zeros(50_000))),
        saved(lambda file, z: scipy.io.savemat(file, {"z": np.zeros(50_000)}, do_compression=True)),
    ],
    ids=["gzip", "members", "zip", "nested", "npz", "mat"],
)
def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, content):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(wc.InputError, match="more than 100,000 bytes"):
        wc.read_elevation(tmp_path / "a")


def test_an_array_of_objects_is_never_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]))
    with pytest.raises(wc.InputError, match="objects"):
        wc.read_elevation(tmp_path / "a.npy", sample_rate=2)


@readers
def test_a_path_that_leads_nowhere_is_named(tmp_path, read):
    for path, message in (
        (tmp_path / "a", "no file or"),
        (tmp_path, "has no file"),
        ([], "empty"),
        (3, "int"),
        (np.zeros(3), "array"),
    ):
        with pytest.raises(wc.InputError, match=message):
            read(path)


def test_a_stray_file_among_others_is_passed_over_and_noted(tmp_path):
    (tmp_path / "all.zip").write_bytes(zipped(a=TABLE, log="started\n"))
    record = wc.read_elevation(tmp_path)
    assert len(record) == 3000
    assert "Passed over 'log.csv'" in record.notes[-1]


def test_every_measured_file_is_read_or_says_why_not(data):
    refused = []
    for folder, read in (("elevation", wc.read_elevation), ("seastate", wc.read_seastate)):
        for path in wc.io.list_files(p for p in (data / folder).rglob("*") if p.is_file()):
            try:
                read(path)
            except wc.InputError as error:
                refused.append((path.name, "no wave heights" in str(error)))
    assert sorted(refused) == [("028p0_d24_rt.nc", True), ("44014h2013.txt.gz", True)]
