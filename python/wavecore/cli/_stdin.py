"""Lines from standard input, until it ends or the process is told to stop."""

import os
import re
import signal
import stat
import time
from collections.abc import Iterator
from types import FrameType
from typing import Self

from wavecore.cli._pace import Pace

MAX_LINE = 4096
CHUNK = 65536
WAIT = 0.002
"""Seconds. A read that takes this long found the input empty, and waited for it."""


class _StopError(Exception):
    pass


class Lines:
    """Within ``with``, SIGTERM ends the iteration between lines, never inside the work on one."""

    def __init__(self) -> None:
        self._stopping = self._waiting = False
        self.pace = Pace()
        self.arrived_after = time.monotonic()
        """The earliest time at which the current line can have arrived."""
        self.more_are_waiting = False
        """Whether a live input has already sent lines after the current one."""
        self.is_live = not stat.S_ISREG(os.fstat(0).st_mode)
        """A file cannot be fallen behind, whatever the time that its lines take."""

    def __enter__(self) -> Self:
        self._before = signal.signal(signal.SIGTERM, self._stop)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        signal.signal(signal.SIGTERM, self._before)
        return kind is _StopError

    def _stop(self, _number: int, _frame: FrameType | None) -> None:
        self._stopping = True
        if self._waiting:
            raise _StopError

    def print(self, text: str) -> None:
        """Write a flushed line. A reader that has stalled does not keep the process alive."""
        self._waiting = True
        try:
            data = f"{text}\n".encode()
            while data:
                data = data[os.write(1, data) :]
        finally:
            self._waiting = False

    def __iter__(self) -> Iterator[str]:
        """A bare CR ends a line too. An overlong one is cut, and marked so that it cannot parse."""
        rest, emptied = b"", time.monotonic()
        while True:
            self._waiting = True
            asked = time.monotonic()
            chunk = b"" if self._stopping else os.read(0, CHUNK)
            self._waiting = False
            self.arrived_after, answered = emptied, time.monotonic()
            if answered - asked > WAIT:
                self.pace.caught_up()
            if len(chunk) < CHUNK:
                emptied = answered
            *lines, rest = re.split(rb"[\r\n]", rest + (chunk or b"\n"))
            rest = rest[: MAX_LINE + 1]
            for number, line in enumerate(lines, 1):
                self.more_are_waiting = self.is_live and number < len(lines)
                if self._stopping:
                    return
                yield line.decode(errors="replace") if len(line) <= MAX_LINE else "?"
            if not chunk:
                return
