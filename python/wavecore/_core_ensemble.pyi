from typing import TypeAlias

from wavecore._checks import Floats

# prediction, spread, factors, weights, limit, each flat: see cpp/include/wavecore/aggregator.hpp
Aggregated: TypeAlias = tuple[Floats, Floats, Floats, Floats, Floats]

MAX_ENSEMBLE_MEMBERS: int
MAX_AUTOMATIC_MEMBERS: int
MAX_STATIONS: int
INTERVAL_LEVELS: int
MAX_LEAD_STEPS: int
MAX_AGGREGATOR_SIZE: int

# The state is empty if it would be too large.
def start_aggregator(
    rule: int,
    members: int,
    stations: int,
    lead_steps: int,
    circular: bool,
    penalty: float,
    discount: float,
    learning_rate: float,
    /,
) -> Floats: ...

# The arguments of start_aggregator, then the counts of steps and of skipped values.
def describe_aggregator(
    stored: Floats, /
) -> tuple[int, int, int, int, bool, float, float, float, int, int]: ...
def predict_stations(stored: Floats, members: Floats, ahead: int, /) -> Aggregated: ...
def predict_field(stored: Floats, members: Floats, ahead: int, /) -> Floats: ...
def run_aggregator(stored: Floats, members: Floats, observed: Floats, /) -> Aggregated: ...
def interval_factors(factors: Floats, level: float, /) -> Floats: ...
