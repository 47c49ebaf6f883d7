"""The plot of `wavecore bench`."""

import pandas as pd

from wavecore.plot._figure import ACCENT, MODEL, Figure, literal, new_figure


def latency(table: pd.DataFrame) -> Figure:
    """Plot the median and the 99th percentile of each operation's time."""
    figure, (axes,) = new_figure(size=(9, 6.5))
    for column, label, colour in (("p99", "99th percentile", ACCENT), ("median", "median", MODEL)):
        axes.semilogx(1e6 * table[column], table["name"], "o", color=colour, label=label)
    axes.invert_yaxis()
    axes.set_xlabel("Microseconds")
    axes.set_title(literal(f"{table['cpu'][0]}, {table['instruction_set'][0]}"), loc="left")
    axes.legend(frameon=False)
    return figure
