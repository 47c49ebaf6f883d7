"""The speed goals, beside the ratios that kernels.py measured."""

from collections.abc import Iterator
from functools import partial

import problems as p
from common import fastest
from turns import in_turns

Times = dict[str, dict[str, float]]  # seconds, by kernel and then by "wavecore" or the peer's name
Row = tuple[str, ...]


def _speed_up(what: str, goal: float, ratio: float | None) -> Row:
    if ratio is None:
        return what, f"{goal:g}x", "absent", "-"
    return what, f"{goal:g}x", f"{ratio:.2f}x", "yes" if ratio >= goal else "no"


def goal_rows(given: p.Problems, times: Times) -> Iterator[Row]:
    def beside(kernel: str, library: str) -> float | None:
        """Beside the fastest of that library's entries."""
        theirs = [each for name, each in times[kernel].items() if name.startswith(library)]
        return min(theirs) / times[kernel]["wavecore"] if theirs else None

    for what, kernel, library, goal in (
        ("Amplitudes beside LAPACK's banded solve", p.AMPLITUDES, "LAPACK", 25),
        ("Frequency fit beside SciPy", p.SAME_STARTS, "SciPy", 60),
        ("Frequency fit beside the fastest Ceres", p.SAME_STARTS, "Ceres", 3),
        ("LSQ beside NumPy's lstsq", p.LSQ, "NumPy", 100),
        ("DMD beside NumPy's SVD", p.DMD, "NumPy", 10),
        ("DMD beside PyDMD", p.DMD, "PyDMD", 20),
    ):
        yield _speed_up(what, goal, beside(kernel, library))
    one, two = in_turns([partial(given.calls[p.SAME_STARTS], threads=n) for n in (1, 2)])
    yield _speed_up("Frequency fit on two threads, beside one", 1.8, one / two)

    papers = fastest(partial(given.calls[p.PIPELINE], schedule="paper"))
    for what, seconds, goal in (
        (p.PIPELINE, times[p.PIPELINE]["wavecore"], 4),
        ('The same with `schedule="paper"`', papers, 4),
        (p.DEFAULT, times[p.DEFAULT]["wavecore"], 0.3),
    ):
        solves = seconds / times[p.AMPLITUDES]["LAPACK dpbsv"]
        yield (
            what,
            f"at most {goal:g} banded solves",
            f"{solves:.2g}",
            "yes" if solves <= goal else "no",
        )
