"""What `summary --at` prints."""

from collections.abc import Sequence
from typing import Any

from postprocess.analyses.summary.places import AtPlace
from postprocess.output.caveats import split_notes, withheld_warnings
from postprocess.output.tables import OutputColumn, OutputTable, Rounded
from postprocess.output.units import RADIUS_MEANING, SHOWN_IN, display_unit, number_format
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import PERCENTS

MOST_IN_BARS = 1e8  # Pa


def places_json(found: Sequence[AtPlace]) -> dict[str, Any]:
    return {
        each.place.text: {
            "share": each.share,
            "warnings": list(each.warnings),
            "withheld": next(iter(_withheld(each)), None),
            "profiles": {name: statistics.as_json() for name, statistics in each.statistics.items()},
        }
        for each in found
    }


def place_table(source: WeightedResult, found: AtPlace) -> OutputTable:
    rows = []
    for name, statistics in found.statistics.items():
        unit = display_unit(found.quantities[name])
        if name == "pressure" and statistics.mean < MOST_IN_BARS:
            unit = SHOWN_IN["bar"]
        numbers = (statistics.mean, statistics.std, *statistics.percentiles.values())
        spec = number_format(statistics, unit.size)
        label = "r/R" if name == "radius" else name
        rows.append((label, unit.text, *(Rounded(number / unit.size, spec) for number in numbers)))
    headings = ["profile", "unit", "mean", "std", *(f"{percent:g} %" for percent in PERCENTS)]
    return OutputTable(
        "at",
        f"{source.title}: the profiles at {found.place.text}",
        [OutputColumn(heading) for heading in headings],
        rows,
        (RADIUS_MEANING, *split_notes(found.statistics)),
        warnings=(*source.warnings, *found.warnings, *_withheld(found)),
    )


def _withheld(found: AtPlace) -> tuple[str, ...]:
    return withheld_warnings(each.withheld for each in found.statistics.values())
