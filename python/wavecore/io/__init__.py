"""The readers. `formats` knows each provider and container, and `text` knows none."""

from wavecore.io.elevation import read_elevation, time_span
from wavecore.io.files import list_files
from wavecore.io.guidance import read_guidance
from wavecore.io.seastate import read_seastate
from wavecore.io.table import read_table

__all__ = [
    "list_files",
    "read_elevation",
    "read_guidance",
    "read_seastate",
    "read_table",
    "time_span",
]
