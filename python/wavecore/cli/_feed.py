"""Feeding a processor from lines of text, without letting its clock slip."""

import math
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from wavecore._savable import State
from wavecore._time import utc
from wavecore.cli import _columns
from wavecore.cli._clock import LEAP, StampJudge, Verdict
from wavecore.cli._lines import FORMATS, Reading, recognise
from wavecore.cli._sentences import SentenceClock
from wavecore.cli._state import warn
from wavecore.errors import InputError
from wavecore.io.formats import motion_sentences
from wavecore.io.formats.datawell import HxvStream
from wavecore.waves.processor import Processor

PATIENCE = 100
"""The number of unusable lines after which the feed says so."""
TIME_WAIT = 5.0
"""Seconds of sentences that are passed over after a restart, while none has stated the time."""
FIRST_DATE = 1e9
"""Seconds since 1970, in 2001. A smaller stamp counts from some other moment, such as a boot."""


class Feed:
    """Turns lines into samples. The first good line settles whatever was left open.

    Lost lines become gaps where the format has a clock or a counter. Elsewhere only "nan" or the
    format's own flag marks a missing sample, and a line that cannot be read is no sample. A motion
    sensor's garbled sentence is a missing sample, if enough is left to show that it was one.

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
        self._sensors = processor.sensors if processor else options.get("sensors", {})
        self._channels = processor.channels if processor else options.get("channels", ())
        self._hxv = HxvStream()
        named = next((name for name in motion_sentences.NAMES if name == format), None)
        self._sentences, self._sentence_clock = motion_sentences.Sentences(named), SentenceClock()
        # The number of valid NMEA sentences of other kinds that came before the first sample.
        self._other_sentences = 0
        self._refusal = (
            "they are not numbers, nor samples in Datawell, Spotter, Seapath or TSS1 form"
        )
        self._counter: int | None = None
        self._repeats_running = 0
        saved = processor._stream_state if processor else {}
        self._judge = StampJudge(saved.get("clock"))
        self._stamped = bool(saved.get("stamped"))
        self._sampled_at: float | None = saved.get("sampled_at")
        # For lines at any spacing: the stamp of the first sample, and that of the latest.
        self._zero: float | None = saved.get("zero")
        self._latest: float | None = saved.get("latest")
        # A logger that runs on through a restart does not send its header again.
        self._header_line: str | None = saved.get("header")
        self._header = self._columns_of(self._header_line) if self._header_line else None
        self._is_header_new = False
        self._untimed = 0  # samples that waited for a time after a restart

    def state(self) -> State:
        """What a restart needs beside the processor. `sampled_at` is in seconds since 1970."""
        return {
            "sampled_at": self._sampled_at,
            "stamped": self._stamped,
            "clock": self._judge.state(),
            "zero": self._zero,
            "latest": self._latest,
            "header": self._header_line,
        }

    def _columns_of(self, line: str) -> _columns.Columns | None:
        return _columns.of_header(line, self._channels, self._sensors)

    def take(self, line: str) -> bool:
        """Returns whether the line gave a sample. Blank lines and comments are passed over."""
        line = line.strip(" \t\0\ufeff")
        if not line or line.startswith("#"):
            return False
        if not self._started and (named := self._columns_of(line)):
            self._header, self._header_line, self._is_header_new = named, line, True
            self.bad_lines += not self._sensors  # Without a layout, it counts as a skipped line.
            return False
        format = self.format or self._recognise(line)
        if (reading := self._parse(line, format)) is None:
            return False
        self.format = format
        live = self.processor or self._create(reading)
        if format in motion_sentences.NAMES:
            reading = self._sentence_clock.timed(reading, live.sample_rate)
            if reading.time is not None and live.start is None:
                first = datetime.fromtimestamp(reading.time - live.samples / live.sample_rate, UTC)
                live._clock = live._clock._replace(start=utc("start", first))
            if reading.time is None and self._waits_for_time(live):
                return False
        if (sample := self._sample(live, reading.values)) is None:
            return self._skip()
        self.processor = live
        if format == "stamped":
            assert reading.time is not None
            if (seconds := self._seconds_of(live, reading.time)) is None:
                return False
            live.push([sample], times=seconds)
        else:
            if (missing := self._missing(live, reading)) is None:
                return False
            if missing:
                live.skip(missing)
            live.push([sample])
        self._started, self._repeats_running, self._sampled_at = True, 0, time.time()
        return True

    def _waits_for_time(self, live: Processor) -> bool:
        """Whether to pass over a sentence with no time, since the gap of a restart is not known."""
        if self._started or not self._stamped:
            return False
        self._untimed += 1
        if self._untimed <= TIME_WAIT * live.sample_rate:
            return True
        warn("the sentences no longer state the time, so the restart counts as a minute's gap")
        live.skip(round(LEAP * live.sample_rate))
        self._stamped = False
        return False

    def _sample(self, live: Processor, values: Sequence[float]) -> Sequence[float] | None:
        """The values that the processor takes, or None if the line has too few or too many."""
        width, channels = len(live._names), FORMATS[self.format or "plain"].channels
        if channels and self._sensors:
            return _columns.of_instrument(str(self.format), channels, self._sensors).pick(values)
        if channels and len(values) >= width:
            return values[:width]
        if self._header:
            cells = self._header.cells - (self.format == "stamped")
            if self._is_header_new and not self._started and len(values) == width != cells:
                self._header = self._header_line = None  # It was a title that names a signal.
            else:
                width = cells
        if len(values) == width:
            return self._header.pick(values) if self._header else values
        order = "the elevation first, with a decimal point, and name the rest with --channels"
        if self._sensors:
            order = "one for each sensor in the layout's order, or begin with a header"
        if self._header:
            order = f"those of the header {self._header_line!r}, or begin with another"
        self._refusal = (
            f"lines hold {len(values)} value(s), but a sample is {width}: give {order}. For lines "
            "that begin with a time, give --format stamped"
        )
        return None

    def _parse(self, line: str, format: str | None) -> Reading | None:
        """The sample of a line, or None if it has none. A bad line is counted."""
        is_sentence = format in motion_sentences.NAMES or (format is None and "$" in line)
        parse = self._hxv if format == "hxv" else FORMATS[format or "plain"].parse
        try:
            reading = self._sentences(line) if is_sentence else parse(line)
        except InputError:
            raise
        except (ValueError, OverflowError):
            self._skip()
            return self._sentences.lost_sample(line) if is_sentence and self._started else None
        if reading is None and not self._started:
            self._other_sentences += 1
            if self._other_sentences >= PATIENCE:
                self.require_a_sample()
        return reading

    def _skip(self) -> bool:
        self.bad_lines += 1
        if self.bad_lines >= PATIENCE:
            self.require_a_sample()
        return False

    def require_a_sample(self) -> None:
        """Raise if every line so far was bad: that is a mistake in the set-up, not noise."""
        unused = self.bad_lines + self._other_sentences
        if unused and not (self._started or self.repeated_lines):
            raise InputError(f"none of {unused} lines could be used: {self._refusal}")

    def _recognise(self, line: str) -> str | None:
        format = recognise(line)
        rate = self.processor.sample_rate if self.processor else self._options.get("sample_rate")
        if format is not None and self._header and self._header.is_stamped:
            return "stamped"
        if format is None or FORMATS[format].sample_rate is None:
            return format
        # A buoy's line is numbers too, so the rate and the sensors must also be that buoy's.
        signals = _columns.signals_of_instrument(FORMATS[format].channels)
        fits = rate in (None, FORMATS[format].sample_rate) and set(self._sensors) <= set(signals)
        return format if fits and not (self._header and self._sensors) else "plain"

    def _create(self, first: Reading) -> Processor:
        known = FORMATS[self.format or "plain"]
        options: dict[str, Any] = {"sample_rate": known.sample_rate, "channels": known.channels}
        options |= self._options | ({"channels": ()} if self._sensors else {})
        if options["sample_rate"] is None:
            raise InputError("these lines do not state their rate: give --sample-rate")
        if known.channels and tuple(options["channels"]) not in ((), known.channels):
            names = " and ".join(known.channels)
            raise InputError(f"the channels of {self.format} lines are {names}, or none")
        if first.time is not None and (self.format != "stamped" or first.time >= FIRST_DATE):
            options["start"] = datetime.fromtimestamp(first.time, UTC)
        return Processor(**options)

    def _missing(self, live: Processor, reading: Reading) -> int | None:
        """The samples lost before this one; None if it must be dropped."""
        if reading.time is not None and live.start is not None:
            return self._missing_by_stamp(live, reading.time, live.start.timestamp())
        if reading.counter is None:
            return 0
        lost = 0
        if self._counter is not None:
            lost = (reading.counter - self._counter - live.samples + 1) % 256 - 1
        self._counter = reading.counter - live.samples - lost
        if lost < 0:
            self.repeated_lines += 1
            return None
        return lost

    def _missing_by_stamp(self, live: Processor, stamp: float, start: float) -> int | None:
        step = 1 / live.sample_rate
        expected = start + live.samples * step
        verdict = self._verdict(stamp, expected, start, step)
        if verdict is Verdict.RESET:
            # How this sample joins the last is unknown, so a gap is put between them.
            gap = round(LEAP / step)
            live._move_start(stamp - expected - gap * step)
            return gap
        late = (stamp - expected) / step
        return None if verdict is not Verdict.TAKE else round(late) if late > 0.75 else 0

    def _seconds_of(self, live: Processor, stamp: float) -> float | None:
        """The time of a line at any spacing, from the first sample; None if it must be dropped."""
        is_dated = live.start is not None and stamp >= FIRST_DATE
        if self._zero is None or self._latest is None:
            self._zero = stamp - live.samples / live.sample_rate
            if live.samples and live.start is not None and is_dated:
                self._zero = live.start.timestamp()
            self._stamped = True
        else:
            expected = math.nextafter(self._latest, math.inf)
            verdict = self._verdict(stamp, expected, self._zero, 0)
            if verdict is Verdict.RESET:
                self._zero += stamp - expected - LEAP
                if is_dated:
                    live._move_start(stamp - expected - LEAP)
            elif verdict is not Verdict.TAKE:
                return None
        self._latest = stamp
        return stamp - self._zero

    def _verdict(self, stamp: float, expected: float, start: float, step: float) -> Verdict:
        """Judge a stamp, count a line that is dropped, and say what happens to the clock."""
        self._stamped = True
        verdict = self._judge.judge(stamp, expected, start, step)
        if verdict is Verdict.DOUBT:
            self.bad_lines += 1
        elif verdict is Verdict.REPEAT:
            self.repeated_lines += 1
            self._repeats_running += 1
            if self._repeats_running == PATIENCE:
                warn(f"passing over lines from {_text(stamp)}: the clock is at {_text(expected)}")
        elif verdict is Verdict.RESET:
            warn(f"the clock was wrong: it goes back from {_text(expected)} to {_text(stamp)}")
        elif stamp > expected + LEAP:
            warn(f"the clock leaps from {_text(expected)} to {_text(stamp)}")
        return verdict


def _text(stamp: float) -> str:
    if stamp < FIRST_DATE:
        return f"{stamp:,.0f} s"
    return datetime.fromtimestamp(stamp, UTC).isoformat(timespec="seconds")
