"""The counts of discontinuities as tables and as JSON."""

from dataclasses import replace
from typing import Any

from postprocess.analyses.discontinuities.statistics import NEAR_PEAK, SMOOTHING_WIDTH, Discontinuities
from postprocess.output.caveats import withheld_warnings
from postprocess.output.tables import MONTE_CARLO, OutputColumn, OutputTable
from postprocess.output.typeset import Typeset, joined
from postprocess.output.units import DENSITY_UNIT, RADIUS_MEANING, RELATIVE_RADIUS
from postprocess.reading.results import WeightedResult, labelled_warnings

_MEANING = joined(
    Typeset("The criterion", r"The criterion $c_\mathrm{D}$"),
    " is the least mean rise in density of a discontinuity. MC error is the Monte Carlo error of the "
    "weighted mean, not the spread between profiles. ",
    RADIUS_MEANING,
    f" The peak is that of the mean intensity (height over width), smoothed over {SMOOTHING_WIDTH} in ",
    RELATIVE_RADIUS,
    f"; from and to enclose all radii where it is within {100 * NEAR_PEAK:g} % of that peak.",
)


def count_table(found: Discontinuities, title: str, mean_radius: float) -> OutputTable:
    """The number of discontinuities in a profile against the criterion."""
    columns = {
        OutputColumn(
            "criterion (kg/m3 per level)", "g", r"$c_\mathrm{D}$ (kg\,m$^{-3}$ per level)"
        ): found.criteria,
        OutputColumn("criterion (kg/m4)", ".4f", r"$c_\mathrm{D}$ (kg\,m$^{-4}$)"): (
            found.criteria * found.gradient_unit(mean_radius)
        ),
        OutputColumn("mean", ".3f"): found.mean,
        replace(MONTE_CARLO, format=".3f"): found.mean_error,
        OutputColumn("95th percentile", ".0f"): found.shown_p95,
        OutputColumn("peak r/R", ".2f", "peak $r/R$"): found.peak_radius,
        OutputColumn("from", ".2f"): found.peak_range[:, 0],
        OutputColumn("to", ".2f"): found.peak_range[:, 1],
    }
    peak, (inner, outer) = found.peak_radius[found.chosen], found.peak_range[found.chosen]
    where = "no profile has a discontinuity"
    if peak > 0:
        span = f"{inner:.2f} to {outer:.2f}" if outer - inner >= 0.01 else f"{peak:.2f}"
        where = joined("discontinuities are most intense at ", RELATIVE_RADIUS, f" = {span}")
    return OutputTable(
        f"discontinuities_{found.detector}",
        f"{title}: number of discontinuities per profile of {found.levels} levels, detector {found.detector}",
        list(columns),
        list(zip(*(values.tolist() for values in columns.values()), strict=True)),
        (
            _MEANING,
            joined(f"At {found.criterion:g} ", DENSITY_UNIT, " per level, ", where, "."),
        ),
        withheld_warnings([found.withheld]),
    )


def counts_json(source: WeightedResult, found: Discontinuities) -> dict[str, Any]:
    return {
        "planet": source.planet,
        "result": source.label,
        "detector": found.detector,
        "levels": found.levels,
        "criterion": found.criteria,
        "criterion_kg_m4": found.criteria * found.gradient_unit(source.mean_radius),
        "mean": found.mean,
        "mean_error": found.mean_error,
        "p95": found.shown_p95,
        "peak_radius": found.peak_radius,
        "peak_range": found.peak_range,
        "warnings": list(source.warnings),
        "withheld": next(iter(withheld_warnings([found.withheld])), None),
    }


def warned_table(source: WeightedResult, found: Discontinuities) -> OutputTable:
    return count_table(found, source.title, source.mean_radius).warned(source.warnings)


def render_counts(
    found: list[tuple[WeightedResult, Discontinuities]], form: str, stamped: bool = True
) -> str:
    """The tables of several results, in the form "text", "latex" or "csv".

    LaTeX has the warnings only if it is `stamped`.
    """
    tables = [warned_table(*pair) for pair in found]
    if form == "latex":
        return "\n".join(table.as_latex(stamped=stamped) for table in tables)
    if form == "text":
        return "\n".join(table.as_text() for table in tables)
    # A CSV file has one header, so all results share a table.
    columns = [*tables[0].columns, OutputColumn("detector"), OutputColumn("planet"), OutputColumn("result")]
    rows = [
        (*row, counts.detector, source.planet, source.label)
        for table, (source, counts) in zip(tables, found, strict=True)
        for row in table.rows
    ]
    warnings = labelled_warnings([source for source, _ in found]) + withheld_warnings(
        counts.withheld for _, counts in found
    )
    return OutputTable("discontinuities", "", columns, rows, (_MEANING,), warnings).as_csv()
