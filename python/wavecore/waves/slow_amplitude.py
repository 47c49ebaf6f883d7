"""Breunung and Balachandran's model: fixed frequencies under slowly varying amplitudes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves import kernels
from wavecore.waves.baselines import enough_extrema
from wavecore.waves.model import WaveModel
from wavecore.waves.result import Forecast

DYNAMICS = ("dmd", "lsq", "last", "mean", "lstm")  # the first four as in the core's enumeration
NETWORKS = {"buoy": ([(200, 100)], 0.1), "tank": ([(32, 100), (16, 50), (8, 50)], 0.05)}
"""The paper's LSTM units and dense features of each block, and its dropout."""
PAPER_HISTORY, PAPER_SEARCH = 900.0, 180.0
SEARCH_EXTREMA = 56


def _checked_network(network: str | Sequence[Sequence[int]]) -> str | list[tuple[int, int]]:
    if isinstance(network, str):
        return _checks.choice("network", network, NETWORKS)
    sizes = _checks.finite_array("network", network, (2,))
    if sizes.shape[1] != 2 or len(sizes) > 16 or sizes.min() < 1 or sizes.max() > 4096:
        raise InputError(
            f"network must list up to 16 pairs of (units, features) from 1 to 4096, not {network!r}"
        )
    return [(int(units), int(features)) for units, features in sizes]


class SlowAmplitude(WaveModel):
    """A few frequencies whose amplitudes vary slowly, and are extrapolated.

    It is a good decomposition of any sea, and forecasts modulated wave trains well. On a real sea
    it has no skill at the true times: use `Auto` to act on.

    Parameters
    ----------
    n_frequencies : int
        At most 128.
    dynamics : {"dmd", "lsq", "lstm", "last", "mean"}
        How the amplitudes continue: by a stabilised autoregression each, by one network for all
        (the `neural` extra), or as constants.
    schedule : {"latest", "paper"}
        "latest" fits the frequencies to the latest 56 extrema (more for over 16 frequencies) and
        the amplitudes to the whole history. "paper" takes the latest 15 minutes, with the
        frequencies from the first 3 of them.
    order : int, optional
        Of the autoregressions, in steps of the mean spacing of the extrema. At most 20 by default.
    network : {"buoy", "tank"} or sequence of (int, int)
        The paper's sizes, or the LSTM units and dense features of each block.
    dropout : float, optional
        The default is the paper's for that network, or 0.1.
    epochs : int
        Of Adam, over at most the latest 2048 steps.
    epsilon, alpha, penalty, band, starts, seed, threads
        See `fit_frequencies` and `solve_amplitudes`. The defaults follow the waves' own period.
    history : float, optional
        Seconds to fit. The default is the whole record.
    target : str, optional
        The channel to forecast, instead of the elevation.

    Attributes
    ----------
    times, heights : ndarray, shape (extrema,)
        Seconds from the start of the history, and metres about its mean.
    frequencies : ndarray, shape (N,)
        Hertz.
    amplitudes : ndarray, shape (extrema, 2 N + 1)
        Columns u0, u1..uN, v1..vN.
    fit_error : float
        The squared error at the extrema, over their sum of squares.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> train = simulate(200, kind="modulated", tp=2, sample_rate=20)
    >>> SlowAmplitude(n_frequencies=1).fit(train).frequencies.round(2)
    array([0.5])
    """

    times: Floats
    heights: Floats
    frequencies: Floats
    amplitudes: Floats
    fit_error: float
    _FITTED = ("times", "heights", "frequencies", "amplitudes", "fit_error", "_step", "_learned")

    def __init__(
        self,
        n_frequencies: int = 16,
        *,
        dynamics: str = "dmd",
        schedule: str = "latest",
        order: int | None = None,
        network: str | Sequence[Sequence[int]] = "buoy",
        dropout: float | None = None,
        epochs: int = 200,
        epsilon: float | None = None,
        alpha: float | None = None,
        penalty: float = 0.01,
        band: tuple[float, float] | None = None,
        starts: int | None = None,
        seed: int = 0,
        threads: int = 1,
        history: float | None = None,
        target: str | None = None,
    ) -> None:
        self.schedule = _checks.choice("schedule", schedule, ("latest", "paper"))
        if history is None and schedule == "paper":
            history = PAPER_HISTORY
        super().__init__(history=history, target=target)
        self.n_frequencies = _checks.integer(
            "n_frequencies", n_frequencies, 1, _core.MAX_FREQUENCIES
        )
        self.dynamics = _checks.choice("dynamics", dynamics, DYNAMICS)
        self.order = (
            None if order is None else _checks.integer("order", order, 1, _core.MAX_DMD_ORDER)
        )
        self.network = _checked_network(network)
        self.dropout = None if dropout is None else _checks.number("dropout", dropout, 0, 0.99)
        self.epochs = _checks.integer("epochs", epochs, most=1_000_000)
        self.epsilon = None if epsilon is None else _checks.positive("epsilon", epsilon)
        self.alpha = None if alpha is None else _checks.number("alpha", alpha, least=0)
        self.penalty = _checks.number("penalty", penalty, least=0)
        self.band = None if band is None else kernels.checked_band(band)
        self.starts = (
            None if starts is None else _checks.integer("starts", starts, 1, kernels.MAX_STARTS)
        )
        self.seed = _checks.seed(seed)
        self.threads = _checks.threads(threads)

    def surface(self, times: ArrayLike) -> Floats:
        """The fitted surface about its mean, at seconds from the start of the history.

        The amplitudes are held beyond the first and last extremum: `predict` extrapolates them.
        """
        self._fitted()
        if "times" not in vars(self):
            raise InputError("the history is constant, so no waves were fitted")
        wanted = _checks.finite_array("times", times)
        held = wanted.clip(self.times[0], self.times[-1])
        return _core.synthesize(
            wanted, self.frequencies, kernels.resample(self.times, self.amplitudes, held)
        )

    def _fit(self, past: Record) -> None:
        times, heights = enough_extrema(
            self._target_of(past), past.sample_rate, _core.MIN_SLOW_EXTREMA
        )
        if self.schedule == "paper":
            searched = slice(max(2, int(np.searchsorted(times, times[0] + PAPER_SEARCH))))
        else:
            searched = slice(-max(SEARCH_EXTREMA, SEARCH_EXTREMA * self.n_frequencies // 16), None)
        self.frequencies = kernels.fit_frequencies(
            times[searched],
            heights[searched],
            self.n_frequencies,
            alpha=self.alpha,
            penalty=self.penalty,
            band=self.band,
            starts=self.starts,
            seed=self.seed,
            threads=self.threads,
        ).frequencies
        self.times, self.heights = times, heights
        self.amplitudes = self._solve(times, heights)
        misfit = _core.synthesize(times, self.frequencies, self.amplitudes) - heights
        self.fit_error = float(misfit @ misfit / (heights @ heights))
        self._step = kernels.defaults(times, self.n_frequencies).spacing
        self._fit_dynamics(self._even_table(times, self.amplitudes)[1])

    def _solve(self, times: Floats, heights: Floats) -> Floats:
        return kernels.solve_amplitudes(
            times, heights, self.frequencies, epsilon=self.epsilon, alpha=self.alpha
        )

    def _even_table(self, times: Floats, amplitudes: Floats) -> tuple["_core.SlowGrid", Floats]:
        """Even times, and the amplitudes at them."""
        start, step, count = grid = _core.slow_grid(times, self._step, 2 * times.size)
        return grid, _core.resample(times, amplitudes, start + step * np.arange(count))

    def _layers(self) -> tuple[list[tuple[int, int]], float]:
        layers, usual = (
            NETWORKS[self.network] if isinstance(self.network, str) else (self.network, 0.1)
        )
        return layers, usual if self.dropout is None else self.dropout

    def _fit_dynamics(self, table: Floats) -> None:
        if self.dynamics == "lstm":
            from wavecore.waves import lstm

            self._learned = lstm.fit(table, *self._layers(), self.epochs, self.seed, self.threads)
            return
        order = self.order or 0
        if 2 * order > len(table):
            raise InputError(
                f"order {order} needs {2 * order} steps of the amplitudes, but the history gives "
                f"{len(table)}: lower the order, or give a longer record"
            )
        kind = DYNAMICS.index(self.dynamics)
        self._learned = {"coefficients": _core.fit_dynamics(table, kind, order, self.threads)}

    def _continue(self, table: Floats, steps: int) -> Floats:
        if self.dynamics == "lstm":
            from wavecore.waves import lstm

            return lstm.extrapolate(table, self._layers()[0], self._learned, steps)
        coefficients = self._learned["coefficients"]
        order = coefficients.shape[1]
        if len(table) < order:
            raise InputError(f"record is too short: give at least {order + 4} crests and troughs")
        return _core.continue_amplitudes(table, coefficients, steps)

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        samples = self._target_of(past)
        times, amplitudes = self.times, self.amplitudes
        if not fitted:
            times, heights = enough_extrema(samples, default.sample_rate, _core.MIN_SLOW_EXTREMA)
            amplitudes = self._solve(times, heights)
        grid, table = self._even_table(times, amplitudes)
        wanted = (samples.size - 1) / default.sample_rate + default.lead
        steps = _core.slow_steps(grid, wanted[-1])
        _checks.cells("the forecast", (steps + wanted.size) * table.shape[1], "shorten the horizon")
        rows = np.vstack([table, self._continue(table, steps)])
        return float(np.nanmean(samples)) + _core.slow_surface(grid, rows, self.frequencies, wanted)

    def _fit_state(self) -> State:
        return {
            "times": self.times,
            "heights": self.heights,
            "frequencies": self.frequencies,
            "amplitudes": self.amplitudes,
            "fit_error": self.fit_error,
            "_step": self._step,
            "_learned": self._learned,
        }

    def _restore_fit(self, fitted: State) -> None:
        self.times, self.heights = fitted["times"], fitted["heights"]
        self.frequencies, self.amplitudes = fitted["frequencies"], fitted["amplitudes"]
        self.fit_error = fitted["fit_error"]
        self._step, self._learned = fitted["_step"], fitted["_learned"]
