"""Lines from standard input, until it ends or the process is told to stop."""

import os
import re
import signal
from collections.abc import Iterator
from types import FrameType
from typing import Self

MAX_LINE = 4096


class _StopError(Exception):
    pass


class Lines:
    """Within ``with``, SIGTERM ends the iteration between lines, never inside the work on one."""

    def __init__(self) -> None:
        self._stopping = self._waiting = False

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
        rest = b""
        while True:
            self._waiting = True
            chunk = b"" if self._stopping else os.read(0, 65536)
            self._waiting = False
            *lines, rest = re.split(rb"[\r\n]", rest + (chunk or b"\n"))
            rest = rest[: MAX_LINE + 1]
            for line in lines:
                if self._stopping:
                    return
                yield line.decode(errors="replace") if len(line) <= MAX_LINE else "?"
            if not chunk:
                return
