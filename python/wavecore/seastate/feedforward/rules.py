"""The three ways in which Deo and Naidu (1999) train a network of sigmoid units."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

from wavecore import _neural
from wavecore._checks import Floats
from wavecore._neural import torch

Rule = Literal["cascade_correlation", "backpropagation", "conjugate_gradient"]
Samples = tuple[Floats, Floats]
"""Inputs, and targets in which NaN is a missing one."""

_CANDIDATES = 8
_CANDIDATE_EPOCHS = 60


class Network(torch.nn.Module):
    """Sigmoid units, and linear outputs that see the inputs and every unit.

    In a `cascade` each unit also sees those before it. Otherwise the units are one layer, and the
    outputs see nothing else.
    """

    def __init__(self, inputs: int, hidden: int, outputs: int, cascade: bool) -> None:
        super().__init__()
        sizes = [(inputs + k, 1) for k in range(hidden)] if cascade else [(inputs, hidden)]
        self.cascade = cascade
        self.units = torch.nn.ModuleList(torch.nn.Linear(*size) for size in sizes)
        self.output = torch.nn.Linear(hidden + inputs * cascade, outputs)
        for each in self.parameters():
            torch.nn.init.uniform_(each, -0.5, 0.5)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        for unit in self.units:
            active = torch.sigmoid(unit(values))
            values = torch.cat([values, active], dim=1) if self.cascade else active
        result: torch.Tensor = self.output(values)
        return result


class ConjugateGradient(torch.optim.Optimizer):
    """Fletcher and Reeves: a search along a conjugate direction at each step, on the full batch.

    It restarts down the gradient after as many steps as there are weights, or when successive
    gradients are far from orthogonal. `lr` is the first step length tried.
    """

    def __init__(self, parameters: Iterable[torch.Tensor], lr: float) -> None:
        self._weights = list(parameters)
        super().__init__(self._weights, {"lr": lr})
        self._length, self._count = lr, 0
        self._gradient = self._direction = torch.zeros(sum(each.numel() for each in self._weights))

    def step(self, closure: Any = None) -> Any:
        flat = torch.nn.utils.parameters_to_vector
        loss = float(closure())
        start = flat(self._weights).detach()
        gradient = flat(each.grad for each in self._weights if each.grad is not None)
        direction, norm = -gradient, float(gradient @ gradient)
        if self._count % len(start) and abs(float(gradient @ self._gradient)) < 0.2 * norm:
            direction = direction + norm / (self._gradient @ self._gradient) * self._direction
        if gradient @ direction >= 0:
            direction = -gradient

        def along(log_length: float) -> float:
            moved = start + math.exp(log_length) * direction
            torch.nn.utils.vector_to_parameters(moved, self._weights)
            return float(closure())

        around = math.log(self._length)
        best = minimize_scalar(
            along, bounds=(around - 3, around + 3), method="bounded", options={"xatol": 0.1}
        )
        better = best.fun < loss
        self._length = min(max(math.exp(best.x), 1e-8), 1e3)
        torch.nn.utils.vector_to_parameters(
            start + better * self._length * direction, self._weights
        )
        self._gradient, self._direction = gradient, direction
        self._count = self._count + 1 if better else 0
        return loss


def _layered(train: Samples, check: Samples, hidden: int, **options: Any) -> Network:
    build = partial(Network, train[0].shape[1], hidden, train[1].shape[1], False)
    return _neural.train(build, train, validation=check, **options).network


def _outputs(values: Floats, targets: Floats) -> Floats:
    """Fit the output weights by least squares, with the bias last: (values + 1, targets)."""
    design, columns = np.column_stack([values, np.ones(len(values))]), []
    for target in targets.T:
        known = design[~np.isnan(target)]
        gram = known.T @ known + 1e-3 * np.eye(design.shape[1])
        columns.append(np.linalg.solve(gram, known.T @ target[~np.isnan(target)]))
    return np.column_stack(columns)


def _correlations(active: torch.Tensor, residuals: torch.Tensor) -> torch.Tensor:
    """Return the paper's S for each candidate, per pattern."""
    centred = residuals - residuals.mean(dim=0)
    return ((active - active.mean(dim=0)).T @ centred).abs().sum(dim=1) / len(active)


def _new_unit(values: Floats, residuals: Floats, **options: Any) -> Floats:
    """Return the weights, bias last, of the candidate whose output follows `residuals` best."""

    def loss(pool: torch.nn.Module, inputs: torch.Tensor, errors: torch.Tensor) -> torch.Tensor:
        return -_correlations(torch.sigmoid(pool(inputs)), errors).sum()

    build = partial(torch.nn.Linear, values.shape[1], _CANDIDATES)
    pool = _neural.train(
        build, (values, residuals), loss=loss, learning_rate=0.05, **options
    ).network
    active = torch.sigmoid(torch.from_numpy(_neural.evaluate(pool, values)))
    best = int(_correlations(active, torch.from_numpy(residuals)).argmax())
    weights = _neural.weights(pool)
    return np.append(weights["weight"][best], weights["bias"][best]).astype(float)


def _cascade(
    train: Samples, check: Samples, hidden: int, *, epochs: int, seed: int, threads: int
) -> Network:
    """Add frozen units one at a time, and keep as many as give the least error on `check`."""
    count = len(train[0])
    values, targets = (np.vstack(pair) for pair in zip(train, check, strict=True))
    arrays: dict[str, Any] = {}
    stages = []
    for units in range(hidden + 1):
        outputs = _outputs(values[:count], targets[:count])
        residuals = np.nan_to_num(values @ outputs[:-1] + outputs[-1] - targets)
        weights = arrays | {"output.weight": outputs[:-1].T, "output.bias": outputs[-1]}
        stages.append((float(np.sum(residuals[count:] ** 2)), units, weights))
        if units == hidden or units - min(stages)[1] >= 3:
            break
        unit = _new_unit(
            values[:count],
            residuals[:count],
            epochs=epochs,
            seed=(seed + units) % 2**63,
            threads=threads,
            label=f"Unit {units + 1}",
        )
        arrays |= {f"units.{units}.weight": unit[None, :-1], f"units.{units}.bias": unit[-1:]}
        values = np.column_stack([values, expit(values @ unit[:-1] + unit[-1])])
    _, units, weights = min(stages)
    return _neural.restore(
        partial(Network, train[0].shape[1], units, targets.shape[1], True), weights
    )


RULES: dict[Rule, Callable[..., Network]] = {
    "backpropagation": partial(
        _layered,
        epochs=100,
        patience=15,
        batch_size=128,
        optimizer=torch.optim.SGD,
        learning_rate=0.2,
    ),
    "conjugate_gradient": partial(
        _layered, epochs=150, patience=30, optimizer=ConjugateGradient, learning_rate=1.0
    ),
    "cascade_correlation": partial(_cascade, epochs=_CANDIDATE_EPOCHS),
}
"""Each is ``rule(train, check, hidden, seed=, threads=)``, and also takes `epochs`."""


def restore(weights: dict[str, Any], cascade: bool) -> Network:
    outputs, seen = weights["output.weight"].shape
    hidden = (len(weights) - 2) // 2 if cascade else seen
    inputs = seen - hidden if cascade else weights["units.0.weight"].shape[1]
    return _neural.restore(partial(Network, inputs, hidden, outputs, cascade), weights)
