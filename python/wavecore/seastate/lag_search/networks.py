"""The dense and recurrent networks of `LagSearch`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from wavecore import _neural
from wavecore._checks import Floats
from wavecore._neural import torch

_CELLS = {"rnn": torch.nn.RNN, "gru": torch.nn.GRU, "lstm": torch.nn.LSTM}


class _Network(torch.nn.Module):
    """Its inputs are the earlier lags, oldest first, and then the encoded latest value.

    `levels` counts the numbers in that encoding: one, or two for a direction.
    """

    def __init__(self, cell: str, inputs: int, levels: int, units: int) -> None:
        super().__init__()
        self.levels, self.dense = levels, cell == "dense"
        self.first = (
            torch.nn.Linear(inputs, units) if self.dense else _CELLS[cell](1 + levels, units)
        )
        self.second, self.output = torch.nn.Linear(units, units), torch.nn.Linear(units, 1)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        if self.dense:
            hidden = torch.relu(self.first(values))
        else:
            changes = torch.nn.functional.pad(values[:, : -self.levels], (1, 0)).T[..., None]
            latest = values[:, -self.levels :].expand(len(changes), -1, -1)
            hidden = self.first(torch.cat([changes, latest], dim=2))[0][-1]
        result: torch.Tensor = self.output(hidden + torch.relu(self.second(hidden)))
        return result[:, 0]


def fit(
    shape: dict[str, Any], train: _neural.Samples, tune: _neural.Samples, **options: Any
) -> dict[str, Any]:
    """Return the weights that do best on `tune`."""
    options |= {"epochs": 20, "patience": 3, "batch_size": 128, "clip": 1.0, "label": None}
    trained = _neural.train(partial(_Network, **shape), train, validation=tune, **options)
    return _neural.weights(trained.network)


def predictor(shape: dict[str, Any], weights: dict[str, Any]) -> Callable[[Floats], Floats]:
    return partial(_neural.evaluate, _neural.restore(partial(_Network, **shape), weights))
