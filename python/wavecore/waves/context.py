"""What a forecast knows of its sensor and of the sea."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from wavecore._core import Sea

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Clock", "Sea"]


class Clock(NamedTuple):
    """The sensor that a forecast is for."""

    sample_rate: float
    start: pd.Timestamp | None
    delay: float
    depth: float | None
