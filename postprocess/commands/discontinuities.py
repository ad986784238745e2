"""count density discontinuities against the criterion, and say where they lie

A discontinuity is a stretch whose density rises by at least the criterion per level. The detector `window`
is the published approximation; `exact` follows the definition, and counts more. The criteria are 50, 100,
... 1000 kg/m3 per level at 1024 levels, and the same gradients at any other number.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from postprocess.commands.common import add_results, print_json

if TYPE_CHECKING:
    from postprocess.discontinuities import Discontinuities
    from postprocess.sources import Source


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


def run(args: argparse.Namespace) -> int:
    from postprocess.discontinuities import find_discontinuities
    from postprocess.sources import exit_status, open_sources, with_success

    with open_sources(args.results) as sources:
        found = [(s, find_discontinuities(s, args.detector, args.criterion)) for s in with_success(sources)]
        if args.format == "json":
            print_json([_as_json(*pair) for pair in found])
        else:
            print(_render(found, args.format), end="")
        if args.out:
            for pair in found:
                _draw(*pair, args)
    return exit_status(sources)


def _as_json(source: Source, found: Discontinuities) -> dict[str, Any]:
    from postprocess.discontinuities import mean_radius_of

    return {
        "planet": source.planet,
        "result": source.label,
        "detector": found.detector,
        "levels": found.levels,
        "criterion": found.criteria,
        "criterion_kg_m4": found.criteria * found.gradient_unit(mean_radius_of(source)),
        "mean": found.mean,
        "mean_error": found.mean_error,
        "p95": found.p95,
        "peak_radius": found.peak_radius,
        "peak_range": found.peak_range,
        "warnings": list(source.warnings),
    }


def _render(found: list[tuple[Source, Discontinuities]], form: str) -> str:
    from postprocess.discontinuities import count_table, mean_radius_of
    from postprocess.tables import Column, Table

    tables = [
        count_table(counts, f"{source.planet} ({source.label})", mean_radius_of(source)).warned(
            source.warnings
        )
        for source, counts in found
    ]
    if form != "csv":
        return "\n".join(table.as_latex() if form == "latex" else table.as_text() for table in tables)
    # A CSV file has one header, so all results share a table.
    columns = [*tables[0].columns, Column("detector"), Column("planet"), Column("result")]
    rows = [
        (*row, counts.detector, source.planet, source.label)
        for table, (source, counts) in zip(tables, found, strict=True)
        for row in table.rows
    ]
    warnings = tuple(f"{source.label}: {warning}" for source, _ in found for warning in source.warnings)
    return Table("discontinuities", "", columns, rows, warnings=warnings).as_csv()


def _draw(source: Source, found: Discontinuities, args: argparse.Namespace) -> None:
    from postprocess.discontinuities import mean_radius_of
    from postprocess.figures.discontinuities import discontinuity_plots
    from postprocess.messages import say

    # Named apart from those of `figures`, which are for the default detector and criterion.
    prefix = f"{source.prefix}_{found.detector}_{found.criterion:g}"
    for plot in discontinuity_plots(found, source.planet, mean_radius_of(source)):
        plot.warned(source.warnings).save(args.out, prefix)
    say(f"figures: {args.out / prefix}_*")
