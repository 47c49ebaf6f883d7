"""The plot of a slow-amplitude model."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore.plot._figure import ACCENT, FAINT, MEASURED, MODEL, Figure, new_figure
from wavecore.waves.slow_amplitude import SlowAmplitude

MAX_POINTS = 600
"""The fit is drawn at no more times than this, which is plenty for a figure."""


def amplitudes(
    model: SlowAmplitude,
    horizon: float = 60.0,
    *,
    past: float | None = None,
    observed: ArrayLike | None = None,
    count: int = 2,
    level: float = 0.9,
) -> Figure:
    """Plot a fitted slow-amplitude model's surface, and its past and forecast amplitudes.

    Parameters
    ----------
    model : SlowAmplitude
    horizon : float
        Seconds to forecast.
    past : float, optional
        Seconds of the history to show. The default is twice the horizon.
    observed : array_like, optional
        The samples that followed, if they are known.
    count : int
        So many of the strongest frequencies get a panel each, up to 8.
    level : float
        The probability of the intervals. Only stochastic amplitudes have them.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> model = SlowAmplitude(1).fit(simulate(300, kind="modulated"))
    >>> len(amplitudes(model, 100).axes)
    2
    """
    _checks.instance("model", model, SlowAmplitude, "a fitted waves.SlowAmplitude")
    count = min(_checks.integer("count", count, most=8), model.n_frequencies)
    width = NormalDist().inv_cdf(0.5 + _checks.share("level", level) / 2)
    coming, forecast = model.predict_amplitudes(horizon), model.predict(horizon)
    samples = model._target_of(model._history_of(model._fitted()))
    rate = forecast.sample_rate
    end = (samples.size - 1) / rate
    start = max(end - (2 * horizon if past is None else _checks.positive("past", past)), 0)
    fit = model.amplitudes_at(np.linspace(start, end, MAX_POINTS))

    figure, (top, *panels) = new_figure(1 + count, size=(10, 3 + 1.9 * count), sharex=True)
    ages = np.arange(1 - samples.size, 1) / rate
    shown = ages >= start - end
    top.plot(ages[shown], samples[shown], color=MEASURED, linewidth=1.3, label="measured")
    top.plot(fit.times - end, fit.surface(), "--", color=MODEL, linewidth=1, label="fit")
    top.fill_between(forecast.lead, *forecast.interval(level), color=MODEL, alpha=0.18, linewidth=0)
    top.plot(forecast.lead, forecast.mean, color=MODEL, linewidth=1.8, label="forecast")
    if observed is not None:
        later = _checks.array("observed", observed)[: forecast.lead.size]
        lead = forecast.lead[: later.size]
        top.plot(lead, later, color=ACCENT, linewidth=1, label="what followed")
    top.set_ylabel("Elevation (m)")
    top.set_title(
        f"Slow amplitudes ({model.dynamics}), with {100 * level:g}% intervals", loc="left"
    )
    top.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, fontsize="small")

    total = model.frequencies.size
    power = np.mean(fit.mean[:, 1 : total + 1] ** 2 + fit.mean[:, total + 1 :] ** 2, axis=0)
    for axes, n in zip(panels, np.sort(np.argsort(power)[-count:]), strict=True):
        for column, name, colour in ((1 + n, "u", "C2"), (1 + total + n, "v", "C4")):
            for part, style, label in ((fit, "--", None), (coming, "-", f"{name}{n + 1}")):
                mean = part.mean[:, column]
                axes.plot(part.times - end, mean, style, color=colour, linewidth=1.3, label=label)
                if part.std is not None:
                    margin = width * part.std[:, column]
                    bounds = mean - margin, mean + margin
                    axes.fill_between(part.times - end, *bounds, color=colour, alpha=0.15, lw=0)
        axes.set_ylabel(f"At {model.frequencies[n]:.3g} Hz (m)")
        axes.legend(loc="upper left", ncols=2, fontsize="small")
    for axes in (top, *panels):
        axes.axvline(0, color=FAINT, linewidth=1)
        axes.margins(x=0)
    panels[-1].set_xlabel("Seconds after the last sample")
    return figure
