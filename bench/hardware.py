"""The wave kernels on each instruction set, on two threads, and as a share of the FMA peak."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import problems as p
import wavecore as wc
from common import duration, fastest, print_machine, print_table, use_one_native_blas_thread
from compiled import fma_peak
from operations import LEGEND, counted
from peers import Absent
from turns import ROUNDS, TURN, in_turns

SETS = [name for name in wc.simd.available() if name != "emulated512"]
Row = tuple[str, ...]


def numbers(result: Any) -> np.ndarray:
    """What to compare. Rounding may send a frequency fit elsewhere, so there it is the cost."""
    if isinstance(result, wc.waves.Forecast):
        return result.mean
    return np.asarray(getattr(result, "cost", result))


def difference(results: list[Any]) -> str:
    """The largest difference from the first result, as a share of its largest value."""
    stack = np.array([numbers(result) for result in results])
    largest = np.abs(stack - stack[0]).max() / np.abs(stack[0]).max()
    return f"{largest:.0e}" if largest else "none"


def set_rows(given: p.Problems) -> Iterator[Row]:
    """The sets take turns too. Switching is not timed, as it costs a share of a short kernel."""
    for kernel, call in given.calls.items():
        times, results = dict.fromkeys(SETS, np.inf), {}
        for name in SETS * ROUNDS:
            with wc.simd.use(name):
                results[name] = call()
                times[name] = min(times[name], fastest(call, TURN))
        gain = times[SETS[-1]] / times[SETS[0]]
        yield (
            kernel,
            *map(duration, times.values()),
            f"{gain:.1f}x",
            difference([*results.values()]),
        )


def thread_rows(given: p.Problems) -> Iterator[Row]:
    """Only these kernels take `threads`."""
    for kernel in (p.SAME_STARTS, p.GUIDED, p.LSQ, p.DMD, p.PIPELINE):
        calls = [partial(given.calls[kernel], threads=threads) for threads in (1, 2)]
        one, two = in_turns(calls)
        yield (
            kernel,
            duration(one),
            duration(two),
            f"{one / two:.2f}x",
            difference([call() for call in calls]),
        )


def print_peak_shares(given: p.Problems) -> None:
    try:
        peak = fma_peak()
    except Absent as install:
        print(f"The probe of the FMA peak is absent: `{install}`")
        return
    names, works, formulas, counts = zip(*counted(given), strict=True)
    rates = np.divide(counts, in_turns(works))
    peak = max(peak, fma_peak())
    print(f"One core's measured FMA peak is {peak / 1e9:.1f} GFLOP/s in double precision.\n")
    print_table(
        ("Kernel", "Operations counted", "GFLOP/s", "Share of the peak"),
        (
            (name, formula, f"{rate / 1e9:.1f}", f"{rate / peak:.0%}")
            for name, formula, rate in zip(names, formulas, rates, strict=True)
        ),
    )
    print(LEGEND)


if __name__ == "__main__":
    use_one_native_blas_thread()
    print_machine()
    given = p.Problems()
    print_table(("Kernel", *SETS, f"{SETS[0]} over {SETS[-1]}", "Difference"), set_rows(given))
    print_table(
        ("Kernel", "One thread", "Two threads", "Speed-up", "Difference"), thread_rows(given)
    )
    print_peak_shares(given)
