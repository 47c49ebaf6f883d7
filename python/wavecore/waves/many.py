"""Forecasting many buoys in one call."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar, overload

from wavecore import _checks, _core
from wavecore.errors import ForecastWarning, InputError
from wavecore.record import Record, require_record
from wavecore.waves.default import describe_shortage, signals_of
from wavecore.waves.model import caution, count_leads, warn_if_impossible
from wavecore.waves.result import Clock, Forecast

Name = TypeVar("Name")
BATCH = 256
"""The core holds the working memory of this many records at once."""


@overload
def forecast_many(  # type: ignore[overload-overlap]
    records: Mapping[Name, Record], horizon: float = ..., *, threads: int | None = ...
) -> dict[Name, Forecast]: ...
@overload
def forecast_many(
    records: Iterable[Record], horizon: float = ..., *, threads: int | None = ...
) -> list[Forecast]: ...
def forecast_many(
    records: Iterable[Record] | Mapping[Any, Record],
    horizon: float = 60.0,
    *,
    threads: int | None = None,
) -> list[Forecast] | dict[Any, Forecast]:
    """Forecast each of several records from its own past, on threads.

    Each result is that of `forecast`. To let one buoy inform another, use `WaveField`.

    Parameters
    ----------
    records : iterable or mapping of Record
        They may differ in length, sample rate and channels.
    horizon : float
        Seconds after the last sample of each.
    threads : int, optional
        The default is one for each CPU. The results do not depend on it.

    Returns
    -------
    list or dict of Forecast
        In the order of `records`, or under its keys.

    Warns
    -----
    ForecastWarning
        If a record has too little to fit. It does not stop the others: its forecast is NaN, and
        degraded for a "short_history".

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> buoys = {"north": simulate(900, seed=1), "south": simulate(900, seed=2)}
    >>> {name: each.status for name, each in forecast_many(buoys, 20).items()}
    {'north': 'good', 'south': 'good'}
    """
    if isinstance(records, Record | str) or not isinstance(records, Iterable):
        raise InputError(
            f"must be a list or a dict of Records, not a {type(records).__name__}",
            subject="records",
        )
    named = dict(records.items() if isinstance(records, Mapping) else enumerate(records))
    _checks.positive("horizon", horizon)
    workers = min(os.cpu_count() or 1, BATCH) if threads is None else _checks.threads(threads)
    pairs = [(name, require_record(record)) for name, record in named.items()]
    results = {}
    for first in range(0, len(pairs), BATCH):
        batch = pairs[first : first + BATCH]
        signal_names = [
            ["elevation", *record.channels][: _core.MAX_CHANNELS] for _, record in batch
        ]
        found = _core.forecast_many(
            [signals_of(record, own) for (_, record), own in zip(batch, signal_names, strict=True)],
            [record.sample_rate for _, record in batch],
            [count_leads(horizon, record.sample_rate) for _, record in batch],
            workers,
        )
        for (name, record), own, result in zip(batch, signal_names, found, strict=True):
            clock = Clock(record.sample_rate, record.start, record.delay, record.depth)
            results[name] = forecast = Forecast._from_core(result, clock, len(record), own)
            if math.isnan(forecast.level):
                why = describe_shortage(record.elevation, record.sample_rate, 0)
                warnings.warn(f"record {name!r} has {why}", ForecastWarning, stacklevel=2)
            else:
                caution(forecast)
                warn_if_impossible(forecast)
    return results if isinstance(records, Mapping) else list(results.values())
