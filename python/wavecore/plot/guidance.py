"""The plot of a backtest that corrects a numerical forecast."""

from typing import Any

import pandas as pd

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, FAINT, MODEL, Figure, literal, new_figure
from wavecore.plot.seastate import _axis_label, by_target
from wavecore.seastate.guidance.verification import WindowScores
from wavecore.seastate.scoring import Backtest

_FORECASTS = (
    ("", "wavecore", MODEL),
    ("raw_", "raw guidance", ACCENT),
    ("persistence_", "persistence", FAINT),
)


def _draw_beside_baselines(axes: Any, table: pd.DataFrame, x: str, score: str) -> None:
    for prefix, name, colour in _FORECASTS:
        if table[prefix + score].notna().any():
            axes.plot(table[x], table[prefix + score], ".-", color=colour, ms=4, label=name)


def _draw_windows(brier: Any, reliability: Any, windows: WindowScores) -> None:
    table, bins = windows.table(), windows.reliability()
    _draw_beside_baselines(brier, table, "start", "brier")
    brier.plot(table["start"], table["climate_brier"], ":", color=FAINT, label="a constant chance")
    brier.set(xlabel="Start of the window (h)", ylabel="Brier score", ylim=(0, None))
    brier.set_title(literal(windows.description), loc="left", fontsize="medium")
    reliability.plot([0, 100], [0, 100], color=FAINT, linewidth=1)
    reliability.plot(100 * bins["probability"], 100 * bins["frequency"], color=MODEL)
    sizes = 10 + 150 * bins["count"] / bins["count"].max()
    reliability.scatter(100 * bins["probability"], 100 * bins["frequency"], sizes, color=MODEL)
    reliability.set(xlabel="Chance given (%)", ylabel="Windows that came (%)")
    reliability.set_title("Reliability; the area shows the cases", loc="left", fontsize="medium")


def verification(scores: Backtest, *, title: str = "Verification") -> Figure:
    """Plot each score by lead beside the raw guidance and persistence, and those of the windows.

    Parameters
    ----------
    scores : Backtest
        From `seastate.backtest` with guidance or limits. The first eight targets are shown.
    title : str

    Examples
    --------
    >>> import numpy as np
    >>> from wavecore.seastate import Persistence, backtest
    >>> times = pd.date_range("2024-01-01", periods=400, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(400) / 7)}, times)
    >>> scores = backtest(Persistence(leads=[3]), frame, limits={"hs": 2}, duration=2)
    >>> verification(scores).axes[0].get_ylabel()
    'RMSE of hs (m)'
    """
    table = _checks.instance("scores", scores, Backtest, "the result of seastate.backtest").table()
    if "crps" not in table:
        raise InputError("must come from a backtest with guidance or limits", subject="scores")
    parts = by_target(table)
    has_windows = scores.windows is not None and not scores.windows.cases.empty
    count = 5 * len(parts) + 2 * has_windows
    rows = -(-count // 4)
    figure, panels = new_figure(rows, 4, size=(13, 0.6 + 2.9 * rows))
    for at, (column, part) in enumerate(parts):
        *others, held = own = panels[5 * at : 5 * at + 5]
        name = _axis_label(column)
        labels = {"rmse": f"RMSE of {name}", "crps": f"CRPS of {name}", "bias": f"Bias of {name}"}
        for axes, (score, label) in zip(
            others, (labels | {"scatter_index": "Scatter index"}).items(), strict=True
        ):
            _draw_beside_baselines(axes, part, "lead", score)
            axes.set(ylabel=label, ylim=(None if score == "bias" else 0, None))
        held.axhline(100 * scores.level, color=FAINT, linewidth=1)
        held.plot(part["lead"], 100 * part["coverage"], ".-", color=MODEL, ms=4)
        held.set(ylabel=f"Inside the {100 * scores.level:g}% interval (%)")
        held.set_ylim(min(100 * scores.level - 20, held.get_ylim()[0]), 100)
        for axes in own:
            axes.set_xlabel("Lead (h)")
    if scores.windows is not None and has_windows:
        _draw_windows(panels[count - 2], panels[count - 1], scores.windows)
    for axes in panels[count:]:
        axes.set_axis_off()
    handles = panels[count - 2 if has_windows else 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(literal(title), x=0.01, horizontalalignment="left")
    return figure
