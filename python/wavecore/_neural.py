"""The one training loop for torch networks, and their weights as NumPy arrays.

Importing this module needs the `neural` extra: take `torch` from here to get the message that
says so. Nothing here leaves a trace in torch's global generator or thread count.
"""

import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore._openmp import usable_threads
from wavecore.errors import InputError

with extra("neural"):
    import torch

__all__ = [
    "Trained",
    "evaluate",
    "isolated",
    "restore",
    "squared_error",
    "torch",
    "train",
    "weights",
]

Network = TypeVar("Network", bound=torch.nn.Module)
Samples = Sequence[NDArray[Any]]
"""Arrays that share their first axis. Floats reach the network as float32, others as they are."""
Loss = Callable[..., torch.Tensor]
"""``loss(network, *batch)`` gives the mean loss over one batch of each array of the samples."""
Optimizer = Callable[..., torch.optim.Optimizer]
"""``optimizer(parameters, lr=)``. Its `step` is given a closure, so it may search along a line."""

EVALUATION_BATCH = 1024


@dataclass(frozen=True)
class Trained(Generic[Network]):
    """A network in evaluation mode, and the mean losses of each epoch that was run."""

    network: Network
    losses: list[float]
    validation_losses: list[float]


# torch has one random generator for the whole process, so threads take turns at it.
_turn = threading.RLock()


def _free_the_turn() -> None:
    """The thread that held the lock at a fork does not exist in the child."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_the_turn)


@contextmanager
def isolated(*, seed: int = 0, threads: int = 1) -> Iterator[None]:
    """Seed torch's generator and set its thread count, and put both back afterwards.

    One thread at a time is inside, so that a seed gives the same network on any executor.
    """
    with _turn, torch.random.fork_rng(devices=[]):
        before = torch.get_num_threads()
        torch.default_generator.manual_seed(seed)
        torch.set_num_threads(usable_threads(threads))
        try:
            yield
        finally:
            torch.set_num_threads(before)


def squared_error(network: torch.nn.Module, *batch: torch.Tensor) -> torch.Tensor:
    """The mean squared error of ``network(*inputs)``. Targets come last; NaN ones are skipped."""
    *inputs, targets = batch
    known = ~targets.isnan()
    errors: torch.Tensor = (network(*inputs) - targets.nan_to_num()) * known
    return errors.square().sum() / known.sum().clamp(min=1)


def _tensors(samples: Samples) -> list[torch.Tensor]:
    if len({len(each) for each in samples}) != 1:
        raise ValueError(f"the samples differ in length: {[len(each) for each in samples]}")
    return [
        torch.from_numpy(
            np.require(each, np.float32 if each.dtype.kind == "f" else each.dtype, ["C", "W"])
        )
        for each in samples
    ]


def _batches(tensors: list[torch.Tensor], size: int) -> Iterable[tuple[torch.Tensor, ...]]:
    return zip(*(torch.split(each, size) for each in tensors), strict=True)


def _shuffled(tensors: list[torch.Tensor], size: int) -> Iterable[list[torch.Tensor]]:
    count = len(tensors[0])
    if size >= count:
        return [tensors]
    return ([each[rows] for each in tensors] for rows in torch.split(torch.randperm(count), size))


def _mean_loss(network: torch.nn.Module, loss: Loss, tensors: list[torch.Tensor]) -> float:
    network.eval()
    with torch.no_grad():
        parts = _batches(tensors, EVALUATION_BATCH)
        return sum(loss(network, *part).item() * len(part[0]) for part in parts) / len(tensors[0])


def train(
    build: Callable[[], Network],
    samples: Samples,
    *,
    epochs: int,
    loss: Loss = squared_error,
    validation: Samples | None = None,
    patience: int | None = None,
    batch_size: int | None = None,
    optimizer: Optimizer = torch.optim.Adam,
    learning_rate: float = 1e-3,
    anneal: bool = False,
    clip: float | None = None,
    seed: int = 0,
    threads: int = 1,
    label: str | None = "Training",
) -> Trained[Network]:
    """Build a network and train it. The same seed and thread count give the same weights.

    Parameters
    ----------
    build : callable
        Makes the network. It is called under the seed, so the initial weights repeat too.
    samples : sequence of ndarray
        What `loss` takes, by default inputs and then targets. Windows too large to hold can be
        given as row numbers, for `loss` to gather.
    validation : sequence of ndarray, optional
        Like `samples`. The weights of the epoch with the least loss on these are returned.
    patience : int, optional
        Stop after this many epochs without a better validation loss.
    batch_size : int, optional
        Batches are shuffled in each epoch. The default is one batch of all samples.
    anneal : bool
        Lower the learning rate to zero along half a cosine over the epochs.
    clip : float, optional
        The largest norm of a gradient.
    label : str or None
        Names the progress bar, which shows on a terminal only. None hides it.
    """
    tensors = _tensors(samples)
    held = _tensors(validation) if validation is not None and len(validation[0]) else None
    count = len(tensors[0])
    if count == 0:
        raise InputError("there are no complete samples to train the network on: give more data")
    losses: list[float] = []
    held_losses: list[float] = []
    best: dict[str, NDArray[Any]] | None = None
    least, waited = math.inf, 0
    bar = tqdm(total=epochs, desc=label, unit="epoch", leave=False, disable=not label or None)
    with isolated(seed=seed, threads=threads), torch.enable_grad(), bar:
        network = build()
        free = [each for each in network.parameters() if each.requires_grad]
        stepper: Any = optimizer(free, lr=learning_rate)

        def gradient(batch: list[torch.Tensor]) -> torch.Tensor:
            stepper.zero_grad()
            value = loss(network, *batch)
            torch.autograd.backward(value)
            if clip is not None:
                torch.nn.utils.clip_grad_norm_(free, clip)
            return value.detach()

        for epoch in range(epochs):
            for group in stepper.param_groups if anneal else ():
                group["lr"] = learning_rate * (1 + math.cos(math.pi * epoch / epochs)) / 2
            network.train()
            total = sum(
                float(stepper.step(partial(gradient, batch))) * len(batch[0])
                for batch in _shuffled(tensors, batch_size or count)
            )
            if not (math.isfinite(total) and all(each.isfinite().all() for each in free)):
                if best is not None:
                    break
                raise InputError(
                    f"training diverged in epoch {epoch + 1}: lower the learning rate from "
                    f"{learning_rate:g}, and check the data for extreme values"
                )
            losses.append(total / count)
            bar.set_postfix(loss=losses[-1], refresh=False)
            bar.update()
            if held is not None:
                held_losses.append(_mean_loss(network, loss, held))
                waited += 1
                if held_losses[-1] < least:
                    best, least, waited = weights(network), held_losses[-1], 0
                if patience is not None and waited >= patience:
                    break
    if best is not None:
        _load(network, best)
    return Trained(network.eval(), losses, held_losses)


def evaluate(network: torch.nn.Module, *inputs: NDArray[Any], threads: int = 1) -> Floats:
    """Compute ``network(*inputs)`` without dropout or gradients, a batch at a time."""
    network.eval()
    with isolated(threads=threads), torch.no_grad():
        parts = [network(*part) for part in _batches(_tensors(inputs), EVALUATION_BATCH)]
    return torch.cat(parts).numpy().astype(np.float64)


def weights(network: torch.nn.Module) -> dict[str, NDArray[Any]]:
    """A copy of every parameter and buffer, for saving."""
    return {name: each.detach().numpy().copy() for name, each in network.state_dict().items()}


def _load(network: torch.nn.Module, arrays: Mapping[str, NDArray[Any]]) -> None:
    network.load_state_dict({name: torch.tensor(each) for name, each in arrays.items()})


def restore(build: Callable[[], Network], arrays: Mapping[str, NDArray[Any]]) -> Network:
    """The network that `build` makes, with the `weights` given, in evaluation mode."""
    with isolated():
        network = build()
    try:
        _load(network, arrays)
    except RuntimeError as error:
        raise InputError(f"the saved weights do not fit the network: {error}") from None
    return network.eval()
