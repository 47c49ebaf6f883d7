"""Each wave kernel beside its peers on a simulated sea, with the fastest peer first."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import agreement
import compiled
import peers
import problems as p
from common import duration, print_machine, print_table, use_one_native_blas_thread
from peers import Absent, Work, numpy_refit
from turns import in_turns
from wavecore.reference import slow_amplitudes as paper

LONG = 2.0  # a peer that takes over LONG seconds runs only once
Row = tuple[str, ...]


@dataclass(frozen=True)
class Peer:
    """`prepare` does the untimed set-up. `agree` takes our answer and theirs."""

    name: str
    prepare: Callable[[], Work]
    agree: Callable[[Any, Any], str] = agreement.values


def direct(function: Callable[..., Any], *arguments: Any) -> Callable[[], Work]:
    """For a peer with no set-up."""
    return lambda: partial(function, *arguments)


def frequency_peers(given: p.Problems) -> list[Peer]:
    costs, fit = partial(agreement.costs, given.early), given.calls[p.SAME_STARTS]
    median = np.median(costs([fit(starts=start[None]).frequencies for start in given.starts]))
    guided = costs([given.calls[p.GUIDED]().frequencies])[0]

    def agree(_: object, fits: np.ndarray) -> str:
        theirs = costs(fits)
        return (
            f"median cost {median / np.median(theirs):.2f} of theirs; "
            f"guided, {guided / theirs.min():.2f} of their best"
        )

    def minpack() -> list[np.ndarray]:
        return [peers.minpack(*given.early, start) for start in given.starts]

    ceres = partial(compiled.ceres, *given.early, given.starts)
    return [Peer("SciPy MINPACK", direct(minpack), agree)] + [
        Peer(f"Ceres {solver}, {form}", partial(ceres, tiny=tiny, projected=projected), agree)
        for solver, tiny in (("TinySolver", True), ("full solver", False))
        for form, projected in (("all unknowns", False), ("variable projection", True))
    ]


def contests(given: p.Problems) -> dict[str, list[Peer]]:
    extrema, series, elevation = (given.times, given.heights), given.series, given.record.elevation
    residuals = partial(agreement.residuals, series)
    return {
        p.EXTREMA: [],
        p.SAME_STARTS: frequency_peers(given),
        p.GUIDED: [],
        p.AMPLITUDES: [
            Peer("LAPACK dpbsv", partial(peers.lapack_banded, *extrema)),
            Peer("statsmodels KalmanSmoother", partial(peers.statsmodels_smoother, *extrema)),
        ],
        p.SPLINE: [
            Peer(
                "SciPy CubicSpline",
                direct(paper.resample, given.times, given.amplitudes, given.grid),
            )
        ],
        p.SYNTHESIS: [Peer("NumPy", direct(peers.numpy_synthesis, given.grid, given.table))],
        p.LSQ: [
            Peer("NumPy lstsq", partial(peers.numpy_lstsq, series), residuals),
            Peer("LAPACK, normal equations", partial(peers.lapack_cholesky, series), residuals),
            Peer("scikit-learn ridge_regression", partial(peers.sklearn_ridge, series), residuals),
            Peer("statsmodels AutoReg", partial(peers.statsmodels_autoreg, series), residuals),
        ],
        p.DMD: [
            Peer("NumPy SVD", partial(peers.numpy_svd, series), residuals),
            Peer(
                "LAPACK, Gram eigenvectors", partial(peers.lapack_eigenvectors, series), residuals
            ),
            Peer(
                "PyDMD HankelDMD",
                partial(peers.pydmd_hankel, series),
                partial(agreement.eigenvalues, series),
            ),
        ],
        p.STABILISE: [],
        p.EXTRAPOLATE: [Peer("SciPy lfilter", partial(peers.scipy_filter, series, given.models))],
        p.PIPELINE: [],
        p.DEFAULT: [
            Peer(
                "one NumPy AR(77), no interval",
                direct(numpy_refit, elevation, 77, 76),
                lambda *_: "another model",
            )
        ],
    }


def contest_rows(kernel: str, ours: Work, rivals: list[Peer]) -> Iterator[Row]:
    works, best, agreements, absent = {"wavecore": ours}, {}, {}, []
    for peer in rivals:
        try:
            works[peer.name] = peer.prepare()
        except Absent as install:
            absent.append((peer.name, "absent", "-", f"`{install}`"))
            continue
        start = time.perf_counter()
        answer = works[peer.name]()
        best[peer.name] = time.perf_counter() - start
        agreements[peer.name] = peer.agree(ours(), answer)
        if best[peer.name] > LONG:
            del works[peer.name]
    best.update(zip(works, in_turns(list(works.values())), strict=True))
    own = best["wavecore"]
    rows = [
        (name, duration(best[name]), f"{best[name] / own:,.1f}x", agreements[name])
        for name in sorted(agreements, key=best.get)
    ]
    for index, row in enumerate(rows + absent or [("-",) * 4]):
        yield (kernel, duration(own), *row) if index == 0 else ("", "", *row)


def print_blas() -> None:
    try:
        from threadpoolctl import threadpool_info
    except ModuleNotFoundError:
        print("To name the peers' BLAS kernel: `pip install threadpoolctl`\n")
        return
    form = "{internal_api} {version}, {architecture} kernel, {num_threads} thread"
    pools = [{"architecture": "default"} | pool for pool in threadpool_info()]
    print(
        "BLAS:",
        "; ".join(form.format(**pool) for pool in pools if pool["user_api"] == "blas"),
        "\n",
    )


if __name__ == "__main__":
    use_one_native_blas_thread()
    print_machine()
    print_blas()
    given = p.Problems()
    print_table(
        ("Kernel", "Time", "Peer", "Peer's time", "Speed-up", "Agreement"),
        (
            row
            for kernel, rivals in contests(given).items()
            for row in contest_rows(kernel, given.calls[kernel], rivals)
        ),
    )
