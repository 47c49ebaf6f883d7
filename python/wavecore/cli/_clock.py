"""Placing time-stamped lines on a processor's clock, when some stamps are wrong."""

import math
import time
from enum import Enum, auto

from wavecore._savable import State

LEAP = 60.0
"""Seconds. A stamp this far from the clock is believed only if the next one agrees with it."""
LIVE_SECONDS = 20.0
"""Old stamps that arrive at their own pace for this long come from a sensor, not from a replay."""


class Verdict(Enum):
    """What to do with a stamped line."""

    TAKE = auto()
    """It is the next sample, perhaps after a gap."""
    DOUBT = auto()
    """It is far from the clock, and no other line supports it yet."""
    REPEAT = auto()
    """Its time has been passed already."""
    RESET = auto()
    """It is the next sample, and the clock that said otherwise was wrong."""


class StampJudge:
    """Tells a true gap or a replay from a clock that has been led astray.

    Two stamps that agree make the clock leap ahead. If they were wrong, the true stamps that follow
    lie behind the clock, as those of a replay do. They differ in that they fall within the time
    that the leap passed over, or in that they keep arriving in real time.
    """

    def __init__(self, saved: State | None = None) -> None:
        # The seconds since 1970 that the last leap passed over. No line of that time was taken.
        self._passed: tuple[float, float] | None = None
        if saved and saved["passed"]:
            self._passed = (float(saved["passed"][0]), float(saved["passed"][1]))
        self._previous = math.nan
        # The stamp and the wall-clock time at which the present run of old stamps began.
        self._run_began: tuple[float, float] | None = None

    def state(self) -> State:
        """What must outlast a restart."""
        return {"passed": self._passed}

    def judge(self, stamp: float, expected: float, start: float, step: float) -> Verdict:
        """Judge `stamp` by a clock that began at `start` and expects `expected`, all in seconds."""
        agrees = 0 < stamp - self._previous < LEAP
        self._previous = stamp
        if not agrees or stamp >= expected - LEAP:
            self._run_began = None
        if stamp > expected + LEAP:
            if not agrees:
                return Verdict.DOUBT
            self._passed = (expected - step, stamp - 2 * step)
        # A gap need not be a whole number of samples, so a little less than a step means nothing.
        if stamp >= expected - 0.75 * step:
            return Verdict.TAKE
        if stamp >= expected - LEAP:
            return Verdict.REPEAT

        passed_over = self._passed is not None and self._passed[0] < stamp < self._passed[1]
        false_start = stamp < start and expected - start < LEAP
        if agrees and (passed_over or false_start or self._is_live(stamp)):
            self._passed = self._run_began = None
            return Verdict.RESET
        return Verdict.DOUBT if passed_over or false_start else Verdict.REPEAT

    def _is_live(self, stamp: float) -> bool:
        now = time.monotonic()
        first_stamp, first_seen = self._run_began = self._run_began or (stamp, now)
        stamped, waited = stamp - first_stamp, now - first_seen
        return stamped >= LIVE_SECONDS and waited >= 0.9 * stamped
