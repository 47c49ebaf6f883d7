"""Fast ocean wave forecasts with honest intervals.

Importing the package loads NumPy and the compiled core. The rest loads on first use.
"""

from typing import TYPE_CHECKING

# _openmp is imported here so that it sees every fork.
from wavecore import _lazy, _openmp, simd  # noqa: F401
from wavecore._installation import get_include, get_library_dir
from wavecore.errors import ForecastWarning, InputError, MissingExtraError
from wavecore.record import Record
from wavecore.sensors import Sensor

if TYPE_CHECKING:
    from wavecore import (
        autoregression,
        ensemble,
        io,
        metrics,
        plot,
        quality,
        reference,
        seastate,
        spectrum,
        waves,
    )
    from wavecore.imu import vertical_acceleration
    from wavecore.io.download import fetch
    from wavecore.io.elevation import read_elevation
    from wavecore.io.guidance import read_guidance
    from wavecore.io.layout import read_layout
    from wavecore.io.responses import read_responses
    from wavecore.io.seastate import read_seastate
    from wavecore.io.signals import read_signals
    from wavecore.quality import clean
    from wavecore.storage import load, save
    from wavecore.waves.processor import Processor

__version__ = "0.1.0"

__all__ = [
    "ForecastWarning",
    "InputError",
    "MissingExtraError",
    "Processor",
    "Record",
    "Sensor",
    "autoregression",
    "clean",
    "ensemble",
    "fetch",
    "get_include",
    "get_library_dir",
    "io",
    "load",
    "metrics",
    "plot",
    "quality",
    "read_elevation",
    "read_guidance",
    "read_layout",
    "read_responses",
    "read_seastate",
    "read_signals",
    "reference",
    "save",
    "seastate",
    "simd",
    "spectrum",
    "vertical_acceleration",
    "waves",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "Processor": "wavecore.waves.processor",
        "autoregression": "wavecore.autoregression",
        "clean": "wavecore.quality",
        "ensemble": "wavecore.ensemble",
        "fetch": "wavecore.io.download",
        "io": "wavecore.io",
        "load": "wavecore.storage",
        "metrics": "wavecore.metrics",
        "plot": "wavecore.plot",
        "quality": "wavecore.quality",
        "read_elevation": "wavecore.io.elevation",
        "read_guidance": "wavecore.io.guidance",
        "read_layout": "wavecore.io.layout",
        "read_responses": "wavecore.io.responses",
        "read_seastate": "wavecore.io.seastate",
        "read_signals": "wavecore.io.signals",
        "reference": "wavecore.reference",
        "save": "wavecore.storage",
        "seastate": "wavecore.seastate",
        "spectrum": "wavecore.spectrum",
        "vertical_acceleration": "wavecore.imu",
        "waves": "wavecore.waves",
    },
)


def __dir__() -> list[str]:
    return __all__
