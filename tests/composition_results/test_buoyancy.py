"""N^2 from the model's equation, against its definition."""

import numpy as np
import pytest

from esm_mpi.physics.materials.buoyancy import NEEDED, gravity, layers
from esm_mpi.physics.materials.mixture import mixture
from esm_mpi.physics.planet import level_radii
from postprocess.analyses.composition.reading import read_runs
from postprocess.analyses.composition.statistics import Shells, thinned_levels
from tests.materials.common import SATURN, URANUS, gas_giant, ice_giant, marched

RADIUS = level_radii(2048)


def smooth_run(grid, conditions, planet):
    levels, _ = marched(grid, conditions, *planet(RADIUS))
    numbers = {"mass": 1e26, "mean_radius": 2.5e7, "rotation_period": 6e4, **conditions._asdict()}
    run = {name: np.array([value]) for name, value in (levels._asdict() | numbers).items()}
    return levels, {name: run[name].reshape(1, -1) for name in NEEDED}


def middle(values):
    return (values[..., :-1] + values[..., 1:]) / 2


@pytest.mark.parametrize(
    ("conditions", "planet"),
    [(URANUS, ice_giant), (URANUS._replace(superadiabaticity=0.5), ice_giant), (SATURN, gas_giant)],
)
def test_it_is_the_rise_in_density_beyond_an_adiabats(grid, conditions, planet):
    levels, run = smooth_run(grid, conditions, planet)
    state = levels.pressure, levels.temperature, levels.heavy_fraction, levels.rock_share, levels.helium_share
    gamma_1 = mixture(grid, *state, conditions.iron_in_rock).gamma_1
    beyond = np.diff(np.log(levels.density)) - np.diff(np.log(levels.pressure)) / middle(gamma_1)
    defined = middle(gravity(RADIUS, run)) * beyond / (2.5e7 / len(RADIUS))
    shells = Shells(RADIUS)
    found, defined = shells.mean(layers(grid, RADIUS, run).squared_buoyancy)[0], shells.mean(defined)[0]
    # Further out the definition is a small difference of large terms, and the tables' errors swamp it.
    deep = shells.radius < 0.8
    assert np.abs(found - defined)[deep].max() < 0.05 * found.max()
    assert found[deep].sum() == pytest.approx(defined[deep].sum(), rel=0.03)


def test_it_vanishes_where_the_planet_is_neutral(grid):
    def uniform(radius):
        return ice_giant(radius)[0], 0.5, 0.5

    _, run = smooth_run(grid, URANUS, uniform)
    assert not layers(grid, RADIUS, run).squared_buoyancy.any()
    _, run = smooth_run(grid, URANUS._replace(superadiabaticity=1.0), ice_giant)
    assert np.median(np.abs(layers(grid, RADIUS, run).squared_buoyancy)) < 1e-15


def test_fewer_levels_give_the_same_shells(grid):
    _, run = smooth_run(grid, URANUS, ice_giant)
    levels = thinned_levels(RADIUS)
    few = {name: values[:, levels] for name, values in run.items()}
    whole = Shells(RADIUS).mean(layers(grid, RADIUS, run).squared_buoyancy)
    thinned = Shells(RADIUS[levels]).mean(layers(grid, RADIUS[levels], few).squared_buoyancy)
    assert len(RADIUS[levels]) == 256
    assert np.abs(thinned - whole).max() < 0.002 * whole.max()


def test_gravity_is_what_holds_up_the_stored_pressure(uranus):
    rows, radius = uranus.runs["weight"] > 0, level_radii(256)
    runs = read_runs(uranus.config, NEEDED, lambda name: uranus.runs[name][rows].astype(float))
    slope = np.diff(runs["pressure"]) / (runs["mean_radius"] / 256)
    ratio = slope / middle(runs["density"] * gravity(radius, runs))
    smooth = (
        np.diff(np.log(runs["density"])) < 0.2
    )  # the mean of two levels does not hold across a core's edge
    assert np.abs(ratio - 1)[:, 16:-16][smooth[:, 16:-16]].max() < 0.003  # the spin makes 1 to 2 %
