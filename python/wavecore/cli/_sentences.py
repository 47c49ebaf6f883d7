"""Timing the live sentences of a motion sensor, which state their time only now and then."""

from statistics import median

from wavecore.errors import InputError
from wavecore.io._motion import Reading

RATE_TOLERANCE = 0.25
"""The share by which the samples between two times may differ from what the stated rate gives."""
CHECKED_INTERVALS = 5
"""The rate is checked once, after this many intervals, so that a later fault ends no stream."""


class SentenceClock:
    """Gives each sample a time, by counting from the latest that a ZDA sentence gave."""

    def __init__(self) -> None:
        self._time: float | None = None
        self._count = 0
        self._rates: list[float] = []

    def timed(self, reading: Reading, sample_rate: float) -> Reading:
        self._count += 1
        if reading.time is None:
            time = None if self._time is None else self._time + self._count / sample_rate
            return reading._replace(time=time)
        if self._time is not None and reading.time > self._time:
            self._check_rate(self._count / (reading.time - self._time), sample_rate)
        self._time, self._count = reading.time, 0
        return reading

    def _check_rate(self, seen: float, stated: float) -> None:
        if len(self._rates) == CHECKED_INTERVALS:
            return
        self._rates.append(seen)
        rate = median(self._rates)
        if len(self._rates) == CHECKED_INTERVALS and abs(rate / stated - 1) > RATE_TOLERANCE:
            raise InputError(
                f"is {stated:g} Hz, but the sentences' own times give {rate:.3g} Hz",
                subject="sample_rate",
            )
