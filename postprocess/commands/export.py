"""write percentile bands, the numbers behind every figure, and equally weighted profiles as CSV

The profiles go to RESULT_profiles/, one to a file that `python -m esm_mpi.gravity` reads.
RESULT_profiles.csv lists each one's run and quantities.
"""

import argparse

from esm_mpi.errors import InputError
from postprocess.commands.common import add_out, add_results
from postprocess.commands.overlays import add_overlays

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
    add_overlays(parser)


def run(args: argparse.Namespace) -> int:
    if not 0 <= args.profiles <= MAX_PROFILES:
        raise InputError(f"--profiles must be from 0 to {MAX_PROFILES:,}, not {args.profiles:,}")

    from postprocess.export import export_profiles, export_tables
    from postprocess.files import make_folder
    from postprocess.material import materials
    from postprocess.overlays import read_overlays
    from postprocess.sources import exit_status, open_sources

    with open_sources(args.results) as sources:
        overlays = read_overlays(args.models)
        make_folder(args.out)
        tables = sum(export_tables(material, args.out) for material in materials(sources, overlays))
        profiles = sum(export_profiles(source, args.profiles, args.out) for source in sources)
        print(f"Wrote {tables} tables and {profiles:,} profiles to {args.out}/")
        return exit_status(sources)
