"""Discoverability as a table and as JSON."""

from dataclasses import asdict

import numpy as np

from postprocess.analyses.discoverability.statistics import Discoverability
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.reading.results import WeightedResult


def discoverability_table(found: Discoverability, title: str) -> OutputTable:
    rows = []
    for entry in found.by_radius:
        spread: list[float | None] = [None] * 3
        if len(entry.popularity):
            spread = [float(np.median(entry.popularity)), *np.percentile(entry.discoverability, [2.5, 97.5])]
        correlation = entry.pearson_r, entry.p_value, entry.pearson_r_error
        rows.append((entry.radius, entry.dropped, *spread, *correlation))
    columns = [
        OutputColumn("radius (kg/m3)", "g", r"radius (kg\,m$^{-3}$)"),
        OutputColumn("without neighbours", "d"),
        OutputColumn("median popularity", "g"),
        OutputColumn("2.5 %", ".2f"),
        OutputColumn("97.5 %", ".2f"),
        OutputColumn("Pearson's r", ".3f", "Pearson's $r$"),
        OutputColumn("p", ".2g", "$p$"),
        OutputColumn("error of r", ".3f", "error of $r$"),
    ]
    meaning = (
        "The percentiles are of discoverability, where 1 is no bias; r is its correlation with popularity. "
        "Its error is its scatter with the choice of the references, and p is its two-sided p-value. "
        "A reference's neighbours end within the radius of it, and its popularity is their number."
    )
    return OutputTable("discoverability", f"{title}: discoverability", columns, rows, (meaning, *found.notes))


def discoverability_json(found: Discoverability, source: WeightedResult) -> dict[str, object]:
    return {"planet": source.planet, "result": source.label, **asdict(found), "warnings": source.warnings}
