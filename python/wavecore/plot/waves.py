"""Plots of wave-by-wave forecasts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.record import Record, require_record
from wavecore.waves.backtesting import Backtest, LimitBacktest
from wavecore.waves.default import signals_of
from wavecore.waves.result import Forecast


def draw_forecast(
    axes: Any, forecast: Forecast, record: Record, observed: ArrayLike | None, level: float
) -> None:
    """Draw the picture of `forecast` on existing axes, without a title or a legend."""
    lead = forecast.lead
    (past,) = signals_of(record.latest(max(6 * forecast.tp, lead[-1])), [forecast.name])
    ages = np.arange(1 - past.size, 1) / record.sample_rate
    if np.isfinite(past).any():
        axes.plot(ages, past, color=MEASURED, linewidth=1.3, label="past")
    lower, upper = forecast.interval(level)
    axes.fill_between(
        lead, lower, upper, color=MODEL, alpha=0.18, linewidth=0, label=f"{100 * level:g}% interval"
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
    elif forecast.delay:
        warning = f"All of this has passed: the last sample is {forecast.delay:.3g} s old"
        axes.text(0.99, 0.97, warning, color=ACCENT, ha="right", va="top", transform=axes.transAxes)
    origin = forecast.origin
    when = "" if isinstance(origin, float) else f" ({origin:%Y-%m-%d %H:%M:%S} UTC)"
    name = "Elevation" if forecast.name == "elevation" else forecast.name
    label = f"{name} ({forecast.unit})" if forecast.unit else name
    axes.set(xlabel=f"Seconds after the last sample{when}", ylabel=literal(label))
    axes.margins(x=0)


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
    _checks.instance("forecast", forecast, Forecast, "the forecast of a wave model")
    require_record(record)
    figure, (axes,) = new_figure()
    draw_forecast(axes, forecast, record, observed, level)
    axes.set_title(literal(f"{title}: {forecast._size_text()}, Tp {forecast.tp:.3g} s"), loc="left")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure


def backtest(scores: Backtest) -> Figure:
    """Plot each model's skill and coverage by lead, and the reliability of its probabilities."""
    _checks.instance("scores", scores, Backtest, "the result of waves.backtest")
    figure, (skill, coverage, reliability) = new_figure(
        1, 3, size=(13, 4.4), width_ratios=[2, 1, 1]
    )
    stated = scores.reliability()
    for i, name in enumerate(scores.models):
        own, colour = scores[name], f"C{i}"
        skill.plot(own.lead, own.mse_skill, color=colour, label=literal(name))
        skill.fill_between(own.lead, *own.skill_interval(), color=colour, alpha=0.2, linewidth=0)
        coverage.plot(own.lead, own.coverage, color=colour, linewidth=1)
        rows = stated[(stated["model"] == name) & (stated["count"] >= 10)]
        for (event, part), marker in zip(rows.groupby("event"), "o^", strict=False):
            label = event if i == 0 else None
            reliability.plot(part["stated"], part["observed"], marker, color=colour, label=label)
    skill.axhline(0, color=MEASURED, linewidth=1, label="the mean level")
    skill.set(xlabel="Lead (s)", ylabel="Skill, 1 - MSE / the mean level's")
    skill.set_ylim(max(skill.get_ylim()[0], -2), 1.02)
    skill.set_title(f"Skill over {scores.origins:,} origins, with 90% intervals", loc="left")
    skill.legend(frameon=False, loc="upper right")
    coverage.axhline(0.9, color=MEASURED, linewidth=1)
    coverage.set(xlabel="Lead (s)", ylim=(min(coverage.get_ylim()[0], 0.7), 1))
    coverage.set_title("Coverage of the 90% interval", loc="left")
    reliability.plot([0, 1], [0, 1], color=MEASURED, linewidth=1)
    reliability.set(xlabel="Stated probability", ylabel="Observed rate")
    reliability.set_title("Reliability", loc="left")
    if reliability.get_legend_handles_labels()[0]:
        reliability.legend(frameon=False, fontsize="small", loc="upper left")
    return figure


def limit_backtest(scores: LimitBacktest, *, probability: float = 0.9) -> Figure:
    """Plot each rule's calls of go, right and wrong, and the reliability of the stated chance.

    Examples
    --------
    >>> from wavecore.waves import Auto, backtest_limits, simulate
    >>> len(limit_backtest(backtest_limits(Auto(), simulate(1900), {"heave": 0.8}, 10)).axes)
    2
    """
    _checks.instance("scores", scores, LimitBacktest, "the result of waves.backtest_limits")
    figure, (calls, reliability) = new_figure(1, 2, size=(11, 4.2), width_ratios=[3, 2])
    table = scores.table(probability)
    right = table["calls"] - table["wrong"]
    calls.barh(table["rule"], right, color=MODEL, label="the limits held")
    wrong = calls.barh(
        table["rule"], table["wrong"], left=right, color=ACCENT, label="they did not"
    )
    shares = [f" {share:.0%} wrong" if share >= 0 else "" for share in table["wrong_share"]]
    calls.bar_label(wrong, shares)
    calls.set(xlabel="Calls of go", xlim=(0, 1.2 * len(scores.cases)))
    calls.invert_yaxis()
    calls.set_title(
        f"Go at a chance of {probability:.0%}, {len(scores.cases):,} origins", loc="left"
    )
    figure.legend(loc="outside lower left", ncols=2, frameon=False)
    stated = scores.reliability()
    reliability.plot([0, 1], [0, 1], color=MEASURED, linewidth=1)
    sizes = 20 + 300 * stated["count"] / len(scores.cases)
    reliability.scatter(stated["stated"], stated["observed"], sizes, color=MODEL)
    reliability.set(xlabel="Stated probability", ylabel="Observed rate")
    reliability.set_title("Reliability, with areas by count", loc="left")
    return figure
