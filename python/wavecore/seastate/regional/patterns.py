"""A wave field as a weighted sum of a few spatial patterns (empirical orthogonal functions).

Directions are unit complex numbers here, so that one code serves every variable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wavecore._savable import State

Array = NDArray[Any]

MAX_RANK, MIN_RANK = 128, 32
PATTERN_NUMBERS = 8_000_000
"""The most numbers, rank times cells, in the patterns of one variable."""
SAMPLE_TIMES, SAMPLE_NUMBERS = 1000, 60_000_000
BLOCK_NUMBERS = 4_000_000


def blocks(count: int, numbers_each: int) -> list[slice]:
    """Slices that cover `count` items and keep the working arrays small."""
    size = max(1, BLOCK_NUMBERS // max(1, numbers_each))
    return [slice(start, start + size) for start in range(0, count, size)]


def spread_out(count: int, most: int) -> NDArray[np.intp]:
    """Pick at most `most` positions over `count`, by the golden ratio, which avoids any cycle."""
    if count <= most:
        return np.arange(count)
    edges = np.arange(most + 1) * count // most
    return np.asarray(edges[:-1] + np.arange(most) * 0.6180339887 % 1 * np.diff(edges), np.intp)


def encode(name: str, values: Array) -> Array:
    return np.exp(1j * np.radians(values)) if name == "direction" else values


def decode(values: Array) -> Array:
    if np.iscomplexobj(values):
        return np.asarray(np.angle(values, deg=True) % 360 % 360)
    return np.asarray(np.maximum(values, 0))


def difference(first: Array, second: Array) -> Array:
    """Subtract two encoded fields, and give the result in the variable's own unit."""
    if np.iscomplexobj(first):
        return np.angle(first * second.conj(), deg=True)
    return np.asarray(first - second)


def _as_if_wet(fields: Array, usual: Array) -> Array:
    """Give each dry cell its usual value, scaled as the wet cells are at that time."""
    wet = ~np.isnan(fields)
    if wet.all():
        return fields
    scale = (np.where(wet, fields, 0) @ usual.conj()) / np.maximum(wet @ np.abs(usual) ** 2, 1e-9)
    return np.where(wet, fields, scale[:, None] * usual)


@dataclass(frozen=True)
class Patterns:
    basis: Array
    """The orthonormal patterns, shape (rank, cells)."""
    scores: Array
    """The hindcast in that basis, shape (times, rank). A time without a field is NaN."""
    leftover: Array
    """The mean square at each cell of what the basis misses, over `scale`, or NaN on land."""

    @classmethod
    def fit(cls, read: Callable[[Array], Array], times: Array, cells: int, scale: Array) -> Self:
        """Fit the encoded fields of `read(times)`. Errors are divided by each time's `scale`."""
        chosen = times[spread_out(len(times), min(SAMPLE_TIMES, SAMPLE_NUMBERS // cells))]
        sample = np.empty((len(chosen), cells), read(chosen[:1]).dtype)
        total, count = np.zeros(cells, sample.dtype), np.zeros(cells, np.float32)
        for part in blocks(len(chosen), cells):
            sample[part] = read(chosen[part])
            total += np.nansum(sample[part], axis=0)
            count += np.sum(~np.isnan(sample[part]), axis=0, dtype=np.float32)
        usual = total / np.maximum(count, 1)
        for part in blocks(len(chosen), cells):
            sample[part] = _as_if_wet(sample[part], usual)
        basis = _leading(sample, int(np.clip(PATTERN_NUMBERS // cells, MIN_RANK, MAX_RANK)))
        del sample

        scores = np.empty((len(times), len(basis)), basis.dtype)
        squares, wet = np.zeros(cells), np.zeros(cells)
        for part in blocks(len(times), cells):
            fields = read(times[part])
            found = (_as_if_wet(fields, usual).conj() @ basis.T).conj()
            missed = difference(found @ basis, fields) / scale[part, None]
            squares += np.nansum(missed**2, axis=0)
            wet += np.sum(~np.isnan(missed), axis=0)
            scores[part] = np.where(np.isnan(fields).all(axis=1, keepdims=True), np.nan, found)
        leftover = np.where(count > 0, squares / np.maximum(wet, 1), np.nan)
        return cls(basis, scores, leftover.astype(np.float32))

    def state(self) -> State:
        return {"basis": self.basis, "scores": self.scores, "leftover": self.leftover}

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state["basis"], state["scores"], state["leftover"])

    def expand(self, scores: Array, cells: slice | Array) -> Array:
        """Turn scores into encoded fields at the given cells."""
        return np.asarray(scores.astype(self.basis.dtype) @ self.basis[:, cells])

    def margins(
        self, mean: Array, others: list[Array], cells: slice | Array
    ) -> tuple[Array, Array]:
        """Sum in quadrature how far the fields of other scores lie below and above `mean`."""
        below, above = np.zeros((2, *mean.shape), np.float32)
        for scores in others:
            shift = difference(self.expand(scores, cells), mean)
            below += np.minimum(shift, 0) ** 2
            above += np.maximum(shift, 0) ** 2
        return np.sqrt(below), np.sqrt(above)


def _leading(sample: Array, rank: int) -> Array:
    """Return the leading right singular vectors, through the Gram matrix in double precision."""
    double = np.result_type(sample.dtype, np.float64)
    parts = blocks(sample.shape[1], len(sample))
    gram = np.zeros((len(sample), len(sample)), double)
    for part in parts:
        block = sample[:, part].astype(double)
        gram += block @ block.conj().T
    squares, vectors = np.linalg.eigh(gram)
    kept = np.flatnonzero(squares > 1e-11 * squares[-1])[::-1][:rank]
    mix = (vectors[:, kept] / np.sqrt(squares[kept])).conj().T
    basis = np.empty((len(kept), sample.shape[1]), sample.dtype)
    for part in parts:
        basis[:, part] = mix @ sample[:, part].astype(double)
    return basis
