"""Download a buoy's files from NDBC or CDIP into a cache, and print their paths."""

import argparse
import re
from pathlib import Path

import wavecore as wc


def _years(text: str) -> range:
    found = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", text)
    if found is None or found[1] > (found[2] or found[1]):
        raise argparse.ArgumentTypeError(f"{text!r} is not such as 2020 or 2018-2022")
    return range(int(found[1]), int(found[2] or found[1]) + 1)


def _deployment(text: str) -> int | str:
    if text != "all" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'all'")
    return text if text == "all" else int(text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("provider", type=str.lower, choices=("ndbc", "cdip"))
    add("station", help="such as 44025 or 067")
    add("--years", nargs="+", type=_years, help="NDBC: such as 2018-2022; default the last 45 days")
    add(
        "--deployment",
        type=_deployment,
        metavar="N",
        help="CDIP: an archive, or all; default the realtime file",
    )
    add("--elevation", action="store_true", help="CDIP: realtime displacements, not parameters")
    add("--cache", type=Path, metavar="FOLDER", help="default $WAVECORE_CACHE or ~/.cache/wavecore")
    add("--refresh", action="store_true", help="download archived files again")
    add("--timeout", type=float, default=30, metavar="S", help="of silence; default 30")
    add("--retries", type=int, default=3, metavar="N", help="default 3")
    add("--server", metavar="URL", help="a mirror with the provider's layout")


def run(arguments: argparse.Namespace) -> None:
    names = ("deployment", "elevation", "cache", "refresh", "timeout", "retries", "server")
    paths = wc.fetch(
        arguments.provider,
        arguments.station,
        years=arguments.years and [year for span in arguments.years for year in span],
        **{name: getattr(arguments, name) for name in names},
    )
    print(*paths, sep="\n")
