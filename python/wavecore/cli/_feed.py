"""Feeding a processor from lines of text, without letting its clock slip."""

import math
from datetime import UTC, datetime
from typing import Any

from wavecore.cli._lines import FORMATS, Reading, recognise
from wavecore.errors import InputError
from wavecore.waves.processor import Processor

PATIENCE = 100
DOUBTFUL_LEAP = 60.0
"""Seconds. A time stamp this far off is believed only if the next line agrees with it."""


class Feed:
    """Turns lines into samples. The first good line settles whatever was left open.

    Lost lines become gaps where the format has a clock or a counter. Elsewhere only "nan" or the
    format's own flag marks a missing sample, and a line that cannot be read is no sample.

    Parameters
    ----------
    format : str, optional
        One of `FORMATS`. The default is recognised; with a sample rate that no buoy has, "plain".
    options : dict
        For `Processor`, if there is no `processor` to go on with.
    """

    def __init__(
        self, format: str | None, options: dict[str, Any], processor: Processor | None = None
    ) -> None:
        self.format, self.processor, self._options = format, processor, options
        self.bad_lines = 0
        self.repeated_lines = 0
        self._started = False
        self._refusal = "they are not numbers, nor Datawell or Spotter lines"
        self._counter: int | None = None
        self._doubted = math.nan

    def take(self, line: str) -> bool:
        """Returns whether the line gave a sample. Blank lines and comments are passed over."""
        line = line.strip(" \t\0\ufeff")
        if not line or line.startswith("#"):
            return False
        format = self.format or self._recognise(line)
        try:
            reading = FORMATS[format or "plain"].parse(line)
        except (ValueError, OverflowError):
            return self._skip()
        self.format = format
        live = self.processor or self._create(reading)
        width = 1 + len(live.channels)
        if len(reading.values) < width or (format == "plain" and len(reading.values) > width):
            self._refusal = (
                f"lines hold {len(reading.values)} value(s), but a sample is {width}: give the "
                "elevation first, with a decimal point and no time, and name the rest with "
                "--channels"
            )
            return self._skip()
        self.processor = live
        missing = self._missing(live, reading)
        if missing is None:
            return False
        if missing:
            live.skip(missing)
        live.push([reading.values[:width]])
        self._started = True
        return True

    def _skip(self) -> bool:
        self.bad_lines += 1
        if self.bad_lines >= PATIENCE:
            self.require_a_sample()
        return False

    def require_a_sample(self) -> None:
        """Raise if every line so far was bad: that is a mistake in the set-up, not noise."""
        if self.bad_lines and not (self._started or self.repeated_lines):
            raise InputError(f"none of {self.bad_lines} lines could be used: {self._refusal}")

    def _recognise(self, line: str) -> str | None:
        format = recognise(line)
        rate = self.processor.sample_rate if self.processor else self._options.get("sample_rate")
        return format if format is None or rate in (None, FORMATS[format].sample_rate) else "plain"

    def _create(self, first: Reading) -> Processor:
        known = FORMATS[self.format or "plain"]
        options: dict[str, Any] = {"sample_rate": known.sample_rate, "channels": known.channels}
        options |= self._options
        if options["sample_rate"] is None:
            raise InputError("plain numbers do not state their rate: give --sample-rate")
        if known.channels and tuple(options["channels"]) not in ((), known.channels):
            raise InputError(f"the channels of {self.format} lines are east and north, or none")
        if first.time is not None:
            options["start"] = datetime.fromtimestamp(first.time, UTC)
        return Processor(**options)

    def _missing(self, live: Processor, reading: Reading) -> int | None:
        """The samples lost before this one; None if it must be dropped."""
        late = 0.0
        if reading.time is not None and live.start is not None:
            late = (reading.time - live.start.timestamp()) * live.sample_rate - live.samples
            doubted, self._doubted = self._doubted, reading.time
            if (
                late > DOUBTFUL_LEAP * live.sample_rate
                and not 0 < reading.time - doubted < DOUBTFUL_LEAP
            ):
                self.bad_lines += 1
                return None
        elif reading.counter is not None:
            if self._counter is not None:
                late = (reading.counter - self._counter - live.samples + 1) % 256 - 1
            self._counter = reading.counter - live.samples - int(late)
        # A gap need not be a whole number of samples, so half a sample either way is no news.
        if late < -0.75:
            self.repeated_lines += 1
            return None
        return round(late) if late > 0.75 else 0
