"""write percentile bands, the numbers behind every figure, and equally weighted profiles as CSV

The profiles go to RESULT_profiles/, one to a file that `python -m esm_mpi.gravity` reads.
RESULT_profiles.csv lists each one's run and quantities.

With --format gyre, a result with a composition gives models for the oscillation code GYRE instead:
RESULT_gyre/ and their list, RESULT_gyre.csv, and no other table.
"""

import argparse
from functools import partial

from esm_mpi.errors import InputError
from postprocess.arguments import add_corner, add_out, add_overlays, add_quantities, add_results

MAX_PROFILES = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    add_out(parser, "export")
    parser.add_argument(
        "--profiles",
        type=int,
        default=100,
        metavar="N",
        help="how many profiles to draw from each result (default: %(default)s)",
    )
    parser.add_argument(
        "--format",
        choices=["csv", "gyre"],
        default="csv",
        help="csv writes the tables and the profiles, and gyre the profiles alone (default: %(default)s)",
    )
    add_quantities(parser)
    add_corner(parser)
    add_overlays(parser)


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.profiles <= MAX_PROFILES:
        raise InputError(f"--profiles must be from 0 to {MAX_PROFILES:,}, not {args.profiles:,}")
    with_tables = args.format == "csv"
    if not with_tables and not args.profiles:
        raise InputError("--format gyre writes only profiles, so --profiles must be at least 1, not 0")
    if not with_tables and (args.corner or args.models or args.quantities):
        option = "--corner" if args.corner else "--overlay" if args.models else "--quantities"
        raise InputError(f"{option} is for the tables, which --format gyre does not write; export them apart")

    from postprocess.analyses.study import Wishes
    from postprocess.output.files import make_folder
    from postprocess.paper.chapters import chapters, read_request
    from postprocess.paper.csv_files import csv_writer, export_profiles, export_tables
    from postprocess.reading.results import exit_status, open_results

    writer = csv_writer
    if args.format == "gyre":
        from postprocess.paper.gyre_files import gyre_writer  # it waits for numba

        writer = gyre_writer

    with open_results(args.results) as sources:
        writers = [writer(source) for source in sources]  # which may refuse, before anything is written
        wishes = Wishes(corner=args.corner, quantities=args.quantities)
        overlays = read_request(sources, wishes, args.models)
        make_folder(args.out)
        tables = ""
        if with_tables:
            count = sum(map(partial(export_tables, folder=args.out), chapters(sources, overlays, wishes)))
            tables = f"{count} tables and "
        profiles = sum(
            export_profiles(source, args.profiles, args.out, args.format, write)
            for source, write in zip(sources, writers, strict=True)
        )
        print(f"Wrote {tables}{profiles:,} profiles to {args.out}/")
        return exit_status(sources)
