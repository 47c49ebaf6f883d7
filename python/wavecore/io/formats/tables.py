"""A `Table` from any container: text, a spreadsheet, JSON, Parquet, arrays or netCDF."""

from wavecore.io._notes import Notes
from wavecore.io.files import Source
from wavecore.io.formats import arrays, frames, netcdf
from wavecore.io.text import _parser, _stations
from wavecore.io.text._table import Table
from wavecore.io.text.options import ReadOptions


def with_options(table: Table, options: ReadOptions) -> Table:
    """Apply the user's `units` and `station`."""
    table.set_units(options.units)
    return _stations.select(table, options.station) if options.station else table


def read(
    source: Source,
    options: ReadOptions,
    notes: Notes,
    *,
    wanted: _parser.Wanted | None = None,
    column: str | None = None,
    split: bool = False,
) -> Table:
    """Read the table of `source`, with the user's `units` and `station` applied.

    `wanted` may spare the parsing of some columns of text. Among arrays of several lengths, those
    that go with `column` are taken. `split` is that of `netcdf.table`.
    """
    if source.is_netcdf:
        with netcdf.opened(source) as dataset:
            table = netcdf.table(source, dataset, options, notes, split=split)
    elif arrays.format_of(source):
        table = arrays.read(source, notes, column)
    elif frames.format_of(source):
        table = frames.read(source, options, notes)
    else:
        named = options.time or options.station or options.units
        table = _parser.parse(source, options, notes, None if named else wanted)
    return with_options(table, options)
