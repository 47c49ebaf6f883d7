"""Bayesian optimisation over a range of whole numbers."""

from collections.abc import Callable

import numpy as np
from scipy.stats import norm, qmc

from wavecore._checks import Floats
from wavecore._extras import extra

with extra("learn"):
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import Matern

_NO_UTILITY = 1e-4
"""The search ends when the expected improvement is below this many deviations of the scores."""


def _expected_improvement(tried: Floats, scores: Floats, places: Floats) -> Floats:
    """Evaluate it at `places`, from 0 to 1, under the likeliest of a few Gaussian processes."""
    scores = (scores - scores.mean()) / (scores.std() or 1)
    processes = [
        GaussianProcessRegressor(Matern(width, nu=2.5), alpha=noise, optimizer=None).fit(
            tried[:, None], scores
        )
        for width in (0.15, 0.4, 1.0)
        for noise in (1e-4, 0.1)
    ]
    process = max(processes, key=lambda each: each.log_marginal_likelihood_value_)
    mean, deviation = process.predict(places[:, None], return_std=True)
    gain = (mean - scores.max()) / np.maximum(deviation, 1e-12)
    return np.asarray(deviation * (gain * norm.cdf(gain) + norm.pdf(gain)))


def maximise(
    score: Callable[[int], float], least: int, most: int, trials: int, seed: int
) -> dict[int, float]:
    """Return the scores of up to `trials` numbers from `least` to `most`, in the order tried.

    Half come from a Latin hypercube, and each of the rest has the largest expected improvement.
    The search ends early when that is negligible.
    """
    starts = qmc.LatinHypercube(1, seed=seed).random((trials + 1) // 2)[:, 0]
    numbers = dict.fromkeys(least + int(share * (most - least + 1)) for share in starts)
    scores = {number: score(number) for number in numbers}
    span = max(most - least, 1)
    while len(scores) < min(trials, most - least + 1):
        left = np.setdiff1d(np.arange(least, most + 1), list(scores))
        tried, values = np.array(list(scores.items())).T
        utility = _expected_improvement(tried / span, values, left / span)
        if utility.max() < _NO_UTILITY:
            break
        number = int(left[utility.argmax()])
        scores[number] = score(number)
    return scores
