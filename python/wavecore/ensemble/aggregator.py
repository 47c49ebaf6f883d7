"""What the aggregators share: stepping, running and saving."""

import math
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._savable import Savable
from wavecore.ensemble.result import Aggregation
from wavecore.errors import InputError


class Options(NamedTuple):
    """The core's `AggregatorOptions`."""

    rule: int
    members: int
    stations: int
    lead_steps: int
    circular: bool
    penalty: float = 1.0
    discount: float = 1.0
    learning_rate: float = 0.1


def _start(options: Options) -> Floats:
    _checks.integer("the number of stations", options.stations, most=_core.MAX_STATIONS)
    stored = _core.start_aggregator(*options)
    if stored.size == 0:
        raise InputError(
            f"{options.members} members at {options.stations:,} stations with lead_steps="
            f"{options.lead_steps} need more than the limit of {_core.MAX_AGGREGATOR_SIZE:,} "
            "numbers: use fewer of one of them"
        )
    return stored


class Aggregator(Savable):
    """The methods of `Auto`, `Ridge` and `ExponentiatedGradient`.

    A step is one valid time, and the forecast for step t uses the observations up to step
    t - `lead_steps`. Give every step in order, with NaN for whatever is missing. The first update
    fixes the number of stations. Memory does not grow with the number of steps.

    Attributes
    ----------
    labels : dict of str
        Free text that is saved with the aggregator, such as the names of its members.
    """

    labels: dict[str, str]
    _RULE: ClassVar[int]
    _SETTINGS: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, n_members: int, lead_steps: int, circular: bool, most: int, **settings: float
    ) -> None:
        self._options = Options(
            self._RULE,
            _checks.integer("n_members", n_members, most=most),
            1,
            _checks.integer("lead_steps", lead_steps, most=_core.MAX_LEAD_STEPS),
            bool(_checks.choice("circular", circular, (False, True))),
            **settings,
        )
        self._stored = _start(self._options)
        self.labels = {}

    @property
    def n_members(self) -> int:
        """The number of forecasts that it mixes."""
        return self._options.members

    @property
    def lead_steps(self) -> int:
        """Steps from the latest observation to the forecast."""
        return self._options.lead_steps

    @property
    def circular(self) -> bool:
        """Whether the values are directions, in degrees."""
        return self._options.circular

    @property
    def steps(self) -> int:
        """The number of steps learned from."""
        return _core.describe_aggregator(self._stored)[-2]

    @property
    def skipped(self) -> int:
        """How many values in those steps were infinite or huge, and so taken as missing."""
        return _core.describe_aggregator(self._stored)[-1]

    @property
    def weights(self) -> Floats:
        """The members' weights for the next step, shape (members,).

        A field's forecast is the weighted sum of its members, or of their unit vectors for
        directions. So is a station's, except that `Auto` also uses its latest observation.
        """
        nothing = np.full((self._options.stations, self.n_members), np.nan)
        return _core.predict_stations(self._stored, nothing, 1)[3]

    def predict(self, members: ArrayLike, *, ahead: int = 1, field: bool = False) -> Any:
        """Combine the members' forecasts for the next step. This changes nothing.

        Parameters
        ----------
        members : array_like, shape (..., members)
            One row for each station, or a field of any other shape.
        ahead : int
            How many steps after the last update the forecasts are valid, up to `lead_steps`. In
            live use, update as each observation arrives and predict with ``ahead=lead_steps``.
        field : bool
            Take the rows as points of a field, even if there are as many as stations.

        Returns
        -------
        float or ndarray, shape (...)
            NaN where every member is missing.
        """
        values = self._members(members, range(33))
        rows, ahead = values.reshape(-1, self.n_members), self._ahead(ahead)
        if values.ndim <= 2 and len(rows) == self._options.stations and not field:
            prediction = _core.predict_stations(self._stored, rows, ahead)[0]
        else:
            prediction = _core.predict_field(self._stored, rows, ahead)
        return prediction.reshape(values.shape[:-1])[()]

    def interval(
        self, members: ArrayLike, level: float = 0.9, *, ahead: int = 1
    ) -> tuple[Any, Any]:
        """The lower and upper ends about `predict`, as in `Aggregation.interval`.

        Only the stations have an interval, since errors are known nowhere else.
        """
        values = self._members(members, (1, 2))
        rows = values.reshape(-1, self.n_members)
        arrays = _core.predict_stations(self._state_for(len(rows)), rows, self._ahead(ahead))
        lower, upper = self._result(arrays, (1, *values.shape[:-1])).interval(level)
        return lower[0], upper[0]

    def update(self, members: ArrayLike, observed: ArrayLike) -> None:
        """Learn from one step.

        Parameters
        ----------
        members : array_like, shape (members,) or (stations, members)
        observed : float or array_like, shape (stations,)
            What was measured at the time for which `members` are valid.
        """
        values = self._members(members, (1, 2))
        self._run(values[None], self._observed(observed, values)[None])

    def run(self, members: ArrayLike, observed: ArrayLike) -> Aggregation:
        """`predict` and then `update` at each step of a series, carrying on from earlier steps.

        Parameters
        ----------
        members : array_like, shape (times, members) or (times, stations, members)
        observed : array_like, shape (times,) or (times, stations)
        """
        rows, times = (getattr(each, "axes", [None])[0] for each in (members, observed))
        if (
            rows is not None
            and times is not None
            and len(rows) == len(times)
            and not rows.equals(times)
        ):
            raise InputError(
                "members and observed have different indexes: align them, as with "
                "observed.reindex(members.index), or give arrays to pair them by position"
            )
        values = self._members(members, (2, 3))
        return self._run(values, self._observed(observed, values))

    def _run(self, members: Floats, observed: Floats) -> Aggregation:
        stations = math.prod(observed.shape[1:])
        # On a copy, so that an interrupted run leaves the aggregator as it was.
        stored = self._state_for(stations).copy()
        arrays = _core.run_aggregator(stored, members.reshape(-1, self.n_members), observed.ravel())
        if stations != self._options.stations:
            self._options = self._options._replace(stations=stations)
        self._stored = stored
        return self._result(arrays, observed.shape)

    def _result(self, arrays: "_core.Aggregated", shape: tuple[int, ...]) -> Aggregation:
        prediction, spread, factors, weights, limit = arrays
        weights = weights.reshape(-1, self.n_members)
        return Aggregation(
            prediction.reshape(shape),
            weights,
            self.lead_steps,
            self.circular,
            spread.reshape(shape),
            factors.reshape(-1, _core.INTERVAL_LEVELS),
            limit,
        )

    def _state_for(self, stations: int) -> Floats:
        if stations == self._options.stations:
            return self._stored
        if self.steps > 0:
            raise InputError(
                f"members has {stations} station(s), but this aggregator has learned at "
                f"{self._options.stations}: give the same stations in the same order, with NaN "
                "for what is missing. Only predict takes other points"
            )
        return _start(self._options._replace(stations=stations))

    def _ahead(self, ahead: int) -> int:
        return _checks.integer("ahead, which lead_steps limits,", ahead, most=self.lead_steps)

    def _members(self, members: ArrayLike, dimensions: range | tuple[int, ...]) -> Floats:
        values = _checks.array("members", members, dimensions)
        if values.shape[-1:] != (self.n_members,):
            raise InputError(
                f"the last axis of members must hold the {self.n_members} members, but its shape "
                f"is {values.shape}: give NaN for a member that is missing"
            )
        return values

    @staticmethod
    def _observed(observed: ArrayLike, members: Floats) -> Floats:
        values = _checks.array("observed", observed, range(4))
        if values.shape != members.shape[:-1]:
            raise InputError(
                f"members of shape {members.shape} need observed of shape {members.shape[:-1]}, "
                f"not {values.shape}: give NaN for an observation that is missing"
            )
        return values

    def __repr__(self) -> str:
        names = (*self._SETTINGS, "lead_steps", "circular")
        settings = ", ".join(f"{name}={getattr(self._options, name)!r}" for name in names)
        return f"{type(self).__name__}({self.n_members}, {settings})"

    def _state(self) -> dict[str, Any]:
        return {"stored": self._stored, "labels": {str(k): str(v) for k, v in self.labels.items()}}

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        self = cls.__new__(cls)
        self._stored = np.array(_checks.array("the state", state["stored"]))
        self._options = Options(*_core.describe_aggregator(self._stored)[:-2])
        if self._options.rule != cls._RULE:
            raise InputError(f"the state is not that of a {cls.__name__}")
        self.labels = {name: str(text) for name, text in state["labels"].items()}
        return self
