"""A comparison as tables and as JSON."""

import math
from dataclasses import asdict, replace
from typing import Any

from postprocess.analyses.compare.differences import Difference, Estimate
from postprocess.analyses.compare.inputs import readable
from postprocess.analyses.compare.notes import caveats, chance_cell, chance_notes, error_cell
from postprocess.analyses.compare.statistics import Comparison, Side
from postprocess.analyses.summary.verdicts import COLUMNS, verdict_cells
from postprocess.output import escape
from postprocess.output.caveats import withheld_warnings
from postprocess.output.definitions import definitions
from postprocess.output.tables import MONTE_CARLO, MONTE_CARLO_NOTE, OutputColumn, OutputTable, Rounded
from postprocess.output.units import display_unit, number_format
from postprocess.stats.weighted import PERCENTS

DECIDED = (
    "Decided by says whether the data or the prior set a number; `summary` gives the rule. A verdict with a "
    "question mark is within two Monte Carlo errors of another."
)


def comparison_text(comparison: Comparison) -> str:
    """The tables; then why there is none of evidences, if so, and the warnings that bear on them all."""
    tables = comparison_tables(comparison)
    lines = [] if _has_ratios(comparison) else _why_no_ratios(comparison)
    said = {warning for table in tables for warning in table.warnings}
    lines += [f"Warning: {warning}" for warning in dict.fromkeys(comparison.warnings) if warning not in said]
    ending = "".join(f"{escape.plain(line)}\n" for line in lines)
    return "\n".join(filter(None, [*(table.as_text() for table in tables), ending]))


def comparison_tables(comparison: Comparison) -> list[OutputTable]:
    """These lack the results' own warnings, which `comparison_text` gives once."""
    makers = _input_table, _quantity_table, _difference_table, _chance_table, _evidence_table
    return [table for make in makers if (table := make(comparison)).rows]


def comparison_json(comparison: Comparison) -> dict[str, Any]:
    every = [each.withheld for side in comparison.sides for each in side.quantities.values()]
    every += [each.withheld for side in comparison.sides for each in side.profiles.values()]
    return {
        "results": [_side_json(side) for side in comparison.sides],
        "radius": comparison.radius,
        "differing_inputs": comparison.inputs,
        "swept_key": comparison.swept.key if comparison.swept else None,
        "warnings": [*comparison.warnings, *comparison.precision_warnings],
        "withheld": next(iter(withheld_warnings(every)), None),
    }


def _side_json(side: Side) -> dict[str, Any]:
    def optional(estimate: Estimate | Difference | None) -> dict[str, float] | None:
        return asdict(estimate) if estimate else None

    return {
        "result": side.name,
        "label": side.label,
        "planet": side.config.planet.name,
        "method": side.config.sampling.method,
        "effective_sample_size": side.effective_sample_size,
        "quantities": {
            name: {
                **statistics.as_json(),
                "percentile_errors": {f"{p:g}": value for p, value in statistics.percentile_errors.items()},
                "difference": optional(side.differences.get(name)),
                "verdict": side.verdicts[name].verdict if name in side.verdicts else None,
                **(side.holders[name].as_json() if name in side.holders else {}),
            }
            for name, statistics in side.quantities.items()
        },
        **(
            {"structures": {n: asdict(each) for n, each in side.structures.items()}}
            if side.structures
            else {}
        ),
        **({"core": asdict(side.core)} if side.core else {}),
        "density": {f"{percent:g}": band for percent, band in zip(PERCENTS, side.bands, strict=True)},
        "density_median_error": side.median_error,
        "profiles": {name: each.as_json() for name, each in side.profiles.items()},
        **({"convection": asdict(side.convection)} if side.convection else {}),
        "notes": side.notes,
        "log_evidence_ratio": optional(side.log_evidence_ratio),
        "why_no_evidence_ratio": side.why_no_ratio,
    }


def _input_table(comparison: Comparison) -> OutputTable:
    columns = [OutputColumn("key"), *(OutputColumn(side.label) for side in comparison.sides)]
    configs = [side.config for side in comparison.sides]
    rows = [(key, *readable(key, values, configs)) for key, values in comparison.inputs.items()]
    if any(side.label != side.name for side in comparison.sides):
        rows.append(("(result)", *(side.name for side in comparison.sides)))
    return OutputTable(
        "compare_inputs", "Where the inputs differ (SI, unless a unit is named)", columns, rows
    )


def _quantity_table(comparison: Comparison) -> OutputTable:
    rows = []
    for name in comparison.names:
        unit = display_unit(comparison.quantities[name])
        sides = [side for side in comparison.sides if name in side.quantities]
        for side in sides:
            found = side.quantities[name]
            spec = number_format(found, unit.size)
            numbers = [
                *(found.percentiles[percent] for percent in (16, 50, 84)),
                found.mean,
                found.mean_error,
            ]
            verdict = verdict_cells(side.verdicts[name])[1] if name in side.verdicts else None
            cells: list[Any] = [Rounded(number / unit.size, spec) for number in numbers]
            rows.append((*((name, unit.text) if side is sides[0] else ("", "")), side.label, *cells, verdict))
    headings = ["quantity", "unit", "result", "16 %", "50 %", "84 %", "mean"]
    meanings = definitions(comparison.quantities[name] for name in comparison.names)
    notes = (MONTE_CARLO_NOTE, *meanings, DECIDED, *caveats(comparison))
    columns = [*map(OutputColumn, headings), MONTE_CARLO, COLUMNS[1]]
    table = OutputTable("compare_quantities", "Weighted statistics", columns, rows, notes)
    return table.warned(comparison.precision_warnings + comparison.withheld_warnings((16, 50, 84)))


def _difference_table(comparison: Comparison) -> OutputTable:
    """A difference has no Monte Carlo error here, since that would be taken for its significance."""
    rows, sides = [], comparison.sides
    for name in comparison.names:
        unit = display_unit(comparison.quantities[name])
        for side in (side for side in sides if name in side.differences):
            found = side.differences[name]
            value, spread = found.value / unit.size, found.std / unit.size
            spec = _difference_format(value, spread)
            chances = (
                chance_cell(found.probability_positive),
                error_cell(found.probability_positive_error),
                chance_cell(found.probability_negative),
                error_cell(found.probability_negative_error),
                chance_cell(found.probability_equal) if found.probability_equal else "",
            )
            rows.append(
                (name, unit.text, side.label, Rounded(value, f"+{spec}"), Rounded(spread, spec), *chances)
            )
    notes = (
        "The difference is that of the means. Its spread (a standard deviation) and its chances are those of "
        "independent draws from the two posteriors: more runs do not shrink them.",
        f"Chance > 0 is the probability that the result's value exceeds that of {sides[0].label}. MC error "
        "is the Monte Carlo error of the chance before it. Chance = 0 is blank where no values are the same.",
        *chance_notes(comparison),
        "The verdicts and the notes of the weighted statistics hold here too.",
    )
    headings = ("quantity", "unit", "result", "difference", "spread", "chance > 0")
    columns = [*map(OutputColumn, headings), MONTE_CARLO, OutputColumn("chance < 0"), MONTE_CARLO]
    title = f"Differences from {sides[0].label}"
    return OutputTable("compare_differences", title, [*columns, OutputColumn("chance = 0")], rows, notes)


def _difference_format(value: float, spread: float) -> str:
    """Down to the second digit of the spread."""
    if not spread > 1e-12 * abs(value):
        return "z.6g"
    first, last = math.floor(math.log10(max(abs(value), spread))), math.floor(math.log10(spread)) - 1
    return f"z.{max(0, -last)}f" if -9 < first < 9 else f"z.{first - last}e"


def _chance_table(comparison: Comparison) -> OutputTable:
    rows = [
        (side.label, what, chance.probability, chance.error)
        for side in comparison.sides
        for what, chance in (*side.structures.items(), ("a core of rock", side.core))
        if chance
    ]
    columns = [
        *map(OutputColumn, ("result", "of")),
        OutputColumn("probability", ".3g"),
        replace(MONTE_CARLO, format=".2g"),
    ]
    note = "These rest on the structures' priors. MC error is the Monte Carlo error of the probability."
    return OutputTable(
        "compare_structures", "Probabilities of the structures, and of a core", columns, rows, (note,)
    )


def _has_ratios(comparison: Comparison) -> bool:
    return any(side.log_evidence_ratio for side in comparison.sides[1:])


def _why_no_ratios(comparison: Comparison) -> list[str]:
    first, *others = comparison.sides
    return [
        f"No ratio of evidences for {side.label} and {first.label}: {side.why_no_ratio}."
        for side in others
        if not side.log_evidence_ratio
    ]


def _evidence_table(comparison: Comparison) -> OutputTable:
    """It has no rows unless some result has a ratio."""
    first, *others = comparison.sides
    rows: list[tuple[Any, ...]] = []
    for side in others:
        if log := side.log_evidence_ratio:
            ratio = math.exp(log.value) if abs(log.value) < 700 else math.nan
            rows.append((side.label, ratio, ratio * log.error, log.value, log.error))
        elif _has_ratios(comparison):
            rows.append((side.label, None, None, None, None))
    notes = (
        f"A ratio above 1 means that the data are more probable than under {first.label}.",
        "MC error is the Monte Carlo error of the number before it.",
        *_why_no_ratios(comparison),
    )
    columns = [
        OutputColumn("result"),
        OutputColumn("ratio", ".4g"),
        replace(MONTE_CARLO, format=".2g"),
        OutputColumn("ln ratio", "+.3f"),
        replace(MONTE_CARLO, format=".3f"),
    ]
    return OutputTable("compare_evidence", f"Evidence over that of {first.label}", columns, rows, notes)
