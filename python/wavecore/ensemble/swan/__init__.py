"""Running an ensemble on the user's own SWAN program, and reading what it writes."""

from wavecore.ensemble.swan.output import read_block, read_table
from wavecore.ensemble.swan.results import Runs
from wavecore.ensemble.swan.runner import run

__all__ = ["Runs", "read_block", "read_table", "run"]
