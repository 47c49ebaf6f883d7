"""The aggregators beside NumPy, scikit-learn and river, on GEFS forecasts at two buoys.

With --endurance, ten million updates of each rule instead.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from river import linear_model
from sklearn import linear_model as batch

from common import (
    duration,
    fastest,
    print_machine,
    print_table,
    require_data,
    use_one_native_blas_thread,
)
from wavecore.ensemble import Auto, ExponentiatedGradient, Ridge, compare
from wavecore.metrics import coverage, rmse

SITES, WARM_UP, TIMED_STEPS = ("recife", "vitoria"), 50, 1000
Row = tuple[object, ...]


def site(name: str) -> tuple[np.ndarray, np.ndarray]:
    table = pd.read_csv(require_data() / "ensemble" / f"gefs_{name}.csv")
    return np.ascontiguousarray(table.filter(like="day")), table["observed"].to_numpy()


def numpy_ridge(members: np.ndarray, observed: np.ndarray, discount: float = 1.0) -> list[float]:
    penalty = np.eye(members.shape[1])
    sums, forecasts = np.zeros((len(penalty), len(penalty) + 1)), []
    for x, row in zip(members, np.c_[members, observed], strict=True):
        forecasts.append(x @ np.linalg.solve(sums[:, :-1] + penalty, sums[:, -1]))
        sums = discount * sums + x[:, None] * row
    return forecasts


def numpy_gradient(members: np.ndarray, observed: np.ndarray) -> list[float]:
    weights, forecasts = np.full(members.shape[1], 1 / members.shape[1]), []
    for x, y in zip(members, observed, strict=True):
        forecasts.append(weights @ x)
        weights *= np.exp(0.2 * (y - forecasts[-1]) * x)
        weights /= weights.sum()
    return forecasts


def refitted(members: np.ndarray, observed: np.ndarray) -> list[float]:
    """The paper's way: a new fit to the whole past at each step."""
    model = batch.Ridge(alpha=1.0, fit_intercept=False)
    return [0.0] + [
        model.fit(members[:t], observed[:t]).coef_ @ members[t] for t in range(1, len(members))
    ]


def streamed(rows: list[dict[int, float]], observed: list[float]) -> list[float]:
    """With unit precisions, the mean of river's Bayesian regression is the same ridge."""
    model, forecasts = linear_model.BayesianLinearRegression(alpha=1, beta=1), []
    for x, y in zip(rows, observed, strict=True):
        forecasts.append(model.predict_one(x))
        model.learn_one(x, y)
    return forecasts


def speeds() -> Iterator[Row]:
    x, y = (values[:TIMED_STEPS] for values in site(SITES[0]))
    size = x.shape[1]

    def ours(rule: type, **settings: float) -> Callable[[], np.ndarray]:
        return lambda: rule(size, **settings).run(x, y).prediction

    def stepped() -> list[float]:
        mix, forecasts = Ridge(size), []
        for members, observed in zip(x, y, strict=True):
            forecasts.append(mix.predict(members))
            mix.update(members, observed)
        return forecasts

    def recursion() -> list[float]:
        """Recursive least squares, which is the quickest ridge that NumPy allows."""
        inverse, weights, forecasts = np.eye(size), np.zeros(size), []
        for members, observed in zip(x, y, strict=True):
            forecasts.append(weights @ members)
            gain = inverse @ members
            scaled = gain / (1 + members @ gain)
            weights = weights + scaled * (observed - forecasts[-1])
            inverse = inverse - np.outer(scaled, gain)
        return forecasts

    river = partial(streamed, [dict(enumerate(row)) for row in x.tolist()], y.tolist())
    for name, work, peer, theirs in (
        ("Ridge", ours(Ridge), "NumPy loop", partial(numpy_ridge, x, y)),
        ("Ridge", ours(Ridge), "scikit-learn, refitted", partial(refitted, x, y)),
        ("Ridge", ours(Ridge), "river", river),
        ("Ridge, `predict` and `update`", stepped, "river", river),
        ("Ridge, `predict` and `update`", stepped, "NumPy's recursion", recursion),
        (
            "Ridge, discounted",
            ours(Ridge, discount=0.9),
            "NumPy loop",
            partial(numpy_ridge, x, y, 0.9),
        ),
        (
            "ExponentiatedGradient",
            ours(ExponentiatedGradient),
            "NumPy loop",
            partial(numpy_gradient, x, y),
        ),
    ):
        difference, time = np.abs(np.subtract(work(), theirs())).max(), fastest(work)
        yield (
            name,
            duration(time / len(y)),
            peer,
            f"{fastest(theirs) / time:,.1f}x",
            f"{difference:.0e}",
        )
    time = fastest(ours(Auto))
    ridge_steps = f"it takes {time / fastest(ours(Ridge)):.0f} ridge steps"
    yield "Auto", duration(time / len(y)), ridge_steps, "", ""


def errors() -> Iterator[Row]:
    for name in SITES:
        x, y = site(name)
        size = x.shape[1]
        for lead in (1, 8, 24):
            result = Auto(size, lead_steps=lead).run(x, y)
            ridges = [
                Ridge(size, penalty=p, discount=d, lead_steps=lead)
                for p in (0.3, 1, 3)
                for d in (0.8, 0.9, 0.98, 1)
            ]
            scores = [
                rmse(mix.run(x, y).prediction[WARM_UP:], y[WARM_UP:])
                for mix in (
                    Ridge(size, lead_steps=lead),
                    ExponentiatedGradient(size, lead_steps=lead),
                    *ridges,
                )
            ]
            auto, *baselines = compare(result, x, y, skip=WARM_UP)["rmse"]
            figures = (f"{each:.3f}" for each in (auto, min(scores[2:]), *scores[:2], *baselines))
            yield name.title(), lead, *figures, f"{coverage(*result.interval(), y):.1%}"


def outages() -> Iterator[Row]:
    for name in SITES:
        x, y = site(name)
        hidden = np.arange(len(y)) % 300 >= 200
        result = Auto(x.shape[1]).run(x, np.where(hidden, np.nan, y))
        truth = np.where(hidden, y, np.nan)
        scores = (
            rmse(result.prediction, truth),
            rmse(x, truth[:, None], axis=0).min(),
            rmse(x.mean(1), truth),
        )
        yield (
            name.title(),
            *(f"{each:.3f}" for each in scores),
            f"{coverage(*result.interval(), truth):.1%}",
        )


def endurance() -> Iterator[Row]:
    """Simulated members, of which two are identical, and observations with a noise of 0.05."""
    for mix in (Ridge(3), Ridge(3, discount=0.98), ExponentiatedGradient(3), Auto(3)):
        rng = np.random.default_rng(0)
        for _ in range(100):
            x = rng.uniform(1, 3, (100_000, 2))[:, [0, 0, 1]]
            y = x @ [0.3, 0.3, 0.4] + rng.normal(0, 0.05, len(x))
            x[5, 1], y[7] = np.inf, 1e20
            result = mix.run(x, y)
        yield (
            repr(mix),
            f"{mix.steps:,}",
            mix.weights.round(3),
            f"{rmse(result.prediction[9:], y[9:]):.4f}",
        )


if __name__ == "__main__":
    use_one_native_blas_thread()
    print_machine()
    if "--endurance" in sys.argv:
        print_table(("Rule", "Updates", "Weights", "RMSE at the end"), endurance())
        sys.exit()
    print_table(("Rule", "Time per step", "Peer", "Speed-up", "Largest difference (m)"), speeds())
    rules = ("Auto", "Ridge, tuned in hindsight", "Ridge", "EG")
    baselines = ("Best member", "Plain mean", "Persistence")
    print_table(("Buoy", "`lead_steps`", *rules, *baselines, "Auto's 90% interval"), errors())
    print_table(("Buoy", "Auto", *baselines[:2], "Auto's 90% interval"), outages())
