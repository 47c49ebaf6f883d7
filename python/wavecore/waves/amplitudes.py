"""The slowly varying amplitudes of a forecast."""

from dataclasses import dataclass

from wavecore import _core
from wavecore._checks import Floats


@dataclass(frozen=True, eq=False, repr=False)
class Amplitudes:
    """The amplitudes of the slow-amplitude model at some times.

    The surface is ``level + u0 + sum(u_n cos(2 pi f_n t) + v_n sin(2 pi f_n t))``, where t runs
    over `times`. Models make these; do not construct one yourself.

    Attributes
    ----------
    times : ndarray, shape (times,)
        Seconds from the start of the history, or for a `Processor` from its last sample.
    frequencies : ndarray, shape (N,)
        Hertz.
    mean : ndarray, shape (times, 2 N + 1)
        Metres, in the columns u0, u1..uN, v1..vN.
    std : ndarray, shape (times, 2 N + 1), or None
        The standard deviation of each. Only the stochastic dynamics have one.
    level : float
        The mean level, in metres on the record's datum.

    Examples
    --------
    >>> from wavecore.waves import SlowAmplitude, simulate
    >>> SlowAmplitude(4).fit(simulate(900)).predict_amplitudes(10)
    Amplitudes(4 frequencies at 20 times)
    """

    times: Floats
    frequencies: Floats
    mean: Floats
    std: Floats | None
    level: float

    def surface(self) -> Floats:
        """The elevation that the mean amplitudes make at `times`, in metres on the record's datum.

        Examples
        --------
        >>> import numpy as np
        >>> from wavecore.waves import SlowAmplitude, simulate
        >>> model = SlowAmplitude(1).fit(simulate(300, kind="modulated"))
        >>> np.allclose(model.predict_amplitudes(10).surface(), model.predict(10).mean)
        True
        """
        return self.level + _core.synthesize(self.times, self.frequencies, self.mean)

    def __repr__(self) -> str:
        return f"Amplitudes({self.frequencies.size} frequencies at {self.times.size:,} times)"
