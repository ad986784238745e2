"""draw every figure as PDF and PNG, and write every table as CSV and LaTeX

Files are named RESULT_FIGURE.pdf. Results of one planet share PLANET_moments.pdf.

example:
  python -m postprocess figures results/uranus.h5 \\
      --overlay U1.txt --columns radius=3,density=5:g/cm3,pressure=2:GPa --label "Model U1"
"""

import argparse

from postprocess.commands.common import add_out, add_results
from postprocess.commands.overlays import add_overlays


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    add_out(parser)
    add_overlays(parser)


def run(args: argparse.Namespace) -> int:
    from esm_mpi.progress import Progress
    from postprocess.files import make_folder, write_file
    from postprocess.material import materials
    from postprocess.overlays import read_overlays
    from postprocess.sources import exit_status, open_sources

    figures = tables = 0
    with open_sources(args.results) as sources:
        overlays = read_overlays(args.models)
        make_folder(args.out)
        for material in materials(sources, overlays):
            with Progress(len(material.plots), f"Drawing {material.prefix}", "figures") as progress:
                while material.plots:
                    material.plots.pop(0).save(args.out, material.prefix)
                    figures += 1
                    progress.advance(1)
            for table in material.tables:
                write_file(args.out / f"{material.prefix}_{table.name}.tex", table.as_latex())
                if table.name == "overlay_percentiles":
                    print(table.as_text())
            for table in material.tables + material.data:
                write_file(args.out / f"{material.prefix}_{table.name}.csv", table.as_csv())
                tables += 1
        print(f"Wrote {figures} figures and {tables} tables to {args.out}/")
        return exit_status(sources)
