"""The pretrained network, evaluated with NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from wavecore._checks import Floats

LEADS = np.array([*range(1, 13), 15, 18, 21, 24, 30, 36, 48, 60, 72, 96, 120, 168, 240])
"""The hours ahead that have outputs of their own. Forecasts are interpolated between them."""
LONGEST_LEAD = int(LEADS[-1])
RESIDUAL_LAYERS = 2
INPUT_LIMIT = 6.0
"""Scaled inputs are clipped at this size, so that a wild value cannot run away."""
ERROR_STEPS = 25
"""The runs of errors are stored as bytes, with this many steps to one spread."""
WEIGHTS_FILE = "weights.npz"


def scaled(inputs: Floats, sizes: Floats) -> Floats:
    """Divide `inputs` by their usual `sizes`. A missing input becomes zero."""
    return np.asarray(np.clip(np.nan_to_num(inputs / sizes), -INPUT_LIMIT, INPUT_LIMIT))


@dataclass(frozen=True)
class Network:
    """A linear layer, residual SiLU layers and a linear output, beside a direct linear path."""

    arrays: Mapping[str, Floats]
    errors: Floats
    """Runs of errors in units of the spread, shape (cases, hours), from one hour ahead."""

    @classmethod
    def of(cls, stored: Mapping[str, NDArray[Any]]) -> Self:
        arrays = {name: array.astype(float) for name, array in stored.items()}
        return cls(arrays, arrays.pop("errors") / ERROR_STEPS)

    def _layer(self, name: str, values: Floats) -> Floats:
        return values @ self.arrays[f"{name}.weight"].T + self.arrays[f"{name}.bias"]

    def __call__(self, inputs: Floats) -> Floats:
        """Forecast each of `LEADS` from `inputs`, shape (origins, inputs).

        The result has shape (3, origins, leads). It holds the logarithm of the mean over the latest
        height, and the distances in logarithms from there down and up to the ends of the 90%
        interval.
        """
        inputs = scaled(inputs, self.arrays["input_sizes"])
        hidden = self._layer("first", inputs)
        for index in range(RESIDUAL_LAYERS):
            hidden += self._layer(f"residual.{index}", hidden * expit(hidden))
        outputs = self._layer("last", hidden * expit(hidden)) + self._layer("direct", inputs)
        outputs = outputs.reshape(len(inputs), 3, len(LEADS)).swapaxes(0, 1)
        outputs[1:] = np.exp(np.clip(outputs[1:], -4, 4))
        return np.asarray(outputs * self.arrays["output_sizes"])


def at_leads(outputs: Floats, hours: Floats) -> Floats:
    """Interpolate the last axis of `outputs` from `LEADS` to `hours`, holding it at both ends."""
    shares = np.array([np.interp(hours, LEADS, each) for each in np.eye(len(LEADS))])
    return np.asarray(outputs @ shares)


@cache
def shipped() -> Network:
    """Load the network that comes with the package."""
    path = resources.files("wavecore.seastate.pretrained") / WEIGHTS_FILE
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        return Network.of(stored)
