"""The wave field: forecasts where there is no sensor, from whatever sensors there are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core
from wavecore._checks import Floats
from wavecore._savable import State
from wavecore.directional import DirectionalSpectrum
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.sensors import MAX_DISTANCE, Sensor
from wavecore.waves.default import MAX_PERIOD, signals_of
from wavecore.waves.field_layout import ELEVATION, FieldLayout, Targets, require_targets
from wavecore.waves.field_spectrum import assumed_model, spectrum_of
from wavecore.waves.joint import JointForecast
from wavecore.waves.model import WaveModel, caution, count_leads, warn_if_impossible
from wavecore.waves.result import Forecast

DEFAULT_STEPS = 4096
"""The latest steps that are fitted without a `history`. They span 130 to 400 peak periods."""
MAX_STEPS = 65_536
"""The most steps that are fitted when a `history` is given."""
MAX_MAP_POINTS = 40_000
RECONSTRUCTED_PERIODS = 4
"""The peak periods that `reconstruct` estimates at once, with as many again after them in view."""


class _Prepared(NamedTuple):
    """The weights of the latest forecast, and what they were found for."""

    targets: dict[str, Sensor]
    leads: int
    forecaster: _core.FieldForecaster


class WaveField(WaveModel):
    """Forecasts any point or motion from any sensors, through the sea's directional spectrum.

    The sea is taken for a Gaussian sum of linear waves on a flat bed. `fit` estimates their
    spectrum and each sensor's noise, and a forecast is the distribution of the target given the
    latest samples. Currents, a sloping bed and a vessel under way are not modelled.

    Parameters
    ----------
    sensors : mapping of str to Sensor
        Up to 64 signals of the record, by name. No other signal is read, and each one's mean is
        removed. A sensor with under a fifth of its samples, or that never varies, is left out.
    at : Sensor, or mapping of str to Sensor
        What to forecast. If it is one of the sensors, the forecast is of what that sensor will
        read. Otherwise it is about the mean level. Of several, `predict` takes the first.
    depth : float, optional
        Metres of water. The default is the record's depth, or else deep water.
    direction, spread : float, optional
        What the sensors cannot tell, as in a flume: the degrees true that the waves come from, and
        their standard deviation about it, where 0 is long-crested. With both, the fit keeps to
        them. With a direction alone it starts there, from a spread of 25°.
    history : float, optional
        Fit the latest `history` seconds. The default is 130 to 400 peak periods.
    truth : str, optional
        The signal that a backtest scores against. The default is the sensor that `at` is, or else
        the record's elevation. The forecast is put on that signal's mean level.
    max_period : float
        The longest wave, in seconds. Slower motion is taken for noise.

    Examples
    --------
    >>> from wavecore import Sensor
    >>> from wavecore.waves import simulate
    >>> places = [(-300, -60), (-350, 0), (-280, 50)]
    >>> buoys = {f"buoy {i}": Sensor("elevation", x=x, y=y) for i, (x, y) in enumerate(places)}
    >>> model = WaveField(buoys).fit(simulate(1200, sensors=buoys, direction=270, spread=10))
    >>> forecast = model.predict(30)
    >>> forecast.status, forecast.useful_horizon > 40
    ('good', True)
    >>> round(model.spectrum.mean_direction, -1)
    270.0
    """

    _FITTED = ("_field", "_fitted_depth", "_prepared")
    _field: _core.FieldModel
    _fitted_depth: float | None
    _prepared: _Prepared | None

    def __init__(
        self,
        sensors: Mapping[str, Sensor],
        *,
        at: Targets = ELEVATION,
        depth: float | None = None,
        direction: float | None = None,
        spread: float | None = None,
        history: float | None = None,
        truth: str | None = None,
        max_period: float = MAX_PERIOD,
    ) -> None:
        layout = FieldLayout.checked(sensors, at, depth, direction, spread)
        self.sensors = layout.sensors
        self.at = at if isinstance(at, Sensor) else layout.targets
        self.depth, self.direction, self.spread = layout.depth, layout.direction, layout.spread
        self.truth = None if truth is None else _checks.instance("truth", truth, str, "a name")
        self.max_period = _checks.positive("max_period", max_period, 1e6)
        # An assumed spectrum can still give the direction, so only `fit` asks for that.
        sensor = replace(layout, direction=layout.direction or 0.0).to_core().sensor_at(0)
        measured = None if sensor is None else list(self.sensors)[sensor]
        super().__init__(history=history, target=self.truth or measured)

    def predict(
        self, horizon: float, record: Record | None = None, *, at: Sensor | None = None
    ) -> Forecast:
        """Forecast `horizon` seconds beyond the last sample.

        Parameters
        ----------
        horizon : float
            Seconds, for at most 130 to 250 peak periods.
        record : Record, optional
            Newer samples to continue, without refitting. Give nine peak periods or more. A signal
            that it lacks counts as missing.
        at : Sensor, optional
            Another target than the model's.

        Warns
        -----
        ForecastWarning
            If the record's delay exceeds the useful horizon, or the sea is too steep to exist.
        """
        target = self._one_target(at)
        (forecast,) = self._predict_at(horizon, record, target).values()
        caution(forecast)
        if next(iter(target.values())).kind == "elevation":
            warn_if_impossible(replace(forecast, name="elevation"))
        return forecast

    def predict_all(
        self, horizon: float, record: Record | None = None, *, at: Targets | None = None
    ) -> JointForecast:
        """Forecast up to 16 targets, with errors that are joint between them.

        The arguments are those of `predict`, but `at` may map names to sensors.

        Examples
        --------
        >>> from wavecore.waves import simulate
        >>> gauge = {"z": Sensor("elevation")}
        >>> model = WaveField(gauge).fit(simulate(900, sensors=gauge))
        >>> at = {"heave": Sensor("elevation"), "speed": Sensor("vertical_velocity")}
        >>> model.predict_all(10, at=at)["speed"].unit
        'm/s'
        """
        joint = self._predict_all(horizon, record, self._targets(at))
        caution(next(iter(joint.values())))
        return joint

    def reconstruct(self, record: Record | None = None, at: Sensor | None = None) -> Record:
        """Estimate the target over the past, from the samples on both sides of each moment.

        Parameters
        ----------
        record : Record, optional
            The default is the fitted record. Another one is passed through the fitted spectrum.
        at : Sensor, optional
            Another target than the model's. If it is one of the sensors, its gaps are filled.

        Returns
        -------
        Record
            Its `elevation` holds the target, in the target's unit, at each sample. It is not a
            forecast, since it has seen what came later. Waves that no sensor feels are absent.
        """
        fitted = self._fitted()
        record = fitted if record is None else self._continuation(record)
        layout = self._layout(self._one_target(at)).to_core()
        piece = self._field.stride * max(
            4, min(round(RECONSTRUCTED_PERIODS / self._field.peak), 64)
        )
        forecaster = _core.FieldForecaster(layout, self._field, piece, lookback=2 * piece)
        padding = np.full(2 * piece, np.nan)
        signals = [np.concatenate([signal, padding]) for signal in self._signals_of(record)]
        pieces = [
            forecaster.forecast([signal[: first + 2 * piece] for signal in signals])[0].mean
            for first in range(0, len(record), piece)
        ]
        values = np.concatenate(pieces)[: len(record)]
        if (sensor := layout.sensor_at(0)) is not None:
            measured = signals[sensor][: len(record)]
            values = np.where(np.isnan(measured), values, measured)
        return record.replace(elevation=values, channels=None, depth=self._fitted_depth)

    @property
    def spectrum(self) -> DirectionalSpectrum:
        """The fitted spectrum of the waves, without the sensors' noise.

        It is the same in every direction if nothing tells the direction. Above the highest
        frequency that any sensor feels, as under deep water, it falls as frequency to the power -4.
        """
        self._fitted()
        return spectrum_of(self._field)

    def skill_map(
        self,
        xs: ArrayLike,
        ys: ArrayLike,
        lead: float,
        *,
        spectrum: DirectionalSpectrum | None = None,
    ) -> Floats:
        """The skill that is expected if the target is moved to each point of a grid.

        Parameters
        ----------
        xs, ys : array_like, shapes (nx,) and (ny,)
            Metres east and north, for up to 40,000 points.
        lead : float
            Seconds ahead.
        spectrum : DirectionalSpectrum, optional
            A sea to assume instead of the fitted one, for which the model need not be fitted. A
            sensor that states no noise is then given 5% of its standard deviation.

        Returns
        -------
        ndarray, shape (ny, nx)
            The share of the variance that linear theory expects a forecast to explain.

        Examples
        --------
        >>> swell = DirectionalSpectrum.jonswap(tp=12, direction=270, spread=10)
        >>> buoy = WaveField({"heave": Sensor("elevation")})
        >>> up_wave, down_wave = buoy.skill_map([-200, 200], [0], 20, spectrum=swell)[0]
        >>> bool(up_wave < 0.2 and down_wave > 0.7)
        True
        """
        east, north = _checks.finite_array("xs", xs), _checks.finite_array("ys", ys)
        _checks.integer("the number of points", east.size * north.size, most=MAX_MAP_POINTS)
        _checks.number("the farthest point", np.abs(np.r_[east, north]).max(), most=MAX_DISTANCE)
        lead = _checks.number("lead", lead, 0, 1e6)
        ((name, target),) = self._one_target(None).items()
        if spectrum is None:
            self._fitted()
            # A map asks for more than one spot, so it needs the direction whatever the target.
            first = next(iter(self.sensors.values()))
            layout = self._layout({name: target.replace(x=first.x + 1)})
            field = self._field
        else:
            _checks.instance("spectrum", spectrum, DirectionalSpectrum, "a DirectionalSpectrum")
            layout = replace(self._layout({name: target}), direction=0.0, spread=None)
            field = assumed_model(layout, spectrum)
        x, y = np.meshgrid(east, north)
        skill = _core.field_skill(layout.to_core(), field, x.ravel(), y.ravel(), lead)
        return skill.reshape(north.size, east.size)

    def _targets(self, at: Targets | None = None) -> dict[str, Sensor]:
        return require_targets(self.at if at is None else at, self.sensors)

    def _one_target(self, at: Sensor | None) -> dict[str, Sensor]:
        return dict([next(iter(self._targets(at).items()))])

    def _layout(self, targets: dict[str, Sensor]) -> FieldLayout:
        depth = vars(self).get("_fitted_depth", self.depth)
        return FieldLayout(self.sensors, targets, depth, self.direction, self.spread)

    def _signals_of(self, record: Record) -> list[Floats]:
        if not any(name == "elevation" or name in record.channels for name in self.sensors):
            raise InputError(
                f"the record has none of the sensors' signals ({', '.join(self.sensors)}): it has "
                + ", ".join(["elevation", *record.channels])
            )
        return signals_of(record, list(self.sensors))

    def _train(self, past: Record) -> None:
        for name in self.sensors:
            _checks.choice("the name of a sensor", name, ["elevation", *past.channels])
        self._fitted_depth = past.depth if self.depth is None else self.depth
        self._prepared = None
        layout, signals = self._layout(self._targets()).to_core(), self._signals_of(past)
        most = DEFAULT_STEPS if self.history is None else MAX_STEPS
        steps = max(32, min(len(past), most))
        longest = max(self.max_period, 8 / past.sample_rate)
        field = _core.fit_field(layout, signals, past.sample_rate, longest, steps)
        if field is None:
            good = max(int(np.isfinite(signal).sum()) for signal in signals)
            raise InputError(
                f"too little to fit: the fullest signal has {good:,} good samples of {len(past):,} "
                f"({good / past.sample_rate:.4g} s), but a sensor needs 32 that vary, two wave "
                "periods, and a fifth of the latest history"
            )
        self._field = field

    def _forecast(self, record: Record, leads: int) -> Forecast:
        (forecast,) = self._forecasts(record, leads, self._one_target(None)).values()
        return forecast

    def _predict_all(
        self, horizon: float, record: Record | None, at: Mapping[str, Sensor] | None = None
    ) -> JointForecast:
        return JointForecast(self._predict_at(horizon, record, self._targets(at)))

    def _predict_truth(self, horizon: float) -> Forecast:
        truth, target = self.target or "elevation", self._one_target(None)
        sensor = self._layout(target).to_core().sensor_at(0)
        if truth in self.sensors and (sensor is None or list(self.sensors)[sensor] != truth):
            raise InputError(
                f"must name the signal that was measured at the target, but {truth!r} is a sensor "
                "of another kind or place",
                subject="truth",
            )
        forecast = self._predict(horizon, None)
        if truth in self.sensors:
            return forecast
        # The truth has a datum of its own, which the sensors cannot know.
        level = float(np.nanmean(self._target_of(self._fitted())))
        sea, shift = forecast._sea, level - forecast.level
        return replace(
            forecast,
            mean=forecast.mean + shift,
            origin_mean=forecast.origin_mean + shift,
            _last=forecast._last + shift,
            _sea=_core.Sea(level, sea.hs, sea.tp, sea.tm01, sea.crest_trough_correlation),
        )

    def _predict_at(
        self, horizon: float, record: Record | None, targets: dict[str, Sensor]
    ) -> dict[str, Forecast]:
        fitted = self._fitted()
        record = fitted if record is None else self._continuation(record)
        return self._forecasts(record, count_leads(horizon, fitted.sample_rate), targets)

    def _forecasts(
        self, record: Record, leads: int, targets: dict[str, Sensor]
    ) -> dict[str, Forecast]:
        """The forecast of each target after `record`, with errors that share their shocks."""
        prepared = self._prepared
        if prepared is None or (prepared.targets, prepared.leads) != (targets, leads):
            self._require_reachable(leads, len(targets))
            forecaster = _core.FieldForecaster(self._layout(targets).to_core(), self._field, leads)
            prepared = self._prepared = _Prepared(dict(targets), leads, forecaster)
        clock, samples = self._origin_of(record)
        clock = clock._replace(depth=self._fitted_depth)
        results = prepared.forecaster.forecast(self._signals_of(record))
        return {
            name: Forecast._from_core(
                result, clock, samples, list(self.sensors), name=name, unit=target.unit
            )
            for (name, target), result in zip(targets.items(), results, strict=True)
        }

    def _require_reachable(self, leads: int, targets: int) -> None:
        rate = self._fitted().sample_rate
        most = (_core.MAX_FIELD_OUTPUTS // targets - 2) * self._field.stride
        if leads > most:
            raise InputError(
                f"must be at most {most / rate:.4g} s for {targets} target(s) in this sea, "
                f"not {leads / rate:g} s",
                subject="horizon",
            )

    def _fit_state(self) -> State:
        parts = self._field.parts()
        unknown = {name: None for name in ("direction", "spread") if np.isnan(parts[name])}
        return {"field": parts | unknown, "depth": self._fitted_depth}

    def _restore_fit(self, fitted: State) -> None:
        parts: State = {
            name: np.nan if part is None else part for name, part in fitted["field"].items()
        }
        self._field = _core.FieldModel(**parts)
        self._fitted_depth, self._prepared = fitted["depth"], None

    def _record_to_save(self, record: Record) -> Record:
        """`reconstruct` works on all of the record, but only the sensors' signals are needed."""
        channels = {name: record.channels[name] for name in self.sensors if name != "elevation"}
        return record.replace(channels=channels)

    def _settings_state(self) -> State:
        settings = {"history": self.history, "truth": self.truth, "max_period": self.max_period}
        layout = replace(self._layout(self._targets()), depth=self.depth)
        return layout.state() | settings | {"one_target": isinstance(self.at, Sensor)}

    @classmethod
    def _from_settings(cls, settings: dict[str, Any]) -> Self:
        arguments = FieldLayout.arguments(settings)
        if arguments.pop("one_target"):
            (arguments["at"],) = arguments["at"].values()
        return cls(**arguments)

    def __repr__(self) -> str:
        count = len(self.sensors)
        names = ", ".join(self.sensors) if count <= 3 else f"{count} sensors"
        return f"WaveField({names}, at={self.at!r})"
