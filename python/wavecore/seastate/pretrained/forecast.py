"""The pretrained network's forecast of one wave height, on a grid of any step."""

from collections.abc import Iterator

import numpy as np

from wavecore._checks import Floats
from wavecore._variables import VARIABLES
from wavecore.seastate._distribution import Distribution
from wavecore.seastate._grid import HOUR, Column, Grid
from wavecore.seastate._windows import Rows, ages, chunks, forward_fill
from wavecore.seastate.pretrained import features, network
from wavecore.seastate.pretrained.network import LONGEST_LEAD

LONGEST_STEP = 6 * HOUR
"""The network was trained on hourly and three-hourly values, and sparser ones tell it little."""
HIGHEST_USUAL_SEA = 15.0
"""No buoy's median Hs comes near this many metres, so a higher one is in another unit."""


def _columns(grid: Grid, station: str) -> dict[str, int]:
    """Find the position in `grid` of each optional variable of the network at `station`."""
    found = {
        grid.glossary[name].variable: at
        for at, (where, name) in enumerate(grid.columns)
        if where == station
    }
    if "mean_direction" in found:
        found.setdefault("direction", found["mean_direction"])
    return {name: found[name] for name in features.OPTIONAL if name in found}


def _hourly(series: Floats, hours: Rows) -> Floats:
    """Keep the latest value of `series` in each hour. `hours` numbers the hour of each value."""
    known = np.flatnonzero(~np.isnan(series))
    known = known[np.diff(hours[known], append=-1) != 0]
    hourly = np.full(hours[-1] + 1, np.nan)
    hourly[hours[known]] = series[known]
    return hourly


def _inputs(grid: Grid, target: Column, rows: Rows) -> Iterator[tuple[Rows, Floats]]:
    """Yield positions among `rows` and their inputs. Each row has a wave height by then.

    Origins are grouped by their minute, and each group gets hours that end at that minute.
    """
    heights = grid.values[:, grid.columns.index(target)]
    known, minutes = np.flatnonzero(~np.isnan(heights)), rows * grid.step % HOUR
    for minute in np.unique(minutes):
        group = np.flatnonzero(minutes == minute)
        latest = known[known <= rows[group].min()][-1]
        remembered = known[known <= latest - grid.steps(features.MEMORY)]
        span = np.arange(remembered[-1] if len(remembered) else known[0], rows[group].max() + 1)
        hours = -((minute - span * grid.step) // HOUR)
        hours -= hours[0]
        hourly = {"hs": _hourly(heights[span], hours)}
        for name, at in _columns(grid, target[0]).items():
            series, variable = grid.values[span, at], VARIABLES[name]
            possible = (variable.least <= series) & (series <= variable.most)
            hourly[name] = _hourly(np.where(possible, series, np.nan), hours)
        origins = hours[rows[group] - span[0]]
        last = origins - ages(hourly["hs"])[origins].astype(np.int64)
        yield group, np.hstack([block.values for block in features.blocks(hourly, last, origins)])


class NetworkForecast:
    """The network's forecasts of the wave height `target` from each of `rows` of `grid`."""

    def __init__(self, grid: Grid, target: Column, rows: Rows) -> None:
        heights = grid.values[:, grid.columns.index(target)]
        self._hours, self._network = grid.hours, network.shipped()
        self.latest, self.age = forward_fill(heights)[rows], ages(heights)[rows]
        self._outputs = np.full((3, len(rows), len(network.LEADS)), np.nan)
        answered = np.flatnonzero(np.isfinite(self.age))
        for group, inputs in _inputs(grid, target, rows[answered]):
            for part in chunks(np.arange(len(group))):
                self._outputs[:, answered[group[part]]] = self._network(inputs[part])

    def changes(self, steps: Rows) -> Floats:
        """Return the log ratio of the mean to the latest height, shape (rows, steps)."""
        return network.at_leads(self._outputs[0], steps.astype(float) * self._hours)

    def distribution(self, part: Rows, horizon: int) -> Distribution:
        """Give the distribution up to `horizon` steps, at the positions `part` among the rows."""
        hours = np.arange(1, horizon + 1, dtype=float) * self._hours
        change, below, above = network.at_leads(self._outputs[:, part], hours)[..., None]
        # Beyond the longest lead, a run of errors goes back and forth over its second half.
        half, whole_hours = LONGEST_LEAD // 2, np.ceil(hours - 1e-9).astype(int)
        folded = half + np.abs((whole_hours - LONGEST_LEAD) % LONGEST_LEAD - half)
        errors = self._network.errors[:, np.where(hours > LONGEST_LEAD, folded, whole_hours) - 1]
        centre = self.latest[part, None, None] * np.exp(change)
        return Distribution(centre, below, above, self.age[part, None], errors[..., None])
