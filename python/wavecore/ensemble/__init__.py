"""Many forecasts into one better one."""

from wavecore.ensemble.aggregator import Aggregator
from wavecore.ensemble.result import Aggregation
from wavecore.ensemble.rules import Auto, ExponentiatedGradient, Ridge

__all__ = ["Aggregation", "Aggregator", "Auto", "ExponentiatedGradient", "Ridge"]
