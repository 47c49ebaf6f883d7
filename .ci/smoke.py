"""A new user's first minutes, in an environment that has wavecore and none of its extras."""

import importlib.util
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import wavecore as wc


def command(*arguments: object, text: str = "") -> subprocess.CompletedProcess[str]:
    line = [sys.executable, "-m", "wavecore", *map(str, arguments)]
    return subprocess.run(line, input=text, capture_output=True, text=True, check=False)


def expect(holds: bool, what: object) -> None:
    if not holds:
        sys.exit(f"smoke test failed: {what}")


def main(folder: Path) -> None:
    expect("site-packages" in wc.__file__, f"{wc.__file__} is not an installed copy")
    expect(Path(wc.get_include(), "wavecore", "wavecore.h").is_file(), "the header is missing")
    expect(any(Path(wc.get_library_dir()).glob("*wavecore*.*")), "the library is missing")
    sea, table = wc.waves.simulate(1200), folder / "sea.csv"
    rows = np.column_stack([np.arange(len(sea)) / 2, sea.elevation])
    np.savetxt(table, rows, delimiter=",", header="time,elevation", comments="")
    for arguments in (
        ["demo"],
        ["forecast", table],
        ["backtest", table],
        ["inspect", table],
        ["bench", "--seconds", 0.1],
    ):
        result = command(*arguments)
        expect(result.returncode == 0, result.stderr)
    result = command(
        "stream", "--sample-rate", 2, "--every", 600, text="\n".join(map(str, sea.elevation))
    )
    expect(json.loads(result.stdout.splitlines()[-1])["status"] == "good", result.stderr)

    for extra, package, use in (
        ("plot", "matplotlib", lambda: wc.plot.forecast),
        ("neural", "torch", lambda: wc.waves.SlowAmplitude(dynamics="lstm").fit(sea)),
        ("netcdf", "netCDF4", lambda: wc.read_elevation(folder / "a.nc")),
        ("learn", "sklearn", lambda: wc.seastate.LagSearch()),
    ):
        expect(importlib.util.find_spec(package) is None, f"{package} is installed")
        (folder / "a.nc").write_bytes(b"CDF\x01" + bytes(100))
        try:
            use()
        except wc.MissingExtraError as error:
            expect(f'pip install ".[{extra}]"' in str(error), error)
        else:
            expect(False, f"{extra} raised nothing")
    result = command("backtest", table, "--scheduler", "tcp://127.0.0.1:1")
    expect(result.returncode == 2 and ".[cluster]" in result.stderr, result.stderr)
    print(f"smoke test passed: wavecore {wc.__version__} with {wc.simd.active()}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
