"""The --state file of a command that carries on from one call to the next."""

import errno
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wavecore.cli._output import require_writable
from wavecore.errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def warn(message: str) -> None:
    """Write a warning at once. A standard error on a full disk must not end the run."""
    with suppress(OSError):
        print(f"warning: {message}", file=sys.stderr, flush=True)


@contextmanager
def holding_state(path: Path | None) -> Iterator[None]:
    """Check that `path` can be written, and keep other processes from it until the block ends.

    The lock is the operating system's, on a hidden file beside the state, so it ends with the
    process however that ends. With None there is no state, and nothing is done.
    """
    if path is None:
        yield
        return
    from filelock import FileLock, Timeout

    require_writable("--state", path)
    target = path.resolve()
    lock = FileLock(target.with_name(f".{target.name}.lock"), blocking=False)
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        # Each save makes a new file in the folder, so that must be writable too.
        tempfile.TemporaryFile(dir=target.parent).close()
        lock.acquire()
    except Timeout:
        raise InputError(
            f"--state {path} is in use by another process: stop that one, or name another file"
        ) from None
    except OSError as error:
        if error.errno not in DISK_FULL:
            raise InputError(f"--state {path} cannot be written: {error.strerror}") from error
        warn(f"--state {path} cannot be locked: {error.strerror}")
    try:
        yield
    finally:
        lock.release()
