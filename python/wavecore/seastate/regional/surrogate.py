"""Whole wave fields from the values at a few stations, learned from a hindcast."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
from tqdm import tqdm

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import Savable, State
from wavecore.errors import InputError
from wavecore.seastate.model import warn
from wavecore.seastate.regional.dataset import add_warnings, bounded, to_dataset
from wavecore.seastate.regional.hindcast import Hindcast
from wavecore.seastate.regional.learners import LEARNERS, ByVariable, Method
from wavecore.seastate.regional.mesh import Mesh, Places, Projection, check_places, xr
from wavecore.seastate.regional.patterns import Array, Patterns, blocks, decode, encode, spread_out
from wavecore.seastate.regional.station_map import StationMap, error_scale

MIN_TIMES, MAX_TIMES, STORM_TIMES = 30, 6000, 300
MAX_STATIONS = 50
CACHED_MAPS = 32
TRUSTED = {"kernel": 1.5, "forest": 1.0}
"""The share of the hindcast's highest sea up to which each method maps without a warning."""


@dataclass(frozen=True)
class Estimate:
    """Maps at several times."""

    fields: ByVariable
    """Each variable as from `bounded`, shape (3, times, cells)."""
    used: Array
    """The number of stations behind each map."""
    warnings: list[str]


@dataclass(frozen=True)
class _Learned:
    mesh: Mesh
    sea: Array
    """Whether each cell is wet at least half of the time."""
    mean_direction: bool
    readings: Floats
    """The hindcast at the stations, shape (times, variables, stations)."""
    patterns: dict[str, Patterns]

    def state(self) -> State:
        return {
            "mesh": self.mesh.state(),
            "sea": self.sea,
            "mean_direction": self.mean_direction,
            "readings": self.readings,
            "patterns": {name: each.state() for name, each in self.patterns.items()},
        }

    @classmethod
    def restore(cls, state: State) -> Self:
        patterns = {name: Patterns.restore(each) for name, each in state["patterns"].items()}
        mesh = Mesh.restore(state["mesh"])
        return cls(mesh, state["sea"], state["mean_direction"], state["readings"], patterns)


class SpatialSurrogate(Savable):
    """Maps the sea state over a hindcast's grid from its values at a few stations.

    Parameters
    ----------
    stations : dict
        Each station's name and position, in two of the hindcast's coordinates:
        ``{"a": {"x": 4.2e5, "y": 4.8e6}}`` or ``{"a": {"lon": -5.2, "lat": 50.4}}``.
    method : {"kernel", "forest"}
        Kernel ridge regression, or the random forest of Chen et al., which needs the `learn`
        extra and cannot exceed the storms that it has seen.
    noise : float
        How far a station's readings stray from the hindcast's value there: a share of heights
        and periods, and 100 times it in degrees. More makes maps steadier and intervals wider.
    seed : int

    Examples
    --------
    >>> import numpy as np, pandas as pd, xarray as xr
    >>> offshore = np.random.default_rng(0).uniform(1, 3, 100)
    >>> hs = offshore[:, None, None] * np.array([[1.0, 0.8], [0.9, 0.5]])
    >>> hindcast = xr.Dataset({"hs": (("time", "y", "x"), hs)}, {"x": [0, 1], "y": [0, 1]})
    >>> model = SpatialSurrogate({"a": {"x": 0, "y": 0}}).fit(hindcast)
    >>> now = pd.DataFrame({("a", "hs"): [4.0]}, pd.to_datetime(["2024-01-01"], utc=True))
    >>> round(model.predict(now)["hs"].sel(x=1, y=1).item(), 1)
    2.0
    """

    _VERSION = 2

    def __init__(
        self, stations: Places, *, method: Method = "kernel", noise: float = 0.02, seed: int = 0
    ) -> None:
        self.stations = check_places("stations", stations)
        _checks.integer("the number of stations", len(self.stations), most=MAX_STATIONS)
        self.method = _checks.choice("method", method, LEARNERS)
        self.noise = _checks.number("noise", noise, 0, 0.5)
        self.seed = _checks.seed(seed)
        self._learned: _Learned | None = None
        self._maps: dict[bytes, StationMap] = {}

    def __repr__(self) -> str:
        return f"SpatialSurrogate({self.stations}, method={self.method!r}, noise={self.noise:g})"

    @property
    def _fitted(self) -> _Learned:
        if self._learned is None:
            raise InputError("this SpatialSurrogate is not fitted: call fit(hindcast) first")
        return self._learned

    @property
    def variables(self) -> list[str]:
        """Those of hs, tz, tp and direction that the hindcast had."""
        return list(self._fitted.patterns)

    def fit(self, hindcast: xr.Dataset) -> Self:
        """Learn from a dataset with a time dimension, under SWAN's, ERA5's or wavecore's names.

        It is read in pieces, so it may be opened lazily. Of more than 6,000 times, that many
        are used: the 300 highest seas, and the rest spread evenly.
        """
        source = Hindcast(hindcast)
        sea = source.sea()
        cells = [source.mesh.locate(f"station {n!r}", at, sea) for n, at in self.stations.items()]
        series = [[source.series(name, cell) for cell in cells] for name in source.variables]
        readings = np.moveaxis(np.array(series, float), 2, 0)
        heights = readings[:, 0].mean(axis=1)
        times = np.flatnonzero(~np.isnan(heights))
        _require_times(times.size)
        if times.size > MAX_TIMES:
            storms = times[np.argsort(heights[times])[-STORM_TIMES:]]
            times = np.union1d(storms, times[spread_out(times.size, MAX_TIMES - STORM_TIMES)])
        readings, patterns = readings[times], {}
        for name in tqdm(source.variables, "Reading the hindcast", leave=False, disable=None):
            scale = error_scale(name, {"hs": readings[:, 0]})[:, 0]
            patterns[name] = Patterns.fit(partial(_encoded, source, name), times, sea.size, scale)
            if not len(patterns[name].basis):
                raise InputError(f"the hindcast's {name} holds no values: drop that variable")
        learned = _Learned(source.mesh, sea, source.mean_direction, readings, patterns)
        usable = _usable(readings)
        self._maps = {usable.tobytes(): self._learn(learned, usable)}
        self._learned = learned
        return self

    def predict(self, frames: pd.DataFrame, *, level: float = 0.9) -> xr.Dataset:
        """Make one map for each row of `frames`, which has (station, variable) columns.

        Each row is mapped from the readings that it has. The first row with a new set of
        readings costs a regression. A height of zero counts as missing, and a row with no wave
        height gives a map of NaN.

        Returns
        -------
        xarray.Dataset
            `variables` along time (UTC) and the hindcast's grid, each with ``_lower`` and
            ``_upper`` ends of its interval at `level`. Land is NaN. A cell that dries out has
            the value that it would have if wet.
        """
        level = _checks.share("level", level)
        columns = self._columns(frames)
        if not isinstance(frames.index, pd.DatetimeIndex) or frames.index.tz is None:
            raise InputError("frames must be indexed by zone-aware times: use tz_localize('UTC')")
        readings = np.full((len(frames), len(self.variables), len(self.stations)), np.nan)
        for place, column in columns.items():
            readings[:, *place] = _checks.array(f"column {column}", frames[column])
        found = self._estimate(readings, level)
        maps = to_dataset(self._fitted.mesh, frames.index, found.fields, found.used, level)
        doubts = [*self._absent(columns), *found.warnings]
        warn(doubts)
        add_warnings(maps, doubts)
        return maps

    def _cells(self, kind: str, places: Places) -> dict[str, int]:
        mesh, sea = self._fitted.mesh, self._fitted.sea
        return {name: mesh.locate(f"{kind} {name!r}", at, sea) for name, at in places.items()}

    def _columns(self, frames: pd.DataFrame) -> dict[tuple[int, int], tuple[str, str]]:
        """Return the column that serves each (variable, station) of the readings."""
        learned = self._fitted
        if not isinstance(frames, pd.DataFrame) or frames.columns.nlevels != 2:
            raise InputError(
                "frames must have (station, variable) columns: join the buoys with "
                "pd.concat({'a': frame_a, 'b': frame_b}, axis=1)"
            )
        if frames.columns.has_duplicates:
            raise InputError("frames has the same (station, variable) column twice: keep one")
        directions = ["direction", "mean_direction"][:: -1 if learned.mean_direction else 1]
        found = {}
        for row, place in np.argwhere(_usable(learned.readings)).tolist():
            name, station = self.variables[row], list(self.stations)[place]
            options = [(station, each) for each in (directions if name == "direction" else [name])]
            if given := [each for each in options if each in frames.columns]:
                found[row, place] = next((c for c in given if frames[c].notna().any()), given[0])
        if not any(row == 0 for row, _ in found):
            raise InputError(
                f"frames has no hs column for any of the stations {list(self.stations)}; its "
                f"stations are {list(frames.columns.unique(0))}: use the same names in both"
            )
        return found

    def _absent(self, columns: dict[tuple[int, int], tuple[str, str]]) -> list[str]:
        """Word a warning if some station has no wave height among `columns`."""
        absent = [name for place, name in enumerate(self.stations) if (0, place) not in columns]
        message = f"frames has no hs column for {absent}: the maps rest on the other stations"
        return [message] if absent else []

    def _learn(self, learned: _Learned, present: Array) -> StationMap:
        complete = ~np.isnan(learned.readings[:, present]).any(axis=1)
        for each in learned.patterns.values():
            complete &= ~np.isnan(each.scores[:, 0])
        _require_times(int(complete.sum()))
        readings = _by_variable(learned, learned.readings[complete], present)
        scores = {name: each.scores[complete] for name, each in learned.patterns.items()}
        patterns = learned.patterns
        return StationMap.fit(self.method, readings, scores, patterns, self.noise, self.seed)

    def _groups(self, readings: Floats) -> Iterator[tuple[Array, Array, StationMap]]:
        """Return the rows that share each set of readings, that set, and its map."""
        learned = self._fitted
        present = _possible(self.variables, readings) & _usable(learned.readings)
        sets, which = np.unique(present, axis=0, return_inverse=True)
        for index, each in enumerate(tqdm(sets, "Mapping", leave=False, disable=None, delay=2)):
            if not each[0].any():
                continue
            if (key := each.tobytes()) not in self._maps:
                if len(self._maps) >= CACHED_MAPS:
                    self._maps.popitem()
                self._maps[key] = self._learn(learned, each)
            yield np.flatnonzero(which.ravel() == index), each, self._maps[key]

    def _estimate(
        self,
        readings: Floats,
        level: float,
        cells: slice | Array = slice(None),
        ends: tuple[Floats, Floats] | None = None,
    ) -> Estimate:
        """Map `readings`, shape (times, variables, stations), to `cells`.

        `ends` are the intervals of uncertain readings. Each variable is moved to each end in
        turn, at all stations together, and the shifts of a field add in quadrature.
        """
        learned, count = self._fitted, len(readings)
        width = learned.sea[cells].size
        size = 3 * len(self.variables) * count * width
        _checks.cells(f"{count:,} maps", size, "ask for fewer times at once")
        fields = {name: np.full((3, count, width), np.nan, np.float32) for name in self.variables}
        used, excess = np.zeros(count, int), 0.0
        for group, present, mapping in self._groups(readings):
            used[group] = present.any(axis=0).sum()
            highest = learned.readings[:, 0, present[0]].max()
            excess = max(excess, readings[group, 0][:, present[0]].max() / highest)
            for rows in (group[part] for part in blocks(group.size, max(width, 2000))):
                given = _by_variable(learned, readings[rows], present)
                moved = [_by_variable(learned, end[rows], present) for end in ends or ()]
                trials = [given | {name: end[name]} for end in moved for name in given]
                centre, *others = (mapping.learner.predict(each) for each in (given, *trials))
                for name, field in learned.patterns.items():
                    margin = mapping.margin(name, given, level, cells)
                    mean = field.expand(centre[name], cells)
                    below, above = field.margins(mean, [each[name] for each in others], cells)
                    values = np.where(np.isnan(margin), np.nan, decode(mean))
                    below, above = np.hypot(below, margin), np.hypot(above, margin)
                    fields[name][:, rows] = bounded(name, values, below, above)
        message = (
            f"a station's Hs is {excess:.2f} times the highest in the hindcast, so the map may "
            "be far out: train on a hindcast with larger storms"
        )
        return Estimate(fields, used, [message] if excess > TRUSTED[self.method] else [])

    def _has_state(self) -> bool:
        return self._learned is not None

    def _state(self) -> State:
        learned = self._fitted
        return {
            "stations": self.stations,
            "options": {"method": self.method, "noise": self.noise, "seed": self.seed},
            "learned": learned.state(),
            "map": next(iter(self._maps.values())).state(),
        }

    @classmethod
    def _restore(cls, state: State) -> Self:
        model = cls(state["stations"], **state["options"])
        model._learned = _Learned.restore(state["learned"])
        key = _usable(model._learned.readings).tobytes()
        model._maps = {key: StationMap.restore(model.method, state["map"])}
        return model

    @classmethod
    def _migrate(cls, state: State, version: int) -> State:
        """Version 1 kept no projection."""
        mesh = state["learned"]["mesh"] | {"projection": Projection({}, "", {}).state()}
        return state | {"learned": state["learned"] | {"mesh": mesh}}


def _encoded(source: Hindcast, name: str, times: Array) -> Array:
    return encode(name, source.fields(name, times))


def _usable(readings: Floats) -> Array:
    """Tell what the hindcast gives at least half of the time, shape (variables, stations)."""
    return np.asarray(np.isnan(readings).mean(axis=0) <= 0.5)


def _possible(variables: list[str], readings: Floats) -> Array:
    """Tell which `readings` are not missing, a file's mark for that, or a dead sensor's zero."""
    circular = np.equal(variables, "direction")[:, None]
    least = np.where(np.equal(variables, "hs"), 0, 0.1)[:, None]
    return np.where(circular, np.abs(readings) <= 360, (readings > least) & (readings <= 98))


def _by_variable(learned: _Learned, readings: Floats, present: Array) -> ByVariable:
    named = zip(learned.patterns, readings.swapaxes(0, 1), present, strict=True)
    return {name: values[:, has] for name, values, has in named if has.any()}


def _require_times(count: int) -> None:
    if count < MIN_TIMES:
        raise InputError(
            f"the hindcast has {count} times with values at every station, and at least "
            f"{MIN_TIMES} are needed: give a longer one, or move the stations off cells that dry"
        )
