"""Forecasting a stream, sample by sample."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _core, _pandas
from wavecore._checks import Floats
from wavecore._savable import Savable, State
from wavecore._time import utc
from wavecore.errors import InputError
from wavecore.record import MIN_SAMPLE_RATE, Record, after
from wavecore.sensors import Sensor
from wavecore.waves.amplitudes import Amplitudes
from wavecore.waves.default import MAX_PERIOD
from wavecore.waves.field_layout import ELEVATION, FieldLayout, Place, Targets
from wavecore.waves.joint import JointForecast
from wavecore.waves.model import caution, count_leads, warn_if_impossible
from wavecore.waves.processor_options import Model, options_of, outputs_of, settings_of
from wavecore.waves.result import Clock, Forecast
from wavecore.waves.slow_amplitude import SlowAmplitude

if TYPE_CHECKING:
    from datetime import datetime

    import pandas as pd

MAX_SKIP = 10**12


class Processor(Savable):
    """The real-time processor that firmware embeds: `push` samples, and ask for a `forecast`.

    It runs quality control, bridges gaps, and refits as it goes, in memory of a fixed size. Its
    forecasts depend only on the samples: not on how they are chunked, nor on `wavecore.save` and
    `wavecore.load` in between. It serves one thread at a time.

    Parameters
    ----------
    sample_rate : float
        Hertz, at most 10,000.
    horizon : float
        Seconds after the last sample.
    channels : sequence of str
        The names of up to 31 values that follow the elevation in each sample.
    model : {"auto", "slow_amplitude", "stochastic"} or SlowAmplitude
        The default forecaster; slow amplitudes with DMD on the paper's schedule; or stochastic slow
        amplitudes. A `SlowAmplitude` lends its settings, `n_frequencies` among them.
    forecast_all : bool
        Whether to forecast the channels too, for `forecast_all`. Time and memory grow by the number
        of signals.
    sensors : mapping of str to Sensor, optional
        Runs the model of `waves.WaveField` instead. A sample then holds a value for each of up to
        32 sensors, in their order, and no elevation before them.
    at, direction, spread
        With `sensors`, as for `waves.WaveField`. `forecast` gives the first target, and
        `forecast_all` every one.
    start : str or datetime, optional
        When the first sample is taken.
    delay, depth : float
        As for `Record`.
    max_period : float
        The longest wave, in seconds. Memory grows with it: lower it for a fast gauge in a tank.
    n_frequencies : int
        Of the slow-amplitude model.
    clean : bool
        Whether to apply quality control.
    history : float, optional
        The most seconds that a fit sees, of 128 samples or more. Less saves memory and costs skill.
    order : int, optional
        The most coefficients in an equation, from 4 to 511, over all channels. Memory grows with
        its square.

    Examples
    --------
    >>> from wavecore.waves import simulate
    >>> live = Processor(2.0, horizon=30)
    >>> live.forecast().status
    'warming up'
    >>> live.push(simulate(600).elevation)
    >>> live.forecast().status
    'good'
    """

    def __init__(
        self,
        sample_rate: float,
        horizon: float = 60.0,
        *,
        channels: Sequence[str] = (),
        model: Model | SlowAmplitude = "auto",
        forecast_all: bool = False,
        sensors: Mapping[str, Sensor] | None = None,
        at: Targets | None = None,
        direction: float | None = None,
        spread: float | None = None,
        start: str | datetime | np.datetime64 | None = None,
        delay: float = 0.0,
        depth: float | None = None,
        max_period: float = MAX_PERIOD,
        n_frequencies: int = 16,
        clean: bool = True,
        history: float | None = None,
        order: int | None = None,
    ) -> None:
        rate = _checks.number("sample_rate", sample_rate, MIN_SAMPLE_RATE, _core.MAX_STREAM_RATE)
        count_leads(horizon, rate)
        if isinstance(channels, str) or not hasattr(channels, "__len__"):
            raise InputError(f"channels must list names, as ['east', 'north'], not be {channels!r}")
        _checks.integer("the number of channels", len(channels), 0, _core.MAX_CHANNELS - 1)
        self._channels = tuple(map(str, channels))
        self._clock = Clock(
            rate,
            None if start is None else utc("start", start),
            _checks.number("delay", delay, 0, 1e9),
            None if depth is None else _checks.positive("depth", depth, 1e9),
        )
        self._names = ("elevation", *self._channels)
        self._layout: FieldLayout | None = None
        if sensors is not None:
            if channels or model != "auto":
                raise InputError(
                    "names every signal, and takes no channels or model", subject="sensors"
                )
            targets = ELEVATION if at is None else at
            self._layout = FieldLayout.checked(sensors, targets, depth, direction, spread)
            self._names = self._channels = tuple(self._layout.sensors)
            _checks.integer("the number of sensors", len(self._names), most=_core.MAX_CHANNELS)
        elif (at, direction, spread) != (None, None, None):
            raise InputError("at, direction and spread are for a wave field: give sensors too")
        self._options = options = options_of(
            self._clock,
            horizon,
            signals=len(self._names),
            model=model,
            forecast_all=forecast_all,
            is_field=self._layout is not None,
            max_period=max_period,
            n_frequencies=n_frequencies,
            clean=clean,
            history=history,
            order=order,
        )
        layout = None if self._layout is None else self._layout.to_core()
        self._memory_size = _core.processor_size(options, layout)
        _checks.cells(
            "the processor", self.memory_size // 8, "lower horizon, history or max_period"
        )
        self._live = _core.Processor(options, layout)
        self._outputs = outputs_of(options, self._names, self._layout)
        self._is_steepness_checked = False
        self._stream_state: State = {}  # what `wavecore stream` keeps with a checkpoint

    @property
    def sample_rate(self) -> float:
        """The number of samples a second, in hertz."""
        return self._clock.sample_rate

    @property
    def horizon(self) -> float:
        """How far each forecast reaches, in seconds after the last sample."""
        return self._options.horizon

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the values that follow the elevation in each sample, or of the sensors."""
        return self._channels

    @property
    def sensors(self) -> dict[str, Sensor]:
        """A wave field's sensors where they are now. Other processors have none."""
        return {} if self._layout is None else dict(self._layout.sensors)

    @property
    def targets(self) -> dict[str, Sensor]:
        """A wave field's targets where they are now. Other processors have none."""
        return {} if self._layout is None else dict(self._layout.targets)

    @property
    def start(self) -> pd.Timestamp | None:
        """When the first sample was taken, if that is known."""
        return self._clock.start

    @property
    def memory_size(self) -> int:
        """Bytes that the core holds, which never change."""
        return self._memory_size

    @property
    def samples(self) -> int:
        """The number of samples that have been pushed or skipped."""
        return self._live.samples()

    @property
    def rejected(self) -> int:
        """The number of elevations that were present, but failed quality control or came late."""
        return self._live.rejected()

    def push(self, samples: ArrayLike, *, times: ArrayLike | None = None) -> None:
        """Take the next samples. NaN is missing, and a bad value is flagged, never an error.

        Without channels give a number or shape (n,). With them give shape (n, 1 + channels), or
        one such row, with the elevation first. With sensors give shape (n, sensors).

        Samples at any spacing take `times`, in seconds from the first sample. The processor
        interpolates them to its own even clock, using only what has arrived, and a pause becomes
        missing samples. A sample that is no later than the one before counts as `rejected`.

        A DataFrame is read by name if its columns name every channel, and otherwise by position.
        Gaps in a time index count as missing samples, as does the time since the last push. The
        first such index sets `start` if that was not given.
        """
        if isinstance(samples, Record):
            raise InputError("samples must be numbers, not a Record: push record.elevation")
        is_pandas = hasattr(samples, "iloc")
        if is_pandas:
            samples = _pandas.by_name(samples, self._names)
        values = _checks.array("samples", samples, (0, 1, 2))
        width = len(self._names)
        if (width > 1 or values.ndim == 2) and values.shape[-1:] != (width,) and values.size:
            raise InputError(
                f"samples has shape {values.shape}, but each sample needs {width} value(s): "
                + ", ".join(self._names)
            )
        if times is not None:
            stamps = _checks.array("times", times, (0, 1)).reshape(-1)
            if stamps.size * width != values.size:
                raise InputError(
                    f"there are {stamps.size:,} times but {values.size // width:,} samples"
                )
            return self._live.push_stamped(stamps, values)
        if is_pandas and _pandas.has_times(samples):
            values = self._on_clock(values, cast("pd.Series | pd.DataFrame", samples).index)
        self._live.push(values)

    def _on_clock(self, values: Floats, index: pd.Index) -> Floats:
        """Skip to the first of some timed rows, and return them with their gaps."""
        slots = _pandas.slots_of(index, self.sample_rate)
        if slots is None:
            return values
        values = slots.fill(values)
        if index.dtype.kind == "M":
            first = utc("the index", slots.first)
            if self.start is None:
                start = after(first, -self.samples / self.sample_rate)
                self._clock = self._clock._replace(start=start)
            else:
                late = (first - self.start).total_seconds() * self.sample_rate - self.samples
                self.skip(round(late) if late > 0.75 else 0)
        return values

    def _move_start(self, seconds: float) -> None:
        """Correct the clock, which moves the time of every sample."""
        assert self.start is not None
        self._clock = self._clock._replace(start=after(self.start, seconds))

    def skip(self, missing: int) -> None:
        """Pass over `missing` samples: the same as pushing NaN, in bounded time."""
        self._live.skip(_checks.integer("missing", missing, 0, MAX_SKIP))

    def move(
        self,
        sensors: Mapping[str, Place] | None = None,
        *,
        at: Place | Mapping[str, Place] | None = None,
    ) -> None:
        """Give the present positions of a wave field's sensors or targets.

        The forecasts follow within 110 samples, once the weights have been found again. All of the
        history is then taken to come from the new positions, which suits buoys that wander on
        their moorings, but not a vessel under way.

        Parameters
        ----------
        sensors : mapping of str to (x, y) or (x, y, heading), optional
            Those that have moved. A target that is one of them moves with it.
        at : (x, y) or (x, y, heading), or a mapping of the targets' names to them, optional
            One place moves every target there, as for the motions of one vessel.

        Examples
        --------
        >>> buoys = {"a": Sensor("elevation", x=-300), "b": Sensor("elevation", x=-250, y=60)}
        >>> live = Processor(2.0, 30, sensors=buoys, depth=60)
        >>> live.move({"b": (-243, 55)}, at=(4, 0))
        >>> live.sensors["b"]
        Sensor('elevation', x=-243, y=55)
        """
        if self._layout is None:
            raise InputError("only a processor that was given sensors has positions to move")
        moved = self._layout.moved(sensors, at)
        if not self._live.move(moved.places().ravel()):
            moved.to_core()  # If a target is now undetermined, this raises the error that says so.
            raise InputError(
                "sensors that share one spot must keep to one, and others must stay apart: "
                "move all the signals of a buoy together"
            )
        self._layout = moved

    def reset(self) -> None:
        """Forget every sample."""
        self._live.reset()

    def forecast(self) -> Forecast:
        """The forecast from the last sample.

        Its status is "warming up" for the first twenty waves or so. Until the first fit, a minute
        or two in, its numbers are NaN. Whenever it is not "good", its `reasons` say why.
        """
        result = self._output(0)
        if (result.reasons or self._clock.delay) and result.status != "warming up":
            caution(result)
        if not self._is_steepness_checked and result.status != "warming up":
            self._is_steepness_checked = True
            warn_if_impossible(result)
        return result

    def forecast_all(self) -> JointForecast:
        """The forecasts of the elevation and every channel, or every target, with joint errors.

        Examples
        --------
        >>> live = Processor(2.0, horizon=30, channels=["roll"], forecast_all=True)
        >>> live.forecast_all()
        JointForecast(elevation, roll; 30 s ahead, warming up)
        """
        if self._layout is None and len(self._outputs) < len(self._names):
            raise InputError("this processor forecasts the elevation alone: give forecast_all=True")
        return self._joint()

    def _joint(self) -> JointForecast:
        """The forecasts of whatever outputs the model has."""
        forecasts = map(self._output, range(len(self._outputs)))
        return JointForecast({forecast.name: forecast for forecast in forecasts})

    def _output(self, number: int) -> Forecast:
        live, (name, unit) = self._live, self._outputs[number]
        return Forecast._from_core(
            live.forecast(number), self._clock, live.samples(), self._names, name=name, unit=unit
        )

    def forecast_amplitudes(self) -> Amplitudes:
        """A slow-amplitude model's frequencies, and its amplitudes at each lead of `forecast`.

        Their times and phases count from the last sample.

        Examples
        --------
        >>> from wavecore.waves import simulate
        >>> live = Processor(2.0, horizon=10, model="stochastic", n_frequencies=24)
        >>> live.push(simulate(600).elevation)
        >>> live.forecast_amplitudes()
        Amplitudes(24 frequencies at 20 times)
        """
        options = self._options
        if options.model != _core.StreamModel.slow_amplitude:
            raise InputError("only a slow-amplitude model has amplitudes: choose one with model=")
        leads = np.arange(1, count_leads(self.horizon, self.sample_rate) + 1) / self.sample_rate
        _checks.cells("the amplitudes", 4 * leads.size * options.frequencies, "lower the horizon")
        found = self._live.amplitudes(leads.clip(max=self.horizon))
        if found is None:
            raise InputError(
                "the slow-amplitude model has no fit to recent waves: push more samples"
            )
        std = found.deviation if options.slow.dynamics == _core.Dynamics.stochastic else None
        return Amplitudes(leads, found.frequencies, found.mean, std, found.level)

    def to_bytes(self) -> bytes:
        """The state as the C interface saves it, without `start` and the channels' names."""
        return self._live.save()

    @classmethod
    def from_bytes(
        cls,
        state: bytes,
        *,
        channels: Sequence[str] | None = None,
        start: str | datetime | np.datetime64 | None = None,
        sensors: Mapping[str, Sensor] | None = None,
        at: Targets | None = None,
        direction: float | None = None,
        spread: float | None = None,
    ) -> Self:
        """Continue from `to_bytes`, or from a state that the C interface saved on any CPU.

        A wave field needs the `sensors`, `at`, `direction` and `spread` that it was made with. Its
        positions come from the state.
        """
        if not isinstance(state, bytes | bytearray | memoryview):
            raise InputError(f"state must be bytes, not a {type(state).__name__}")
        options = _core.saved_processor_options(bytes(state))
        settings: dict[str, Any] = settings_of(options) | {"start": start}
        if (options.model == _core.StreamModel.field) != (sensors is not None):
            raise InputError(
                "must be given for the state of a wave field, and for no other", subject="sensors"
            )
        if sensors is None:
            others = options.channels - 1
            channels = [f"channel{i + 1}" for i in range(others)] if channels is None else channels
            if len(channels) != others:
                raise InputError(f"the state has {others} channel(s), but channels is {channels!r}")
            settings["channels"] = channels
        processor = cls(**settings, sensors=sensors, at=at, direction=direction, spread=spread)
        processor._live.load(bytes(state))
        if processor._layout is not None:
            processor._layout = processor._layout.placed(processor._live.places())
        return processor

    def _settings(self) -> dict[str, Any]:
        signals = {"channels": self._channels} if self._layout is None else self._layout.settings()
        return settings_of(self._options) | signals | {"start": self.start}

    def _state(self) -> dict[str, Any]:
        return {
            "core": np.frombuffer(self.to_bytes(), np.uint8),
            "channels": self._channels,
            "start": None if self.start is None else self.start.isoformat(),
            "stream": self._stream_state,
            "field": None if self._layout is None else self._layout.state(),
        }

    @classmethod
    def _restore(cls, state: dict[str, Any]) -> Self:
        field = FieldLayout.arguments(state["field"]) if state.get("field") else {}
        field.pop("depth", None)  # the core's state holds it too
        processor = cls.from_bytes(
            state["core"].tobytes(), channels=state["channels"], start=state["start"], **field
        )
        processor._stream_state = dict(state.get("stream", {}))
        return processor

    def __reduce__(self) -> tuple[Any, ...]:
        """A user's subclass is pickled through the state too, since the core is a native handle."""
        return self._restore, (self._state(),)

    def __repr__(self) -> str:
        settings = f"{self.sample_rate:g} Hz, {self.horizon:g} s ahead"
        return f"Processor({settings}, {self.samples:,} samples)"
