"""How a quantity is shown to people: its unit, its digits, its label.

A quantity that a user has derived has no symbol. Its name stands in for one, and stays text, as do its units.
"""

import math
from dataclasses import dataclass

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.physics.materials.layout import HEIGHTS
from esm_mpi.physics.mode_names import mode_of
from esm_mpi.physics.quantities import is_coefficient
from esm_mpi.spec.quantity import Quantity
from esm_mpi.spec.units import COMMON_FACTORS, DEGREE_A_DAY, EARTH_MASS, LENGTH, PRESSURE, TIME
from postprocess.output import escape
from postprocess.output.rounding import median_alone, median_with_interval
from postprocess.output.typeset import Typeset, as_html, joined
from postprocess.stats.weighted import Statistics


@dataclass(frozen=True)
class Unit:
    """A unit in which people read a quantity."""

    size: float  # in SI
    text: str  # for a table; `Typeset` if it is ours
    tex: str  # for a figure's axis


def _ours(size: float, text: str, latex: str) -> Unit:
    return Unit(size, Typeset(text, latex), latex.replace(r"\,", " "))


_UNITS = {
    "1": Unit(1, "", ""),
    "kg": _ours(EARTH_MASS, "M_earth", r"$M_\oplus$"),
    "kg/m3": _ours(1, "kg/m3", r"kg\,m$^{-3}$"),
    "Pa": Unit(1e9, "GPa", "GPa"),
    "m": Unit(1e3, "km", "km"),
    "s": Unit(3600, "h", "h"),
    "rad/s": _ours(DEGREE_A_DAY, "deg/d", r"deg\,d$^{-1}$"),
}
SHOWN_IN = {  # by `Quantity.shown_in`
    "M_earth": _UNITS["kg"],
    "Gyr": Unit(COMMON_FACTORS[TIME]["Gyr"], "Gyr", "Gyr"),
    "bar": Unit(COMMON_FACTORS[PRESSURE]["bar"], "bar", "bar"),
    "R_earth": _ours(COMMON_FACTORS[LENGTH]["R_earth"], "R_earth", r"$R_\oplus$"),
}
MILLIONTHS = _ours(1e-6, "1e-6", "$10^{-6}$")
DENSITY_UNIT = _UNITS["kg/m3"].text
RELATIVE_RADIUS = Typeset("r/R", "$r/R$")
RADIUS_MEANING = joined("Here ", RELATIVE_RADIUS, " is the mean radius of a level surface over the planet's.")

CORRECTIONS = tuple(name for names in HEIGHTS.values() for name in names)  # to the materials' tables

# Beside its symbol, these few words say as much as a quantity's long name.
_SHORT_NAMES = {
    "nmoi_mean_radius": "moment of inertia",
    "nmoi_equatorial_radius": "moment of inertia",
    "k2": "fluid Love number",
    "k22": "tidal Love number",
    "theory_error": "modes' theory error",
    "flattening_ratio": "ratio of radii",
    "heating": "heating efficiency",
    "opacity_offset": "opacity's correction",
    "radiative_pressure": "radiative zone's base",
    "wind_width": "width of the winds' decay",
    **{name: f"correction to {material}'s volume" for material, names in HEIGHTS.items() for name in names},
}
# A bare k2 would be taken for the tidal one, which spacecraft measure.
_SYMBOLS = {"k2": r"k_2^\mathrm{fluid}"}


def unit_for(units: str) -> Unit:
    """The unit in which to show values that are stored in `units`."""
    return _UNITS.get(units) or Unit(1, units, escape.plot_label(units))


def display_unit(quantity: Quantity) -> Unit:
    if quantity.units == "rad/s" and not quantity.symbol:  # a user's own need not be a pattern speed
        return Unit(1, "rad/s", "rad/s")
    return MILLIONTHS if _is_moment(quantity) else SHOWN_IN.get(quantity.shown_in) or unit_for(quantity.units)


def axis_unit(quantity: Quantity, values: Floats, most_digits: int = 6) -> Unit:
    """The usual unit, times a power of ten where that saves digits before the point, or zeros after it."""
    unit = display_unit(quantity)
    low, high = np.nanmin(values) / unit.size, np.nanmax(values) / unit.size
    size = max(-low, high)
    if size == 0 or 1e-3 <= size < 10**most_digits or (1 <= size < 1e6 and high - low < 100):
        return unit
    power = 3 * math.floor(math.log10(size) / 3)
    if unit is MILLIONTHS:
        unit, power = unit_for("1"), power - 6
    text, tex = f"1e{power} {unit.text}", f"$10^{{{power}}}$ {unit.tex}"
    return Unit(unit.size * 10.0**power, text.strip(), tex.strip())


def logarithm(quantity: Quantity) -> Quantity:
    """The common logarithm of a quantity in its `display_unit`."""
    unit = display_unit(quantity).text
    argument = rf"({quantity.symbol} / \mathrm{{{unit}}})" if unit else quantity.symbol
    name = f"log10({quantity.name} / {unit})" if unit else f"log10({quantity.name})"
    return Quantity(
        name,
        "1",
        f"logarithm of the {quantity.long_name}",
        rf"\log_{{10}} {argument}".replace("_earth", r"_\oplus"),
    )


def symbol(quantity: Quantity) -> str:
    """For a table: the name in the terminal and in CSV, and the symbol in print."""
    return Typeset(quantity.name, plot_symbol(quantity)) if quantity.symbol else quantity.name


def plot_symbol(quantity: Quantity) -> str:
    if not quantity.symbol:
        return escape.plot_label(quantity.name)
    return f"${_SYMBOLS.get(quantity.name, quantity.symbol)}$"


def described(quantity: Quantity) -> str:
    """For a printed table: a few words, and the symbol."""
    return joined(short_words(quantity), " ", symbol(quantity)) if quantity.symbol else quantity.name


def in_words(quantity: Quantity) -> str:
    """For a note: the name in the terminal and in CSV, and in print words, which need no definition."""
    words = f"the {quantity.long_name}"
    return Typeset(quantity.name, escape.latex(words), as_html(words)) if quantity.symbol else quantity.name


def axis_label(quantity: Quantity, unit: Unit | None = None, most_letters: int = 25) -> str:
    """The symbol and unit, after a few words if they fit, unless the symbol says it all."""
    tex = (unit or display_unit(quantity)).tex
    worded = quantity.symbol and not _is_moment(quantity) and len(short_words(quantity)) <= most_letters
    words = f"{short_words(quantity)} " if worded else ""
    return words + plot_symbol(quantity) + (f" ({tex})" if tex else "")


def heading(quantity: Quantity, suffix: str = "") -> str:
    """The heading of a column of SI values."""
    units = "" if quantity.units == "1" else f"[{quantity.units}]"
    return " ".join(filter(None, [quantity.name, suffix, units]))


def number_format(statistics: Statistics, unit: float) -> str:
    """Decimals down to the first digit of the mean's error, or six digits in all where it has none.

    A long tail can make that error larger than the distance from the median to its nearer percentile. Up to
    three more digits then keep the two apart. Positive values that span decades get three digits each, if
    the lowest would otherwise be lost.
    """
    if statistics.mean_error > 1e-12 * abs(statistics.mean):
        last = math.floor(math.log10(statistics.mean_error / unit))
        low, median, high = statistics.rough.interval
        if (nearer := min(median - low, high - median)) > 0:
            last = max(last - 3, min(last, math.floor(math.log10(nearer / unit))))
        if 0 < statistics.estimates[2.5] < unit * 10.0 ** (last + 1) and high > 10 * low:
            return ".3g"
        first = math.floor(math.log10(max(abs(statistics.mean), statistics.std) / unit))
        return f"z.{max(0, -last)}f" if -9 < first < 9 else f".{max(1, first - last)}e"
    return ".6g"


def median_cell(statistics: Statistics, unit: float) -> Typeset | None:
    """The median, with its distances to the 16th and 84th percentiles unless one of those is withheld."""
    low, median, high = (statistics.rough.interval / unit).tolist()
    if 50 in statistics.withheld:
        return None
    if {16, 84} & statistics.withheld.keys():
        return median_alone(low, median, high)
    return median_with_interval(low, median, high)


def _is_moment(quantity: Quantity) -> bool:
    return bool(quantity.symbol) and is_coefficient(quantity.name)


def short_words(quantity: Quantity) -> str:
    words = "gravity moment" if _is_moment(quantity) else _SHORT_NAMES.get(quantity.name, quantity.long_name)
    words = "pattern speed" if quantity.symbol and mode_of(quantity.name) else words
    return words[:1].upper() + words[1:]
