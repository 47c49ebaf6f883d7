"""A plain table of time and named numbers."""

from collections.abc import Collection
from datetime import tzinfo

import pandas as pd

from wavecore._checks import Floats
from wavecore.errors import InputError
from wavecore.io import files
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.formats import tables
from wavecore.io.text import _flags, _stations, _times, _units
from wavecore.io.text._table import Table
from wavecore.io.text.options import Decimal, Header, ReadOptions, TimeColumns, Units


def _values(table: Table, position: int) -> Floats:
    """Return a column as written, unless the user gave its unit."""
    values, unit = table.measurements(position), table.given_units.get(position, table.given_length)
    wanted = next((name for name, factors in _units.FACTORS.items() if unit in factors), None)
    return table.converted(position, values, wanted) if wanted else values


def numbers(table: Table, taken: Collection[int]) -> pd.DataFrame:
    """Return the columns of numbers, other than those at the positions `taken`."""
    rest = [i for i in table.columns if i not in taken]
    rest = [i for i in rest if not table.is_row_number(i)]
    numeric = [i for i in rest if table.is_numeric(i)]
    if words := [i for i in rest if i not in numeric]:
        table.notes.say(f"Columns of text, left out: {table.listing(words)}", "left out")
    values = {i: _values(table, i) for i in numeric}
    _flags.apply(
        table, {i: values[i] for i in values if _flags.subject(table.labels[i].key) is None}
    )
    frame = pd.DataFrame({table.labels[i].text: each for i, each in values.items()})
    # The column that a separator at the end of each line makes has no name and no values.
    unnamed = [str(i + 1) for i in numeric if table.labels[i].text == str(i + 1)]
    frame = frame.drop(columns=[name for name in unnamed if frame[name].isna().all()])
    if frame.empty:
        raise NoDataError(f"{table.name} has no column of numbers beside its times")
    return frame


def timed_numbers(table: Table, options: ReadOptions) -> pd.DataFrame:
    """Return the columns of numbers, in the order of any times, which become the index."""
    times = _times.read(table, options, slow=True)
    _stations.require_one(table, times.seconds if times else None)
    frame = numbers(table, times.columns if times else ())
    if times is None:
        return frame
    rows = _times.order(times.seconds)
    seconds = times.seconds[rows]
    index = _times.index(seconds) if times.dated else pd.Index(seconds, name="time")
    return frame.iloc[rows].set_axis(index)


def joined(frames: list[pd.DataFrame], notes: Notes) -> pd.DataFrame:
    """Put the `timed_numbers` of several files together."""
    if len({str(each.index.dtype) for each in frames}) > 1:
        raise InputError("only some of these files have dates: read them one at a time")
    timed = frames[0].index.name == "time"
    frame = pd.concat(frames, ignore_index=not timed).sort_index(kind="stable")
    frame.attrs["notes"] = notes.lines()
    return frame


@files.within_memory()
def read_table(
    paths: files.Data | pd.DataFrame,
    *,
    time: TimeColumns | None = None,
    timezone: str | tzinfo | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    header: Header | None = None,
    first_row: int | None = None,
    units: Units | None = None,
    station: str | None = None,
    time_format: str | None = None,
) -> pd.DataFrame:
    """Read the numeric columns of a table, however it was saved.

    Parameters
    ----------
    paths : path, list of paths, open file, DataFrame or Dataset
        Files or folders, plain or in gzip or zip, of text, .xlsx, Parquet, JSON, netCDF, .npz or
        .mat. The rows of several files are put together.
    time : str or list of str, optional
        The column of times, if its name and content do not show it. A list gives a date and a
        time of day, or the year, the month, the day and any smaller parts.
    timezone : str or tzinfo, optional
        Of times that state none, such as "+10:00" or "Europe/Lisbon". The default is UTC.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if the rows do not show it.
    encoding : str, optional
        Such as "cp949". Unicode and the Western encodings need none.
    separator, decimal : str, optional
        What separates the cells, with " " for any run of blanks, and the decimal mark.
    header : int or False, optional
        The line that holds the names of the columns, counted from 1. With False the columns are
        named "1", "2" and so on.
    first_row : int, optional
        The line on which the data begins.
    units : str or mapping of str to str, optional
        The unit in which the file has its lengths, such as "cm", or a unit for each of some
        columns. These overrule the file's, and are converted to metres, seconds and so on.
    station : str, optional
        The one to keep, in a file or a folder of several.
    time_format : str, optional
        A strptime format for the `time` columns, joined by blanks.

    Returns
    -------
    pandas.DataFrame
        Floats under the names as written, oldest row first, in the file's units. The index is
        named "time", and holds UTC times, or seconds if the table has no dates; a table without
        times is numbered from 0. Repeated times stay. Sentinels and flagged values are NaN. An
        unnamed first column of row numbers is left out. ``attrs["notes"]`` says what else was left
        out or assumed.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "models.csv"
    >>> _ = path.write_text("Date;observed;model A\\n31.01.2024 12:00;1,5;1,25\\n")
    >>> read_table(path).to_dict("list")
    {'observed': [1.5], 'model A': [1.25]}
    """
    options, notes = ReadOptions.among(locals()), Notes()

    def read(source: files.Source) -> pd.DataFrame:
        return timed_numbers(tables.read(source, options, notes), options)

    return joined(files.read_each(paths, read, notes), notes)
