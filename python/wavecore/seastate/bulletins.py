"""A forecast as a skipper reads it: go or no-go by the hour, in local time."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io.text import _zones
from wavecore.seastate import _guards, _wording
from wavecore.seastate._grid import HOUR, Grid, as_times
from wavecore.seastate._windows import Rows
from wavecore.seastate.guidance.model import GuidedModel
from wavecore.seastate.guidance.runs import Guidance
from wavecore.seastate.limits import Limit, Limits, LimitTable, Mask, chance, in_windows
from wavecore.seastate.model import Request, SeaStateModel, warn

SHOWN_HOURS = 24
"""A bulletin keeps this much of the measured past, for its plot."""


@dataclass(frozen=True, repr=False, eq=False)
class Bulletin:
    """The result of `bulletin`. Print it for the text, or give it to `plot.bulletin_page`.

    All its times are local.

    Attributes
    ----------
    hours : DataFrame
        A row for each hour, or for each step if that is longer: its `start` and `end`, the
        `probability` that all limits hold through it, `go`, and the `reason` for a no-go.
    windows : DataFrame
        A row for each weather window: its `start`, the `latest_start` of the job, its `end`, the
        least `probability` of any of those starts, and what it is `closed_by`.
    forecasts : DataFrame
        The `time`, `station`, `variable`, `mean`, `lower` and `upper` of every step and target.
    measured : DataFrame
        The targets over the day before the origin, with (station, variable) columns.
    origin : Timestamp
    warnings : tuple of str
    title, limits, duration, probability, level
        What was asked.
    """

    title: str
    origin: pd.Timestamp
    limits: list[Limit]
    duration: float
    probability: float
    level: float
    hours: pd.DataFrame
    windows: pd.DataFrame
    forecasts: pd.DataFrame
    measured: pd.DataFrame
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return _wording.as_text(self)


def _local(stamps: Rows, local: tzinfo) -> pd.DatetimeIndex:
    return as_times(stamps).tz_convert(local)


def _likeliest(limits: list[Limit], breached: Mask) -> str:
    """Name the limit that the most runs reach in `breached`, shape (limits, steps, cases)."""
    return _wording.name(limits[int(breached.any(axis=1).sum(axis=1).argmax())].column)


def _windows(
    limits: list[Limit], breached: Mask, count: int, probability: float
) -> list[tuple[int, int, float, str]]:
    """Find the runs of starts at which a job of `count` steps has at least `probability`.

    Each is its first and last start, its least chance, and what closes it.
    """
    chances = chance(in_windows(breached, count))
    edges = np.flatnonzero(np.diff(chances >= probability, prepend=False, append=False))
    return [
        (
            first,
            stop - 1,
            float(chances[first:stop].min()),
            _likeliest(limits, breached[:, stop : stop + count])
            if stop < len(chances)
            else _wording.END_OF_FORECAST,
        )
        for first, stop in edges.reshape(-1, 2).tolist()
    ]


def _hours(
    times: pd.DatetimeIndex,
    limits: list[Limit],
    breached: Mask | None,
    inside: Mask,
    probability: float,
) -> pd.DataFrame:
    """Group the steps between `times` by the hour. `inside` marks those that lie in a window."""
    clock = times[1:].tz_localize(None)
    hourly = times[1] - times[0] < pd.Timedelta(hours=1)
    ends = (
        (clock.minute == 0) if hourly and (clock.minute == 0).any() else np.ones(len(clock), bool)
    )
    stops = np.union1d(np.flatnonzero(ends) + 1, [len(clock)]).tolist()
    rows = []
    for first, stop in zip([0, *stops[:-1]], stops, strict=True):
        if breached is None:
            clear, reason = np.nan, _wording.NO_FORECAST
        else:
            clear = float(chance(in_windows(breached[:, first:stop], stop - first))[0])
            limit = _likeliest(limits, breached[:, first:stop])
            reason = limit if clear < probability else _wording.TOO_SHORT
        go = bool(inside[first:stop].all())
        row = {"start": times[first], "end": times[stop], "probability": clear, "go": go}
        rows.append(row | {"reason": "" if go else reason})
    return pd.DataFrame(rows)


def _forecasts(request: Request, times: pd.DatetimeIndex, values: Floats) -> pd.DataFrame:
    """Lay out `values`, the mean, lower and upper with shape (3, steps, targets)."""
    targets = np.array(request.spec.targets, dtype=object).repeat(len(times), axis=0)
    keys = {"time": times[np.arange(len(targets)) % len(times)]}
    numbers = zip(("mean", "lower", "upper"), values.swapaxes(1, 2).reshape(3, -1), strict=True)
    names = {"station": targets[:, 0], "variable": targets[:, 1]}
    table = pd.DataFrame(keys | names | dict(numbers))
    table.attrs["scales"] = {name: request.spec.glossary[name].scale for name in targets[:, 1]}
    return table


def _recent(grid: Grid, row: int, local: tzinfo) -> pd.DataFrame:
    grid = grid.between(max(0, row - grid.steps(SHOWN_HOURS)), row + 1)
    columns = pd.MultiIndex.from_tuples(grid.columns)
    return pd.DataFrame(grid.values, grid.times.tz_convert(local), columns)


def bulletin(
    model: SeaStateModel,
    frame: pd.DataFrame,
    *,
    limits: Mapping[Any, float | LimitTable],
    duration: float,
    probability: float = 0.8,
    timezone: str | tzinfo = "UTC",
    origin: Any = None,
    level: float = 0.9,
    title: str = "Sea-state bulletin",
    guidance: Guidance | None = None,
) -> Bulletin:
    """Find the weather windows for a job, and say go or no-go for each hour of the forecast.

    An hour is a go if it lies within `duration` hours that stay under all `limits` with at least
    the given `probability`.

    Parameters
    ----------
    model : SeaStateModel
        A fitted one, or `Pretrained`. The bulletin reaches as far as its longest lead.
    frame, limits, duration
        As for `SeaStateModel.window_probability`.
    probability : float
        The least chance that counts as a go.
    timezone : str or tzinfo
        The reader's zone, such as "Europe/Lisbon" or "+10:00".
    origin : time, optional
        As `origins` for `SeaStateModel.predict`, but only one.
    level : float
        The share of outcomes that the intervals should hold.
    title : str
    guidance : DataFrame or dict of DataFrame, optional
        A numerical forecast, as for `Auto.predict`.

    Returns
    -------
    Bulletin

    Examples
    --------
    >>> from wavecore.seastate import Pretrained
    >>> times = pd.date_range("2024-06-01", periods=49, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 0.8 + 0.1 * np.sin(np.arange(49))}, times)
    >>> asked = {"limits": {"hs": 2.5}, "duration": 3, "timezone": "Europe/Lisbon"}
    >>> found = bulletin(Pretrained(leads=[6]), frame, **asked)
    >>> [f"{found.windows[name][0]:%H:%M}" for name in ("start", "latest_start", "end")]
    ['01:00', '04:00', '07:00']
    """
    _checks.instance("model", model, SeaStateModel, "a sea-state model such as Pretrained()")
    probability, level = _checks.share("probability", probability), _checks.share("level", level)
    local = _zones.parse(timezone)
    if np.ndim(origin):
        raise InputError("must be one time, such as '2024-01-31T12:00Z'", subject="origin")
    if isinstance(model, GuidedModel):
        request = model._request(frame, origin, guidance)
    elif guidance is None:
        request = model._request(frame, origin)
    else:
        raise InputError(f"is for Auto, and {type(model).__name__} takes none", subject="guidance")
    spec, row = request.spec, int(request.rows[0])
    checked, count = Limits.of(limits, spec), spec.window_steps(duration)
    distribution = next(model._distributions(request))
    breached = next(checked.breaches(distribution))
    stamps = request.grid.stamps(row + np.arange(spec.horizon + 1))
    times, inside = _local(stamps, local), np.zeros(spec.horizon, bool)
    found = [] if breached is None else _windows(checked.each, breached, count, probability)
    for first, last, _, _ in found:
        inside[first : last + count] = True
    windows = pd.DataFrame(
        [(times[a], times[b], times[b + count], least, by) for a, b, least, by in found],
        columns=["start", "latest_start", "end", "probability", "closed_by"],
    )
    values = distribution.interval(spec.arithmetic, level, np.arange(spec.horizon))[:, 0]
    warn(request.warnings)
    behind = (_guards.now() - stamps[0]) / HOUR
    old = origin is None and behind > max(_guards.SILENT_HOURS, 2 * request.grid.hours)
    return Bulletin(
        title=_checks.instance("title", title, str, "text"),
        origin=times[0],
        limits=checked.each,
        duration=count * request.grid.hours,
        probability=probability,
        level=level,
        hours=_hours(times, checked.each, breached, inside, probability),
        windows=windows,
        forecasts=_forecasts(request, times[1:], values),
        measured=_recent(request.grid.select(spec.targets), row, local),
        warnings=(*([_wording.out_of_date(behind)] if old else []), *request.warnings),
    )
