"""write one HTML page with the input, the run's health, all figures and tables

The page needs no other file and no network, so it can be sent by mail.
"""

import argparse
from functools import partial
from pathlib import Path

from postprocess.arguments import (
    IN_CAPTION,
    add_corner,
    add_overlays,
    add_quantities,
    add_results,
    add_warnings,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("figures"),
        metavar="PATH",
        help="a file that ends in .html, or a folder for report.html (default: %(default)s)",
    )
    add_quantities(parser)
    add_warnings(parser, "each figure's caption")
    add_corner(parser)
    add_overlays(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.study import Wishes
    from postprocess.output.drawing import draw
    from postprocess.output.files import make_folder, write_file
    from postprocess.output.report import DPI, render_report
    from postprocess.paper.chapters import chapters, read_request
    from postprocess.reading.results import exit_status, labelled_warnings, open_results

    path = args.out if args.out.suffix.lower() in (".html", ".htm") else args.out / "report.html"
    with open_results(args.results) as sources:
        wishes = Wishes(corner=args.corner, quantities=args.quantities)
        overlays = read_request(sources, wishes, args.models)
        make_folder(path.parent)
        planets = [source.planet for source in sources]
        stamped = args.warnings != IN_CAPTION
        drawn = chapters(sources, overlays, wishes, partial(draw, formats=("png",), dpi=DPI, stamped=stamped))
        write_file(path, render_report(planets, labelled_warnings(sources), drawn, stamped))
        print(f"Wrote {path}")
        return exit_status(sources)
