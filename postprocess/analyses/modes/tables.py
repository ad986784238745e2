"""The modes as a table and as JSON."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from esm_mpi.physics.mode_names import K22, Mode
from postprocess.analyses.modes.statistics import DEEP, ObservedValue, Spectrum
from postprocess.output.rounding import with_error
from postprocess.output.tables import MONTE_CARLO, MONTE_CARLO_NOTE, OutputColumn, OutputTable, Rounded
from postprocess.output.typeset import Typeset, joined
from postprocess.output.units import Unit, median_cell, number_format, symbol, unit_for
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import PERCENTS, Statistics

SPEED, LENGTH, NUMBER = unit_for("rad/s"), unit_for("m"), unit_for("1")
UNITS = {"pattern_speed": SPEED, "resonance_radius": LENGTH, "frequency": SPEED, "strength": NUMBER}
_DEGREE, _ORDER = OutputColumn("l", "d", "$l$"), OutputColumn("m", "d", "$m$")
_MEANING = (
    "The pattern speed is in the inertial frame, and the frequency in the rotating one. The strength is a "
    "mode's share of the static Love number of its degree. The f-mode is the strongest, so where it mixes "
    "with g-modes its distribution can have several peaks."
)


def modes_json(found: Spectrum, source: WeightedResult) -> dict[str, Any]:
    modes = [
        {"l": each.mode.degree or None, "m": each.mode.order, "name": each.mode.name}
        | {name: statistics.as_json() for name, statistics in each.values.items()}
        | {"inside_planet": each.inside, "observed": each.observed and each.observed._asdict()}
        for each in found.modes
    ]
    return {
        "planet": source.planet,
        "result": source.label,
        "runs_with_weight": found.runs,
        "runs_computed": found.computed,
        "effective_sample_size": found.effective_sample_size,
        "warnings": [*source.warnings, *found.warnings],
        "withheld": next(iter(found.withheld(_all_statistics(found))), None),
        "modes": modes,
        "k22": found.k22.as_json(),
        "k22_radius": found.love_radius,
    }


def modes_table(found: Spectrum, source: WeightedResult) -> OutputTable:
    rows = [
        _row(name, each.mode, unit, each.values[name], each.observed if name == "pattern_speed" else None)
        for name, unit in UNITS.items()
        for each in found.modes
    ]
    rows.append(_row(K22.name, Mode(2, 2), NUMBER, found.k22, found.observed_k22))
    spread = map(OutputColumn, ["std", *(f"{percent:g} %" for percent in PERCENTS)])
    columns = [OutputColumn("quantity"), _DEGREE, _ORDER, OutputColumn("unit"), OutputColumn("mean")]
    columns += [MONTE_CARLO, *spread]
    if found.observed_k22 or any(each.observed for each in found.modes):
        columns += [OutputColumn("observed", ".7g"), OutputColumn("sigma", ".3g")]
    notes = tuple(_notes(found, source))
    return OutputTable(
        "modes",
        f"{source.title}: prograde modes and the static k22",
        columns,
        [row[: len(columns)] for row in rows],
        (MONTE_CARLO_NOTE, *notes, *_published_note(found), *_further_note(found)),
        (*source.warnings, *found.warnings, *found.withheld(_all_statistics(found))),
        _printed(found, source.title, notes),
    )


def _all_statistics(found: Spectrum) -> list[Statistics]:
    return [found.k22, *(statistics for each in found.modes for statistics in each.values.values())]


def _row(
    name: str, mode: Mode, unit: Unit, statistics: Statistics, observed: ObservedValue | None
) -> tuple[Any, ...]:
    numbers = (statistics.mean, statistics.mean_error, statistics.std, *statistics.percentiles.values())
    spec = number_format(statistics, unit.size)
    seen = (observed.value / unit.size, observed.sigma / unit.size) if observed else ("", "")
    cells = (Rounded(each / unit.size, spec) for each in numbers)
    return name, mode.degree or "", mode.order, unit.text, *cells, *seen


def _printed(found: Spectrum, title: str, notes: tuple[str, ...]) -> OutputTable:
    """As a journal prints it: a row for each mode."""
    columns = [_DEGREE, _ORDER]
    for name, unit in UNITS.items():
        words = name.replace("_", " ").capitalize()
        heading = joined(words, " (", unit.text, ")") if unit.text else joined(words)
        columns.append(OutputColumn(str(heading), latex=heading.latex))
    if any(each.observed for each in found.modes):
        heading = joined("Observed (", SPEED.text, ")")
        columns.append(OutputColumn(str(heading), latex=heading.latex))
    rows = []
    for each in found.modes:
        cells = (median_cell(each.values[name], unit.size) for name, unit in UNITS.items())
        seen = each.observed and with_error(
            each.observed.value / SPEED.size, each.observed.sigma / SPEED.size
        )
        rows.append((each.mode.degree or "", each.mode.order, *cells, seen or "")[: len(columns)])
    k22 = joined("The static ", symbol(K22), " is ", median_cell(found.k22, 1) or "n/a", ".")
    medians = "medians, with their distances to the 16th and 84th percentiles"
    return OutputTable("modes", f"{title}: prograde modes; posterior {medians}", columns, rows, (k22, *notes))


def _notes(found: Spectrum, source: WeightedResult) -> Iterator[str]:
    config = source.result.config
    radius = f"{found.love_radius / 1e3:.10g} km" if found.love_radius else "each run's equatorial radius"
    yield joined(symbol(K22), f" refers to {radius}. It is the tidal Love number of the rotating body.")
    yield joined(_DEGREE.printed, " is a mode's degree, and ", _ORDER.printed, " its azimuthal order.")
    if config.observations.orbital_period:
        yield joined("The input observes another ", symbol(K22), ": that at a moon's tide, in the summary.")
    yield _MEANING
    if any(each.mode.rank for each in found.modes):
        yield joined(
            "A row without ", Typeset("l", "$l$"), " is the mode that is matched to an observed wave."
        )
    for each in found.modes:
        if each.inside:
            yield (
                f"The resonance of {_called(each.mode)} lies inside the planet in {100 * each.inside:.3g} % "
                "of the weight, and raises no wave there."
            )
    if any(each.inside for each in found.modes):
        yield f"Within {DEEP:g} equatorial radii, a resonance's radius is that around a point mass."
    size = f"{found.effective_sample_size:,.0f} effective samples"
    if found.computed == found.runs:
        yield f"From {size}."
        return
    yield f"From a weighted resample of {found.computed:,} of the {found.runs:,} runs with weight: {size}."
    if config.oscillations.names:
        yield "The input's own modes and k22 are stored, so all runs count for them, but for the strengths."


def _called(mode: Mode) -> str:
    return mode.quantity.long_name.removeprefix("pattern speed of ")


def _published_note(found: Spectrum) -> Iterator[str]:
    orders = {each.mode.order for each in found.modes}
    if found.rings and (waves := [wave for wave in found.rings.waves if wave.order in orders]):
        speeds = "; ".join(
            f"m = {order}: {', '.join(str(wave.pattern_speed) for wave in same)}"
            for order, same in groupby(waves, lambda wave: wave.order)
        )
        yield f"Waves seen in the rings of {found.rings.planet}, in deg/d: {speeds}."
        yield f"They are from {found.rings.waves_source}."


def _further_note(found: Spectrum) -> Iterator[str]:
    highest = max(each.mode.order for each in found.modes)
    if found.rings and highest < (last := max(found.rings.further_degrees, default=0)):
        yield (
            f"Modes up to m = {last} may resonate among the rings of {found.rings.planet}: "
            f"`modes --degrees 2-{last}` shows them."
        )
