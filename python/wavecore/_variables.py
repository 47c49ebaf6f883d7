"""The one table of sea-state variables: their names, units, ranges and scales."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

Scale = Literal["linear", "log", "circular"]
"""How a variable changes: by differences, by ratios, or by turns around a circle of 360 degrees."""


class Unit(NamedTuple):
    """One unit, as it is written in a sentence, beside a number, and in a netCDF file."""

    words: str
    symbol: str
    cf: str


METRES = Unit("metres", "m", "m")
SECONDS = Unit("seconds", "s", "s")
DEGREES = Unit("degrees", "°", "degree")
METRES_PER_SECOND = Unit("m/s", "m/s", "m s-1")
HECTOPASCALS = Unit("hPa", "hPa", "hPa")
CELSIUS = Unit("degrees Celsius", "°C", "degC")


@dataclass(frozen=True)
class Variable:
    """A row of the table."""

    name: str
    long_name: str
    standard_name: str
    """The variable's name in the CF conventions."""
    unit: Unit
    least: float
    most: float
    """A value outside `least` to `most` cannot be a measurement."""
    scale: Scale
    aliases: str
    """Regular expressions for other names, as `squeeze` spells them, separated by blanks.

    Where several columns could be this variable, one that fits an earlier expression is preferred.
    """


_ABOVE_ZERO = 1e-6  # A height or a period of exactly zero comes from a dead sensor.
_AT_PEAK = "_at_variance_spectral_density_maximum"

_TABLE = (
    Variable(
        "hs", "significant wave height", "sea_surface_wave_significant_height",
        METRES, _ABOVE_ZERO, 30, "log",
        "hs|hm0|hmo|hsig|swh|wvht|vhm0|wavehs|sig(nificant)?(wave)?height(hm0|hs)?"
        "|(seasurface)?wavesignificantheight|waveheight(significant|hs|hm0)"
        "|significantheightofcombinedwindwavesandswell h13|vavh vghs|waveheight hsign|htsgw"
        "|vcar|sign(if)?(wave)?height(hm0|hs)?|hthird",
    ),
    Variable(
        "hmax", "highest wave", "sea_surface_wave_maximum_height",
        METRES, _ABOVE_ZERO, 50, "log",
        "hmax|vzmx|max(imum)?(wave)?height|(seasurface)?wavemaximumheight vcmx",
    ),
    Variable(
        "tp", "peak period", f"sea_surface_wave_period{_AT_PEAK}",
        SECONDS, _ABOVE_ZERO, 40, "log",
        "tp1?|tpeak|dpd|vtpk|pp1d|wavetp|(wave)?(peak|dominant)(wave)?period|waveperiodpeak"
        "|seasurfacewaveperiodatvariancespectraldensitymaximum tps|tpsmoo rtp|rtpeak",
    ),
    Variable(
        "tz", "zero-crossing period",
        "sea_surface_wave_mean_period_from_variance_spectral_density_second_frequency_moment",
        SECONDS, _ABOVE_ZERO, 40, "log",
        "tz|tm?02|apd|vtza|mp2|wavetz|(mean)?(zero(up|down)?|up)cross(ing)?(wave)?period"
        "|seasurfacewavezeroupcrossingperiod vtm02",
    ),
    Variable(
        "direction", "wave direction, coming from", "sea_surface_wave_from_direction",
        DEGREES, 0, 360, "circular",
        "dp|dirp|pdir|dirtp(true)?|vped|wavedp|wdirbuoy|(wave)?(peak|dominant)(wave)?dir(ection)?"
        " (wave)?dir(ection)?|(seasurface)?wavefromdirection pkdir|thetap",
    ),
    Variable(
        "mean_direction", "mean wave direction, coming from", "sea_surface_wave_from_direction",
        DEGREES, 0, 360, "circular",
        "mwd|mdir|dm|dirm|vmdr|(wave)?mean(wave)?dir(ection)? theta0",
    ),
    Variable(
        "spread", "directional spread", "sea_surface_wave_directional_spread",
        DEGREES, 0, 98, "linear",
        "vpsp|sprp|peak(directional)?spread (directional)?spread|dspr",
    ),
    Variable(
        "swell_hs", "swell height", "sea_surface_swell_wave_significant_height",
        METRES, 0, 30, "log",
        "swell(hs|(wave)?height)|shts",
    ),
    Variable(
        "swell_tp", "swell period", f"sea_surface_swell_wave_period{_AT_PEAK}",
        SECONDS, _ABOVE_ZERO, 40, "log",
        "swell(tp|(wave)?(peak)?period)|swp",
    ),
    Variable(
        "swell_direction", "swell direction, coming from", "sea_surface_swell_wave_from_direction",
        DEGREES, 0, 360, "circular",
        "swell(wave)?dir(ection)?|swd",
    ),
    Variable(
        "wind_wave_hs", "wind-wave height", "sea_surface_wind_wave_significant_height",
        METRES, 0, 30, "log",
        "wind(wave|sea)(hs|height)|wwh|shww",
    ),
    Variable(
        "wind_wave_tp", "wind-wave period", f"sea_surface_wind_wave_period{_AT_PEAK}",
        SECONDS, _ABOVE_ZERO, 40, "log",
        "wind(wave|sea)(tp|(peak)?period)|wwp",
    ),
    Variable(
        "wind_wave_direction", "wind-wave direction, coming from",
        "sea_surface_wind_wave_from_direction",
        DEGREES, 0, 360, "circular",
        "wind(wave|sea)dir(ection)?|wwd",
    ),
    Variable(
        "wind_speed", "wind speed", "wind_speed",
        METRES_PER_SECOND, 0, 98, "linear",
        "wspd|wind(speed|spd) ws|wind",
    ),
    Variable(
        "wind_gust", "wind gust", "wind_speed_of_gust",
        METRES_PER_SECOND, 0, 98, "linear",
        "gst|gspd|(wind)?gusts?(speed)?|windspeedofgust",
    ),
    Variable(
        "wind_direction", "wind direction, coming from", "wind_from_direction",
        DEGREES, 0, 360, "circular",
        "wind(from)?dir(ection)? wdir|wd",
    ),
    Variable(
        "pressure", "air pressure", "air_pressure_at_mean_sea_level",
        HECTOPASCALS, 800, 1100, "linear",
        "pres|bar|atms|mslp?|slp|(air|atmospheric|barometric|sealevel)pressure(atsealevel)?"
        " pressure",
    ),
    Variable(
        "sst", "sea temperature", "sea_surface_temperature",
        CELSIUS, -3, 45, "linear",
        "sstp?|wtmp|(sea|water|(sea)?surface|seawater)temp(erature)?",
    ),
)  # fmt: skip

VARIABLES = {variable.name: variable for variable in _TABLE}
"""The variables by wavecore's name for each, in the order of a frame's columns."""

WAVES = ("hs", "hmax", "tp", "tz")
"""The heights and periods of the whole sea, as opposed to those of its swell or wind waves."""

_BY_STANDARD_NAME = {variable.standard_name: variable.name for variable in _TABLE} | {
    f"sea_surface_wave_from_direction{_AT_PEAK}": "direction",
    f"sea_surface_wave_directional_spread{_AT_PEAK}": "spread",
    "sea_surface_wave_mean_from_direction": "mean_direction",
    "sea_surface_wave_zero_upcrossing_period": "tz",
    "significant_height_of_wind_and_swell_waves": "hs",
    "air_pressure": "pressure",
    "air_pressure_at_sea_level": "pressure",
    "surface_air_pressure": "pressure",
}

_HEIGHT = re.compile(r"(.*_)?(hs|hmax)|height|.*(wave|swell|wind_?sea|significant).*_height")
_PERIOD = re.compile(r"(.*_)?(tp|tz|te|period)")


class Match(NamedTuple):
    """The variable that a name stands for. Among several names, the least `rank` is preferred."""

    name: str
    rank: int


def squeeze(text: str) -> str:
    """Return `text` in lower case, without blanks or punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


@lru_cache(maxsize=4096)
def recognise(name: str) -> Match | None:
    """Find the variable that has `name` among its aliases, whatever its case and punctuation."""
    key = squeeze(name)
    for variable in _TABLE:
        for rank, pattern in enumerate(variable.aliases.split()):
            if re.fullmatch(pattern, key):
                return Match(variable.name, rank)
    return None


def with_standard_name(standard_name: str) -> str | None:
    """Find the variable that has a CF standard name, whichever way its direction is counted."""
    return _BY_STANDARD_NAME.get(standard_name.replace("_to_direction", "_from_direction"))


def canonical(name: str) -> str:
    """Return wavecore's name for a variable, such as "hs" for "swh". An unknown name is kept."""
    match = recognise(name)
    return match.name if match else name


def unit_of(name: str) -> Unit | None:
    """Return the unit of a variable in the table, or of another wave height, period or angle."""
    if variable := VARIABLES.get(canonical(name)):
        return variable.unit
    if name.endswith("direction"):
        return DEGREES
    if _HEIGHT.fullmatch(name):
        return METRES
    return SECONDS if _PERIOD.fullmatch(name) else None


def scale_of(name: str) -> Scale:
    """Return the scale of any variable.

    Outside the table, a name that ends in "direction" is circular, periods and wave heights are
    logarithmic, and everything else, such as "tide_height", is linear.
    """
    if variable := VARIABLES.get(canonical(name)):
        return variable.scale
    unit = unit_of(name)
    return "linear" if unit is None else "circular" if unit == DEGREES else "log"
