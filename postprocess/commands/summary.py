"""print how the runs ended, and each quantity's mean, spread and percentiles

Every statistic is weighted. With --json all values are SI: one object for one result, a list for several.
"""

import argparse

from postprocess.commands.common import add_results, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")


def run(args: argparse.Namespace) -> int:
    from postprocess.messages import warn
    from postprocess.sources import open_sources
    from postprocess.summary import summarise

    with open_sources(args.results) as sources:
        summaries = [summarise(source) for source in sources]
        if args.json:
            for summary in summaries:
                for name in summary.missing:
                    warn(f"{summary.source.result.path}: no dataset {name}, so what needs it is left out")
            print_json([summary.as_json() for summary in summaries])
            return 0
        tables = []
        for summary in summaries:
            tables.append(summary.health_table())
            if summary.quantities:
                tables.append(summary.quantity_table())
        print("\n".join(table.as_text() for table in tables), end="")
    return 0
