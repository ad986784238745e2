"""The tables of a summary as a journal prints them: symbols, typeset units, and medians with intervals."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from esm_mpi.inputs.dump import flatten_config
from postprocess.analyses.summary.fit import fit_notes, shown_fits
from postprocess.analyses.summary.notes import conditions
from postprocess.analyses.summary.statistics import Summary
from postprocess.analyses.summary.verdicts import PRINTED_COLUMNS, verdict_cells
from postprocess.output.caveats import withheld_warnings
from postprocess.output.definitions import printed_definitions
from postprocess.output.rounding import Rounding, median_with_interval, span, with_error
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.output.units import described, display_unit, median_cell
from postprocess.reading.quantities import quantities_of
from postprocess.stats.weighted import Statistics

_RESIDUAL = "The residual is the posterior's mean less the observed value, over the error on that side."
_MEDIANS = "medians, with their distances to the 16th and 84th percentiles"


def printed_quantities(summary: Summary, notes: Sequence[str]) -> OutputTable:
    rows: list[tuple[Any, ...]] = []
    quantities = quantities_of(summary.source.result)
    for name in summary.rows:
        statistics, unit = summary.quantities[name], display_unit(quantities[name])
        cells = median_cell(statistics, unit.size), _outer_interval(statistics, unit.size)
        rows.append((described(quantities[name]), unit.text, *cells, *verdict_cells(summary.narrowing[name])))
    return OutputTable(
        "summary",
        f"{summary.source.title}: posterior {_MEDIANS}",
        [*map(OutputColumn, ("Quantity", "Unit", "Median", "95 % interval")), *PRINTED_COLUMNS],
        rows,
        (*_sampling_note(summary), *printed_definitions(quantities[name] for name in summary.rows), *notes),
    )


def printed_fit(summary: Summary) -> OutputTable:
    source, rows = summary.source, []
    quantities, given = quantities_of(source.result), flatten_config(source.result.config)
    for name, each in shown_fits(summary).items():
        unit = display_unit(quantities[name])
        observed = with_error(each.observed / unit.size, each.sigma / unit.size)
        if sides := [given[key] for side in ("minus", "plus") if (key := f"{each.key}.{side}") in given]:
            ends = each.observed + np.array(sides) * [-1, 1]
            observed = median_with_interval(
                ends[0] / unit.size, each.observed / unit.size, ends[1] / unit.size
            )
        posterior = median_cell(summary.quantities[name], unit.size)
        rows.append((described(quantities[name]), unit.text, observed, posterior, each.residual))
    kept = [note.text for note in fit_notes(source) if note.printed]
    if error := source.result.config.traits.model_error:
        kept.append(
            f"The posterior of a moment includes the part of {error.subject}'s error that the data imply."
        )
    return OutputTable(
        "fit",
        f"{source.title}: the observations, and the posterior {_MEDIANS}",
        [
            *map(OutputColumn, ("Quantity", "Unit", "Observed", "Posterior")),
            OutputColumn("Residual", "+z.2f"),
        ],
        rows,
        (
            *([_RESIDUAL] if rows else []),
            *printed_definitions(quantities[name] for name in source.fits),
            *kept,
            *conditions(summary),
        ),
        withheld_warnings((summary.quantities[name].withheld for name in source.fits), (16, 50, 84)),
    )


def _outer_interval(statistics: Statistics, unit: float) -> str | None:
    lowest, highest = (statistics.percentiles[percent] / unit for percent in (2.5, 97.5))
    if math.isnan(lowest) or math.isnan(highest):
        return None
    low, median, high = (statistics.rough.interval / unit).tolist()
    if low == high:  # in a point mass, the outer percentiles must set the digits
        low, high = lowest, highest
    return span(lowest, highest, Rounding.of(median, high - median, median - low))


def _sampling_note(summary: Summary) -> Iterator[str]:
    """The Monte Carlo error is given only as a share, in words, so that it is never quoted by mistake."""
    shares = [
        2 * each.percentile_errors[50] / width
        for each in summary.rows.values()
        if (width := each.percentiles[84] - each.percentiles[16]) > 0
    ]
    size = f"From {summary.source.effective_sample_size:,.0f} effective samples."
    if shares and not any(map(math.isnan, shares)):
        most = math.ceil(100 * max(shares))
        yield f"{size} Monte Carlo noise moves no median by more than about {most} % of its uncertainty."
    else:
        yield size
