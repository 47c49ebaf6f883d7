"""Each wave kernel's time and memory on a simulated sea of 1, 10 and 100 times the usual length."""

from collections.abc import Callable
from functools import partial

import wavecore as wc
from common import (
    duration,
    fastest,
    peak_megabytes,
    print_machine,
    print_table,
    use_one_native_blas_thread,
)
from problems import HERTZ, sea


def workloads(seconds: float) -> dict[str, Callable[[], object]]:
    record = sea(seconds)
    times, heights = wc.waves.find_extrema(record)
    return {
        "Extrema": partial(wc.waves.find_extrema, record),
        "Frequencies, guided": partial(wc.waves.fit_frequencies, times, heights),
        "Amplitudes": partial(wc.waves.solve_amplitudes, times, heights, HERTZ),
        "LSQ, order 100": partial(wc.autoregression.fit_lsq, record.elevation, 100),
        "DMD, order 50": partial(wc.autoregression.fit_dmd, record.elevation, 50, rank=12),
        "Slow amplitudes": lambda: wc.waves.SlowAmplitude().fit(record).predict(300),
        "Default, whole history": lambda: wc.waves.Auto(history=seconds).fit(record).predict(60),
    }


def growth_rows() -> list[tuple[str, ...]]:
    sizes = [workloads(seconds) for seconds in (900, 9000, 90_000)]
    # Memory first: timing leaves freed pages in the heap, which would hide later growth.
    memory = {name: [peak_megabytes(size[name]) for size in sizes] for name in sizes[0]}
    return [
        (
            name,
            *(
                f"{duration(fastest(size[name]))}, {used:.1f} MB"
                for size, used in zip(sizes, memory[name], strict=True)
            ),
        )
        for name in memory
    ]


if __name__ == "__main__":
    use_one_native_blas_thread()
    print_machine()
    print_table(("Record", "15 minutes", "2.5 hours", "25 hours"), growth_rows())
