"""A summary as tables and as JSON."""

import math
from dataclasses import asdict, replace
from typing import Any

from esm_mpi.physics.figure.precision import precision_warnings
from esm_mpi.sampling.fit import exact_keys
from esm_mpi.sampling.weights import MAX_PARETO_K
from esm_mpi.spec.status import Status
from postprocess.analyses.structures.tables import USUAL, structure_tables, structures_json
from postprocess.analyses.summary.fit import fit_json, fit_table
from postprocess.analyses.summary.notes import model_notes, quantity_notes
from postprocess.analyses.summary.printed import printed_fit, printed_quantities
from postprocess.analyses.summary.statistics import Summary
from postprocess.analyses.summary.verdicts import (
    COLUMNS,
    mixture_notes,
    narrowing_json,
    verdict_cells,
    verdict_notes,
)
from postprocess.analyses.winds.tables import parts_json, parts_table
from postprocess.output.caveats import withheld_warnings
from postprocess.output.definitions import definitions
from postprocess.output.tables import MONTE_CARLO, MONTE_CARLO_NOTE, OutputColumn, OutputTable, Rounded
from postprocess.output.typeset import Typeset
from postprocess.output.units import display_unit, number_format
from postprocess.reading.choosing import in_order
from postprocess.reading.quantities import quantities_of
from postprocess.stats.weighted import PERCENTS


def summary_json(summary: Summary) -> dict[str, Any]:
    source, result = summary.source, summary.source.result
    groups = [summary.quantities, *(each.quantities for each in summary.structures.values())]
    every = [group[name] for group in groups for name in summary.names if name in group]
    return {
        "planet": source.planet,
        "method": result.config.sampling.method,
        "runs": result.runs,
        "successful": source.successful,
        "max_density_respected": summary.max_density_respected,
        "effective_sample_size": source.effective_sample_size,
        "pareto_k": summary.pareto_k,
        "partial": result.partial,
        "warnings": [*source.warnings, *precision_warnings(source.unresolved)],
        "withheld": next(iter(withheld_warnings(each.withheld for each in every)), None),
        "fit": fit_json(summary),
        "exact": exact_keys(result.config),
        "quantities": {
            name: summary.quantities[name].as_json()
            | (source.holders[name].as_json() if name in source.holders else {})
            for name in summary.names
        },
        "narrowing": narrowing_json(summary),
        **(
            {"structures": structures_json(summary.structures, summary.chosen)}
            if result.config.traits.structures
            else {}
        ),
        **({"core": asdict(summary.core)} if summary.core else {}),
        **({"wind_moments": parts_json(summary.moment_parts)} if summary.moment_parts else {}),
    }


def health_table(summary: Summary) -> OutputTable:
    source, result = summary.source, summary.source.result
    names = {status.value: status.name.lower().replace("_", " ") for status in Status}
    names[Status.LEFT_A_TABLE] = "left a material's table"
    names[Status.UNBOUND] = "unbound atmosphere"
    names[Status.TOO_FEW_MODES] = "too few modes for the waves"
    outcomes = [
        (f"failed: {names.get(code, f'status {code}')}", count)
        for code, count in source.statuses.items()
        if code != Status.SUCCESS
    ]
    counts = [
        ("runs", result.runs),
        ("successful", source.successful),
        *outcomes,
        (
            Typeset("max_density respected", "within the greatest density allowed"),
            summary.max_density_respected * result.runs,
        ),
        ("effective sample size", source.effective_sample_size),
    ]
    rows = [(name, count, 100 * count / result.runs) for name, count in counts]
    notes = []
    if math.isfinite(summary.pareto_k):
        notes.append(
            f"Pareto k of the weights' tail: {summary.pareto_k:.2f}. "
            f"Over {MAX_PARETO_K:g}, a few runs can sway a result."
        )
    if summary.missing:
        notes.append(f"Not in this result: {', '.join(summary.missing)}.")
    return OutputTable(
        "health",
        f"{source.title}, method {result.config.sampling.method}",
        [OutputColumn("outcome"), OutputColumn("number", ",.0f"), OutputColumn("% of runs", ".2f")],
        rows,
        tuple(notes),
        source.warnings,
    )


def quantity_table(summary: Summary) -> OutputTable:
    rows, quantities = [], quantities_of(summary.source.result)
    for name, statistics in summary.rows.items():
        unit = display_unit(quantities[name])
        numbers = (statistics.mean, statistics.mean_error, statistics.std, *statistics.percentiles.values())
        spec = number_format(statistics, unit.size)
        cells = (Rounded(each / unit.size, spec) for each in numbers)
        rows.append((name, unit.text, *cells, *verdict_cells(summary.narrowing[name])))
    spread = ["std", *(f"{percent:g} %" for percent in PERCENTS)]
    columns = [*map(OutputColumn, ["quantity", "unit", "mean"]), MONTE_CARLO, *map(OutputColumn, spread)]
    notes = (*verdict_notes(summary), *quantity_notes(summary))
    return OutputTable(
        "summary",
        f"{summary.source.title}: weighted mean, standard deviation and percentiles",
        [*columns, *COLUMNS],
        rows,
        (MONTE_CARLO_NOTE, *definitions(quantities[name] for name in summary.rows), *notes),
        summary.source.warnings
        + precision_warnings(summary.source.unresolved)
        + withheld_warnings(each.withheld for each in summary.rows.values()),
        printed_quantities(summary, notes),
    )


def summary_tables(summary: Summary) -> list[OutputTable]:
    if not summary.quantities:
        return [health_table(summary)]
    winds = [parts_table(summary.moment_parts, summary.source.title)] if summary.moment_parts else []
    fit = replace(fit_table(summary), printed=printed_fit(summary))
    each = replace(summary, chosen=in_order(summary.quantities, summary.chosen or USUAL))
    caveats = [*mixture_notes(each), *model_notes(each)]
    structures = structure_tables(summary.source, summary.structures, summary.chosen, caveats)
    return [fit, health_table(summary), quantity_table(summary), *structures, *winds]
