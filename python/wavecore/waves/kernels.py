"""The steps of Breunung and Balachandran's slow-amplitude method, each on its own.

The surface is ``u0(t) + sum(u_n(t) cos(2 pi f_n t) + v_n(t) sin(2 pi f_n t))``, fitted at its
crests and troughs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.record import Record, require_record

MAX_STARTS = 1_000_000


def defaults(times: Floats, n_frequencies: int) -> "_core.SlowDefaults":
    """The mean spacing of some extrema, and the settings that suit it."""
    return _core.slow_defaults(times, n_frequencies)


@dataclass(frozen=True)
class FrequencyFit:
    """The best of the starts: `frequencies` in hertz, rising, and the `cost` that they reach.

    Examples
    --------
    >>> fit = fit_frequencies(5.0 * np.arange(20), (-1) ** np.arange(20), 1, penalty=0)
    >>> fit.frequencies.round(4), round(fit.cost, 6)
    (array([0.1]), 0.0)
    """

    frequencies: Floats
    cost: float


def find_extrema(record: Record) -> tuple[Floats, Floats]:
    """Find one crest or trough in each half cycle between crossings of the mean level.

    Each is refined between samples. Noise at a crossing is no wave, and none is formed across a
    gap. A record without a whole half cycle gives empty arrays.

    Returns
    -------
    times : ndarray
        Seconds from the first sample.
    heights : ndarray
        Metres about the mean level.

    Examples
    --------
    >>> times, heights = find_extrema(Record(np.cos(np.arange(200) * np.pi / 50), 10))
    >>> times.round(2), heights.round(2)
    (array([ 5., 10., 15.]), array([-1.,  1., -1.]))
    """
    return _core.find_extrema(require_record(record).elevation, record.sample_rate)


def _increasing(name: str, values: ArrayLike) -> Floats:
    times = _checks.finite_array(name, values)
    if not _core.increasing(times):
        i = int((times[1:] > times[:-1]).argmin())
        raise InputError(
            f"{name} must increase, but {times[i]:g} at index {i} is followed by "
            f"{times[i + 1]:g}: sort them and drop repeats"
        )
    return times


def _extrema(times: ArrayLike, heights: ArrayLike) -> tuple[Floats, Floats]:
    when, values = _increasing("times", times), _checks.finite_array("heights", heights)
    if when.size != values.size:
        raise InputError(f"there are {when.size} times but {values.size} heights")
    return when, values


def _frequencies(frequencies: ArrayLike) -> Floats:
    hertz = _checks.finite_array("frequencies", frequencies)
    _checks.integer("the number of frequencies", hertz.size, most=_core.MAX_FREQUENCIES)
    return hertz


def checked_band(band: ArrayLike) -> tuple[float, float]:
    edges = _checks.finite_array("band", band)
    if edges.size != 2 or not 0 <= edges[0] < edges[1]:
        raise InputError(f"band must be (lowest, highest) in hertz, as (0.02, 0.6), not {band!r}")
    return float(edges[0]), float(edges[1])


def fit_frequencies(
    times: ArrayLike,
    heights: ArrayLike,
    n_frequencies: int | None = None,
    *,
    alpha: float | None = None,
    penalty: float = 0.01,
    band: tuple[float, float] | None = None,
    starts: int | ArrayLike | None = None,
    seed: int = 0,
    threads: int = 1,
) -> FrequencyFit:
    """Find the frequencies that best fit the extrema with constant amplitudes: equation (4).

    Levenberg-Marquardt minimises ``sum(misfit**2) + alpha * sum(slope**2) + penalty *
    sum(u**2 + v**2)`` from several starts. Ctrl-C stops it.

    Parameters
    ----------
    times, heights : array_like, shape (extrema,)
        Increasing seconds, and metres.
    n_frequencies : int, optional
        At most 128. The default is 16, or the width of `starts`.
    alpha : float, optional
        Seconds squared. The default is 0.02 times the squared spacing of the extrema.
    penalty : float
        Keeps frequencies from merging with huge amplitudes that cancel.
    band : (float, float), optional
        The frequencies stay within it. The default is 0.08 to 2.4 cycles per spacing of the
        extrema, widened to hold any `starts` given.
    starts : int or array_like, shape (starts, n_frequencies), optional
        By default four greedy starts add frequencies one at a time, and take the waves' own
        frequencies before any harmonic, which would pass through the same crests. A count draws
        that many uniformly from the band, as the paper does with 1000.
    seed : int
        For random starts.
    threads : int
        Threads that share the starts. The result does not depend on it.

    Examples
    --------
    >>> times = 5.0 * np.arange(20)
    >>> fit_frequencies(times, (-1) ** np.arange(20), 1, band=(0.02, 0.2)).frequencies.round(4)
    array([0.1])
    """
    when, values = _extrema(times, heights)
    given = None
    if starts is not None and not np.isscalar(starts):
        given = _checks.finite_array("starts", starts, (2,))
    if n_frequencies is None:
        n_frequencies = 16 if given is None else given.shape[1]
    count = _checks.integer("n_frequencies", n_frequencies, most=_core.MAX_FREQUENCIES)
    if when.size < 2:
        raise InputError("one extremum has no frequency: give a longer record")
    threads = _checks.threads(threads)
    _checks.cells("the fit", 6 * when.size * count * threads, "give fewer extrema or threads")
    suited = defaults(when, count)
    lowest, highest = (suited.lowest, suited.highest) if band is None else checked_band(band)

    if given is None:
        drawn = 0 if starts is None else _checks.integer("starts", starts, most=MAX_STARTS)
        given = np.empty((0, count))
        if drawn:
            given = np.random.default_rng(_checks.seed(seed)).uniform(
                lowest, highest, (drawn, count)
            )
    elif given.shape[1] != count:
        raise InputError(f"starts has shape {given.shape}, but n_frequencies is {count}")
    else:
        if band is None:
            lowest, highest = max(0, min(lowest, given.min())), max(highest, given.max())
        if given.min() < lowest or given.max() > highest:
            raise InputError(
                f"starts run from {given.min():g} to {given.max():g} Hz, outside the band of "
                f"{lowest:g} to {highest:g} Hz"
            )
    alpha = suited.alpha if alpha is None else _checks.number("alpha", alpha, least=0)
    penalty = _checks.number("penalty", penalty, least=0)
    return FrequencyFit(
        *_core.fit_frequencies(when, values, given, alpha, penalty, lowest, highest, threads)
    )


def solve_amplitudes(
    times: ArrayLike,
    heights: ArrayLike,
    frequencies: ArrayLike,
    *,
    epsilon: float | None = None,
    alpha: float | None = None,
) -> Floats:
    """Find slowly varying amplitudes at the extrema: equation (5).

    It minimises ``sum(misfit**2) + alpha * sum(slope**2) + sum(step**2 / (epsilon * dt**2))``,
    where a step is the change in the amplitudes from one extremum to the next. If too few extrema
    or a repeated frequency do not determine the answer, it is the one with the smallest first row.

    Parameters
    ----------
    times, heights : array_like, shape (extrema,)
        Increasing seconds, and metres. Phases are ``2 pi f t`` with the times as given.
    frequencies : array_like, shape (N,)
        Hertz.
    epsilon : float, optional
        Per second squared; smaller is slower. The default is ``12 / (N * spacing)**2``.
    alpha : float, optional
        As in `fit_frequencies`.

    Returns
    -------
    ndarray, shape (extrema, 2 N + 1)
        Columns u0, u1..uN, v1..vN, in metres.

    Examples
    --------
    >>> amplitudes = solve_amplitudes(5.0 * np.arange(20), 2 * (-1) ** np.arange(20), [0.1])
    >>> np.allclose(amplitudes, [0, 2, 0])
    True
    """
    when, values = _extrema(times, heights)
    hertz = _frequencies(frequencies)
    _checks.cells("the solve", 10 * when.size * hertz.size, "give fewer extrema")
    if epsilon is None or alpha is None:
        suited = defaults(when, hertz.size)
        epsilon = suited.epsilon if epsilon is None else epsilon
        alpha = suited.alpha if alpha is None else alpha
    epsilon, alpha = _checks.positive("epsilon", epsilon), _checks.number("alpha", alpha, least=0)
    return _core.solve_amplitudes(when, values, hertz, epsilon, alpha)


def resample(times: ArrayLike, values: ArrayLike, new_times: ArrayLike) -> Floats:
    """Evaluate the not-a-knot cubic spline through `values` at `new_times`.

    `values` has shape (times,) or (times, k), for at least four increasing times.

    Examples
    --------
    >>> resample([0, 1, 2, 3], [0, 1, 8, 27], [1.5]).round(6)
    array([3.375])
    """
    knots, table = _increasing("times", times), _checks.finite_array("values", values, (1, 2))
    wanted = _checks.finite_array("new_times", new_times)
    if knots.size < 4 or len(table) != knots.size:
        raise InputError(
            f"a spline needs at least 4 times and a row of values for each, but there are "
            f"{knots.size} times and values has shape {table.shape}"
        )
    _checks.cells("the result", wanted.size * table[0].size, "ask for fewer times")
    result = _core.resample(knots, table.reshape(knots.size, -1), wanted)
    return result.reshape(wanted.size, *table.shape[1:])


def synthesize(times: ArrayLike, frequencies: ArrayLike, amplitudes: ArrayLike) -> Floats:
    """The surface at `times`, from a row of `amplitudes` for each, as `solve_amplitudes` gives.

    Examples
    --------
    >>> synthesize([0, 2.5], [0.1], [[1, 2, 3], [1, 2, 3]]).round(6)
    array([3., 4.])
    """
    when, hertz = _checks.finite_array("times", times), _frequencies(frequencies)
    table = _checks.finite_array("amplitudes", amplitudes, (2,))
    if table.shape != (when.size, 2 * hertz.size + 1):
        raise InputError(
            f"amplitudes has shape {table.shape}, but {when.size} times and {hertz.size} "
            f"frequencies need {(when.size, 2 * hertz.size + 1)}"
        )
    return _core.synthesize(when, hertz, table)
