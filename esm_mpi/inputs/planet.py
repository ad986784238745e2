"""The `planet:` section: bulk, size and spin."""

import math
import unicodedata

from esm_mpi.inputs.fields import Field
from esm_mpi.inputs.units import GM, LENGTH, MASS, TIME
from esm_mpi.physics.planet import MAX_ROTATION, G, Period, Planet

# From a small round moon to a brown dwarf.
MASSES = (1e19, 2e29)
GMS = (7e8, 1.3e19)
RADII = (1e5, 5e8)
BULK_DENSITIES = (10.0, 3e5)
PERIODS = (600.0, 1e12)
MAX_NAME_LENGTH = 100
PLAUSIBLE_SIGMAS = 5  # how far below its mean a Gaussian period is taken to reach


def read_planet(section: Field, reference: Field) -> Planet:
    """The planet, without winds. `reference` is the gravity field's reference radius."""
    section.section("name", "mass", "gm", "equatorial_radius", "mean_radius", "rotation_period")
    mass, radius = section.one_of("mass", "gm"), section.one_of("equatorial_radius", "mean_radius")
    size = radius.number(*RADII, LENGTH)
    if not reference:
        raise reference.error("is required: moments mean nothing without the radius they were published for")
    planet = Planet(
        name=_read_name(section["name"]),
        mass=mass.number(*MASSES, MASS) if section["mass"] else mass.number(*GMS, GM) / G,
        rotation_period=_read_period(section["rotation_period"]),
        reference_radius=reference.number(RADII[0] / 2, RADII[1] * 2, LENGTH),
        equatorial_radius=size if section["equatorial_radius"] else None,
        mean_radius=size if section["mean_radius"] else None,
    )
    if not BULK_DENSITIES[0] <= planet.bulk_density <= BULK_DENSITIES[1]:
        raise mass.error(
            f"with a radius of {size / 1e3:.6g} km this gives a bulk density of {planet.bulk_density:.3g} "
            "kg/m3, which no planet has; check the units of both (a bare number is SI)",
            radius,
        )
    if not 0.5 <= planet.reference_radius / size <= 2:
        raise reference.error(
            f"is {planet.reference_radius / size:.3g} times the planet's radius, and must be within a factor "
            "of 2 of it; check the units of both",
            radius,
        )
    check_spin(planet, section["rotation_period"], mass, radius)
    return planet


def check_spin(planet: Planet, field: Field, *related: Field, extra_spin: float = 0.0) -> None:
    """Refuse a planet that may spin too fast. `extra_spin` is what winds add, in radians a second."""
    period = planet.rotation_period
    shortest = period.bounds[0] if period.bounds else period.value - PLAUSIBLE_SIGMAS * period.sigma
    shortest = 1 / (1 / shortest + extra_spin / (2 * math.pi))
    rotation = planet.rotation_parameter(shortest)
    if rotation > MAX_ROTATION:
        which = f" ({PLAUSIBLE_SIGMAS} sigma below its value)" if period.sigma else ""
        raise field.error(
            f"a period of {shortest / 3600:.4g} h{which} is too near break-up: omega^2 R^3 / GM is "
            f"{rotation:.3g} and the limit is {MAX_ROTATION}, which this planet reaches at "
            f"{shortest * math.sqrt(rotation / MAX_ROTATION) / 3600:.4g} h",
            *related,
        )


def _read_name(field: Field) -> str:
    name = unicodedata.normalize("NFC", field.text())
    if not 0 < len(name) <= MAX_NAME_LENGTH or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise field.error(f"must be one line of 1 to {MAX_NAME_LENGTH} printable characters")
    return name


def _read_period(field: Field) -> Period:
    if not field.is_section:
        return Period(field.number(*PERIODS, TIME))
    field.section("value", "sigma", "min", "max")
    if field["min"] or field["max"]:
        if field["value"] or field["sigma"]:
            raise field.error("give either value and sigma, or min and max")
        low, high = field["min"].number(*PERIODS, TIME), field["max"].number(*PERIODS, TIME)
        if low >= high:
            raise field.error(f"min ({low:g} s) must be less than max ({high:g} s)")
        return Period((low + high) / 2, bounds=(low, high))
    value = field["value"].number(*PERIODS, TIME)
    sigma, sigma_unit = field["sigma"].quantity(TIME) if field["sigma"] else (0.0, "")
    if not 0 <= sigma <= value / 10:
        raise field["sigma"].error(
            f"must be from 0 to a tenth of the period, {value / 10:g} s; give a wide range as {{min, max}}",
            field["value"],
        )
    unit = field["value"].quantity(TIME)[1]
    if 0 < sigma < 1 and not sigma_unit and unit not in ("", TIME.si):
        raise field["sigma"].error(f"a bare number is in seconds: write {sigma:g} {unit} or {sigma:g} s")
    return Period(value, sigma)
