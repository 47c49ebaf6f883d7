"""Keeping the libraries that use OpenMP from hanging in a forked process.

GNU OpenMP's pool of threads does not survive `fork`. A child that asks for more than one thread
waits for ever on threads that it does not have.
"""

import os
import sys

_USERS = ("torch", "xgboost", "sklearn")
_pool_may_be_lost = False


def usable_threads(wanted: int) -> int:
    """`wanted`, or 1 in a process that was forked after such a library had been loaded."""
    return 1 if _pool_may_be_lost else wanted


def _after_fork() -> None:
    global _pool_may_be_lost
    _pool_may_be_lost = any(name in sys.modules for name in _USERS)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
