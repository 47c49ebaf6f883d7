"""Reading text files beside pandas.read_csv, and what quality control costs and removes."""

import gzip
import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wavecore as wc
from common import duration, fastest, print_machine, print_table, require_data

BLANKS = {"sep": r"\s+"}
# path: what pandas must be told to split the same cells. It parses no dates.
FILES = {
    "elevation/spotter/0026_FLT.CSV.gz": {"skiprows": 1, "header": None},
    "elevation/spotter/displacement.csv.gz": {},
    "elevation/tables/marin_tank.csv.gz": {},
    "elevation/tables/anglet.csv": {},
    "elevation/tables/sea.dat": BLANKS | {"header": None},
    "elevation/tables/swift_array.csv": {},
    "elevation/tables/draupner.csv": {},
    "elevation/datawell-raw/buoy}2005-07-01T00h00Z.raw": {"header": None},
    "seastate/ndbc/44025h2025.txt.gz": BLANKS | {"skiprows": [1]},
    "seastate/ndbc/42040h1996.txt.gz": BLANKS,
    "seastate/cco/Bdf_waves2016.txt.gz": {"sep": "\t"},
    "seastate/other/mooloolaba_kaggle_2017-01_2019-06.csv.gz": {},
    "seastate/other/sample_IrishSmartBuoy.csv.gz": {"skiprows": [1]},
    "seastate/other/spotter_20210929.csv.gz": {},
}


def traced_megabytes(work: Callable[[], object]) -> float:
    """The peak of what Python and NumPy allocate, without the buffers of the pandas tokeniser."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(name: str, path: Path, read: Callable[[Path], object], options: dict) -> list[str]:
    ours, theirs = partial(read, path), partial(pd.read_csv, path, **options)
    times = np.min([(fastest(ours, 0.15), fastest(theirs, 0.15)) for _ in range(3)], axis=0)
    size = path.stat().st_size / 1e6
    return [
        name,
        f"{size:.2g} MB",
        duration(times[0]),
        f"{times[0] / times[1]:.2f}",
        f"{traced_megabytes(ours) / size:.1f}",
    ]


def reading(folder: Path) -> Iterator[list[str]]:
    """Files are unpacked first: the time that both sides spend in gzip would flatter the ratio."""
    for name, options in FILES.items():
        packed = require_data() / name
        path = folder / packed.name.removesuffix(".gz")
        data = packed.read_bytes()
        path.write_bytes(gzip.decompress(data) if packed.suffix == ".gz" else data)
        read = wc.read_elevation if name.startswith("elevation") else wc.read_seastate
        yield compare(path.name, path, read, options)
    z = wc.waves.simulate(500_000).elevation.round(3)
    times = np.datetime64("2024-01-01", "ms") + 500 * np.arange(z.size)
    path = folder / "simulated.csv"
    pd.DataFrame({"time": times.astype(str), "z": z}).to_csv(path, index=False)
    yield compare("a million dated rows, simulated", path, wc.read_elevation, {})


def cleaning() -> Iterator[list[str]]:
    for name in (
        "datawell-raw",
        "cdip/067p1_xy.nc",
        "spotter/displacement.csv.gz",
        "spotter/0005_FLT.csv",
        "spotter/0026_FLT.CSV.gz",
        "tables/anglet.csv",
        "tables/draupner.csv",
        "tables/marin_tank.csv.gz",
    ):
        record = wc.read_elevation(require_data() / "elevation" / name)
        removed = (wc.quality.flags(record) > wc.quality.Flag.MISSING).sum()
        seconds = fastest(partial(wc.quality.flags, record), 0.1)
        yield [
            name,
            f"{record.sample_rate:.3g} Hz",
            f"{len(record):,}",
            f"{removed:,}",
            f"{1e9 * seconds / len(record):.0f} ns",
        ]


def after_a_jump() -> Iterator[list[str]]:
    """Forecasts from 20 simulated seas, with and without a jump of 3 Hs that `wc.clean` leaves."""
    seas = [wc.waves.simulate(2400, seed=seed) for seed in range(20)]
    for seconds in (60, 150, 300):
        rows = []
        for sea in seas:
            hs, z = 4 * sea.elevation.std(), sea.elevation.copy()
            z[-round(seconds * sea.sample_rate) :] += 3 * hs
            both = [wc.waves.forecast(wc.clean(r), 30) for r in (sea, sea.replace(elevation=z))]
            chances = [each.exceedance_probability(crest=0.75 * hs, within=30) for each in both]
            rows.append([*chances, both[1].status == "good"])
        without, jumped, good = np.mean(rows, axis=0)
        yield [f"{seconds} s", f"{without:.2f}", f"{jumped:.2f}", f"{good:.0%}"]


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        header = ["File", "Size", "Time", "Time / `read_csv`", "Peak memory / size"]
        print_table(header, reading(Path(scratch)))
    print_table(["Record", "Rate", "Samples", "Removed", "Time per sample"], cleaning())
    header = ["Since the jump", "Crest above 0.75 Hs, no jump", "With the jump", "Status good"]
    print_table(header, after_a_jump())
