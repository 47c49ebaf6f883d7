"""Sea-state parameters: their usual names, their units and the values that they can take."""

import re
from collections.abc import Collection, Mapping
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.text import _cells, _time_columns, _times, _units
from wavecore.io.text._table import Table
from wavecore.io.text._units import Label


class Parameter(NamedTuple):
    unit: str
    least: float
    most: float
    names: str
    """Patterns for `Label.key`. A column that fits an earlier one is preferred."""


_TINY = 1e-6  # a height or a period of zero is a dead sensor
PARAMETERS = {
    "hs": Parameter(
        "metres", _TINY, 30,
        "hs|hm0|hmo|hsig|swh|wvht|vhm0|wavehs|sig(nificant)?(wave)?height(hm0|hs)?"
        "|(seasurface)?wavesignificantheight|waveheight(significant|hs|hm0)"
        "|significantheightofcombinedwindwavesandswell h13|vavh vghs|waveheight",
    ),
    "hmax": Parameter(
        "metres", _TINY, 50, "hmax|vzmx|max(imum)?(wave)?height|(seasurface)?wavemaximumheight vcmx"
    ),
    "tp": Parameter(
        "seconds", _TINY, 40,
        "tp1?|tpeak|dpd|vtpk|pp1d|wavetp|(wave)?(peak|dominant)(wave)?period|waveperiodpeak"
        "|seasurfacewaveperiodatvariancespectraldensitymaximum",
    ),
    "tz": Parameter(
        "seconds", _TINY, 40,
        "tz|tm?02|apd|vtza|mp2|wavetz|(mean)?(zero(up|down)?|up)cross(ing)?(wave)?period"
        "|seasurfacewavezeroupcrossingperiod vtm02",
    ),
    "direction": Parameter(
        "degrees", 0, 360,
        "dp|dirp|pdir|dirtp(true)?|vped|wavedp|wdirbuoy|(wave)?(peak|dominant)(wave)?dir(ection)?"
        " (wave)?dir(ection)?|(seasurface)?wavefromdirection",
    ),
    "mean_direction": Parameter(
        "degrees", 0, 360, "mwd|mdir|dm|dirm|vmdr|(wave)?mean(wave)?dir(ection)?"
    ),
    "spread": Parameter(
        "degrees", 0, 98, "vpsp|sprp|peak(directional)?spread (directional)?spread|dspr"
    ),
    "swell_hs": Parameter("metres", 0, 30, "swell(hs|(wave)?height)|shts"),
    "swell_tp": Parameter("seconds", _TINY, 40, "swell(tp|(wave)?(peak)?period)|swp"),
    "swell_direction": Parameter("degrees", 0, 360, "swell(wave)?dir(ection)?|swd"),
    "wind_wave_hs": Parameter("metres", 0, 30, "wind(wave|sea)(hs|height)|wwh|shww"),
    "wind_wave_tp": Parameter("seconds", _TINY, 40, "wind(wave|sea)(tp|(peak)?period)|wwp"),
    "wind_wave_direction": Parameter("degrees", 0, 360, "wind(wave|sea)dir(ection)?|wwd"),
    "wind_speed": Parameter("m/s", 0, 98, "wspd|wind(speed|spd) ws|wind"),
    "wind_gust": Parameter("m/s", 0, 98, "gst|gspd|(wind)?gusts?(speed)?|windspeedofgust"),
    "wind_direction": Parameter("degrees", 0, 360, "wind(from)?dir(ection)? wdir|wd"),
    "pressure": Parameter(
        "hPa", 800, 1100,
        "pres|bar|atms|mslp?|slp|(air|atmospheric|barometric|sealevel)pressure(atsealevel)?"
        " pressure",
    ),
    "sst": Parameter(
        "degrees Celsius", -3, 45, "sst|wtmp|(sea|water|(sea)?surface|seawater)temp(erature)?"
    ),
}  # fmt: skip
WAVES = ("hs", "hmax", "tp", "tz", "swell_hs", "wind_wave_hs")

_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_COMPASS = {word: 22.5 * i for i, word in enumerate(_POINTS.split())}


class Rows(NamedTuple):
    """What one file holds."""

    format: str
    seconds: Floats
    values: dict[str, Floats]


@lru_cache(maxsize=4096)
def recognise(key: str) -> tuple[str, int] | None:
    """The parameter that a header's key stands for, and its rank among that parameter's names."""
    for name, parameter in PARAMETERS.items():
        for rank, pattern in enumerate(parameter.names.split()):
            if re.fullmatch(pattern, key):
                return name, rank
    return None


def _recognise(name: Label) -> tuple[str, int] | None:
    return recognise(name.key) or recognise(_units.squeeze(name.text))


def wanted(labels: list[Label]) -> list[int]:
    """The columns that are worth parsing when the user has named none."""
    known = [i for i, each in enumerate(labels) if _recognise(each) or each.key == "flag"]
    return [0, *known, *_time_columns.candidates(labels)]


def _assign(table: Table, columns: Mapping[str, str], own: Mapping[str, str]) -> dict[str, int]:
    """The column of each parameter."""
    chosen = {
        name: table.find(header, "each header in columns=") for header, name in columns.items()
    }
    options: dict[str, list[tuple[int, int]]] = {}
    for i in table.columns:
        each = table.labels[i]
        found = (own[each.key], 0) if each.key in own else _recognise(each)
        if found and found[0] not in chosen and i not in chosen.values():
            options.setdefault(found[0], []).append((found[1], i))
    for name, ranked in options.items():
        best = [i for rank, i in ranked if rank == min(ranked)[0]]
        if best[1:]:
            raise InputError(
                f"{table.name} has several columns that could be {name}, {table.listing(best)}: "
                f"choose with columns={{{table.labels[best[0]].text!r}: {name!r}}}"
            )
        chosen[name] = best[0]
    return chosen


def screen(name: str, values: Floats, notes: Notes, codes: Floats | None = None) -> Floats:
    """Make missing what `name` cannot be. `codes` are the values before any change of unit."""
    parameter = PARAMETERS[name]
    outside = (values < parameter.least) | (values > parameter.most)
    if not outside.any():
        return values
    rest = outside.copy()
    rest[outside] = ~_cells.coded((values if codes is None else codes)[outside])
    if name.endswith("direction") and np.unique(values[rest & (values >= -180)]).size > 3:
        signed = rest & (values >= -180) & (values < 0)
        values = np.where(signed, values + 360, values)
        outside, rest = outside & ~signed, rest & ~signed
    notes.count(f"Values of {name} that the file marks as missing", outside.sum() - rest.sum())
    limits = f"{round(parameter.least):g} to {parameter.most:g} {parameter.unit}"
    notes.count(f"Values of {name} not within {limits}, made missing", rest.sum())
    return np.where(outside, np.nan, values)


def _values(table: Table, position: int, name: str) -> Floats:
    cells, parameter = table.columns[position], PARAMETERS[name]
    if cells.dtype.kind == "O" and name.endswith("direction"):
        words = [_COMPASS.get(str(cell).strip().upper(), cell) for cell in cells]
        table.columns[position] = np.array(words, dtype=object)
    stated = table.numbers(position)
    values = _units.convert(stated, table.labels[position], parameter.unit, table.notes)
    if name == "hs" and (high := values > parameter.most).any():
        high[high] = ~_cells.coded(stated[high])
        if high.sum() > max(2, (values <= parameter.most).sum() / 10):
            raise InputError(
                f"{table.listing([position])} in {table.name} has {high.sum():,} heights above "
                f"{parameter.most} m: state its unit in the header, as in 'Hs (cm)'"
            )
    if values is not stated:  # in another unit, a code such as 999 can become a possible value
        values[_cells.sentinels(stated)] = np.inf
    return screen(name, values, table.notes, stated)


def from_table(
    table: Table,
    options: _times.TimeOptions,
    columns: Mapping[str, str],
    *,
    format: str = "a table",
    zone: tzinfo | None = None,
    names: Mapping[str, str] | None = None,
    used: Collection[str] = (),
) -> Rows:
    """Read the parameters. A format gives its own `zone`, `names` by key, and other `used` keys."""
    chosen = _assign(table, columns, names or {})
    everything = range(len(table.labels))
    if not chosen:
        raise NoDataError(
            f"{table.name} has no column that is named as a wave parameter, only "
            f"{table.listing(everything)}: map them, as in columns={{'Height': 'hs'}}"
        )
    times = _times.read(table, options, usual_zone=zone, slow=True)
    if times is None or not times.dated:
        raise InputError(
            f"{table.name} has no column of dates among {table.listing(everything)}: "
            "name it with time=, and write it as 2024-01-31T12:00Z or as seconds since 1970"
        )
    taken = {*chosen.values(), *times.columns}
    unused = [
        i for i, key in enumerate(table.keys) if i not in taken and key not in (*used, str(i + 1))
    ]
    if unused:
        table.notes.say(f"Columns not used: {table.listing(unused)}")
    return Rows(format, times.seconds, {k: _values(table, i, k) for k, i in chosen.items()})


def condemn(rows: Rows, name: str, flagged: NDArray[np.bool_], notes: Notes) -> None:
    """Make missing the values that the file's own flags reject."""
    if (values := rows.values.get(name)) is not None:
        notes.count(
            f"Values of {name} that the file flags as bad", np.isfinite(values[flagged]).sum()
        )
        values[flagged] = np.nan
