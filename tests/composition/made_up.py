"""Inputs that observe a planet of the tests' own forward model."""

from dataclasses import replace

import numpy as np

from tests.composition.brute_force import draw_planets
from tests.composition.forward import solved


def observed(config, truth, random=None):
    """The input with this planet's radius and moments; with errors as large as the input's, if `random`."""
    given = config.observations
    noise = np.zeros(len(given.names)) if random is None else random.normal(size=len(given.names))
    measurements = tuple(
        replace(each, value=float(truth[each.name] + each.wind_value + error))
        for each, error in zip(given.measurements, np.linalg.cholesky(given.covariance) @ noise, strict=True)
    )
    planet = replace(config.planet, equatorial_radius=float(truth["equatorial_radius"]))
    return replace(config, planet=planet, observations=replace(given, measurements=measurements))


def planets_like(config, count, random, sizes=(0.85, 1.3)):
    """Draws of the prior with the input's mass, and about its radius.

    They are chosen by what is observed of them alone, which leaves each one's posterior as it is. So their
    structures are not equally common.
    """
    window, structures = (*(config.planet.given_radius * np.array(sizes)), 1e-8), config.traits.structures
    while count:
        structure = structures[random.integers(len(structures))]
        found = solved(config, draw_planets(config, structure, 1, random), 512, window)
        if window[0] < found["equatorial_radius"][0] < window[1]:
            count -= 1
            yield {name: values[0] for name, values in found.items()} | {"structure": structure}
