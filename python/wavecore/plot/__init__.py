"""Plots, each returned as a matplotlib figure. They need the `plot` extra."""

from typing import TYPE_CHECKING

from wavecore import _lazy

if TYPE_CHECKING:
    from wavecore.plot.bulletins import bulletin, bulletin_page
    from wavecore.plot.ensemble import aggregation, aggregation_by_lead
    from wavecore.plot.field import directional_spectrum, skill_map
    from wavecore.plot.guidance import verification
    from wavecore.plot.records import parameters, record
    from wavecore.plot.regional import maps
    from wavecore.plot.seastate import seastate_backtest, seastate_forecast
    from wavecore.plot.slow_amplitude import amplitudes
    from wavecore.plot.waves import backtest, forecast, limit_backtest


__all__ = [
    "aggregation",
    "aggregation_by_lead",
    "amplitudes",
    "backtest",
    "bulletin",
    "bulletin_page",
    "directional_spectrum",
    "forecast",
    "limit_backtest",
    "maps",
    "parameters",
    "record",
    "seastate_backtest",
    "seastate_forecast",
    "skill_map",
    "verification",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "aggregation": "wavecore.plot.ensemble",
        "aggregation_by_lead": "wavecore.plot.ensemble",
        "amplitudes": "wavecore.plot.slow_amplitude",
        "backtest": "wavecore.plot.waves",
        "bulletin": "wavecore.plot.bulletins",
        "bulletin_page": "wavecore.plot.bulletins",
        "directional_spectrum": "wavecore.plot.field",
        "forecast": "wavecore.plot.waves",
        "limit_backtest": "wavecore.plot.waves",
        "maps": "wavecore.plot.regional",
        "parameters": "wavecore.plot.records",
        "record": "wavecore.plot.records",
        "seastate_backtest": "wavecore.plot.seastate",
        "seastate_forecast": "wavecore.plot.seastate",
        "skill_map": "wavecore.plot.field",
        "verification": "wavecore.plot.guidance",
    },
)


def __dir__() -> list[str]:
    return __all__
