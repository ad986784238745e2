"""test whether the descent favours some solutions

Takes 512 successful runs as references, and finds the runs that ended within 300 to 700 kg/m3 of each.
Discoverability compares the spread of those neighbours' starts with that of their ends; 1 means no bias.
It needs the dataset start_density, and tens of thousands of runs for most references to have neighbours.
"""

import argparse

from postprocess.arguments import add_out, add_results, add_warnings
from postprocess.output.printing import print_json, print_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, with every reference's values")
    add_out(parser)
    add_warnings(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.discoverability.figures import discoverability_sketches
    from postprocess.analyses.discoverability.statistics import discoverability
    from postprocess.analyses.discoverability.tables import discoverability_json, discoverability_table
    from postprocess.messages import say
    from postprocess.output.destination import Destination
    from postprocess.reading.assumptions import assumptions_of
    from postprocess.reading.results import exit_status, open_results, with_success

    with open_results(args.results) as sources:
        measured = [(source, discoverability(source)) for source in with_success(sources)]
    if args.json:
        print_json([discoverability_json(found, source) for source, found in measured])
    else:
        print_tables(discoverability_table(found, s.title).warned(s.warnings) for s, found in measured)
    for source, found in measured:
        destination = Destination.of(args, assumptions_of([source]))
        for sketch in discoverability_sketches(found, source.planet):
            say(f"figure: {destination.save_plot(sketch.make().warned(source.warnings), source.prefix)}")
    return exit_status(sources)
