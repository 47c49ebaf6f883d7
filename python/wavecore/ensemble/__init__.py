"""Many forecasts into one better one. Making members and running SWAN load on first use."""

from typing import TYPE_CHECKING

from wavecore import _lazy
from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.result import Aggregation
from wavecore.ensemble.rules import Auto, ExponentiatedGradient, Ridge

if TYPE_CHECKING:
    from wavecore.ensemble import swan
    from wavecore.ensemble.by_lead import ByLead, LeadRun
    from wavecore.ensemble.members import boundary_bounds, make_members
    from wavecore.ensemble.scoring import compare

__all__ = [
    "Aggregation",
    "Aggregator",
    "Auto",
    "ByLead",
    "ExponentiatedGradient",
    "LeadRun",
    "Ridge",
    "boundary_bounds",
    "compare",
    "make_members",
    "swan",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "ByLead": "wavecore.ensemble.by_lead",
        "LeadRun": "wavecore.ensemble.by_lead",
        "boundary_bounds": "wavecore.ensemble.members",
        "compare": "wavecore.ensemble.scoring",
        "make_members": "wavecore.ensemble.members",
        "swan": "wavecore.ensemble.swan",
    },
)


def __dir__() -> list[str]:
    return __all__
