"""Many records and files as one stream of records, of which one at a time is in memory."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from wavecore import _checks, io, quality
from wavecore._time import utc
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.backtesting.plan import Plan
from wavecore.waves.field import WaveField

Source = str | os.PathLike[str]
MAX_NOTES = 8
PIECE = "24h"


def delay_notes(delay: float) -> list[str]:
    if not delay:
        return []
    return [
        f"Samples arrive {delay:g} s late, so skill at shorter leads is of waves that have passed"
    ]


class Archive:
    """Iterates over the usable records. What went wrong with the others is in `failures`."""

    def __init__(
        self,
        plan: Plan,
        sources: Record | Source | Iterable[Record | Source],
        clean: bool | None,
        options: Mapping[str, Any],
    ) -> None:
        single = isinstance(sources, Record | str | os.PathLike) or not isinstance(
            sources, Iterable
        )
        given: Any = [sources] if single else sources
        self.can_repeat = isinstance(given, list | tuple)
        """False for a generator, say, which gives each record only once."""
        self._sources = list(given) if self.can_repeat else given
        self._directory = Path.cwd()  # where relative paths start, also for `again`
        self._plan, self._clean, self._options = plan, clean, options
        self._rate: float | None = None
        self.failures: dict[str, str] = {}
        self._notes: list[str] = []
        self._last_notes: tuple[str, ...] = ()
        self._unlisted = 0

    def again(self) -> "Archive":
        """A new archive of the same sources. It needs `can_repeat`."""
        sources = [
            each if isinstance(each, Record) else self._directory / each for each in self._sources
        ]
        return Archive(self._plan, sources, self._clean, self._options)

    @property
    def notes(self) -> list[str]:
        """The first few of the records' own notes, less those that repeat the record before."""
        return self._notes + ([f"and {self._unlisted:,} more notes"] if self._unlisted else [])

    def __iter__(self) -> Iterator[Record]:
        for number, source in enumerate(self._sources, 1):
            if isinstance(source, Record):
                with self._reporting(f"record {number}"):
                    yield self._prepared(f"record {number}", source, clean=bool(self._clean))
            elif isinstance(source, str | os.PathLike):
                with self._reporting(str(source)):
                    for path in io.list_files(source):
                        with self._reporting(str(path)):
                            yield from self._read(path)
            else:
                raise InputError(
                    f"record must be a wavecore.Record, a path, or several, but it holds a "
                    f"{type(source).__name__}: make one with wc.Record(elevation, sample_rate)"
                )

    @contextmanager
    def _reporting(self, name: str) -> Iterator[None]:
        try:
            yield
        except (InputError, OSError) as error:
            self.failures[name] = str(error)

    def _read(self, path: Path) -> Iterator[Record]:
        is_field = any(isinstance(model, WaveField) for model in self._plan.models.values())
        read = io.read_signals if is_field else io.read_elevation
        options = dict(self._options)
        stated = {name: options.pop(name) for name in ("delay", "depth") if name in options}
        for part in self._ranges(path):
            name = f"{path} from {part['start']}" if part else str(path)
            with self._reporting(name):
                record = read(path, **(options | part))
                if stated:
                    record = record.replace(**stated)
                yield self._prepared(name, record, clean=self._clean is None or self._clean)

    def _ranges(self, path: Path) -> list[dict[str, Any]]:
        """Spans of a file that can be read in part, or else one that sets no limits."""
        span = io.time_span(path)
        if span is None:
            return [{}]
        first = max(span[0], utc("start", self._options.get("start", span[0])))
        last = min(span[1], utc("end", self._options.get("end", span[1])))
        edges = [*pd.date_range(first, last, freq=PIECE, inclusive="left"), last]
        return [{"start": start, "end": end} for start, end in pairwise(edges)]

    def _prepared(self, name: str, record: Record, *, clean: bool) -> Record:
        _checks.choice("target", self._plan.target or "elevation", ["elevation", *record.channels])
        if self._rate is None:
            self._plan.check_rate(record.sample_rate)
            self._rate = record.sample_rate
        if not math.isclose(record.sample_rate, self._rate, rel_tol=1e-4):
            raise InputError(
                f"its sample rate is {record.sample_rate:g} Hz, not the first record's "
                f"{self._rate:g} Hz: backtest it on its own"
            )
        if record.sample_rate != self._rate:
            record = record.replace(sample_rate=self._rate)
        if clean:
            record = quality.clean(record)
        said = (*record.notes, *delay_notes(record.delay))
        notes = [note for note in said if note not in self._last_notes]
        self._last_notes = said
        listed = notes[: MAX_NOTES - len(self._notes)]
        self._notes += [f"{Path(name).name}: {note}" for note in listed]
        self._unlisted += len(notes) - len(listed)
        return record
