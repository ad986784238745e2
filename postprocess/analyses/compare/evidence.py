"""When the ratio of two results' evidences is a Bayes factor."""

import math
from dataclasses import replace

import numpy as np

from esm_mpi.model.data.observations import Observations
from esm_mpi.model.method import why_not_exact
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.mode_names import K22
from esm_mpi.physics.quantities import is_coefficient
from esm_mpi.spec.uncertain import Uncertain


def why_evidences_differ_in_kind(first: Config, second: Config) -> str | None:
    """Why the ratio of two results' mean weights is not a Bayes factor; None if it is one.

    It is one where both are probabilities of the same data, whatever their priors, periods, winds, tides,
    surfaces, atmospheres, materials, errors of the modes' theory or numbers of levels. A static tide is
    another model of the same k22, but another moon's tide is another quantity.
    """
    if cause := why_not_exact(first) or why_not_exact(second):
        return f"only exact weights have an evidence as their mean, and {cause}"
    if first.traits.radius_is_datum != second.traits.radius_is_datum:
        return (
            "only one has a composition, whose evidence is a density in R too, so they are not in the "
            "same units"
        )
    if first.observations.names != second.observations.names:
        return "they observe different quantities, so their evidences are not in the same units"
    one, two = _as_measured(first.observations), _as_measured(second.observations)
    if one.orbital_period and two.orbital_period and not math.isclose(one.orbital_period, two.orbital_period):
        return "their k22 are at the tides of different moons, so the data are not the same"
    sigma, referred = np.sqrt(np.diag(one.covariance)), any(map(has_reference_radius, one.names))
    if (
        np.any(np.abs(one.values - two.values) > 1e-6 * sigma)
        or np.any(np.abs(one.covariance - two.covariance) > 1e-6 * np.outer(sigma, sigma))
        or not all(map(math.isclose, _sides(one), _sides(two)))
        or (referred and not math.isclose(first.planet.reference_radius, second.planet.reference_radius))
    ):
        return "the data are not the same: a value, an error, a correlation or the reference radius differs"
    if not all(map(math.isclose, _mass_and_radius(first), _mass_and_radius(second))):
        return "their masses or radii differ, and an evidence takes those as known"
    if not math.isclose(first.profile.max_density, second.profile.max_density):
        return "their max_density differs, and an evidence counts that bound among the data"
    return None


def has_reference_radius(name: str) -> bool:
    return is_coefficient(name) or name == K22.name


def _mass_and_radius(config: Config) -> list[float]:
    """The ends of the plausible ranges of mass and radius, so that their errors are compared too."""
    names = ("mass", "equatorial_radius", "mean_radius")
    return [end for name in names for end in config.parameters.get(name, Uncertain(0.0)).plausible]


def _sides(observations: Observations) -> list[float]:
    """Each measurement's upper error over its lower one, which the covariance does not show."""
    return [each.sigma / (each.sigma_below or each.sigma) for each in observations.measurements]


def _as_measured(observations: Observations) -> Observations:
    measured = (replace(each.bare, wind_value=0.0) for each in observations.measurements)
    return replace(observations, measurements=tuple(measured))
