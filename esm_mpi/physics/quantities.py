"""The numbers that describe a solved figure, each declared once.

Storage, the `observations:` of an input, the summary and the histograms all follow from this table. The
kernel `esm_mpi.physics.observables.measure` fills one value for each entry, in this order.
"""

from dataclasses import dataclass

DEGREES = (2, 4, 6, 8, 10, 12, 14, 16)
MAX_OBSERVED_DEGREE = 12


@dataclass(frozen=True)
class Quantity:
    name: str
    units: str  # SI; "1" for a pure number
    long_name: str
    symbol: str  # TeX maths, without the dollar signs
    observable: bool = False  # an input may give a measurement of it


SCALARS = (
    Quantity(
        "nmoi_mean_radius",
        "1",
        "moment of inertia over mass times mean radius squared",
        r"I / (M R_\mathrm{mean}^2)",
        observable=True,
    ),
    Quantity(
        "nmoi_equatorial_radius",
        "1",
        "moment of inertia over mass times equatorial radius squared",
        r"I / (M R_\mathrm{eq}^2)",
        observable=True,
    ),
    Quantity("k2", "1", "fluid Love number of the planet at rest", "k_2", observable=True),
    Quantity(
        "flattening_ratio", "1", "equatorial radius over mean radius", r"R_\mathrm{eq} / R_\mathrm{mean}"
    ),
    Quantity("mean_radius", "m", "volumetric mean radius", r"R_\mathrm{mean}"),
    Quantity("rotation_period", "s", "rotation period", r"P_\mathrm{rot}"),
)

MOMENTS = tuple(
    Quantity(
        f"J{degree}",
        "1",
        f"gravity moment of degree {degree} at the reference radius",
        f"J_{{{degree}}}",
        observable=degree <= MAX_OBSERVED_DEGREE,
    )
    for degree in DEGREES
)

QUANTITIES = {quantity.name: quantity for quantity in SCALARS + MOMENTS}


def degree_of(name: str) -> int:
    """The degree of a gravity moment such as "J4", and 0 for any other quantity."""
    return int(name[1:]) if QUANTITIES[name] in MOMENTS else 0
