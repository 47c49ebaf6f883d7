"""What the readers of response tables share: the six modes, grids, symmetry and a physical check.

Every table is put on WAMIT's axes: x to the bow, y to port and z up, with right-handed rotations.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from wavecore._checks import Floats
from wavecore._linear_waves import wavenumber
from wavecore.errors import InputError
from wavecore.io._notes import Notes, listing
from wavecore.sensors import MAX_RESPONSE_VALUES, Complexes, Response

T = TypeVar("T")
BodySymmetry = Literal["none", "xz", "yz", "xz+yz", "circular"]

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
LOADS = ("surge_force", "sway_force", "heave_force", "roll_moment", "pitch_moment", "yaw_moment")
UNITS = dict(zip(MOTIONS + LOADS, ["m"] * 3 + ["deg"] * 3 + ["N"] * 3 + ["N m"] * 3, strict=True))

CIRCULAR_STEP = 5
"""Degrees between the headings that are made for a round body."""
LONG_PERIOD = 25.0
"""Seconds. Waves this long are long enough for most vessels to follow the surface."""


class Mirror(NamedTuple):
    """A vertical plane of symmetry."""

    heading: float
    """The heading of waves that travel along the plane."""
    odd_modes: tuple[str, ...]
    """The modes that change sign in the mirror image."""


_MIRRORS = {"xz": Mirror(0, ("sway", "roll", "yaw")), "yz": Mirror(90, ("surge", "pitch", "yaw"))}


class Body(NamedTuple):
    """The responses of one body, as its file has them."""

    responses: dict[str, Response]
    symmetry: BodySymmetry | None = None
    """None if the file does not say."""


def choose_body(file: str, bodies: Mapping[str, T], wanted: str | None) -> T:
    """The body that the user named, or the only one."""
    if wanted is None and len(bodies) == 1:
        return next(iter(bodies.values()))
    if wanted is None or wanted not in bodies:
        raise InputError(
            f"{file} holds the bodies {listing(bodies)}",
            advice="choose one of them with {body}",
            kind="ambiguous",
        )
    return bodies[wanted]


def from_rows(
    what: str, frequency: Floats, heading: Floats, values: Complexes, unit: str
) -> Response:
    """A response from one row for each frequency and heading, in any order.

    A heading that has its own frequencies is interpolated to those of all the others.
    """
    known = np.isfinite(frequency + heading + values)
    frequency, heading, values = frequency[known], heading[known], values[known]
    frequencies, headings = np.unique(frequency), np.unique(heading)
    if frequencies.size < 2 or frequencies.size * headings.size > MAX_RESPONSE_VALUES:
        raise InputError(
            f"{what} has {frequencies.size:,} frequencies and {headings.size:,} headings, but a "
            f"response needs two frequencies, and holds at most {MAX_RESPONSE_VALUES:,} values"
        )
    order = np.lexsort((frequency, heading))
    table = np.empty((frequencies.size, headings.size), complex)
    for column, rows in enumerate(np.split(order, heading[order].searchsorted(headings[1:]))):
        own = frequency[rows]
        if np.diff(values[rows])[np.diff(own) == 0].any():
            raise InputError(
                f"{what} has different values for one frequency at the heading "
                f"{headings[column]:g}°: keep one body, draught and speed in the file"
            )
        table[:, column] = np.interp(frequencies, own, values[rows], right=0)
    return Response(frequencies, headings, table, unit=unit)


def _mirrored(name: str, response: Response, mirror: Mirror) -> Response:
    sign = -1 if name.partition("_")[0] in mirror.odd_modes else 1
    headings = np.r_[response.headings, 2 * mirror.heading - response.headings]
    values = np.c_[response.values, sign * response.values]
    return Response(response.frequencies, headings, values, unit=response.unit)


def _rotated(name: str, response: Response) -> Response | None:
    """The responses of a round body at every heading, or None if its one heading gives nothing.

    Such a body surges and sways only along the waves, and rolls and pitches only across them.
    """
    angles = np.arange(0, 360, CIRCULAR_STEP)
    mode = name.partition("_")[0]
    law = {"surge": np.cos, "pitch": np.cos, "sway": np.sin, "roll": np.sin}.get(mode, np.ones_like)
    given = law(np.radians(response.headings))
    column = np.abs(given).argmax()
    if abs(given[column]) < 0.1:
        return None
    values = np.outer(response.values[:, column] / given[column], law(np.radians(angles)))
    return Response(response.frequencies, angles, values, unit=response.unit)


def _round_body(responses: dict[str, Response]) -> dict[str, Response]:
    """Each mode is turned through all headings, or else made from its twin a quarter turn away."""
    turned = {name: each for name in responses if (each := _rotated(name, responses[name]))}
    for names in (MOTIONS, LOADS):
        surge, sway, _, roll, pitch, _ = names
        for on_x, on_y in ((surge, sway), (roll, pitch)):
            for known, missing, turn in ((on_x, on_y, 90), (on_y, on_x, -90)):
                if missing not in turned and (twin := turned.get(known)):
                    turned[missing] = Response(
                        twin.frequencies, twin.headings + turn, twin.values, unit=twin.unit
                    )
    return {name: turned[name] for name in UNITS if name in turned}


def _implied_symmetry(responses: Mapping[str, Response], notes: Notes) -> BodySymmetry:
    headings = np.unique(np.concatenate([each.headings for each in responses.values()]))
    if headings.size == 1:
        notes.say(
            "The one heading stands for all, which suits only a flume or the heave of a round body",
            option="symmetry",
        )
    elif headings.size > 2 and {0, 180} <= {*headings} and not headings[1] < 180 < headings[-1]:
        notes.say(
            "The headings cover half a circle, so port and starboard are taken to be alike",
            option="symmetry",
        )
        return "xz"
    return "none"


def complete_headings(body: Body, notes: Notes) -> dict[str, Response]:
    """Fill in the headings that the body's symmetry gives. Other modes stay as they are."""
    symmetry = body.symmetry or _implied_symmetry(body.responses, notes)
    if symmetry == "none":
        return body.responses
    rigid = {name: each for name, each in body.responses.items() if name in UNITS}
    others = {name: each for name, each in body.responses.items() if name not in UNITS}
    if others:
        notes.say(f"The symmetry of {listing(others)} is not known, so no headings are added")
    if symmetry == "circular":
        return _round_body(rigid) | others
    for plane in symmetry.split("+"):
        rigid = {name: _mirrored(name, each, _MIRRORS[plane]) for name, each in rigid.items()}
    return rigid | others


def check_long_waves(responses: Mapping[str, Response], notes: Notes) -> None:
    """Note a body that heaves with the longest waves, but does not pitch with their slope.

    That is how a wrong phase, heading, sign or unit shows.
    """
    heave, pitch = responses.get("heave"), responses.get("pitch")
    if heave is None or pitch is None:
        return
    row = int(pitch.frequencies[0] == 0)
    longest = pitch.frequencies[row : row + 1]
    # Bow-down pitch is minus the slope, which is -ik cos(heading) for each metre of amplitude.
    slope = 1j * np.degrees(wavenumber(longest, None)) * np.cos(np.radians(pitch.headings))
    column = np.abs(slope).argmax()
    floats = abs(abs(heave.interpolate(longest, [pitch.headings[column]])[0, 0]) - 1) < 0.1
    if longest[0] * LONG_PERIOD > 1 or not floats or abs(slope[column]) < 1e-12:
        return
    ratio = pitch.values[row, column] / slope[column]
    # Shallow water steepens long waves, so the ratio may be well above 1.
    if not (0.3 < abs(ratio) < 10 and abs(np.angle(ratio, deg=True)) < 45):
        notes.doubt(
            f"In waves of {1 / longest[0]:.3g} s the pitch is {abs(ratio):.2g} times the slope and "
            f"{abs(np.angle(ratio, deg=True)):.0f}° out of phase with it, where a free body would "
            "follow it",
            "check the table's phases, headings, signs and units",
        )
