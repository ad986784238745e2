"""compute the f-modes of a result with a composition, where they resonate with rings, and its k22

It takes the prograde f-modes with l = m, and any modes that the input observes or predicts. The input need
not have had any: they are computed from the stored profiles, in a few milliseconds for each mode and run.
Two figures go into the folder --out, with the table as CSV and LaTeX.

examples:
  python -m postprocess modes results/saturn_composition.h5
  python -m postprocess modes results/uranus_composition.h5 --degrees 2,7-19 --json
"""

import argparse

from esm_mpi.errors import InputError
from postprocess.analyses.modes.defaults import DEGREES, MOST_RUNS
from postprocess.arguments import add_json, add_out, add_results, add_warnings
from postprocess.messages import say, warn
from postprocess.output.printing import print_json, print_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument(
        "--degrees", default=DEGREES, metavar="LIST", help="such as 2,4,6-8 (default: %(default)s)"
    )
    parser.add_argument(
        "--max-runs",
        type=int,
        default=MOST_RUNS,
        metavar="N",
        help="of a larger result, compute a weighted resample of so many runs (default: %(default)s)",
    )
    add_json(parser)
    add_out(parser)
    add_warnings(parser)


def run(args: argparse.Namespace) -> int:
    from esm_mpi.physics.mode_names import read_degrees

    try:
        degrees = read_degrees(args.degrees)
    except ValueError as error:
        raise InputError(f"--degrees {args.degrees!r}: {error}") from None
    if args.max_runs < 1:
        raise InputError(f"--max-runs must be 1 or more, not {args.max_runs:,}")

    from postprocess.analyses.modes.contribution import mode_sketches
    from postprocess.analyses.modes.solving import require_modes
    from postprocess.analyses.modes.statistics import find_spectrum
    from postprocess.analyses.modes.tables import modes_json, modes_table
    from postprocess.output.destination import Destination
    from postprocess.output.files import make_folder, write_file
    from postprocess.reading.assumptions import assumptions_of
    from postprocess.reading.results import exit_status, open_results, with_success

    with open_results(args.results) as sources:
        for source in sources:  # before any work is done
            require_modes(source.result)
        usable = with_success(sources)
        make_folder(args.out)
        spectra = [(find_spectrum(source, degrees, args.max_runs), source) for source in usable]
    tables = [modes_table(*pair) for pair in spectra]
    if args.json:
        print_json([modes_json(*pair) for pair in spectra])
    else:
        print_tables(tables)
    for (found, source), table in zip(spectra, tables, strict=True):
        for warning in found.warnings:
            warn(f"{source.result.path}: {warning}")
        stem = f"{source.prefix}_{table.name}"
        write_file(args.out / f"{stem}.csv", table.as_csv())
        destination = Destination.of(args, assumptions_of([source]))
        say(f"table: {destination.save_latex(table, stem)}")
        for sketch in mode_sketches(found, source.planet):
            say(f"figure: {destination.save_plot(sketch.make().warned(source.warnings), source.prefix)}")
    return exit_status(sources)
