"""A catalogue's table: all of it for CSV, and its main columns for a journal."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from esm_mpi.spec.quantity import Quantity
from postprocess.analyses.catalogue.slope import (
    MASSES,
    MAX_TEMPERATURE,
    MIN_PLANETS,
    PUBLISHED_SLOPE,
    Slope,
    is_cool_giant,
    is_fitted,
)
from postprocess.analyses.catalogue.statistics import MAX_PULL, PERCENTS, PlanetSummary, unit_size
from postprocess.analyses.structures.tables import CORE_NAMES
from postprocess.output.captions import Assumptions
from postprocess.output.caveats import split_notes
from postprocess.output.definitions import definitions
from postprocess.output.rounding import median_with_interval
from postprocess.output.tables import OutputColumn, OutputTable
from postprocess.output.typeset import Typeset, joined, number
from postprocess.output.units import display_unit, symbol

LEADING = ("heavy_mass", "mass", "mean_radius")  # they have columns even before any planet has runs
_PRINTED = {
    "mass": r"$M$ ($M_\oplus$)",
    "mean_radius": r"$R$ ($R_\oplus$)",
    "heavy_mass": r"$M_Z$ ($M_\oplus$)",
    "core_mass": r"$M_\mathrm{core}$ ($M_\oplus$)",
}
_SYMBOLS = joined(
    *(Typeset("M", "$M$"), " is the mass, ", Typeset("R", "$R$"), " the mean radius, "),
    *(Typeset("M_Z", "$M_Z$"), " the mass of water and rock, and "),
    *(Typeset("M_core", r"$M_\mathrm{core}$"), " that of the core of rock, which is 0 without one. "),
    *(Typeset("M_earth and R_earth", r"$M_\oplus$ and $R_\oplus$"), " are the Earth's mass and radius."),
)


def census(planets: Sequence[PlanetSummary]) -> tuple[str, list[str]]:
    """How many planets are in each state, and the warnings that every output carries."""
    states = Counter(planet.state for planet in planets)
    warnings = []
    if unfinished := states["waiting"] + states["unfinished"]:
        warnings.append(f"partial catalogue: {unfinished:,} planets have yet to end")
    done = [planet for planet in planets if planet.state == "done"]
    if few := sum(planet.effective_samples < 157 for planet in done):
        warnings.append(f"{few:,} planets have too few effective samples for all percentiles: ask for 200")
    if warned := sum(bool(planet.warnings) for planet in done):
        warnings.append(
            f"{warned:,} of the {len(done):,} planets that are done have warnings in catalogue.csv"
        )
    if overruled := sum(planet.overruled for planet in done):
        warnings.append(
            f"the model moves the mass or the radius of {overruled:,} of the planets by over {MAX_PULL:g} "
            "errors from what was measured; catalogue.tex marks them with *"
        )
    cool = list(filter(is_cool_giant, planets))
    if lost := sum(not is_fitted(planet) for planet in cool):
        warnings.append(f"{lost:,} of the {len(cool):,} cool giants have no heavy mass for the slope")
    return ", ".join(f"{count:,} {state}" for state, count in states.most_common()), warnings


def slope_sentence(slope: Slope | None) -> str:
    sample = f"cool giants (under {MAX_TEMPERATURE:g} K, {MASSES[0]:g} Earths to 13 Jupiters)"
    if slope is None:
        return f"The slope of ln(heavy mass) against ln(mass) needs at least {MIN_PLANETS} {sample}."
    return (
        f"The slope of ln(heavy mass) against ln(mass) is {slope.value:.3f} ± {slope.error:.3f} for "
        f"{slope.planets:,} {sample}; Thorngren et al. (2016) find {PUBLISHED_SLOPE}. The error leaves out "
        "what all planets share: the priors and the model."
    )


def full_table(planets: Sequence[PlanetSummary], chosen: Sequence[str] = ()) -> OutputTable:
    """It has no comment lines, so that every line below the titles is a planet."""
    names = chosen or dict.fromkeys([*LEADING, *(name for planet in planets for name in planet.intervals)])
    columns: dict[str, list[object]] = {
        "name": [planet.name for planet in planets],
        "status": [planet.status for planet in planets],
        "effective_samples": [planet.effective_samples for planet in planets],
    }
    for name in names:
        intervals = [planet.interval(name).tolist() for planet in planets]
        columns |= {
            f"{name}_{percent}": [each[i] for each in intervals] for i, percent in enumerate(PERCENTS)
        }
    columns |= {
        "input_mass": [planet.mass for planet in planets],
        "input_radius": [planet.radius for planet in planets],
        "input_equilibrium_temperature": [planet.temperature for planet in planets],
        "runs": [planet.runs for planet in planets],
        "file": [planet.file for planet in planets],
        "notes": [planet.notes for planet in planets],
        "warnings": ["; ".join(planet.warnings) for planet in planets],
    }
    return OutputTable.from_columns("catalogue", "The planets", columns)


def printed_table(
    planets: Sequence[PlanetSummary], slope: Slope | None, chosen: Sequence[str] = ()
) -> OutputTable:
    """The planets that are done."""
    done = [planet for planet in planets if planet.state == "done"]
    known = {name: each for planet in done for name, each in planet.quantities.items()}
    quantities = [known[name] for name in chosen if name in known]
    shown = {each.name: _column(each) for each in quantities} or {
        name: (OutputColumn(name, latex=latex), 1.0) for name, latex in _PRINTED.items()
    }
    columns = [
        OutputColumn("Planet"),
        OutputColumn("T_eq", ".0f", r"$T_\mathrm{eq}$ (K)"),
        *(column for column, _ in shown.values()),
        OutputColumn("ESS", ",.0f"),
    ]
    rows = [
        [
            planet.name + " *" * planet.overruled,
            planet.temperature,
            *(_cell(planet, name, factor) for name, (_, factor) in shown.items()),
            planet.effective_samples,
        ]
        for planet in done
    ]
    notes = [
        "Medians of the posterior, with the distances to its 16th and 84th percentiles.",
        joined(Typeset("T_eq", r"$T_\mathrm{eq}$"), " is the equilibrium temperature."),
        *(_meanings(quantities, done) if quantities else [_SYMBOLS]),
        "ESS is the effective sample size. Priors may decide a number, such as a core's mass: each planet's "
        "summary says which.",
        slope_sentence(slope),
    ]
    if any(planet.overruled for planet in planets):
        notes.append(
            f"* The model moves its mass or radius by over {MAX_PULL:g} errors from the measured one."
        )
    return OutputTable(
        "catalogue", "The planets of the catalogue", columns, rows, tuple(notes), key_columns=1
    )


def _column(quantity: Quantity) -> tuple[OutputColumn, float]:
    """With the factor from the unit of the CSV to its own."""
    unit = display_unit(quantity)
    heading = joined(symbol(quantity), *((" (", unit.text, ")") if unit.text else ()))
    return OutputColumn(quantity.name, latex=heading.latex), unit_size(quantity) / unit.size


def _meanings(quantities: Sequence[Quantity], planets: Sequence[PlanetSummary]) -> Iterator[str]:
    names = [each.name for each in quantities]
    yield from definitions(quantities, of_names=False)
    if CORE_NAMES.intersection(names):
        yield "Without a core its mass and radius are 0, and their percentiles count those zeros."
    yield from split_notes(names)
    for each in quantities:
        if any(each.name in planet.conditional for planet in planets):
            yield joined("The percentiles of ", symbol(each), " are those of the runs that have one.")


def shared_assumptions(planets: Sequence[PlanetSummary]) -> Assumptions:
    """What several of the planets that are done rest on. Each has further numbers of its own."""
    done = [planet for planet in planets if planet.state == "done"]
    counts = Counter(sentence for planet in done for sentence in planet.assumptions)
    shared = [
        sentence if count == len(done) else f"For {count:,} of the {len(done):,} planets: {sentence}"
        for sentence, count in counts.items()
        if count >= min(2, len(done))
    ]
    own = "Each planet has its own row of the catalogue. The report of its result has its whole input."
    return {"the planets": [*shared, own]}


def _cell(planet: PlanetSummary, name: str, factor: float) -> str | None:
    exact = {"mass": planet.mass, "mean_radius": planet.radius}.get(name, math.nan)
    low, median, high = (factor * each for each in planet.intervals.get(name, [exact] * 3))
    if math.isnan(low + high) or low == high:
        return None if math.isnan(median) else number(f"{median:.4g}")
    return median_with_interval(low, median, high)
