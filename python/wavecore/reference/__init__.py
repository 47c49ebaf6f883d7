"""A plain NumPy and SciPy twin of each compiled kernel, for reading and for the tests.

The twins follow the equations of docs/methods.md, check nothing and are slow. They import nothing
from the rest of wavecore, so a fault in the core cannot reach them.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
