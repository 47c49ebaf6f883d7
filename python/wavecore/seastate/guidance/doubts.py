"""Warnings about guidance that is missing, late, or unlike the buoy."""

import numpy as np
import pandas as pd

from wavecore.seastate._grid import Column, as_times, label, microseconds
from wavecore.seastate._spec import Spec
from wavecore.seastate._windows import Rows
from wavecore.seastate.guidance.correction import Learned
from wavecore.seastate.guidance.regressors import Site

SHORT_DAYS = 7
"""With less overlap than this, the correction is little more than the pooled one."""
_UNLIKE = 2.5
"""No model is wrong by this factor on average, but one in feet or for another sea may be."""
_POOLED = "the correction rests on coefficients pooled from one model on one coast"


def _period(times: pd.DatetimeIndex) -> str:
    return f"{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}"


def unlike_the_buoy(target: Column, site: Site) -> list[str]:
    """Word a warning if the guidance of a height or a period is far from the buoy's throughout."""
    errors = site.errors[~np.isnan(site.errors)]
    if site.space.scale != "log" or not len(errors) or abs(np.median(errors)) < np.log(_UNLIKE):
        return []
    return [
        f"the guidance for {label(target)} is typically {np.exp(-np.median(errors)):.2g} times the "
        "buoy's value: check its unit and its place"
    ]


def of_fit(target: Column, site: Site, learned: Learned, guidance: pd.DataFrame) -> list[str]:
    """Word the warnings about the fit to one target that the guidance has."""
    if learned.days >= SHORT_DAYS:
        return unlike_the_buoy(target, site)
    measured = as_times(site.grid.stamps(np.flatnonzero(site.age == 0)))
    overlap = f"overlaps the buoy for only {learned.days:.1f} days"
    if not learned.days:
        runs = _period(pd.DatetimeIndex(guidance["time"]))
        overlap = f"({runs}) does not overlap the buoy ({_period(measured)})"
    return [
        f"the guidance for {label(target)} {overlap}: {_POOLED}",
        *unlike_the_buoy(target, site),
    ]


def _why_no_run(guidance: pd.DataFrame | None, origin: int) -> str:
    if guidance is None or guidance.empty:
        return "none was given"
    available = microseconds(pd.DatetimeIndex(guidance["available"]))
    if available.min() > origin:
        first = as_times(available[[available.argmin()]])[0]
        return f"its first run is available at {first:%Y-%m-%d %H:%M} UTC, after the origin"
    return "the runs that are available by then do not cover it"


def of_forecast(
    spec: Spec, target: Column, site: Site, rows: Rows, guidance: pd.DataFrame | None
) -> list[str]:
    """Word the warnings about one target at the last of `rows`, and count the earlier troubles."""
    name, last, found = label(target), int(np.argmax(rows)), []
    ages = site.run_ages(rows, spec.steps)
    missing, newest = np.isnan(ages), np.where(np.isnan(ages), np.inf, ages).min(axis=1)
    if missing[last].all():
        why = _why_no_run(guidance, int(site.grid.stamps(rows)[last]))
        found.append(
            f"there is no guidance for {name} ({why}), so the forecast is from the buoy alone, "
            "with wider intervals"
        )
    elif missing[last].any():
        leads = [f"{lead:g}" for lead in spec.leads[missing[last]]]
        shown = ", ".join(leads if len(leads) < 5 else [*leads[:2], "...", leads[-1]])
        found.append(
            f"the guidance for {name} does not cover {shown} h ahead, so the forecast there is "
            "from the buoy alone, with wider intervals"
        )
    if site.cycle <= newest[last] < np.inf:
        found.append(
            f"the guidance for {name} is late: its newest run has been available for "
            f"{newest[last]:.0f} h, and one is due every {site.cycle:g} h. That older run is used, "
            "with wider intervals"
        )
    elif newest[last] < np.inf and (lost := site.lost_members(rows[last])):
        found.append(
            f"the guidance for {name} has no run on time from {', '.join(map(repr, lost[:8]))}, so "
            "the others weigh more, with wider intervals"
        )
    if earlier := np.count_nonzero(np.delete(newest >= site.cycle, last)):
        found.append(
            f"at {earlier:,} earlier origins the guidance for {name} is late or missing, and the "
            "intervals are wider"
        )
    return found
