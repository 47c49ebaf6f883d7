"""A weighted mix of wave models."""

from collections.abc import Sequence
from typing import Any, Literal, Self, get_args

import numpy as np

from wavecore import _checks
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.model import WaveModel
from wavecore.waves.result import Forecast

Rule = Literal["ridge", "exponentiated_gradient"]
ORIGINS = 48  # more give steadier weights, and each costs a forecast by every member
PERIODS = 8  # how far ahead weights are learned
BANDS_PER_PERIOD = 4  # the leads within one band share their weights


class Blend(WaveModel):
    """Weights wave models lead by lead, by how they forecast the latest part of the history.

    The members are fitted to the first two thirds of the history and forecast from 48 origins in
    the rest. An aggregator of `wavecore.ensemble` learns from those for each quarter of a peak
    period of lead, up to eight periods. The members are then fitted again to the whole history.

    Parameters
    ----------
    models : sequence of wave models
        They are copied.
    aggregator : {"ridge", "exponentiated_gradient"}
        Ridge weights can all fall to zero, which forecasts the mean level. The other's sum to one.
    history : float, optional
        Seconds to fit. The default is the whole record.
    target : str, optional
        The channel to forecast, for the members too.

    Attributes
    ----------
    weight_leads : ndarray, shape (bands,)
        Seconds. Weights are interpolated between these, and constant beyond.
    weights : ndarray, shape (bands, models)

    Examples
    --------
    >>> from wavecore.waves import Auto, Replay, simulate
    >>> blend = Blend([Auto(), Replay()]).fit(simulate(1800))
    >>> blend.weights[0].round().astype(int)
    array([1, 0])
    """

    weight_leads: Floats
    weights: Floats
    _FITTED = ("weight_leads", "weights")

    def __init__(
        self,
        models: Sequence[WaveModel],
        *,
        aggregator: Rule = "ridge",
        history: float | None = None,
        target: str | None = None,
    ) -> None:
        super().__init__(history=history, target=target)
        if (
            not isinstance(models, Sequence)
            or not models
            or not all(isinstance(m, WaveModel) for m in models)
        ):
            raise InputError(
                f"models must be a list of wave models, as [Auto(), Replay()], not {models!r}"
            )
        if any(model.target not in (None, target) for model in models):
            raise InputError("the members must forecast one target: give target= to the Blend")
        self.models = [model._unfitted() for model in models]
        for model in self.models:
            model.target = target
        self.aggregator = _checks.choice("aggregator", aggregator, get_args(Rule))

    def _fit(self, past: Record) -> None:
        assert self._default is not None
        rate, sea = past.sample_rate, self._default.sea(past.sample_rate)
        self.models = [model._unfitted() for model in self.models]
        split = 2 * len(past) // 3
        leads = max(1, min(int(PERIODS * sea.tp * rate), (len(past) - split) // 2))
        ends = np.unique(np.linspace(split, len(past) - leads, ORIGINS).astype(int))
        forecasts = np.empty((len(ends), leads, len(self.models)))
        for m, model in enumerate(self.models):
            model.fit(past[:split])
            forecasts[:, :, m] = [model._predict(leads / rate, past[:end]).mean for end in ends]
            model.fit(past)
        observed = self._target_of(past)[ends[:, None] + np.arange(leads)]
        forecasts, observed = (
            (values - sea.level) / (sea.hs / 4) for values in (forecasts, observed)
        )

        count = int(np.clip(BANDS_PER_PERIOD * leads / (sea.tp * rate), 1, leads))
        bands = np.array_split(np.arange(leads), count)
        self.weight_leads = np.array([(band.mean() + 1) / rate for band in bands])
        self.weights = np.array(
            [self._learn(forecasts[:, band], observed[:, band]) for band in bands]
        )

    def _learn(self, forecasts: Floats, observed: Floats) -> Floats:
        """Weights for one band, whose leads count as the aggregator's stations."""
        from wavecore import ensemble

        _, leads, members = forecasts.shape
        mix = (
            ensemble.Ridge(members, penalty=2.0 * leads)
            if self.aggregator == "ridge"
            else ensemble.ExponentiatedGradient(members, learning_rate=0.2 / leads)
        )
        mix.run(forecasts, observed)
        return np.array(mix.weights)

    def _mean(self, past: Record, default: Forecast, fitted: bool) -> Floats:
        mean = np.full(default.mean.size, default.level)
        for model, weights in zip(self.models, self.weights.T, strict=True):
            member = model._predict(default.lead[-1], None if fitted else past).mean
            mean += np.interp(default.lead, self.weight_leads, weights) * (member - default.level)
        return mean

    def _fit_state(self) -> State:
        return {"weight_leads": self.weight_leads, "weights": self.weights}

    def _restore_fit(self, fitted: State) -> None:
        self.weight_leads, self.weights = fitted["weight_leads"], fitted["weights"]

    def _unfitted(self) -> Self:
        blank = super()._unfitted()
        blank.models = [model._unfitted() for model in self.models]
        return blank

    @classmethod
    def _from_settings(cls, settings: dict[str, Any]) -> Self:
        blend = cls(**settings)
        blend.models = list(settings["models"])  # the constructor keeps only unfitted copies
        return blend
