"""Scoring wave models on past records, as they would have run at the time."""

from wavecore.waves.backtesting.decision_scores import LimitBacktest
from wavecore.waves.backtesting.decisions import backtest_limits
from wavecore.waves.backtesting.run import backtest
from wavecore.waves.backtesting.scores import Backtest

__all__ = ["Backtest", "LimitBacktest", "backtest", "backtest_limits"]
