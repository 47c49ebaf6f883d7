"""Samples for the models that see nothing but one variable's own past."""

import numpy as np

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Arithmetic
from wavecore.seastate._windows import Rows, ages, forward_fill

LONGEST_HOLD = 3
"""A training window may bridge a gap of up to this many steps with the value before it."""
LEAST_WINDOWS = 30
MAX_LAGS = 500


def lag_inputs(arithmetic: Arithmetic, past: Floats) -> Floats:
    """Turn windows, shape (rows, lags), into the change to each earlier value, and the latest."""
    now = past[:, -1:]
    earlier = arithmetic.change(now[..., None], past[:, :-1, None])[..., 0]
    return np.hstack([earlier, arithmetic.encode(now)])


def unbroken(series: Floats) -> Floats:
    """Measure the longest training window that ends at each row. It is 0 in a gap."""
    broken = np.isnan(forward_fill(series, LONGEST_HOLD))
    since = np.minimum(ages(np.where(broken, 0.0, np.nan)), np.arange(1, len(series) + 1))
    return np.where(np.isnan(series), 0, since)


def require_windows(rows: Rows, lags: int) -> Rows:
    if len(rows) < LEAST_WINDOWS:
        raise InputError(
            f"too little data: {len(rows)} windows of {lags} steps are free of long gaps and have "
            f"a value to learn, and {LEAST_WINDOWS} are needed. Give a longer record, or fewer lags"
        )
    return rows
