"""The tables of `wavecore aggregate`, which may say when each forecast was issued."""

from collections.abc import Collection
from typing import Any, NamedTuple

import pandas as pd

from wavecore.io import files, table
from wavecore.io._notes import Notes
from wavecore.io.formats import forecast_table, tables
from wavecore.io.text import _stations, _times
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions


class Tables(NamedTuple):
    """The rows of the files that give times of issue or leads, and those of the other files."""

    runs: pd.DataFrame | None
    """The columns issued and time, any member by name, and the numbers as they are written."""
    plain: pd.DataFrame | None
    """As from `read_table`."""
    notes: tuple[str, ...]


def _runs(source: Table, options: ReadOptions, members: Collection[str]) -> pd.DataFrame | None:
    """Read a table that has times of issue or leads. The columns of `members` are neither."""
    named = {i for i in source.columns if source.labels[i].text in members}
    rest = forecast_table.without(source, named)
    if not {"issued", "lead"} & set(map(forecast_table.role_of, rest.labels)):
        return None
    keys = forecast_table.Keys.of(rest, options, {}).completed()
    if keys.issued is None or keys.time is None:
        return None
    by_issue = pd.DataFrame({"lead": keys.lead, "issued": keys.issued})
    if not keys.roles["issued"] and 1 < len(source) == by_issue.nunique().min():
        return None  # No lead and no issue comes twice, so a column such as "step" counts the rows.
    _stations.require_one(source, None)
    labelled = [
        i for i in keys.roles["member"] if pd.Index(keys.time - keys.issued * 1j).has_duplicates
    ]
    frame = table.numbers(source, keys.positions - set(keys.roles["member"]) | set(labelled))
    if labelled:
        frame["member"] = keys.words(source, "member")
    timed = pd.notna(keys.time)
    frame = frame[timed].assign(time=_times.index(keys.time[timed]))
    frame["issued"] = pd.to_datetime(keys.issued[timed], unit="s", utc=True)
    return frame


@files.within_memory()
def read(paths: files.Data, members: Collection[str], **reading: Any) -> Tables:
    """Read `paths` with the options of `read_table`."""
    options, notes = ReadOptions.among(reading), Notes()
    runs: list[pd.DataFrame] = []
    plain: list[pd.DataFrame] = []

    def read_one(source: files.Source) -> None:
        found = tables.read(source, options, notes)
        if (frame := _runs(found, options, members)) is None:
            plain.append(table.timed_numbers(found, options))
        else:
            runs.append(frame)

    files.read_each(paths, read_one, notes)
    return Tables(
        pd.concat(runs, ignore_index=True) if runs else None,
        table.joined(plain, notes) if plain else None,
        notes.lines(),
    )
