"""draw every figure as PDF and PNG, and write every table as CSV and LaTeX

Files are named RESULT_FIGURE.pdf. Results of one planet share PLANET_moments.pdf.

examples:
  python -m postprocess figures --only density_contours,moments
  python -m postprocess figures --only summary --quantities heavy_mass,core_radius
  python -m postprocess figures --warnings caption
  python -m postprocess figures --only corner --corner central_density,k2,J6
  python -m postprocess figures results/uranus.h5 \\
      --overlay U1.txt --columns radius=3,density=5:g/cm3,pressure=2:GPa --label "Model U1"
"""

import argparse
from functools import partial

from postprocess.arguments import (
    IN_CAPTION,
    add_corner,
    add_out,
    add_overlays,
    add_quantities,
    add_results,
    add_warnings,
    comma_separated,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    add_out(parser)
    parser.add_argument(
        "--only",
        type=comma_separated,
        action="extend",
        default=[],
        metavar="A,B",
        help="make just these figures, or tables such as summary, fit, health, structures and wind_moments",
    )
    parser.add_argument("--list", action="store_true", help="name the figures of these results; draw none")
    add_quantities(parser)
    add_warnings(parser)
    add_corner(parser)
    add_overlays(parser)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.study import Wishes
    from postprocess.output.destination import Destination
    from postprocess.output.drawing import draw
    from postprocess.output.files import make_folder, write_file
    from postprocess.paper.chapters import chapters, figure_names, read_request
    from postprocess.reading.choosing import check_chosen
    from postprocess.reading.results import exit_status, open_results, with_success

    figures = tables = 0
    wishes = Wishes(args.only, args.corner, args.quantities)
    with open_results(args.results) as sources:
        if args.list:
            check_chosen(sources, wishes.quantities)
            print("\n".join(figure_names(with_success(sources), wishes)))
            return exit_status(sources)
        overlays = read_request(sources, wishes, args.models)
        make_folder(args.out)
        drawing = partial(draw, formats=("pdf", "png"), stamped=args.warnings != IN_CAPTION)
        for chapter in chapters(sources, overlays, wishes, drawing):
            destination = Destination.of(args, chapter.assumptions)
            for picture in chapter.pictures:
                destination.save_picture(picture, chapter.prefix)
                figures += 1
            for table in chapter.tables:
                destination.save_latex(table, f"{chapter.prefix}_{table.name}")
                if table.name == "overlay_percentiles":
                    print(table.as_text())
            for table in chapter.tables + chapter.data:
                write_file(args.out / f"{chapter.prefix}_{table.name}.csv", table.as_csv())
                tables += 1
        print(f"Wrote {_counted(figures, 'figure')} and {_counted(tables, 'table')} to {args.out}/")
        return exit_status(sources)
