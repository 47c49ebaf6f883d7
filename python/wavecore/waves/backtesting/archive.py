"""Many records and files as one stream of records, of which one at a time is in memory."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import wavecore
from wavecore import _checks
from wavecore.errors import InputError
from wavecore.record import Record
from wavecore.waves.backtesting.plan import Plan

Source = str | os.PathLike[str]
MAX_NOTES = 8


class Archive:
    """Iterates over the usable records. What went wrong with the others is in `failures`."""

    def __init__(
        self,
        plan: Plan,
        sources: Record | Source | Iterable[Record | Source],
        clean: bool,
        options: Mapping[str, Any],
    ) -> None:
        single = isinstance(sources, Record | str | os.PathLike) or not isinstance(
            sources, Iterable
        )
        self._sources: Any = [sources] if single else sources
        self._plan, self._clean, self._options = plan, clean, options
        self._rate: float | None = None
        self.failures: dict[str, str] = {}
        self._notes: list[str] = []
        self._unlisted = 0

    @property
    def notes(self) -> list[str]:
        """The first few of the records' own notes."""
        return self._notes + ([f"and {self._unlisted:,} more notes"] if self._unlisted else [])

    def __iter__(self) -> Iterator[Record]:
        for number, source in enumerate(self._sources, 1):
            if isinstance(source, Record):
                yield from self._usable(f"record {number}", [source])
            elif isinstance(source, str | os.PathLike):
                for path in self._files(Path(source)):
                    yield from self._usable(str(path), self._pieces(path))
            else:
                raise InputError(
                    f"record must be a wavecore.Record, a path, or several, but it holds a "
                    f"{type(source).__name__}: make one with wc.Record(elevation, sample_rate)"
                )

    def _files(self, path: Path) -> list[Path]:
        return sorted(path.iterdir()) if path.is_dir() else [path]

    def _pieces(self, path: Path) -> Iterator[Record]:
        yield wavecore.read_elevation(path, **self._options)

    def _usable(self, name: str, records: Iterable[Record]) -> Iterator[Record]:
        try:
            for record in records:
                yield self._prepared(name, record)
        except (InputError, OSError) as error:
            self.failures[name] = str(error)

    def _prepared(self, name: str, record: Record) -> Record:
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
        if self._clean:
            record = wavecore.clean(record)
        listed = record.notes[: MAX_NOTES - len(self._notes)]
        self._notes += [f"{Path(name).name}: {note}" for note in listed]
        self._unlisted += len(record.notes) - len(listed)
        return record
