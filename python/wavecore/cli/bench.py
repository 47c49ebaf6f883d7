"""Measure the latency of forecasts on this CPU."""

import argparse

import wavecore as wc
from wavecore.cli import _output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=15, metavar="S", help="in all; default 15")
    parser.add_argument("--simd", choices=wc.simd.available(), help="default the widest")
    parser.add_argument("--json", action="store_true", help="print JSON, with times in seconds")
    _output.add_outputs(parser, "the times")


def run(arguments: argparse.Namespace) -> None:
    from wavecore.waves.latency import latency

    _output.check_outputs(arguments)
    with wc.simd.use(arguments.simd or wc.simd.active()):
        table = latency(arguments.seconds)
    if arguments.json:
        print(table.to_json(orient="records"))
    else:
        print(f"wavecore {wc.__version__} on {table['cpu'][0]}, with {table['instruction_set'][0]}")
        print("A simulated sea of 15 minutes at 1.28 Hz; one thread, from Python.\n")
        print(f"{'Microseconds':44}{'median':>10}{'99%':>10}{'calls':>8}")
        for row in table.to_dict("records"):
            times = f"{1e6 * row['median']:10,.1f}{1e6 * row['p99']:10,.1f}"
            print(f"{row['name']:44}{times}{row['calls']:8,}")
    if arguments.output:
        _output.write_table(table, arguments.output)
    if arguments.plot:
        from wavecore.plot.latency import latency as plot

        _output.write_plot(plot(table), arguments.plot)
