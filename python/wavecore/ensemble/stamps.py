"""The times of a table's rows: matching a buoy's stamps to a model's, and doubting wild dates.

Times are seconds since 1970, or the table's own seconds if it has no dates.
"""

import time

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.io._notes import Notes

CLOCK_TOLERANCE = 3600.0
"""A stamp may be this many seconds ahead of the clock, since some files stamp a record's end."""
LONGEST_GAP = 500
"""A gap is cut to this many steps beyond the lead, after which no state changes noticeably."""
_DOUBTFUL_GAP, _CONFIRMING_ROWS = 3, 3
"""A jump of this many steps is learned from only when this many observations have followed it."""


def seconds_of(index: "pd.Index[pd.Timestamp]") -> Floats:
    return np.asarray(
        (pd.DatetimeIndex(index) - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(seconds=1), float
    )


def as_dates(seconds: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(np.rint(seconds * 1e6).astype(np.int64), unit="us", utc=True)


def usual_gap(seconds: Floats, share: float = 0.5) -> float | None:
    """Return the gap between distinct times that this `share` of the gaps does not exceed."""
    gaps = np.diff(np.unique(seconds))
    return float(np.quantile(gaps, share, method="lower")) if gaps.size else None


def nearest(stamps: Floats, values: Floats, wanted: Floats, tolerance: float) -> Floats:
    """Return the value whose stamp is nearest to each of `wanted`, within `tolerance` or NaN."""
    known = pd.Series(values, stamps, float).dropna()
    return np.asarray(known.reindex(wanted, method="nearest", tolerance=tolerance), float)


def in_future(seconds: Floats) -> NDArray[np.bool_]:
    """Mark the times after the clock's, unless all are: such a record is simulated."""
    later = seconds > time.time() + CLOCK_TOLERANCE
    return later & ~later.all()


def future_warning(seconds: Floats) -> str:
    count = "1 observation is" if len(seconds) == 1 else f"{len(seconds):,} observations are"
    return (
        f"{count} dated in the future, up to {as_dates(seconds)[-1]:%Y-%m-%d %H:%M} UTC, and set "
        "aside: check the logger's clock and the time zone"
    )


def matched(table: pd.DataFrame, step: float | None, notes: Notes) -> pd.DataFrame:
    """Move observations that have rows of their own to the members' nearest time.

    `table` has the observation and then the members, by seconds. It is left alone if most of the
    observations, or of the members' rows among them, are already paired.
    """
    observed, forecast = table.iloc[:, 0].dropna(), table[table.iloc[:, 1:].notna().any(axis=1)]
    stamps, times = observed.index.to_numpy(float), forecast.index.to_numpy(float)
    step = step or usual_gap(times)
    if observed.empty or forecast.empty or step is None:
        return table
    anchors = nearest(times, times, stamps, np.inf)
    slots = anchors + np.rint((stamps - anchors) / step) * step
    paired = forecast.iloc[:, 0].count()
    if np.allclose(slots, stamps, 0, 1e-6 * step) or 2 * paired > min(
        len(stamps), (times <= stamps[-1]).sum()
    ):
        return table
    slots = np.unique(slots)
    result = forecast.reindex(np.union1d(times, slots))
    result.iloc[np.searchsorted(result.index, slots), 0] = nearest(
        stamps, observed.to_numpy(), slots, step
    )
    notes.count("Observations matched to the nearest of the members' times", len(slots), "assumed")
    return result


def rows_to_learn(positions: NDArray[np.intp], observed: Floats) -> int:
    """Count the rows up to the last observation that a state can safely move on to.

    `positions` holds each row's step, counted from 0 after the state's last. One wrong date would
    carry the state past all the true rows to come, so a jump waits for further observations.
    """
    measured = np.flatnonzero(~np.isnan(observed))
    jumps = np.flatnonzero(np.diff(positions, prepend=-1) >= _DOUBTFUL_GAP)
    unconfirmed = jumps[len(measured) - np.searchsorted(measured, jumps) < _CONFIRMING_ROWS]
    safe = measured[measured < unconfirmed[0]] if unconfirmed.size else measured
    return int(safe[-1]) + 1 if safe.size else 0
