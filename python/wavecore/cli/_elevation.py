"""The options with which commands read an elevation record."""

import argparse
from pathlib import Path

import wavecore as wc


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files, or a folder")
    parser.add_argument("--sample-rate", type=float, metavar="HZ", help="if the file has no times")
    parser.add_argument("--column", help="the elevation's column, if there are several")
    parser.add_argument("--delay", type=float, metavar="S", help="a sample's age when it arrives")
    parser.add_argument("--depth", type=float, metavar="M", help="the water depth")


def read_source(arguments: argparse.Namespace) -> wc.Record:
    record = wc.read_elevation(
        arguments.paths, sample_rate=arguments.sample_rate, column=arguments.column
    )
    stated = {name: getattr(arguments, name) for name in ("delay", "depth")}
    return record.replace(**{name: value for name, value in stated.items() if value is not None})
