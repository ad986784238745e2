"""test whether the descent favours some solutions

Takes 512 successful runs as references, and finds the runs that ended within 300 to 700 kg/m3 of each.
Discoverability compares the spread of those neighbours' starts with that of their ends; 1 means no bias.
It needs the dataset start_density, and tens of thousands of runs for most references to have neighbours.
"""

import argparse
from dataclasses import asdict

from postprocess.commands.common import add_out, add_results, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with every reference's values")
    add_out(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.discoverability import discoverability, discoverability_table
    from postprocess.figures.discoverability import discoverability_plots
    from postprocess.messages import say
    from postprocess.sources import exit_status, open_sources, with_success

    with open_sources(args.results) as sources:
        measured = [(source, discoverability(source.result)) for source in with_success(sources)]
    if args.json:
        print_json(
            [
                {"planet": s.planet, "result": s.label, **asdict(found), "warnings": list(s.warnings)}
                for s, found in measured
            ]
        )
    else:
        tables = (discoverability_table(f, f"{s.planet} ({s.label})").warned(s.warnings) for s, f in measured)
        print("\n".join(table.as_text() for table in tables), end="")
    for source, found in measured:
        for plot in discoverability_plots(found, source.planet):
            say(f"figure: {plot.warned(source.warnings).save(args.out, source.prefix)[0]}")
    return exit_status(sources)
