"""Values that differ from the one before them by more than the sea can change in the time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from wavecore._checks import Floats

Mask = NDArray[np.bool_]
JumpTest = Callable[[Floats, Floats, Floats], Mask]
"""``test(before, after, hours)`` tells which changes over that many hours are implausible."""

RISE = 1.6
"""A rise may be this many times as fast as a fall. To ignore a real one is the worse mistake."""
LONGEST_HOURS = 24
"""After this long, any value is accepted."""
_FEW, _ERRATIC_SHARE = 20, 0.05
"""A series that has jumped this often, beyond a few times, is no sea that the tests describe."""


def height_jump(before: Floats, after: Floats, hours: Floats) -> Mask:
    """Test changes of a wave height in metres.

    In an hour, a sea of 6 m may fall by a factor of 1.8 and one of 1.5 m by a factor of 2, and the
    logarithm of that factor grows with the root of the time. Buoys exceed this about once in
    100,000 hours. Small changes in metres are always accepted.
    """
    ratio = np.log(after / before)
    fall = (0.45 + 0.3 / np.sqrt(before)) * np.sqrt(np.maximum(hours, 1))
    fell = (ratio < -fall) & (before - after > 0.4)
    return np.asarray(fell | ((ratio > RISE * fall) & (after - before > 2)))


def _step_of(most: float) -> JumpTest:
    """Make a test for a change of more than `most` in an hour, growing with the root of time."""
    return lambda before, after, hours: (
        np.abs(after - before) > most * np.sqrt(np.maximum(hours, 1))
    )


def _ratio_of(most: float) -> JumpTest:
    step = _step_of(np.log(most))
    return lambda before, after, hours: step(np.log(before), np.log(after), hours)


JUMP_TESTS: dict[str, JumpTest] = {
    "hs": height_jump,
    "tz": _ratio_of(3),
    "wind_speed": _step_of(25),
    "pressure": _step_of(25),
}
"""The test for each variable that has one. A peak period can jump between two systems of waves."""


def jumps(series: Floats, step_hours: float, test: JumpTest) -> Mask:
    """Mark each value that jumps away from the last accepted one. No mark depends on later values.

    Only a value that agrees with the one before it can be jumped from. Otherwise a wrong first
    value would have the right ones after it refused.
    """
    rows = np.flatnonzero(~np.isnan(series))
    values, hours = series[rows], rows * step_hours
    marks = np.zeros(len(series), bool)
    gaps = np.diff(hours)
    suspect = test(values[:-1], values[1:], gaps)
    settled = np.r_[False, ~suspect & (gaps <= LONGEST_HOURS)]
    erratic = np.cumsum(suspect) > _FEW + _ERRATIC_SHARE * np.arange(len(suspect))
    resume = 0
    for start in np.flatnonzero(suspect & ~erratic).tolist():
        if start >= resume and settled[start]:
            later = slice(start + 1, np.searchsorted(hours, hours[start] + LONGEST_HOURS, "right"))
            refused = test(values[start], values[later], hours[later] - hours[start])
            count = int(np.count_nonzero(np.logical_and.accumulate(refused)))
            marks[rows[later][:count]] = True
            resume = start + 1 + count
            settled[resume : resume + 1] = count < len(refused)
    return marks
