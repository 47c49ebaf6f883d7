"""Plots of measured records."""

from typing import Any

import numpy as np
import pandas as pd

from wavecore import _checks, spectrum
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.record import Record, require_record

_BINS = 2000
"""A long record is drawn as this many bins, which is more than a figure has pixels."""


def _draw_time_series(axes: Any, record: Record, statistics: spectrum.Statistics | None) -> None:
    spans = ((3 * 86400, 86400, "Days"), (3 * 3600, 3600, "Hours"), (600, 60, "Minutes"))
    scale, unit = next(((s, u) for least, s, u in spans if record.duration > least), (1, "Seconds"))
    step, z = 1 / record.sample_rate / scale, record.elevation
    bin_starts = np.arange(0, z.size, z.size // _BINS + 1)
    # Each bin is drawn from its minimum to its maximum, so that no crest is lost.
    extremes = np.c_[np.fmin.reduceat(z, bin_starts), np.fmax.reduceat(z, bin_starts)]
    axes.plot(bin_starts.repeat(2) * step, extremes.ravel(), color=MEASURED, linewidth=0.5)
    if (gap_bins := bin_starts[np.logical_or.reduceat(np.isnan(z), bin_starts)]).size:
        style = {"transform": axes.get_xaxis_transform(), "color": FAINT, "linewidth": 1.5}
        axes.vlines(gap_bins * step, 0, 0.04, label="missing", **style)
    if statistics is not None and len(statistics.rogues):
        at = np.rint(statistics.rogues["seconds"].to_numpy() * record.sample_rate).astype(int)
        axes.plot(at * step, z[at], "o", color=ACCENT, fillstyle="none", label="rogue wave")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    origin = "the first sample" if record.start is None else f"{record.start:%Y-%m-%d %H:%M:%S} UTC"
    axes.set(xlabel=f"{unit} after {origin}", ylabel="Elevation (m)", xlim=(0, z.size * step))


def _draw_highest_wave(axes: Any, record: Record, statistics: spectrum.Statistics) -> None:
    crest = round(
        statistics.waves["seconds"].iloc[statistics.waves["height"].argmax()] * record.sample_rate
    )
    half_width = round(5 * statistics.tp * record.sample_rate)
    at = np.arange(max(0, crest - half_width), min(len(record), crest + half_width))
    axes.plot(
        (at - crest) / record.sample_rate, record.elevation[at], color=MEASURED, linewidth=1.2
    )
    axes.set(xlabel="Seconds from its crest", ylabel="Elevation (m)")
    axes.set_title(f"The highest wave: {statistics.hmax:.3g} m", loc="left")
    axes.margins(x=0)


def _draw_spectrum(axes: Any, statistics: spectrum.Statistics) -> None:
    frequency, density = statistics.spectrum.frequency, statistics.spectrum.density
    axes.fill_between(frequency, density, color=MODEL, alpha=0.18, linewidth=0)
    axes.plot(frequency, density, color=MODEL)
    upper = frequency[np.searchsorted(density.cumsum(), 0.99 * density.sum())]
    axes.set(xlabel="Frequency (Hz)", ylabel="Density (m²/Hz)", ylim=(0, None))
    axes.set_xlim(0, min(max(1.2 * upper, 3 / statistics.tp), frequency[-1]))
    axes.set_title(
        f"Hm0 {statistics.hm0:.3g} m, Tp {statistics.tp:.3g} s, Tz {statistics.tz:.3g} s",
        loc="left",
    )


def record(
    record: Record, *, statistics: spectrum.Statistics | None = None, title: str = "Elevation"
) -> Figure:
    """Plot a record with its gaps and rogue waves, its highest wave, and its spectrum.

    Parameters
    ----------
    record : Record
    statistics : spectrum.Statistics, optional
        They are computed if they are not given. A record that is too short or too flat to have
        any is drawn alone.
    title : str

    Examples
    --------
    >>> import wavecore as wc
    >>> len(record(wc.waves.simulate(600)).axes)
    3
    """
    if not len(require_record(record)):
        raise InputError("the record has no samples to plot")
    try:
        statistics = statistics or spectrum.statistics(record)
    except InputError:
        statistics = None
    if statistics is None:
        figure, (series,) = new_figure()
    else:
        figure, (series, spare, highest, density) = new_figure(2, 2, size=(10, 6.4))
        spare.remove()
        series.set_subplotspec(series.get_gridspec()[0, :])
        _draw_spectrum(density, statistics)
        if len(statistics.waves):
            _draw_highest_wave(highest, record, statistics)
    _draw_time_series(series, record, statistics)
    series.set_title(literal(title), loc="left")
    return figure


_PANELS = {
    "Height (m)": ("hs", "hmax"),
    "Period (s)": ("tp", "tz"),
    "Coming from (°)": ("direction", "mean_direction"),
}


def parameters(frame: pd.DataFrame, *, title: str = "Sea state") -> Figure:
    """Plot the wave heights, periods and directions of a sea-state frame against time.

    Parameters
    ----------
    frame : pandas.DataFrame
        From `wavecore.read_seastate` or `wavecore.spectrum.parameters`.
    title : str

    Examples
    --------
    >>> import wavecore as wc
    >>> len(parameters(wc.spectrum.parameters(wc.waves.simulate(1800), every=600)).axes)
    2
    """
    from matplotlib.dates import ConciseDateFormatter

    _checks.instance("frame", frame, pd.DataFrame, "a frame of sea states")
    panels = {
        label: own for label, names in _PANELS.items() if (own := [n for n in names if n in frame])
    }
    if frame.empty or not panels:
        raise InputError("the frame has no wave heights, periods or directions to plot")
    figure, rows = new_figure(len(panels), 1, size=(10, 1 + 2 * len(panels)))
    size = 4 if len(frame) < 500 else 1
    for axes, (label, names) in zip(rows, panels.items(), strict=True):
        # Points, and not lines, leave the gaps visible.
        for name, colour in zip(names, (MODEL, ACCENT), strict=False):
            axes.plot(
                frame.index,
                frame[name],
                "o",
                markersize=size,
                markeredgewidth=0,
                color=colour,
                label=name,
                rasterized=len(frame) > 5000,
            )
        axes.set(ylabel=label, ylim=(0, 360 if "direction" in names[0] else None))
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=2,
            frameon=False,
            borderpad=0,
            markerscale=4 / size,
        )
        if "direction" in names[0]:
            axes.set_yticks(range(0, 361, 90))
        if axes is not rows[0]:
            axes.sharex(rows[0])
        axes.label_outer()
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if dated:
        axis = rows[0].xaxis
        axis.set_major_formatter(ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
    rows[-1].set_xlabel("Time (UTC)" if dated else "Seconds after the first sample")
    rows[0].set_title(literal(title), loc="left")
    return figure
