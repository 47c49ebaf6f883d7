"""How closely a peer's answer agrees with wavecore's, in a few words for a table."""

import numpy as np

import problems as p
from wavecore.reference import autoregression as plain
from wavecore.reference import slow_amplitudes as paper


def values(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The largest difference, as a share of the largest value."""
    return f"differ by {np.abs(np.subtract(ours, theirs)).max() / np.abs(theirs).max():.0e}"


def costs(early: tuple[np.ndarray, np.ndarray], fits: np.ndarray) -> np.ndarray:
    """Equation (4) at each row of frequencies, from one formula for every solver."""
    residuals = [paper.frequency_residual(*early, hertz, p.ALPHA, p.PENALTY) for hertz in fits]
    return np.square(residuals).sum(axis=1)


def residuals(series: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> str:
    """Our residual's norm over theirs, less one, for the series where they differ most.

    The coefficients of so smooth a series are ill determined, and so are not compared.
    """
    excess = []
    for x, our, their in zip(series, ours, theirs, strict=True):
        lags, target = plain.trajectory(x, len(our))
        excess.append(
            np.linalg.norm(lags @ our - target) / np.linalg.norm(lags @ their - target) - 1
        )
    worst = max(excess, key=abs)
    return f"our residual is {'larger' if worst > 0 else 'smaller'} by {abs(worst):.0e}"


def eigenvalues(series: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> str:
    """DMD's eigenvalues are those of our companion matrix within the leading singular vectors."""
    gaps = []
    for x, our, their in zip(series, ours, theirs, strict=True):
        leading = np.linalg.svd(plain.trajectory(x, len(our))[0], full_matrices=False)[2][: p.RANK]
        companion = np.vstack([our, np.eye(len(our))[:-1]])
        distance = np.abs(np.linalg.eigvals(leading @ companion @ leading.T)[:, None] - their)
        gaps += [distance.min(axis=0).max(), distance.min(axis=1).max()]
    return f"eigenvalues differ by {max(gaps):.0e}"
