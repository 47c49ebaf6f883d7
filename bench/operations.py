"""The floating-point operations that each kernel's own algorithm needs."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import problems as p
from peers import Work

PHASOR = 50  # a sine and a cosine, from two series of ten multiply-adds each
COST_TOLERANCE = 1e-6  # the core's

LEGEND = f"""\
E is the number of extrema, N of frequencies, m = 2N + 1, n of samples, k of series, and p the
order. A multiply-add counts as two, and a sine with its cosine as {PHASOR}. Padding is not
counted, nor are LSQ's refinement and DMD's QL sweeps, whose length depends on the data. The
times are whole calls from Python. The frequency fit is timed from converged starts, where its
work is known: two evaluations and one linearisation each. Extrema, splines and root finding are
not counted: they mostly compare, move or iterate."""


def _converged_start(given: p.Problems) -> np.ndarray:
    """Frequencies from which the first step lowers the cost, but by too little to go on."""
    fit = given.calls[p.GUIDED]
    for start in given.starts:
        first = fit(starts=start[None])
        if 1e-12 < 1 - fit(starts=first.frequencies[None]).cost / first.cost < COST_TOLERANCE / 2:
            return first.frequencies
    raise RuntimeError("no start stops after one step, so the operations cannot be counted")


def counted(given: p.Problems) -> Iterator[tuple[str, Work, str, float]]:
    """A name, the work, its formula in words and its count."""
    count, size = p.N, 2 * p.N + 1
    series, samples = given.series.shape

    extrema = len(given.early[0])
    evaluation = extrema * (size**2 + PHASOR * count) + size**3 / 3
    linearisation = count * (extrema * (4 * size + 2 * count + 30) + size * (size + count))
    starts = np.tile(_converged_start(given), (p.STARTS, 1))
    yield (
        "Frequencies, one step",
        partial(given.calls[p.GUIDED], starts=starts),
        f"2(E(m² + {PHASOR}N) + m³/3) + N(E(4m + 2N + 30) + m(m + N)) a start",
        p.STARTS * (2 * evaluation + linearisation),
    )

    def lag_products(order: int) -> int:
        return 2 * (samples - order) * (order + 1)

    for kernel, formula, operations in (
        (
            p.AMPLITUDES,
            f"E(8m² + 26m + {PHASOR}N)",
            len(given.times) * (8 * size**2 + 26 * size + PHASOR * count),
        ),
        (p.SYNTHESIS, f"n(2m + {PHASOR}N)", samples * (2 * size + PHASOR * count)),
        (
            p.LSQ,
            "k(2(n - p)(p + 1) + p³/3 + 4p²)",
            series * (lag_products(p.LSQ_ORDER) + p.LSQ_ORDER**3 / 3 + 4 * p.LSQ_ORDER**2),
        ),
        (
            p.DMD,
            "k(2(n - p)(p + 1) + 4p³/3 + 6p²)",
            series * (lag_products(p.DMD_ORDER) + 4 * p.DMD_ORDER**3 / 3 + 6 * p.DMD_ORDER**2),
        ),
        (p.EXTRAPOLATE, "2kp a step", 2 * series * p.SHORT_ORDER * p.STEPS),
    ):
        yield kernel, given.calls[kernel], formula, operations
