"""The choice of vector instructions. The widest set that the CPU has is used by default."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from wavecore import _checks, _core

__all__ = ["active", "available", "use"]


def available() -> tuple[str, ...]:
    """The instruction sets that this CPU can run, widest first.

    Examples
    --------
    >>> "scalar" in available()
    True
    """
    return tuple(_core.instruction_sets())


def active() -> str:
    """The instruction set in use.

    The environment variable ``WAVECORE_SIMD`` chooses the one that a process starts with.

    Examples
    --------
    >>> active() in available()
    True
    """
    return _core.instruction_set()


@contextmanager
def use(name: str) -> Iterator[None]:
    """Switch the whole process to another instruction set within a ``with`` block.

    Examples
    --------
    >>> with use("scalar"):
    ...     active()
    'scalar'
    """
    before = active()
    _core.use_instruction_set(_checks.choice("the instruction set", name, available()))
    try:
        yield
    finally:
        _core.use_instruction_set(before)


if (os.environ.get("WAVECORE_SIMD") or active()) not in available():
    warnings.warn(
        f"WAVECORE_SIMD={os.environ['WAVECORE_SIMD']} is not among this CPU's instruction sets "
        f"({', '.join(available())}), so wavecore uses {active()}",
        stacklevel=2,
    )
