"""Timing, memory and tables for the benchmarks."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import wavecore as wc
from wavecore.waves.latency import cpu_name

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def use_one_native_blas_thread() -> None:
    """Restart so that the peers run on one thread, with the BLAS kernel made for this CPU."""
    forced = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1" or any(name in os.environ for name in forced):
        kept = {name: value for name, value in os.environ.items() if name not in forced}
        single = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        os.execve(sys.executable, [sys.executable, *sys.argv], kept | single)


def require_data() -> Path:
    if not DATA.is_dir():
        sys.exit("This benchmark reads the measured records in ../shared/data, which are absent.")
    return DATA


def fastest(work: Callable[[], object], budget: float = 0.3) -> float:
    """The shortest time of `work`, in seconds, over as many runs as fit in `budget` seconds."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """How far `work` raises the resident memory of a forked process."""
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()

    def measure() -> None:
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        try:
            work()
        finally:
            results.put(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)

    child = context.Process(target=measure)
    child.start()
    child.join()
    if child.exitcode != 0:
        raise RuntimeError("the measured work failed")
    return results.get() / (2**20 if sys.platform == "darwin" else 2**10)


def duration(seconds: float) -> str:
    scale, unit = next(
        ((s, u) for s, u in ((1, "s"), (1e-3, "ms")) if seconds >= 0.9995 * s), (1e-6, "µs")
    )
    return f"{seconds / scale:.3g} {unit}"


def print_machine() -> None:
    print(f"{cpu_name()}, {wc.simd.active()}\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row at a time."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
