"""Ways to complete a (time, column) array in which missing values are NaN.

Every column must hold at least one value. Observed values come back unchanged.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from wavecore._checks import Floats
from wavecore._savable import State

Mask = NDArray[np.bool_]

LAG_EDGES = (0, 1, 2, 3, 6, 12, 24)
"""The lags between two edges share one weight, which buys a long memory with few weights."""
MAX_COLUMNS = 200
ROUNDS = 3
"""The rounds of stochastic EM. Each costs one pass over all the gaps."""
ROWS_PER_WEIGHT = 4
"""The order is lowered until the record has this many rows for each weight."""
MAX_BAND = 640
"""The most lags times columns, which bounds the width of the banded solve."""
BLOCK, OVERLAP = 1024, 256
"""Gaps are solved in blocks of this many rows, each of which also sees this many later rows."""


def interpolate(values: Floats) -> Floats:
    """Draw straight lines across gaps, and repeat the nearest value beyond the ends."""
    rows = np.arange(len(values))
    known = ~np.isnan(values)
    return np.column_stack(
        [np.interp(rows, rows[k], each[k]) for each, k in zip(values.T, known.T, strict=True)]
    )


def _moments(values: Floats) -> tuple[Floats, Floats]:
    return np.nanmean(values, axis=0), np.maximum(np.nanstd(values, axis=0), 1e-9)


def lrtc_tnn(tensor: Floats, truncation: float, rounds: int = 300) -> Floats:
    """Low-rank completion of a three-way tensor under the truncated nuclear norm, by ADMM.

    In each unfolding, the first ``ceil(truncation * n)`` singular values go unpenalised.
    """
    gaps = np.isnan(tensor)
    filled = np.where(gaps, 0.0, tensor)
    size = float(np.linalg.norm(filled))
    if size == 0:
        return filled
    duals = np.zeros((3, *filled.shape))
    rho = 1 / size  # The first threshold, 1 / (3 rho), then suits data in any unit.
    for _ in range(rounds):
        rho *= 1.05
        parts = np.stack(
            [_shrink(filled - duals[k] / rho, k, truncation, 1 / (3 * rho)) for k in range(3)]
        )
        np.copyto(filled, (parts + duals / rho).mean(axis=0), where=gaps)
        parts -= filled
        duals += rho * parts
        if np.linalg.norm(parts) < 1e-4 * size:
            break
    return filled


def _shrink(tensor: Floats, mode: int, truncation: float, threshold: float) -> Floats:
    """Shrink the trailing singular values of one unfolding, found from its smaller Gram matrix."""
    moved = np.moveaxis(tensor, mode, 0)
    unfolded = moved.reshape(len(moved), -1)
    tall = unfolded.shape[0] > unfolded.shape[1]
    wide = unfolded.T if tall else unfolded
    squares, vectors = np.linalg.eigh(wide @ wide.T)
    factors = 1 - threshold / np.sqrt(np.maximum(squares, threshold**2))
    factors[-math.ceil(truncation * len(moved)) :] = 1
    shrunk = ((vectors * factors) @ vectors.T) @ wide
    return np.moveaxis(np.asarray(shrunk.T if tall else shrunk).reshape(moved.shape), 0, mode)


def low_rank(values: Floats, steps_per_day: int, truncation: float) -> Floats:
    """Apply `lrtc_tnn` to the (column, day, time of day) tensor of the standardised values."""
    rows, columns = values.shape
    mean, scale = _moments(values)
    padded = np.full((columns, -(-rows // steps_per_day) * steps_per_day), np.nan)
    padded[:, :rows] = ((values - mean) / scale).T
    filled = lrtc_tnn(padded.reshape(columns, -1, steps_per_day), truncation)
    return np.where(np.isnan(values), filled.reshape(columns, -1).T[:rows] * scale + mean, values)


@dataclass(frozen=True)
class Process:
    """A Gaussian vector autoregression of the standardised columns."""

    mean: Floats
    scale: Floats
    weights: Floats
    """Shape (order * columns, columns), with the oldest lag first."""
    noise: Floats
    """The covariance of the one-step errors."""

    @property
    def order(self) -> int:
        return len(self.weights) // len(self.mean)

    @classmethod
    def fit(cls, values: Floats, seed: int) -> "Process":
        """Fit by stochastic EM. Gaps are drawn, since their means would understate the noise."""
        rows, columns = values.shape
        groups = rows // (ROWS_PER_WEIGHT * columns)
        edges = [0, 1, *(edge for edge in LAG_EDGES[2 : groups + 1] if edge * columns <= MAX_BAND)]
        mean, scale = _moments(values)
        gaps = np.isnan(values)
        filled = (interpolate(values) - mean) / scale
        rng = np.random.default_rng(seed)
        process = cls(mean, scale, *_least_squares(filled, gaps, edges))
        for _ in range(ROUNDS if gaps.any() else 0):
            filled = process._condition(filled, gaps, rng)
            process = cls(mean, scale, *_least_squares(filled, gaps, edges))
        return process

    def state(self) -> State:
        return {
            "mean": self.mean,
            "scale": self.scale,
            "weights": self.weights,
            "noise": self.noise,
        }

    @classmethod
    def restore(cls, state: State) -> "Process":
        return cls(state["mean"], state["scale"], state["weights"], state["noise"])

    def smooth(self, values: Floats) -> Floats:
        """Fill each gap with its mean, given every observed value before and after it."""
        gaps = np.isnan(values)
        filled = self._condition((interpolate(values) - self.mean) / self.scale, gaps, None)
        return np.where(gaps, filled * self.scale + self.mean, values)

    def follow(self, past: Floats, values: Floats) -> Floats:
        """Fill the rows that come after the complete `past`, each from itself and earlier rows."""
        order = self.order
        filled = (np.vstack([past[-order:], values]) - self.mean) / self.scale
        gaps = np.isnan(values)
        gains: dict[bytes, Floats] = {}
        for row in np.flatnonzero(gaps.any(axis=1)):
            gap, now = gaps[row], filled[row + order]
            if (key := gap.tobytes()) not in gains:
                seen = self.noise[~gap]
                gains[key] = np.linalg.solve(seen[:, ~gap], seen[:, gap]).astype(float)
            expected = filled[row : row + order].ravel() @ self.weights
            now[gap] = np.clip(expected[gap] + (now - expected)[~gap] @ gains[key], -10, 10)
        return np.where(gaps, filled[order:] * self.scale + self.mean, values)

    def _condition(self, filled: Floats, gaps: Mask, rng: np.random.Generator | None) -> Floats:
        """Give the gaps their conditional mean, or a draw with `rng`, a block at a time."""
        order = self.order
        padded = np.vstack([np.repeat(filled[:1], order, axis=0), filled])
        for start in range(0, len(filled), BLOCK):
            stop = start + BLOCK + OVERLAP
            if gaps[start : start + BLOCK].any():
                self._solve(padded[start : stop + order], gaps[start:stop], rng)
        return padded[order:]

    def _solve(self, padded: Floats, gaps: Mask, rng: np.random.Generator | None) -> None:
        """Set the gaps in place, by one banded Cholesky solve. `order` full rows come first.

        The whitened one-step errors are e[t] = sum over k of B[k] x[t - k]. The gaps minimise
        the sum of their squares, whose Hessian couples only rows within `order` of each other.
        """
        order, (rows, columns) = self.order, gaps.shape
        time, column = np.nonzero(gaps)
        lags = self.weights.reshape(order, columns, columns)[::-1].transpose(0, 2, 1)
        whiten = np.linalg.inv(np.linalg.cholesky(self.noise))
        b = whiten @ np.concatenate([np.eye(columns)[None], -lags])

        errors = sum(padded[order - k : order - k + rows] @ b[k].T for k in range(order + 1))
        errors = np.vstack([errors, np.zeros((order, columns))])
        gradient = np.sum([(errors[k : k + rows] @ b[k])[gaps] for k in range(order + 1)], axis=0)

        # blocks[r, d] couples two rows d apart when r more rows follow the later one.
        blocks = np.zeros((order + 1, order + 2, columns, columns))
        for k in range(order + 1):
            blocks[k, : order + 1 - k] = b[k:].transpose(0, 2, 1) @ b[k]
        blocks = blocks.cumsum(axis=0)
        count = time.size
        width = int((np.searchsorted(time, time + order, "right") - np.arange(count)).max())
        left = np.minimum(rows - 1 - time, order)
        band = np.zeros((width, count), order="F")
        for d in range(width):
            apart = np.minimum(time[d:] - time[: count - d], order + 1)
            band[d, : count - d] = blocks[left[d:], apart, column[: count - d], column[d:]]
        band[0] += 1e-6
        factor = linalg.cholesky_banded(band, overwrite_ab=True, lower=True, check_finite=False)
        if rng is not None:  # With Hessian L L' and z normal, L z has the Hessian as covariance.
            gradient += linalg.blas.dtbmv(width - 1, factor, rng.normal(size=count), lower=1)
        padded[order:][gaps] -= linalg.cho_solve_banded((factor, True), gradient)


def _least_squares(filled: Floats, gaps: Mask, edges: list[int]) -> tuple[Floats, Floats]:
    """Fit the weights and the error covariance to the rows in which something was observed."""
    order, columns = edges[-1], filled.shape[1]
    sums = np.vstack([np.repeat(filled[:1], order + 1, axis=0), filled]).cumsum(axis=0)
    rows = np.flatnonzero(~gaps.all(axis=1)) + order
    spans = np.diff(edges)
    size = spans.size * columns
    gram = np.zeros((size + columns, size + columns))
    for part in np.array_split(rows, 1 + rows.size // BLOCK):
        means = -np.diff(sums[part[:, None] - np.array(edges)], axis=1) / spans[:, None]
        windows = np.hstack([means.reshape(part.size, -1), filled[part - order]])
        gram += windows.T @ windows
    cross = gram[:size, size:]
    shared = linalg.solve(gram[:size, :size] + np.eye(size), cross, assume_a="pos")
    noise = (gram[size:, size:] - cross.T @ shared) / rows.size
    weights = np.repeat(shared.reshape(-1, columns, columns) / spans[:, None, None], spans, axis=0)
    return weights[::-1].reshape(-1, columns), noise + 1e-6 * np.eye(columns)
