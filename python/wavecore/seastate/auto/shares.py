"""How far `Auto` leans on the pretrained network, given what its own record can teach."""

import numpy as np

from wavecore._checks import Floats
from wavecore.seastate._grid import Column, Grid
from wavecore.seastate.pretrained.forecast import HIGHEST_USUAL_SEA, LONGEST_STEP

SHORT_DAYS = 30
"""With no more than this many days of values, the network is the whole forecast."""
_PRIOR_DAYS, _PRIOR_SHARES = (SHORT_DAYS, 120, 365, 1100), (0.9, 0.7, 0.5, 0.35)
"""The network's share of the mean before any evidence, by the length of the record."""
_PRIOR_DEVIATION = 0.2
"""How far the best share is expected to lie from that. More would let a quiet spell decide it."""
_ERROR_MEMORY_HOURS = 3
"""Errors count as independent once they are this much further apart than their lead."""
_SPREAD_DAYS = 180
"""With a record this long, the network's share of the spread is half its share of the mean."""


def days_of(grid: Grid, target: Column) -> float:
    """Count the days of values that `target` has."""
    return len(grid.select([target]).measured()) * grid.hours / 24


def suits_network(grid: Grid, target: Column, average: bool) -> bool:
    """Tell whether `target` is a significant wave height in metres, on a step that is short."""
    if grid.glossary[target[1]].variable != "hs" or grid.step > LONGEST_STEP:
        return False
    usual = np.nanmedian(grid.select([target]).values)
    return bool(usual <= HIGHEST_USUAL_SEA and not (average and grid.hours > 1))


def mean_share(days: float, gains: Floats, errors: Floats, lead: float, step: float) -> float:
    """Estimate the network's share of the mean at one `lead`, with values `step` hours apart.

    `errors` are the truth less the local forecasts, and `gains` the network's forecasts less the
    local ones. The result is the posterior mean of the slope of one on the other.
    """
    if days <= SHORT_DAYS:
        return 1.0
    prior = float(np.interp(np.log(days), np.log(_PRIOR_DAYS), _PRIOR_SHARES))
    known = ~np.isnan(gains + errors)
    gains, errors = gains[known], errors[known]
    if not gains @ gains > 0:
        return prior
    slope = gains @ errors / (gains @ gains)
    overlap = max(1.0, (lead + _ERROR_MEMORY_HOURS) / step)
    variance = overlap * np.mean((errors - slope * gains) ** 2) / (gains @ gains)
    belief = _PRIOR_DEVIATION**2 / (_PRIOR_DEVIATION**2 + variance)
    return float(np.clip(prior + belief * (slope - prior), 0, 1))


def spread_shares(days: float, mean_shares: Floats) -> Floats:
    """Return the network's shares of the log spread, which fade as the local errors accumulate."""
    return mean_shares / (1 + (max(days - SHORT_DAYS, 0) / (_SPREAD_DAYS - SHORT_DAYS)) ** 2)
