"""The backtest beside real time, and the streaming processor beside a NumPy refit."""

import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import wavecore as wc
from common import (
    duration,
    fastest,
    peak_megabytes,
    print_machine,
    print_table,
    require_data,
    use_one_native_blas_thread,
)
from kernels import numpy_refit


def backtest_rows(record: wc.Record) -> Iterator[tuple[str, ...]]:
    def run(source: object, jobs: int = 1) -> None:
        if jobs == 1:
            wc.waves.backtest(wc.waves.Auto(), source, every=10)
            return
        with ProcessPoolExecutor(jobs) as pool:
            wc.waves.backtest(wc.waves.Auto(), source, every=10, executor=pool)

    run(record[:3000])
    day = record.replace(start=None)
    memory = [peak_megabytes(partial(run, [day] * days)) for days in (1, 4)]
    one, two = (fastest(partial(run, record, jobs), budget=8) for jobs in (1, 2))
    yield "One core", duration(one), f"{record.duration / one:,.0f}x real time"
    yield "Two processes", duration(two), f"{one / two:.2f}x one core"
    yield "Memory", f"{memory[0]:.0f} MB", f"{memory[1]:.0f} MB for four times the archive"


def stream_rows(record: wc.Record, refit: float) -> Iterator[tuple[str, ...]]:
    for channels in ([], list(record.channels)):
        samples = np.column_stack([record.elevation, *(record.channels[name] for name in channels)])
        live = wc.Processor(record.sample_rate, channels=channels)
        live.push(samples[:4000])

        def stream(live: wc.Processor = live, rows: np.ndarray = samples[4000:6048]) -> None:
            for row in rows:
                live.push(row)
                live.forecast()

        each = fastest(stream, budget=1) / 2048
        yield (
            f"Push and forecast, {1 + len(channels)} signal(s)",
            duration(each),
            f"{refit / each:.0f}x",
        )


def print_c_benchmark() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program, library = Path(folder, "processor"), wc.get_library_dir()
        source = Path(__file__).with_name("processor.c")
        link = [f"-L{library}", f"-Wl,-rpath,{library}", "-lwavecore", "-lm"]
        subprocess.run(
            ["cc", "-O2", f"-I{wc.get_include()}", source, "-o", program, *link], check=True
        )
        subprocess.run([program], check=True)


if __name__ == "__main__":
    use_one_native_blas_thread()
    print_machine()
    waverider = wc.read_elevation(require_data() / "elevation" / "datawell-raw")
    print_table(("Backtest", "Takes", "That is"), backtest_rows(waverider))
    rival = fastest(partial(numpy_refit, waverider.elevation[:1152], 42, 76))
    print(f"A NumPy refit of order 42, with its 60 s forecast, takes {duration(rival)}.\n")
    print_table(("From Python", "Mean", "Faster than that refit"), stream_rows(waverider, rival))
    print_c_benchmark()
