"""The units that headers state."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from wavecore._checks import Floats
from wavecore._variables import squeeze
from wavecore.errors import InputError
from wavecore.io._notes import Notes, listing


def _spellings(factors: dict[str, float]) -> dict[str, float]:
    return {word: factor for words, factor in factors.items() for word in words.split()}


_FAHRENHEIT, _KELVIN = "f degf degreef degreesf fahrenheit", "k degk kelvin"
_ZEROS = _spellings({_FAHRENHEIT: 32, _KELVIN: 273.15})

FACTORS = {
    "metres": _spellings({
        "m meter meters metre metres": 1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "dm": 0.1, "ft foot feet": 0.3048, "in inch inches": 0.0254,
    }),
    "seconds": _spellings({
        "s sec secs second seconds": 1, "ms msec millis millisecond milliseconds": 1e-3,
        "us μs microseconds": 1e-6, "ns nanoseconds": 1e-9, "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600, "d day days": 86400,
    }),
    "degrees": _spellings({
        "deg degs degree degrees degt degtrue degreet degreetrue degreestrue degn degtn": 1,
        "rad radian radians": 180 / math.pi,
    }),
    "m/s": _spellings({
        "m/s ms-1 ms mps m/sec meters/second metres/second": 1, "cm/s cms-1": 0.01,
        "kn kt kts knot knots": 1852 / 3600, "km/h kmh kph kmh-1": 1 / 3.6, "mph": 0.44704,
        "ft/s": 0.3048,
    }),
    "hPa": _spellings({
        "hpa mb mbar millibar millibars": 1, "pa": 0.01, "kpa": 10, "bar": 1000, "dbar": 100,
        "inhg": 33.8639, "mmhg": 1.33322,
    }),
    "degrees Celsius": _spellings({
        "c degc oc degreec degreesc celsius degreecelsius degreescelsius": 1,
        _FAHRENHEIT: 5 / 9, _KELVIN: 1,
    }),
}  # fmt: skip
ACCELERATIONS = {"g": 9.80665, "mg": 9.80665e-3} | {
    f"{length}{per}": FACTORS["metres"][length]
    for length in ("m", "cm", "mm", "ft")
    for per in ("/s2", "s-2", "/s/s", "/sec2")
}
"""The size of each in m/s²."""
KNOWN = {word for factors in FACTORS.values() for word in factors} | {"v", "hz", "%"}
KNOWN |= {*ACCELERATIONS, "mm/s", "psi", "decibar"}

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SUFFIX = re.compile(r"(.+?)(?:[ _]in)?[ _/.,-]+(m[/_]s|km/h|[^ _/.,-]+)")
_NOT_SUFFIXES = {"in", "d", "h", "c", "f", "g", "k", "v", "min", "day", "hour", "us", "bar"}
_AT_POINT = re.compile(
    r"((?!.*(?:swell|wind|max).*:).*: *|[a-z]*[ _]?\d+[ _.-]*(?=[^\W\d])"
    r"|(?:buoy|point|station|site|gauge|probe|sensor)[ _.-]+(?:[a-z][ _.-]+)?)?"
    r"(.*?)([ _.#-]*\d+)?",
    re.DOTALL,
)
_SUBJECTS = {
    "metres": "elevation|eta|heave|displacement|level|height|hs|hm0|value|data|measurement",
    "m/s": "wind|speed",
}
_OTHER_LENGTHS = re.compile(r"depth|position|coordinate|distance|altitude|location|spacing|current")


def spelling(text: str) -> str:
    """Spell a unit as the tables above do, without any remark such as that in "m NAVD88"."""
    text = text.strip(" ()[]{}").lower().replace("°", "deg").replace("²", "2")
    whole = re.sub(r"[\s_.^*]", "", text)
    first = re.split(r"[\s,;]", text)[0]
    return first if whole not in KNOWN and first in KNOWN else whole


class Label(NamedTuple):
    """The name of a column, taken apart."""

    text: str
    """The name as the file has it."""
    bare: str
    """The name without its unit."""
    key: str
    """`bare` in lower case, without spaces or punctuation."""
    unit: str
    remarks: str
    """All that stood in brackets or in a row of units."""
    standard_name: str = ""
    """The name in the CF conventions, if the file gives one."""
    description: str = ""


@lru_cache(maxsize=4096)
def label(text: str, stated_unit: str = "") -> Label:
    """Take apart a header such as "Hs (Hm0)(cm)" or "elevation_m"."""
    remarks = [*_BRACKETS.findall(text), stated_unit]
    bare = _BRACKETS.sub("", text).strip() or text
    unit = next((u for u in map(spelling, reversed(remarks)) if u in KNOWN), "")
    if (found := _SUFFIX.fullmatch(bare)) and not found[2].isdigit():
        suffix = spelling(found[2])
        if suffix in KNOWN - _NOT_SUFFIXES and unit in ("", suffix):
            bare, unit = found[1], suffix
    return Label(text, bare, squeeze(bare), unit, " ".join(remarks).strip(" -"))


@lru_cache(maxsize=4096)
def without_point(name: Label) -> tuple[str, str]:
    """Split a name such as "P2: Hs" or "eta_3" into its key and what tells the point or gauge."""
    found = _AT_POINT.fullmatch(name.bare.casefold())
    assert found is not None
    return squeeze(found[2]), squeeze(f"{found[1] or ''}{found[3] or ''}")


def in_titles(name: str, titles: list[str], wanted: str) -> str:
    """Find a unit of length or speed in a title such as "Units: mm" or "Wave heights in feet"."""
    if wanted not in _SUBJECTS:
        return ""
    stating = rf"\b\w*units?\w*\W(.*)|\b(?:{_SUBJECTS[wanted]})s?\b[a-z ]*?(?: in |[(\[])(\S+)(.*)"
    found = set()
    for line in map(str.casefold, titles):
        said = re.search(stating, line)
        # In "Gauge height (cm): 30" the unit is that of the number, and not of the table.
        if said and not _OTHER_LENGTHS.search(line) and not re.match(r"\W*\d", said[3] or ""):
            words = re.findall(r"(?<![a-z/])[a-z/]+", said[1] or said[2] or "")
            found |= {word for word in words if word not in ("in", "ms")} & set(FACTORS[wanted])
    if len({FACTORS[wanted][unit] for unit in found}) > 1:
        raise InputError(
            f"the titles of {name} state several units, {listing(sorted(found))}",
            advice="choose with {units}",
            kind="ambiguous",
        )
    return min(found, default="")


def convert(values: Floats, name: Label, wanted: str, notes: Notes) -> Floats:
    """Return `values` in the unit `wanted`, which is a key of `FACTORS`."""
    factor = FACTORS[wanted].get(name.unit)
    if factor is None:
        if name.remarks:
            text = f"{name.text!r} is taken to be in {wanted}, whatever {name.remarks!r} means"
            notes.say(text, option="units")
        return values
    if factor == 1 and name.unit not in _ZEROS:
        return values
    notes.say(f"Converted {name.bare!r} from {name.unit} to {wanted}", "converted")
    if name.unit in _ZEROS:
        return (values - _ZEROS[name.unit]) * factor
    return values / round(1 / factor) if factor in (0.1, 0.01, 0.001) else values * factor
