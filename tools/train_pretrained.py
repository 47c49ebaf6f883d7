"""Train the network of `wavecore.seastate.Pretrained`, and write its weights.

    python tools/train_pretrained.py FOLDER

FOLDER holds one CSV file for each station, with hourly rows: a time in UTC, hs, and any of tp, tz,
direction, wind_speed, wind_direction and pressure, in wavecore's units. It needs the `neural`
extra, 3 GB of memory and a few minutes of one core. The same seed gives the same weights on the
same machine.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore import _neural
from wavecore._checks import Floats
from wavecore._neural import torch
from wavecore.seastate._jumps import height_jump, jumps
from wavecore.seastate._windows import Rows, windows
from wavecore.seastate.pretrained import features, network
from wavecore.seastate.pretrained.features import OLDEST, OPTIONAL
from wavecore.seastate.pretrained.network import LEADS, LONGEST_LEAD

Hourly = dict[str, Floats]

WIDTH, DROPOUT, WEIGHT_DECAY, LEARNING_RATE, BATCH = 192, 0.15, 0.3, 2e-3, 512
CASES, CASES_WITH_WEATHER = 20_000, 70_000
"""The most origins from one station. Few stations have wind and pressure, so those give more."""
PIECE_DAYS = (10, 120)
"""Records are cut into pieces of these lengths in turn, each of which starts with no history."""
HELD_OUT = 0.08
"""The share of the long pieces that is kept from training, to calibrate the intervals."""
TIDAL, THREE_HOURLY, SILENT = 0.15, 0.08, 0.12
"""The shares of cases that get a simulated tide, lose two hours in three, or lose the waves."""
LOST, ALL_LOST = 0.12, 0.1
"""The chances in each batch that a case loses one optional variable, or all of them."""
LEAD_WEIGHTS = np.where(LEADS <= 24, 1.0, np.where(LEADS <= 72, 0.6, 0.3))
SHARES = (0.05, 0.95)
RUNS = 1500


@dataclass(frozen=True)
class Cases:
    """Origins, each with its inputs and what followed."""

    inputs: Floats
    changes: Floats
    """The log ratio of each later height to the latest one, shape (cases, leads)."""
    mean_weights: Floats
    """The latest height over the station's RMS error of persistence."""
    end_weights: Floats
    """One over the station's mean absolute log error of persistence."""

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(p, n) for p in parts], dtype="f4") for n in names))


class Network(torch.nn.Module):
    """The twin in torch of `network.Network`, with dropout."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        linear = torch.nn.Linear
        self.first, self.last = linear(inputs, WIDTH), linear(WIDTH, 3 * len(LEADS))
        layers = [linear(WIDTH, WIDTH) for _ in range(network.RESIDUAL_LAYERS)]
        self.residual, self.direct = torch.nn.ModuleList(layers), linear(inputs, 3 * len(LEADS))
        for each in (*self.last.parameters(), *self.direct.parameters()):
            torch.nn.init.zeros_(each)

    def _active(self, hidden: torch.Tensor) -> torch.Tensor:
        kept = (torch.rand_like(hidden) >= DROPOUT) / (1 - DROPOUT) if self.training else 1
        return torch.nn.functional.silu(hidden) * kept

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        hidden = self.first(inputs)
        for layer in self.residual:
            hidden = hidden + layer(self._active(hidden))
        outputs: torch.Tensor = self.last(self._active(hidden)) + self.direct(inputs)
        return outputs.reshape(len(inputs), 3, len(LEADS))


def read_station(path: Path) -> Hourly:
    frame = pd.read_csv(path, index_col=0)
    frame.index = pd.to_datetime(frame.index.str.removesuffix("Z"), format="ISO8601")
    frame = frame.asfreq("h").reindex(columns=["hs", *OPTIONAL])
    hourly = {name: frame[name].to_numpy(float, copy=True) for name in frame.columns}
    hourly["hs"][jumps(hourly["hs"], 1, height_jump)] = np.nan
    return hourly


def persistence_errors(hs: Floats) -> tuple[Floats, Floats]:
    """Return the RMS error and the mean absolute log error of persistence, by hours ahead."""
    lags = np.unique(np.geomspace(1, OLDEST + LONGEST_LEAD, 20).astype(int))
    squares = [np.nanmean((hs[lag:] - hs[:-lag]) ** 2) for lag in lags]
    logs = [np.nanmean(np.abs(np.log(hs[lag:] / hs[:-lag]))) for lag in lags]
    every = np.arange(OLDEST + LONGEST_LEAD + 1)
    return np.interp(every, lags, np.sqrt(squares)), np.interp(every, lags, logs)


def pieces(hourly: Hourly) -> Iterator[Hourly]:
    """Cut a record into pieces. Each runs on for the longest lead after its last origin."""
    start, count = 0, 0
    while start < len(hourly["hs"]):
        stop = start + 24 * PIECE_DAYS[count % len(PIECE_DAYS)]
        yield {name: values[start : stop + LONGEST_LEAD] for name, values in hourly.items()}
        start, count = stop, count + 1


def with_tide(hs: Floats, rng: np.random.Generator) -> Floats:
    """Modulate `hs` as a tide does near a coast, which few of the training stations show."""
    hours = np.arange(len(hs))[:, None]
    lunar, solar, overtide = np.cos(
        2 * np.pi * (hours / [12.4206012, 12, 6.2103006] + rng.random(3))
    ).T
    shape = lunar + rng.uniform(0.1, 0.4) * solar + rng.uniform(0, 0.4) * overtide
    return np.asarray(hs * np.exp(rng.uniform(0.02, 0.2) * shape))


def inputs_at(hourly: Hourly, last: Rows, rows: Rows) -> Floats:
    return np.hstack([block.values for block in features.blocks(hourly, last, rows)])


def training_cases(
    piece: Hourly, share: float, errors: tuple[Floats, Floats], rng: np.random.Generator
) -> Iterator[Cases]:
    """Draw a `share` of the origins of a piece, with faults such as a buoy has."""
    truth = with_tide(piece["hs"], rng) if rng.random() < TIDAL else piece["hs"]
    piece = piece | {"hs": truth}
    if rng.random() < THREE_HOURLY:
        skipped, share = np.arange(len(truth)) % 3 > 0, 3 * share
        piece = {name: np.where(skipped, np.nan, values) for name, values in piece.items()}
    last = np.flatnonzero(~np.isnan(piece["hs"][:-LONGEST_LEAD]))
    last = last[rng.random(len(last)) < share]
    if len(last):
        ages = np.exp(rng.uniform(0, np.log(OLDEST), len(last))).astype(int)
        ages *= rng.random(len(last)) < SILENT
        rows, hours = last + ages, ages[:, None] + LEADS
        changes = np.log(windows(truth, rows, LEADS) / truth[last, None])
        weights = truth[last, None] / errors[0][hours], 1 / errors[1][hours]
        yield Cases(inputs_at(piece, last, rows).astype("f4"), changes, *weights)


def gather(folder: Path, rng: np.random.Generator) -> tuple[Cases, Floats, Floats]:
    """Return the training cases, and the held-out inputs with their changes at every hour."""
    training: list[Cases] = []
    held_inputs, held_changes = [], []
    for path in sorted(folder.glob("*.csv*")):
        hourly = read_station(path)
        count, errors = np.isfinite(hourly["hs"]).sum(), persistence_errors(hourly["hs"])
        with_weather = np.isfinite(hourly["pressure"]).sum() > count / 2
        share = (CASES_WITH_WEATHER if with_weather else CASES) / count
        for piece in pieces(hourly):
            hs = piece["hs"]
            rows = np.flatnonzero(~np.isnan(hs[:-LONGEST_LEAD]))
            if len(rows) <= features.MONTH or rng.random() >= HELD_OUT:
                training += training_cases(piece, share, errors, rng)
                continue
            rows = rows[rng.random(len(rows)) < share]
            later = windows(hs, rows, np.arange(1, LONGEST_LEAD + 1))
            held_inputs.append(inputs_at(piece, rows, rows))
            held_changes.append(np.log(later / hs[rows, None]))
    return Cases.joined(training), np.vstack(held_inputs), np.vstack(held_changes)


def input_needs() -> Floats:
    """Mark the inputs that are lost with each optional variable, shape (variables, inputs)."""
    origin = np.zeros(1, np.int64)
    blocks = features.blocks({"hs": np.ones(1)}, origin, origin)
    needs = [block.needs for block in blocks for _ in block.values.T]
    return np.array([[name in each for each in needs] for name in OPTIONAL], float)


def train(cases: Cases, epochs: int, seed: int) -> dict[str, NDArray[Any]]:
    """Fit the mean by its squared error in metres, and the interval by the pinball loss."""
    input_sizes = np.sqrt(np.nanmean(np.square(cases.inputs[::10], dtype=float), axis=0))
    output_sizes = np.nanstd(cases.changes, axis=0)
    for part in np.array_split(cases.inputs, 50):
        part[:] = network.scaled(part, input_sizes)
    needs, sizes, lead_weights = (
        torch.tensor(each, dtype=torch.float32)
        for each in (input_needs(), output_sizes, LEAD_WEIGHTS / LEAD_WEIGHTS.mean())
    )

    def loss(model: Network, inputs: Any, changes: Any, mean_weights: Any, end_weights: Any) -> Any:
        lost = torch.rand(len(inputs), len(OPTIONAL)) < LOST
        lost |= torch.rand(len(inputs), 1) < ALL_LOST
        mean, below, above = model(inputs * (lost.float() @ needs == 0)).unbind(1)
        mean, known, changes = mean * sizes, ~changes.isnan(), changes.nan_to_num()
        errors = (mean.clamp(max=4).exp() - changes.exp()) * mean_weights
        # Beyond five of persistence's errors the loss is linear, so that no hurricane dominates.
        total = 2 * torch.nn.functional.huber_loss(errors, 0 * errors, reduction="none", delta=5)
        for share, end in zip(SHARES, (-below.exp(), above.exp()), strict=True):
            excess = (changes - mean.detach() - end * sizes) * end_weights
            total = total + 2 * torch.maximum(share * excess, (share - 1) * excess)
        return (total * known * lead_weights).mean()

    trained = _neural.train(
        lambda: Network(len(input_sizes)),
        [cases.inputs, cases.changes, cases.mean_weights, cases.end_weights],
        epochs=epochs,
        loss=loss,
        batch_size=BATCH,
        optimizer=lambda weights, lr: torch.optim.AdamW(weights, lr, weight_decay=WEIGHT_DECAY),
        learning_rate=LEARNING_RATE,
        anneal=True,
        clip=1.0,
        seed=seed,
    )
    print("Loss by epoch:", *(f"{each:.4f}" for each in trained.losses))
    weights = {name: each.astype("f2") for name, each in _neural.weights(trained.network).items()}
    return weights | {"input_sizes": input_sizes, "output_sizes": output_sizes}


def error_runs(
    arrays: dict[str, NDArray[Any]], inputs: Floats, changes: Floats, rng: np.random.Generator
) -> NDArray[np.int8]:
    """Draw runs of held-out errors, stretched to have the 90% interval of all such errors."""
    model = network.Network.of(arrays | {"errors": np.zeros(0)})
    mean, below, above = network.at_leads(model(inputs), np.arange(1.0, LONGEST_LEAD + 1))
    errors = (changes - mean) / np.where(changes < mean, below, above)
    inside = np.sum(np.abs(errors) <= 1, axis=0) / np.isfinite(errors).sum(axis=0)
    print("Held-out coverage at 1, 6, 24 and 120 h:", inside[[0, 5, 23, 119]].round(3))
    drawn = rng.choice(np.flatnonzero(np.isnan(errors).mean(axis=1) < 0.03), RUNS, replace=False)
    runs = pd.DataFrame(errors[drawn]).interpolate(axis=1, limit_direction="both").to_numpy()
    down, up = np.nanquantile(errors, SHARES, axis=0) / np.quantile(runs, SHARES, axis=0)
    steps = np.round(runs * np.where(runs < 0, down, up) * network.ERROR_STEPS)
    return np.asarray(np.clip(steps, -127, 127), np.int8)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--epochs", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0)
    shipped = Path(network.__file__).with_name(network.WEIGHTS_FILE)
    parser.add_argument("--output", type=Path, default=shipped)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    cases, held_inputs, held_changes = gather(arguments.folder, rng)
    count, inputs = cases.inputs.shape
    print(f"{count:,} cases of {inputs} inputs, and {len(held_inputs):,} held out")
    arrays = train(cases, arguments.epochs, arguments.seed)
    arrays["errors"] = error_runs(arrays, held_inputs, held_changes, rng)
    np.savez_compressed(arguments.output, **arrays)
    print(f"Wrote {arguments.output}, of {arguments.output.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
