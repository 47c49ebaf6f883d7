"""Plots, each returned as a matplotlib figure. They need the `plot` extra."""

from wavecore.plot.waves import forecast

__all__ = ["forecast"]
