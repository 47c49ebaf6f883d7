"""Regressions for the guidance's error and for the size of what remains, by lead."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.seastate._calibration import log_spread
from wavecore.seastate._ridge import CrossValidatedRidge, time_blocks
from wavecore.seastate._windows import Rows, thinned, windows
from wavecore.seastate.guidance.regressors import (
    MEASURES,
    REGRESSORS,
    SITUATIONS,
    SLOW,
    Cases,
    Site,
    names_in,
)
from wavecore.seastate.guidance.space import Points, mean_of_known

LEADS = np.array([1.0, 2, 3, 6, 9, 12, 18, 24, 36, 48, 72, 96, 120, 168, 216, 264, 384])
"""The hours at which coefficients are fitted. Between them they are interpolated."""

_MAX_CASES = 12_000
_LEAST_CASES = 10
_FOLDS = 5
_PRIOR_DAYS = 50
"""The prior weight of the pooled coefficients at short leads, in days of a site's own cases."""
_PRIOR_DOUBLING_HOURS = 36
"""That weight grows by its own size with each such span of lead, since cases then overlap more."""
_PRIOR_FACTORS = (0.15, 1, 6)
"""Fits under these multiples of that weight are averaged, each by its held-out error."""
_INDEPENDENT_DAYS = 3
"""The days of cases that count as one independent case in that average."""
_FREEDOM = np.array(
    [0.12 if name == "constant" else 0.3 if name in SLOW else 1 for name in names_in(REGRESSORS)]
)
"""How freely each coefficient leaves the prior. A slow regressor has few independent cases."""
_SPREAD_PRIOR_DAYS = 20
"""The prior weight of the pooled size of the errors."""
_SLOPES_PRIOR_DAYS = 60
"""The prior weight of the pooled slopes of that size, for measures whose deviation is 1."""


class Sample(NamedTuple):
    """The cases of one lead that can be learned from, in time order."""

    regressors: Floats
    measures: Floats
    errors: Floats
    """The change from the start of each forecast to the truth."""
    unit: Floats
    weights: Floats
    """The factor for each row of the regression. Their squares average 1."""
    days: float
    """The length of record that the cases stand for."""

    @classmethod
    def of(cls, site: Site, steps: int, guided: bool = True) -> Self:
        """Collect the cases with or without guidance that have a value at both ends."""
        rows, ahead = np.flatnonzero(site.age == 0), np.array([steps])
        truth = windows(site.truth, rows, ahead)[:, 0]
        covered = ~np.isnan(site.guidance(rows, ahead)[:, 0])
        rows = rows[~np.isnan(truth + site.unit[rows]) & (covered == guided)]
        days, rows = len(rows) * site.grid.hours / 24, thinned(rows, _MAX_CASES)
        cases, weights = site.cases(rows, ahead), np.ones(len(rows))
        if site.space.scale == "log" and len(rows):
            # An error in the logarithm matters more in a high sea.
            weights = np.exp(cases.start[:, 0])
            weights = np.sqrt(weights / weights.mean())
        errors = site.space.change(cases.start[:, 0], site.truth[rows + steps])
        return cls(
            cases.regressors[:, 0], cases.measures[:, 0], errors, cases.unit[:, 0], weights, days
        )

    def regress(self, situation: str, prior: Floats, prior_days: float) -> tuple[Floats, Floats]:
        """Fit the coefficients, shrunk towards `prior`. Return them and their held-out errors."""
        count = len(names_in(REGRESSORS, situation))
        design = self.regressors[:, :count] * _FREEDOM[:count] * self.weights[:, None]
        targets = ((self.errors - self.regressors @ prior) * self.weights)[:, None]
        ridge = CrossValidatedRidge(design, time_blocks(len(design), _FOLDS))
        # A typical regressor is about 0.3 of the unit in size.
        penalty = prior_days * len(design) / self.days * (0.3 * self.unit.mean()) ** 2
        penalties = [factor * penalty for factor in _PRIOR_FACTORS]
        errors = np.array([(targets - ridge.held_out(targets, each))[:, 0] for each in penalties])
        squares = np.mean(errors**2, axis=1) + 1e-30
        likelihoods = (squares.min() / squares) ** (self.days / _INDEPENDENT_DAYS / 2)
        shares = likelihoods / likelihoods.sum()
        moves = shares @ [ridge.coefficients(targets, each)[:, 0] for each in penalties]
        coefficients = prior.copy()
        coefficients[:count] += moves * _FREEDOM[:count]
        return coefficients, shares @ errors / self.weights

    def regress_spread(
        self, situation: str, errors: Floats, typical: Floats, prior: Floats, prior_days: float
    ) -> Floats:
        """Fit an intercept and slopes for the log size of `errors`, shrunk towards `prior`."""
        count = len(names_in(MEASURES, situation))
        measures = _centred(self.measures, typical)[:, :count]
        weights = np.full(count, prior_days * len(errors) / self.days)
        coefficients = prior.copy()
        coefficients[: count + 1] = log_spread(
            measures, errors / self.unit, prior[1 : count + 1], weights
        )
        return coefficients


def _centred(measures: Floats, typical: Floats) -> Floats:
    return np.asarray(np.clip(np.nan_to_num(measures - typical), -3, 3))


@dataclass(frozen=True)
class Regression:
    """Coefficients at some `leads`, in hours, for each of the `SITUATIONS`."""

    leads: Floats
    centre: Floats
    """Shape (situations, leads, regressors): the coefficients of the error."""
    spread: Floats
    """Shape (situations, leads, 1 + measures): those of the log of its mean absolute size."""
    typical: Floats
    """Shape (leads, measures): the usual value of each measure, or NaN if it was never seen."""

    def _at(self, table: Floats, leads: Floats) -> Floats:
        """Interpolate `table`, whose first axis is the lead, to an array of `leads`."""
        position = np.interp(leads, self.leads, np.arange(len(self.leads)))
        below = position.astype(np.intp)
        above = np.minimum(below + 1, len(self.leads) - 1)
        return np.asarray(
            table[below] + (position - below)[..., None] * (table[above] - table[below])
        )

    def forecast(self, site: Site, cases: Cases) -> tuple[Points, Floats]:
        """Return the corrected forecast of each case, and the mean absolute size of its error."""
        leads, where = np.unique(cases.leads, return_inverse=True)
        where = where.reshape(cases.leads.shape)
        measures = _centred(cases.measures, self._at(self.typical, leads)[where])
        change, log_size = np.zeros((2, *where.shape))
        for share, centre, spread in zip(cases.shares, self.centre, self.spread, strict=True):
            if share.any():
                slopes = self._at(spread, leads)[where]
                change += share * np.vecdot(cases.regressors, self._at(centre, leads)[where])
                log_size += share * (slopes[..., 0] + np.vecdot(measures, slopes[..., 1:]))
        return site.space.moved(cases.start, change), cases.unit * np.exp(log_size)

    def widened(self, factor: float) -> Self:
        """Multiply every spread by `factor`."""
        spread = self.spread.copy()
        spread[..., 0] += np.log(factor)
        return replace(self, spread=spread)

    def adapted(self, site: Site) -> Self:
        """Fit the guided situations to `site`, with these coefficients as the prior."""
        steps: Rows = np.unique([site.grid.steps(lead) for lead in LEADS])
        leads = steps.astype(float) * site.grid.hours
        centre, spread = (
            np.array([self._at(t, leads) for t in a]) for a in (self.centre, self.spread)
        )
        typical, most_days = self._at(self.typical, leads), 0.0
        moved_centre, moved_spread = np.zeros_like(centre[:, 0]), np.zeros_like(spread[:, 0])
        for at, lead in enumerate(leads):
            sample = Sample.of(site, steps[at])
            most_days = max(most_days, sample.days)
            if len(sample.errors) < _LEAST_CASES or sample.days < most_days / 4:
                # Near the end of the runs, the site differs from the prior as at the lead before.
                centre[:, at] += moved_centre
                spread[:, at] += moved_spread
                continue
            typical[at] = np.where(
                np.isnan(typical[at]), mean_of_known(sample.measures, 0), typical[at]
            )
            overlap = 1 + lead / _PRIOR_DOUBLING_HOURS
            for own, situation in list(enumerate(SITUATIONS))[1:]:
                prior = spread[own, at].copy()
                fitted, errors = sample.regress(situation, centre[own, at], _PRIOR_DAYS * overlap)
                sizes = sample.regress_spread(
                    situation, errors, typical[at], prior, _SLOPES_PRIOR_DAYS * overlap
                )
                trust = sample.days / (sample.days + _SPREAD_PRIOR_DAYS * overlap)
                moved_centre[own], moved_spread[own] = fitted - centre[own, at], sizes - prior
                # Averaging the sizes, and not their logarithms, errs on the wide side.
                moved_spread[own, 0] = np.log(1 - trust + trust * np.exp(moved_spread[own, 0]))
            centre[:, at] += moved_centre
            spread[:, at] += moved_spread
        return type(self)(leads, centre, spread, typical)

    def state(self) -> State:
        return {
            "leads": self.leads,
            "centre": self.centre,
            "spread": self.spread,
            "typical": self.typical,
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(
            *(np.array(state[key], float) for key in ("leads", "centre", "spread", "typical"))
        )
