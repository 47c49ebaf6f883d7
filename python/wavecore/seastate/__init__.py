"""The sea state, hours ahead. Models that need an extra load it on first use.

`model` is the base of every model, over the private modules beside it, and `scoring` judges one.
Each method that takes more than a file has a folder.
"""

from typing import TYPE_CHECKING

from wavecore import _lazy

if TYPE_CHECKING:
    from wavecore.seastate import diagnostics
    from wavecore.seastate.auto.model import Auto
    from wavecore.seastate.baselines import Autoregression, Persistence
    from wavecore.seastate.bulletins import Bulletin, bulletin
    from wavecore.seastate.feedforward.model import FeedForward
    from wavecore.seastate.gaps.filling import fill_gaps
    from wavecore.seastate.guidance.verification import WindowScores
    from wavecore.seastate.lag_search.model import LagSearch
    from wavecore.seastate.limits import LimitTable
    from wavecore.seastate.lstm.model import Lstm
    from wavecore.seastate.model import SeaStateModel
    from wavecore.seastate.pretrained.model import Pretrained
    from wavecore.seastate.regional.chain import Regional
    from wavecore.seastate.regional.surrogate import SpatialSurrogate
    from wavecore.seastate.scoring import Backtest, backtest


__all__ = [
    "Auto",
    "Autoregression",
    "Backtest",
    "Bulletin",
    "FeedForward",
    "LagSearch",
    "LimitTable",
    "Lstm",
    "Persistence",
    "Pretrained",
    "Regional",
    "SeaStateModel",
    "SpatialSurrogate",
    "WindowScores",
    "backtest",
    "bulletin",
    "diagnostics",
    "fill_gaps",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "Auto": "wavecore.seastate.auto.model",
        "Autoregression": "wavecore.seastate.baselines",
        "Backtest": "wavecore.seastate.scoring",
        "Bulletin": "wavecore.seastate.bulletins",
        "FeedForward": "wavecore.seastate.feedforward.model",
        "LagSearch": "wavecore.seastate.lag_search.model",
        "LimitTable": "wavecore.seastate.limits",
        "Lstm": "wavecore.seastate.lstm.model",
        "Persistence": "wavecore.seastate.baselines",
        "Pretrained": "wavecore.seastate.pretrained.model",
        "Regional": "wavecore.seastate.regional.chain",
        "SeaStateModel": "wavecore.seastate.model",
        "SpatialSurrogate": "wavecore.seastate.regional.surrogate",
        "WindowScores": "wavecore.seastate.guidance.verification",
        "backtest": "wavecore.seastate.scoring",
        "bulletin": "wavecore.seastate.bulletins",
        "diagnostics": "wavecore.seastate.diagnostics",
        "fill_gaps": "wavecore.seastate.gaps.filling",
    },
)


def __dir__() -> list[str]:
    return __all__
