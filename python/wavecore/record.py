"""Evenly sampled measurements of the sea surface."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from wavecore import _checks, _pandas
from wavecore._checks import Floats
from wavecore._stamps import resample
from wavecore._time import utc
from wavecore.errors import InputError

if TYPE_CHECKING:
    from datetime import datetime

    import pandas as pd

MIN_SAMPLE_RATE, MAX_SAMPLE_RATE = 1e-3, 1e6


def after(start: pd.Timestamp, seconds: float) -> pd.Timestamp:
    import pandas as pd

    return start + pd.Timedelta(round(seconds * 1e6), "us")


def _samples(name: str, values: ArrayLike) -> Floats:
    samples = np.array(_checks.array(name, values))
    if np.isinf(samples).any():
        first = int(np.isinf(samples).argmax())
        raise InputError(f"{name}[{first}] is {samples[first]}: mark a missing sample with NaN")
    samples.flags.writeable = False
    return samples


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Record:
    """The surface elevation at one place, with any signals that were measured alongside it.

    The samples are copied, and read-only. ``record[a:b]`` slices without a copy, from `a` up to
    but not including `b`. Each is the number of a sample, a time such as "2024-01-31T12:00Z", or a
    time span from the first sample, which counts from the end if it is negative.

    A pandas Series with a time index is read by its times: gaps in the index become NaN, channels
    are aligned with it, and its first time is the default `start`. If the index is not spaced at
    `sample_rate`, the samples are taken in order, and a note says so.

    Parameters
    ----------
    elevation : array_like, shape (n,), or None
        Metres, up, about any datum. NaN is a missing sample. With None the record holds only its
        channels, as for a `WaveField`, and the elevation is all NaN.
    sample_rate : float
        Hertz.
    channels : mapping of str to array_like, optional
        Other signals on the same clock, such as a buoy's horizontal motion or a gauge up-wave.
    start : str or datetime, optional
        When the first sample was taken. A time without a zone is UTC.
    delay : float
        The age of a sample when it arrives, in seconds.
    depth : float, optional
        Metres of water.
    notes : iterable of str
        What a reader or quality control assumed, skipped or removed.

    Examples
    --------
    >>> record = Record([0.0, 0.4, 0.1, -0.5], 2.0, start="2024-01-31T12:00Z")
    >>> record[2:]
    Record(2 samples at 2 Hz from 2024-01-31 12:00:01+00:00)
    >>> Record(None, 5.0, channels={"az": [9.8, 9.9, 9.7]})
    Record(3 samples at 5 Hz, with az)
    """

    elevation: Floats
    sample_rate: float
    channels: Mapping[str, Floats] = field(default_factory=dict)
    start: pd.Timestamp | None = None
    delay: float = 0.0
    depth: float | None = None
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        elevation: ArrayLike | None,
        sample_rate: float,
        *,
        channels: Mapping[str, ArrayLike] | None = None,
        start: str | datetime | np.datetime64 | None = None,
        delay: float = 0.0,
        depth: float | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if channels is not None and not hasattr(channels, "items"):
            raise InputError(
                f"channels must map names to arrays, not be a {type(channels).__name__}"
            )
        rate = _checks.number("sample_rate", sample_rate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE)
        notes = (notes,) if isinstance(notes, str) else tuple(notes)
        named = {} if channels is None else dict(channels.items())
        clock: Any = next(iter(named.values()), None) if elevation is None else elevation
        if _pandas.has_times(clock):
            slots = _pandas.slots_of(clock.index, rate)
            if slots is None:
                notes += (f"The index is not spaced at {rate:g} Hz, so its times were ignored",)
            else:
                named = {k: _pandas.align(str(k), v, slots, rate) for k, v in named.items()}
                if elevation is not None:
                    elevation = slots.fill(_checks.array("elevation", elevation))
                if start is None and clock.index.dtype.kind == "M":
                    start = slots.first
        others = {str(k): _samples(str(k), v) for k, v in named.items()}
        if elevation is not None:
            samples, first = _samples("elevation", elevation), "the elevation"
        elif others:
            name, values = next(iter(others.items()))
            samples, first = _samples("elevation", np.full(values.size, np.nan)), repr(name)
        else:
            raise InputError("a record whose elevation is None needs channels={name: samples}")
        for name, values in others.items():
            if name == "elevation":
                raise InputError("a channel cannot be called 'elevation': give it another name")
            if values.size != samples.size:
                raise InputError(
                    f"channel {name!r} has {values.size} samples but {first} has "
                    f"{samples.size}: put them on one clock, with NaN where one is missing"
                )
        self.__dict__.update(
            elevation=samples,
            sample_rate=rate,
            channels=others,
            start=None if start is None else utc("start", start),
            delay=_checks.number("delay", delay, least=0),
            depth=None if depth is None else _checks.positive("depth", depth),
            notes=notes,
        )

    @classmethod
    def from_times(
        cls,
        times: ArrayLike,
        elevation: ArrayLike | None,
        sample_rate: float,
        channels: Mapping[str, ArrayLike] | None = None,
        *,
        start: str | datetime | np.datetime64 | None = None,
        delay: float = 0.0,
        depth: float | None = None,
    ) -> Record:
        """Put a log whose samples are unevenly spaced on an even clock, as `Processor.push` does.

        Each value comes from the cubic through the next logged sample and the three before it. A
        pause in the log becomes missing samples. There is no low-pass filter, so choose a
        `sample_rate` at which the signals hold little above half of it.

        Parameters
        ----------
        times : array_like, shape (n,)
            Seconds on any clock, or dates and times. The record begins at the first. A sample
            stamped no later than an earlier one is dropped, with a note.
        elevation, sample_rate, channels, start, delay, depth
            As for `Record`. If `times` are dates, `start` defaults to the first.

        Examples
        --------
        >>> Record.from_times([0.0, 0.4, 1.1, 1.4, 2.0], [0.0, 0.4, 1.1, 1.4, 2.0], 2.0).elevation
        array([0. , 0.5, 1. , 1.5, 2. ])
        """
        if channels is not None and hasattr(channels, "items"):
            channels = {name: _checks.array(str(name), each) for name, each in channels.items()}
        values = None if elevation is None else _checks.array("elevation", elevation)
        log = cls(values, sample_rate, channels=channels)
        signals = np.column_stack([log.elevation, *log.channels.values()])
        even = resample(times, signals, log.sample_rate)
        return cls(
            even.samples[:, 0],
            sample_rate,
            channels=dict(zip(log.channels, even.samples.T[1:], strict=True)),
            start=even.start if start is None else start,
            delay=delay,
            depth=depth,
            notes=even.notes,
        )

    def __len__(self) -> int:
        return self.elevation.size

    def _sample_at(self, edge: Any) -> Any:
        """Return the first sample at or after one edge of a slice."""
        if edge is None or (hasattr(edge, "__index__") and not isinstance(edge, np.timedelta64)):
            return edge
        if isinstance(edge, timedelta | np.timedelta64):
            seconds = (
                edge / np.timedelta64(1, "s")
                if isinstance(edge, np.timedelta64)
                else edge.total_seconds()
            )
            seconds += self.duration * (seconds < 0)
        elif isinstance(edge, float | np.floating):
            raise InputError(
                f"a record is sliced by whole samples or by times, not by {edge!r}",
                advice="for seconds, use datetime.timedelta(seconds=...)",
            )
        elif self.start is None:
            raise InputError(
                f"the record has no start, so it cannot be sliced at {edge!r}",
                advice="slice it by sample, or by a datetime.timedelta",
            )
        else:
            seconds = (utc("each end of a slice", edge) - self.start).total_seconds()
        # A start is rounded to the microsecond, and that must not move a sample across the edge.
        tolerance = min(2e-6 * self.sample_rate, 0.1)
        return max(0, math.ceil(seconds * self.sample_rate - tolerance))

    def __getitem__(self, samples: slice) -> Record:
        if not isinstance(samples, slice) or samples.step not in (None, 1):
            raise InputError(
                f"a record is sliced by sample or by time, as record[a:b], not by {samples!r}"
            )
        samples = slice(self._sample_at(samples.start), self._sample_at(samples.stop))
        part = object.__new__(Record)
        part.__dict__.update(
            self.__dict__,
            elevation=self.elevation[samples],
            channels={name: values[samples] for name, values in self.channels.items()},
        )
        first = samples.indices(len(self))[0]
        if self.start is not None and first > 0:
            part.__dict__["start"] = after(self.start, first / self.sample_rate)
        return part

    @property
    def duration(self) -> float:
        """Seconds that the samples cover."""
        return len(self) / self.sample_rate

    def latest(self, seconds: float) -> Record:
        """The last `seconds` of the record, or all of it if it is shorter."""
        seconds = min(_checks.positive("seconds", seconds), self.duration)
        return self[len(self) - int(seconds * self.sample_rate + 1e-9) :]

    def to_frame(self) -> pd.DataFrame:
        """Return the elevation and the channels as columns, which `read_elevation` takes back.

        The index is named "time". It holds UTC times, or seconds if the record has no start.

        Examples
        --------
        >>> Record([0.0, 0.4], 2.0, channels={"east": [0.1, 0.2]}).to_frame().to_dict("index")
        {0.0: {'elevation': 0.0, 'east': 0.1}, 0.5: {'elevation': 0.4, 'east': 0.2}}
        """
        import pandas as pd

        seconds = np.arange(len(self)) / self.sample_rate
        index: pd.Index[Any] = pd.Index(seconds, name="time")
        if self.start is not None:
            index = (self.start + pd.to_timedelta(np.rint(seconds * 1e6).astype("m8[us]"))).rename(
                "time"
            )
        return pd.DataFrame({"elevation": self.elevation, **self.channels}, index)

    def replace(self, **changes: Any) -> Record:
        """A copy with some of the constructor's arguments changed."""
        return Record(**(self.__dict__ | changes))

    def __repr__(self) -> str:
        text = f"{len(self):,} samples at {self.sample_rate:g} Hz"
        if self.start is not None:
            text += f" from {self.start}"
        if self.channels:
            text += f", with {', '.join(self.channels)}"
        return f"Record({text})"


def require_record(record: object) -> Record:
    if not isinstance(record, Record):
        raise InputError(
            f"record must be a wavecore.Record, not a {type(record).__name__}: "
            "make one with wc.Record(elevation, sample_rate), or with wc.read_elevation from a "
            "path, a Series or a DataArray"
        )
    return record
