"""Forecasts at several buoys at once by long short-term memory networks (Chen et al.)."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, get_args

import numpy as np

from wavecore import _checks, _neural
from wavecore._checks import Floats
from wavecore._neural import torch
from wavecore._savable import State
from wavecore._variables import Scale
from wavecore.errors import InputError
from wavecore.seastate._arithmetic import Glossary
from wavecore.seastate._grid import HOUR, Column, Grid, as_column
from wavecore.seastate._spec import Target
from wavecore.seastate._windows import Rows, chunks, forward_fill, in_order, standardiser, thinned
from wavecore.seastate.gaps.completion import MAX_COLUMNS
from wavecore.seastate.lstm import preparation
from wavecore.seastate.lstm.networks import Architecture, Network
from wavecore.seastate.lstm.preparation import CYCLES, Scaler, Series
from wavecore.seastate.model import SeaStateModel

RIDGE_ROWS = 12_000
LEAST_WINDOWS, LEAST_SEASON = 40, 200
PAPER = {
    "leads": [half / 2 for half in range(1, 25)],
    "step": 0.5,
    "lags": 48,
    "units": 200,
    "networks": 1,
    "linear": 0.0,
    "dropout": 0.0,
    "epochs": 25,
    "batch_size": 16,
    "learning_rate": 1e-3,
    "max_windows": None,
    "seasonal": True,
    "select": True,
}


@dataclass(frozen=True)
class _Season:
    """What is learned from one training set."""

    networks: list[Network]
    epochs: list[int]
    ridge: Floats
    unit: Floats
    """Shape (targets,): the size of a usual change, in which the networks work."""
    shift: Floats
    """Shape (leads, targets): half the variance of a logarithm, which makes its median a mean."""


class Lstm(SeaStateModel):
    """LSTM networks that read all the buoys and forecast every target and lead in one pass.

    The defaults average two small networks with a ridge regression. `Lstm.paper` has the sizes of
    Chen et al. Needs the `neural` extra.

    Parameters
    ----------
    leads, targets, step, average, scales
        See `SeaStateModel`.
    architecture : {"vanilla", "stacked", "encoder_decoder", "attention"}
    lags : int, optional
        Steps of the past that are read. The default is a day, but from 8 to 48 steps.
    units, networks : int
        The width of an LSTM layer, and how many networks are averaged.
    linear : float
        The ridge regression's share of the forecast. 0 is the networks alone; 1 trains none.
    seasonal : bool
        Fit a model for each month, on that month and its two neighbours in every year.
    select : bool
        Choose the input columns by an elastic net, which needs the `learn` extra. Otherwise all
        but `sst` are read.
    dropout, epochs, batch_size, learning_rate
        The settings of the training, which is by Adam with a falling rate.
    patience : int
        Training stops after this many epochs with no gain on the latest of its data.
    max_windows : int or None
        Train on at most this many windows, evenly spread.
    seed, threads : int
        The same seed and number of threads give the same forecasts.

    Examples
    --------
    >>> import pandas as pd
    >>> times = pd.date_range("2024-01-01", periods=400, freq="h", tz="UTC")
    >>> frame = pd.DataFrame({"hs": 2 + np.sin(np.arange(400) / 5)}, times)
    >>> model = Lstm(leads=[1, 6], lags=12, units=8, epochs=2).fit(frame)
    >>> model.predict(frame)["lead"].tolist()
    [1.0, 6.0]
    """

    def __init__(
        self,
        *,
        leads: Iterable[float] | None = None,
        targets: Iterable[Target] = ("hs",),
        step: float | None = None,
        average: bool = False,
        scales: Mapping[str, Scale] | None = None,
        architecture: Architecture = "attention",
        lags: int | None = None,
        units: int = 32,
        networks: int = 2,
        linear: float = 0.6,
        seasonal: bool = False,
        select: bool = False,
        dropout: float = 0.3,
        epochs: int = 8,
        patience: int = 4,
        batch_size: int = 64,
        learning_rate: float = 4e-3,
        max_windows: int | None = 6000,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        super().__init__(leads=leads, targets=targets, step=step, average=average, scales=scales)
        self.architecture = _checks.choice("architecture", architecture, get_args(Architecture))
        self.lags = None if lags is None else _checks.integer("lags", lags, most=1000)
        self.units = _checks.integer("units", units, most=1024)
        self.networks = _checks.integer("networks", networks, most=50)
        self.linear = _checks.number("linear", linear, 0, 1)
        self.seasonal = bool(_checks.choice("seasonal", seasonal, (False, True)))
        self.select = bool(_checks.choice("select", select, (False, True)))
        self.dropout = _checks.number("dropout", dropout, 0, 0.9)
        self.epochs = _checks.integer("epochs", epochs, most=10_000)
        self.patience = _checks.integer("patience", patience)
        self.batch_size = _checks.integer("batch_size", batch_size, most=4096)
        self.learning_rate = _checks.positive("learning_rate", learning_rate, 1)
        self.max_windows = (
            None if max_windows is None else _checks.integer("max_windows", max_windows, 16)
        )
        self.seed, self.threads = _checks.seed(seed), _checks.threads(threads)

    @classmethod
    def paper(cls, **changes: Any) -> Self:
        """Use the set-up of Chen et al.: 48 half hours in and 24 out, 200 units, batches of 16, 25
        epochs, a model for each month, and selected features. `changes` override these.

        >>> Lstm.paper(architecture="stacked").units
        200
        """
        options: dict[str, Any] = PAPER | changes
        return cls(**options)

    @property
    def features(self) -> list[Column]:
        """The (station, variable) columns that the fitted model reads."""
        return [each for each in self._spec.columns if each in self._features]

    @property
    def _lags(self) -> int:
        return self.lags or int(np.clip(24 * HOUR // self._spec.step, 8, 48))

    def _inputs(
        self, targets: list[Column], present: list[Column], glossary: Glossary
    ) -> list[Column]:
        _checks.integer("the number of columns", len(present), most=MAX_COLUMNS)
        return [each for each in present if self.select or glossary[each[1]].variable != "sst"]

    def _fit(self, grid: Grid) -> None:
        count, spec = (~np.isnan(grid.values)).sum(axis=0), self._spec
        enough = count >= count[: len(spec.targets)].min() / 4
        self._features = [each for each, kept in zip(grid.columns, enough, strict=True) if kept]
        if self.select:
            grid = grid.select(self._features)
            filled = Scaler.fit(grid, self.seed).apply(grid).scaled
            sizes = len(spec.targets), spec.horizon
            self._features = preparation.select_features(grid, filled, *sizes)
        self._learn(grid, {})

    def _refit(self, grid: Grid) -> None:
        self._learn(grid, self._seasons)

    def _learn(self, grid: Grid, earlier: dict[str, _Season]) -> None:
        """Fit each training set, for as many epochs as served it `earlier` if it was there."""
        grid, spec = grid.select(self._features), self._spec
        self._scaler = Scaler.fit(grid, self.seed)
        series = self._scaler.apply(grid)
        rows = grid.select(spec.targets).before(-spec.steps[0]).measured()
        if len(rows) < LEAST_WINDOWS:
            raise InputError(
                f"too little data: {len(rows)} windows to train on, and {LEAST_WINDOWS} are "
                "needed. Give a longer record or shorter leads"
            )
        months = range(1, 13) if self.seasonal else ()
        sets = {str(month): preparation.in_season(grid, rows, month) for month in months}
        sets = {name: each for name, each in sets.items() if len(each) >= LEAST_SEASON}
        if len(sets) < 12:
            sets["year"] = rows
        self._seasons = {
            name: self._season(grid, series, each, name, earlier.get(name))
            for name, each in sets.items()
        }

    def _season(
        self, grid: Grid, series: Series, rows: Rows, name: str, earlier: _Season | None
    ) -> _Season:
        spec = self._spec
        count, logarithmic = len(spec.targets), spec.arithmetic.logarithmic
        moves = partial(grid.select(spec.targets).changes, steps=spec.steps)
        # An error in the logarithm costs more metres in a high sea.
        sizes = np.where(logarithmic, series.values[:, :count], 1)
        weights = np.clip(sizes / sizes[rows].mean(axis=0), 0.2, 5)
        some = thinned(rows, RIDGE_ROWS)
        inputs = np.vstack([self._summary(grid, series, part) for part in chunks(some, 512)])
        truth = moves(some)
        ridge = preparation.fit_ridge(inputs, truth, weights[some])
        unit = standardiser(truth.reshape(-1, count))[1]
        variance = standardiser((truth - np.tensordot(inputs, ridge, 1)) ** 2)[0]

        def loss(network: Network, at: Any, weight: Any, wanted: Any) -> torch.Tensor:
            read = torch.from_numpy(self._windows(series, at.numpy()))
            errors = (network(read) - wanted.nan_to_num()) * ~wanted.isnan()
            value: torch.Tensor = (errors.square() * weight[:, None]).mean()
            return value

        def samples(part: Rows, most: int | None) -> list[Any]:
            part = thinned(part, most or len(part))
            return [part, weights[part], moves(part) / unit]

        fitting, checking = in_order(rows, [0.85, 0.15], spec.horizon)
        if earlier or len(fitting) < LEAST_WINDOWS // 2:
            fitting, checking = rows, rows[:0]
        runs = [
            _neural.train(
                self._build,
                samples(fitting[member % 3 :], self.max_windows),
                epochs=earlier.epochs[member] if earlier else self.epochs,
                loss=loss,
                validation=samples(checking, 1000) if len(checking) else None,
                patience=self.patience,
                batch_size=min(self.batch_size, max(16, len(fitting) // 64)),
                learning_rate=self.learning_rate,
                anneal=True,
                clip=1.0,
                seed=(self.seed * 50 + member) % 2**63,
                threads=self.threads,
                label=f"{'Refitting' if earlier else 'Training'} LSTM {member + 1}"
                + f" for month {name}" * name.isdigit(),
            )
            for member in range(self.networks if self.linear < 1 else 0)
        ]
        epochs = [1 + int(np.argmin(run.validation_losses or run.losses)) for run in runs]
        shift = np.minimum(variance / 2, 0.1) * logarithmic
        return _Season([run.network for run in runs], epochs, ridge, unit, shift)

    def _build(self) -> Network:
        inputs = 2 * len(self._scaler.span) + 2 * len(CYCLES)
        sizes = inputs, len(self._spec.steps), len(self._spec.targets), self.units
        return Network(self.architecture, *sizes, self.dropout)

    def _windows(self, series: Series, rows: Rows) -> Any:
        """Values, their distance from the latest, and the clock, each stretched to about one."""
        values = preparation.recent(series.scaled, rows, self._lags)
        clock = preparation.recent(series.clock, rows, self._lags)
        parts = [6 * (values - 0.5), 12 * (values - values[:, -1:]), clock]
        return np.concatenate(parts, axis=2, dtype=np.float32)

    def _summary(self, grid: Grid, series: Series, rows: Rows) -> Floats:
        return preparation.summary(series, self._scaler, grid, rows, self._lags)

    def _forecast(self, grid: Grid, rows: Rows) -> Floats:
        spec, count = self._spec, len(self._spec.targets)
        grid = grid.select(self._features).before(rows.max() + 1)
        series = self._scaler.apply(grid)
        names = grid.times.month.to_numpy()[rows].astype(str)
        names = np.where(np.isin(names, list(self._seasons)), names, "year")
        moves = np.empty((len(rows), len(spec.steps), count))
        for name, season in self._seasons.items():
            for part in chunks(np.flatnonzero(names == name), 512):
                line = np.tensordot(self._summary(grid, series, rows[part]), season.ridge, 1)
                moves[part] = season.shift + self.linear * line
                read = self._windows(series, rows[part])
                for network in season.networks:
                    found = _neural.evaluate(network, read, threads=self.threads) * season.unit
                    moves[part] += (1 - self.linear) * found / len(season.networks)
        forecast = spec.arithmetic.moved(series.values[rows, None, :count], moves)
        return np.where(
            np.isnan(forward_fill(grid.values[:, :count])[rows, None]), np.nan, forecast
        )

    def _learned(self) -> State:
        seasons = {
            name: {
                "networks": [_neural.weights(network) for network in season.networks],
                "epochs": season.epochs,
                "ridge": season.ridge,
                "unit": season.unit,
                "shift": season.shift,
            }
            for name, season in self._seasons.items()
        }
        return {"features": self._features, "scaler": self._scaler.state(), "seasons": seasons}

    def _relearn(self, state: State) -> None:
        self._features = list(map(as_column, state["features"]))
        self._scaler, self._seasons = Scaler.restore(state["scaler"]), {}
        for name, each in state["seasons"].items():
            networks = [_neural.restore(self._build, arrays) for arrays in each["networks"]]
            self._seasons[name] = _Season(
                networks, each["epochs"], each["ridge"], each["unit"], each["shift"]
            )
