"""Whether a live stream is being served as fast as it arrives."""

import time

TOLERATED_LAG = 0.5
"""Seconds. A shorter stall is caught up without skipping, so that a replay loses no forecast."""


class Pace:
    """Compares the wall clock with the seconds of samples taken since the input last ran dry.

    Samples that come in a burst, or from a replay, cause no lag as long as they are served faster
    than they were measured.
    """

    def __init__(self) -> None:
        self.lag = 0.0
        """Seconds for which the latest sample waited."""
        self.has_fallen_behind = False
        self._offset: float | None = None  # the wall clock less the samples' clock, with no lag

    def caught_up(self) -> None:
        """Note that the input had to be waited for, so that the next sample is fresh."""
        self._offset = None

    def update(self, sample_seconds: float, arrived_after: float) -> None:
        """Measure the lag of a sample that arrived no earlier than a `time.monotonic` reading."""
        now = time.monotonic()
        if self._offset is None:
            self._offset = now - sample_seconds
        self.lag = max(0.0, min(now - sample_seconds - self._offset, now - arrived_after))
        self.has_fallen_behind |= self.lag > TOLERATED_LAG

    @property
    def should_skip(self) -> bool:
        """Whether a forecast should give way to newer samples that are waiting."""
        return self.has_fallen_behind and self.lag > 0
