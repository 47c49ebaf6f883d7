"""The options with which commands read an elevation record."""

import argparse
from pathlib import Path
from typing import Any

import wavecore as wc
from wavecore.cli import _options, _reading

_READER_OPTIONS = ("sample_rate", "column", "format", "start", "end", "resample")


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files, or a folder")
    add = parser.add_argument_group("reading").add_argument
    add("--sample-rate", type=float, metavar="HZ", help="if the file has no times")
    add("--column", metavar="NAME", help="the elevation's column, if there are several")
    add("--format", help="cdip, raw, hxv, spotter, seapath, tss1 or table, if not recognised")
    add("--start", metavar="TIME", help="read from this time, such as 2024-01-31T12:00Z")
    add("--end", metavar="TIME", help="read up to this time")
    add("--resample", action="store_true", default=None, help="interpolate uneven times")
    _reading.add_options(add)
    add("--delay", type=float, metavar="S", help="a sample's age when it arrives")
    add("--depth", type=float, metavar="M", help="the water depth")
    add("--no-clean", dest="clean", action="store_false", help="skip the quality control")


def reader_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `read_elevation` that the user gave."""
    return _options.given(arguments, *_READER_OPTIONS) | _reading.options(arguments)


def read_source(
    arguments: argparse.Namespace, sensors: dict[str, wc.Sensor] | None = None
) -> wc.Record:
    """The elevation or the signals of `sensors`, cleaned unless --no-clean was given."""
    if sensors is None:
        record = wc.read_elevation(arguments.paths, **reader_options(arguments))
    else:
        record = wc.read_signals(arguments.paths, sensors=sensors, **reader_options(arguments))
    if changes := _options.given(arguments, "delay", "depth"):
        record = record.replace(**changes)
    return wc.clean(record) if arguments.clean else record
