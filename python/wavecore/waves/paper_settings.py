"""Breunung and Balachandran's own settings for the slow-amplitude model."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

from wavecore import _checks
from wavecore.errors import InputError

Experiment = Literal["buoy", "tank"]


class PaperSettings(NamedTuple):
    """The paper's settings for one of its experiments, with time counted in samples."""

    sample_rate: float
    n_frequencies: int
    epsilon: float
    alpha: float
    orders: dict[str, int]  # for each of the linear dynamics
    band: tuple[float, float] | None
    layers: list[tuple[int, int]]  # the LSTM units and dense features of each block
    dropout: float


PAPER = {
    "buoy": PaperSettings(
        1.28, 16, 1e-3, 0.5, {"dmd": 50, "lsq": 100}, (0.02, 0.6), [(200, 100)], 0.1
    ),
    "tank": PaperSettings(
        400, 1, 1e-3, 10, {"dmd": 100, "lsq": 100}, None, [(32, 100), (16, 50), (8, 50)], 0.05
    ),
}
PAPER_STARTS = 1000


def checked_network(
    network: Experiment | Sequence[Sequence[int]],
) -> Experiment | list[tuple[int, int]]:
    if isinstance(network, str):
        return _checks.choice("network", network, get_args(Experiment))
    sizes = _checks.finite_array("network", network, (2,))
    if sizes.shape[1] != 2 or len(sizes) > 16 or sizes.min() < 1 or sizes.max() > 4096:
        raise InputError(
            f"network must list up to 16 pairs of (units, features) from 1 to 4096, not {network!r}"
        )
    return [(int(units), int(features)) for units, features in sizes]


def in_seconds(
    experiment: Experiment,
    dynamics: str,
    sample_rate: float | None,
    epsilon: float | None,
    alpha: float | None,
    order: int | None,
) -> dict[str, Any]:
    """The constructor's arguments for `SlowAmplitude.from_paper`."""
    if dynamics == "stochastic":
        raise InputError("the paper has no stochastic dynamics: use SlowAmplitude(dynamics=...)")
    paper = PAPER[_checks.choice("experiment", experiment, get_args(Experiment))]
    rate = paper.sample_rate if sample_rate is None else sample_rate
    rate = _checks.positive("sample_rate", rate, 1e9)
    epsilon = paper.epsilon if epsilon is None else _checks.positive("epsilon", epsilon)
    alpha = paper.alpha if alpha is None else _checks.number("alpha", alpha, least=0)
    is_linear = dynamics in tuple(paper.orders)
    return {
        "n_frequencies": paper.n_frequencies,
        "dynamics": dynamics,
        "schedule": "paper",
        "order": paper.orders[dynamics] if order is None and is_linear else order,
        "step": 1 / rate if is_linear else None,
        "network": experiment,
        "epsilon": epsilon * rate**2,
        "alpha": alpha / rate**2,
        "band": paper.band,
        "starts": PAPER_STARTS,
    }
