"""The corrected guidance for all of a model's targets, with the buoy's forecast where it ends."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import Column, Grid, Observations
from wavecore.seastate._spec import Spec
from wavecore.seastate._windows import Rows, chunks, thinned, windows
from wavecore.seastate.guidance import pooled
from wavecore.seastate.guidance.mixing import Mix
from wavecore.seastate.guidance.regression import LEADS, Regression
from wavecore.seastate.guidance.regressors import Site, nearest_values, stamp_lags
from wavecore.seastate.guidance.runs import Archive, Updates, guided_targets
from wavecore.seastate.guidance.space import mean_of_known

_CASES = 1500
"""The runs of errors that are kept. More would refine the tails, and slow the windows."""
_PRIOR_DAYS = 30
"""The pooled errors count as this many days of a site's own."""
_OTHER_VARIABLES = 1.25
"""The pooled spread is of Hs. As a precaution, it is this much wider for any other variable."""
_CHUNK_FORECASTS = 50_000


class Inputs(NamedTuple):
    """A buoy's record and its checked guidance, which is None if there is none."""

    spec: Spec
    observations: Observations
    grid: Grid
    average: bool
    guidance: pd.DataFrame | None

    def archives(self) -> Iterator[Archive]:
        """Yield the runs for each target. A target that the guidance lacks has none."""
        spec, frame = self.spec, self.guidance
        guided = [] if frame is None else guided_targets(frame, spec.targets, spec.glossary)
        for target in spec.targets:
            yield Archive.of(frame if target in guided else None, target, spec.glossary)

    def site(self, target: Column, archive: Archive, mix: Mix | None) -> tuple[Site, Mix]:
        """Set `archive` beside the buoy, under `mix` or else a mix that is learned here."""
        grid = self.grid.select([target])
        hours = max(LEADS[-1], self.spec.leads[-1]) + 48
        values, updates = grid.values[:, 0], Updates.of(archive, grid, hours, self.average)
        lags = np.zeros(len(grid)) if self.average else stamp_lags(self.observations, grid, target)
        if mix is None:
            mix = Mix.fit(archive, updates, archive.space.points(nearest_values(values, lags)))
        return Site(archive.space, values, lags, mix.applied(archive, updates), mix.cycle), mix


class Learned(NamedTuple):
    """The fit to one target."""

    mix: Mix
    regression: Regression
    days: float
    """The days of the buoy's record that the guidance covered."""


def _prior(spec: Spec, target: Column) -> Regression:
    regression = pooled.shipped().regression
    is_hs = spec.glossary[target[1]].variable == "hs"
    return regression if is_hs else regression.widened(_OTHER_VARIABLES)


def standardised_errors(site: Site, regression: Regression, rows: Rows, steps: Rows) -> Floats:
    """Return the errors from `rows`, shape (rows, steps), whose mean size at each step is 1.

    At a step that the guidance mostly covers, the cases that it does not cover are NaN.
    """
    errors, guided = np.empty((2, len(rows), len(steps)))
    for part in chunks(np.arange(len(rows)), 1 + _CHUNK_FORECASTS // len(steps)):
        cases = site.cases(rows[part], steps)
        centre, spread = regression.forecast(site, cases)
        errors[part] = site.space.change(centre, windows(site.truth, rows[part], steps)) / spread
        guided[part] = cases.guided
    errors[(site.age[rows, None] > 0) | (guided < mean_of_known(guided, 0).round())] = np.nan
    sizes = mean_of_known(np.abs(errors), 0)
    return np.asarray(errors / np.where(sizes > 0, sizes, np.nan))


def _simulated_errors(spec: Spec, grid: Grid, cases: int) -> Floats:
    """Draw runs of pooled errors, shape (cases, horizon, targets). The targets are independent."""
    draw, seeds = pooled.shipped().simulated_errors, range(len(spec.targets))
    return np.stack([draw(cases, spec.horizon, grid.hours, seed) for seed in seeds], axis=-1)


def _tails(errors: Floats) -> Floats:
    """The sizes of the 5% and 95% points of `errors` along the cases."""
    ends = np.nanquantile(errors.astype(float), [0.05, 0.95], axis=0, method="weibull")
    return np.asarray(np.maximum([-ends[0], ends[1]], 1e-9))


@dataclass(frozen=True)
class Correction:
    """A fit for each target, and runs of their errors as `Distribution` takes them."""

    targets: list[Learned]
    errors: Floats

    @classmethod
    def unlearned(cls, spec: Spec, grid: Grid) -> Self:
        """The pooled correction, for a model that was fitted without guidance."""
        targets = [Learned(Mix.unlearned(), _prior(spec, target), 0) for target in spec.targets]
        return cls(targets, _simulated_errors(spec, grid, _CASES))

    @classmethod
    def fit(cls, inputs: Inputs) -> tuple[Self, list[Site]]:
        """Learn from `inputs`. Also return each target beside its guidance, to check them."""
        spec, grid = inputs.spec, inputs.grid
        targets, sites, covered = [], [], np.zeros(len(grid), bool)
        for target, archive in zip(spec.targets, inputs.archives(), strict=True):
            site, mix = inputs.site(target, archive, None)
            known = ~np.isnan(site.errors)
            targets.append(
                Learned(mix, _prior(spec, target).adapted(site), known.sum() * grid.hours / 24)
            )
            sites.append(site)
            covered |= known
        # Runs of errors overlap, so a record holds fewer of them the longer they are.
        days = covered.sum() * grid.hours / 24
        share = days / (days + _PRIOR_DAYS * (1 + spec.leads[-1] / 240))
        rows = thinned(np.flatnonzero(covered), round(_CASES * share))
        steps = np.arange(1, spec.horizon + 1)
        own = [
            standardised_errors(site, each.regression, rows, steps)
            for site, each in zip(sites, targets, strict=True)
        ]
        drawn = _simulated_errors(spec, grid, max(round(_CASES * (1 - share)), 100))
        errors = np.concatenate([np.stack(own, axis=-1), drawn])
        return cls(targets, errors.astype(np.float32)), sites

    def sites(self, inputs: Inputs) -> list[Site]:
        each = zip(inputs.spec.targets, inputs.archives(), self.targets, strict=True)
        return [inputs.site(target, archive, learned.mix)[0] for target, archive, learned in each]

    def distributions(
        self, sites: list[Site], rows: Rows, buoy: Distribution | None
    ) -> Iterator[Distribution]:
        """Yield the forecasts from `rows`, in order.

        `buoy` holds the same forecasts made without guidance, which stand wherever no run says
        anything. If it is None, the pooled regression on the buoy alone stands there.
        """
        steps = np.arange(1, self.errors.shape[1] + 1)
        centre, spread, guided = np.empty((3, len(rows), len(steps), len(sites)))
        for at, (site, learned) in enumerate(zip(sites, self.targets, strict=True)):
            for part in chunks(np.arange(len(rows)), 1 + _CHUNK_FORECASTS // len(steps)):
                cases = site.cases(rows[part], steps)
                points, spread[part, :, at] = learned.regression.forecast(site, cases)
                if buoy is not None and cases.doubt.any():
                    apart = site.space.change(points, site.space.points(buoy.centre[part, :, at]))
                    points = site.space.moved(points, cases.doubt * np.nan_to_num(apart))
                centre[part, :, at], guided[part, :, at] = site.space.values(points), cases.guided
        ages = np.transpose([site.age[rows] for site in sites])
        ours = Distribution(centre, spread, spread, ages, self.errors)
        if buoy is None or guided.all():
            yield ours
            return
        # One array of errors serves all steps, so the buoy's spreads are restated in its units.
        below, above = _tails(buoy.errors) / _tails(self.errors)
        ours = replace(
            ours,
            centre=np.where(guided, centre, buoy.centre),
            below=np.where(guided, spread, buoy.below * below),
            above=np.where(guided, spread, buoy.above * above),
        )
        has_run = np.asarray(guided.any(axis=(1, 2)))
        for first, last in pairwise([0, *np.flatnonzero(np.diff(has_run)) + 1, len(rows)]):
            whole = ours if has_run[first] else buoy
            names = ("centre", "below", "above", "age")
            yield replace(whole, **{name: getattr(whole, name)[first:last] for name in names})

    def state(self) -> State:
        targets = [
            {
                "mix": each.mix.state(),
                "regression": each.regression.state(),
                "days": float(each.days),
            }
            for each in self.targets
        ]
        return {"targets": targets, "errors": self.errors}

    @classmethod
    def restore(cls, state: State) -> Self:
        targets = [
            Learned(Mix.restore(each["mix"]), Regression.restore(each["regression"]), each["days"])
            for each in state["targets"]
        ]
        return cls(targets, state["errors"])
