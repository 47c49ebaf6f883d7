"""Plots of sea-state forecasts and of their backtests."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks, metrics
from wavecore._variables import unit_of
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.seastate._arithmetic import Glossary
from wavecore.seastate._grid import Column, Observations, as_times, label
from wavecore.seastate._spec import check_target, matching
from wavecore.seastate.limits import LimitTable
from wavecore.seastate.scoring import Backtest

MAX_TARGETS = 8
"""A figure shows no more than the first this many."""


def _axis_label(column: Column) -> str:
    unit = unit_of(column[1])
    return literal(label(column)) + (f" ({unit.symbol})" if unit else "")


def add_warnings(figure: Figure, warnings: Iterable[str]) -> None:
    """Write `warnings` across the top of `figure`, which grows to hold them."""
    width, height = figure.get_size_inches()
    lines = [
        line
        for each in dict.fromkeys(warnings)
        for line in textwrap.wrap(f"Warning: {each}", int(12 * width), subsequent_indent="  ")
    ]
    if lines:
        figure.set_size_inches(width, height + 0.17 * len(lines))
        figure.suptitle(literal("\n".join(lines)), x=0.01, ha="left", color=ACCENT, fontsize=9.5)


def draw_limit(axes: Any, x: Any, table: pd.DataFrame, column: Column, limit: Any) -> None:
    """Draw a `limit` on `column`. A table's follows the period that `table` forecasts at `x`."""
    style = {"linestyle": "--", "color": ACCENT, "label": "limit"}
    if not isinstance(limit, LimitTable):
        axes.axhline(_checks.number("a limit", limit), **style)
    elif (by := (table["station"] == column[0]) & (table["variable"] == limit.by)).any():
        axes.plot(x, limit.at(table["mean"][by]), **style)


def by_target(table: pd.DataFrame) -> list[tuple[Any, pd.DataFrame]]:
    """Split a table of forecasts into those of each target that a figure can show."""
    return list(table.groupby(["station", "variable"], sort=False))[:MAX_TARGETS]


def compass(axes: Any) -> None:
    """Mark a vertical axis of directions, which may run past north, in degrees from 0 to 360."""
    axes.locator_params(axis="y", steps=[1, 1.5, 3, 4.5, 9, 10])
    axes.yaxis.set_major_formatter(lambda value, _: f"{value % 360:g}")


def turned(mean: Any, lower: Any, upper: Any, shown: Any) -> tuple[Any, Any, Any]:
    """Move a direction and its interval by whole turns so that the direction is `shown`."""
    return shown, shown - (mean - lower) % 360, shown + (upper - mean) % 360


def draw_forecast(
    axes: Any, x: Any, part: pd.DataFrame, around: float | None, **style: Any
) -> None:
    """Draw a mean and its interval. Directions are kept within half a turn of `around`."""
    mean, lower, upper = (part[name].to_numpy() for name in ("mean", "lower", "upper"))
    if around is not None:
        mean, lower, upper = turned(mean, lower, upper, near(mean, around))
        # A line from one edge to the other would show a swing through every direction.
        jumps = 1 + np.flatnonzero(np.abs(np.diff(mean)) > 180)
        x, mean, lower, upper = np.insert([x, mean, lower, upper], jumps, np.nan, axis=1)
        compass(axes)
    if len(part) == 1:
        axes.vlines(x, lower, upper, color=MODEL, alpha=0.3, linewidth=6, label="interval")
    else:
        axes.fill_between(x, lower, upper, color=MODEL, alpha=0.18, linewidth=0, label="interval")
    axes.plot(x, mean, color=MODEL, label="forecast", **style)


def middle(part: pd.DataFrame, column: Column, glossary: Glossary) -> float | None:
    """Return the mean of the forecasts of a direction, and None for any other variable."""
    if not glossary.is_circular(column[1]):
        return None
    return float(np.nan_to_num(metrics.circular_mean(part["mean"])))


def near(values: Any, around: float | None) -> Any:
    """Move directions to within half a turn of `around`, so that north does not split them."""
    return values if around is None else (values - around + 180) % 360 - 180 + around


def seastate_forecast(
    table: pd.DataFrame,
    frame: pd.DataFrame,
    *,
    windows: pd.DataFrame | None = None,
    limits: Mapping[Any, float | LimitTable] | None = None,
    title: str = "Sea-state forecast",
) -> Figure:
    """Plot the last origin of a `predict` table, with what `frame` holds before and after it.

    `windows`, from `window_probability`, adds a panel of chances by start, and its `limits` are
    drawn as lines. The forecast's warnings are written at the top. The first eight targets are
    shown.
    """
    if not isinstance(table, pd.DataFrame) or "origin" not in table or table.empty:
        raise InputError("table must be the result of a sea-state model's predict, with an origin")
    glossary = Glossary.of(table.attrs.get("scales"))
    origin, observations = table["origin"].max(), Observations.of(frame, glossary)
    latest, horizon = table[table["origin"] == origin], table["lead"].max()
    parts = by_target(latest)
    count = len(parts) + (windows is not None)
    figure, panels = new_figure(count, size=(10, 1.6 + 2.3 * count), sharex=True)
    for axes, (column, part) in zip(panels, parts, strict=False):
        around = middle(part, column, glossary)
        stamps, values = observations.known(column)
        hours = np.asarray((as_times(stamps) - origin) / pd.Timedelta(hours=1))
        for shown, colour, name in (
            ((-max(48, 2 * horizon) <= hours) & (hours <= 0), MEASURED, "measured"),
            ((hours > 0) & (hours <= horizon), ACCENT, "what followed"),
        ):
            if shown.any():
                axes.plot(hours[shown], near(values[shown], around), ".", color=colour, label=name)
        draw_forecast(axes, part["lead"], part, around, marker="o", markersize=4)
        for key, limit in (limits or {}).items():
            if matching(check_target(key), [column]):
                draw_limit(axes, part["lead"], latest, column, limit)
        axes.axvline(0, color=FAINT, linewidth=1)
        axes.set_ylabel(_axis_label(column))
    if windows is not None:
        chances = windows[windows["origin"] == origin]
        panels[-1].plot(chances["start"], 100 * chances["probability"], "o-", color=MODEL, ms=4)
        panels[-1].set(ylabel="Chance of a window\nstarting then (%)", ylim=(-3, 103))
    panels[-1].set_xlabel(f"Hours after {origin:%Y-%m-%d %H:%M} UTC")
    panels[0].set_title(literal(textwrap.fill(title, 95)), loc="left")
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=5, frameon=False)
    tables = [table] if windows is None else [table, windows]
    add_warnings(figure, (text for each in tables for text in each.attrs.get("warnings", ())))
    return figure


def _draw_errors(axes: Any, scores: pd.DataFrame) -> None:
    for prefix, style, seas in (("", "o-", ""), ("high_", "o--", ", highest tenth")):
        for name, colour, who in (
            ("rmse", MODEL, "model"),
            ("persistence_rmse", FAINT, "persistence"),
        ):
            axes.plot(
                scores["lead"], scores[prefix + name], style, color=colour, ms=3, label=who + seas
            )
    axes.set(xlabel="Lead (h)", ylim=(0, None))


def _peak(cases: pd.DataFrame, column: Column) -> pd.Timestamp:
    """The time of the station's highest sea, or without `hs`, of the target's largest value."""
    here = cases[cases["station"] == column[0]]
    part = here[here["variable"] == ("hs" if (here["variable"] == "hs").any() else column[1])]
    return pd.DatetimeIndex(part["time"])[int(np.nan_to_num(part["observed"]).argmax())]


def seastate_backtest(scores: Backtest, *, title: str = "Sea-state backtest") -> Figure:
    """Plot errors by lead beside persistence, and the longest lead's forecasts against the truth.

    The time history shows the two weeks around the station's highest sea, or the largest value if
    `hs` is no target. The first eight targets are shown.
    """
    _checks.instance("scores", scores, Backtest, "the result of seastate.backtest")
    by_lead = scores.table()
    lead = by_lead["lead"].max()
    longest = scores.forecasts[scores.forecasts["lead"] == lead]
    tables, parts = by_target(by_lead), by_target(longest)
    size = (13, 1 + 3.2 * len(parts))
    figure, panels = new_figure(len(parts), 3, size=size, width_ratios=(1, 1, 2))
    for row, ((column, table), (_, part)) in enumerate(zip(tables, parts, strict=True)):
        errors, scatter, history = panels[3 * row : 3 * row + 3]
        name = _axis_label(column)
        _draw_errors(errors, table)
        errors.set_ylabel(f"RMSE of {name}")
        scatter.plot(
            part["observed"], part["mean"], ".", color=MODEL, ms=2, alpha=0.3, rasterized=True
        )
        scatter.axline((part["mean"].median(),) * 2, slope=1, color=FAINT, linewidth=1)
        scatter.set(xlabel=f"Measured {name}", ylabel=f"Forecast {lead:g} h ahead")
        peak = _peak(longest, column)
        storm = part[(part["time"] - peak).abs() <= pd.Timedelta(hours=max(168, 7 * lead))]
        days = (storm["time"] - peak) / pd.Timedelta(days=1)
        around = middle(storm, column, scores.model._spec.glossary)
        draw_forecast(history, days, storm, around, linewidth=1.3)
        history.plot(
            days, near(storm["observed"], around), ".", color=MEASURED, ms=2.5, label="measured"
        )
        history.set(xlabel=f"Days after {peak:%Y-%m-%d %H:%M} UTC", ylabel=name)
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower left", ncols=4, frameon=False, fontsize="small")
    panels[2].legend(frameon=False, fontsize="small", title=f"{lead:g} h ahead", alignment="left")
    figure.suptitle(literal(title), x=0.01, horizontalalignment="left")
    return figure
