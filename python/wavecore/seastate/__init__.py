"""The sea state, hours ahead. Models that need an extra load it on first use."""

from typing import TYPE_CHECKING

from wavecore import _lazy

if TYPE_CHECKING:
    from wavecore.seastate import diagnostics
    from wavecore.seastate.auto import Auto
    from wavecore.seastate.baselines import Autoregression, Persistence
    from wavecore.seastate.feedforward import FeedForward
    from wavecore.seastate.gaps import fill_gaps
    from wavecore.seastate.lag_search import LagSearch
    from wavecore.seastate.lstm import Lstm
    from wavecore.seastate.model import SeaStateModel
    from wavecore.seastate.regional import Regional
    from wavecore.seastate.scoring import backtest
    from wavecore.seastate.surrogate import SpatialSurrogate


__all__ = [
    "Auto",
    "Autoregression",
    "FeedForward",
    "LagSearch",
    "Lstm",
    "Persistence",
    "Regional",
    "SeaStateModel",
    "SpatialSurrogate",
    "backtest",
    "diagnostics",
    "fill_gaps",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "Auto": "wavecore.seastate.auto",
        "Autoregression": "wavecore.seastate.baselines",
        "FeedForward": "wavecore.seastate.feedforward",
        "LagSearch": "wavecore.seastate.lag_search",
        "Lstm": "wavecore.seastate.lstm",
        "Persistence": "wavecore.seastate.baselines",
        "Regional": "wavecore.seastate.regional",
        "SeaStateModel": "wavecore.seastate.model",
        "SpatialSurrogate": "wavecore.seastate.surrogate",
        "backtest": "wavecore.seastate.scoring",
        "diagnostics": "wavecore.seastate.diagnostics",
        "fill_gaps": "wavecore.seastate.gaps",
    },
)


def __dir__() -> list[str]:
    return __all__
