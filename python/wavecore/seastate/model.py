"""What all sea-state models share.

A model is a subclass of `SeaStateModel` that fills in these hooks. Each `grid` is a `Grid` of
``self._layout.columns``, targets first, in the variables' own units and with NaN in the gaps.

``_inputs(targets, present)``
    The columns to use besides the targets. By default, none.
``_fit(grid)``
    Learn from `grid`, which ends where the calibration period starts.
``_forecast(grid, rows)``
    Forecasts from each of `rows`, shape (rows, leads, targets), in the variables' own units. It
    must read nothing after a row. A column can be all NaN. Give NaN where there is no answer.
``_held_out(grid, rows)``
    The forecasts over the calibration period that set the intervals. By default, `_forecast`.
``_refit(grid)``
    After calibration, learn from the whole record. By default, nothing.
``_learned()`` and ``_relearn(state)``
    What the fit found, as a savable dict, and back. `_layout` is restored first.

The constructor names every argument and keeps it in an attribute of that name, from which `repr`
and saving work. A fit must bind new objects to its attributes, not change the old ones in place.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import Savable
from wavecore._settings import describe, settings
from wavecore._time import utc_times
from wavecore.errors import ForecastWarning, InputError
from wavecore.seastate._calibration import (
    Calibration,
    History,
    Paths,
    calibration_start,
    window_chances,
)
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
from wavecore.seastate._layout import (
    MAX_HOURS,
    Layout,
    Target,
    check_leads,
    check_limits,
    check_step,
    check_targets,
    count_steps,
    find_targets,
    whole_steps,
)
from wavecore.seastate._variables import Variables
from wavecore.seastate._windows import Rows, chunks, lags, windows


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
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
    ) -> None:
        self.leads = None if leads is None else check_leads(leads)
        self.targets = check_targets(targets)
        self.step = check_step(step)
        self.average = bool(_checks.choice("average", average, (False, True)))
        self._fitted: tuple[Layout, Calibration] | None = None

    def fit(self, frame: pd.DataFrame) -> Self:
        """Fit the model and return it. If the fit fails, the model stays as it was.

        Parameters
        ----------
        frame : DataFrame
            As from `read_seastate`: zone-aware times, and variables or (station, variable) pairs
            as columns. Each target needs values in at least 150 steps.
        """
        observations = Observations.of(frame)
        present = observations.present()
        targets = find_targets(self.targets, present)
        step = as_step(self.step) if self.step else observations.usual_step(targets)
        columns = list(dict.fromkeys([*targets, *self._inputs(targets, present)]))
        layout = Layout(step, count_steps(self.leads, step), targets, columns)
        grid = observations.on_grid(columns, step, average=self.average)
        history = History(layout, grid)
        split = calibration_start(history)
        rows = history.grid.measured()
        rows = rows[rows >= split]
        # Persistence meets any shortage of later data too, and does so before the long work.
        provisional = Calibration.fit(history, rows, history.persistence(rows))
        before = dict(vars(self))
        try:
            self._fitted = layout, provisional
            self._fit(grid.before(split))
            self._fitted = layout, Calibration.fit(history, rows, self._held_out(grid, rows))
            self._refit(grid)
        except BaseException:
            self.__dict__ = before
            raise
        return self

    def predict(
        self, frame: pd.DataFrame, *, origins: Any = None, level: float = 0.9
    ) -> pd.DataFrame:
        """Forecast from each origin, using nothing that is stamped after it.

        Parameters
        ----------
        frame : DataFrame
            Recent data; a week is enough. A column that it lacks counts as missing.
        origins : time or sequence of times, optional
            Each moves back to a grid time. The default is the last one with a target value.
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
            If at the last origin a target is stuck, or is older than the longest lead.
        """
        level = _checks.share("level", level)
        grid, rows = self._prepare(frame, origins)
        self._caution(grid, rows)
        return self._layout.table(grid.stamps(rows), self._intervals(grid, rows, level))

    def window_probability(
        self,
        frame: pd.DataFrame,
        *,
        limits: Mapping[Any, float],
        duration: float,
        origins: Any = None,
    ) -> pd.DataFrame:
        """The chance that the sea stays under all `limits` for `duration` hours, by start.

        Parameters
        ----------
        frame, origins
            As for `predict`.
        limits : mapping
            Upper limits of targets, as in ``{"hs": 1.5}`` or ``{("a", "hs"): 1.5, "tp": 12}``.
        duration : float
            Hours: a multiple of the step, and at most the longest lead.

        Returns
        -------
        DataFrame
            One row for each origin and start: `origin`, `start` (hours after it) and
            `probability`. A window holds the grid times after its start, up to and with its end.
        """
        layout = self._layout
        limited, values = check_limits(limits, layout)
        count = whole_steps(
            "a duration", _checks.positive("duration", duration, MAX_HOURS), layout.step
        )
        if count > layout.horizon:
            raise InputError(
                f"a duration of {duration:g} h exceeds the longest lead, {layout.leads[-1]:g} h: "
                "fit the model with longer leads"
            )
        grid, rows = self._prepare(frame, origins)
        self._caution(grid, rows)
        runs = self._calibration.runs(limited)
        variables = Variables([layout.targets[each][1] for each in limited])
        starts = np.arange(layout.horizon - count + 1) * layout.step / HOUR
        chances = [np.empty((0, len(starts)))]
        for paths, spread in self._paths(grid, rows):
            room = variables.change(paths.centre[..., limited], values) / spread[..., limited]
            chances.append(window_chances(runs, room, count))
        return pd.DataFrame(
            {
                "origin": as_times(grid.stamps(rows).repeat(len(starts))),
                "start": np.tile(starts, len(rows)),
                "probability": np.concatenate(chances).ravel(),
            }
        )

    def _inputs(self, targets: list[Column], present: list[Column]) -> list[Column]:
        return []

    def _fit(self, grid: Grid) -> None:
        pass

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        raise InputError("SeaStateModel is only a base: use a model such as seastate.Auto")

    def _held_out(self, grid: Grid, rows: Rows) -> Floats:
        return self._forecast(grid, rows)

    def _refit(self, grid: Grid) -> None:
        pass

    def _learned(self) -> dict[str, Any]:
        return {}

    def _relearn(self, state: dict[str, Any]) -> None:
        pass

    def _require_fit(self) -> tuple[Layout, Calibration]:
        if self._fitted is None:
            raise InputError(f"this {type(self).__name__} is not fitted: call fit(frame) first")
        return self._fitted

    @property
    def _layout(self) -> Layout:
        return self._require_fit()[0]

    @property
    def _calibration(self) -> Calibration:
        return self._require_fit()[1]

    def _prepare(self, frame: pd.DataFrame, origins: Any) -> tuple[Grid, Rows]:
        """`frame` on the model's grid, and the row of each origin."""
        layout, observations = self._layout, Observations.of(frame)
        present = observations.present()
        if not set(layout.targets) & set(present):
            find_targets(layout.targets, present)
        stamps = (
            np.empty(0, np.int64)
            if origins is None
            else microseconds(utc_times("origins", origins))
        )
        cover = [stamps.min(), stamps.max()] if len(stamps) else []
        grid = observations.on_grid(layout.columns, layout.step, average=self.average, cover=cover)
        if origins is None:
            return grid, grid.select(layout.targets).measured()[-1:]
        size = len(stamps) * layout.horizon * len(layout.targets)
        _checks.cells("the forecasts", size, "ask for fewer origins at a time")
        return grid, grid.rows(stamps)

    def _paths(self, grid: Grid, rows: Rows) -> Iterator[tuple[Paths, Floats]]:
        """Forecasts at every step and their spreads, for some of `rows` at a time."""
        layout = self._layout
        if len(rows):
            history, forecast = History(layout, grid), self._forecast(grid, rows)
            size = 1 + 200_000 // (layout.horizon * len(layout.targets))
            for part in chunks(np.arange(len(rows)), size):
                paths = history.paths(rows[part], forecast[part])
                yield paths, self._calibration.spread(paths)

    def _intervals(self, grid: Grid, rows: Rows, level: float) -> Floats:
        """The mean, lower, upper and data_age, shape (4, rows, leads, targets)."""
        layout = self._layout
        bounds, at = self._calibration.bounds(layout, level), layout.steps - 1
        parts = [np.empty((4, 0, len(at), len(layout.targets)))]
        for paths, spread in self._paths(grid, rows):
            mean = paths.centre[:, at]
            ends = layout.variables.ends(mean, spread[:, at] * bounds[:, None])
            age = np.where(np.isinf(paths.age), np.nan, paths.age * grid.hours)
            parts.append(np.array(np.broadcast_arrays(mean, *ends, age[:, None])))
        return np.concatenate(parts, axis=1)

    def _caution(self, grid: Grid, rows: Rows) -> None:
        """Warn the caller's caller of any reason not to act on the last forecast."""
        layout = self._layout
        troubled: dict[tuple[str, str], list[str]] = {}
        for row in np.sort(rows)[-1:, None]:
            day = windows(grid.values, row, lags(max(grid.steps(24), 8)))[0]
            recent = windows(grid.values, row, lags(layout.horizon + 1))[0]
            for at, (station, variable) in enumerate(layout.targets):
                known = day[~np.isnan(day[:, at]), at]
                if np.isnan(recent[:, at]).all():
                    reason = f"no value within {layout.leads[-1]:g} h of the origin"
                elif len(known) > 0.8 * len(day) and np.ptp(known) == 0:
                    reason = f"stayed at {known[0]:g} for a day or more: is the sensor stuck?"
                else:
                    continue
                troubled.setdefault((station, reason), []).append(variable)
        for (station, reason), variables in troubled.items():
            subject = label((station, ", ".join(variables)))
            verb = "has" if len(variables) == 1 else "have"
            warnings.warn(f"{subject} {verb} {reason}", ForecastWarning, stacklevel=3)

    def _has_state(self) -> bool:
        return self._fitted is not None

    def _state(self) -> dict[str, Any]:
        return {
            "settings": settings(self),
            "layout": vars(self._layout),
            "calibration": vars(self._calibration),
            "learned": self._learned(),
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        model = cls(**state["settings"])
        model._fitted = Layout.restore(state["layout"]), Calibration(**state["calibration"])
        model._relearn(state["learned"])
        return model

    def __repr__(self) -> str:
        return describe(self)
