"""Describe a file of elevation or of sea states.

For an elevation: its format, period, rate, gaps, flags and wave statistics. With --every, the sea
state of each block, which --output saves for `wavecore seastate`. For sea states: what is
available, month by month.
"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import wavecore as wc
from wavecore._time import utc
from wavecore._variables import canonical
from wavecore.cli import _elevation, _flags, _options, _output, _reading
from wavecore.record import after

if TYPE_CHECKING:
    import pandas as pd

MOST_ROGUES = 10
SHOWN_BLOCKS = 60
_DECIMALS = {"hs": 2, "hmax": 2, "tp": 1, "tz": 1}
LONG_RECORD = 3 * 3600
"""Seconds beyond which a sea has usually changed."""


def configure(parser: argparse.ArgumentParser) -> None:
    _elevation.add_source(parser)
    add = parser.add_argument
    add(
        "--every", type=float, nargs="?", const=1800.0, metavar="S",
        help="give the sea state of each block of this length; default 1800",
    )  # fmt: skip
    add(
        "--parameter", dest="columns", action="append", nargs=2, metavar=("HEADER", "NAME"),
        help="what an unusual header of a sea-state file holds, as Height hs; repeat for each",
    )  # fmt: skip
    _output.add_outputs(parser, "a row for each wave, block or month")


def _print_notes(notes: tuple[str, ...], arguments: argparse.Namespace) -> None:
    print(
        "Flags and notes:",
        *[_flags.spelled(note, arguments) for note in notes] or ["none"],
        sep="\n  ",
    )


def _print_record(record: wc.Record) -> None:
    rate, period = record.sample_rate, f"{record.duration:,.6g} s"
    print(record.notes[0])
    if record.start is None:
        print(f"Period: {period}, with no dates")
    else:
        first, end = record.start, after(record.start, record.duration)
        print(f"Period: {first:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S} UTC")
    print(f"Rate: {rate:g} Hz, {len(record):,} samples")
    if record.channels:
        print(f"Channels: {', '.join(map(repr, record.channels))}")
    if record.delay:
        print(f"Delay: {record.delay:g} s")
    if record.depth:
        print(f"Depth: {record.depth:g} m")
    gaps = wc.spectrum.gaps(record)
    lengths = gaps[:, 1] - gaps[:, 0]
    print(
        f"Gaps: {lengths.size:,}, with {lengths.sum():,} samples "
        f"({lengths.sum() / len(record):.2%}); the longest is {lengths.max() / rate:,.6g} s"
        if lengths.size
        else "Gaps: none"
    )


def _print_statistics(found: wc.spectrum.Statistics) -> None:
    print(
        f"Spectrum: Hm0 {found.hm0:.3g} m, Tp {found.tp:.3g} s, Tm01 {found.tm01:.3g} s, "
        f"Tz {found.tz:.3g} s, Te {found.te:.3g} s"
    )
    print(f"Waves: {len(found.waves):,}, H1/3 {found.h13:.3g} m, Hmax {found.hmax:.3g} m")
    rogues = found.rogues
    print(f"Rogue waves (height above 2 Hs or crest above 1.25 Hs): {len(rogues) or 'none'}")
    for wave in rogues.nlargest(MOST_ROGUES, "height").sort_index().to_dict("records"):
        when = "{time:%Y-%m-%d %H:%M:%S}" if "time" in wave else "{seconds:,.1f} s"
        line = f"  at {when}: height {{height:.3g}} m, crest {{crest:.3g}} m, in Hs {{hs:.3g}} m"
        print(line.format_map(wave))
    if len(rogues) > MOST_ROGUES:
        print(f"  and {len(rogues) - MOST_ROGUES:,} lower ones, which --output lists")
    if len(rogues):
        print("  A smooth fault of the sensor can look the same: see --plot.")


def _describe_waves(record: wc.Record, arguments: argparse.Namespace) -> None:
    from wavecore._blocks import MOST_HEIGHT

    found = None
    try:
        found = wc.spectrum.statistics(record)
    except wc.InputError as error:
        if arguments.output:
            raise
        print(f"No statistics: {error}")
    if found is not None:
        _print_statistics(found)
        if record.duration > LONG_RECORD or found.hmax > MOST_HEIGHT * found.hm0:
            print(
                "These span the whole record, faults included. --every 1800 judges each half hour."
            )
        if arguments.output:
            _output.write_table(found.waves, arguments.output)
    if arguments.plot:
        figure = wc.plot.record(record, statistics=found, title=arguments.paths[0].name)
        _output.write_plot(figure, arguments.plot)


def _availability(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.Timedelta]:
    """Return the percentage of each month's steps that has each variable, and the step.

    The step is an hour, or the usual spacing of the rows if that is longer.
    """
    import pandas as pd

    times = pd.DatetimeIndex(frame.index).tz_localize(None)
    usual = times.to_series().diff().median() if len(times) > 1 else pd.Timedelta(0)
    step = max(pd.Timedelta(hours=1), usual.round("h"))
    slots = times.floor(step)
    present = frame.notna().groupby(slots).any()
    present = present.reindex(pd.date_range(slots[0], slots[-1], freq=step), fill_value=False)
    shares = 100 * present.groupby(pd.DatetimeIndex(present.index).to_period("M")).mean()
    return shares.rename(index=str).rename_axis("month"), step


def _describe_seastate(frame: pd.DataFrame, arguments: argparse.Namespace) -> None:
    notes, (shares, step) = frame.attrs["notes"], _availability(frame)
    print(notes[0])
    if "station" in frame.attrs:
        print(f"Station: {frame.attrs['station']!r}")
    first, last = (f"{time:%Y-%m-%d %H:%M}" for time in frame.index[[0, -1]])
    print(f"Period: {first} to {last} UTC, in {len(frame):,} row(s)")
    if "hs" in frame:
        hs = frame["hs"]
        print(
            f"Hs: mean {hs.mean():.3g} m, highest {hs.max():.3g} m at {hs.idxmax():%Y-%m-%d %H:%M}"
        )
    _print_notes(notes[1:], arguments)
    print(
        f"\nAvailable, as a percentage of that period's steps of {step.total_seconds() / 3600:g} h:"
    )
    shown = shares.where((shares == 0) | (shares == 100), shares.clip(1, 99)).reset_index()
    print(shown.to_string(index=False, float_format="{:.0f}".format))
    _write(frame, shares.round(1).reset_index(), arguments)


def _describe_blocks(record: wc.Record, arguments: argparse.Namespace) -> None:
    frame = wc.spectrum.parameters(record, every=arguments.every)
    print(
        f"\nThe sea state of {len(frame):,} block(s) of {arguments.every:g} s, by the end of each:"
    )
    if len(frame):
        shown = (frame if record.start is None else frame.tz_localize(None)).reset_index()
        formats = {name: f"{{:.{_DECIMALS.get(name, 0)}f}}".format for name in frame.columns}
        print(shown.to_string(index=False, max_rows=SHOWN_BLOCKS, formatters=formats))
    for note in frame.attrs["notes"]:
        print(note)
    _write(frame, frame.round(3).reset_index(), arguments)


def _write(frame: pd.DataFrame, table: pd.DataFrame, arguments: argparse.Namespace) -> None:
    if arguments.output:
        _output.write_table(table, arguments.output)
    if arguments.plot:
        _output.write_plot(wc.plot.parameters(frame, title=arguments.paths[0].name), arguments.plot)


def _read_seastate(arguments: argparse.Namespace) -> pd.DataFrame:
    columns = dict(arguments.columns or ())
    frame = wc.read_seastate(arguments.paths, columns=columns, **_reading.options(arguments))
    if arguments.start:
        frame = frame[frame.index >= utc("start", arguments.start)]
    if arguments.end:
        frame = frame[frame.index < utc("end", arguments.end)]
    if frame.empty:
        raise wc.InputError("no row lies in that period", advice="leave out {start} and {end}")
    return frame


def _read(arguments: argparse.Namespace) -> wc.Record | pd.DataFrame:
    """Read an elevation, or else sea states. If both fail, the error is that of the likelier."""
    if arguments.columns:
        return _read_seastate(arguments)
    if _options.given(arguments, "every", "column", "format", "sample_rate"):
        return _elevation.read_source(arguments)
    try:
        record = _elevation.read_source(arguments)
    except wc.InputError as refusal:
        if refusal.kind in ("damaged", "too large"):
            raise
        try:
            return _read_seastate(arguments)
        except wc.InputError as error:
            raise (error if "read_seastate" in refusal.options else refusal) from None
    # A sea-state file may also have a column of the water level.
    slow = record.sample_rate < 0.1 and record.start is not None
    return _read_seastate(arguments) if slow and "hs" in map(canonical, record.channels) else record


def run(arguments: argparse.Namespace) -> None:
    _output.check_outputs(arguments, arguments.paths)
    record = _read(arguments)
    if not isinstance(record, wc.Record):
        _describe_seastate(record, arguments)
        return
    _print_record(record)
    _print_notes(record.notes[1:], arguments)
    if arguments.every is not None:
        _describe_blocks(record, arguments)
    else:
        _describe_waves(record, arguments)
