"""What decides each quantity, as cells, notes and JSON."""

from collections.abc import Iterator
from typing import Any

from postprocess.analyses.prior.narrowing import BY_DATA, BY_PRIOR, LEAST_CORRELATION, Narrowing
from postprocess.analyses.summary.statistics import Summary
from postprocess.output.tables import OutputColumn
from postprocess.output.typeset import joined
from postprocess.output.units import in_words, symbol
from postprocess.reading.quantities import quantities_of

COLUMNS = (OutputColumn("narrowed %", "z.0f"), OutputColumn("decided by"))
PRINTED_COLUMNS = (OutputColumn("Narrowed (%)", "z.0f"), OutputColumn("Decided by"))
RULE = (
    "Narrowed is the share of the prior's 68 % width that the posterior has lost (95 % with a point mass; in "
    "the logarithm for a derived number of one sign). "
    f"From {100 * BY_DATA:.0f} % the data decide a number, unless they give only a limit, or it splits rock "
    "from water. Below that the "
    "prior does, if it is under "
    f"{100 * BY_PRIOR:.0f} % with the median within the prior's interval, or if the number follows "
    "an assumed range that is itself the prior's (a rank "
    f"correlation of {LEAST_CORRELATION:g} or more). Otherwise the data decide it partly."
)


def verdict_cells(each: Narrowing) -> tuple[float, str | None]:
    return 100 * each.narrowed, each.verdict and each.verdict + "?" * each.borderline


def verdict_notes(summary: Summary) -> Iterator[str]:
    found = {name: summary.narrowing[name] for name in summary.rows}

    if any(each.verdict for each in found.values()):
        yield RULE
        yield _baseline(summary)
    if any(each.borderline for each in found.values()):
        yield "A verdict with a question mark is within two Monte Carlo errors of another."
    yield from reason_notes(summary)


def mixture_notes(summary: Summary) -> Iterator[str]:
    """The verdicts in words, for the table of each structure's quantities, which has no column for them."""
    for verdict, words in (("prior", "the prior decides "), ("partly", "the data decide only partly ")):
        if names := [name for name in summary.rows if summary.narrowing[name].verdict == verdict]:
            yield joined("Over all structures, ", words, _listed(summary, names), ".")
    yield from reason_notes(summary)


def _listed(summary: Summary, names: list[str]) -> str:
    quantities = quantities_of(summary.source.result)
    return joined(*[part for name in names for part in (", ", symbol(quantities[name]))][1:])


def reason_notes(summary: Summary) -> Iterator[str]:
    """Which assumption a number follows, and why one has no verdict."""
    quantities = quantities_of(summary.source.result)
    found = {name: summary.narrowing[name] for name in summary.rows}
    for assumed in dict.fromkeys(each.follows for each in found.values() if each.follows):
        names = _listed(summary, [name for name, each in found.items() if each.follows == assumed])
        yield joined(
            "The range assumed for ",
            in_words(quantities[assumed]),
            " sets much of the spread of ",
            names,
            ".",
        )
    for why in dict.fromkeys(each.why_unknown for each in found.values() if each.why_unknown):
        names = _listed(summary, [name for name, each in found.items() if each.why_unknown == why])
        yield joined("No verdict on ", names, f": {why}.")


def _baseline(summary: Summary) -> str:
    result = summary.source.result
    at_rest = result.config.planet.at_rest
    given = f"mass{'' if at_rest else ' and spin'}, and the radius counts as data"
    if not result.config.traits.radius_is_datum:
        given = "mass and radius" if at_rest else "mass, radius and spin"
    cuts = " Cuts and reweightings count as data too." if result.reweighted else ""
    own = ""
    if any(each.sigma for each in result.config.parameters.values()):
        own = " A number that the input gives with an error has that as its prior, even if it was measured."
    return f"The prior is what the input allows, given the {given}.{own}{cuts}"


def narrowing_json(summary: Summary) -> dict[str, Any]:
    return {
        "rule": f"{RULE} {_baseline(summary)}",
        "quantities": {
            name: {
                "verdict": each.verdict,
                "narrowed": each.verdict and each.narrowed,
                "error": each.verdict and each.error,
                "borderline": each.borderline,
                "only_a_limit": each.only_a_limit,
                "moved": each.moved,
                "follows": each.follows,
                "interval": each.verdict and each.interval,
                "log": each.log,
                "prior": each.prior and list(each.prior),
                "why_unknown": each.why_unknown,
            }
            for name, each in ((name, summary.narrowing[name]) for name in summary.names)
        },
    }
