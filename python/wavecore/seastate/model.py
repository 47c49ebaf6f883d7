"""What all sea-state models share.

A model is a subclass of `SeaStateModel` that fills in these hooks. Each `grid` is a `Grid` of
``self._spec.columns``, targets first, in the variables' own units and with NaN in the gaps.

``_inputs(targets, present, glossary)``
    Choose the columns to use besides the targets. By default there are none.
``_fit(grid)``
    Learn from `grid`, which ends where the calibration period starts.
``_forecast(grid, rows)``
    Forecast from each of `rows`, shape (rows, leads, targets), in the variables' own units. It
    must read nothing after a row. A column can be all NaN. Give NaN where there is no answer.
``_held_out(grid, rows)``
    Give the forecasts over the calibration period that set the intervals. `_forecast` is the
    default.
``_refit(grid)``
    After calibration, learn from the whole record. By default nothing is done.
``_fit_and_calibrate(grid)`` and ``_own_distributions(request)``
    Replace the whole sequence of fit, calibration and refit, and the intervals that come from it.
``_learned()`` and ``_relearn(state)``
    Turn what the fit found into a savable dict, and back. `_spec` is restored first.

The constructor names every argument and keeps it in an attribute of that name, from which `repr`
and saving work. A fit must bind new objects to its attributes, not change the old ones in place.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import Savable, State
from wavecore._settings import describe, settings
from wavecore._time import utc_times
from wavecore._variables import Scale
from wavecore.errors import ForecastWarning, InputError
from wavecore.seastate import _guards
from wavecore.seastate._arithmetic import Glossary, check_scales
from wavecore.seastate._calibration import Calibration, History, calibration_start
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import (
    HOUR,
    Column,
    Grid,
    Observations,
    as_step,
    as_times,
    label,
    microseconds,
)
from wavecore.seastate._outage import STALE_HOURS
from wavecore.seastate._profile import Profile, stations_of
from wavecore.seastate._spec import (
    Spec,
    Target,
    check_leads,
    check_step,
    check_targets,
    count_steps,
    find_targets,
)
from wavecore.seastate._windows import Rows, chunks
from wavecore.seastate.limits import Limits, LimitTable

_CHUNK_NUMBERS = 200_000
"""Origins are taken in chunks of about this many forecasts, which bounds the memory."""


@dataclass(frozen=True)
class Request:
    """A frame on the model's grid, the row of each origin, and any reason to doubt the last."""

    spec: Spec
    grid: Grid
    """The values that passed the guards."""
    rows: Rows
    warnings: list[str]
    measured: Grid
    """The values before any was set aside as implausible, against which forecasts are scored."""

    def chunks(self) -> Iterator[Rows]:
        """Yield positions among the origins, a few at a time."""
        size = 1 + _CHUNK_NUMBERS // (self.spec.horizon * len(self.spec.targets))
        return chunks(np.arange(len(self.rows)), size)

    def summary(self, each: Distribution, level: float) -> Floats:
        """Return the mean, lower, upper and data_age, shape (4, origins, leads, targets)."""
        interval = each.interval(self.spec.arithmetic, level, self.spec.steps - 1)
        age = np.where(np.isinf(each.age), np.nan, each.age * self.grid.hours)
        return np.array(np.broadcast_arrays(*interval, age[:, None]))


def warn(messages: Sequence[str], stacklevel: int = 3) -> None:
    """Issue each message as a `ForecastWarning`, by default at the caller's caller."""
    for message in messages:
        warnings.warn(message, ForecastWarning, stacklevel=stacklevel)


class SeaStateModel(Savable):
    """The base of the sea-state models: `fit` a frame, then `predict`.

    A model learns from the first four fifths of the record. Its errors on the last fifth set its
    intervals and weather windows. Most models are then fitted again, to the whole record.

    Parameters
    ----------
    leads : sequence of float, optional
        Hours ahead: multiples of the step, up to 1,000 steps. The default is those of 1, 3, 6, 12
        and 24 that the step allows.
    targets : sequence of str or of (station, variable)
        What to forecast. A plain name stands for every station that has it.
    step : float, optional
        Hours between grid times. The default is the usual spacing of the targets. A value belongs
        to the first grid time at or after its stamp.
    average : bool
        Take the mean of the values in each step, not the latest: ``step=24, average=True``
        forecasts daily means.
    scales : mapping of str to {"linear", "log", "circular"}, optional
        How variables change, by name. Without it, the usual names of wave heights and periods are
        logarithmic, those of directions are circular in degrees, and all others are linear.
    """

    _VERSION = 2

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        scales: Mapping[str, Scale] | None = None,
    ) -> None:
        self.leads = None if leads is None else check_leads(leads)
        self.targets = check_targets(targets)
        self.step = check_step(step)
        self.average = bool(_checks.choice("average", average, (False, True)))
        self.scales = check_scales(scales)
        self._fitted_spec: Spec | None = None
        self._calibration: Calibration | None = None
        self._profile = Profile()

    def fit(self, frame: pd.DataFrame) -> Self:
        """Fit the model and return it. If the fit fails, the model stays as it was.

        Parameters
        ----------
        frame : DataFrame
            As from `read_seastate`: zone-aware times, and variables or (station, variable) pairs
            as columns. Hourly data needs about a week: each target must have values in 150 steps.
            `Auto` needs no more than one value to forecast wave heights.
        """
        return self._fit_frame(frame)

    def _fit_frame(self, frame: pd.DataFrame, **inputs: Any) -> Self:
        """Answer a call of `fit`, and warn its caller. `inputs` go to `_train`."""
        observations, future = _guards.without_future(self._observations(frame))
        spec = self._specify(observations)
        grid = observations.on_grid(spec.columns, spec.step, average=self.average)
        before = dict(vars(self))
        try:
            self._fitted_spec = spec
            self._profile = Profile.of(grid, stations_of(frame))
            doubts = self._train(grid, observations, **inputs)
        except BaseException:
            self.__dict__ = before
            raise
        warn(
            future
            + doubts
            + [
                f"{label(column)} has negative values, which were left out because it is taken for "
                f"a height, a period or a speed: if they are real, set the scale of {column[1]!r} "
                "to linear"
                for column in observations.negative
                if column in spec.columns
            ],
            stacklevel=4,
        )
        return self

    def predict(
        self, frame: pd.DataFrame, *, origins: Any = None, level: float = 0.9
    ) -> pd.DataFrame:
        """Forecast from each origin, using nothing that is stamped after it.

        Parameters
        ----------
        frame : DataFrame
            Recent data: a week is enough, and a month is best. An absent column counts as missing.
        origins : time or sequence of times, optional
            Each moves back to a grid time. The default is the last one with a target value. If
            the targets fell silent more than 3 h before other inputs, it is the last with any.
        level : float
            The share of outcomes that the intervals should hold.

        Returns
        -------
        DataFrame
            One row for each origin, target and lead: `origin`, `lead` (hours), `time`, `station`,
            `variable`, `mean`, `lower`, `upper`, and `data_age`, the hours from the grid time of
            the target's latest value to the origin. An interval of directions runs clockwise. With
            no value by the origin, the forecast is NaN.

        Warns
        -----
        ForecastWarning
            If an input was set aside, or if at the last origin a target is stuck or silent, or a
            neighbour is missing. The messages are also in the table's ``attrs["warnings"]``.
        """
        level = _checks.share("level", level)
        return self._table(self._request(frame, origins), level)

    def window_probability(
        self,
        frame: pd.DataFrame,
        *,
        limits: Mapping[Any, float | LimitTable],
        duration: float,
        origins: Any = None,
    ) -> pd.DataFrame:
        """Return the chance that the sea stays under all `limits` for `duration` hours, by start.

        Parameters
        ----------
        frame, origins
            As for `predict`.
        limits : mapping
            Upper limits of targets, as in ``{"hs": 1.5}`` or ``{("a", "hs"): 1.5, "tp": 12}``.
            A `LimitTable` makes a limit depend on the period.
        duration : float
            Hours: a multiple of the step, and at most the longest lead.

        Returns
        -------
        DataFrame
            One row for each origin and start: `origin`, `start` (hours after it) and
            `probability`. A window holds the grid times after its start, up to and with its end.
        """
        return self._window_table(self._request(frame, origins), limits, duration)

    def _inputs(
        self, targets: list[Column], present: list[Column], glossary: Glossary
    ) -> list[Column]:
        return []

    def _fit(self, grid: Grid) -> None:
        pass

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        raise InputError("SeaStateModel is only a base: use a model such as seastate.Auto")

    def _held_out(self, grid: Grid, rows: Rows) -> Floats:
        return self._forecast(grid, rows)

    def _refit(self, grid: Grid) -> None:
        pass

    def _learned(self) -> State:
        return {}

    def _relearn(self, state: State) -> None:
        pass

    def _require_fit(self) -> Spec:
        if self._fitted_spec is None:
            raise InputError(f"this {type(self).__name__} is not fitted: call fit(frame) first")
        return self._fitted_spec

    @property
    def _spec(self) -> Spec:
        return self._require_fit()

    def _observations(self, frame: pd.DataFrame) -> Observations:
        """Read `frame` under the model's `scales`, each of which must name one of its variables."""
        observations = Observations.of(frame, Glossary.of(self.scales))
        observations.require_variables("scales", self.scales or ())
        return observations

    def _specify(self, observations: Observations) -> Spec:
        """Resolve the settings against the columns and the spacing of `observations`."""
        present, glossary = observations.present(), observations.glossary
        targets = find_targets(self.targets, present)
        step = as_step(self.step) if self.step else observations.usual_step(targets)
        columns = list(dict.fromkeys([*targets, *self._inputs(targets, present, glossary)]))
        listed = glossary.listing(variable for _, variable in columns)
        return Spec(step, count_steps(self.leads, step), targets, columns, listed)

    def _train(self, grid: Grid, observations: Observations) -> list[str]:
        """Do all the learning, and return any warnings. A subclass that learns more wraps this."""
        self._fit_and_calibrate(grid)
        return []

    def _fit_and_calibrate(self, grid: Grid) -> None:
        """Fit the first four fifths of `grid`, calibrate on the rest, and then refit."""
        history = History(self._spec, grid)
        split = calibration_start(history)
        rows = history.grid.measured()
        rows = rows[rows >= split]
        # Persistence meets any shortage of later data too, and does so before the long work.
        Calibration.fit(history, rows, history.persistence(rows))
        self._fit(grid.before(split))
        self._calibration = Calibration.fit(history, rows, self._held_out(grid, rows))
        self._refit(grid)

    def _request(self, frame: pd.DataFrame, origins: Any) -> Request:
        """Put `frame` on the model's grid, find the row of each origin, and check the inputs."""
        observations = Observations.of(frame, self._spec.glossary)
        return self._request_from(observations, origins, stations_of(frame))

    def _needed(self, observations: Observations, origins: Rows | None) -> Observations:
        """Drop the rows that are too old for the model to read. By default none is."""
        return observations

    def _request_from(
        self, observations: Observations, origins: Any, stations: dict[str, str]
    ) -> Request:
        spec = self._spec
        stamps = None if origins is None else microseconds(utc_times("origins", origins))
        observations, doubts = _guards.without_future(observations, stamps)
        cover: list[int] = []
        if stamps is None:
            observations, stray = _guards.without_stray_row(observations, spec.step)
            doubts += stray
        elif len(stamps):
            size = len(stamps) * spec.horizon * len(spec.targets)
            _checks.cells("the forecasts", size, "ask for fewer origins at a time")
            cover = [stamps.min(), stamps.max()]
        self._require_inputs(observations.present())
        observations = self._needed(observations, stamps)
        measured = observations.on_grid(spec.columns, spec.step, average=self.average, cover=cover)
        rows = _guards.default_origin(spec, measured) if stamps is None else measured.rows(stamps)
        if not len(rows):
            return Request(spec, measured, rows, doubts, measured)
        grid, foreign = _guards.without_mismatches(spec, self._profile, measured, rows, stations)
        grid, implausible = _guards.without_implausible(grid, rows)
        silent = grid.steps(STALE_HOURS if stamps is None else _guards.SILENT_HOURS)
        doubts += [*foreign, *implausible, *_guards.silent_or_stuck(spec, grid, rows, silent)]
        doubts += _guards.absent_neighbours(spec, grid, rows)
        return Request(spec, grid, rows, doubts, measured)

    def _require_inputs(self, present: list[Column]) -> None:
        """Refuse a frame with only the columns `present` if no target can be forecast from it."""
        if not set(self._spec.targets) & set(present):
            find_targets(self._spec.targets, present)

    def _distributions(self, request: Request) -> Iterator[Distribution]:
        """Yield the distribution of the forecasts for each of the request's `chunks`."""
        if len(request.rows):
            yield from self._own_distributions(request)

    def _own_distributions(self, request: Request) -> Iterator[Distribution]:
        return self._calibrated(request, self._forecast(request.grid, request.rows))

    def _calibrated(self, request: Request, forecast: Floats) -> Iterator[Distribution]:
        """Give a `forecast` from the request's origins the errors that the fit measured."""
        assert self._calibration is not None
        history = History(request.spec, request.grid)
        for part in request.chunks():
            yield self._calibration.distribution(history.paths(request.rows[part], forecast[part]))

    def _intervals(self, request: Request, level: float) -> Floats:
        """Return the `Request.summary` of the forecasts from all origins."""
        spec = request.spec
        parts = [request.summary(each, level) for each in self._distributions(request)]
        return np.concatenate([np.empty((4, 0, len(spec.steps), len(spec.targets))), *parts], 1)

    def _table(self, request: Request, level: float) -> pd.DataFrame:
        """Answer a call of `predict`, and warn its caller."""
        origins = request.grid.stamps(request.rows)
        return _with_warnings(request.spec.table(origins, self._intervals(request, level)), request)

    def _window_table(self, request: Request, limits: Any, duration: float) -> pd.DataFrame:
        """Answer a call of `window_probability`, and warn its caller."""
        spec = request.spec
        checked = Limits.of(limits, spec)
        count = spec.window_steps(duration)
        starts = np.arange(spec.horizon - count + 1) * spec.step / HOUR
        chances = [checked.window_chances(each, count) for each in self._distributions(request)]
        table = {
            "origin": as_times(request.grid.stamps(request.rows).repeat(len(starts))),
            "start": np.tile(starts, len(request.rows)),
            "probability": np.concatenate([np.empty((0, len(starts))), *chances]).ravel(),
        }
        return _with_warnings(pd.DataFrame(table), request)

    def _has_state(self) -> bool:
        return self._fitted_spec is not None

    def _state(self) -> State:
        return {
            "settings": settings(self),
            "layout": self._spec.state(),
            "calibration": self._calibration and self._calibration.state(),
            "profile": self._profile.state(),
            "learned": self._learned(),
        }

    @classmethod
    def _restore(cls, state: State) -> Self:
        model = cls(**state["settings"])
        model._fitted_spec = Spec.restore(state["layout"])
        model._calibration = state["calibration"] and Calibration.restore(state["calibration"])
        model._profile = Profile.restore(state["profile"])
        model._relearn(state["learned"])
        return model

    @classmethod
    def _migrate(cls, state: State, version: int) -> State:
        """Write out the scales that version 1 took from the names. It kept no profile."""
        glossary = Glossary.of_version_1(name for _, name in state["layout"]["columns"])
        layout = state["layout"] | {"meanings": glossary.state()}
        return state | {"layout": layout, "profile": Profile(in_metres=False).state()}

    def __repr__(self) -> str:
        return describe(self)


def _with_warnings(table: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Attach the warnings of `request` to `table`, and issue them at the public method's caller."""
    warn(request.warnings, stacklevel=5)
    table.attrs["warnings"] = tuple(request.warnings)
    return table
