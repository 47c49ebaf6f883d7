"""The sea-state model that needs no fit."""

import copy
from collections.abc import Iterable, Iterator
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore._savable import State
from wavecore._settings import settings
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Glossary
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import HOUR, Column, Observations, as_step, label
from wavecore.seastate._profile import stations_of
from wavecore.seastate._spec import Spec, Target, count_steps, find_targets
from wavecore.seastate._windows import Rows
from wavecore.seastate.model import Request, SeaStateModel
from wavecore.seastate.pretrained.features import OPTIONAL
from wavecore.seastate.pretrained.forecast import HIGHEST_USUAL_SEA, LONGEST_STEP, NetworkForecast
from wavecore.seastate.pretrained.network import LONGEST_LEAD

_READ_DAYS = 90
"""Neither the network nor the guards look this far back from the latest wave height."""


class Pretrained(SeaStateModel):
    """A small network that forecasts Hs at a buoy that it has never seen. It needs no extra.

    Call `predict` or `window_probability` directly: one value is enough, and it reads up to the
    latest month. Besides `hs` in metres it uses any of `tp`, `tz`, `direction`, `wind_speed`,
    `wind_direction` and `pressure` at the same station. `fit` only checks a frame.

    It was trained on 26 NDBC buoys around North America and Hawaii. It does not use neighbours,
    and it is weak where the tide shapes the waves. `Auto` adds what a buoy's own record can teach.

    Parameters
    ----------
    leads : sequence of float, optional
        Hours ahead, up to 240. The default is 1, 3, 6, 12 and 24.
    targets : sequence of str or of (station, variable)
        The significant wave heights to forecast.
    step : float, optional
        Hours between grid times, up to 6. The default is 1.

    Examples
    --------
    >>> times = pd.date_range("2024-01-01", periods=48, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + 0.3 * np.sin(np.arange(48) / 9)}, times)
    >>> table = Pretrained(leads=[1, 24]).predict(frame)
    >>> widths = table["upper"] - table["lower"]
    >>> round(float(table["mean"][0]), 1), bool(widths[1] > 3 * widths[0])
    (1.7, True)
    """

    _VERSION = 1

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step)
        for target in self.targets:
            name = target if isinstance(target, str) else target[1]
            if Glossary()[name].variable != "hs":
                raise InputError(
                    f"Pretrained forecasts only the significant wave height, not {name!r}: "
                    "fit Auto for other variables"
                )
        if self.leads and self.leads[-1] > LONGEST_LEAD:
            raise InputError(
                f"must be at most {LONGEST_LEAD} h for Pretrained, not {self.leads[-1]:g}",
                subject="leads",
            )
        if self.step and as_step(self.step) > LONGEST_STEP:
            raise InputError(
                f"must be at most {LONGEST_STEP // HOUR} h for Pretrained, not {self.step:g}",
                subject="step",
            )

    def fit(self, frame: pd.DataFrame) -> Self:
        """Check that `frame` can be forecast, and return the model, which learns nothing."""
        self._fitted_spec = self._specify(self._observations(frame))
        return self

    def _specify(self, observations: Observations) -> Spec:
        present, glossary = observations.present(), observations.glossary
        targets = find_targets(self.targets, present)
        for target in targets:
            if (usual := np.median(observations.known(target)[1])) > HIGHEST_USUAL_SEA:
                raise InputError(
                    f"{label(target)} has a median of {usual:g}, which no sea has in metres: "
                    "convert it to metres"
                )
        stations, wanted = {station for station, _ in targets}, (*OPTIONAL, "mean_direction")
        others: list[Column] = [
            each for each in present if each[0] in stations and glossary[each[1]].variable in wanted
        ]
        step, columns = as_step(self.step or 1), [*targets, *others]
        listed = glossary.listing(name for _, name in columns)
        return Spec(step, count_steps(self.leads, step), targets, columns, listed)

    def _request(self, frame: pd.DataFrame, origins: Any) -> Request:
        model, observations = copy.copy(self), Observations.of(frame)
        model._fitted_spec = self._specify(observations)
        return model._request_from(observations, origins, stations_of(frame))

    def _needed(self, observations: Observations, origins: Rows | None) -> Observations:
        latest = []
        for target in self._spec.targets:
            stamps = observations.known(target)[0]
            if origins is not None and len(origins):
                stamps = stamps[stamps <= origins.min() - self._spec.step]
            if not len(stamps):
                return observations
            latest.append(stamps[-1])
        return observations.since(min(latest) - _READ_DAYS * 24 * HOUR)

    def _own_distributions(self, request: Request) -> Iterator[Distribution]:
        spec = request.spec
        forecasts = [NetworkForecast(request.grid, each, request.rows) for each in spec.targets]
        for part in request.chunks():
            yield Distribution.joined([each.distribution(part, spec.horizon) for each in forecasts])

    def _has_state(self) -> bool:
        return True

    def _state(self) -> State:
        fitted = self._fitted_spec
        return {"settings": settings(self), "layout": fitted and fitted.state()}

    @classmethod
    def _restore(cls, state: State) -> Self:
        model = cls(**state["settings"])
        model._fitted_spec = state["layout"] and Spec.restore(state["layout"])
        return model
