"""Reasons not to act on a forecast, found in its inputs."""

import numpy as np

from wavecore.seastate._grid import Grid, label
from wavecore.seastate._spec import Spec
from wavecore.seastate._windows import Rows, lags, windows


def stale_or_stuck(spec: Spec, grid: Grid, rows: Rows) -> list[str]:
    """Word a warning for the targets that are old or stuck at the last of `rows`."""
    troubled: dict[tuple[str, str], list[str]] = {}
    for row in np.sort(rows)[-1:, None]:
        day = windows(grid.values, row, lags(max(grid.steps(24), 8)))[0]
        recent = windows(grid.values, row, lags(spec.horizon + 1))[0]
        for at, (station, variable) in enumerate(spec.targets):
            known = day[~np.isnan(day[:, at]), at]
            if np.isnan(recent[:, at]).all():
                reason = f"no value within {spec.leads[-1]:g} h of the origin"
            elif len(known) > 0.8 * len(day) and np.ptp(known) == 0:
                reason = f"stayed at {known[0]:g} for a day or more: is the sensor stuck?"
            else:
                continue
            troubled.setdefault((station, reason), []).append(variable)
    return [
        f"{label((station, ', '.join(names)))} {'have' if names[1:] else 'has'} {reason}"
        for (station, reason), names in troubled.items()
    ]
