"""The checks on a forecast's inputs. What fails one is set aside, and a warning says so."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wavecore._checks import Floats
from wavecore._variables import VARIABLES
from wavecore.seastate._grid import HOUR, Grid, Observations, as_times, label, microseconds
from wavecore.seastate._jumps import JUMP_TESTS, Mask, jumps
from wavecore.seastate._outage import STALE_HOURS
from wavecore.seastate._profile import Profile
from wavecore.seastate._spec import Spec
from wavecore.seastate._windows import Rows, ages, lags, windows

CLOCK_TOLERANCE = HOUR
"""A stamp may be this far ahead of the clock, since some files stamp a record at its end."""
STRAY_GAP = 7 * 24 * HOUR
"""A lone last row that comes this long after the one before it probably has a wrong date."""
SILENT_HOURS = 6
"""A target or a neighbour that has no value for longer than this gets a warning."""
_LAST_ROWS = 100
_ASIDE = "It was set aside"


def _time(stamp: int) -> str:
    return f"{as_times(np.array([stamp]))[0]:%Y-%m-%d %H:%M} UTC"


def now() -> int:
    """Return the clock's time as a stamp."""
    return int(microseconds(pd.DatetimeIndex([pd.Timestamp.now("UTC")]))[0])


def without_future(
    observations: Observations, origins: Rows | None = None
) -> tuple[Observations, list[str]]:
    """Set aside the rows that are dated after the clock's time, and after all of `origins`.

    A record that lies mostly in the future is a simulation or a projection, and is kept.
    """
    asked = [] if origins is None else origins.tolist()
    limit = max([now() + CLOCK_TOLERANCE, *asked])
    if not (observations.stamps[-1:] > limit).any():
        return observations, []
    stamps = observations.stamps[~np.isnan(observations.values).all(axis=1)]
    later = stamps[stamps > limit]
    if not len(later):
        return observations, []
    rows = "1 row is" if len(later) == 1 else f"{len(later):,} rows are"
    found = f"{rows} dated in the future, up to {_time(later[-1])}"
    advice = (
        "check the logger's clock and the time zone, and give a numerical forecast as guidance, "
        "not as a measurement"
    )
    if 2 * len(later) > len(stamps):
        return observations, [] if asked else [f"{found}: unless it is simulated, {advice}"]
    return observations.until(limit), [f"{found}, and set aside: {advice}"]


def without_stray_row(observations: Observations, step: int) -> tuple[Observations, list[str]]:
    """Set aside a lone last row that is dated long after all the others."""
    stamps = observations.stamps[~np.isnan(observations.values).all(axis=1)]
    stamps = np.unique(stamps[-_LAST_ROWS:])
    if len(stamps) < 3 or stamps[-1] - stamps[-2] <= max(STRAY_GAP, 20 * step):
        return observations, []
    return observations.until(stamps[-2]), [
        f"the last row is dated {_time(stamps[-1])}, {(stamps[-1] - stamps[-2]) // (24 * HOUR):,} "
        f"days after the one before it. {_ASIDE}: if its date is right, give it as the origin"
    ]


def default_origin(spec: Spec, grid: Grid) -> Rows:
    """Return the last row with a target's value, or with any value if the targets fell silent."""
    own, any_input = grid.select(spec.targets).measured()[-1:], grid.measured()[-1:]
    silent = not len(own) or any_input[0] - own[0] > grid.steps(STALE_HOURS)
    return any_input if silent else own


def without_mismatches(
    spec: Spec, profile: Profile, grid: Grid, rows: Rows, stations: dict[str, str]
) -> tuple[Grid, list[str]]:
    """Set aside the columns that come from another station or are in other units.

    A target that is merely unusual is kept, with a warning, since the forecast cannot do without
    it. Columns are judged at the first origin, so that no forecast depends on later data. What
    shows only by the last origin gets a warning too.
    """
    values, messages, doubted = grid.values.copy(), [], set()
    for each in profile.mismatches(grid, int(rows.min()), stations):
        doubted |= set(each.columns)
        if each.certain or not set(each.columns) & set(spec.targets):
            values[:, [column in each.columns for column in grid.columns]] = np.nan
            messages.append(f"{each.reason}. {_ASIDE}: check the file, or fit the model again")
        else:
            messages.append(each.reason)
    if rows.max() > rows.min():
        later = profile.mismatches(grid, int(rows.max()), stations)
        messages += [each.reason for each in later if not set(each.columns) <= doubted]
    return replace(grid, values=values), messages


def _out_of_range(series: Floats, least: float, most: float) -> Mask:
    """Mark the values outside a range, but only while most values so far lie inside it.

    A series that mostly lies outside is in other units, in which a model may have been fitted.
    """
    outside = (series < least) | (series > most)
    return np.asarray(outside & (2 * np.cumsum(outside) <= np.cumsum(~np.isnan(series))))


def without_implausible(grid: Grid, rows: Rows) -> tuple[Grid, list[str]]:
    """Set aside values that are out of range, or that jump further than the sea or the air can.

    A warning names those that would have been the latest of their column at the last origin.
    """
    values, messages, last = grid.values.copy(), [], rows.max()
    for series, column in zip(values.T, grid.columns, strict=True):
        variable = VARIABLES.get(grid.glossary[column[1]].variable)
        if variable is None or variable.scale == "circular":
            continue
        given = series.copy()
        series[_out_of_range(series, variable.least, variable.most)] = np.nan
        if test := JUMP_TESTS.get(variable.name):
            series[jumps(series, grid.hours, test)] = np.nan
        latest, accepted = (np.flatnonzero(~np.isnan(v[: last + 1]))[-1:] for v in (given, series))
        if len(accepted) and accepted[0] < latest[0]:
            hours, unit = (latest[0] - accepted[0]) * grid.hours, variable.unit.symbol
            messages.append(
                f"{label(column)} of {given[latest[0]]:.4g} {unit} at "
                f"{_time(grid.stamps(latest)[0])} is implausible, {hours:g} h after "
                f"{series[accepted[0]]:.4g} {unit}. {_ASIDE}"
            )
    return replace(grid, values=values), messages


def silent_or_stuck(spec: Spec, grid: Grid, rows: Rows, silent_steps: int) -> list[str]:
    """Word a warning for the targets that are stuck at the last of `rows`, or have no value.

    A target is silent if its latest value is older than `silent_steps` or the longest lead.
    """
    troubled: dict[tuple[str, str], list[str]] = {}
    last, silent_steps = rows.max(keepdims=True), min(silent_steps, spec.horizon)
    day = windows(grid.values, last, lags(max(grid.steps(24), 8)))[0]
    age = ages(grid.values[: last[0] + 1, : len(spec.targets)])[-1]
    for at, (station, variable) in enumerate(spec.targets):
        known = day[~np.isnan(day[:, at]), at]
        if age[at] > silent_steps:
            reason = f"no value within {silent_steps * grid.hours:g} h of the origin"
            if np.isfinite(age[at]):
                hours = age[at] * grid.hours
                reason += f": the latest is {hours:g} h old, and what followed is estimated"
        elif len(known) > 0.8 * len(day) and np.ptp(known) == 0:
            reason = f"stayed at {known[0]:g} for a day or more: is the sensor stuck?"
        else:
            continue
        troubled.setdefault((station, reason), []).append(variable)
    return [
        f"{label((station, ', '.join(names)))} {'have' if names[1:] else 'has'} {reason}"
        for (station, reason), names in troubled.items()
    ]


def absent_neighbours(spec: Spec, grid: Grid, rows: Rows) -> list[str]:
    """Word a warning for each neighbour of the fit that is silent at the last of `rows`."""
    own = {station for station, _ in spec.targets}
    recent = windows(grid.values, rows.max(keepdims=True), lags(grid.steps(SILENT_HOURS) + 1))[0]
    reporting = {grid.columns[at][0] for at in np.flatnonzero(~np.isnan(recent).all(axis=0))}
    return [
        f"the model was fitted with the neighbour {station!r}, which has no value within "
        f"{SILENT_HOURS} h of the origin: the forecast does without it"
        for station in dict.fromkeys(station for station, _ in spec.columns)
        if station not in own | reporting
    ]
