"""What the aggregators share: stepping, running and saving."""

import math
import threading
import warnings
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecore import _checks, _core, _pandas
from wavecore._checks import Floats
from wavecore._savable import Savable, State
from wavecore.ensemble.result import Aggregation
from wavecore.errors import ForecastWarning, InputError

Fault = Literal["stuck", "zero"]

_FAULTS: dict[int, Fault] = {_core.SensorFault.STUCK: "stuck", _core.SensorFault.ZERO: "zero"}
_SYMPTOMS: dict[Fault, str] = {
    "stuck": "repeat one value while the members change",
    "zero": "fell to about zero while the members did not",
}


def _new_engine(options: _core.AggregatorOptions) -> _core.Aggregator:
    """Make an aggregator of the core that has learned nothing, or refuse one that is too large."""
    if options.state_size == 0:
        raise InputError(
            f"{options.members} members at {options.stations:,} stations, {options.lead_steps} "
            f"steps ahead, need more than the limit of {_core.MAX_AGGREGATOR_SIZE:,} numbers",
            advice="use fewer of them, or a smaller {lead_steps}",
            kind="too large",
        )
    return _core.Aggregator(options)


def _warn_of_faults(faults: NDArray[np.uint8]) -> None:
    """Warn the caller's caller of the first station whose entry in `faults` is not zero."""
    stations = np.flatnonzero(faults)
    if stations.size:
        where = f" at station {stations[0]}" if len(faults) > 1 else ""
        others = f" (and at {stations.size - 1} more)" if stations.size > 1 else ""
        warnings.warn(
            f"the observations{where}{others} {_SYMPTOMS[_FAULTS[faults[stations[0]]]]}: they are "
            "set aside until they recover, and the forecast rests on the members",
            ForecastWarning,
            stacklevel=3,
        )


def _member_names(members: Any) -> tuple[str, ...]:
    """Return the labels along the last axis of a pandas object, if they are distinct strings."""
    labels = tuple(members.axes[-1]) if hasattr(members, "iloc") else ()
    named = all(isinstance(label, str) for label in labels) and len(set(labels)) == len(labels)
    return labels if named else ()


def _by_time(members: Any, observed: Any) -> Any:
    """Put a pandas series of observations at the times of `members`, or refuse other indexes."""
    if not (hasattr(members, "iloc") and hasattr(observed, "iloc")):
        return observed
    rows, times = members.index, observed.index
    if rows.equals(times):
        return observed
    if _pandas.has_times(observed) and times.is_unique and rows.isin(times).any():
        return observed.reindex(rows)
    if len(rows) == len(times):
        raise InputError(
            "members and observed have different indexes: align them, as with "
            "observed.reindex(members.index), or give arrays to pair them by position"
        )
    return observed


class Aggregator(Savable):
    """The methods of `Auto`, `Ridge` and `ExponentiatedGradient`.

    A step is one valid time, and the forecast for step t uses the observations up to step
    t - `lead_steps`. Give every step in order, with NaN for whatever is missing. The first update
    fixes the number of stations. Memory does not grow with the number of steps.

    Observations that are stuck, or that fall to zero while the members do not, are set aside with
    a `ForecastWarning` until they recover. Several threads may share one aggregator.

    The first pandas object that is learned from names the members. Later ones with those names are
    read by name, and any that they lack is missing. Everything else is read by position.

    Attributes
    ----------
    labels : dict of str
        Free text that is saved with the aggregator, such as the names of its members.

    Examples
    --------
    >>> from wavecore.ensemble import ExponentiatedGradient
    >>> mix = ExponentiatedGradient(2)
    >>> float(mix.predict([1.0, 2.0]))
    1.5
    >>> mix.update([1.0, 2.0], 1.1)
    >>> mix.steps, mix.faults
    (1, (None,))
    """

    labels: dict[str, str]
    _names: tuple[str, ...] = ()
    _VERSION = 2
    _RULE: ClassVar[_core.AggregationRule]
    _SETTINGS: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, n_members: int, lead_steps: int, circular: bool, most: int, **settings: float
    ) -> None:
        options = _core.AggregatorOptions()
        options.rule = self._RULE
        options.members = _checks.integer("n_members", n_members, most=most)
        options.lead_steps = _checks.integer("lead_steps", lead_steps, most=_core.MAX_LEAD_STEPS)
        options.circular = bool(_checks.choice("circular", circular, (False, True)))
        for name, value in settings.items():
            setattr(options, name, value)
        self._engine = _new_engine(options)
        # The lock is re-entrant, so that a signal handler can save the aggregator during a run.
        self._lock = threading.RLock()
        self.labels = {}

    @property
    def n_members(self) -> int:
        """The number of forecasts that it mixes."""
        return self._engine.options.members

    @property
    def lead_steps(self) -> int:
        """Steps from the latest observation to the forecast."""
        return self._engine.options.lead_steps

    @property
    def circular(self) -> bool:
        """Whether the values are directions, in degrees."""
        return self._engine.options.circular

    @property
    def steps(self) -> int:
        """The number of steps learned from."""
        return self._engine.steps

    @property
    def skipped(self) -> int:
        """How many values in those steps were infinite or huge, and so taken as missing."""
        return self._engine.skipped

    @property
    def faults(self) -> tuple[Fault | None, ...]:
        """For each station, why its latest observation was set aside: "stuck", "zero" or None."""
        return tuple(map(_FAULTS.get, self._engine.faults().tolist()))

    @property
    def weights(self) -> Floats:
        """The members' weights for the next step, shape (members,).

        A field's forecast is the weighted sum of its members, or of their unit vectors for
        directions. So is a station's, except that `Auto` also uses its latest observation.
        """
        with self._lock:
            nothing = np.full((self._engine.options.stations, self.n_members), np.nan)
            return self._engine.predict_stations(nothing, 1).weights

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
        # The commonest call, one plain row at one station, is checked by the core alone.
        if not field and (quick := self._engine.quick_predict(members, ahead)) is not None:
            return quick
        values = self._members(members, range(33))
        rows, ahead = values.reshape(-1, self.n_members), self._ahead(ahead)
        with self._lock:
            if values.ndim <= 2 and len(rows) == self._engine.options.stations and not field:
                prediction = self._engine.predict_stations(rows, ahead).prediction
            else:
                prediction = self._engine.predict_field(rows, ahead)
        return prediction.reshape(values.shape[:-1])[()]

    def interval(
        self, members: ArrayLike, level: float = 0.9, *, ahead: int = 1
    ) -> tuple[Any, Any]:
        """The lower and upper ends about `predict`, as in `Aggregation.interval`.

        Only the stations have an interval, since errors are known nowhere else.
        """
        values = self._members(members, (1, 2))
        rows = values.reshape(-1, self.n_members)
        with self._lock:
            arrays = self._engine_for(len(rows)).predict_stations(rows, self._ahead(ahead))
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
        # A `with` statement would add a tenth to the time of a step.
        self._lock.acquire()
        try:
            has_failed = self._engine.quick_update(members, observed)
            if has_failed is None:
                values = self._members(members, (1, 2))
                _, new_faults = self._run(values[None], self._observed(observed, values)[None])
                self._names = self._names or _member_names(members)
                _warn_of_faults(new_faults)
            elif has_failed:
                _warn_of_faults(self._engine.faults())
        finally:
            self._lock.release()

    def run(self, members: ArrayLike, observed: ArrayLike) -> Aggregation:
        """`predict` and then `update` at each step of a series, carrying on from earlier steps.

        Parameters
        ----------
        members : array_like, shape (times, members) or (times, stations, members)
        observed : array_like, shape (times,) or (times, stations)
            With times as the index of both, it is read at the times of `members`.
        """
        with self._lock:
            values = self._members(members, (2, 3))
            observed = self._observed(_by_time(members, observed), values)
            result, new_faults = self._run(values, observed)
            self._names = self._names or _member_names(members)
        _warn_of_faults(new_faults)
        return result

    def _run(self, members: Floats, observed: Floats) -> tuple[Aggregation, NDArray[np.uint8]]:
        """Return the forecasts, and for each station the code of any fault that began in them."""
        stations = math.prod(observed.shape[1:])
        with self._lock:
            # The run works on a copy, so that an interruption leaves the aggregator as it was.
            engine = self._engine_for(stations).copy()
            was_sound = engine.faults() == 0
            arrays = engine.run(members.reshape(-1, self.n_members), observed.ravel())
            self._engine = engine
        faults = arrays.faults.reshape(-1, stations).max(axis=0, initial=0)
        return self._result(arrays, observed.shape), faults * was_sound

    def _result(self, arrays: _core.Aggregated, shape: tuple[int, ...]) -> Aggregation:
        return Aggregation(
            prediction=arrays.prediction.reshape(shape),
            weights=arrays.weights.reshape(-1, self.n_members),
            lead_steps=self.lead_steps,
            circular=self.circular,
            set_aside=arrays.faults.reshape(shape) != 0,
            _spread=arrays.spread.reshape(shape),
            _factors=arrays.factors.reshape(-1, _core.INTERVAL_LEVELS),
            _limit=arrays.limit,
        )

    def _engine_for(self, stations: int) -> _core.Aggregator:
        """The engine in use, or a new one for these stations if nothing has been learned yet."""
        options = self._engine.options
        if stations == options.stations:
            return self._engine
        if self.steps > 0:
            raise InputError(
                f"members has {stations} station(s), but this aggregator has learned at "
                f"{options.stations}: give the same stations in the same order, with NaN "
                "for what is missing. Only predict takes other points"
            )
        options.stations = _checks.integer(
            "the number of stations", stations, most=_core.MAX_STATIONS
        )
        return _new_engine(options)

    def _ahead(self, ahead: int) -> int:
        return _checks.integer("ahead, which lead_steps limits,", ahead, most=self.lead_steps)

    def _members(self, members: Any, dimensions: range | tuple[int, ...]) -> Floats:
        if (names := _member_names(members)) and set(names) <= set(self._names):
            members = members.reindex(self._names, axis=members.ndim - 1)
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
        settings = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__name__}({self.n_members}, {settings})"

    def __getstate__(self) -> dict[str, Any]:
        """Serve the pickling of a user's subclass, since neither an engine nor a lock pickles."""
        own = {
            name: value for name, value in vars(self).items() if name not in ("_engine", "_lock")
        }
        return own | {"_stored": self._stored}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        if "_stored" in attributes:
            self._load(vars(self).pop("_stored"))

    @property
    def _stored(self) -> Floats:
        """A copy of the core's whole state, in its saved form."""
        return self._engine.stored()

    def _load(self, stored: ArrayLike) -> None:
        self._engine = _core.Aggregator.restored(_checks.array("the state", stored))
        self._lock = threading.RLock()

    def _state(self) -> State:
        labels = {str(name): str(text) for name, text in self.labels.items()}
        return {"stored": self._stored, "labels": labels, "member_names": list(self._names)}

    @classmethod
    def _migrate(cls, state: State, version: int) -> State:
        """The array states its own layout, and the core upgrades it as it is read."""
        return state

    @classmethod
    def _restore(cls, state: State) -> Self:
        self = cls.__new__(cls)
        self._load(state["stored"])
        if self._engine.options.rule is not cls._RULE:
            raise InputError(f"the state is not that of a {cls.__name__}")
        self.labels = {name: str(text) for name, text in state["labels"].items()}
        self._names = tuple(map(str, state.get("member_names", ())))
        return self
