"""The notes that say what a table's symbols, names and units stand for."""

from collections.abc import Iterable

from esm_mpi.physics.mode_names import mode_of
from esm_mpi.physics.quantities import degree_of
from esm_mpi.spec.quantity import Quantity
from postprocess.output.typeset import Typeset, joined
from postprocess.output.units import CORRECTIONS, RADIUS_MEANING, SHOWN_IN, display_unit, symbol

MOMENTS_MEANING = joined(
    Typeset("Jn", "$J_n$"), " is the gravity moment of degree ", Typeset("n", "$n$"), "."
)
_CORRECTIONS_MEANING = joined(
    Typeset("MATERIAL_error_P", r"$\epsilon_{\mathrm{material},P}$"),
    " is the relative correction to the volume in that material's table, near ",
    Typeset("P", "$P$"),
    " GPa.",
)
_HEAVY_MEANING = "Heavy elements are water, which stands for all ices, and rock."
_EARTH_UNITS = {SHOWN_IN["M_earth"]: " is the Earth's mass.", SHOWN_IN["R_earth"]: " is the Earth's radius."}

# Where the words of a row do not explain each letter of its symbol, or are our own term.
_MEANINGS = {
    "nmoi_mean_radius": "the moment of inertia over the mass times the square of the volumetric mean radius",
    "nmoi_equatorial_radius": "the moment of inertia over the mass times the square of the equatorial radius",
    "flattening_ratio": "the equatorial radius over the volumetric mean radius",
    "k2": "the fluid Love number of the planet at rest, not the tidal one",
    "k22": "the tidal Love number of the rotating body",
    "core_radius": "the radius of the core of rock",
    "envelope_base": "the radius at which the uniform envelope ends, or 1 without one",
    "gradient_base": "the radius at which the gradient in composition ends, or 0 if it reaches the centre",
    "transition_radius": "the outermost radius at which heavy elements are half of the mass",
    "dynamo_radius": "the outermost radius that convects and conducts, and so an upper limit on a dynamo's",
    "superadiabaticity": "the share of a gradient's stability that the rise in temperature takes away",
    "surface_heavy_fraction": "the heavy fraction below any clouds, of rock too; above them it is lower",
    "helium_mean": "helium's mean share of the mass of hydrogen and helium",
    "helium_surface": "helium's share of the mass of hydrogen and helium at the surface",
    "heating": "the share of the starlight that heats the interior",
    "opacity_offset": "the correction to the common logarithm of the opacity",
    "radiative_pressure": "the pressure at the base of the deepest radiative zone",
    "wind_width": "the width of the winds' decay over their depth",
}


def printed_definitions(quantities: Iterable[Quantity]) -> list[str]:
    """For a table whose rows are `described`, and so have a few words beside each symbol."""
    ours = [each for each in quantities if each.symbol]
    corrected = [_CORRECTIONS_MEANING] * any(each.name in CORRECTIONS for each in ours)
    return [*(_defined(each) for each in ours if each.name in _MEANINGS), *corrected, *_shared_words(ours)]


def definitions(quantities: Iterable[Quantity], of_names: bool = True) -> list[str]:
    """For a table whose rows have only a name, or only a symbol. A name that says it all gets no note."""
    ours = [each for each in quantities if each.symbol]
    notes: list[str] = []
    for each in ours:
        is_plain = each.name not in _MEANINGS and set(each.name.split("_")) <= set(each.long_name.split())
        if degree_of(each.name):
            notes.append(MOMENTS_MEANING)
        elif each.name in CORRECTIONS:
            notes.append(_CORRECTIONS_MEANING)
        elif not (of_names and is_plain):
            notes.append(_defined(each))
    notes = [*dict.fromkeys(notes), *_shared_words(ours, of_names)]
    # On one line, and not one that starts with a name, which a script would take for that quantity's row.
    return [joined("Definitions:", *(part for note in notes for part in (" ", note)))] if notes else []


def _defined(quantity: Quantity) -> str:
    return joined(symbol(quantity), f" is {_MEANINGS.get(quantity.name) or 'the ' + quantity.long_name}.")


def _shared_words(quantities: list[Quantity], of_names: bool = False) -> list[str]:
    notes = []
    if any(each.symbol.endswith("/ R") for each in quantities):
        relative = "Radii without a unit are those of level surfaces, over the planet's mean radius."
        notes.append(relative if of_names else RADIUS_MEANING)
    if any("heavy" in each.long_name for each in quantities):
        notes.append(_HEAVY_MEANING)
    if any(mode_of(each.name) for each in quantities):
        notes.append(
            joined(
                Typeset("l", "$l$"), " is a mode's degree, and ", Typeset("m", "$m$"), " its azimuthal order."
            )
        )
    units = set(map(display_unit, quantities))
    return [*notes, *(joined(unit.text, words) for unit, words in _EARTH_UNITS.items() if unit in units)]
