"""The crests and troughs that a forecast expects."""

import numpy as np
import pandas as pd

from wavecore import _core
from wavecore.waves.context import Clock
from wavecore.waves.risk import MAX_JOINT_LEADS

COLUMNS = pd.Index(["kind", "lead", "earliest", "latest", "height", "lower", "upper", "useful"])
_KINDS = pd.Series(["trough", "crest"]).array
_ALTERNATING = pd.Series(["trough", "crest"] * 32).array
# The positions in `COLUMNS` of the text, the numbers and the booleans.
_PLACES = np.arange(1), np.arange(1, 7), np.arange(7, 8)
_HAS_BLOCKS = int(pd.__version__.split(".")[0]) >= 3


def coming_extrema(
    outlook: _core.Outlook, clock: Clock, useful_horizon: float, count: int, level: float, seed: int
) -> pd.DataFrame:
    """The table of `Forecast.extrema`."""
    found = _core.coming_extrema(
        outlook,
        MAX_JOINT_LEADS,
        min(count, MAX_JOINT_LEADS),
        clock.delay,
        clock.sample_rate,
        level,
        seed,
    )
    numbers, crests = found.numbers, found.crests
    useful = numbers[:1] <= useful_horizon
    # Every way of building a table takes longer than the forecast, so this takes the quickest.
    if 0 < len(crests) < len(_ALTERNATING) and all(map(bool.__ne__, crests, crests[1:])):
        kinds = _ALTERNATING[int(crests[0]) : crests[0] + len(crests)].copy()
    else:
        kinds = _KINDS.take(np.array(crests, np.intp))
    if not _HAS_BLOCKS:
        return pd.DataFrame(dict(zip(COLUMNS, [kinds, *numbers, *useful], strict=True)))
    # This module is new in pandas 3, and pandas-stubs does not describe it.
    from pandas.api.internals import create_dataframe_from_blocks  # type: ignore[import-not-found]

    blocks = list(zip((kinds, numbers, useful), _PLACES, strict=True))
    rows = pd.RangeIndex(len(crests))
    table: pd.DataFrame = create_dataframe_from_blocks(blocks, rows, COLUMNS.view())
    return table
