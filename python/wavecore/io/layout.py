"""Layout files, which say what each column of a log measures and where."""

import math
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from wavecore import _checks
from wavecore.directional import MAX_SPREAD
from wavecore.errors import InputError
from wavecore.io._notes import listing
from wavecore.io.responses import read_responses
from wavecore.sensors import Response, Sensor, require_above_bed

MAX_BYTES = 1_000_000
MAX_RANGE = 20_000.0
"""Metres from the first sensor. Within it the local plane is true to 0.5% up to 65° latitude."""
EQUATORIAL_RADIUS, ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_99e-3
"""Those of the WGS 84 ellipsoid."""

_SENSOR_KEYS = ("x", "y", "z", "delay", "heading", "noise")
_READER_KEYS = (
    *("format", "body", "symmetry", "length", "density", "first_column", "phase", "wave_direction"),
    *("encoding", "separator", "decimal", "header", "first_row", "units"),
)
_OTHER_KEYS = ("kind", "latitude", "longitude", "response", "bow")


class Place(NamedTuple):
    """Degrees north and east."""

    latitude: float
    longitude: float


def _place(latitude: Any, longitude: Any) -> Place:
    return Place(
        _checks.number("latitude", latitude, -90, 90),
        _checks.number("longitude", longitude, -180, 360),
    )


def _metres_from(origin: Place, place: Place) -> dict[str, float]:
    """The x and y of a place, from the ellipsoid's radii of curvature half-way to the origin."""
    middle = math.radians(origin.latitude + place.latitude) / 2
    flattening = 1 - ECCENTRICITY_SQUARED * math.sin(middle) ** 2
    east_radius = EQUATORIAL_RADIUS / math.sqrt(flattening)
    north_radius = east_radius * (1 - ECCENTRICITY_SQUARED) / flattening
    eastward = (place.longitude - origin.longitude + 180) % 360 - 180
    x = east_radius * math.cos(middle) * math.radians(eastward)
    y = north_radius * math.radians(place.latitude - origin.latitude)
    if math.hypot(x, y) > MAX_RANGE:
        raise InputError(
            f"latitude {place.latitude:g} and longitude {place.longitude:g} are "
            f"{math.hypot(x, y) / 1000:,.0f} km from the first sensor, and the limit is "
            f"{MAX_RANGE / 1000:g} km: check their order and signs"
        )
    return {"x": x, "y": y}


@dataclass(frozen=True)
class SensorLayout:
    """What a layout file holds, with every position in metres.

    `sensors` maps the names of signals to their sensors, in the file's order, and `targets` names
    the things to forecast. `depth`, `direction` and `spread` are the options of `WaveField`, or
    None. If the file gives latitudes and longitudes, `origin` is that pair for its first sensor,
    which stands at x = y = 0. `notes` says what the readers of its response tables assumed.

    Examples
    --------
    See `read_layout`.
    """

    sensors: dict[str, Sensor]
    targets: dict[str, Sensor]
    depth: float | None = None
    direction: float | None = None
    spread: float | None = None
    origin: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()

    def elevation_at(self, first: float, second: float) -> Sensor:
        """The surface at x and y, or at a latitude and longitude if the file uses those."""
        if self.origin is None:
            return Sensor("elevation", x=first, y=second)
        return Sensor("elevation", **_metres_from(Place(*self.origin), _place(first, second)))


def _require_keys(table: Any, allowed: tuple[str, ...]) -> None:
    if not isinstance(table, dict):
        raise InputError('it must be a table, such as { kind = "elevation", x = -200, y = 50 }')
    if unknown := [key for key in table if key not in allowed]:
        raise InputError(f"{listing(unknown)} is not among the keys {listing(allowed, 30)}")


class _Entries:
    """Turns the entries of one file into sensors, reading each response table once."""

    def __init__(self, folder: Path, depth: float | None) -> None:
        self._folder, self._depth = folder, depth
        self._tables: dict[str, dict[str, Response]] = {}
        self._is_geographic: bool | None = None
        self.origin: Place | None = None
        self.notes: dict[str, None] = {}

    def _position(self, entry: dict[str, Any]) -> dict[str, float]:
        is_geographic = "latitude" in entry or "longitude" in entry
        if self._is_geographic is None:
            self._is_geographic = is_geographic
        if is_geographic != self._is_geographic or (is_geographic and {"x", "y"} & set(entry)):
            raise InputError(
                "give every position as x and y, or every one as latitude and longitude"
            )
        if not is_geographic:
            return {}
        place = _place(entry.get("latitude"), entry.get("longitude"))
        self.origin = self.origin or place
        return _metres_from(self.origin, place)

    def _response(self, entry: dict[str, Any], is_measured: bool) -> Response:
        file = _checks.instance("response", entry["response"], str, "the name of a file")
        options = {key: entry[key] for key in _READER_KEYS if key in entry}
        if (key := repr((file, options))) not in self._tables:
            self._tables[key] = read_responses(self._folder / file, **options)
        kind = _checks.choice("kind", entry.get("kind"), self._tables[key])
        response = self._tables[key][str(kind)]
        self.notes |= dict.fromkeys(f"{file!r}: {note}" for note in response.notes[1:])
        if "heading" not in entry and response.headings.size > 1:
            raise InputError(
                "a response needs the heading of its bow (its x axis), in degrees true"
            )
        if kind == "pitch" and is_measured and "bow" not in entry:
            raise InputError(
                'say which way the sensor counts pitch, with bow = "up" (as Seapath and TSS1 do) '
                'or bow = "down" (as response tables do)'
            )
        bow = _checks.choice("bow", entry.get("bow", "down"), ("down", "up"))
        if bow == "up" and kind != "pitch":
            raise InputError("only a pitch can have the key bow")
        return -response if bow == "up" else response

    def sensor(self, entry: Any, *, is_measured: bool) -> Sensor:
        _require_keys(entry, _OTHER_KEYS + _SENSOR_KEYS + _READER_KEYS)
        kind: Any = entry.get("kind")
        if "response" in entry:
            kind = self._response(entry, is_measured)
        elif unused := [key for key in ("bow", "heading", *_READER_KEYS) if key in entry]:
            raise InputError(f"{listing(unused)} applies only beside the key response")
        options = {key: entry[key] for key in _SENSOR_KEYS if key in entry}
        sensor = Sensor(kind, **options, **self._position(entry))
        require_above_bed("it", sensor, self._depth)
        return sensor


def _layout(document: dict[str, Any], folder: Path) -> SensorLayout:
    _require_keys(document, ("sensors", "targets", "depth", "direction", "spread"))
    depth, direction, spread = (document.get(key) for key in ("depth", "direction", "spread"))
    depth = None if depth is None else _checks.positive("depth", depth)
    if not document.get("sensors"):
        raise InputError("it has no [sensors] table")
    entries = _Entries(folder, depth)
    sections: dict[str, dict[str, Sensor]] = {"sensors": {}, "targets": {}}
    for section, sensors in sections.items():
        table = _checks.instance(section, document.get(section, {}), dict, f"a table, [{section}]")
        for name, entry in table.items():
            try:
                sensors[name] = entries.sensor(entry, is_measured=section == "sensors")
            except InputError as error:
                raise InputError(f"{name!r} of [{section}]: {error}") from None
    return SensorLayout(
        sections["sensors"],
        sections["targets"],
        depth=depth,
        direction=None if direction is None else _checks.number("direction", direction) % 360,
        spread=None if spread is None else _checks.number("spread", spread, 0, MAX_SPREAD),
        origin=entries.origin,
        notes=tuple(entries.notes),
    )


def read_layout(path: str | os.PathLike[str]) -> SensorLayout:
    """Read a TOML file that names each signal's kind and position, and what to forecast.

    Parameters
    ----------
    path : path
        A file of at most 1 MB. Each entry of its ``[sensors]`` and ``[targets]`` holds the
        arguments of a `Sensor`, with ``latitude`` and ``longitude`` in place of ``x`` and ``y`` if
        wanted. With ``response``, which names a file beside this one, ``kind`` is a name that
        `read_responses` finds there. ``docs/field.md`` lists every key.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "array.toml"
    >>> _ = path.write_text('''depth = 60
    ... [sensors]
    ... z1 = { kind = "elevation", latitude = 44.5, longitude = -124.2 }
    ... z2 = { kind = "elevation", latitude = 44.501, longitude = -124.2 }''')
    >>> layout = read_layout(path)
    >>> layout.depth, round(layout.sensors["z2"].y, 1)
    (60.0, 111.1)
    """
    file = Path(_checks.instance("path", path, str | os.PathLike, "the name of a file"))  # type: ignore[arg-type]
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"a layout has at most {MAX_BYTES:,} bytes")
        return _layout(tomllib.loads(content.decode("utf-8-sig")), file.parent)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror or error}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"{file} is not TOML in UTF-8: {error}") from None
    except InputError as error:
        raise InputError(f"in {file}, {error}") from None
