"""What a forecast knows of its sensor and of the sea."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import pandas as pd


class Sea(NamedTuple):
    """The sea that a model was fitted to, in metres and seconds."""

    level: float
    hs: float
    tp: float
    tm01: float
    crest_trough_correlation: float


class Clock(NamedTuple):
    """The sensor that a forecast is for."""

    sample_rate: float
    start: pd.Timestamp | None
    delay: float
    depth: float | None
