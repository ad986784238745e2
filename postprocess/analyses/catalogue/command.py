"""one table and two figures of all the planets of a --catalogue

catalogue.csv has a row for every planet: its status, and the 16th, 50th and 84th percentiles of each
quantity. Masses and the mean radius are in Earths, the age in Gyr, and the rest in SI units. The figures are
the mass-radius diagram, and heavy mass against mass with the slope of the cool giants. --quantities
chooses the columns of both tables.

The folder may be unfinished, and the catalogue's own file is not needed.
"""

import argparse
from pathlib import Path

from postprocess.arguments import add_out, add_quantities, add_warnings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the --output of a --catalogue")
    add_quantities(parser)
    add_out(parser)
    add_warnings(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.catalogue.figures import heavy_mass_plot, mass_radius_plot
    from postprocess.analyses.catalogue.reading import read_planets
    from postprocess.analyses.catalogue.slope import cool_giants_slope
    from postprocess.analyses.catalogue.tables import (
        census,
        full_table,
        printed_table,
        shared_assumptions,
        slope_sentence,
    )
    from postprocess.messages import say, warn
    from postprocess.output.destination import Destination
    from postprocess.output.files import write_file
    from postprocess.reading.choosing import check_names

    planets = read_planets(args.folder)
    check_names(args.quantities, (name for each in planets for name in each.intervals), str(args.folder))
    slope = cool_giants_slope(planets)
    counts, warnings = census(planets)
    print(f"{args.folder}: {counts}\n{slope_sentence(slope)}")
    for warning in warnings:
        warn(warning)
    destination = Destination.of(args, shared_assumptions(planets))
    write_file(path := args.out / "catalogue.csv", full_table(planets, args.quantities).as_csv())
    say(f"table: {path}")
    printed = printed_table(planets, slope, args.quantities).warned(warnings)
    say(f"table: {destination.save_latex(printed, 'catalogue')}")
    for plot in (mass_radius_plot(planets), heavy_mass_plot(planets, slope)):
        say(f"figure: {destination.save_plot(plot.warned(warnings), 'catalogue')}")
    return 0
