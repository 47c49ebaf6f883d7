"""What a sensor measures and where it stands, and how a floating body responds to waves."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecore import _checks
from wavecore._checks import Floats
from wavecore.errors import InputError

Complexes = NDArray[np.complex128]
SensorKind = Literal[
    "elevation",
    "vertical_velocity",
    "vertical_acceleration",
    "east",
    "east_velocity",
    "east_acceleration",
    "east_slope",
    "north",
    "north_velocity",
    "north_acceleration",
    "north_slope",
    "pressure",
]
SENSOR_KINDS: tuple[SensorKind, ...] = get_args(SensorKind)
Symmetry = Literal["even", "odd"]

MAX_DISTANCE = 1e7
"""Metres from the origin. It admits UTM coordinates."""
MAX_DEPTH = 11_000.0
MAX_DELAY = 3600.0
MAX_RESPONSE_VALUES = 1_000_000

_UNITS = {"velocity": "m/s", "acceleration": "m/s²", "slope": "m/m"}


def _complex_table(values: ArrayLike, shape: tuple[int, int]) -> Complexes:
    if shape[0] * shape[1] > MAX_RESPONSE_VALUES:
        raise InputError(
            f"a response holds at most {MAX_RESPONSE_VALUES:,} values, not {shape[0]:,} "
            f"frequencies by {shape[1]:,} headings"
        )
    try:
        table = np.asarray(values, dtype=np.complex128)
    except (TypeError, ValueError) as error:
        raise InputError(f"values must be an array of complex numbers ({error})") from None
    if table.shape != shape:
        raise InputError(
            f"values must have the shape (frequencies, headings), which is {shape}, "
            f"not {table.shape}"
        )
    _checks.finite_array("values", np.abs(table), (2,))
    return table


def _require_whole_circle(response: Response) -> None:
    """Refuse a table with one wide hole in its headings, across which nothing is known."""
    headings = response.headings
    if np.all(response.values == response.values[:, :1]):
        return
    steps = np.diff(headings, append=headings[0] + 360)
    second_widest, widest = np.sort(steps)[-2:]
    if widest > 90 and widest >= 2 * second_widest:
        start = headings[steps.argmax()]
        raise InputError(
            f"the response has no headings between {start:g}° and {start + widest:g}°: give the "
            "whole circle, or complete it with the symmetry option of Response or read_responses"
        )


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Response:
    """A response amplitude operator: a body's motion or load for each metre of wave amplitude.

    A wave whose elevation at the body is Re(A exp(+iωt)) gives Re(value · A exp(+iωt)), so a
    positive phase is a lead. Use it as the `kind` of a `Sensor`. ``-response`` suits a sensor that
    counts the motion the other way.

    Parameters
    ----------
    frequencies : array_like, shape (k,)
        Hertz, in any order. At least two are needed.
    headings : array_like, shape (m,)
        Degrees anticlockwise from the bow to where the waves travel, as in WAMIT: 0 is a following
        sea, 90 comes from starboard and 180 is a head sea. A single heading stands for all.
    values : array_like of complex, shape (k, m)
    unit : str
        The unit of the motion or load, such as ``"deg"`` or ``"kN"``.
    symmetry : {"even", "odd"}, optional
        Completes half a circle of headings for a body whose port and starboard sides are alike.
        Surge, heave and pitch are even; sway, roll and yaw are odd.
    notes : iterable of str
        What a reader assumed. They take no part in comparisons, and are not saved.

    Examples
    --------
    >>> roll = Response([0.05, 0.15], [0, 90, 180], [[0, 1j, 0], [0, 3j, 0]], unit="deg",
    ...                 symmetry="odd")
    >>> roll
    Response(deg per m, 2 frequencies from 0.05 to 0.15 Hz, 4 headings)
    >>> roll.interpolate([0.1], [90, 270]).imag.round(6).tolist()
    [[2.0, -2.0]]
    """

    frequencies: Floats
    headings: Floats
    values: Complexes
    unit: str
    notes: tuple[str, ...]

    def __init__(
        self,
        frequencies: ArrayLike,
        headings: ArrayLike,
        values: ArrayLike,
        *,
        unit: str = "m",
        symmetry: Symmetry | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        hertz = _checks.finite_array("frequencies", frequencies)
        degrees = _checks.finite_array("headings", headings)
        table = _complex_table(values, (hertz.size, degrees.size))
        hertz, rows = np.unique(hertz, return_index=True)
        if hertz.size < max(2, len(table)) or hertz[0] < 0:
            raise InputError("frequencies must be two or more, all different, and none below zero")
        if symmetry is not None:
            sign = 1 if _checks.choice("symmetry", symmetry, get_args(Symmetry)) == "even" else -1
            degrees, table = np.r_[degrees, -degrees], np.c_[table, sign * table]
        # A heading that comes twice, as 0 and 360 do, keeps its first column.
        degrees, columns = np.unique((degrees % 360).round(6) % 360, return_index=True)
        table = table[np.ix_(rows, columns)]
        for array in (hertz, degrees, table):
            array.flags.writeable = False
        self.__dict__.update(
            frequencies=hertz,
            headings=degrees,
            values=table,
            unit=_checks.instance("unit", unit, str, "text"),
            notes=(notes,) if isinstance(notes, str) else tuple(notes),
        )

    def interpolate(self, frequencies: ArrayLike, headings: ArrayLike) -> Complexes:
        """The response at other frequencies (k,) and headings (m,). Shape (k, m).

        It is linear in the complex values. Longer waves than the table's take the response of
        its lowest frequency, and shorter waves give none.
        """
        hertz = _checks.finite_array("frequencies", frequencies)
        degrees = _checks.finite_array("headings", headings)
        rows = [np.interp(degrees, self.headings, row, period=360) for row in self.values]
        columns = [np.interp(hertz, self.frequencies, each, right=0) for each in np.transpose(rows)]
        return np.stack(columns, axis=1).astype(np.complex128, copy=False)

    def __neg__(self) -> Response:
        return Response(
            self.frequencies, self.headings, -self.values, unit=self.unit, notes=self.notes
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Response)
            and self.unit == other.unit
            and np.array_equal(self.frequencies, other.frequencies)
            and np.array_equal(self.headings, other.headings)
            and np.array_equal(self.values, other.values)
        )

    def __hash__(self) -> int:
        return hash((self.unit, self.values.shape, float(np.abs(self.values).max())))

    def __repr__(self) -> str:
        return (
            f"Response({self.unit} per m, {self.frequencies.size} frequencies from "
            f"{self.frequencies[0]:.3g} to {self.frequencies[-1]:.3g} Hz, "
            f"{self.headings.size} headings)"
        )

    def _state(self) -> dict[str, Any]:
        return {
            "frequencies": self.frequencies,
            "headings": self.headings,
            "values": self.values,
            "unit": self.unit,
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Response:
        return cls(state["frequencies"], state["headings"], state["values"], unit=state["unit"])


@dataclass(frozen=True, repr=False)
class Sensor:
    """What is measured, or is to be forecast, and where.

    Parameters
    ----------
    kind : str or Response
        ``"elevation"``, ``"vertical_velocity"`` or ``"vertical_acceleration"``, positive up.
        ``"east"`` or ``"north"``, the water's displacement, and each of them with ``_velocity``,
        ``_acceleration`` or ``_slope``. ``"pressure"``, in metres of water. A `Response` stands
        for a body's motion or load. Units are metres and seconds.
    x, y : float
        Metres east and north of any origin that all the sensors share.
    z : float
        Metres up from the mean surface, so it is negative for a submerged sensor.
    delay : float
        The sample in a row was taken this many seconds before the row's time. `Record.delay` is
        the age of a whole row when it arrives.
    heading : float
        For a `Response`, where the bow points, in degrees true.
    noise : float, optional
        The standard deviation of the sensor's noise, in its own unit. By default it is estimated.

    Examples
    --------
    >>> gauge = Sensor("pressure", x=120, z=-15)
    >>> gauge, gauge.unit
    (Sensor('pressure', x=120, z=-15), 'm')
    """

    kind: SensorKind | Response
    _: KW_ONLY
    x: float = 0
    y: float = 0
    z: float = 0
    delay: float = 0
    heading: float = 0
    noise: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.kind, Response):
            _require_whole_circle(self.kind)
        else:
            _checks.instance("kind", self.kind, str, "a name such as 'elevation', or a Response")
            _checks.choice("kind", self.kind, SENSOR_KINDS)
        z = _checks.number("z", self.z, least=-MAX_DEPTH)
        if z > 0:
            raise InputError(
                f"z is {z:g} m, which is above the water: it counts up from the mean surface, so "
                f"give {-z:g} for a submerged sensor, and 0 for one that measures the surface"
            )
        self.__dict__.update(
            x=_checks.number("x", self.x, -MAX_DISTANCE, MAX_DISTANCE),
            y=_checks.number("y", self.y, -MAX_DISTANCE, MAX_DISTANCE),
            z=z,
            delay=_checks.number("delay", self.delay, -MAX_DELAY, MAX_DELAY),
            heading=_checks.number("heading", self.heading) % 360,
            noise=None if self.noise is None else _checks.number("noise", self.noise, least=0),
        )

    @property
    def unit(self) -> str:
        """The unit of what the sensor reads, such as ``"m/s"``."""
        if isinstance(self.kind, Response):
            return self.kind.unit
        return _UNITS.get(self.kind.rpartition("_")[2], "m")

    @property
    def _kind_number(self) -> int:
        """The core's number for the kind, where a response comes after all the names."""
        return (
            len(SENSOR_KINDS) if isinstance(self.kind, Response) else SENSOR_KINDS.index(self.kind)
        )

    def replace(self, **changes: Any) -> Sensor:
        """A copy with some of the constructor's arguments changed."""
        return replace(self, **changes)

    def __repr__(self) -> str:
        numbers = {name: getattr(self, name) for name in ("x", "y", "z", "delay", "heading")}
        options = [f"{name}={value:.10g}" for name, value in numbers.items() if value]
        if self.noise is not None:
            options.append(f"noise={self.noise:g}")
        return f"Sensor({', '.join([repr(self.kind), *options])})"

    def _state(self) -> dict[str, Any]:
        """Plain values and arrays, which a model can nest in its own saved state."""
        return {
            "kind": self.kind._state() if isinstance(self.kind, Response) else self.kind,
            "x": self.x,
            "y": self.y,
            "z": self.z,
            "delay": self.delay,
            "heading": self.heading,
            "noise": self.noise,
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Sensor:
        kind = state["kind"]
        options = {name: state[name] for name in ("x", "y", "z", "delay", "heading", "noise")}
        return cls(Response._restore(kind) if isinstance(kind, dict) else kind, **options)


def require_sensors(sensors: object) -> dict[str, Sensor]:
    """A copy of a mapping from the names of signals to their sensors, which must not be empty."""
    if not isinstance(sensors, Mapping) or not sensors:
        raise InputError(
            "sensors must map the names of signals to sensors, as in "
            f"{{'heave': wc.Sensor('elevation', x=-200)}}, not be {reprlib.repr(sensors)}"
        )
    return {
        str(name): _checks.instance(f"sensors[{name!r}]", sensor, Sensor, "a wc.Sensor")
        for name, sensor in sensors.items()
    }


def require_above_bed(name: str, sensor: Sensor, depth: float | None) -> None:
    if depth is not None and sensor.z < -depth:
        raise InputError(
            f"{name} is below the bed: its z is {sensor.z:g} m, in {depth:g} m of water"
        )
