"""The readers. `formats` knows each provider and container, and `text` knows none."""

from wavecore.io.elevation import read_elevation, time_span
from wavecore.io.files import list_files
from wavecore.io.guidance import read_guidance
from wavecore.io.layout import SensorLayout, read_layout
from wavecore.io.responses import read_responses
from wavecore.io.seastate import read_seastate
from wavecore.io.signals import read_signals
from wavecore.io.table import read_table

__all__ = [
    "SensorLayout",
    "list_files",
    "read_elevation",
    "read_guidance",
    "read_layout",
    "read_responses",
    "read_seastate",
    "read_signals",
    "read_table",
    "time_span",
]
