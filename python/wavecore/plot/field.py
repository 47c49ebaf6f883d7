"""Plots of the wave field: its directional spectrum, and where an array of sensors can see."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks
from wavecore.directional import DirectionalSpectrum
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, MEASURED, Figure, literal, new_figure
from wavecore.sensors import Sensor, require_sensors

SHOWN_VARIANCE = 0.95
"""The polar plot reaches the frequency below which this share of the variance lies."""


def directional_spectrum(
    spectrum: DirectionalSpectrum, *, title: str = "Directional spectrum"
) -> Figure:
    """Plot a spectrum on a compass, by the direction that the waves come from.

    Frequency grows outwards, and the rings are labelled with their periods.

    Parameters
    ----------
    spectrum : DirectionalSpectrum
        Such as `WaveField.spectrum`.
    title : str

    Examples
    --------
    >>> directional_spectrum(DirectionalSpectrum.jonswap()).axes[0].name
    'polar'
    """
    _checks.instance("spectrum", spectrum, DirectionalSpectrum, "a spectrum.DirectionalSpectrum")
    if not spectrum.hm0:
        raise InputError("the spectrum has no waves to plot")
    figure = Figure(figsize=(6.4, 5.6), dpi=120, layout="constrained")
    axes: Any = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    cumulative = spectrum._variances.sum(axis=1).cumsum()
    outermost = spectrum.frequency[max(1, cumulative.searchsorted(SHOWN_VARIANCE * cumulative[-1]))]
    # The first direction is repeated a turn later, to close the circle.
    angles = np.radians(np.r_[spectrum.direction, spectrum.direction[0] + 360])
    density = np.c_[spectrum.density, spectrum.density[:, 0]]
    cells = axes.pcolormesh(
        angles, spectrum.frequency, density, shading="gouraud", cmap="Blues", rasterized=True
    )
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_ylim(0, outermost)
    axes.set_yticks(outermost * np.array([0.25, 0.5, 0.75]))
    axes.yaxis.set_major_formatter(lambda hertz, _: f"{1 / hertz:.3g} s" if hertz > 0 else "")
    axes.set_rlabel_position(np.nan_to_num(spectrum.mean_direction) + 180)
    axes.grid(alpha=0.5, linewidth=0.6)
    axes.set_title(f"{literal(title)}\n{spectrum._summary()}")
    figure.colorbar(cells, ax=axes, shrink=0.75, label="Density (m²/Hz/degree)")
    return figure


def _mark_places(axes: Any, sensors: Iterable[Sensor], label: str, **style: Any) -> None:
    places = np.array(sorted({(sensor.x, sensor.y) for sensor in sensors}))
    axes.scatter(*places.T, label=label, edgecolor="white", zorder=3, **style)


def draw_skill_map(
    axes: Any,
    xs: ArrayLike,
    ys: ArrayLike,
    skill: ArrayLike,
    sensors: Mapping[str, Sensor] | None,
    at: Sensor | None,
) -> None:
    """Draw the picture of `skill_map` on existing axes."""
    xs, ys = _checks.finite_array("xs", xs), _checks.finite_array("ys", ys)
    skill = _checks.array("skill", skill, (2,))
    if skill.shape != (ys.size, xs.size) or min(skill.shape) < 2:
        raise InputError(
            f"skill must have the shape (ys, xs), which is {(ys.size, xs.size)}, with two or more "
            f"of each, not {skill.shape}"
        )
    bands = axes.contourf(xs, ys, skill.clip(0, 1), np.linspace(0, 1, 11), cmap="Blues")
    if sensors is not None:
        _mark_places(axes, require_sensors(sensors).values(), "sensor", color=MEASURED, s=45)
    if at is not None:
        target = _checks.instance("at", at, Sensor, "a Sensor")
        _mark_places(axes, [target], "target", color=ACCENT, marker="*", s=220)
    if sensors is not None or at is not None:
        axes.legend(loc="lower right", fontsize="small")
    axes.grid(False)
    axes.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
    axes.figure.colorbar(bands, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label="Expected skill")


def skill_map(
    xs: ArrayLike,
    ys: ArrayLike,
    skill: ArrayLike,
    *,
    sensors: Mapping[str, Sensor] | None = None,
    at: Sensor | None = None,
    title: str = "Where the array can see",
) -> Figure:
    """Plot the result of `WaveField.skill_map`.

    Parameters
    ----------
    xs, ys : array_like, shapes (nx,) and (ny,)
        Metres east and north.
    skill : array_like, shape (ny, nx)
        From 0, which is no better than the mean level, to 1.
    sensors : mapping of str to Sensor, optional
        Their places are marked.
    at : Sensor, optional
        The target, to be marked too.
    title : str

    Examples
    --------
    >>> figure = skill_map([0, 100], [0, 50], [[0.9, 0.5], [0.7, 0.3]], at=Sensor("elevation"))
    >>> figure.axes[0].get_xlabel()
    'East (m)'
    """
    figure, (axes,) = new_figure(size=(8, 5.2))
    draw_skill_map(axes, xs, ys, skill, sensors, at)
    axes.set_title(literal(title), loc="left")
    return figure
