"""Fast ocean wave forecasts with honest intervals.

Importing the package loads NumPy and the compiled core. The rest loads on first use.
"""

from typing import TYPE_CHECKING

from wavecore import _lazy, simd
from wavecore.errors import ForecastWarning, InputError, MissingExtraError
from wavecore.record import Record

if TYPE_CHECKING:
    from wavecore import autoregression, plot, reference, waves
    from wavecore.io.elevation import read_elevation

__version__ = "0.1.0"

__all__ = [
    "ForecastWarning",
    "InputError",
    "MissingExtraError",
    "Record",
    "autoregression",
    "plot",
    "read_elevation",
    "reference",
    "simd",
    "waves",
]

__getattr__ = _lazy.loader(
    __name__,
    {
        "autoregression": "wavecore.autoregression",
        "plot": "wavecore.plot",
        "read_elevation": "wavecore.io.elevation",
        "reference": "wavecore.reference",
        "waves": "wavecore.waves",
    },
)


def __dir__() -> list[str]:
    return __all__
