"""The runs of a numerical model, as they were known at each time of a buoy's grid."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._variables import VARIABLES
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Glossary
from wavecore.seastate._grid import HOUR, Column, Grid, microseconds
from wavecore.seastate._windows import Rows
from wavecore.seastate.guidance.space import Points, Space

Guidance = pd.DataFrame | Mapping[str, pd.DataFrame]
"""A frame from `read_guidance`, or one for each of several models by name."""

_TIMES = ("issued", "available", "time")
_LARGEST = 1e9  # No sea-state variable comes near this, so a larger value is a file's fill code.
_DIRECTIONS = ("direction", "mean_direction")
"""A model often gives only one of these. It then guides the other, whose offset is learned."""
_PAST_HOURS = 24
"""How far before an update its forecast is kept, to compare it with what the buoy measured."""
_LONGEST_GAP = 24 * HOUR
"""A run is not interpolated across a longer gap between its times."""
DAILY = 24.0
"""The hours between runs that are assumed until an archive shows them."""


def checked(guidance: Any) -> pd.DataFrame:
    """Return a user's `guidance` as one frame, or refuse it."""
    if isinstance(guidance, Mapping) and guidance:
        parts = {str(name): checked(each) for name, each in guidance.items()}
        return pd.concat(
            each.assign(
                member=f"{name}/" + each["member"].astype(str) if "member" in each else name
            )
            for name, each in parts.items()
        )
    frame = _checks.instance("guidance", guidance, pd.DataFrame, "a frame from read_guidance")
    for name in _TIMES:
        if name not in frame.columns:
            raise InputError(
                f"has no column {name!r}: it needs issued, available and time, as read_guidance "
                "gives them",
                subject="guidance",
            )
        if not isinstance(frame[name].dtype, pd.DatetimeTZDtype) or frame[name].hasnans:
            raise InputError(
                f"must have a time with a zone in each row of {name!r}: use "
                "pd.to_datetime(..., utc=True), and drop the rows without one",
                subject="guidance",
            )
    if (frame["available"] < frame["issued"]).any():
        raise InputError("has a run that is available before it is issued", subject="guidance")
    return frame


def reach_hours(frame: pd.DataFrame) -> float:
    """Measure how far ahead the usual run still reaches when it has been available for a day."""
    ahead = (frame["time"] - frame["available"]).groupby(frame["issued"].array).max()
    return float(ahead.median() / pd.Timedelta(hours=1)) - DAILY


def column_for(frame: pd.DataFrame, variable: str, glossary: Glossary) -> str | None:
    """Find the column of the guidance that forecasts the buoy's `variable`, under any alias."""
    names = [str(name) for name in frame.select_dtypes("number") if name != "member"]
    own = glossary[variable].variable
    wanted = [own, *_DIRECTIONS] if own in _DIRECTIONS else [own]
    aliases = (name for each in wanted for name in names if glossary[name].variable == each)
    return variable if variable in names else next(aliases, None)


def guided_targets(frame: pd.DataFrame, targets: list[Column], glossary: Glossary) -> list[Column]:
    """Select the `targets` that the guidance forecasts. There must be at least one."""
    stations = list(dict.fromkeys(station for station, _ in targets))
    if "station" in frame.columns:
        stations = list(map(str, frame["station"].unique()))
    elif "" in stations:
        stations = [""]
    elif stations[1:]:
        raise InputError(
            f"is for one place, but the targets are at {', '.join(map(repr, stations))}: say "
            f"which, as in guidance.assign(station={stations[0]!r})",
            subject="guidance",
        )
    found = [t for t in targets if t[0] in stations and column_for(frame, t[1], glossary)]
    if not found and len(frame):
        others = [name for name in frame.columns if name not in _TIMES]
        raise InputError(
            f"has none of the targets {targets if any(stations) else [t[1] for t in targets]}, "
            f"only the columns {others[:30]}: rename a column, or choose other targets",
            subject="guidance",
        )
    return found


class Run(NamedTuple):
    """One member's forecast from one issue. Times are in microseconds."""

    issued: int
    available: int
    times: Rows
    points: Points


@dataclass(frozen=True)
class Archive:
    """The runs of one variable at one place, by member, in the order in which they came."""

    space: Space
    members: dict[str, list[Run]]

    @classmethod
    def of(cls, frame: pd.DataFrame | None, target: Column, glossary: Glossary) -> Self:
        """Take the runs for `target` from checked guidance, which may have none."""
        station, variable = target
        space = Space(glossary[variable].scale)
        if frame is None or (name := column_for(frame, variable, glossary)) is None:
            return cls(space, {})
        values = frame[name].to_numpy(float, na_value=np.nan)
        valid = np.abs(values) < _LARGEST
        if glossary.is_never_negative(variable):
            valid &= values >= 0
        if (known := VARIABLES.get(glossary[variable].variable)) and space.scale == "log":
            valid &= (known.least <= values) & (values <= known.most)
        if "station" in frame.columns:
            valid &= (frame["station"].astype(str) == station).to_numpy()
        issued, available, times = (microseconds(pd.DatetimeIndex(frame[n]))[valid] for n in _TIMES)
        codes, names = np.zeros(len(times), int), pd.Index([""])
        if "member" in frame.columns:
            codes, names = pd.factorize(frame["member"][valid], use_na_sentinel=False)
        order = np.lexsort((times, issued, available, codes))
        keys, times = np.array([codes, issued, available])[:, order], times[order]
        points = space.points(values[valid][order])
        starts = np.asarray(np.diff(keys, prepend=-1).any(axis=0))
        if (~starts[1:] & (np.diff(times) == 0) & (np.abs(np.diff(points)) > 1e-9)).any():
            raise InputError(
                f"has several values of {name} for one issue and time: tell the forecasts apart "
                "in a column named member, or give a dict of frames by model",
                subject="guidance",
            )
        members: dict[str, list[Run]] = {}
        edges = np.append(np.flatnonzero(starts), len(times))
        for first, last in pairwise(edges):
            run = Run(
                int(keys[1, first]), int(keys[2, first]), times[first:last], points[first:last]
            )
            members.setdefault(str(names[keys[0, first]]), []).append(run)
        return cls(space, members)

    def available(self) -> Rows:
        """The distinct times at which a run became available, in order."""
        stamps = [run.available for runs in self.members.values() for run in runs]
        return np.unique(np.array(stamps, np.int64))

    def cycle(self, member: str) -> float:
        """The usual hours between the runs of `member`."""
        issues = np.unique([run.issued for run in self.members[member]])
        return float(np.median(np.diff(issues)) / HOUR) if len(issues) > 3 else DAILY


class Layer(NamedTuple):
    """One member's newest forecast at each update, as arrays of the shape of `Updates`."""

    member: str
    points: Points
    available: Floats
    """When the run behind each point became available, in hours since 1970."""


@dataclass(frozen=True)
class Updates:
    """The rows of a grid at which a new run is known, and the rows that are kept around each.

    An array of the shape (updates, width) holds in column k what was known at an update about the
    row `past` - k steps before it.
    """

    grid: Grid
    rows: Rows
    past: int
    width: int
    average: bool

    @classmethod
    def of(cls, archive: Archive, grid: Grid, hours: float, average: bool) -> Self:
        """Find the updates that can matter on `grid`, and keep `hours` of forecast after each."""
        rows = np.unique(-((grid.start - archive.available()) // grid.step))
        past, ahead = grid.steps(_PAST_HOURS) + 1, grid.steps(hours) + 1
        rows = rows[(rows >= -ahead) & (rows < len(grid))]
        _checks.cells("the guidance", 4 * len(rows) * (past + ahead), "use a longer step")
        return cls(grid, rows, past, past + ahead, average)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.width

    @property
    def lead_hours(self) -> Floats:
        """The hours from an update to the time of each column."""
        return (np.arange(self.width, dtype=float) - self.past) * self.grid.hours

    def _on_grid(self, run: Run, rows: Rows) -> Points:
        """Interpolate `run` to the grid's `rows`, or average it over the step before each."""
        count = int(np.clip(self.grid.hours, 1, 24)) if self.average else 1
        wanted = self.grid.stamps(rows)[:, None] - np.arange(count) * (self.grid.step // count)
        points = np.interp(wanted, run.times, run.points, np.nan, np.nan)
        for gap in np.flatnonzero(np.diff(run.times) > _LONGEST_GAP):
            points[(run.times[gap] < wanted) & (wanted < run.times[gap + 1])] = np.nan
        return np.asarray(points.sum(axis=1) / count)

    def layers(self, archive: Archive) -> Iterator[Layer]:
        """Yield each member in turn. Where its newest run says nothing, an older one stands in."""
        for member, runs in archive.members.items():
            points: Points = np.full(self.shape, np.nan, archive.space.dtype)
            available, issued = np.full(self.shape, np.nan), np.full(self.width, -np.inf)
            known_at = -(
                (self.grid.start - np.array([run.available for run in runs])) // self.grid.step
            )
            firsts = np.searchsorted(known_at, self.rows, "left")
            lasts = np.searchsorted(known_at, self.rows, "right")
            for at, row in enumerate(self.rows):
                shift = min(row - self.rows[at - 1], self.width) if at else self.width
                kept = self.width - shift
                points[at, :kept], available[at, :kept] = (
                    points[at - 1, shift:],
                    available[at - 1, shift:],
                )
                issued = np.append(issued[shift:], np.full(shift, -np.inf))
                for run in runs[firsts[at] : lasts[at]]:
                    new = self._on_grid(run, row - self.past + np.arange(self.width))
                    newer = ~np.isnan(new) & (issued <= run.issued)
                    points[at, newer], available[at, newer] = new[newer], run.available / HOUR
                    issued[newer] = run.issued
            yield Layer(member, points, available)

    def latest(self, rows: Rows) -> Rows:
        """The position of the last update at or before each of `rows`, or -1."""
        return np.searchsorted(self.rows, rows, "right") - 1

    def look_up(self, array: Points, updates: Rows, rows: Rows) -> Points:
        """Gather what `array` says at `updates` of `rows`. They broadcast, and -1 gives NaN."""
        if not len(self.rows):
            return np.full(np.broadcast_shapes(updates.shape, rows.shape), np.nan, array.dtype)
        columns = rows - self.rows[updates] + self.past
        inside = (updates >= 0) & (columns >= 0) & (columns < self.width)
        return np.where(inside, array.take(updates * self.width + columns, mode="clip"), np.nan)
