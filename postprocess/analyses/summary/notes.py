"""The caveats of a result's quantities. Every table of them has those that bear on its rows."""

from collections.abc import Iterator

from esm_mpi.model.problem.names import all_parameters
from esm_mpi.physics.figure.precision import precision, tide_notes
from esm_mpi.physics.mode_names import K22, mode_of
from esm_mpi.physics.quantities import is_coefficient
from esm_mpi.sampling.fit import exact_keys
from postprocess.analyses.structures.tables import CORE_NAMES, core_note
from postprocess.analyses.summary.statistics import Summary
from postprocess.analyses.winds.tables import WIND_ERROR
from postprocess.output.caveats import split_notes
from postprocess.output.mode_notes import k22_meaning
from postprocess.output.typeset import Typeset, joined, number
from postprocess.output.units import DENSITY_UNIT, in_words, symbol
from postprocess.reading.quantities import CENTRAL_NAMES, quantities_of

# A note is added if the central density's 97.5th percentile exceeds this share of max_density. Neptune's is
# at 0.86, and would be 50 % higher without the bound, though little else would change.
NOTED_BOUND = 0.8


def quantity_notes(summary: Summary) -> Iterator[str]:
    """All but the verdicts."""
    source, names = summary.source, summary.names
    yield from model_notes(summary)
    if summary.core and CORE_NAMES.intersection(names):
        yield core_note(summary.core)
    yield from split_notes(names)
    quantities = quantities_of(source.result)
    for name in (name for name in names if name in source.holders):
        yield source.holders[name].note(in_words(quantities[name]))
    if lacking := [name for name in summary.chosen if name not in names]:
        yield f"Not among this result's quantities: {', '.join(lacking)}."


def conditions(summary: Summary) -> Iterator[str]:
    """What the posterior rests on besides the observations."""
    result = summary.source.result
    words = {parameter.key: parameter.quantity.long_name for parameter in all_parameters().values()}
    if exact := [words.get(key, key.replace(".", " ")) for key in exact_keys(result.config)]:
        yield f"The intervals take as exact: {', '.join(exact)}."
    if result.reweighted:
        yield "The runs were cut or reweighted after sampling."


def model_notes(summary: Summary) -> Iterator[str]:
    """Those that hold for any share of the runs, such as one structure's."""
    config, names = summary.source.result.config, summary.names
    yield from conditions(summary)
    if config.planet.at_rest:
        yield "The input has no rotation period, so the planet is taken to be at rest: it is a sphere."
    elif any(map(is_coefficient, names)):
        yield from _moment_notes(summary)
    if K22.name in names:
        yield joined(symbol(K22), f" is {k22_meaning(config, config.observations.orbital_period)}")
    if any(map(mode_of, names)):
        yield "Pattern speeds are in the inertial frame, and their spreads leave out the theory's error."
    quantities = quantities_of(summary.source.result)
    for name in names:
        if summary.quantities[name].std < (least := precision(config.planet, name)):
            limit = (" is good only to the solver's precision, ", number(f"{least:.1g}"))
            yield joined("Whatever its spread, ", symbol(quantities[name]), *limit, ".")
    central = summary.quantities.get("central_density") if CENTRAL_NAMES.intersection(names) else None
    if central and central.estimates[97.5] > NOTED_BOUND * config.profile.max_density:
        yield joined(
            "The upper percentiles of the central values depend on ",
            Typeset("profile.max_density", "the greatest density allowed"),
            *(", ", number(f"{config.profile.max_density:g}"), " ", DENSITY_UNIT, "."),
        )
    if summary.increment_shares:
        yield joined(
            Typeset("profile.min_increment", "The least rise in density allowed"),
            f" fixes {summary.increment_shares[1]:.0%} of the increments' moment of inertia, and so narrows "
            "the outer density bands.",
        )


def _moment_notes(summary: Summary) -> Iterator[str]:
    config = summary.source.result.config
    yield f"Gravity moments are at the reference radius, {config.planet.reference_radius / 1e3:.10g} km."
    yield from tide_notes(config.planet)
    if config.traits.model_error:
        yield joined(
            "The moments are whole predictions, with the part of ", WIND_ERROR, " that the data imply."
        )
    measurements = config.observations.measurements
    if windy := [each.name for each in measurements if each.wind_value and each.name in summary.names]:
        yield f"For {', '.join(windy)}, the input takes the winds' part off the data, so it is not in these."
