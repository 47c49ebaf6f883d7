"""Describe an elevation record: its format, period, rate, gaps, flags and wave statistics."""

import argparse

import wavecore as wc
from wavecore.cli import _elevation, _output
from wavecore.record import after

MOST_ROGUES = 10


def configure(parser: argparse.ArgumentParser) -> None:
    _elevation.add_source(parser)
    _output.add_outputs(parser, "a row for each wave")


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
    print("Flags and notes:", *record.notes[1:] or ["none"], sep="\n  ")


def _print_statistics(found: "wc.spectrum.Statistics") -> None:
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


def run(arguments: argparse.Namespace) -> None:
    _output.check_outputs(arguments, arguments.paths)
    record = _elevation.read_source(arguments)
    _print_record(record)
    found = None
    try:
        found = wc.spectrum.statistics(record)
    except wc.InputError as error:
        if arguments.output:
            raise
        print(f"No statistics: {error}")
    if found is not None:
        _print_statistics(found)
        if arguments.output:
            _output.write_table(found.waves, arguments.output)
    if arguments.plot:
        figure = wc.plot.record(record, statistics=found, title=arguments.paths[0].name)
        _output.write_plot(figure, arguments.plot)
