"""The inputs of the pretrained network, from hourly series of one buoy.

No input tells the site, the season, the hemisphere or north. Heights enter as ratios, directions
as angles between two of them, and what is particular to a site as running statistics of its last
30 days.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats
from wavecore.seastate._arithmetic import FLOOR
from wavecore.seastate._windows import Rows, forward_fill

OPTIONAL = ("tp", "tz", "direction", "wind_speed", "wind_direction", "pressure")
"""The variables that the network reads besides the wave height, if the buoy has them."""

DAY, WEEK, MONTH = 24, 168, 720
MEMORY = MONTH + 80
"""No input reads further back than this many hours before the latest wave height."""
OLDEST = 240
"""A wave height older than this many hours counts as this old."""

_HEIGHT_LAGS = (*range(1, 13), 14, 16, 18, 20, 22, 23, 24, 25, 27, 30, 36, 42, 48, 60, 72)
_OTHER_LAGS = (1, 2, 3, 6, 12, 24)
_CYCLES = (24, 12, 12.4206012, 6.2103006)
"""The periods in hours of the day and its first harmonic, and of the tides M2 and M4."""
_STALE_HOURS = 3
_FULLY_DEVELOPED = 0.025
"""A steady wind of U m/s raises a sea of at most about this many times U² metres."""

Series = NDArray[Any]
"""Real or complex values, one for each hour, with NaN in the gaps."""


@dataclass(frozen=True)
class Block:
    """Some inputs, and the optional variables without which they are NaN."""

    needs: tuple[str, ...]
    values: Floats
    """Shape (origins, inputs)."""


def _sums(series: Series, rows: Rows, hours: int) -> tuple[Series, Series]:
    """Sum and count the known values of the `hours` up to each row."""
    if len(rows) == 1:  # A scheduled forecast has one origin, and needs no running sums.
        window = series[max(int(rows[0]) + 1 - hours, 0) : int(rows[0]) + 1]
        known = window[~np.isnan(window)]
        return known.sum(keepdims=True), np.array([len(known)])
    has_value, first = ~np.isnan(series), np.maximum(rows + 1 - hours, 0)
    totals, counts = (np.r_[0, np.cumsum(e)] for e in (np.where(has_value, series, 0), has_value))
    return totals[rows + 1] - totals[first], counts[rows + 1] - counts[first]


def _mean(series: Series, rows: Rows, hours: int) -> Series:
    """Average the known values of the `hours` up to each row. With none, the mean is NaN."""
    total, count = _sums(series, rows, hours)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def _covariance(first: Series, second: Series, rows: Rows, hours: int = MONTH) -> Series:
    """Estimate a covariance up to each row, shrunk towards zero while there is little data."""
    gaps = 0 * (first + second).real
    products, count = _sums(first * second, rows, hours)
    firsts, seconds = (_sums(each + gaps, rows, hours)[0] for each in (first, second))
    about_means = products - firsts * seconds / np.maximum(count, 1)
    return np.where(count > 0, about_means / (count + DAY), np.nan)


def _share(series: Series, rows: Rows, hours: int) -> Floats:
    """Return the share of the `hours` up to each row that have a value."""
    return np.asarray(_sums(series, rows, hours)[1] / hours)


def _deviation(series: Floats, rows: Rows, hours: int) -> Floats:
    return np.asarray(np.sqrt(np.maximum(_covariance(series, series, rows, hours), 0)))


def _delayed(series: Series, hours: int) -> Series:
    return np.concatenate([np.full(hours, np.nan), series])[: len(series)]


def _earlier(series: Series, rows: Rows, lags: Sequence[int]) -> Series:
    """Gather the values `lags` before each row. The first value stands for those before it."""
    return np.asarray(series[np.maximum(rows[:, None] - np.array(lags), 0)])


def _changes(series: Floats, rows: Rows, lags: Sequence[int] = _OTHER_LAGS) -> Floats:
    return np.asarray(_earlier(series, rows, lags) - series[rows, None])


@lru_cache(maxsize=len(_CYCLES))
def _phases(period: float, hours: int) -> Series:
    return np.asarray(np.exp(2j * np.pi / period * np.arange(hours)))


def _cycles(
    changes: Floats, last: Rows, rows: Rows, periods: Sequence[float], hours: int
) -> Iterator[Floats]:
    """Demodulate `changes` up to `last`, and yield each cycle's two components at the origin."""
    for period in periods:
        phase = _phases(period, len(changes))
        cycle = _covariance(changes, phase.conj(), last, hours) * phase[rows]
        yield from (cycle.real, cycle.imag)


def _height_inputs(height: Floats, last: Rows, rows: Rows) -> Iterator[Floats]:
    """Yield the inputs that need only `height`, the logarithm of Hs."""
    known = np.flatnonzero(~np.isnan(height))
    # A line across a gap is read only from the known value at its end or later, so it is causal.
    filled, gaps = np.interp(np.arange(len(height)), known, height[known]), 0 * height
    age = np.minimum(rows - last, OLDEST)
    yield from (np.log1p(age), np.minimum(age, 6), _changes(filled, last, _HEIGHT_LAGS))
    yield from (_mean(height, last, hours) - height[last] for hours in (DAY, 72, WEEK, 336, MONTH))
    yield from (_deviation(height, last, hours) for hours in (WEEK, MONTH))
    yield from (1 - _share(height, last, hours) for hours in (6, DAY))
    yield np.log(_share(height, last, MONTH))
    hourly, half_daily = (filled - _delayed(filled, hours) + gaps for hours in (1, 12))
    noise = hourly - _delayed(filled - _delayed(filled, 1), 1)
    for changes, usual, spans in (
        (hourly, 0.05, (6, DAY, WEEK, MONTH)),
        (noise, 0.07, (DAY, MONTH)),
        (half_daily, 0.2, (DAY, WEEK, MONTH)),
    ):
        yield from (np.log(0.1 + _mean(np.abs(changes), last, hours) / usual) for hours in spans)
    yield from _cycles(hourly, last, rows, _CYCLES, MONTH)
    yield from _cycles(hourly, last, rows, _CYCLES[:3], WEEK)


def _period_inputs(period: Floats, usual: float, height: Floats, last: Rows) -> Iterator[Floats]:
    """Yield the inputs from a wave period, which is near `usual` seconds in most seas."""
    period = np.log(np.maximum(period, FLOOR) / usual)
    steepness = height - 2 * period
    yield from (period[last], _changes(period, last), period[last] - _mean(period, last, MONTH))
    yield from (steepness[last], steepness[last] - _mean(steepness, last, MONTH))


def _speed_inputs(speed: Floats, height: Floats, last: Rows, rows: Rows) -> Iterator[Floats]:
    developed = np.log(_FULLY_DEVELOPED * speed**2 + 0.1)
    yield from (speed[rows] - 7, _changes(speed, rows), speed[rows] - _mean(speed, rows, MONTH))
    yield from (_mean(developed, rows, hours) - height[last] for hours in (1, 3, 6, 12, DAY))
    yield _mean(developed - height, last, MONTH)
    yield _covariance(_delayed(developed, 3), height, last)
    yield _covariance(_delayed(developed - height, 3), height - _delayed(height, 3), last)
    yield from _cycles(speed - _delayed(speed, 1), rows, rows, _CYCLES[:1], MONTH)


def _wind_inputs(
    speed: Floats, heading: Series, height: Floats, last: Rows, rows: Rows
) -> Iterator[Floats]:
    """Yield the inputs from the wind as a vector. `heading` is its direction as a unit number."""
    wind, turn = speed * heading, heading[rows].conj()
    earlier = _earlier(wind, rows, _OTHER_LAGS) * turn[:, None] - speed[rows, None]
    # Veering in one hemisphere is backing in the other, so only the size of a turn is kept.
    yield from (earlier.real, np.abs(earlier.imag))
    prevailing = _mean(wind, rows, MONTH)
    yield from ((prevailing * turn).real, np.abs(prevailing))
    # Winds that were followed by high or rising seas blow over a long fetch.
    for response in (height, height - _delayed(height, 6)):
        fetch = _covariance(_delayed(wind, 4), response, last).conj()
        yield from (np.abs(fetch), (fetch * heading[rows]).real)
        yield (fetch * (wind[rows] - prevailing)).real
        yield (fetch[:, None] * (wind[rows, None] - _earlier(wind, rows, (3, 6, 12)))).real


def blocks(hourly: Mapping[str, Floats], last: Rows, rows: Rows) -> list[Block]:
    """Compute the inputs at each of `rows`, whose latest wave height is that in the row `last`.

    `hourly` holds "hs" and any of `OPTIONAL`. The waves are read up to `last`, and the weather up
    to the origin.
    """
    height = np.log(np.maximum(hourly["hs"], FLOOR))
    absent = np.full(len(height), np.nan)
    given = {name: forward_fill(hourly.get(name, absent), _STALE_HOURS) for name in OPTIONAL}
    speed, pressure = given["wind_speed"], given["pressure"]
    waves, wind = (np.exp(1j * np.radians(given[name])) for name in ("direction", "wind_direction"))
    latest, prevailing = waves[last].conj(), _mean(waves, last, MONTH)
    turns = 1 - (_earlier(waves, last, (3, 12, 24)) * latest[:, None]).real
    inputs = {
        (): _height_inputs(height, last, rows),
        ("tp",): _period_inputs(given["tp"], 8, height, last),
        ("tz",): _period_inputs(given["tz"], 5.5, height, last),
        ("direction",): [turns, np.abs(prevailing), (prevailing * latest).real],
        ("wind_speed",): _speed_inputs(speed, height, last, rows),
        ("wind_speed", "wind_direction"): _wind_inputs(speed, wind, height, last, rows),
        ("direction", "wind_direction"): [(wind[rows] * latest).real],
        ("pressure",): [
            _changes(pressure, rows),
            pressure[rows] - _mean(pressure, rows, MONTH),
            _deviation(pressure, rows, MONTH),
        ],
    }
    result = []
    for needs, columns in inputs.items():
        # This is 1 where the variables are present, and NaN elsewhere. It is an input too.
        present = np.ones(len(rows))
        for name in needs:
            present += 0 * given[name][last if name in ("tp", "tz", "direction") else rows]
        result.append(Block(needs, present[:, None] * np.column_stack([present, *columns])))
    return result
