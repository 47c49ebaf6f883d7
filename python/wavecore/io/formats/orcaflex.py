"""The displacement and load RAOs of a vessel type in an OrcaFlex text data file (`.yml`).

The file states its own conventions, which are all converted. Its wave direction is the heading
of `Response`.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from wavecore._checks import Floats
from wavecore._extras import extra
from wavecore._linear_waves import wavenumber
from wavecore.errors import InputError
from wavecore.io import _responses
from wavecore.io._notes import NoDataError, Notes, listing
from wavecore.io._responses import LOADS, MOTIONS, UNITS, Body, BodySymmetry
from wavecore.io.files import Source
from wavecore.sensors import Response

T = TypeVar("T")

MAX_BYTES = 50_000_000
"""Parsed YAML takes some tens of times the size of its text in memory."""


class Units(NamedTuple):
    metres: float
    newtons: float


_UNIT_SYSTEMS = {"SI": Units(1, 1000), "US": Units(0.3048, 4448.2216)}
_ANGLES = {"degrees": np.pi / 180, "radians": 1.0}
_TO_HERTZ: dict[str, Callable[[Floats], Floats]] = {
    "period (s)": np.reciprocal,
    "frequency (rad/s)": lambda omega: omega / (2 * np.pi),
    "frequency (Hz)": lambda hertz: hertz,
}
_AFTER_CREST = {"crest": 0, "zero down-crossing": 90, "trough": 180, "zero up-crossing": 270}
"""Degrees of the wave's cycle from its crest to each point that a phase may refer to."""
_POSITIVE = {
    "SurgePositive": {"forward": 1, "aft": -1},
    "SwayPositive": {"port": 1, "starboard": -1},
    "HeavePositive": {"up": 1, "down": -1},
    "RollPositiveStarboard": {"down": 1, "up": -1},
    "PitchPositiveBow": {"down": 1, "up": -1},
    "YawPositiveBow": {"port": 1, "starboard": -1},
}
_SYMMETRIES: dict[str, BodySymmetry] = {
    "None": "none",
    "xz plane": "xz",
    "yz plane": "yz",
    "xz and yz planes": "xz+yz",
    "xz & yz planes": "xz+yz",
    "Circular": "circular",
}


def is_orcaflex(source: Source) -> bool:
    has_suffix = re.search(r"\.ya?ml(\.gz)?$", source.name, re.IGNORECASE)
    return bool(has_suffix or re.search(rb"^VesselTypes:", source.data, re.MULTILINE))


class Conventions:
    """The settings of one section of the file."""

    def __init__(self, file: str, section: Mapping[str, Any], notes: Notes) -> None:
        self.file, self._section, self._notes = file, section, notes

    def choice(self, key: str, meanings: Mapping[str, T]) -> T:
        """The meaning of a setting. One that the file leaves out has the first meaning."""
        if key not in self._section:
            self._notes.say(f"The file has no {key}, which is taken to be {next(iter(meanings))!r}")
        stated = self._section.get(key, next(iter(meanings)))
        for name, meaning in meanings.items():
            if isinstance(stated, str) and stated.lower() == name.lower():
                return meaning
        raise InputError(
            f"the {key} of {self.file} must be one of {listing(meanings)}: "
            "save the RAOs in such a convention"
        )


def _rows(raos: Mapping[str, Any]) -> dict[str, Floats]:
    """The tables of all directions as one, by the names of its columns."""
    rows = []
    for block in raos.get("RAOs") or []:
        # The key of a table is the names of its columns, joined by commas.
        (header,) = (key for key in block if key.startswith("RAOPeriodOr"))
        names = ["Wave", *(name.strip().removeprefix("RAO") for name in header.split(",")[1:])]
        for row in block[header] or []:
            cells = dict(zip(names, map(float, row), strict=True))
            rows.append(cells | {"Direction": float(block["RAODirection"])})
    return {name: np.array([row[name] for row in rows]) for name in (rows[0] if rows else ())}


def _phase_origin(raos: Mapping[str, Any]) -> list[float]:
    """The x and y of the point that the phases refer to, from the point whose motion is given."""
    own, phase = raos.get("RAOOrigin") or [0, 0], raos.get("PhaseOrigin") or [None, None]
    return [0.0 if phase[i] is None else float(phase[i]) - float(own[i]) for i in (0, 1)]


def _convert(
    raos: Mapping[str, Any], names: tuple[str, ...], stated: Conventions, units: Units, depth: Any
) -> dict[str, Response]:
    columns = _rows(raos)
    if not any(columns[name].any() for name in columns if name.endswith("Amp")):
        return {}  # OrcaFlex writes zeros for the kind of RAO that it was not given
    stated.choice("RAOWaveUnit", {"amplitude": None})
    with np.errstate(divide="ignore"):
        frequency = stated.choice("WavesReferredToBy", _TO_HERTZ)(columns["Wave"])
    frequency, heading = np.where(np.isinf(frequency), np.nan, frequency), columns["Direction"]
    sign = stated.choice("RAOPhaseConvention", {"lags": -1, "leads": 1})
    to_lead = sign * stated.choice("RAOPhaseUnitsConvention", _ANGLES)
    lag = np.radians(stated.choice("RAOPhaseRelativeToConvention", _AFTER_CREST))
    # The wave reaches the phase origin later than the RAO origin by k times their distance.
    x, y = np.multiply(_phase_origin(raos), units.metres)
    k = wavenumber(frequency, units.metres * depth if isinstance(depth, int | float) else None)
    lag = lag + k * (x * np.cos(np.radians(heading)) + y * np.sin(np.radians(heading)))
    if names is MOTIONS:
        degrees = np.degrees(stated.choice("RAOResponseUnits", _ANGLES))
        scales = [1.0] * 3 + [degrees / units.metres] * 3
    else:
        scales = [units.newtons / units.metres] * 3 + [units.newtons] * 3

    responses = {}
    for name, mode, scale, positive in zip(names, MOTIONS, scales, _POSITIVE, strict=True):
        amplitude = scale * stated.choice(positive, _POSITIVE[positive])
        amplitude = amplitude * columns[f"{mode.title()}Amp"]
        values = amplitude * np.exp(1j * (to_lead * columns[f"{mode.title()}Phase"] - lag))
        what = f"{name} in {stated.file}"
        responses[name] = _responses.from_rows(what, frequency, heading, values, UNITS[name])
    return responses


def _body(name: str, model: Any, body: str | None, notes: Notes) -> Body:
    draughts = {
        f"{vessel['Name']}/{draught['Name']}": (vessel, draught)
        for vessel in model.get("VesselTypes") or []
        for draught in vessel.get("Draughts") or []
    }
    if not draughts:
        raise NoDataError(f"{name} has no vessel type with a draught")
    vessel, draught = _responses.choose_body(name, draughts, body)
    units = Conventions(name, model.get("General", {}), notes).choice("UnitsSystem", _UNIT_SYSTEMS)
    stated, depth = Conventions(name, vessel, notes), model.get("Environment", {}).get("WaterDepth")
    responses = _convert(draught.get("DisplacementRAOs", {}), MOTIONS, stated, units, depth)
    responses |= _convert(draught.get("LoadRAOs", {}), LOADS, stated, units, depth)
    if not responses:
        raise NoDataError(f"the vessel type in {name} has no RAOs")
    for each in model.get("Vessels") or []:
        lengths = {each.get("Length"), vessel.get("Length")} - {None}
        if each.get("VesselType") == vessel["Name"] and len(lengths) > 1:
            notes.say("The RAOs are for the vessel type's length, not scaled to the vessel's")
    return Body(responses, stated.choice("Symmetry", _SYMMETRIES))


def read(name: str, text: bytes, body: str | None, notes: Notes) -> Body:
    with extra("formats"):
        import yaml  # type: ignore[import-untyped]

    if len(text) > MAX_BYTES:
        raise InputError(
            f"{name} has more than {MAX_BYTES:,} bytes, which is the limit: save a model that "
            "holds only the vessel type",
            kind="too large",
        )
    try:
        model = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return _body(name, model, body, notes)
    except InputError:
        raise
    except (yaml.YAMLError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{name} is cut short, or is not as OrcaFlex writes it ({str(error)[:200]!r})",
            kind="damaged",
        ) from None
