"""Which column of a table is the elevation, and whether it behaves like one."""

import re

import numpy as np

from wavecore._checks import Floats
from wavecore._steepness import impossible_sea
from wavecore._variables import VARIABLES, recognise
from wavecore.errors import InputError
from wavecore.io._notes import NoDataError
from wavecore.io.text import _cells, _flags, _time_columns, _units
from wavecore.io.text._table import Table
from wavecore.io.text._units import Label

COUNTER = re.compile(
    r"(sample|record|row|scan|burst|frame)s?(no|number|index)?|index|idx|n|i|no|count(er)?"
)

_STANDARD_NAME = re.compile(r"(sea|water)_surface_(height|elevation)(?!_(amp|bias|corr))\w*")
_ELEVATION = re.compile(
    r"(sea|water|wave|free)*(surface)?(elevation|elev)|eta|η|zeta|heave|z|up|ssh|wse|wl|swlz?"
    r"|(water|sea)?level|watlev|(free|sea|water)?surface|seasurfaceheight"
    r"|(z|vertical|heave)disp(lacement)?|disp(lacement)?z"
)
_MENTIONS_ELEVATION = re.compile(r"elev|heave|surface(?!temp)|^z?eta|level")
_GAUGE = re.compile(r"(incident|undisturbed)(wave)?|waves?|w[gp]|(wave)?(probe|gauge|gage|staff)")
_HORIZONTAL = re.compile(
    r"(disp(lacement)?|out)?(x|y|east|north|west|surge|sway)(disp(lacement)?)?"
)
_NO_GAUGE = re.compile(
    r"(site|buoy|sensor|device)?id|station.*|lat(itude)?|lon(g|gitude)?|batt.*|volt.*|.*temp(erature)?|sst|depth|status"
)
_LENGTHS = _units.FACTORS["metres"]
_LIKE_SIZE = 4  # Gauges in one sea differ by less than this factor in standard deviation.
_LEAST_SAMPLES = 16  # Fewer samples may be part of one wave, and cannot be judged.
_MOST_SAMPLES = 1 << 17  # A column is judged on at most this many samples.
_LEAST_FREQUENCY = 0.025  # Hertz. Tides and drift lie below it.
_NOISE = 0.05  # Metres of Hs. A gauge's noise can be this high, and has any steepness.


def signals(table: Table, positions: list[int]) -> list[int]:
    """Keep the columns that are measurements, and not times, counters, flags or housekeeping."""
    return [
        i
        for i in positions
        if table.is_numeric(i)
        and not (_NO_GAUGE.fullmatch(key := table.labels[i].key) or COUNTER.fullmatch(key))
        and _flags.subject(key) is None
        and not _time_columns.is_time(table.labels[i])
        and not table.is_row_number(i)
    ]


def _middle(values: Floats) -> Floats:
    some = values[max(0, (values.size - _MOST_SAMPLES) // 2) :][:_MOST_SAMPLES]
    return some[~np.isnan(some)]


def lack_of_waves(values: Floats) -> str | None:
    """Say why a column cannot be a record of waves, if its ups and downs show that."""
    steps = np.diff(_middle(values))
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if steps.size < _LEAST_SAMPLES or min(rising, falling) > 0.02 * max(rising, falling):
        return None
    if not rising + falling:
        return "is constant" if np.nanmin(values) == np.nanmax(values) else None
    return "only rises" if rising > falling else "only falls"


def impossibility(metres: Floats, rate: float, margin: float = 1.0) -> str | None:
    """Say why no sea is like this one, even with waves that are lower by the factor `margin`."""
    some = _middle(metres)
    if some.size < 4 * _LEAST_SAMPLES:
        return None
    some = some[: 1 << (some.size.bit_length() - 1)]
    low, high = np.sort(some[:: some.size // 999 | 1])[np.array([1, -2])]
    some = some.clip(low, high)  # A few spikes must not pass for the sea.
    power = np.abs(np.fft.rfft(np.diff(some, append=some[-1])))[1:] ** 2
    frequency = np.arange(1, power.size + 1) / some.size
    # Undo the gain of differencing, which kept a trend from leaking into the spectrum.
    power /= (2 * np.sin(np.pi * frequency)) ** 2
    power[frequency * rate < _LEAST_FREQUENCY] = 0
    hs, tp = 4 * np.sqrt(2 * power.sum()) / some.size, 1 / (rate * frequency[power.argmax()])
    if hs > margin * VARIABLES["hs"].most or (hs > _NOISE and impossible_sea(hs / margin, tp)):
        return f"implies an impossible sea, with Hs {hs:.3g} m at Tp {tp:.3g} s"
    return None


def _stem(name: Label) -> str:
    """The key of a name, without the prefix of a point or a numeric suffix."""
    stem = _units.without_point(name)[0]
    # In "pos0z" the letter is an axis, and the rest is no point's prefix.
    return stem if len(stem) > 2 or name.key.startswith(stem) else name.key.rstrip("0123456789")


def are_alike(one: Label, other: Label) -> bool:
    """Whether two columns are lengths that state no unit, and so share any that is given."""
    key = _stem(other)
    length = key == _stem(one) or any(p.fullmatch(key) for p in (_ELEVATION, _GAUGE, _HORIZONTAL))
    return length and not (one.unit or other.unit)


def _refusal(table: Table, rivals: list[int]) -> InputError:
    return InputError(
        f"{table.name} has several columns that could be the elevation, {table.listing(rivals)}",
        advice="choose one with {column}",
        kind="ambiguous",
    )


def _named(table: Table, gauges: list[int]) -> list[int]:
    """Return the columns whose names say that they are the elevation."""
    labels = table.labels
    named = (
        [i for i in gauges if _STANDARD_NAME.fullmatch(labels[i].standard_name or labels[i].bare)]
        or [i for i in gauges if _ELEVATION.fullmatch(labels[i].key)]
        or [i for i in gauges if _ELEVATION.fullmatch(_stem(labels[i]))]
    )
    stems = {_stem(labels[i]) for i in named}
    if len(stems) > 1 or len({labels[i].key for i in named}) < len(named):
        raise _refusal(table, named)
    # Beside a wave gauge, a heave is that of a floating body.
    if stems == {"heave"} and (probes := [i for i in gauges if _GAUGE.fullmatch(_stem(labels[i]))]):
        raise _refusal(table, sorted(probes + named))
    return named


def _is_rival(table: Table, first: int, other: int) -> bool:
    """Whether `other` could be the elevation, and is not just another gauge like `first`."""
    one, two = table.labels[first], table.labels[other]
    if _stem(one) == _stem(two) or lack_of_waves(values := table.peek(other)):
        return False
    if _MENTIONS_ELEVATION.search(two.key) and not _MENTIONS_ELEVATION.search(one.key):
        return True
    if _GAUGE.fullmatch(_stem(one)) or (one.unit and not two.unit):
        return False
    if _GAUGE.fullmatch(_stem(two)) or (two.unit and not one.unit):
        return True
    if _MENTIONS_ELEVATION.search(one.key) and not _MENTIONS_ELEVATION.search(two.key):
        return False
    sizes = []
    for name, each in ((one, table.peek(first)), (two, values)):
        each = each[np.isfinite(each) & ~_cells.is_missing_code(each)]
        sizes.append(each.std() * _LENGTHS.get(name.unit, 1) if each.size > _LEAST_SAMPLES else 0)
    return bool(max(sizes) > _LIKE_SIZE * min(sizes) > 0)


def choose(table: Table, gauges: list[int]) -> tuple[list[int], bool]:
    """Return the like gauges of which the first is the elevation, and whether that is a guess."""
    if named := _named(table, gauges):
        return named, False
    labels = table.labels
    if any(found.name in ("hs", "tp") for found in filter(None, map(recognise, table.keys))):
        raise sea_state(f"{table.name} holds sea-state parameters, not the elevation")
    options = [
        i
        for i in gauges
        if labels[i].unit in ("", *_LENGTHS)
        and not (_HORIZONTAL.fullmatch(labels[i].key) or recognise(labels[i].key))
    ]
    if not options:
        raise NoDataError(
            f"{table.name} has no column that looks like an elevation, only "
            f"{table.listing(range(len(labels)))}",
            advice="name it with {column}",
        )
    # Columns with no waves in them give way to one that is named as a wave gauge.
    probe = next((n for n, i in enumerate(options) if _GAUGE.fullmatch(_stem(labels[i]))), 0)
    if all(lack_of_waves(table.peek(i)) for i in options[:probe]):
        options = options[probe:]
    rivals = [i for i in options[1:] if _is_rival(table, options[0], i)]
    # A first column without waves is refused later, with a clearer message.
    if rivals and not lack_of_waves(table.peek(options[0])):
        raise _refusal(table, [options[0], *rivals])
    return options, len(labels) > 1


def sea_state(cause: str) -> NoDataError:
    return NoDataError(
        cause, advice="read it with {read_seastate!s}, or name the elevation with {column}"
    )
