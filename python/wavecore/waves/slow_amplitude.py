"""Breunung and Balachandran's model: fixed frequencies under slowly varying amplitudes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core, _settings
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves import kernels
from wavecore.waves.amplitudes import Amplitudes
from wavecore.waves.baselines import enough_extrema
from wavecore.waves.model import WaveModel, count_leads
from wavecore.waves.paper_settings import PAPER, Experiment, checked_network, in_seconds
from wavecore.waves.result import Forecast
from wavecore.waves.stochastic import StochasticFit

Dynamics = Literal["dmd", "lsq", "last", "mean", "lstm", "stochastic"]
Schedule = Literal["latest", "paper"]

EXTREMA_SETTINGS = ("schedule", "order", "step", "epsilon", "alpha", "penalty", "band", "starts")
"""The settings of the fit to crests and troughs, which the stochastic dynamics do not make."""


class SlowAmplitude(WaveModel):
    """A few frequencies whose amplitudes vary slowly, and are extrapolated.

    With ``dynamics="stochastic"`` it forecasts a real sea nearly as well as `Auto`, and has errors
    of its own. The other dynamics are the paper's. They decompose any sea well and forecast
    modulated wave trains well, but on a real sea they have no skill at the true times.

    Parameters
    ----------
    n_frequencies : int
        At most 128. The stochastic dynamics do best with about 24.
    dynamics : {"dmd", "lsq", "lstm", "last", "mean", "stochastic"}
        How the amplitudes continue: by a stabilised autoregression each, by one network for all
        (the `neural` extra), or as constants. Stochastic amplitudes are smooth random processes,
        conditioned on every sample. Of the settings below, they take only `history` and `target`.
    schedule : {"latest", "paper"}
        "latest" fits the frequencies to the latest 56 extrema (more for over 16 frequencies) and
        the amplitudes to the whole history. "paper" takes the latest 15 minutes, with the
        frequencies from the first 3 of them.
    order : int, optional
        The lags of each autoregression, in steps. At most 20 by default.
    step : float, optional
        Seconds between the amplitudes that the dynamics see. The default is the mean spacing of
        the extrema.
    network : {"buoy", "tank"} or sequence of (int, int)
        The paper's sizes, or the LSTM units and dense features of each block.
    dropout : float, optional
        The default is the paper's for that network, or 0.1.
    epochs : int
        The network's passes over at most the latest 2048 steps.
    epsilon, alpha, penalty, band, starts, seed, threads
        See `fit_frequencies` and `solve_amplitudes`. The defaults follow the waves' own period, and
        the default band is narrowed to where the record has energy.
    history : float, optional
        Seconds to fit. The default is the whole record. The stochastic dynamics take at most 4096
        steps of it, which is 128 peak periods or more, and leave out an earlier, different sea.
    target : str, optional
        The channel to forecast, instead of the elevation.

    Attributes
    ----------
    times, heights : ndarray, shape (extrema,)
        Seconds from the start of the history, and metres about its mean.
    frequencies : ndarray, shape (N,)
        Hertz.
    amplitudes : ndarray, shape (extrema, 2 N + 1)
        Columns u0, u1..uN, v1..vN. `amplitudes_at` gives the uncertainty of stochastic ones.
    fit_error : float
        The squared error at the extrema, over their sum of squares.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> train = simulate(200, kind="modulated", tp=2, sample_rate=20)
    >>> SlowAmplitude(n_frequencies=1).fit(train).frequencies.round(2)
    array([0.5])
    >>> SlowAmplitude(24, dynamics="stochastic").fit(simulate(900)).predict(20).status
    'good'
    """

    frequencies: Floats
    _stochastic: StochasticFit
    _FITTED = (
        *("times", "heights", "frequencies", "amplitudes", "fit_error"),
        *("_step", "_learned", "_stochastic"),
    )

    def __init__(
        self,
        n_frequencies: int = 16,
        *,
        dynamics: Dynamics = "dmd",
        schedule: Schedule = "latest",
        order: int | None = None,
        network: Experiment | Sequence[Sequence[int]] = "buoy",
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
        step: float | None = None,
    ) -> None:
        self.schedule = _checks.choice("schedule", schedule, get_args(Schedule))
        if history is None and schedule == "paper":
            history = _core.PAPER_HISTORY
        super().__init__(history=history, target=target)
        self.n_frequencies = _checks.integer(
            "n_frequencies", n_frequencies, 1, _core.MAX_FREQUENCIES
        )
        self.dynamics = _checks.choice("dynamics", dynamics, get_args(Dynamics))
        self.order = (
            None if order is None else _checks.integer("order", order, 1, _core.MAX_DMD_ORDER)
        )
        self.network = checked_network(network)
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
        self.step = None if step is None else _checks.positive("step", step)
        if dynamics == "stochastic":
            self._refuse(EXTREMA_SETTINGS, "does not apply to the stochastic dynamics")

    def _refuse(self, names: Sequence[str], why: str) -> None:
        """Raise if one of these settings is not at its default."""
        for name in _settings.changed(self):
            if name in names:
                raise InputError(f"{why}: leave it out", subject=name)

    # The next four are computed on first use, unless the fit has set them. A stochastic forecast
    # needs none of them.

    @cached_property
    def times(self) -> Floats:
        """When each crest and trough came, in seconds from the start of the history."""
        return self._extrema()[0]

    @cached_property
    def heights(self) -> Floats:
        """The height of each, in metres about the mean of the history."""
        return self._extrema()[1]

    @cached_property
    def amplitudes(self) -> Floats:
        """The amplitudes at each, about the mean of the history."""
        found = self.amplitudes_at(self.times)
        found.mean[:, 0] += found.level - np.nanmean(self._fitted_samples())
        return found.mean

    @cached_property
    def fit_error(self) -> float:
        """The squared error at the extrema, over their sum of squares."""
        misfit = _core.synthesize(self.times, self.frequencies, self.amplitudes) - self.heights
        return float(misfit @ misfit / (self.heights @ self.heights))

    def _extrema(self) -> tuple[Floats, Floats]:
        if "frequencies" not in vars(self):
            raise AttributeError("no waves have been fitted")
        return enough_extrema(self._fitted_samples(), self._fitted().sample_rate, 2)

    @classmethod
    def from_paper(
        cls,
        experiment: Experiment,
        *,
        dynamics: Dynamics = "dmd",
        sample_rate: float | None = None,
        epsilon: float | None = None,
        alpha: float | None = None,
        order: int | None = None,
        **options: Any,
    ) -> Self:
        """The model with the paper's settings, which count time in samples, converted to seconds.

        Parameters
        ----------
        experiment : {"buoy", "tank"}
            The buoy has 16 frequencies from 0.02 to 0.6 Hz, and the tank has one. Both search from
            1000 random starts on the paper's schedule, and have the paper's network.
        dynamics : str
            As for the constructor.
        sample_rate : float, optional
            The hertz at which the samples of the next three are counted. The default is the
            paper's: 1.28 for the buoy and 400 for the tank.
        epsilon, alpha, order : optional
            In the paper's units. Its `epsilon` is 0.001. Its `alpha` is 0.5 for the buoy and 10 for
            the tank. Its `order` is 100 samples, but 50 for DMD on the buoy.
        **options
            Any other argument of the constructor, in the constructor's units.

        Examples
        --------
        >>> model = SlowAmplitude.from_paper("tank", epsilon=1e-3, alpha=10)
        >>> model.epsilon, model.alpha, model.step
        (160.0, 6.25e-05, 0.0025)
        """
        settings = in_seconds(experiment, dynamics, sample_rate, epsilon, alpha, order)
        return cls(**(settings | options))

    def predict_amplitudes(self, horizon: float, record: Record | None = None) -> Amplitudes:
        """Forecast the amplitudes at each sample up to `horizon` seconds beyond the last one.

        The arguments are those of `predict`. The times continue those of the fitted `amplitudes`,
        or with a newer `record` they count from the start of its history.

        Examples
        --------
        >>> from wavecore.waves import simulate
        >>> SlowAmplitude(4).fit(simulate(900)).predict_amplitudes(10).mean.shape
        (20, 9)
        """
        fitted = self._fitted_waves()
        record = fitted if record is None else self._continuation(record)
        leads = count_leads(horizon, fitted.sample_rate)
        return self._extrapolate(self._history_of(record), leads, record is fitted)

    def surface(self, times: ArrayLike) -> Floats:
        """The fitted surface about its mean, at seconds from the start of the history.

        The paper's amplitudes are held beyond the first and last extremum: `predict` extrapolates
        them.

        Examples
        --------
        >>> from wavecore.waves import simulate
        >>> model = SlowAmplitude(1).fit(simulate(300, kind="modulated"))
        >>> np.allclose(model.surface(model.times), model.heights, atol=0.05)
        True
        """
        fitted = self.amplitudes_at(times)
        return fitted.surface() - float(np.nanmean(self._fitted_samples()))

    def amplitudes_at(self, times: ArrayLike) -> Amplitudes:
        """The fitted amplitudes at any seconds from the start of the history.

        The paper's are held beyond the first and last extremum: `predict_amplitudes` extrapolates
        them. Stochastic ones are conditioned on the samples to both sides, and have a `std`.

        Examples
        --------
        >>> from wavecore.waves import simulate
        >>> SlowAmplitude(4).fit(simulate(900)).amplitudes_at([100, 200]).mean.shape
        (2, 9)
        """
        samples, wanted = self._fitted_samples(), _checks.finite_array("times", times)
        if self.dynamics == "stochastic":
            return self._stochastic.amplitudes(samples, wanted, smoothing=True)
        held = wanted.clip(self.times[0], self.times[-1])
        mean = kernels.resample(self.times, self.amplitudes, held)
        return Amplitudes(wanted, self.frequencies, mean, None, float(np.nanmean(samples)))

    def _fitted_waves(self) -> Record:
        record = self._fitted()
        if "frequencies" not in vars(self):
            raise InputError("the history is constant, so no waves were fitted")
        return record

    def _fitted_samples(self) -> Floats:
        return self._target_of(self._history_of(self._fitted_waves()))

    def _train(self, past: Record) -> None:
        if self.dynamics != "stochastic":
            return super()._train(past)
        self._adopt(StochasticFit.fit(self._own_signal(past), past.sample_rate, self.n_frequencies))

    def _adopt(self, fit: StochasticFit) -> None:
        self._stochastic = fit
        if fit.has_waves:
            self.frequencies = fit.frequencies

    def _own_signal(self, record: Record) -> Floats:
        _checks.choice("target", self.target or "elevation", ["elevation", *record.channels])
        return self._target_of(record)

    def _forecast(self, record: Record, leads: int) -> Forecast:
        if self.dynamics != "stochastic":
            return super()._forecast(record, leads)
        samples, name = self._own_signal(self._history_of(record)), self.target or "elevation"
        return self._stochastic.forecast(samples, leads, *self._origin_of(record), name)

    def _fit(self, past: Record) -> None:
        samples, rate = self._target_of(past), past.sample_rate
        times, heights = enough_extrema(samples, rate, _core.MIN_SLOW_EXTREMA)
        schedule = getattr(_core.Schedule, self.schedule)
        search = _core.plan_search(samples, rate, times, heights, schedule, self.n_frequencies)
        searched = slice(search.first, search.first + search.count)
        self.frequencies = kernels.fit_frequencies(
            times[searched],
            heights[searched],
            self.n_frequencies,
            alpha=self.alpha,
            penalty=self.penalty,
            band=self.band or (search.lowest, search.highest),
            starts=self.starts,
            seed=self.seed,
            threads=self.threads,
        ).frequencies
        self.times, self.heights = times, heights
        self.amplitudes = self._solve(times, heights)
        self._step = self.step or kernels.defaults(times, self.n_frequencies).spacing
        self._fit_dynamics(self._even_table(times, self.amplitudes)[1])

    def _solve(self, times: Floats, heights: Floats) -> Floats:
        return kernels.solve_amplitudes(
            times, heights, self.frequencies, epsilon=self.epsilon, alpha=self.alpha
        )

    def _even_table(self, times: Floats, amplitudes: Floats) -> tuple["_core.SlowGrid", Floats]:
        """The even times that the dynamics see, and the amplitudes at them."""
        # By default the grid does not reach back over long gaps, where a spline is worthless.
        rows = 2 * times.size if self.step is None else int(np.ptp(times) / self.step) + 1
        _checks.cells(
            "the table of amplitudes", 2 * rows * amplitudes.shape[1], "lengthen the step"
        )
        grid = _core.slow_grid(times, self._step, rows)
        even = grid.start + grid.step * np.arange(grid.count)
        return grid, _core.resample(times, amplitudes, even)

    def _layers(self) -> tuple[list[tuple[int, int]], float]:
        """The network's blocks and its dropout."""
        paper = PAPER[self.network if isinstance(self.network, str) else "buoy"]
        layers = paper.layers if isinstance(self.network, str) else self.network
        return layers, paper.dropout if self.dropout is None else self.dropout

    def _fit_dynamics(self, table: Floats) -> None:
        if self.dynamics == "lstm":
            from wavecore.waves import lstm

            self._learned = lstm.fit(table, *self._layers(), self.epochs, self.seed, self.threads)
            return
        order = self.order or 0
        if len(table) < (needed := max(2 * order, 2)):
            raise InputError(
                f"the dynamics need {needed} steps of the amplitudes, but the history gives "
                f"{len(table)}: lower the order or the step, or give a longer record"
            )
        kind = getattr(_core.Dynamics, self.dynamics)
        self._learned = {"coefficients": _core.fit_dynamics(table, kind, order, self.threads)}

    def _continue(self, table: Floats, steps: int) -> Floats:
        if self.dynamics == "lstm":
            from wavecore.waves import lstm

            return lstm.extrapolate(table, self._layers()[0], self._learned, steps)
        coefficients = self._learned["coefficients"]
        order = coefficients.shape[1]
        if len(table) < order:
            raise InputError(
                f"record is too short: the dynamics need {order * self._step:.3g} s of amplitudes, "
                "and four more crests and troughs"
            )
        return _core.continue_amplitudes(table, coefficients, steps)

    def _extrapolate(self, past: Record, leads: int, fitted: bool) -> Amplitudes:
        """The amplitudes at `leads` samples after `past`, the `fitted` history or a newer one."""
        samples, rate = self._target_of(past), self._fitted().sample_rate
        wanted = np.arange(samples.size, samples.size + leads) / rate
        if self.dynamics == "stochastic":
            return self._stochastic.amplitudes(samples, wanted, smoothing=False)
        times, amplitudes = self.times, self.amplitudes
        if not fitted:
            times, heights = enough_extrema(samples, rate, _core.MIN_SLOW_EXTREMA)
            amplitudes = self._solve(times, heights)
        grid, table = self._even_table(times, amplitudes)
        steps = _core.slow_steps(grid, wanted[-1])
        _checks.cells("the forecast", (steps + leads) * table.shape[1], "shorten the horizon")
        mean = _core.slow_amplitudes(grid, np.vstack([table, self._continue(table, steps)]), wanted)
        return Amplitudes(wanted, self.frequencies, mean, None, float(np.nanmean(samples)))

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        return self._extrapolate(past, default.mean.size, fitted).surface()

    def _fit_state(self) -> State:
        if self.dynamics == "stochastic":
            return self._stochastic.parameters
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
        if self.dynamics == "stochastic":
            return self._adopt(StochasticFit(fitted, self._fitted().sample_rate))
        self.times, self.heights = fitted["times"], fitted["heights"]
        self.frequencies, self.amplitudes = fitted["frequencies"], fitted["amplitudes"]
        self.fit_error = fitted["fit_error"]
        self._step, self._learned = fitted["_step"], fitted["_learned"]
