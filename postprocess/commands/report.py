"""write one HTML page with the input, the run's health, all figures and tables

The page needs no other file and no network, so it can be sent by mail.
"""

import argparse
from pathlib import Path

from postprocess.commands.common import add_results
from postprocess.commands.overlays import add_overlays


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("figures"),
        metavar="PATH",
        help="a file that ends in .html, or a folder for report.html (default: %(default)s)",
    )
    add_overlays(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.files import make_folder, write_file
    from postprocess.material import materials
    from postprocess.overlays import read_overlays
    from postprocess.report import render_report
    from postprocess.sources import exit_status, open_sources

    path = args.out if args.out.suffix.lower() in (".html", ".htm") else args.out / "report.html"
    with open_sources(args.results) as sources:
        overlays = read_overlays(args.models)
        make_folder(path.parent)
        write_file(path, render_report(sources, materials(sources, overlays)))
        print(f"Wrote {path}")
        return exit_status(sources)
