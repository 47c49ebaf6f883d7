"""From a few buoys to forecast maps: a sea-state model, and then a spatial surrogate."""

import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore._savable import Savable
from wavecore._settings import settings
from wavecore.errors import InputError, MissingExtraError
from wavecore.seastate._grid import HOUR, Column, Observations, as_times
from wavecore.seastate._spec import MAX_HOURS, MAX_STEPS
from wavecore.seastate._windows import Rows, thinned, windows
from wavecore.seastate.model import SeaStateModel, warn
from wavecore.seastate.regional.dataset import (
    add_forecast_times,
    add_points,
    add_warnings,
    to_dataset,
)
from wavecore.seastate.regional.mesh import Places, check_places, xr
from wavecore.seastate.regional.patterns import Array
from wavecore.seastate.regional.surrogate import Estimate, SpatialSurrogate

STALE_HOURS = 3.0
"""A reading that is this much older than the newest height is left out of a map."""


@dataclass(frozen=True)
class _Forecast:
    origins: Rows
    ages: Array
    """The hours from the newest wave height to each origin."""
    estimate: Estimate
    warnings: list[str]


def default_temporal(step: float | None = None) -> SeaStateModel:
    """Make the most accurate model whose extra is installed: `Auto`, or else `Lstm`."""
    try:
        from wavecore.seastate.auto.model import Auto
    except MissingExtraError as error:
        try:
            from wavecore.seastate.lstm.model import Lstm
        except MissingExtraError:
            raise MissingExtraError(f"{error}. Autoregression needs no extra") from None
        return Lstm(step=step)
    return Auto(step=step)


def _widening(temporal: SeaStateModel, frames: pd.DataFrame) -> Array:
    """Find the factors, shape (leads, targets), that make 90% intervals hold over `frames`.

    The model set its intervals on the last fifth of the record, which may have been a quiet
    spell. Errors on the rest are flattered by the fit, so they can only show a need for more.
    """
    spec = temporal._spec
    request = temporal._request(frames, None)
    truth = request.grid.select(spec.targets)
    rows = thinned(truth.measured(), 1000)
    mean, lower, upper, _ = temporal._intervals(replace(request, rows=rows), 0.9)
    errors = spec.arithmetic.change(mean, windows(truth.values, rows, spec.steps))
    margins = spec.arithmetic.change(mean, np.where(errors < 0, lower, upper))
    ratios = np.abs(errors) / np.maximum(np.abs(margins), 1e-9)
    return np.asarray(np.clip(np.nanquantile(ratios, 0.9, axis=0), 1, 10))


class Regional(Savable):
    """Forecasts each buoy, and maps those forecasts over the grid of a hindcast.

    Parameters
    ----------
    surrogate : SpatialSurrogate or dict
        The spatial part, fitted or not, or the stations for a default one.
    temporal : SeaStateModel, optional
        Any sea-state model. A copy is fitted, whose targets are the hindcast's variables at the
        stations. The default is `Auto`, or `Lstm` if only the `neural` extra is installed.
    horizon : float
        Hours. There is a map for each step up to it, unless `temporal` has leads of its own.
    points : dict, optional
        Named places, given like stations, at which to report series.

    Attributes
    ----------
    surrogate, temporal
        After `fit`, the two fitted parts.

    Examples
    --------
    >>> from wavecore.seastate import Autoregression
    >>> times = pd.date_range("2024-01-01", periods=400, freq="3h")
    >>> offshore = 2 + np.sin(np.arange(400) / 7)
    >>> hs = offshore[:, None, None] * np.array([[1.0, 0.8], [0.9, 0.5]])
    >>> hindcast = xr.Dataset({"hs": (("time", "y", "x"), hs)}, {"x": [0, 1], "y": [0, 1]})
    >>> frames = pd.DataFrame({("a", "hs"): offshore}, times.tz_localize("UTC"))
    >>> model = Regional({"a": {"x": 0, "y": 0}}, temporal=Autoregression())
    >>> model.fit(frames, hindcast).predict(frames)["hs"].shape
    (4, 2, 2)
    """

    def __init__(
        self,
        surrogate: SpatialSurrogate | Places,
        *,
        temporal: SeaStateModel | None = None,
        horizon: float = 12,
        points: Places | None = None,
    ) -> None:
        if temporal is None:
            temporal = default_temporal()
        if not isinstance(temporal, SeaStateModel):
            raise InputError(f"temporal must be a sea-state model such as Auto(), not {temporal!r}")
        if not isinstance(surrogate, SpatialSurrogate):
            surrogate = SpatialSurrogate(surrogate)
        self.surrogate = surrogate
        self.temporal = self._template = temporal
        self.horizon = _checks.positive("horizon", horizon, MAX_HOURS)
        self.points = {} if points is None else check_places("points", points)
        self._slots: Array = np.empty((0, 2), int)  # Each target's variable and station.

    def __repr__(self) -> str:
        return f"Regional({self.surrogate!r}, temporal={self._template!r})"

    def fit(self, frames: pd.DataFrame, hindcast: xr.Dataset | None = None) -> Self:
        """Fit the temporal part on the buoys, and the surrogate on the hindcast.

        The two need not cover the same years. `hindcast` may be left out if the surrogate is
        fitted already. `frames` has (station, variable) columns, and may hold other buoys too.
        """
        observations = Observations.of(frames)
        observations.require_overlap(self.surrogate.stations)
        surrogate = copy.copy(self.surrogate)
        if hindcast is not None:
            surrogate.fit(hindcast)
        elif surrogate._learned is None:
            raise InputError(
                "the surrogate is not fitted: give a hindcast, as fit(frames, hindcast)"
            )
        surrogate._cells("point", self.points)
        columns = surrogate._columns(frames)
        warn(surrogate._absent(columns))
        counts = {slot: len(observations.known(each)[0]) for slot, each in columns.items()}
        slots = [
            (row, station)
            for (row, station), count in counts.items()
            if (0, station) in counts and 2 * count >= counts[0, station]
        ]
        temporal = self._untrained(observations, [columns[slot] for slot in slots]).fit(frames)
        self._widening = _widening(temporal, frames)
        self.surrogate, self.temporal, self._slots = surrogate, temporal, np.array(slots)
        return self

    def predict(
        self,
        frames: pd.DataFrame,
        *,
        origin: Any = None,
        level: float = 0.9,
        points: Places | None = None,
    ) -> xr.Dataset:
        """Map each lead from one origin, by default the latest time with a reading.

        Returns
        -------
        xarray.Dataset
            As from `SpatialSurrogate.predict`, with intervals that hold the errors of both parts.
            `forecast_reference_time` is the origin, `forecast_period` the lead in hours, and
            `data_age` the hours from the newest height to the origin. Variables such as
            `point_hs` are the series at `points`, by default the model's own. It follows the CF
            conventions and keeps the hindcast's projection: write it with ``to_netcdf``. The
            attribute `warnings` has a line for each warning, if there is any.
        """
        self._require_fitted()
        if np.ndim(origin):
            raise InputError("must be one time: use series() for several", subject="origin")
        level = _checks.share("level", level)
        places = self.points if points is None else check_places("points", points)
        cells = self.surrogate._cells("point", places)
        found = self._forecast(frames, origin, level, slice(None))
        origins, fields, used = found.origins, found.estimate.fields, found.estimate.used
        start, spec = as_times(origins)[0], self.temporal._spec
        if not used.any():
            why = " ".join(f"{each}." for each in found.warnings)
            raise InputError(
                f"no station has a wave height by {start}: choose a later origin. {why}"
            )
        surrogate, mesh = self.surrogate, self.surrogate._fitted.mesh
        maps = to_dataset(mesh, as_times(origins + spec.steps * spec.step), fields, used, level)
        add_forecast_times(maps, start, spec.leads, found.ages[0])
        add_warnings(maps, found.warnings)
        add_points(maps, mesh, "station", surrogate._cells("station", surrogate.stations), {})
        add_points(maps, mesh, "point", cells, fields)
        return maps

    def series(
        self,
        frames: pd.DataFrame,
        *,
        origins: Any = None,
        level: float = 0.9,
        points: Places | None = None,
    ) -> pd.DataFrame:
        """Forecast the points alone, from any number of origins.

        Returns
        -------
        DataFrame
            As from `SeaStateModel.predict`, with the point's name as `station`.
        """
        self._require_fitted()
        level = _checks.share("level", level)
        places = check_places("points", self.points if points is None else points)
        cells = np.array(list(self.surrogate._cells("point", places).values()))
        found = self._forecast(frames, origins, level, cells)
        stamps, fields = found.origins, found.estimate.fields
        targets = [(point, variable) for point in places for variable in fields]
        spec = replace(self.temporal._spec, targets=targets)
        values = np.empty((4, len(stamps), len(spec.steps), len(targets)))
        values[:3] = np.stack(list(fields.values()), axis=-1).reshape(values[:3].shape)
        values[3] = found.ages[:, None, None]
        table = spec.table(stamps, values)
        table.attrs["warnings"] = tuple(found.warnings)
        return table

    def _untrained(self, observations: Observations, targets: list[Column]) -> SeaStateModel:
        """Copy the temporal part for `targets`, by default with a lead at every step."""
        template, leads = self._template, self._template.leads
        if leads is None:
            step = template.step or observations.usual_step(targets) / HOUR
            count = int(self.horizon / step + 1e-6)
            if not 1 <= count <= MAX_STEPS:
                raise InputError(
                    f"a horizon of {self.horizon:g} h must span from 1 to {MAX_STEPS:,} of the "
                    f"buoys' steps of {step:g} h: choose another"
                )
            leads = [step * each for each in range(1, count + 1)]
        changes: dict[str, Any] = {"targets": targets, "leads": leads}
        return type(template)(**settings(template) | changes)

    def _require_fitted(self) -> None:
        if not len(self._slots):
            raise InputError("this Regional is not fitted: call fit(frames, hindcast) first")

    def _forecast(
        self, frames: pd.DataFrame, origins: Any, level: float, cells: slice | Array
    ) -> _Forecast:
        """Forecast the buoys, map the `cells` for every origin and lead, and issue any warning."""
        request = self.temporal._request(frames, origins)
        values, arithmetic = self.temporal._intervals(request, level), request.spec.arithmetic
        margins = arithmetic.change(values[0], values[1:3]) * self._widening
        values[1:3] = arithmetic.ends(values[0], margins)
        newest = np.fmin.reduce(values[3, :, 0][:, self._slots[:, 0] == 0], axis=1)
        values[:, values[3] > newest[:, None, None] + STALE_HOURS] = np.nan
        values = values.reshape(4, -1, len(self._slots))
        sizes = len(self.surrogate.variables), len(self.surrogate.stations)
        readings = np.full((3, values.shape[1], *sizes), np.nan)
        readings[:, :, *self._slots.T] = values[:3]
        mean, lower, upper = readings
        estimate = self.surrogate._estimate(mean, level, cells, (lower, upper))
        doubts = [*request.warnings, *estimate.warnings]
        warn(doubts, stacklevel=4)
        return _Forecast(request.grid.stamps(request.rows), newest, estimate, doubts)

    def _has_state(self) -> bool:
        return len(self._slots) > 0

    def _state(self) -> dict[str, Any]:
        self._require_fitted()
        return {
            "surrogate": self.surrogate,
            "temporal": self.temporal,
            "leads": self._template.leads,
            "horizon": self.horizon,
            "points": self.points,
            "slots": self._slots,
            "widening": self._widening,
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        temporal = state["temporal"]
        template = type(temporal)(**settings(temporal) | {"leads": state["leads"]})
        options = {"horizon": state["horizon"], "points": state["points"] or None}
        model = cls(state["surrogate"], temporal=template, **options)
        model.temporal, model._slots = temporal, state["slots"]
        model._widening = state["widening"]
        return model
