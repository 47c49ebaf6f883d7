"""What is known at an origin about how wrong the guidance will be.

Every regressor is a difference between two values of the variable, and every measure of spread is
relative to the buoy's usual change in a day. So the same coefficients fit any site and any unit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from wavecore._checks import Floats
from wavecore.seastate._grid import HOUR, Column, Grid, Observations
from wavecore.seastate._windows import Rows, ages, forward_fill, windows
from wavecore.seastate.guidance.mixing import Mixed
from wavecore.seastate.guidance.space import Points, Space, mean_of_known, ratio

SITUATIONS = ("buoy alone", "one run", "archive")
"""What a forecast has to go on. Each situation has its own coefficients."""

REGRESSORS = {
    "buoy alone": ("mean of a month", "mean of five days", "mean of a day"),
    "one run": (
        "latest value", "latest error", "error 3 h before", "error 6 h before", "mean of the run",
        "3 h around", "6 h around", "12 h around", "24 h around", "constant",
    ),
    "archive": (
        "error of hours", "error of a day", "error of five days", "error of a month",
        "guidance of a month", "run of a day before", "run of two days before", "daily cycle",
        "tidal cycle",
    ),
}  # fmt: skip
"""The regressors of the error that each situation adds to those of the situations before it."""

SLOW = (
    "mean of a month", "mean of five days", "mean of the run", "error of five days",
    "error of a month",
)  # fmt: skip
"""The regressors that mostly follow the season."""

MEASURES = {
    "buoy alone": ("changes in 3 h",),
    "one run": ("level", "slope", "change to come", "members apart"),
    "archive": ("error changes in 3 h", "error changes in a day", "runs apart"),
}
"""The same for the regressors of the error's size."""

_USUAL_CHANGE = {"log": 0.2, "circular": 20.0}
"""A sea's mean absolute change in a day, which stands in while the buoy's record is short."""
_FULL_RECORD_HOURS = 168
"""A record of this length, of values or of errors, is trusted in full."""
_STALE_HOURS = 36
"""An error that is older than this says no more than the errors' long means do."""
_LATE_HOURS = 60
"""At this lead, a run's being a day late costs as much as half a day more of lead."""
_DOUBTED_HOURS = 120
"""A run that is this late weighs no more than the forecast from the buoy alone."""
_LOST_MEMBERS = 0.25
"""The spread would grow by this share if all members were late or lost."""
_TIDE_HOURS = 12.4206


def names_in(table: dict[str, tuple[str, ...]], situation: str = SITUATIONS[-1]) -> list[str]:
    """List the `REGRESSORS` or the `MEASURES` that can be used in `situation`."""
    return [name for each in SITUATIONS[: SITUATIONS.index(situation) + 1] for name in table[each]]


def stamp_lags(observations: Observations, grid: Grid, target: Column) -> Floats:
    """Measure how long before its grid time each value was stamped, in steps from 0 up to 1."""
    stamps, _ = observations.known(target)
    rows = -((grid.start - stamps) // grid.step)
    last = (np.diff(rows, append=np.iinfo(np.int32).max) > 0) & (rows >= 0) & (rows < len(grid))
    lags = np.zeros(len(grid))
    lags[rows[last]] = (grid.stamps(rows) - stamps)[last] / grid.step
    return lags


def nearest_values(values: Floats, lags: Floats) -> Floats:
    """Give each grid time the value that was stamped nearest to it, within half a step."""
    following = np.append(np.where(lags > 0.5, values, np.nan)[1:], np.nan)
    return np.where((lags <= 0.5) & ~np.isnan(values), values, following)


@dataclass(frozen=True)
class Cases:
    """Forecasts to correct, shape (origins, steps), with any regressors along a third axis."""

    start: Points
    """The mixed guidance, or where it says nothing, the buoy's latest value."""
    regressors: Floats
    measures: Floats
    """NaN where one cannot be measured."""
    unit: Floats
    """The size of change to which the spread is relative."""
    leads: Floats
    """The lead in hours, lengthened where the buoy's value is old or the run is late."""
    guided: Floats
    """1 where a run covers the forecast, and 0 elsewhere."""
    doubt: Floats
    """The weight of the forecast from the buoy alone, which is above zero where the run is late."""
    archived: Floats
    """From 0 to 1: how far the record of past errors can be trusted."""

    @property
    def shares(self) -> list[Floats]:
        """The weight of each of the `SITUATIONS`."""
        return [1 - self.guided, self.guided * (1 - self.archived), self.guided * self.archived]


class Site:
    """One target's values beside its guidance, prepared once for many calls of `cases`.

    `values` holds the buoy's value at each row of the grid, and `lags` is from `stamp_lags`.
    A run is late when `cycle` hours have passed since it became available.
    """

    def __init__(
        self, space: Space, values: Floats, lags: Floats, mixed: Mixed, cycle: float
    ) -> None:
        self.space, self.mixed, self.cycle, self.grid = space, mixed, cycle, mixed.updates.grid
        self.observed, self.lags = space.points(values), lags
        self.truth = space.points(nearest_values(values, lags))
        self.age, self._latest = ages(values), forward_fill(self.observed)
        every = np.arange(len(values))
        self._update = mixed.updates.latest(every)
        fresh = self._at_stamps(self._update, every)
        self.errors = space.change(fresh, self.observed)
        self._means = [self._running_mean(self.observed, days * 24) for days in (30, 5, 1)]
        self._guidance_mean = self._running_mean(fresh, 720)
        self._mean_errors = [self._running_mean(self.errors, h, 0.0) for h in (1.5, 24, 120, 720)]
        self._trust, self._archived = (
            np.minimum(self._decayed(~np.isnan(each), 720) / _FULL_RECORD_HOURS, 1)
            for each in (values, self.errors)
        )
        self.unit = self._usual_change()
        self._changes = self._running_mean(self._moves(self.observed, 3), 48)
        self._error_changes = [
            self._running_mean(np.abs(self.errors - self._earlier(self.errors, hours)), half_life)
            for hours, half_life in ((3, 72), (24, 240))
        ]
        swings = self.errors - self._mean_errors[1]
        turns = np.exp(-1j * self.grid.phases(every, [24, _TIDE_HOURS])).T
        self._cycles = [2 * self._running_mean(swings * turn, 360, 0.0) for turn in turns]
        leads = mixed.updates.lead_hours
        self._run_means = mean_of_known(mixed.points[:, (leads >= 0) & (leads <= 240)], 1)

    def _decayed(self, series: Points, half_life: float) -> Points:
        """Sum the past of `series` over hours, with weights that halve every `half_life` hours."""
        keep = 0.5 ** (self.grid.hours / half_life)
        return np.asarray(lfilter([self.grid.hours], [1, -keep], np.nan_to_num(series * 1.0)))

    def _running_mean(self, series: Points, half_life: float, prior: float | None = None) -> Points:
        """Average the past of `series`. A `prior` counts as a twentieth of the half-life."""
        weight = 0 if prior is None else half_life / 20
        total = self._decayed(series, half_life) + weight * (prior or 0)
        hours = self._decayed(~np.isnan(series), half_life) + weight
        return ratio(total, np.where(hours > 1e-100, hours, 0))

    def _earlier(self, series: Points, hours: float) -> Points:
        return windows(series, np.arange(len(series)), [-self.grid.steps(hours)])[:, 0]

    def _moves(self, points: Points, hours: float) -> Floats:
        return np.abs(self.space.change(self._earlier(points, hours), points))

    def _usual_change(self) -> Floats:
        usual = _USUAL_CHANGE.get(self.space.scale)
        daily = self._running_mean(self._moves(self.observed, 24), 720, usual)
        # The floor keeps a record that never changes from claiming a perfect forecast.
        return np.asarray(np.maximum(daily, (usual or 1e-6) / 10))

    def _at_rows(self, updates: Rows, rows: Rows) -> Points:
        return self.mixed.updates.look_up(self.mixed.points, updates, rows)

    def _at_stamps(self, updates: Rows, rows: Rows) -> Points:
        """Interpolate the guidance of `updates` to the stamps of the buoy's values in `rows`."""
        at, before = self._at_rows(updates, rows), self._at_rows(updates, rows - 1)
        return np.asarray(at + self.lags[rows] * np.nan_to_num(before - at))

    def _latest_errors(self, rows: Rows) -> Floats:
        """The newest run's errors at the latest value and 3 h and 6 h before it: (rows, 3)."""
        last = rows - np.minimum(self.age[rows], rows).astype(np.int64)
        back = np.array([0, self.grid.steps(3), max(self.grid.steps(6), 2)])
        at = np.maximum(last[:, None] - back, 0)
        errors = self.space.change(self._at_stamps(self._update[rows, None], at), self.observed[at])
        return forward_fill(np.where(np.isnan(errors), self.errors[at], errors).T).T

    def guidance(self, rows: Rows, steps: Rows) -> Points:
        """The mixed guidance that is known at `rows`, for each of `steps` later."""
        return self._at_rows(self._update[rows, None], rows[:, None] + steps)

    def uncorrected(self, rows: Rows, steps: Rows) -> Floats:
        """The members' plain mean at the same places as `guidance`, in the variable's own unit."""
        at, times = self._update[rows, None], rows[:, None] + steps
        return self.space.values(self.mixed.updates.look_up(self.mixed.plain, at, times))

    def run_ages(self, rows: Rows, steps: Rows) -> Floats:
        """The hours since the run behind each point of `guidance` became available."""
        mixed, times = self.mixed, rows[:, None] + steps
        available = mixed.updates.look_up(mixed.available, self._update[rows, None], times)
        return np.asarray(self.grid.stamps(rows)[:, None] / HOUR - available)

    def lost_members(self, row: int) -> list[str]:
        """Name the members that are late or missing at the last update by `row`."""
        members = self.mixed.on_time
        return [
            name
            for name in members
            if members.keys() - {name} and not members[name][self._update[row]]
        ]

    def _older_run(self, rows: Rows, steps: Rows, hours: float) -> Points:
        """The guidance as it stood `hours` before the last update."""
        updates, at = self.mixed.updates, self._update[rows]
        older = updates.latest(np.append(updates.rows, 0)[at] - self.grid.steps(hours))
        return self._at_rows(np.where(at < 0, -1, older)[:, None], rows[:, None] + steps)

    def cases(self, rows: Rows, steps: Rows) -> Cases:
        """Describe the forecasts from each of `rows` to each of `steps` later."""
        grid, mixed, change = self.grid, self.mixed, self.space.change
        at, times, origin = self._update[rows, None], rows[:, None] + steps, np.s_[rows, None]
        raw, unit = self.guidance(rows, steps), self.unit[origin]
        start = np.where(np.isnan(raw), self._latest[origin], raw)
        errors = self._latest_errors(rows)
        age = np.where(np.isinf(self.age[origin]), 0, self.age[origin]) * grid.hours
        fading = 0.5 ** (np.maximum(age - _STALE_HOURS / 2, 0) / 12)
        sides = [
            [
                change(start, self.guidance(rows, steps + side * grid.steps(hours)))
                for side in (-1, 1)
            ]
            for hours in (3, 6, 12, 24)
        ]
        older = [change(start, self._older_run(rows, steps, hours)) for hours in (24, 48)]
        means = [change(start, each[origin]) * self._trust[origin] for each in self._means]
        to_latest = change(start, self._latest[origin])
        phases = 2 * np.pi * (grid.stamps(times) / HOUR)
        regressors = [
            means[0],
            means[1] * fading,
            means[2] * fading,
            to_latest * fading,
            *(each[:, None] * fading for each in errors.T),
            change(start, np.append(self._run_means, np.nan)[at]),
            *((before + after) / 2 for before, after in sides),
            _USUAL_CHANGE.get(self.space.scale) or unit,
            *(each[origin] for each in self._mean_errors),
            change(start, self._guidance_mean[origin]),
            *older,
            *(
                (amplitude[origin] * np.exp(1j * phases / hours)).real
                for amplitude, hours in zip(self._cycles, (24, _TIDE_HOURS), strict=True)
            ),
        ]

        def size(measure: Floats, floor: float) -> Floats:
            return np.asarray(np.log(np.abs(measure) / unit + floor))

        measures = [
            size(self._changes[origin], 0.05),
            np.clip(-means[0] / unit, -4, 4) * (self.space.scale != "circular"),
            size(sides[1][1] - sides[1][0], 0.5),
            size(to_latest, 0.5),
            size(mixed.updates.look_up(mixed.disagreement, at, times), 0.2),
            *(size(each[origin], 0.05) for each in self._error_changes),
            size(mean_of_known(np.abs(older), 0), 0.3),
        ]
        guided, leads = ~np.isnan(raw), steps * grid.hours
        missed = np.nan_to_num(self.run_ages(rows, steps)) // self.cycle * self.cycle
        stale = _STALE_HOURS * np.where(np.isnan(errors[:, :1]), 1, np.tanh(age / _STALE_HOURS))
        leads = leads + np.where(guided, stale, age)
        attendance = np.nan_to_num(mixed.updates.look_up(mixed.attendance, at, times), nan=1)
        return Cases(
            start=start,
            regressors=np.nan_to_num(np.stack(np.broadcast_arrays(*regressors), -1), copy=False),
            measures=np.stack(np.broadcast_arrays(*measures), -1),
            unit=unit * (1 + _LOST_MEMBERS * (1 - attendance)),
            leads=leads + missed * leads / (leads + _LATE_HOURS),
            guided=guided * 1.0,
            doubt=missed / (missed + _DOUBTED_HOURS),
            archived=self._archived[origin],
        )
