"""Regressions from the values at stations to the scores of each field's patterns.

Readings and scores are dicts by variable, of (times, stations) and (times, rank) arrays. Each
`fit` also returns, for every time, the scores predicted without that time's part of the record.
"""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from wavecore._extras import extra
from wavecore._savable import State
from wavecore.seastate._ridge import CrossValidatedRidge, time_blocks
from wavecore.seastate._trees import flattened, leaves
from wavecore.seastate.regional.patterns import Array, encode

Method = Literal["kernel", "forest"]
ByVariable = dict[str, Array]

FOLDS = 5
CALM = 0.05
"""Seas lower than this many metres are scaled as if they were this high."""
CENTRES = 500
"""The kernel is expanded about this many cases. More fit finer detail, at a cubic cost."""
WIDTH, LINEAR = 3.0, 0.3
"""The length of the Matern kernel in deviations of the readings, and the linear term's weight."""
PENALTIES = 10.0 ** np.arange(-4, 3.1, 0.5)
TUNED_SCORES = 16
"""The penalty is chosen on this many leading scores, which hold nearly all of the variance."""
NOISY_ROWS = 3000
"""A short hindcast is repeated with fresh noise, up to about this many cases."""
TREES, SPLIT_SCORES = 50, 8
"""The trees in a forest, and the leading scores on which they split."""


def reference(name: str, readings: ByVariable) -> Array:
    """Average a variable over the stations. Fields are learned in proportion to the result."""
    if name not in readings:
        return np.ones((len(readings["hs"]), 1))
    mean = encode(name, readings[name]).mean(axis=1, keepdims=True)
    return np.asarray(np.exp(1j * np.angle(mean)) if name == "direction" else mean.clip(CALM))


def _disturbed(readings: ByVariable, rows: Array, noise: float, seed: int) -> ByVariable:
    rng = np.random.default_rng(seed)
    result = {}
    for name, values in readings.items():
        error = rng.normal(0, noise, values[rows].shape)
        circular = name == "direction"
        result[name] = values[rows] + 100 * error if circular else values[rows] * np.exp(error)
    return result


def _groups(readings: ByVariable) -> list[Array]:
    """Encode each variable as logarithms, or as sines and cosines: (times, 1 or 2, stations)."""
    return [
        np.stack([np.sin(np.radians(values)), np.cos(np.radians(values))], axis=1)
        if name == "direction"
        else np.log(values + CALM)[:, None]
        for name, values in readings.items()
    ]


def _mean_and_contrasts(group: Array) -> Array:
    mean = group.mean(axis=2, keepdims=True)
    contrasts = (group - mean) * np.sqrt(3 / group.shape[2])
    return np.concatenate([mean, contrasts], axis=2).reshape(len(group), -1)


def _matern(points: Array, centres: Array) -> Array:
    distance = cdist(points, centres) / WIDTH
    return np.asarray((1 + distance) * np.exp(-distance))


def _linear(points: Array) -> Array:
    return np.hstack([LINEAR * points, np.full((len(points), 1), 10.0)])


@dataclass(frozen=True)
class Kernel:
    """Kernel ridge regression (Matern 3/2 plus linear) of the scores over their `reference`."""

    mean: Array
    scale: Array
    centres: Array
    weights: ByVariable

    @classmethod
    def fit(
        cls, readings: ByVariable, scores: ByVariable, noise: float, seed: int
    ) -> tuple[Self, ByVariable]:
        count = len(readings["hs"])
        rows = np.tile(np.arange(count), int(np.clip(NOISY_ROWS // count, 1, 4)) if noise else 1)
        readings = _disturbed(readings, rows, noise, seed)
        groups = _groups(readings)
        columns = [_mean_and_contrasts(group) for group in groups]
        deviations = [max(0.05, np.sqrt(g.var(axis=0).sum(axis=0).mean())) for g in groups]
        scale = np.repeat(deviations, [each.shape[1] for each in columns])
        mean = np.hstack(columns).mean(axis=0)
        points = (np.hstack(columns) - mean) / scale
        centres = points[np.random.default_rng(seed).permutation(count)[:CENTRES]]
        values, vectors = np.linalg.eigh(_matern(centres, centres))
        whiten = vectors[:, values > 1e-8] / np.sqrt(values[values > 1e-8])
        features = np.hstack([_matern(points, centres) @ whiten, _linear(points)])

        ridge = CrossValidatedRidge(features, time_blocks(count, FOLDS)[rows])
        weights, unseen = {}, {}
        for name, each in scores.items():
            size = reference(name, readings)
            ratios = each[rows] / size
            targets = np.ascontiguousarray(ratios).view(float)  # A complex number is two reals.
            penalty = ridge.best_penalty(targets[:, :TUNED_SCORES], PENALTIES, np.abs(size))
            unseen[name] = (ridge.held_out(targets, penalty).view(ratios.dtype) * size)[:count]
            solved = ridge.coefficients(targets, penalty)
            split = whiten.shape[1]
            weights[name] = np.vstack([whiten @ solved[:split], solved[split:]]).view(ratios.dtype)
        return cls(mean, scale, centres, weights), unseen

    def predict(self, readings: ByVariable) -> ByVariable:
        columns = np.hstack([_mean_and_contrasts(group) for group in _groups(readings)])
        points = np.clip((columns - self.mean) / self.scale, -10, 10)
        # Beyond the highest sea, fields keep their proportions: a trend there would be a guess.
        points[:, 0] = np.minimum(points[:, 0], self.centres[:, 0].max())
        features = np.hstack([_matern(points, self.centres), _linear(points)])
        return {name: features @ w * reference(name, readings) for name, w in self.weights.items()}

    def state(self) -> State:
        return {
            "mean": self.mean,
            "scale": self.scale,
            "centres": self.centres,
            "weights": self.weights,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["mean"], state["scale"], state["centres"], state["weights"])


def _flat(readings: ByVariable) -> Array:
    columns = [group.reshape(len(group), -1) for group in _groups(readings)]
    return np.hstack(columns).astype(np.float32)


def _grow(inputs: Array, scores: Array, count: int, seed: int) -> dict[str, Array]:
    """Grow trees on the leading scores, as flat arrays in which a leaf is its own child."""
    with extra("learn"):
        from sklearn.ensemble import RandomForestRegressor

    targets = np.ascontiguousarray(scores[:, :SPLIT_SCORES]).view(scores.real.dtype).squeeze()
    forest = RandomForestRegressor(count, random_state=seed % 2**32).fit(inputs, targets)
    trees = flattened(forest.estimators_)
    small = {"feature": np.int16, "threshold": np.float32, "children": np.int32}
    return trees | {name: trees[name].astype(kind) for name, kind in small.items()}


def _reached(trees: dict[str, Array], inputs: Array) -> Any:
    """Mark the leaf that each time reaches in each tree, in a sparse (times, nodes) matrix."""
    nodes = leaves(trees, inputs)
    places = np.arange(len(nodes)).repeat(nodes.shape[1]), nodes.ravel()
    return sparse.csr_array((np.ones(nodes.size), places), (len(nodes), len(trees["feature"])))


def _average(trees: dict[str, Array], known: Array, scores: Array, inputs: Array) -> Array:
    members = _reached(trees, known)
    shares = members.multiply(1 / (len(trees["roots"]) * np.maximum(members.sum(axis=0), 1)))
    return np.asarray((_reached(trees, inputs) @ shares.T) @ scores)


@dataclass(frozen=True)
class Forest:
    """A random forest for each variable: the mean of the fields that share the readings' leaves."""

    trees: dict[str, dict[str, Array]]
    inputs: Array
    scores: ByVariable

    @classmethod
    def fit(
        cls, readings: ByVariable, scores: ByVariable, noise: float, seed: int
    ) -> tuple[Self, ByVariable]:
        count = len(readings["hs"])
        inputs = _flat(_disturbed(readings, np.arange(count), noise, seed))
        trees, unseen = {}, {}
        for name, each in scores.items():
            trees[name], unseen[name] = _grow(inputs, each, TREES, seed), np.empty_like(each)
            for held in time_blocks(count, FOLDS) == np.arange(FOLDS)[:, None]:
                rest = inputs[~held], each[~held]
                unseen[name][held] = _average(_grow(*rest, TREES // 5, seed), *rest, inputs[held])
        return cls(trees, inputs, scores), unseen

    def predict(self, readings: ByVariable) -> ByVariable:
        inputs = _flat(readings)
        return {
            name: _average(trees, self.inputs, self.scores[name], inputs)
            for name, trees in self.trees.items()
        }

    def state(self) -> State:
        return {"trees": self.trees, "inputs": self.inputs, "scores": self.scores}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["trees"], state["inputs"], state["scores"])


LEARNERS: dict[Method, type[Kernel] | type[Forest]] = {"kernel": Kernel, "forest": Forest}
