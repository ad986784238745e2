"""The notes under a comparison's tables, and how a chance is written."""

import math
from collections.abc import Iterator

from esm_mpi.physics.mode_names import K22
from esm_mpi.sampling.weights import MIN_SAMPLES_TO_JUDGE
from postprocess.analyses.compare.evidence import has_reference_radius
from postprocess.analyses.compare.statistics import Comparison
from postprocess.output.mode_notes import which_tide
from postprocess.output.typeset import Typeset, joined, number
from postprocess.output.units import symbol


def caveats(comparison: Comparison) -> list[str]:
    """Every note of each result's own summary. One that does not hold for all names its results."""
    sides, notes = comparison.sides, []
    for note in dict.fromkeys(note for side in sides for note in side.notes):
        labels = [side.label for side in sides if note in side.notes]
        notes.append(note if len(labels) == len(sides) else joined(f"For {', '.join(labels)}: ", note))
    tidal = [side for side in sides if K22.name in side.quantities]
    if len({side.config.observations.orbital_period for side in tidal}) > 1:
        tides = (f"{side.label}, {which_tide(side.config.observations.orbital_period)}" for side in tidal)
        notes.append(joined(symbol(K22), f" is at each result's own tide: {'; '.join(tides)}."))
    return notes


def chance_notes(comparison: Comparison) -> Iterator[str]:
    sides = comparison.sides
    if any(math.isnan(each.probability_positive) for side in sides for each in side.differences.values()):
        yield f"No chance is given from under {MIN_SAMPLES_TO_JUDGE} effective samples."
    radii = {side.config.planet.reference_radius for side in sides}
    if len(radii) > 1 and any(map(has_reference_radius, comparison.names)):
        what = "Moments and k22" if K22.name in comparison.names else "Moments"
        yield f"{what} are at each result's own reference radius, and not subtracted where those differ."
    if sum(side.config.traits.has_materials for side in sides) > 1:
        yield "The two draws are independent even in what the results share, such as the tables' errors."


def chance_cell(chance: float) -> str | None:
    """No finite number of runs shows a certainty."""
    if math.isnan(chance):
        return None
    if 0.01 <= chance <= 0.99:
        return number(f"{chance:.2f}")
    text = "<0.01" if chance < 0.01 else ">0.99"
    return Typeset(text, f"${text}$")


def error_cell(error: float) -> str | None:
    """Nor is the error 0 where all pairs of runs agree."""
    return None if math.isnan(error) else "<0.005" if error < 0.005 else f"{error:.3f}"
