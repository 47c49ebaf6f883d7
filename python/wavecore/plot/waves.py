"""Plots of wave-by-wave forecasts."""

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.record import Record
from wavecore.waves.result import Forecast


def forecast(
    forecast: Forecast,
    record: Record,
    *,
    observed: ArrayLike | None = None,
    level: float = 0.9,
    title: str = "Wave forecast",
) -> Figure:
    """Plot the recent past of `record`, the forecast and its interval.

    `observed` holds the samples that followed, if they are known.
    """
    figure, (axes,) = new_figure()
    lead = forecast.lead
    past = record.latest(max(6 * forecast.tp, lead[-1])).elevation
    ages = np.arange(1 - past.size, 1) / record.sample_rate
    axes.plot(ages, past, color=MEASURED, linewidth=1.3, label="past")
    lower, upper = forecast.interval(level)
    axes.fill_between(
        lead, lower, upper, color=MODEL, alpha=0.18, linewidth=0, label=f"{level:.0%} interval"
    )
    axes.plot(lead, forecast.mean, color=MODEL, linewidth=2, label="forecast")
    if observed is not None:
        later = _checks.array("observed", observed)[: lead.size]
        axes.plot(lead[: later.size], later, color=ACCENT, linewidth=1.1, label="what followed")
    axes.axvline(0, color=FAINT, linewidth=1)
    if forecast.useful_horizon <= lead[-1]:
        axes.axvline(forecast.useful_horizon, color=MODEL, linestyle=":", label="useful horizon")
    if 0 < forecast.delay <= lead[-1]:
        axes.axvline(forecast.delay, color=ACCENT, linestyle="--", label="now")
    origin = forecast.origin
    when = "" if isinstance(origin, float) else f" ({origin:%Y-%m-%d %H:%M:%S} UTC)"
    axes.set(xlabel=f"Seconds after the last sample{when}", ylabel="Elevation (m)")
    axes.margins(x=0)
    axes.set_title(f"{literal(title)}: Hs {forecast.hs:.3g} m, Tp {forecast.tp:.3g} s", loc="left")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure
