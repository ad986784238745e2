"""The parts of the moments as a table, and as JSON."""

import math

from postprocess.analyses.winds.moments import MomentParts
from postprocess.output.definitions import MOMENTS_MEANING
from postprocess.output.rounding import with_error
from postprocess.output.tables import OutputColumn, OutputTable, Rounded
from postprocess.output.typeset import Typeset, joined
from postprocess.output.units import MILLIONTHS

UNIT = MILLIONTHS.size
WIND_ERROR = Typeset("winds.error", "the wind profile's error")


def parts_table(parts: MomentParts, title: str) -> OutputTable:
    rows, printed_rows, shown = [], [], (parts.observed, parts.rigid, parts.wind, parts.whole)
    for k, name in enumerate(parts.names):
        rows.append((name, *(cell for part in shown for cell in _rounded(part.mean[k], part.std[k]))))
        cells = [with_error(part.mean[k] / UNIT, part.std[k] / UNIT) for part in shown]
        printed_rows.append((Typeset(name, f"$J_{{{name[1:]}}}$"), *cells))
    headings = ("moment", "observed", "sigma", "rigid", "std", "wind", "std", "whole", "std")
    notes = [
        MOMENTS_MEANING,
        "Rigid is that of the run's profile without winds.",
        "Wind is the part of the wind that the input gives, at each run's depth.",
    ]
    if parts.error.any():
        notes.append(
            joined(
                "Whole also has the part of ",
                WIND_ERROR,
                ", given the data: what a new measurement would find, and what every other table and figure "
                "shows. The result file stores rigid plus wind alone.",
            )
        )
    caption = joined(title, ": the parts of each moment, in units of ", MILLIONTHS.text)
    printed = OutputTable(
        "wind_moments",
        caption,
        list(map(OutputColumn, ("Moment", "Observed", "Rigid", "Wind", "Whole"))),
        printed_rows,
        ("The parts are the posterior's means and standard deviations. Observed errors are 1 σ.", *notes),
    )
    columns = list(map(OutputColumn, headings))
    return OutputTable("wind_moments", caption, columns, rows, tuple(notes), printed=printed)


def _rounded(mean: float, std: float) -> tuple[Rounded, Rounded]:
    """To the second digit of the spread."""
    spec = f"z.{max(0, 1 - math.floor(math.log10(std / UNIT)))}f" if std > 0 else "z.6g"
    return Rounded(mean / UNIT, spec), Rounded(std / UNIT, spec)


def parts_json(parts: MomentParts) -> dict[str, dict[str, dict[str, float]]]:
    shown = {"rigid": parts.rigid, "wind": parts.wind, "whole": parts.whole}
    return {
        name: {key: {"mean": float(part.mean[k]), "std": float(part.std[k])} for key, part in shown.items()}
        for k, name in enumerate(parts.names)
    }
