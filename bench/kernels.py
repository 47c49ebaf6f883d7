"""Each wave kernel beside its baseline, and its growth with the record, on a simulated sea."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.linalg import solveh_banded
from scipy.optimize import least_squares
from scipy.signal import lfilter, lfiltic

import wavecore as wc
from common import (
    duration,
    fastest,
    peak_megabytes,
    print_machine,
    print_table,
    use_one_native_blas_thread,
)
from wavecore.reference import autoregression as plain
from wavecore.reference import slow_amplitudes as paper

RATE, N, EPSILON, ALPHA, PENALTY = 1.28, 16, 1e-3, 0.5, 0.01
HERTZ = np.linspace(0.05, 0.25, N)
Work = Callable[[], np.ndarray]
Row = tuple[str, ...]


def sea(seconds: float) -> wc.Record:
    return wc.waves.simulate(seconds, sample_rate=RATE, hs=3)


def row(name: str, peer: str, ours: Work, theirs: Work, agreement: str | None = None) -> Row:
    if agreement is None:
        agreement = (
            f"differ by {np.abs(np.subtract(ours(), theirs())).max() / np.abs(theirs()).max():.0e}"
        )
    our_time, their_time = fastest(ours), fastest(theirs)
    return name, duration(our_time), peer, f"{their_time / our_time:,.1f}x", agreement


def lapack_solver(times: np.ndarray, heights: np.ndarray) -> Work:
    """Equation (5) in lower banded storage. Assembly is not timed."""
    value, slope = paper.basis(times, HERTZ)
    size = value.shape[1]
    lower = np.zeros((size + 1, value.size), order="F")
    rows, columns = np.tril_indices(size)
    for j in range(len(times)):
        block = np.outer(value[j], value[j]) + ALPHA * np.outer(slope[j], slope[j])
        lower[rows - columns, j * size + columns] = block[rows, columns]
    springs = np.repeat(1 / (EPSILON * np.diff(times) ** 2), size)
    lower[0, :-size] += springs
    lower[0, size:] += springs
    lower[size, :-size] = -springs
    right = (heights[:, None] * value).ravel()
    return lambda: solveh_banded(lower, right, lower=True, check_finite=False).reshape(-1, size)


def minpack(times: np.ndarray, heights: np.ndarray, start: np.ndarray) -> float:
    """The cost that SciPy's Levenberg-Marquardt reaches in all unknowns, with their Jacobian."""
    times, count = times - times.mean(), len(times)
    target = np.pad(heights, (0, count + 2 * N))
    ridge = PENALTY**0.5 * np.eye(2 * N + 1)[1:]

    def design(hertz: np.ndarray) -> np.ndarray:
        value, slope = paper.basis(times, hertz)
        return np.vstack([value, ALPHA**0.5 * slope, ridge])

    def jacobian(unknowns: np.ndarray) -> np.ndarray:
        hertz, _, u, v = np.split(unknowns, [N, N + 1, 2 * N + 1])
        matrix, turns = design(hertz), 2 * np.pi * times[:, None]
        cos, sin = np.split(matrix[:count, 1:], 2, axis=1)
        rising = v * cos - u * sin
        bending = 2 * np.pi * ALPHA**0.5 * (rising - turns * hertz * (u * cos + v * sin))
        return np.hstack([np.vstack([turns * rising, bending, np.zeros((2 * N, N))]), matrix])

    first = np.concatenate([start, np.linalg.lstsq(design(start), target)[0]])
    limits = {"ftol": 1e-6, "xtol": 1e-6, "max_nfev": 400, "x_scale": "jac"}
    fit = least_squares(
        lambda x: design(x[:N]) @ x[N:] - target, first, jacobian, method="lm", **limits
    )
    return 2 * fit.cost


def frequency_rows(times: np.ndarray, heights: np.ndarray) -> Iterator[Row]:
    starts = np.random.default_rng(0).uniform(0.02, 0.6, (100, N))
    fit = partial(wc.waves.fit_frequencies, times, heights, alpha=ALPHA, penalty=PENALTY)

    def theirs() -> np.ndarray:
        return np.array([minpack(times, heights, start) for start in starts])

    costs = theirs()
    ratio = np.median([fit(starts=start[None]).cost for start in starts]) / np.median(costs)
    peer = "SciPy MINPACK, 100 starts"
    yield row(
        "Frequencies, the same starts",
        peer,
        partial(fit, starts=starts),
        theirs,
        f"median cost {ratio:.2f} of theirs",
    )
    yield row(
        "Frequencies, guided",
        peer,
        fit,
        theirs,
        f"cost {fit().cost / costs.min():.2f} of their best",
    )


def autoregression_rows(series: np.ndarray) -> Iterator[Row]:
    for name, peer, ours, theirs in (
        (
            "33 LSQ fits, order 100",
            "NumPy lstsq",
            partial(wc.autoregression.fit_lsq, order=100),
            partial(plain.fit_lsq, order=100),
        ),
        (
            "33 DMD fits, order 50",
            "NumPy SVD",
            partial(wc.autoregression.fit_dmd, order=50, rank=12),
            partial(plain.fit_dmd, order=50, rank=12),
        ),
    ):
        excess = []
        for x in series:
            matrix, target = plain.trajectory(x, len(ours(x)))
            misfits = [np.linalg.norm(matrix @ fit(x) - target) for fit in (ours, theirs)]
            excess.append(abs(misfits[0] / misfits[1] - 1))
        yield row(
            name,
            peer,
            partial(ours, series),
            lambda fit=theirs: [fit(x) for x in series],
            f"residuals differ by {max(excess):.0e}",
        )

    beta = wc.autoregression.fit_dmd(series[:, ::5], 20, rank=12)
    yield row(
        "Stabilise 33 models, order 20",
        "NumPy roots",
        lambda: wc.autoregression.stabilize(beta),
        lambda: [plain.stabilize(b) for b in beta],
    )

    def filtered() -> list[np.ndarray]:
        poles = np.column_stack([np.ones(len(beta)), -beta])
        states = (lfiltic([1], a, x[:-21:-1]) for a, x in zip(poles, series, strict=True))
        return [lfilter([1], a, np.zeros(80), zi=z)[0] for a, z in zip(poles, states, strict=True)]

    yield row(
        "Extrapolate them 80 steps",
        "SciPy lfilter",
        lambda: wc.autoregression.extrapolate(series, beta, 80),
        filtered,
    )


def numpy_refit(samples: np.ndarray, order: int, steps: int) -> np.ndarray:
    """The least that a user would write: one autoregression, and no interval."""
    centred = samples - samples.mean()
    matrix, target = plain.trajectory(centred, order)
    poles = np.append(1, -np.linalg.solve(matrix.T @ matrix, matrix.T @ target))
    return lfilter([1], poles, np.zeros(steps), zi=lfiltic([1], poles, centred[::-1][:order]))[0]


def kernel_rows() -> Iterator[Row]:
    record = sea(900)
    times, heights = wc.waves.find_extrema(record)
    solve = partial(wc.waves.solve_amplitudes, times, heights, HERTZ, epsilon=EPSILON, alpha=ALPHA)
    lapack, amplitudes, grid = (
        lapack_solver(times, heights),
        solve(),
        np.arange(times[0], times[-1], 1 / RATE),
    )
    table = wc.waves.resample(times, amplitudes, grid)
    yield row(
        "Extrema",
        "the NumPy twin",
        lambda: wc.waves.find_extrema(record),
        lambda: paper.find_extrema(record.elevation, RATE),
    )
    yield from frequency_rows(times[times < 180], heights[times < 180])
    yield row("Amplitudes", "LAPACK dpbsv", solve, lapack)
    yield row(
        "Spline resampling",
        "SciPy CubicSpline",
        partial(wc.waves.resample, times, amplitudes, grid),
        partial(paper.resample, times, amplitudes, grid),
    )
    yield row(
        "Synthesis",
        "the NumPy twin",
        partial(wc.waves.synthesize, grid, HERTZ, table),
        partial(paper.synthesize, grid, HERTZ, table),
    )
    yield from autoregression_rows((table - table.mean(axis=0)).T.copy())
    yield row(
        "Slow amplitudes, fit and 5 minutes",
        "one LAPACK dpbsv",
        lambda: wc.waves.SlowAmplitude().fit(record).predict(300),
        lapack,
        "-",
    )
    yield row(
        "Default, fit and 60 s",
        "one NumPy AR(77), no interval",
        lambda: wc.waves.forecast(record, 60),
        lambda: numpy_refit(record.elevation, 77, 76),
        "-",
    )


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


def growth_rows() -> list[Row]:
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
    growth = growth_rows()
    print_table(("Kernel", "Time", "Beside", "Speed-up", "Agreement"), kernel_rows())
    print_table(("Record", "15 minutes", "2.5 hours", "25 hours"), growth)
