"""Maps of the sea state."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.plot.seastate import compass, turned

if TYPE_CHECKING:
    import xarray as xr

LAND_COLOURS = {"viridis": "#d9d4c7", "twilight": "#7d9471"}
"""The colour of land under each colour map, chosen to be unlike any colour in that map."""
PLANE_COORDINATES = (("x", "y"), ("xp", "yp"), ("longitude", "latitude"), ("lon", "lat"))
MAX_SERIES = 6
"""The series of only the first this many points are drawn."""


def _plane_coordinates(field: "xr.DataArray") -> tuple[str, str]:
    """The names of the coordinates that run east and north."""
    names = {str(name).lower(): str(name) for name in field.coords}
    for east, north in PLANE_COORDINATES:
        if east in names and north in names:
            return names[east], names[north]
    if field.ndim != 3:
        raise InputError("the maps have no x and y, or longitude and latitude, to draw them by")
    return str(field.dims[2]), str(field.dims[1])


def _draw_map(
    axes: Any, field: "xr.DataArray", plane: tuple[str, str], style: dict[str, Any]
) -> Any:
    x, y = (field[n].broadcast_like(field).transpose(*field.dims).to_numpy() for n in plane)
    axes.set_facecolor(LAND_COLOURS[style["cmap"]])
    axes.grid(False)
    degrees = plane[0].lower().startswith("lon")
    axes.set_aspect(1 / np.cos(np.radians(np.nanmean(y))) if degrees else 1)
    axes.tick_params(labelsize=7)
    axes.locator_params(nbins=4)
    axes.ticklabel_format(style="plain", useOffset=False)
    if field.ndim == 1 or np.isnan(x + y).any():
        return axes.scatter(x, y, c=field.to_numpy(), s=8, **style)
    return axes.pcolormesh(x, y, field.to_numpy(), shading="nearest", rasterized=True, **style)


def _draw_arrows(axes: Any, direction: "xr.DataArray", plane: tuple[str, str]) -> None:
    arrows_per_axis = 9 if direction.ndim == 2 else 80
    thinned = direction.isel(
        {d: slice(1, None, max(1, n // arrows_per_axis)) for d, n in direction.sizes.items()}
    )
    x, y = (
        thinned[name].broadcast_like(thinned).transpose(*thinned.dims).to_numpy() for name in plane
    )
    angle = np.radians(thinned.to_numpy())
    axes.quiver(x, y, -np.sin(angle), -np.cos(angle), color="white", pivot="mid", scale=28)


def _mark_places(axes: Any, dataset: "xr.Dataset", plane: tuple[str, str], named: bool) -> None:
    for kind, marker, colour in (("station", "^", MEASURED), ("point", "o", ACCENT)):
        if f"{kind}_{plane[0]}" not in dataset.coords:
            continue
        x, y, names = (dataset[f"{kind}_{each}"].to_numpy() for each in (*plane, "name"))
        axes.scatter(x, y, s=30, marker=marker, color=colour, edgecolor="white", zorder=3)
        box = {"facecolor": "white", "alpha": 0.7, "pad": 1, "linewidth": 0}
        for name, *at in zip(names, x, y, strict=True) if named else ():
            options = {"textcoords": "offset points", "ha": "center", "fontsize": 7, "bbox": box}
            axes.annotate(literal(name), at, (0, 6), **options)


def _draw_point_series(axes: Any, dataset: "xr.Dataset", variable: str) -> None:
    lead = dataset["forecast_period"].to_numpy()
    colours = (MODEL, ACCENT, "#009e73", "#cc79a7", "#e69f00", MEASURED)
    lines, names = [], dataset["point_name"].to_numpy()[:MAX_SERIES]
    for at, colour in enumerate(colours[: len(names)]):
        mean, lower, upper = (
            dataset[f"point_{variable}{end}"].to_numpy()[at] for end in ("", "_lower", "_upper")
        )
        if variable == "direction":
            mean, lower, upper = turned(mean, lower, upper, np.unwrap(mean, period=360))
            compass(axes)
        lines += axes.plot(lead, mean, marker=".", color=colour)
        axes.fill_between(lead, lower, upper, color=colour, alpha=0.15, linewidth=0)
    axes.legend(lines, map(literal, names), ncols=MAX_SERIES, frameon=False, fontsize=8)
    axes.set(xlabel="Lead, h", ylabel=f"{variable}, {dataset[variable].attrs['units']}")


def maps(dataset: "xr.Dataset", *, variable: str = "hs", panels: int = 3) -> Figure:
    """Plot maps at a few times, the upper ends of their intervals, and the series at points.

    Parameters
    ----------
    dataset : xarray.Dataset
        From `seastate.Regional.predict` or `seastate.SpatialSurrogate.predict`.
    variable : {"hs", "tz", "tp", "direction"}
    panels : int
        How many times to draw, from the first to the last. Arrows show where the waves go.
    """
    names = [str(name) for name in getattr(dataset, "data_vars", ())]
    names = [name for name in names if f"{name}_upper" in names and "_" not in name]
    if not names or not dataset.sizes.get("time"):
        raise InputError("dataset must hold maps from Regional or SpatialSurrogate, along time")
    field = dataset[_checks.choice("variable", variable, names)]
    count = min(_checks.integer("panels", panels, most=8), dataset.sizes["time"])
    times = np.linspace(dataset.sizes["time"] - 1, 0, count).round().astype(int)[::-1]
    plane, upper = _plane_coordinates(field), dataset[f"{variable}_upper"]
    highest = float(np.fmax.reduce(upper[times].to_numpy(), axis=None, initial=0.1))
    circular = variable == "direction"
    style: dict[str, Any] = {"vmin": 0, "vmax": 360 if circular else highest}
    style |= {"cmap": "twilight" if circular else "viridis"}
    rows = 2 + ("point" in dataset.sizes)
    figure, axes = new_figure(rows, count, size=(max(7, 4 * count + 1), 2.6 * rows + 0.4))
    level = f"{100 * dataset.attrs['interval_level']:g}%"
    forecast = "forecast_period" in dataset.coords
    for column, time in enumerate(times):
        now = dataset.isel(time=time)
        for row, each in enumerate((field, upper)):
            image = _draw_map(axes[row * count + column], each[time], plane, style)
            _mark_places(axes[row * count + column], dataset, plane, named=row == 1)
        if "direction" in dataset:
            _draw_arrows(axes[column], now["direction"], plane)
        title = np.datetime_as_string(now["time"].to_numpy(), "m").item().replace("T", " ") + " UTC"
        lead = f"+{float(now['forecast_period']):g} h, " if forecast else ""
        axes[column].set_title(lead + title, fontsize=10)
        axes[count + column].set_title(f"Upper end of the {level} interval", fontsize=10)
    label = f"{field.attrs['long_name'].capitalize()}, {field.attrs['units']}"
    figure.colorbar(image, ax=axes[: 2 * count], label=label, shrink=0.9)
    if rows == 3:
        layout = axes[-1].get_gridspec()
        for each in axes[2 * count :]:
            each.remove()
        below = figure.add_subplot(layout[2, :])
        below.spines[["top", "right"]].set_visible(False)
        _draw_point_series(below, dataset, variable)
        below.set_title(f"At the points, with {level} intervals", fontsize=10)
    return figure
