"""Plots of measured records."""

from typing import Any

import numpy as np

from wavecore import spectrum
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.record import Record, require_record

_BINS = 2000


def _draw_whole(axes: Any, record: Record, found: spectrum.Statistics | None) -> None:
    spans = ((3 * 86400, 86400, "Days"), (3 * 3600, 3600, "Hours"), (600, 60, "Minutes"))
    scale, unit = next(((s, u) for least, s, u in spans if record.duration > least), (1, "Seconds"))
    step, z = 1 / record.sample_rate / scale, record.elevation
    begins = np.arange(0, z.size, z.size // _BINS + 1)
    # The least and the most of each bin, so that no crest is lost between pixels.
    extremes = np.c_[np.fmin.reduceat(z, begins), np.fmax.reduceat(z, begins)]
    axes.plot(begins.repeat(2) * step, extremes.ravel(), color=MEASURED, linewidth=0.5)
    if (holes := begins[np.logical_or.reduceat(np.isnan(z), begins)]).size:
        shown = {"transform": axes.get_xaxis_transform(), "color": FAINT, "linewidth": 1.5}
        axes.vlines(holes * step, 0, 0.04, label="missing", **shown)
    if found is not None and len(found.rogues):
        at = np.rint(found.rogues["seconds"].to_numpy() * record.sample_rate).astype(int)
        axes.plot(at * step, z[at], "o", color=ACCENT, fillstyle="none", label="rogue wave")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
    origin = "the first sample" if record.start is None else f"{record.start:%Y-%m-%d %H:%M:%S} UTC"
    axes.set(xlabel=f"{unit} after {origin}", ylabel="Elevation (m)", xlim=(0, z.size * step))


def _draw_highest(axes: Any, record: Record, found: spectrum.Statistics) -> None:
    crest = round(found.waves["seconds"].iloc[found.waves["height"].argmax()] * record.sample_rate)
    reach = round(5 * found.tp * record.sample_rate)
    at = np.arange(max(0, crest - reach), min(len(record), crest + reach))
    axes.plot(
        (at - crest) / record.sample_rate, record.elevation[at], color=MEASURED, linewidth=1.2
    )
    axes.set(xlabel="Seconds from its crest", ylabel="Elevation (m)")
    axes.set_title(f"The highest wave: {found.hmax:.3g} m", loc="left")
    axes.margins(x=0)


def _draw_spectrum(axes: Any, found: spectrum.Statistics) -> None:
    frequency, density = found.spectrum.frequency, found.spectrum.density
    axes.fill_between(frequency, density, color=MODEL, alpha=0.18, linewidth=0)
    axes.plot(frequency, density, color=MODEL)
    most = frequency[np.searchsorted(density.cumsum(), 0.99 * density.sum())]
    axes.set(xlabel="Frequency (Hz)", ylabel="Density (m²/Hz)", ylim=(0, None))
    axes.set_xlim(0, min(max(1.2 * most, 3 / found.tp), frequency[-1]))
    axes.set_title(f"Hm0 {found.hm0:.3g} m, Tp {found.tp:.3g} s, Tz {found.tz:.3g} s", loc="left")


def record(
    record: Record, *, statistics: spectrum.Statistics | None = None, title: str = "Elevation"
) -> Figure:
    """Plot a record with its gaps and rogue waves, its highest wave, and its spectrum.

    `statistics` are computed if they are not given. A record that has none is drawn alone.
    """
    if not len(require_record(record)):
        raise InputError("the record has no samples to plot")
    try:
        found = statistics or spectrum.statistics(record)
    except InputError:
        found = None
    if found is None:
        figure, (whole,) = new_figure()
    else:
        figure, (whole, spare, highest, density) = new_figure(2, 2, size=(10, 6.4))
        spare.remove()
        whole.set_subplotspec(whole.get_gridspec()[0, :])
        _draw_spectrum(density, found)
        if len(found.waves):
            _draw_highest(highest, record, found)
    _draw_whole(whole, record, found)
    whole.set_title(literal(title), loc="left")
    return figure
