"""A comparison as a journal prints it: a column for each result."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from postprocess.analyses.compare.differences import Difference
from postprocess.analyses.compare.notes import caveats, chance_cell, chance_notes
from postprocess.analyses.compare.statistics import Comparison, Side
from postprocess.output.definitions import definitions, printed_definitions
from postprocess.output.tables import OutputColumn, OutputTable, Rounded
from postprocess.output.typeset import Typeset, joined
from postprocess.output.units import described, display_unit, median_cell, symbol
from postprocess.stats.weighted import UNKNOWN

MOST_WORDED = 3  # with more results, a row has no room for words beside its symbol
_LOG_RATIO = Typeset("ln B", r"$\ln B$")
_DOUBT = Typeset("?", "$^?$")
_MARKS = {  # by verdict: its sign after a number, and what that means
    "prior": (Typeset("(a)", r"$^{(a)}$"), " The prior decides this number, and not the data."),
    "partly": (Typeset("(b)", r"$^{(b)}$"), " The data decide it only partly, or give only a limit."),
}


def printed_comparison(comparison: Comparison) -> OutputTable:
    """Of two results, it also has the chances that the second's value is the higher and the lower."""
    sides, worded = comparison.sides, len(comparison.sides) <= MOST_WORDED
    quantities = [comparison.quantities[name] for name in comparison.names]
    with_chances = len(sides) == 2
    rows: list[tuple[Any, ...]] = []
    for quantity in quantities:
        unit = display_unit(quantity)
        cells = [_cell(side, quantity.name, unit.size) for side in sides]
        chances = _chances(sides[1].differences.get(quantity.name)) if with_chances else ()
        rows.append(((described if worded else symbol)(quantity), unit.text, *cells, *chances))
    headings = ["Quantity", "Unit", *(side.label for side in sides), *("Higher", "Lower") * with_chances]
    notes = [
        *(_chance_meaning(comparison) if with_chances else ()),
        *_mark_meanings(comparison),
        *(printed_definitions(quantities) if worded else definitions(quantities, of_names=False)),
        *caveats(comparison),
    ]
    if ratios := [side.log_evidence_ratio for side in sides if side.log_evidence_ratio]:
        error = np.max([ratio.error for ratio in ratios])
        logs = [Rounded(log.value, "+z.2f") if (log := s.log_evidence_ratio) else None for s in sides[1:]]
        rows.insert(0, (_LOG_RATIO, "", 0, *logs, *("", "") * with_chances))
        notes.append(
            joined(
                _LOG_RATIO,
                f" is the logarithm of the evidence over that of {sides[0].label}. Its Monte Carlo error is "
                f"{'unknown' if math.isnan(error) else f'at most {error:.2g}'}.",
            )
        )
    sizes = ", ".join(f"{side.effective_sample_size:,.0f}" for side in sides)
    return OutputTable(
        "compare",
        f"{comparison.title}: posterior medians, with their distances to the 16th and 84th percentiles",
        list(map(OutputColumn, headings)),
        rows,
        (*notes, f"The results have {sizes} effective samples, in that order."),
        comparison.warnings + comparison.precision_warnings + comparison.withheld_warnings((16, 50, 84)),
        key_columns=2,
    )


def _cell(side: Side, name: str, unit: float) -> str | None:
    median = median_cell(side.quantities.get(name, UNKNOWN), unit)
    found = side.verdicts.get(name)
    if not (median and found and found.verdict in _MARKS):
        return median
    return joined(median, Typeset(" ", r"\,"), _MARKS[found.verdict][0], *[_DOUBT] * found.borderline)


def _mark_meanings(comparison: Comparison) -> Iterator[str]:
    marked = [each for side in comparison.sides for each in side.verdicts.values() if each.verdict in _MARKS]
    yield from (joined(*_MARKS[name]) for name in _MARKS if any(each.verdict == name for each in marked))
    if any(each.borderline for each in marked):
        yield joined(_DOUBT, " That verdict is within two Monte Carlo errors of another.")


def _chances(found: Difference | None) -> tuple[str | None, str | None]:
    if not found:
        return None, None
    return chance_cell(found.probability_positive), chance_cell(found.probability_negative)


def _chance_meaning(comparison: Comparison) -> Iterator[str]:
    first, second = comparison.sides
    yield (
        f"Higher and Lower are the probabilities that the value of {second.label} is above and below that of "
        f"{first.label}, for independent draws."
    )
    known = [each for each in second.differences.values() if not math.isnan(each.probability_positive)]
    if any(each.probability_equal >= 0.005 for each in known):
        yield "What they lack of 1 is the probability that the two are equal, as when neither has a core."
    if known:
        error = max(max(each.probability_positive_error, each.probability_negative_error) for each in known)
        yield f"Their Monte Carlo errors are at most {max(1, math.ceil(100 * error)) / 100:g}."
    yield from chance_notes(comparison)
