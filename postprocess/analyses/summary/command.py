"""print the fit to the data, how the runs ended, and each quantity's mean, spread and percentiles

Each quantity also gets how much it has narrowed from its prior, and whether the data or the prior decide it.
The prior is drawn once for each input, in some seconds, and kept in the cache.

Every statistic is weighted. With --json all values are SI: one object for one result, a list for several.

  --at r=0.2       also every profile's percentiles at this r/R
  --at r=5000km    on the level of this mean radius
  --at P=100GPa    at this pressure, among the runs that reach it
"""

import argparse

from esm_mpi.errors import InputError
from postprocess.arguments import add_json, add_quantities, add_results
from postprocess.output.printing import print_json, print_tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    add_json(parser)
    add_quantities(parser)
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="PLACE",
        help="a radius or a pressure, such as r=0.2 or P=100GPa (repeatable)",
    )


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.summary.derivation import derivation_json, derivation_tables
    from postprocess.analyses.summary.place_tables import place_table, places_json
    from postprocess.analyses.summary.places import at_places, parse_place
    from postprocess.analyses.summary.statistics import summarise
    from postprocess.analyses.summary.tables import summary_json, summary_tables
    from postprocess.messages import warn
    from postprocess.reading.choosing import check_chosen
    from postprocess.reading.results import open_results

    places = [parse_place(text) for text in dict.fromkeys(args.at)]
    objects, tables = [], []
    with open_results(args.results) as sources:
        check_chosen(sources, args.quantities)
        by_source = [at_places(source, places) for source in sources]
        for same_place in zip(*filter(None, by_source), strict=True):
            if not any(each.share for each in same_place):
                place = same_place[0].place
                end = "pressures, from the surface to the centre" if place.units == "Pa" else "mean radius"
                raise InputError(f"--at {place.text}: is beyond every run's {end}")
        for source, found in zip(sources, by_source, strict=True):
            summary = summarise(source, chosen=args.quantities)
            if args.json:
                for name in summary.missing:
                    warn(f"{source.result.path}: no dataset {name}, so what needs it is left out")
                at = {"at": places_json(found)} if places else {}
                objects.append(summary_json(summary) | derivation_json(source) | at)
            else:
                tables += [*derivation_tables(source), *summary_tables(summary)]
                tables += [place_table(source, each) for each in found]
    if args.json:
        print_json(objects)
    else:
        print_tables(tables)
    return 0
