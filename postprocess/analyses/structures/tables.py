"""The structures as tables and as JSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from esm_mpi.sampling.structures import Chance
from postprocess.analyses.structures.statistics import StructureSummary
from postprocess.output.caveats import split_notes, withheld_warnings
from postprocess.output.definitions import definitions, printed_definitions
from postprocess.output.tables import MONTE_CARLO, OutputColumn, OutputTable, Rounded
from postprocess.output.typeset import joined
from postprocess.output.units import described, display_unit, median_cell, number_format, symbol
from postprocess.reading.choosing import in_order
from postprocess.reading.holders import ABSENT_AT_ZERO
from postprocess.reading.quantities import quantities_of
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import PERCENTS, UNKNOWN

CORE_NAMES = {"core_mass", "core_radius"}
NO_CORE = "Without a core its mass and radius are 0, and their statistics count those zeros."
# The rows of the table of each structure's quantities, unless the user chooses others.
USUAL = (
    *("heavy_mass", "core_mass", "core_radius", "envelope_base", "central_density", "central_temperature"),
    *("nmoi_mean_radius", "rock_mass", "water_mass", "hydrogen_helium_mass", "gradient_base"),
)


def structures_json(found: Mapping[str, StructureSummary], chosen: Sequence[str]) -> dict[str, Any]:
    return {
        name: {
            **asdict(each.standing.chance),
            "ln_evidence": each.standing.ln_evidence,
            "ln_evidence_error": each.standing.ln_evidence_error,
            "runs": each.standing.runs,
            "effective_sample_size": each.standing.effective_sample_size,
            "core": asdict(each.core) if each.core else None,
            "quantities": {own: each.quantities[own].as_json() for own in in_order(each.quantities, chosen)},
        }
        for name, each in found.items()
    }


def core_note(core: Chance) -> str:
    if core.probability == 0:
        return "No run with weight has a core of rock."
    if core.probability == 1:
        return "Every run with weight has a core of rock."
    return (
        f"There is a core of rock with a probability of {core.probability:.3g} (Monte Carlo error "
        f"{core.error:.2g}). {NO_CORE}"
    )


def table_names(source: WeightedResult) -> list[str]:
    """A lone structure's quantities are the summary's, so they get no second table."""
    weighty = sum(each.chance.probability > 0 for each in source.structures.values())
    return ["structures", "structure_quantities"][:weighty]


def structure_tables(
    source: WeightedResult,
    found: Mapping[str, StructureSummary],
    chosen: Sequence[str],
    caveats: Sequence[str],
) -> list[OutputTable]:
    """`caveats` are those of the mixture's quantities that hold for each structure's too."""
    names = table_names(source)
    tables = [_standings(source, found)] if "structures" in names else []
    return (
        [*tables, _quantities(source, found, chosen, caveats)] if "structure_quantities" in names else tables
    )


def _standings(source: WeightedResult, found: Mapping[str, StructureSummary]) -> OutputTable:
    columns = [
        OutputColumn("structure"),
        OutputColumn("probability", ".3g"),
        replace(MONTE_CARLO, format=".2g"),
        OutputColumn("ln evidence", "z.2f"),
        replace(MONTE_CARLO, format=".2f", csv="ln evidence error"),
        OutputColumn("effective samples", ",.0f"),
        OutputColumn("chance of a core", ".2f"),
    ]
    rows = [
        (
            name,
            each.standing.chance.probability,
            each.standing.chance.error,
            each.standing.ln_evidence,
            each.standing.ln_evidence_error,
            each.standing.effective_sample_size,
            each.core.probability if each.core else None,
        )
        for name, each in found.items()
    ]
    title = f"{source.title}: the structures, which were equally likely beforehand"
    return OutputTable("structures", title, columns, rows, tuple(_notes(source)), source.warnings)


def _notes(source: WeightedResult) -> Iterator[str]:
    yield "A structure's probability is its share of the weight. It rests on the priors of its parameters."
    yield "The evidence is the probability density of the data. Only differences of its logarithm matter."
    yield "MC error is the Monte Carlo error of the number before it."
    if cause := source.why_no_evidence:
        yield f"No evidence is given: {cause}."
    for name, standing in source.structures.items():
        if not standing.effective_sample_size:
            cut = ", or they were cut" if source.result.reweighted else ""
            yield (
                f"None of the {standing.runs:,} runs of {name} has weight: it cannot fit the data, or does "
                f"so too seldom for so few runs{cut}."
            )


def _quantities(
    source: WeightedResult,
    found: Mapping[str, StructureSummary],
    chosen: Sequence[str],
    caveats: Sequence[str],
) -> OutputTable:
    found = {name: each for name, each in found.items() if each.quantities}
    declared, rows, printed = quantities_of(source.result), [], []
    names = [name for name in chosen or USUAL if any(name in each.quantities for each in found.values())]
    for name in names:
        unit = display_unit(declared[name])
        for structure, each in found.items():
            own = each.quantities.get(name, UNKNOWN)
            spec = number_format(own, unit.size)
            rows.append(
                (
                    name,
                    unit.text,
                    structure,
                    *(Rounded(x / unit.size, spec) for x in own.percentiles.values()),
                )
            )
        cells = (median_cell(each.quantities.get(name, UNKNOWN), unit.size) for each in found.values())
        printed.append((described(declared[name]), unit.text, *cells))
    chances = (Rounded(each.standing.chance.probability, ".2g") for each in found.values())
    shown = [declared[name] for name in names]
    notes = [*caveats, *split_notes(names)]
    if CORE_NAMES.intersection(names):
        notes.append(NO_CORE)
    notes += [
        joined(symbol(declared[name]), f" is given {ABSENT_AT_ZERO[name]}, if most of a structure has one.")
        for name in names
        if name in ABSENT_AT_ZERO
    ]
    return OutputTable(
        "structure_quantities",
        f"{source.title}: percentiles, given each structure",
        list(map(OutputColumn, ("quantity", "unit", "structure", *(f"{each:g} %" for each in PERCENTS)))),
        rows,
        (*definitions(shown), *notes),
        source.warnings
        + withheld_warnings(
            each.quantities.get(n, UNKNOWN).withheld for each in found.values() for n in names
        ),
        OutputTable(
            "structure_quantities",
            f"{source.title}: medians given each structure, with their distances to the 16th and 84th "
            "percentiles",
            list(map(OutputColumn, ("Quantity", "Unit", *found))),
            [("Probability", "", *chances), *printed],
            (*printed_definitions(shown), *notes),
        ),
    )
