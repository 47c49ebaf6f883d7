"""Checks of arguments. Each returns the value in its working type, or raises `InputError`."""

import math
import operator
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wavecore import _core
from wavecore.errors import InputError

Floats = NDArray[np.float64]
T = TypeVar("T")

MAX_THREADS = 256
MAX_CELLS = 250_000_000
"""The most numbers that one result or working array may hold. They take 2 GB."""


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number from `least` to `most`."""
    try:
        if isinstance(value, str | bytes | bool):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"must be a number, not {value!r}", subject=name) from None
    if not math.isfinite(result):
        raise InputError(f"must be finite, not {result}", subject=name)
    if result < least:
        raise InputError(f"must be at least {least:g}, not {result:g}", subject=name)
    if result > most:
        raise InputError(f"must be at most {most:g}, not {result:g}", subject=name)
    return result


def positive(name: str, value: Any, most: float = math.inf) -> float:
    result = number(name, value, most=most)
    if result <= 0:
        raise InputError(f"must be above zero, not {result:g}", subject=name)
    return result


def share(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    result = number(name, value)
    if not 0 < result < 1:
        raise InputError(f"must lie between 0 and 1, as 0.9 does, not {result:g}", subject=name)
    return result


def integer(name: str, value: Any, least: int = 1, most: int = 2**63 - 1) -> int:
    try:
        if isinstance(value, bool):
            raise TypeError
        result = operator.index(value)
    except TypeError:
        raise InputError(f"must be a whole number, not {value!r}", subject=name) from None
    if result < least:
        raise InputError(f"must be at least {least:,}, not {result:,}", subject=name)
    if result > most:
        raise InputError(f"must be at most {most:,}, not {result:,}", subject=name)
    return result


def seed(value: Any) -> int:
    return integer("seed", value, least=0)


def threads(value: Any) -> int:
    return integer("threads", value, most=MAX_THREADS)


def choice(name: str, value: T, allowed: Collection[T]) -> T:
    if value not in tuple(allowed):
        raise InputError(
            f"must be one of {', '.join(map(repr, allowed))}, not {value!r}", subject=name
        )
    return value


def instance(name: str, value: Any, kind: type[T], source: str) -> T:
    """An instance of `kind`. `source` describes one, as in "the result of waves.backtest"."""
    if not isinstance(value, kind):
        raise InputError(f"must be {source}, not {type_name(value)}", subject=name)
    return value


def type_name(value: object) -> str:
    """The name of the value's class, for a message.

    One of wavecore's classes is named with its package, since several have an `Auto`.
    """
    root, _, rest = type(value).__module__.partition(".")
    package = rest.rpartition(".")[0].partition(".")[0] if root == "wavecore" else ""
    return f"{package}.{type(value).__name__}".lstrip(".")


def array(name: str, values: ArrayLike, dimensions: Collection[int] = (1,)) -> Floats:
    """Real numbers as float64, without a copy where possible. Masked values and NA become NaN."""
    try:
        result = np.asanyarray(values)
        if result.dtype.kind not in "fiubO":
            raise TypeError(f"it holds {result.dtype}")
        if result.dtype.kind == "O" and hasattr(values, "isna"):  # pandas may hold pd.NA
            result = np.where(values.isna(), np.nan, result)
        result = result.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"must be an array of real numbers ({error})", subject=name) from None
    if type(result) is not np.ndarray:
        result = np.asarray(np.ma.filled(result, np.nan))
    if result.ndim not in dimensions:
        wanted = " or ".join(map(str, dimensions))
        raise InputError(
            f"must have {wanted} dimension(s), but its shape is {result.shape}", subject=name
        )
    return result


def finite_array(name: str, values: ArrayLike, dimensions: Collection[int] = (1,)) -> Floats:
    """The result of `array`, which must not be empty or hold NaN or infinity."""
    result = array(name, values, dimensions)
    if result.size == 0:
        raise InputError(f"{name} is empty: its shape is {result.shape}")
    if not _core.all_finite(result):
        first = np.argwhere(~np.isfinite(result))[0]
        raise InputError(
            f"{name} must be finite, but {name}{first.tolist()} is {result[tuple(first)]}: "
            "remove or fill such values"
        )
    return result


def cells(what: str, count: int, way_out: str) -> None:
    """Refuse an array of more than `MAX_CELLS` numbers before it is made.

    The message calls the array `what`, and ends with the advice in `way_out`.
    """
    if count > MAX_CELLS:
        raise InputError(
            f"{what} would take {count:,} numbers, and the limit is {MAX_CELLS:,}",
            advice=way_out,
            kind="too large",
        )
