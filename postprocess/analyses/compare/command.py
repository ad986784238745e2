"""put results side by side: their quantities, profiles and evidences

Differences and ratios are taken against the first result. A difference has its own spread, and the chance
that it is positive, with that chance's Monte Carlo error. A ratio of evidences is given for results of the
method newton that explain the same data; otherwise a line says why there is none.

One figure has the densities. With a composition, another has the pressure, the heavy fraction, the
temperature, the buoyancy frequency and the probability of convection too.

Where the inputs differ in one key, as those of a --sweep do, its values name the results, and a further
figure has the evidence and the leading quantities against it. A folder's results are then taken in the order
of that key.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from esm_mpi.errors import InputError
from postprocess.arguments import (
    add_json,
    add_out,
    add_quantities,
    add_results,
    add_warnings,
    comma_separated,
)
from postprocess.output.printing import print_json

if TYPE_CHECKING:
    from postprocess.reading.results import WeightedResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_results(parser)
    parser.add_argument(
        "--labels",
        type=comma_separated,
        metavar="A,B",
        help="a name for each result (default: the value of the one key that differs, or the file's name)",
    )
    add_quantities(parser)
    add_json(parser)
    add_out(parser)
    add_warnings(parser)


def run(args: argparse.Namespace) -> int:
    from postprocess.analyses.compare.figures import comparison_plot
    from postprocess.analyses.compare.printed import printed_comparison
    from postprocess.analyses.compare.profile_figure import left_out_lines, profile_plot
    from postprocess.analyses.compare.statistics import compare
    from postprocess.analyses.compare.sweep_figure import sweep_plot
    from postprocess.analyses.compare.tables import comparison_json, comparison_text
    from postprocess.messages import say
    from postprocess.output import escape
    from postprocess.output.destination import Destination
    from postprocess.reading.assumptions import assumptions_of
    from postprocess.reading.results import exit_status, open_results

    folder = args.results[0] if len(args.results) == 1 and args.results[0].is_dir() else None
    with open_results(args.results) as opened:
        sources, labels = _chosen(
            _in_order_of_key(opened) if folder or not args.results else opened, args.labels
        )
        comparison = compare(sources, labels, args.quantities)
    if args.json:
        print_json([comparison_json(comparison)])
    else:
        print(comparison_text(comparison), end="")
    prefix = "_vs_".join(source.prefix for source in sources[:2])
    if folder:
        prefix = escape.file_name(folder.resolve().name)
    named = [
        replace(source, label=side.label) for source, side in zip(sources, comparison.sides, strict=True)
    ]
    destination = Destination.of(args, assumptions_of(named))
    for line in left_out_lines(comparison):
        say(f"note: {line}")
    for plot in filter(None, [comparison_plot(comparison), profile_plot(comparison), sweep_plot(comparison)]):
        say(f"figure: {destination.save_plot(plot.warned(comparison.warnings), prefix)}")
    say(f"table: {destination.save_latex(printed_comparison(comparison), f'{prefix}_compare')}")
    return exit_status(opened)


def _in_order_of_key(sources: list["WeightedResult"]) -> list["WeightedResult"]:
    """A sweep's results in the order of the swept values. Sorted by name, 10 would come before 9."""
    from postprocess.analyses.compare.inputs import swept_key

    swept = swept_key([source.result.config for source in sources])
    if not swept or not swept.values:
        return sources
    return [source for _, source in sorted(zip(swept.values, sources, strict=True), key=lambda pair: pair[0])]


def _chosen(
    sources: list["WeightedResult"], labels: Sequence[str] | None
) -> tuple[list["WeightedResult"], list[str]]:
    """The results to compare, and their labels. One with no successful run is dropped if two remain."""
    if labels and len(labels) != len(sources):
        names = ", ".join(source.label for source in sources)
        raise InputError(f"--labels has {len(labels)} names for {len(sources)} results: {names}")
    kept = [place for place, source in enumerate(sources) if source.weights.any()]
    if len(kept) < 2:
        kept = list(range(len(sources)))  # and `compare` says what is wrong
    return [sources[place] for place in kept], [labels[place] for place in kept] if labels else []
