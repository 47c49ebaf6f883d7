"""The look that all plots share. Figures are made without pyplot, so they need no screen."""

from typing import Any

from wavecore._extras import extra

with extra("plot"):
    from matplotlib.figure import Figure

__all__ = ["ACCENT", "FAINT", "MEASURED", "MODEL", "Figure", "literal", "new_figure"]

MEASURED, MODEL, ACCENT, FAINT = "#22303c", "#0072b2", "#d55e00", "#8a949c"


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (10, 4.2), **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure and a flat list of its axes. `options` go to `Figure.subplots`."""
    figure = Figure(figsize=size, dpi=120, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25, linewidth=0.6)
    return figure, axes


def literal(text: object) -> str:
    """Escape a user's text, so that matplotlib does not typeset it as mathematics."""
    return str(text).replace("$", r"\$")
