"""A plain table of time and named numbers."""

from datetime import tzinfo

import pandas as pd

from wavecore.errors import InputError
from wavecore.io import files
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.text import _table, _times


def read_table(
    paths: files.Paths,
    *,
    time: str | None = None,
    timezone: str | tzinfo | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read the numeric columns of a text table, however it was saved.

    Parameters
    ----------
    paths : path or list of paths
        Files or folders, plain or in gzip or zip. The rows of several files are put together.
    time : str, optional
        The column of times, if its name and content do not show it.
    timezone : str or tzinfo, optional
        Of times that state none, such as "+10:00" or "Europe/Lisbon". The default is UTC.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February. Needed only if the rows do not show it.

    Returns
    -------
    pandas.DataFrame
        Floats under the names as written, oldest row first, with no unit converted. The index is
        named "time", and holds UTC times, or seconds if the table has no dates; a table without
        times is numbered from 0. Repeated times stay. Sentinels such as -999 are NaN. An
        unnamed first column of row numbers is left out. ``attrs["notes"]`` says what else was left
        out or assumed.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "models.csv"
    >>> _ = path.write_text("Date;observed;model A\\n31.01.2024 12:00;1,5;1,25\\n")
    >>> read_table(path).to_dict("list")
    {'observed': [1.5], 'model A': [1.25]}
    """
    notes = Notes()
    options = _times.TimeOptions(time, _times.zone(timezone), dayfirst)

    def read(source: files.Source) -> pd.DataFrame:
        table = _table.parse(source, notes)
        times = _times.read(table, options, slow=True)
        rest = [i for i in table.columns if times is None or i not in times.columns]
        rest = [i for i in rest if not table.is_row_number(i)]
        numeric = [i for i in rest if table.is_numeric(i)]
        if words := [i for i in rest if i not in numeric]:
            notes.say(f"Columns of text, left out: {table.listing(words)}")
        values = {table.labels[i].text: table.measurements(i) for i in numeric}
        frame = pd.DataFrame(values)
        # The column that a separator at the end of each line makes has no name and no values.
        unnamed = [str(i + 1) for i in numeric if table.labels[i].text == str(i + 1)]
        frame = frame.drop(columns=[name for name in unnamed if frame[name].isna().all()])
        if frame.empty:
            raise NoDataError(f"{source.name} has no column of numbers beside its times")
        if times is None:
            return frame
        rows = _times.order(times.seconds)
        seconds = times.seconds[rows]
        index = _times.index(seconds) if times.dated else pd.Index(seconds, name="time")
        return frame.iloc[rows].set_axis(index)

    frames = files.read_each(paths, read, notes)
    if len({str(each.index.dtype) for each in frames}) > 1:
        raise InputError("only some of these files have dates: read them one at a time")
    timed = frames[0].index.name == "time"
    frame = pd.concat(frames, ignore_index=not timed).sort_index(kind="stable")
    frame.attrs["notes"] = notes.lines()
    return frame
