"""The paper's network for the amplitudes: one for all of them, a step at a time."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wavecore import _neural
from wavecore._checks import Floats
from wavecore._neural import torch

Layers = Sequence[Sequence[int]]
Memory = list[tuple[torch.Tensor, torch.Tensor] | None]

WINDOW = 256  # steps that are trained on at once, and that precede a forecast
BATCH = 8


class Network(torch.nn.Module):
    """Blocks of an LSTM, a dense layer and dropout, and a dense layer for the next step."""

    def __init__(self, size: int, layers: Layers, dropout: float) -> None:
        super().__init__()
        widths = [size, *(features for _, features in layers)]
        self.cells = torch.nn.ModuleList(
            torch.nn.LSTM(width, units, batch_first=True)
            for width, (units, _) in zip(widths, layers, strict=False)
        )
        self.dense = torch.nn.ModuleList(torch.nn.Linear(units, width) for units, width in layers)
        self.dropout = torch.nn.Dropout(dropout)
        self.output = torch.nn.Linear(widths[-1], size)

    def forward(self, steps: torch.Tensor, memory: Memory | None = None) -> torch.Tensor:
        """The step after each of `steps`. `memory` carries the cells' states, in place."""
        memory = [None] * len(self.cells) if memory is None else memory
        for i, (cell, dense) in enumerate(zip(self.cells, self.dense, strict=True)):
            steps, memory[i] = cell(steps, memory[i])
            steps = self.dropout(dense(steps))
        result: torch.Tensor = self.output(steps)
        return result


def _standardized(table: Floats) -> tuple[Floats, Floats, Floats]:
    mean, scale = table.mean(axis=0), np.maximum(table.std(axis=0), 1e-9 * np.abs(table).max())
    return (table - mean) / scale, mean, scale


def fit(
    table: Floats, layers: Layers, dropout: float, epochs: int, seed: int, threads: int
) -> dict[str, Any]:
    """Train on a (steps, amplitudes) table, and return the weights."""
    steps = _standardized(table)[0]
    length = min(len(steps), WINDOW + 1)
    windows = steps[len(steps) % length :].reshape(-1, length, table.shape[1])[-BATCH:]
    trained = _neural.train(
        partial(Network, table.shape[1], layers, dropout),
        (windows[:, :-1], windows[:, 1:]),
        epochs=epochs,
        learning_rate=5e-3,
        anneal=True,
        clip=1.0,
        seed=seed,
        threads=threads,
        label="LSTM",
    )
    return _neural.weights(trained.network)


def extrapolate(table: Floats, layers: Layers, weights: dict[str, Any], steps: int) -> Floats:
    """Feed the network its own output, within the same limits as the autoregressions."""
    past, mean, scale = _standardized(table)
    limit = torch.tensor(1.5 * np.abs(past).max(axis=0), dtype=torch.float32)
    network = _neural.restore(partial(Network, table.shape[1], layers, 0.0), weights)
    latest = torch.tensor(past[None, -WINDOW:], dtype=torch.float32)
    memory: Memory = [None] * len(layers)
    future = np.empty((steps, table.shape[1]))
    with _neural.isolated(), torch.no_grad():
        for step in range(steps):
            latest = network(latest, memory)[:, -1:].clamp(-limit, limit)
            future[step] = latest.numpy().ravel()
    result: Floats = mean + scale * future
    return result
