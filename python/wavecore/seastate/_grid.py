"""A frame of buoy data on a regular time grid, on which no value appears before it is known."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._variables import WAVES
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Arithmetic, Glossary
from wavecore.seastate._windows import Rows, windows

Column = tuple[str, str]
"""A station, which is "" for a single buoy, and a variable."""

HOUR = 3_600_000_000
"""Times are whole microseconds since 1970."""
YEAR_HOURS = 8765.82
MAX_TIMES = 5_000_000
_LARGEST = 1e9  # No sea-state variable comes near this, so a larger value is a file's fill code.
_FILL_CODES = 3
_USUAL_MINUTES = np.array([1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440])


def label(column: Column) -> str:
    station, variable = column
    return f"{variable} at {station}" if station else variable


def as_column(name: object) -> Column:
    """Convert the name of a column in a frame, or in a saved file."""
    station, variable = name if isinstance(name, tuple | list) else ("", name)
    return str(station), str(variable)


def as_step(hours: float) -> int:
    """Convert a step to microseconds, rounded to whole seconds."""
    return round(hours * 3600) * (HOUR // 3600)


def microseconds(times: pd.DatetimeIndex) -> Rows:
    return times.tz_convert(None).as_unit("us").to_numpy().astype(np.int64)


def as_times(stamps: NDArray[Any]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(stamps.astype("datetime64[us]"), name="time").tz_localize("UTC")


@dataclass(frozen=True)
class Observations:
    """The numeric columns of a user's frame, in time order, with impossible values as NaN."""

    stamps: Rows
    values: Floats
    columns: list[Column]
    glossary: Glossary
    negative: list[Column]
    """The columns that lost more distinct negative values than a file's fill codes explain."""

    @classmethod
    def of(cls, frame: pd.DataFrame, glossary: Glossary | None = None) -> Self:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"frame must be a DataFrame, as from read_seastate, not a {type(frame).__name__}"
            )
        if not isinstance(frame.index, pd.DatetimeIndex):
            raise InputError("the index of frame must hold its times: use frame.set_index('time')")
        if frame.index.tz is None:
            raise InputError("the times of frame have no zone: use frame.tz_localize('UTC')")
        if frame.columns.nlevels > 2:
            raise InputError("the columns of frame must be variables, or (station, variable) pairs")
        numeric = frame.infer_objects().select_dtypes("number", exclude=["timedelta", "complex"])
        columns = [as_column(name) for name in numeric.columns]
        if len(set(columns)) < len(columns):
            twice = next(each for each in columns if columns.count(each) > 1)
            raise InputError(
                f"frame has {label(twice)} twice: join buoys with "
                "pd.concat({'a': frame_a, 'b': frame_b}, axis=1)"
            )
        stamps = microseconds(frame.index)
        order = np.argsort(stamps, kind="stable")[np.count_nonzero(frame.index.isna()) :]
        values = numeric.to_numpy(float, na_value=np.nan)[order]
        values[np.abs(values) > _LARGEST] = np.nan
        glossary, negative = glossary or Glossary(), []
        for series, (station, name) in zip(values.T, columns, strict=True):
            if glossary.is_never_negative(name):
                if len(np.unique(series[series < 0])) > _FILL_CODES:
                    negative.append((station, name))
                # A sea of exactly zero height or period comes from a dead sensor.
                series[series <= 0 if glossary[name].variable in WAVES else series < 0] = np.nan
        return cls(stamps[order], values, columns, glossary, negative)

    def present(self) -> list[Column]:
        """Return the columns that hold a value."""
        filled = np.count_nonzero(~np.isnan(self.values), axis=0)
        return [column for column, kept in zip(self.columns, filled, strict=True) if kept]

    def since(self, stamp: int) -> Self:
        """Keep the rows from `stamp` on."""
        first = np.searchsorted(self.stamps, stamp)
        return replace(self, stamps=self.stamps[first:], values=self.values[first:])

    def until(self, stamp: int) -> Self:
        """Keep the rows up to `stamp`."""
        kept = self.stamps <= stamp
        return replace(self, stamps=self.stamps[kept], values=self.values[kept])

    def known(self, column: Column) -> tuple[Rows, Floats]:
        """Return the stamps and values of one column, without its gaps."""
        if column not in self.columns:
            return self.stamps[:0], np.empty(0)
        series = self.values[:, self.columns.index(column)]
        return self.stamps[~np.isnan(series)], series[~np.isnan(series)]

    def require_variables(self, option: str, names: Iterable[str]) -> None:
        """Refuse an `option` that names a variable which no station has."""
        variables = dict.fromkeys(variable for _, variable in self.columns)
        for name in names:
            if name not in variables:
                raise InputError(
                    f"{option} names {name!r}, which is not among the variables "
                    f"{', '.join(list(variables)[:30])}: check its spelling"
                )

    def require_overlap(self, stations: Iterable[str]) -> None:
        """Refuse a station whose record shares no time with any other's."""
        spans = {}
        for station in stations:
            own = [each[0] == station for each in self.columns]
            stamps = self.stamps[~np.isnan(self.values[:, own]).all(axis=1)]
            if len(stamps):
                spans[station] = as_times(stamps[[0, -1]])
        for station, (first, last) in spans.items():
            meets = sum(first <= end and start <= last for start, end in spans.values())
            if meets == 1 < len(spans):
                periods = (f"{k}: {a:%Y-%m-%d} to {b:%Y-%m-%d}" for k, (a, b) in spans.items())
                raise InputError(
                    f"buoy {station!r} never overlaps the others in time ({'; '.join(periods)}): "
                    "give records of one period, or leave that buoy out"
                )

    def usual_step(self, columns: Sequence[Column]) -> int:
        """Find the round step nearest to the median spacing of the slowest of `columns`."""
        spacings = [np.diff(np.unique(self.known(column)[0])) for column in columns]
        medians = [np.quantile(each, 0.5, method="lower") for each in spacings if len(each)]
        steps = _USUAL_MINUTES * (HOUR // 60)
        return int(steps[np.argmin(np.abs(np.log(steps / max(medians, default=HOUR))))])

    def on_grid(
        self,
        columns: Sequence[Column],
        step: int,
        *,
        average: bool = False,
        cover: Sequence[int] = (),
    ) -> "Grid":
        """Put each value at the first grid time at or after its stamp.

        Of several in one step the latest is kept, or their `average`. A column that is absent is
        all NaN. The grid reaches over the values and the stamps in `cover`.
        """
        series = [self.known(column) for column in columns]
        ends = [
            -(-int(stamps[end]) // step) for stamps, _ in series if len(stamps) for end in (0, -1)
        ]
        ends += [int(stamp) // step for stamp in cover]
        first, count = min(ends), max(ends) - min(ends) + 1
        if count > MAX_TIMES:
            begin, end = as_times(np.array([first, max(ends)]) * step)
            raise InputError(
                f"from {begin} to {end} there are {count:,} steps of {step / HOUR:g} h, and the "
                f"limit is {MAX_TIMES:,}: remove stray times, or use a longer step"
            )
        _checks.cells("the time grid", count * len(columns), "use a longer step or fewer columns")
        values = np.full((count, len(columns)), np.nan)
        for into, (stamps, known), (_, variable) in zip(values.T, series, columns, strict=True):
            rows = -(-stamps // step) - first
            last = np.diff(rows, append=count) > 0
            circular = self.glossary.is_circular(variable)
            kept = _means(known, last, circular) if average and len(known) else known[last]
            into[rows[last]] = kept % 360 % 360 if circular else kept
        return Grid(first * step, step, values, list(columns), self.glossary)


def _means(values: Floats, last: NDArray[np.bool_], circular: bool) -> Floats:
    """Return the mean of each run of `values` that ends where `last` is true."""
    starts = np.flatnonzero(np.roll(last, 1))
    if circular:
        return np.angle(np.add.reduceat(np.exp(1j * np.radians(values)), starts), deg=True)
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))


@dataclass(frozen=True)
class Grid:
    """`values`, shape (times, columns), at multiples of `step` from `start`. Gaps are NaN."""

    start: int
    step: int
    values: Floats
    columns: list[Column]
    glossary: Glossary = field(default_factory=Glossary)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def hours(self) -> float:
        """The step in hours."""
        return self.step / HOUR

    @property
    def arithmetic(self) -> Arithmetic:
        return self.glossary.arithmetic([variable for _, variable in self.columns])

    @property
    def times(self) -> pd.DatetimeIndex:
        return as_times(self.stamps(np.arange(len(self))))

    def stamps(self, rows: Rows) -> Rows:
        return self.start + rows * self.step

    def rows(self, stamps: Rows) -> Rows:
        """Return the row of the last grid time at or before each stamp."""
        return (stamps - self.start) // self.step

    def steps(self, hours: float) -> int:
        """Return the nearest whole number of steps, and at least one."""
        return max(1, round(hours / self.hours))

    def phases(self, rows: Rows, periods: Sequence[float]) -> Floats:
        """Return the phase in radians of each of `periods`, which are in hours: (rows, periods)."""
        return np.asarray(2 * np.pi * (self.stamps(rows)[:, None] / HOUR / periods % 1))

    def measured(self) -> Rows:
        """Return the rows that hold a value."""
        return np.flatnonzero(~np.isnan(self.values).all(axis=1))

    def changes(self, rows: Rows, steps: Rows) -> Floats:
        """Return the `Arithmetic.change` to each of `steps` later, shape (rows, steps, columns).

        It is NaN unless both ends were measured.
        """
        return self.arithmetic.change(self.values[rows, None], windows(self.values, rows, steps))

    def before(self, row: int) -> Self:
        return replace(self, values=self.values[:row])

    def between(self, first: int, stop: int) -> Self:
        return replace(self, start=self.start + first * self.step, values=self.values[first:stop])

    def select(self, columns: Sequence[Column]) -> Self:
        at = [self.columns.index(column) for column in columns]
        return replace(self, values=self.values[:, at], columns=list(columns))
