"""The crests and troughs that a forecast expects."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from wavecore import _core
from wavecore._checks import Floats
from wavecore.waves.context import Clock
from wavecore.waves.risk import MAX_JOINT_LEADS

PATHS = 1000
COLUMNS = ["kind", "lead", "earliest", "latest", "height", "lower", "upper", "useful"]


def _half_cycles(heights: Floats, first: float) -> Iterator[tuple[int, int, float]]:
    """Start, end and sign of each half cycle whose extreme lies inside it, from sample `first`."""
    signs = np.sign(heights)
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(signs)) + 1), heights.size]):
        peak = start + int(np.abs(heights[start:end]).argmax())
        if signs[start] != 0 and max(first, 1) <= peak < heights.size - 1:
            yield max(start, 1), min(end, heights.size - 1), signs[start]


def _peaks(paths: Floats, start: int, end: int) -> tuple[Floats, Floats]:
    """Where each path is highest in [start, end), and how high, refined by a parabola."""
    index = start + paths[:, start:end].argmax(axis=1)
    left, top, right = (paths[np.arange(len(paths)), index + k] for k in (-1, 0, 1))
    bend = np.minimum(left - 2 * top + right, -1e-300)
    shift = np.where((top >= left) & (top >= right), (left - right) / (2 * bend), 0)
    return index + shift, top + shift * (right - left) / 4


def coming_extrema(
    outlook: _core.Outlook, clock: Clock, useful_horizon: float, count: int, level: float, seed: int
) -> pd.DataFrame:
    """The table of `Forecast.extrema`."""
    rate = clock.sample_rate
    # Index 0 is the origin, so that an extreme in the first sample ahead has two neighbours.
    heights = np.concatenate([[outlook.origin], outlook.mean[:MAX_JOINT_LEADS]]) - outlook.level
    cycles = list(islice(_half_cycles(heights, clock.delay * rate), count))
    rows = []
    if cycles:
        leads = cycles[-1][1]
        futures = _core.sample_futures([outlook], leads, PATHS, seed) - outlook.level
        paths = np.column_stack([np.full(PATHS, heights[0]), futures])
        shares = [0.5, (1 - level) / 2, (1 + level) / 2]
        for start, end, sign in cycles:
            places, peaks = _peaks(sign * paths, start, end)
            when, height = np.quantile(places / rate, shares), np.quantile(sign * peaks, shares)
            kind = "crest" if sign > 0 else "trough"
            rows.append([kind, *when, *height, when[0] <= useful_horizon])
    types = dict.fromkeys(COLUMNS[1:-1], "float64") | {"useful": "bool"}
    return pd.DataFrame(rows, columns=COLUMNS).astype(types)
