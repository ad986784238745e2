"""count density discontinuities against the criterion, and say where they lie

A discontinuity is a stretch whose density rises by at least the criterion per level. The detector `window`
is the published approximation; `exact` follows the definition, and counts more. The criteria are 50, 100,
... 1000 kg/m3 per level at 1024 levels, and the same gradients at any other number.
"""

import argparse
from pathlib import Path

from esm_mpi.errors import InputError
from postprocess.arguments import IN_CAPTION, add_results, add_warnings
from postprocess.messages import say
from postprocess.output.printing import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument("--format", choices=("text", "csv", "latex", "json"), default="text")
    parser.add_argument(
        "--detector",
        choices=("window", "exact"),
        default="window",
        help="how discontinuities are found (default: %(default)s, as published)",
    )
    parser.add_argument(
        "--criterion",
        type=float,
        metavar="C",
        help="kg/m3 per level for the figures, added to the table (default: 100 at 1024 levels)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="also draw the figures, into this folder")
    add_warnings(parser)


def run(args: argparse.Namespace) -> int:
    if args.warnings == IN_CAPTION and not args.out:
        raise InputError("--warnings caption needs a folder for the captions: add --out DIR")

    from postprocess.analyses.discontinuities.statistics import find_discontinuities
    from postprocess.analyses.discontinuities.tables import counts_json, render_counts, warned_table
    from postprocess.reading.results import exit_status, open_results, with_success

    with open_results(args.results) as sources:
        found = [(s, find_discontinuities(s, args.detector, args.criterion)) for s in with_success(sources)]
        if args.format == "json":
            print_json([counts_json(*pair) for pair in found])
        else:
            print(render_counts(found, args.format, args.warnings != IN_CAPTION), end="")
        if args.out:
            from postprocess.analyses.discontinuities.figures import discontinuity_sketches
            from postprocess.output.destination import Destination
            from postprocess.reading.assumptions import assumptions_of

            for source, counts in found:
                # Named apart from those of `figures`, which are for the default detector and criterion.
                prefix = f"{source.prefix}_{counts.detector}_{counts.criterion:g}"
                destination = Destination.of(args, assumptions_of([source]))
                if args.format == "latex":
                    destination.save_latex(warned_table(source, counts), f"{prefix}_discontinuities")
                for sketch in discontinuity_sketches(counts, source.planet, source.mean_radius):
                    destination.save_plot(sketch.make().warned(source.warnings), prefix)
                say(f"figures: {args.out / prefix}_*")
    return exit_status(sources)
