"""Plots, each returned as a matplotlib figure. They need the `plot` extra."""

from typing import TYPE_CHECKING

from wavecore import _lazy

if TYPE_CHECKING:
    from wavecore.plot.ensemble import aggregation
    from wavecore.plot.records import record
    from wavecore.plot.regional import maps
    from wavecore.plot.seastate import seastate_backtest, seastate_forecast
    from wavecore.plot.waves import backtest, forecast


__all__ = [
    "aggregation",
    "backtest",
    "forecast",
    "maps",
    "record",
    "seastate_backtest",
    "seastate_forecast",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "aggregation": "wavecore.plot.ensemble",
        "backtest": "wavecore.plot.waves",
        "forecast": "wavecore.plot.waves",
        "maps": "wavecore.plot.regional",
        "record": "wavecore.plot.records",
        "seastate_backtest": "wavecore.plot.seastate",
        "seastate_forecast": "wavecore.plot.seastate",
    },
)


def __dir__() -> list[str]:
    return __all__
