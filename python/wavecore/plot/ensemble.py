"""Plots of aggregated ensembles."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.ensemble.by_lead import LeadRun
from wavecore.ensemble.result import Aggregation
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, literal, new_figure

RECENT_STEPS = 240
NAMED_MEMBERS = 20


def _weights(figure: Figure, axes: Any, when: Any, weights: Floats, names: list[str]) -> None:
    """As a map with one row for each member, which stays readable where lines would tangle."""
    most = float(np.quantile(np.abs(weights), 0.995)) or 1.0
    every = -(-len(weights) // 2000)
    rows = np.arange(len(names))
    cells = axes.pcolormesh(
        when[::every],
        rows,
        weights[::every].T,
        cmap="RdBu_r",
        vmin=-most,
        vmax=most,
        rasterized=True,
    )
    shown = slice(None, None, -(-len(names) // NAMED_MEMBERS))
    axes.set_yticks(rows[shown], [literal(name[:24]) for name in names[shown]], fontsize=8)
    axes.invert_yaxis()
    axes.grid(False)
    axes.set_title("Weights of the members over time", loc="left")
    figure.colorbar(cells, ax=axes, pad=0.01, extend="both")


def aggregation(
    result: Aggregation,
    observed: ArrayLike,
    *,
    times: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    station: int = 0,
    level: float = 0.9,
    title: str = "Ensemble",
) -> Figure:
    """Plot the latest forecasts with their interval, and the weights over the whole run.

    Parameters
    ----------
    result : Aggregation
    observed : array_like
        As given to `Aggregator.run`.
    times : array_like, shape (times,), optional
        Dates or numbers. By default the steps are counted.
    names : sequence of str, optional
        The members' names.
    station : int
        Which one to draw, if there are several.
    level : float
        Of the interval.
    title : str
    """
    import pandas as pd

    steps, count = result.weights.shape
    values = _checks.array("observed", observed, (1, 2))
    index = pd.Index(np.arange(steps) if times is None else times)  # type: ignore[arg-type]
    if index.dtype.kind not in "Mfiu":
        raise InputError(f"times must be dates or numbers, not {index.dtype}")
    labels = list(map(str, range(count) if names is None else names))
    if not steps or (values.shape, len(index), len(labels)) != (
        result.prediction.shape,
        steps,
        count,
    ):
        raise InputError(
            f"observed {values.shape}, {len(index)} times and {len(labels)} names "
            f"do not suit {result}"
        )
    station = _checks.integer("station", station, 0, values.size // steps - 1)
    zoned = isinstance(index.dtype, pd.DatetimeTZDtype)
    when = (pd.DatetimeIndex(index).tz_convert(None) if zoned else index).to_numpy()
    recent = slice(-RECENT_STEPS, None)
    shown = when[recent]
    # A NaN after each long step keeps the lines from crossing times that have no forecast.
    gaps = np.diff(shown)
    breaks = np.flatnonzero(gaps > 2 * np.median(gaps)) + 1 if gaps.size else np.zeros(0, int)
    shown = np.insert(shown, breaks, shown[breaks])
    measured, mix, lower, upper = (
        np.insert(each.reshape(steps, -1)[recent, station], breaks, np.nan)
        for each in (result._accepted(values), result.prediction, *result.interval(level))
    )
    figure, (top, bottom) = new_figure(2, size=(10, 7))
    interval = {"color": MODEL, "alpha": 0.18, "label": f"{100 * level:g}% interval"}
    if result.circular:
        # Points, since lines would cross the whole axis at north.
        for turn in (-360, 0, 360):
            top.vlines(shown, lower + turn, upper + turn, linewidth=3, **interval)
            interval["label"] = None
        top.plot(shown, mix, "_", color=MODEL, label="mix")
        top.set(ylim=(0, 360), yticks=range(0, 361, 90), ylabel="Direction (degrees)")
        measured = measured % 360
    else:
        top.fill_between(shown, lower, upper, linewidth=0, **interval)
        top.plot(shown, mix, color=MODEL, linewidth=1.6, label="mix")
    top.plot(shown, measured, ".", color=MEASURED, markersize=4, label="observed")
    # With a margin, a tick beyond the data would name the next month under the axis.
    top.margins(x=0)
    top.set_title(f"{literal(title)}: the last {min(steps, RECENT_STEPS)} steps", loc="left")
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)
    _weights(figure, bottom, when, result.weights, labels)
    if when.dtype.kind == "M":
        from matplotlib.dates import ConciseDateFormatter

        for axes in (top, bottom):
            axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    bottom.set_xlabel("Step" if times is None else "Time (UTC)" if zoned else "Time")
    return figure


def aggregation_by_lead(result: LeadRun, *, title: str = "Ensemble") -> Figure:
    """Plot the RMSE by lead beside the baselines, and the newest run with its interval.

    Parameters
    ----------
    result : LeadRun
        From `ensemble.ByLead.run`.
    title : str

    Examples
    --------
    >>> import pandas as pd
    >>> from wavecore.ensemble import ByLead
    >>> days = pd.date_range("2024-01-01", periods=4, tz="UTC")
    >>> runs = pd.DataFrame({"issued": days[:-1], "time": days[1:], "a": [1.2, 1.5, 1.1]})
    >>> result = ByLead(["a"]).run(runs, pd.Series([1.0, 1.1, 1.3, 1.0], days))
    >>> aggregation_by_lead(result).axes[0].get_ylabel()
    'RMSE'
    """
    _checks.instance("result", result, LeadRun, "the result of ByLead.run")
    figure, (errors, newest) = new_figure(1, 2, size=(12, 4.2))
    for name, label, colour, style in (
        ("rmse", "mix", MODEL, "-"),
        ("best_member_rmse", "best member", ACCENT, "-"),
        ("plain_mean_rmse", "plain mean", ACCENT, ":"),
        ("persistence_rmse", "persistence", FAINT, "-"),
    ):
        errors.plot("lead", name, f".{style}", data=result.scores, color=colour, ms=3, label=label)
    errors.set(xlabel="Lead (h)", ylabel="RMSE", ylim=(0, None))
    errors.set_title(literal(title), loc="left")
    errors.legend(frameon=False)
    forecasts = result.forecasts
    if len(forecasts):
        run = forecasts[forecasts["issued"] == forecasts["issued"].max()]
        band = {"color": MODEL, "alpha": 0.18, "linewidth": 0, "label": "interval"}
        newest.fill_between("lead", "lower", "upper", data=run, **band)
        newest.plot("lead", "mix", ".-", data=run, color=MODEL, ms=3)
        newest.plot("lead", "observed", ".", data=run, color=MEASURED, ms=4)
        newest.set_xlabel(f"Hours after {run['issued'].iloc[0]:%Y-%m-%d %H:%M} UTC")
        newest.set_title("The newest run", loc="left")
        newest.legend(frameon=False)
    return figure
