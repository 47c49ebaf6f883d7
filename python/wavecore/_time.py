"""The one parser of a time that a user gives, as an argument or a flag."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from wavecore.errors import InputError

if TYPE_CHECKING:
    from datetime import datetime

    import pandas as pd

_YEAR_LAST = re.compile(r"(?<![\d:])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)")
_TIME_OF_DAY = re.compile(r"\s*\d\d?:[\d:.]+\s*[A-Za-z]*\s*")


def _is_ambiguous(text: str) -> bool:
    """Whether `text` has a date such as 01/02/2024 or 24/01/31, whose order of fields is open."""
    found = _YEAR_LAST.search(text)
    if found is None:
        return False
    first, second = int(found[1]), int(found[2])
    return len(found[3]) == 2 or (first != second and max(first, second) <= 12)


def utc(name: str, time: str | datetime | np.datetime64) -> pd.Timestamp:
    """Parse the option `name` as a time in UTC. A time without a zone is taken to be in UTC."""
    import pandas as pd

    if isinstance(time, str) and _is_ambiguous(time):
        raise InputError(
            f"must have the year first, as in '2024-01-31T12:00Z': {time!r} could be either of "
            "two dates",
            subject=name,
            kind="ambiguous",
        )
    try:
        if isinstance(time, int | float | np.number) or _TIME_OF_DAY.fullmatch(str(time)):
            raise TypeError
        # Without a zone, pandas would give the machine's local time for "now".
        stamp = pd.Timestamp.now("UTC") if str(time) in ("now", "today") else pd.Timestamp(time)
        if pd.isna(stamp):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(
            f"must be a time such as '2024-01-31T12:00Z', not {time!r:.100}", subject=name
        ) from None
    return stamp.tz_localize("UTC") if stamp.tzinfo is None else stamp.tz_convert("UTC")


def utc_times(name: str, times: Any) -> pd.DatetimeIndex:
    """Parse one time or several, each as `utc` does."""
    import pandas as pd

    given = pd.Index(times if pd.api.types.is_list_like(times) else [times])
    if given.dtype.kind == "M" and not given.hasnans:
        return pd.DatetimeIndex(pd.to_datetime(given, utc=True))
    return pd.DatetimeIndex([utc(name, time) for time in given], tz="UTC")
