"""Reading surface elevation records."""

from __future__ import annotations

from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
import pandas as pd

from wavecore import _checks
from wavecore.errors import InputError
from wavecore.io import _motion, files
from wavecore.io._motion import Motion, Window
from wavecore.io._notes import NoDataError, Notes
from wavecore.io.formats import (
    cdip,
    datawell,
    motion_sentences,
    netcdf,
    plain,
    spectra,
    spotter,
    tables,
)
from wavecore.io.text import _stations, _times
from wavecore.io.text._table import Table
from wavecore.io.text.options import Decimal, Header, ReadOptions, TimeColumns, Units
from wavecore.record import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Record

if TYPE_CHECKING:
    import xarray as xr

Format = Literal["cdip", "raw", "hxv", "spotter", "seapath", "tss1", "table"]
FORMATS = get_args(Format)


def recognise(
    source: files.Source,
    options: ReadOptions,
    window: Window,
    notes: Notes,
    *,
    format: Format | None = None,
    column: str | None = None,
    resample: bool = False,
    split: bool = False,
) -> Motion | Table:
    """Return what an instrument's own format holds, or else the file's plain table."""
    if source.is_netcdf:
        with netcdf.opened(source) as dataset:
            if format == "cdip" or (format is None and cdip.is_cdip(dataset)):
                _stations.require_in_name(source.name, options.station, netcdf.titles(dataset))
                return cdip.read_motion(source, dataset, window, notes)
    elif format == "cdip":
        raise NoDataError(f"{source.name} is not netCDF", advice="leave out {format}")
    elif format == "hxv" or (format is None and datawell.is_hxv(source)):
        _stations.require_in_name(source.name, options.station)
        return datawell.read_hxv(source, options, notes)
    elif (sentences := format or motion_sentences.format_of(source)) in motion_sentences.NAMES:
        table = motion_sentences.read(source, sentences, options, notes)
        return tables.with_options(table, options)
    table = tables.read(source, options, notes, column=column, split=split)
    text = table.format == "a table"
    if format == "raw" or (format is None and text and datawell.is_raw(table)):
        return datawell.read_raw(table)
    if format == "spotter" or (format is None and spotter.matches(table)):
        return spotter.read(table, window, resample=resample)
    return table


@files.within_memory()
def read_elevation(
    path: files.Data | pd.Series[float] | pd.DataFrame | xr.DataArray | xr.Dataset,
    *,
    sample_rate: float | None = None,
    column: str | None = None,
    format: Format | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    time: TimeColumns | None = None,
    timezone: str | tzinfo | None = None,
    dayfirst: bool | None = None,
    resample: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: Decimal | None = None,
    header: Header | None = None,
    first_row: int | None = None,
    units: Units | None = None,
    station: str | None = None,
    time_format: str | None = None,
) -> Record:
    """Read the surface elevation, in metres. The format is recognised by content.

    Only the file's own flags and sentinels are applied; `wavecore.clean` finds other faults.

    Parameters
    ----------
    path : path, list of paths, open file, Series, DataFrame, DataArray or Dataset
        Files or folders, plain or in gzip or zip: CDIP netCDF, Datawell .raw and .hxv, Spotter FLT
        and displacement.csv, Seapath and TSS1 sentences, or a table as text, .xlsx, Parquet, JSON,
        netCDF, .npy, .npz or .mat. Several are joined by their times. A pandas or xarray object is
        timed by its index: dates, time spans, or seconds as floats.
    sample_rate : float, optional
        Hertz, for a table without times, or to resample to.
    column : str, optional
        A table's elevation, if its names do not show it. Other gauges become channels.
    format : {"cdip", "raw", "hxv", "spotter", "seapath", "tss1", "table"}, optional
        Overrules the recognition.
    start, end : str or datetime, optional
        Keep the samples from `start` up to but not including `end`, in UTC unless they say
        otherwise. Of a CDIP file nothing else is loaded; `time_span` tells what it covers.
    resample : bool
        Interpolate rows whose times are uneven, as `Record.from_times` does.
    time, timezone, dayfirst : optional
        How to read a table's times, as `wavecore.io.read_table` describes.
    encoding, separator, decimal, header, first_row, units, station, time_format : optional
        Each overrules one guess, as `wavecore.io.read_table` describes.

    Returns
    -------
    Record
        A buoy's horizontal motion is in the channels "east" and "north". Flagged and absent
        samples are NaN. `notes` gives the format, the column, and what was assumed or left out.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "gauge.csv"
    >>> _ = path.write_text("time (s);Heave (cm)\\n0;12,5\\n0,5;-3\\n1;4\\n2;8\\n")
    >>> read_elevation(path).elevation
    array([ 0.125, -0.03 ,  0.04 ,    nan,  0.08 ])
    """
    if sample_rate is not None:
        sample_rate = _checks.number("sample_rate", sample_rate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE)
    _checks.choice("format", format, (None, *FORMATS))
    options = ReadOptions.among(locals())
    window, notes = _motion.window_of(start, end), Notes()

    def read(source: files.Source) -> Motion:
        with spectra.named_on_failure(source):
            found = recognise(
                source, options, window, notes, format=format, column=column, resample=resample
            )
            if isinstance(found, Table):
                single = found.format in ("Series", "DataArray")
                own = found.labels[-1].text if single and column is None else column
                found = plain.read(
                    found, options, window, rate=sample_rate, column=own, resample=resample
                )
            elif (
                column not in (None, "elevation")
                or abs((sample_rate or found.rate) / found.rate - 1) > 1e-3
                or units is not None
            ):
                raise InputError(
                    f"{found.name} is {found.format}, which sets its own columns, units and rate "
                    f"({found.rate:g} Hz)",
                    advice="leave out {column}, {units} and {sample_rate}, or give {format}",
                    examples={"format": "table"},
                )
        return _motion.trim(found, window)

    if isinstance(path, np.ndarray) and path.dtype.kind in "fiu":
        raise InputError("an array needs no reader: call wavecore.Record(elevation, sample_rate)")
    parts = files.read_each(path, read, notes)
    filled = [part for part in parts if len(part)]
    if not filled:
        on_disk = parts[0].format == "CDIP netCDF" and files.are_paths(path)
        span = time_span(path) if on_disk else None  # type: ignore[arg-type]
        raise InputError(
            f"{parts[0].name} has no samples from {start or 'its start'} to {end or 'its end'}",
            advice=f"it covers {span[0]} to {span[1]}" if span else "leave out {start} and {end}",
            kind="no data",
        )
    return _motion.to_record(filled, notes)


def time_span(paths: files.Paths) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    """Return the `start` and `end` that take in all of some CDIP netCDF files, from their headers.

    Returns None if any file is of another kind. Those are read whole, whatever the range.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "gauge.csv"
    >>> _ = path.write_text("time,z\\n0,1\\n1,2\\n")
    >>> time_span(path) is None
    True
    """
    edges: list[float] = []
    for file in files.list_files(paths):
        source = files.netcdf_on_disk(file)
        if source is None:
            return None
        with netcdf.opened(source) as dataset:
            if not cdip.has_motion(dataset):
                return None
            clock = cdip.clock(source, dataset)
        edges += [clock.first, clock.first + clock.samples / clock.rate]
    return _times.stamp(min(edges)), _times.stamp(max(edges))
