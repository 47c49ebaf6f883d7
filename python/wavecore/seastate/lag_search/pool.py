"""The regressions among which `LagSearch` chooses.

A fitted member is a savable dict of numbers and arrays, whose "form" says how `predictor` evaluates
it. So a forecast is made the same way before saving and after, and by any scikit-learn release.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore.seastate import _boosting
from wavecore.seastate._trees import flattened, leaves
from wavecore.seastate._windows import chunks, standardised, standardiser, thinned

with extra("learn"):
    from sklearn import decomposition, ensemble, linear_model, svm

Kind = Literal[
    "random_forest", "extra_trees", "glm", "gradient_boosting", "xgboost", "dense",
    "rnn", "gru", "lstm", "knn", "svm", "pcr",
]  # fmt: skip
FittedModel = dict[str, Any]
Predictor = Callable[[Floats], Floats]
Samples = tuple[Floats, Floats]

_SLOW_ROWS = 4000
"""The most samples for a member whose cost grows faster than their number."""


@dataclass(frozen=True)
class Task:
    """Standardised samples to learn from and to tune on.

    The last `levels` inputs encode the latest value, and the others are changes to earlier ones.
    """

    train: Samples
    tune: Samples
    levels: int
    seed: int
    threads: int

    def subsample(self, most: int = _SLOW_ROWS) -> Samples:
        rows = thinned(np.arange(len(self.train[1])), most)
        return self.train[0][rows], self.train[1][rows]


def _tree_member(estimators: Sequence[Any], weight: float) -> FittedModel:
    values = np.hstack([each.tree_.value.ravel() for each in estimators])
    return {"form": "trees", **flattened(estimators), "value": weight * values}


def _forest(kind: Any) -> Callable[..., FittedModel]:
    def fit(task: Task, **settings: Any) -> FittedModel:
        options = {"max_depth": 12, "n_jobs": task.threads, "random_state": task.seed}
        forest = kind(40, **options, **settings).fit(*task.subsample(8000))
        return _tree_member(forest.estimators_, 1 / 40)

    return fit


def _gradient_boosting(task: Task, **settings: Any) -> FittedModel:
    options = {"init": "zero", "subsample": 0.5, "max_features": "sqrt", "min_samples_leaf": 20}
    model = ensemble.GradientBoostingRegressor(**options, **settings, random_state=task.seed)
    return _tree_member(model.fit(*task.subsample(8000)).estimators_[:, 0], model.learning_rate)


def _xgboost(task: Task, rounds: int, **settings: Any) -> FittedModel:
    options = {"colsample_bytree": 0.5, "min_child_weight": 20, "eta": 0.08} | settings
    text = _boosting.boost(
        *task.train, rounds, options | {"seed": task.seed, "nthread": task.threads}
    )
    return {"form": "xgboost", "json": text}


def _glm(task: Task, penalty: float) -> FittedModel:
    model = linear_model.Ridge(penalty * len(task.train[1])).fit(*task.train)
    return {"form": "linear", "slopes": model.coef_, "intercept": float(model.intercept_)}


def _pcr(task: Task, share: float) -> FittedModel:
    inputs, targets = task.train
    with np.errstate(invalid="ignore"):  # A constant series has no variance to share out.
        pca = decomposition.PCA(svd_solver="covariance_eigh").fit(inputs)
    axes = pca.components_[: max(1, round(share * inputs.shape[1]))]
    model = linear_model.LinearRegression().fit(inputs @ axes.T, targets)
    return {"form": "linear", "slopes": model.coef_ @ axes, "intercept": float(model.intercept_)}


def _knn(task: Task, neighbours: int) -> FittedModel:
    points, values = task.subsample()
    return {
        "form": "knn",
        "points": points,
        "values": values,
        "count": min(neighbours, len(values)),
    }


def _svm(task: Task, C: float, width: float) -> FittedModel:
    gamma = 1 / (width * task.train[0].shape[1])
    model = svm.SVR(C=C, gamma=gamma, epsilon=0.3).fit(*task.subsample())
    return {
        "form": "kernel",
        "points": model.support_vectors_,
        "values": model.dual_coef_[0],
        "gamma": gamma,
        "intercept": float(model.intercept_[0]),
    }


def _network(cell: str) -> Callable[..., FittedModel]:
    def fit(task: Task, units: int, learning_rate: float) -> FittedModel:
        from wavecore.seastate.lag_search import networks

        train = task.train if cell == "dense" else task.subsample()
        shape = {"cell": cell, "inputs": train[0].shape[1], "levels": task.levels, "units": units}
        options = {"learning_rate": learning_rate, "seed": task.seed, "threads": task.threads}
        weights = networks.fit(shape, train, task.tune, **options)
        return {"form": "network", "shape": shape, "weights": weights}

    return fit


_LEAVES = {"min_samples_leaf": (20, 5, 50), "max_features": (0.3, "sqrt", 0.6)}
_UNITS = {"units": (16, 8, 32), "learning_rate": (3e-3, 1e-2)}
KINDS: dict[Kind, tuple[Callable[..., FittedModel], Mapping[str, Sequence[Any]]]] = {
    "random_forest": (_forest(ensemble.RandomForestRegressor), _LEAVES),
    "extra_trees": (_forest(ensemble.ExtraTreesRegressor), _LEAVES),
    "glm": (_glm, {"penalty": (1e-3, 1e-5, 1e-4, 1e-2, 3e-2, 0.1, 0.3, 1.0)}),
    "gradient_boosting": (
        _gradient_boosting,
        {"max_depth": (4, 2, 6), "learning_rate": (0.05, 0.1)},
    ),
    "xgboost": (_xgboost, {"max_depth": (4, 3, 6), "rounds": (60, 120), "reg_lambda": (30, 1)}),
    "dense": (_network("dense"), _UNITS),
    "rnn": (_network("rnn"), _UNITS),
    "gru": (_network("gru"), _UNITS),
    "lstm": (_network("lstm"), _UNITS),
    "knn": (_knn, {"neighbours": (40, 10, 20, 80)}),
    "svm": (_svm, {"C": (0.3, 1.0, 3.0), "width": (2.0, 0.5, 8.0)}),
    "pcr": (_pcr, {"share": (0.75, 0.25, 0.5, 1.0)}),
}
"""How to fit each kind, and the values of its hyperparameters. The first ones are tried first."""
_CHEAP = ("glm", "pcr")


def _trees(member: FittedModel, inputs: Floats) -> Floats:
    return np.asarray(member["value"][leaves(member, inputs)].sum(axis=1))


def _nearest(member: FittedModel, inputs: Floats) -> Floats:
    distances, count = cdist(inputs, member["points"], "sqeuclidean"), member["count"]
    return np.asarray(
        member["values"][np.argpartition(distances, count - 1)[:, :count]].mean(axis=1)
    )


def _kernel(member: FittedModel, inputs: Floats) -> Floats:
    kernel = np.exp(-member["gamma"] * cdist(inputs, member["points"], "sqeuclidean"))
    return np.asarray(kernel @ member["values"] + member["intercept"])


def _linear(member: FittedModel, inputs: Floats) -> Floats:
    return np.asarray(inputs @ member["slopes"] + member["intercept"])


def predictor(member: FittedModel) -> Predictor:
    """Return a function from standardised inputs, shape (rows, inputs), to (rows,)."""
    if member["form"] == "xgboost":
        return _boosting.predictor(member["json"])
    if member["form"] == "network":
        from wavecore.seastate.lag_search import networks

        return networks.predictor(member["shape"], member["weights"])
    if member["form"] == "stack":
        parts = [predictor(each) for each in member["members"]]
        return lambda inputs: np.column_stack([part(inputs) for part in parts]) @ member["weights"]
    form = {"trees": _trees, "knn": _nearest, "kernel": _kernel, "linear": _linear}[member["form"]]
    return lambda inputs: np.hstack(
        [form(member, inputs[rows]) for rows in chunks(np.arange(len(inputs)), 1024)]
    )


@dataclass(frozen=True)
class Candidate:
    name: str
    settings: str
    member: FittedModel
    tuned: Floats
    """The member's forecasts of the tuning part."""


def _stack(name: str, parts: list[Candidate], targets: Floats) -> Candidate:
    """Return a blend with the non-negative weights that fit the tuning part best."""
    tuned = np.column_stack([part.tuned for part in parts])
    weights = nnls(tuned, targets, maxiter=100 * len(parts))[0]
    kept = np.flatnonzero(weights) if weights.any() else np.array([0])
    member = {"form": "stack", "members": [parts[k].member for k in kept], "weights": weights[kept]}
    settings = " + ".join(f"{weights[k]:.2f} {parts[k].name}" for k in kept)
    return Candidate(name, settings, member, tuned @ weights)


def search(task: Task, kinds: Sequence[Kind], tries: int) -> list[Candidate]:
    """Return the best of `tries` settings of each kind on the tuning part, and the stacks."""
    every, best = [], []
    for name in kinds:
        fit, space = KINDS[name]
        grid = [dict(zip(space, each, strict=True)) for each in itertools.product(*space.values())]
        order = [0, *1 + np.random.default_rng(task.seed).permutation(len(grid) - 1)]
        found = []
        for at in order if name in _CHEAP else order[:tries]:
            member = fit(task, **grid[at])
            settings = ", ".join(f"{key}={value}" for key, value in grid[at].items())
            found.append(Candidate(name, settings, member, predictor(member)(task.tune[0])))
        every += found
        best.append(min(found, key=lambda each: float(np.mean((each.tuned - task.tune[1]) ** 2))))
    if len(best) == 1:
        return best
    stacks = (("stack_all", every), ("stack_best", best))
    return best + [_stack(name, parts, task.tune[1]) for name, parts in stacks]


def standard_task(train: Samples, tune: Samples, **options: int) -> tuple[Task, Floats, float]:
    """Return the task, with the scaling of its inputs and the size of its targets."""
    scaling, size = standardiser(train[0]), float(np.sqrt(np.mean(train[1] ** 2)))
    scaled = [(standardised(inputs, scaling), y / (size or 1)) for inputs, y in (train, tune)]
    return Task(scaled[0], scaled[1], **options), scaling, size
