"""The part of a sea-state model that takes a numerical forecast as ``guidance=``."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import HOUR, Grid, Observations, label
from wavecore.seastate._spec import MAX_STEPS, Spec
from wavecore.seastate.guidance import doubts
from wavecore.seastate.guidance.correction import Correction, Inputs
from wavecore.seastate.guidance.regression import LEADS
from wavecore.seastate.guidance.regressors import Site
from wavecore.seastate.guidance.runs import Guidance, checked, reach_hours
from wavecore.seastate.limits import LimitTable
from wavecore.seastate.model import Request, SeaStateModel


@dataclass(frozen=True)
class GuidedRequest(Request):
    """A request with the correction that serves it, and each target beside its guidance."""

    correction: Correction
    sites: list[Site]


def _with_days(spec: Spec, hours: float) -> Spec:
    """Add a lead for each whole day within `hours`, as far as the step and its limit allow."""
    days = 24 * HOUR * np.arange(1, min(hours, LEADS[-1]) // 24 + 1).astype(np.int64)
    steps = days[days % spec.step == 0] // spec.step
    return replace(spec, steps=np.union1d(spec.steps, steps[steps <= MAX_STEPS]))


class GuidedModel(SeaStateModel):
    """A model that corrects a numerical forecast where it has one, and otherwise uses its own."""

    _correction: Correction | None = None
    _has_own_fit = True
    """False if the record was too short for the model itself, so that only the guidance serves."""

    def fit(self, frame: pd.DataFrame, *, guidance: Guidance | None = None) -> Self:
        """Fit the model and return it. If the fit fails, the model stays as it was.

        Parameters
        ----------
        frame : DataFrame
            As for `SeaStateModel.fit`.
        guidance : DataFrame or dict of DataFrame, optional
            Past runs of a numerical forecast for the buoy's place, from `read_guidance`, or those
            of several models by name. The model learns their errors for each target that they
            have. The shorter they overlap the buoy, the more it leans on pooled coefficients.
            Without `leads`, the model also forecasts each further day that the runs reach.

        Warns
        -----
        ForecastWarning
            If the guidance overlaps the buoy for under a week, or is far from its values.
        """
        return self._fit_frame(frame, guidance=None if guidance is None else checked(guidance))

    def predict(
        self,
        frame: pd.DataFrame,
        *,
        guidance: Guidance | None = None,
        origins: Any = None,
        level: float = 0.9,
    ) -> pd.DataFrame:
        """Forecast from each origin, using no later value and no run that is available later.

        Parameters
        ----------
        frame, origins, level
            As for `SeaStateModel.predict`.
        guidance : DataFrame or dict of DataFrame, optional
            As for `fit`. Today's run is enough, and the runs of the last month are best. A model
            that was fitted without guidance corrects it with the pooled coefficients.

        Returns
        -------
        DataFrame
            As from `SeaStateModel.predict`.

        Warns
        -----
        ForecastWarning
            Also if the newest run is late, or if no run covers a lead. The forecast then comes
            from an older run or from the buoy alone, with wider intervals.
        """
        level = _checks.share("level", level)
        return self._table(self._request(frame, origins, guidance), level)

    def window_probability(
        self,
        frame: pd.DataFrame,
        *,
        limits: Mapping[Any, float | LimitTable],
        duration: float,
        guidance: Guidance | None = None,
        origins: Any = None,
    ) -> pd.DataFrame:
        """The chance that the sea stays under all `limits` for `duration` hours, by start.

        `guidance` is as for `predict`, and the rest as for `SeaStateModel.window_probability`.
        """
        return self._window_table(self._request(frame, origins, guidance), limits, duration)

    def _train(
        self, grid: Grid, observations: Observations, guidance: pd.DataFrame | None = None
    ) -> list[str]:
        self._correction, self._has_own_fit = None, True
        if guidance is None:
            return super()._train(grid, observations)
        if guidance.empty:
            raise InputError("has no rows: leave it out to fit the buoy alone", subject="guidance")
        if self.leads is None:
            self._fitted_spec = _with_days(self._spec, reach_hours(guidance))
        spec, found = self._spec, []
        self._correction, sites = Correction.fit(
            Inputs(spec, observations, grid, self.average, guidance)
        )
        for target, site, learned in zip(
            spec.targets, sites, self._correction.targets, strict=True
        ):
            if learned.mix.members:
                found += doubts.of_fit(target, site, learned, guidance)
            else:
                found.append(
                    f"the guidance has no {label(target)}, which is forecast from the buoy alone"
                )
        del sites  # The sites are large, and the model's own fit needs the memory.
        try:
            return super()._train(grid, observations) + found
        except InputError as error:
            if error.kind != "no data" or not all(t.mix.members for t in self._correction.targets):
                raise
        self._has_own_fit = False
        return found

    def _request(
        self, frame: pd.DataFrame, origins: Any, guidance: Guidance | None = None
    ) -> Request:
        given = None if guidance is None else checked(guidance)
        request = super()._request(frame, origins)
        if not len(request.rows) or (given is None and self._correction is None):
            return request
        spec, grid = request.spec, request.grid
        correction = self._correction or Correction.unlearned(spec, grid)
        observations = Observations.of(frame, spec.glossary)
        sites = correction.sites(Inputs(spec, observations, grid, self.average, given))
        for target, site, learned in zip(spec.targets, sites, correction.targets, strict=True):
            has_runs = len(site.mixed.updates.rows) > 0
            if has_runs or learned.mix.members or self._correction is None:
                request.warnings.extend(doubts.of_forecast(spec, target, site, request.rows, given))
            if has_runs and learned.days < doubts.SHORT_DAYS:
                request.warnings.extend(doubts.unlike_the_buoy(target, site))
        plain = {each.name: getattr(request, each.name) for each in fields(request)}
        return GuidedRequest(**plain, correction=correction, sites=sites)

    def _distributions(self, request: Request) -> Iterator[Distribution]:
        """Yield the distributions in the order of the origins, in pieces of any size."""
        own = super()._distributions(request)
        if not isinstance(request, GuidedRequest):
            yield from own
            return
        rows, every = request.rows, np.arange(1, request.spec.horizon + 1)
        needs_own = self._has_own_fit and not all(
            (site.run_ages(rows[part], every) < site.cycle).all()
            for site in request.sites
            for part in request.chunks()
        )
        for part in request.chunks():
            buoy = next(own) if needs_own else None
            yield from request.correction.distributions(request.sites, rows[part], buoy)

    def _state(self) -> State:
        if self._correction is None:
            return super()._state()
        guidance = {"correction": self._correction.state(), "has_own_fit": self._has_own_fit}
        return super()._state() | {"guidance": guidance}

    @classmethod
    def _restore(cls, state: State) -> Self:
        model = super()._restore(state)
        if "guidance" in state:
            model._correction = Correction.restore(state["guidance"]["correction"])
            model._has_own_fit = bool(state["guidance"]["has_own_fit"])
        return model
