"""Maps of the sea state."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from wavecore import _checks, metrics
from wavecore._extras import extra
from wavecore.errors import InputError
from wavecore.plot._figure import ACCENT, MEASURED, MODEL, Figure, literal, new_figure
from wavecore.plot.seastate import add_warnings, compass, near, turned

with extra("plot"):
    from matplotlib.colors import BoundaryNorm
    from matplotlib.ticker import MaxNLocator

if TYPE_CHECKING:
    import xarray as xr

LAND = "#d9d4c7"
BANDS = 12
"""A colour scale has about this many bands, so that a value can be read from its colour."""
_METRES = ("m", "meter", "meters", "metre", "metres")
PLANE_COORDINATES = (("x", "y"), ("xp", "yp"), ("longitude", "latitude"), ("lon", "lat"))
MAX_SERIES = 6
"""The series of only the first this many points are drawn."""


def _plane_coordinates(field: "xr.DataArray") -> tuple[str, str]:
    """Find the names of the coordinates that run east and north."""
    names = {str(name).lower(): str(name) for name in field.coords}
    for east, north in PLANE_COORDINATES:
        if east in names and north in names:
            return names[east], names[north]
    if field.ndim != 3:
        raise InputError("the maps have no x and y, or longitude and latitude, to draw them by")
    return str(field.dims[2]), str(field.dims[1])


class _Bands(BoundaryNorm):
    """Bands of colour. Directions are first moved to within half a turn of `around`."""

    def __init__(self, edges: Any, around: float | None) -> None:
        super().__init__(edges, 256, extend="both")
        self._around = around

    def __call__(self, value: Any, clip: bool | None = None) -> Any:
        return super().__call__(near(value, self._around), clip)


def _scale(values: Any, circular: bool) -> dict[str, Any]:
    """Choose round bands of colour over the range that `values` fill, but for a few cells."""
    known = values[np.isfinite(values)]
    around = float(np.nan_to_num(metrics.circular_mean(known))) if circular else None
    shares = [0.02, 0.98] if circular else [0.04, 0.999]
    least, most = np.quantile(near(known, around), shares) if len(known) else (0, 1)
    steps = [1, 1.5, 3, 4.5, 10] if circular else [1, 2, 2.5, 5, 10]
    edges = MaxNLocator(BANDS, steps=steps).tick_values(least, max(most, least + 0.1))
    if circular and edges[-1] - edges[0] > 270:
        return {"norm": _Bands(np.arange(0, 361, 30), 180), "cmap": "twilight"}
    return {"norm": _Bands(edges, around), "cmap": "viridis"}


def _label_axis(axis: Any, coordinate: "xr.DataArray", direction: str, labelled: bool) -> None:
    """Name a map's axis, which runs in `direction`, and show metres as kilometres."""
    name, unit = str(coordinate.name), str(coordinate.attrs.get("units", ""))
    if name.lower().startswith(("lon", "lat")):
        name, unit = ("Longitude", "°E") if direction == "east" else ("Latitude", "°N")
    elif unit.lower() in _METRES and np.nanmax(coordinate) - np.nanmin(coordinate) >= 2000:
        unit = "km"
        axis.set_major_formatter(lambda value, _: f"{value / 1000:.10g}")
    if labelled:
        axis.set_label_text(literal(f"{name}, {unit}" if unit else name), fontsize=9)


def _draw_map(
    axes: Any, field: "xr.DataArray", plane: tuple[str, str], style: dict[str, Any]
) -> Any:
    x, y = (field[n].broadcast_like(field).transpose(*field.dims).to_numpy() for n in plane)
    axes.set_facecolor(LAND)
    axes.grid(False)
    degrees = plane[0].lower().startswith("lon")
    axes.set_aspect(1 / np.cos(np.radians(np.nanmean(y))) if degrees else 1)
    axes.tick_params(labelsize=8)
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
    style = {"color": "white", "edgecolor": MEASURED, "linewidth": 0.3, "width": 0.006}
    axes.quiver(x, y, -np.sin(angle), -np.cos(angle), pivot="mid", scale=24, **style)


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
        Each row has its own colour scale, over the values in that row.
    """
    names = [str(name) for name in getattr(dataset, "data_vars", ())]
    names = [name for name in names if f"{name}_upper" in names and "_" not in name]
    if not names or not dataset.sizes.get("time"):
        raise InputError("dataset must hold maps from Regional or SpatialSurrogate, along time")
    field = dataset[_checks.choice("variable", variable, names)]
    count = min(_checks.integer("panels", panels, most=8), dataset.sizes["time"])
    times = np.linspace(dataset.sizes["time"] - 1, 0, count).round().astype(int)[::-1]
    plane, upper = _plane_coordinates(field), dataset[f"{variable}_upper"]
    circular = variable == "direction"
    rows = 2 + ("point" in dataset.sizes)
    figure, axes = new_figure(rows, count, size=(max(7, 4 * count + 1), 2.6 * rows + 0.4))
    level = f"{100 * dataset.attrs['interval_level']:g}%"
    forecast = "forecast_period" in dataset.coords
    label = f"{field.attrs['long_name'].capitalize()}, {field.attrs['units']}"
    for row, each in enumerate((field[times], upper[times])):
        style, in_row = _scale(each.to_numpy(), circular), axes[row * count : (row + 1) * count]
        for column, panel in enumerate(in_row):
            image = _draw_map(panel, each[column], plane, style)
            _mark_places(panel, dataset, plane, named=row == 1)
            _label_axis(panel.xaxis, field[plane[0]], "east", labelled=True)
            _label_axis(panel.yaxis, field[plane[1]], "north", labelled=column == 0)
        bar = figure.colorbar(image, cax=in_row[-1].inset_axes((1.04, 0, 0.04, 1)))
        bar.set_label(textwrap.fill(label, 20), fontsize=9)
        bar.ax.tick_params(labelsize=8)
        bar.ax.yaxis.set_major_formatter(lambda v, _: f"{v % 360 if circular else v:g}")
    for column, time in enumerate(times):
        now = dataset.isel(time=time)
        if "direction" in dataset:
            _draw_arrows(axes[column], now["direction"], plane)
        title = np.datetime_as_string(now["time"].to_numpy(), "m").item().replace("T", " ") + " UTC"
        lead = f"+{float(now['forecast_period']):g} h, " if forecast else ""
        axes[column].set_title(lead + title, fontsize=10)
        axes[count + column].set_title(f"Upper end of the {level} interval", fontsize=10)
    if rows == 3:
        layout = axes[-1].get_gridspec()
        for each in axes[2 * count :]:
            each.remove()
        below = figure.add_subplot(layout[2, :])
        below.spines[["top", "right"]].set_visible(False)
        _draw_point_series(below, dataset, variable)
        below.set_title(f"At the points, with {level} intervals", fontsize=10)
    add_warnings(figure, dataset.attrs.get("warnings", "").splitlines())
    return figure
