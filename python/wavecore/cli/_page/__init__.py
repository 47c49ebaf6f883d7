"""The live page of `wavecore stream --serve` and `wavecore demo --serve`."""

import argparse


def add_serving(parser: argparse.ArgumentParser, default_port: int | None = None) -> None:
    """Add the flags. With a `default_port`, --serve may stand alone."""
    add = parser.add_argument_group("the live page, which needs the web extra").add_argument
    add(
        "--serve",
        type=int,
        nargs="?" if default_port else None,
        const=default_port,
        metavar="PORT",
        help="show go or no-go in a browser; 0 takes any free port",
    )
    add(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="to listen on; by default only this machine can connect, and 0.0.0.0 lets in any",
    )
