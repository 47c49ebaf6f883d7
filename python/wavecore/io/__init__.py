"""Files in: one module for each format, over one table reader."""

from wavecore.io.elevation import read_elevation, time_span
from wavecore.io.files import list_files
from wavecore.io.seastate import read_seastate
from wavecore.io.table import read_table

__all__ = ["list_files", "read_elevation", "read_seastate", "read_table", "time_span"]
