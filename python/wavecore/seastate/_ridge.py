"""Ridge regression, with its penalty chosen by cross-validation over blocks of time."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats


def time_blocks(count: int, folds: int) -> NDArray[np.intp]:
    """Label `count` cases in time order with `folds` runs of nearly equal length.

    Neighbouring hours are much alike, so folds drawn at random would flatter a small penalty.
    """
    return np.arange(count) * folds // count


class CrossValidatedRidge:
    """Minimises |targets - design @ b|² + penalty |b|², for any number of targets and penalties.

    The Gram matrix of each training set is diagonalised once, so another penalty or target costs
    only matrix products. Every column is penalised alike: scale a column up to penalise it less,
    as for an intercept. To weight the cases, multiply the rows of both the design and the targets
    by the roots of the weights. To shrink towards prior coefficients, subtract their forecast from
    the targets, and add them to the result.

    Parameters
    ----------
    design : ndarray, shape (cases, terms)
    folds : ndarray of int, shape (cases,)
        The fold of each case, as from `time_blocks`.

    Examples
    --------
    >>> design = np.random.default_rng(0).normal(size=(200, 2))
    >>> targets = design @ [[2.0], [-1.0]]
    >>> ridge = CrossValidatedRidge(design, time_blocks(200, 4))
    >>> penalty = ridge.best_penalty(targets, [0.01, 1, 100])
    >>> penalty, ridge.coefficients(targets, penalty).round(2).tolist()
    (0.01, [[2.0], [-1.0]])
    """

    def __init__(self, design: Floats, folds: NDArray[np.intp]) -> None:
        self._rows = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
        self._designs = [design[rows] for rows in self._rows]
        grams = [part.T @ part for part in self._designs]
        self._gram = np.sum(grams, axis=0)
        self._training_spectra = [np.linalg.eigh(self._gram - gram) for gram in grams]

    def _products(self, targets: Floats) -> list[Floats]:
        """Return design.T @ targets over the cases of each fold."""
        return [part.T @ targets[r] for part, r in zip(self._designs, self._rows, strict=True)]

    def _held_out(self, products: list[Floats], penalty: float) -> Floats:
        total = np.sum(products, axis=0)
        forecasts = np.empty((sum(map(len, self._rows)), total.shape[1]))
        for fold, (values, vectors) in enumerate(self._training_spectra):
            rotated = vectors.T @ (total - products[fold]) / (values[:, None] + penalty)
            forecasts[self._rows[fold]] = self._designs[fold] @ (vectors @ rotated)
        return forecasts

    def held_out(self, targets: Floats, penalty: float) -> Floats:
        """Forecast `targets`, shape (cases, outputs), in each fold from a fit to the others."""
        return self._held_out(self._products(targets), penalty)

    def best_penalty(
        self, targets: Floats, penalties: Iterable[float], sizes: Floats | float = 1.0
    ) -> float:
        """Choose the penalty with the least sum of squared held-out errors, each times `sizes`."""
        products = self._products(targets)

        def error(penalty: float) -> float:
            return float(np.sum(((self._held_out(products, penalty) - targets) * sizes) ** 2))

        return float(min(penalties, key=error))

    def coefficients(self, targets: Floats, penalty: float) -> Floats:
        """Fit `targets`, shape (cases, outputs), on all cases. The result is (terms, outputs)."""
        matrix = self._gram + penalty * np.eye(len(self._gram))
        return np.asarray(np.linalg.solve(matrix, np.sum(self._products(targets), axis=0)), float)
