"""Of profiles of known composition: the buoyancy frequency N, the exponent Gamma_1, and where they convect.

N^2 is gravity times the rate at which ln rho rises inward beyond an adiabat's. A change of composition adds
(d ln rho)_composition, and the heating that goes with it takes some of that back. By the model's equation
for the temperature, with R the superadiabaticity, what is left is

    (d ln rho)_composition (1 - R delta / max(delta, MIN_DELTA))

where delta = -d ln rho / d ln T. It is positive where the layer is stable by the criterion of Ledoux (1947).
This form needs no difference of the stored densities, in which compression would swamp it.

A sharp boundary heats by less than that equation says, if it would otherwise pass `march.MAX_JUMP`. So where
the heating is strong it is read off the stored temperatures, and the tables give both sides' densities.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.physics.materials.layout import LOG_P_STEP
from esm_mpi.physics.materials.march import MIN_DELTA, RAIN_WIDTH
from esm_mpi.physics.materials.mixture import MAX_GAMMA_1, mixture
from esm_mpi.physics.planet import enclosed_mass
from esm_mpi.spec.constants import G
from esm_mpi.spec.datasets import Runs

SHARES = ("heavy_fraction", "rock_share", "helium_share")  # in the order that `mixture` takes them
NUMBERS = ("mass", "mean_radius", "rotation_period", "superadiabaticity", "iron_in_rock")
NEEDED = ("density", "pressure", "temperature", *SHARES, *NUMBERS)

# In ln T, over two layers, since a boundary's level lies between two. It is well under ln MAX_JUMP, and well
# over the error of a difference of stored temperatures from an adiabat's.
STRONG_HEATING = 0.1
# The stable layer of helium's rain reaches from where 2.5 % of it has fallen to where 97.5 % has. That is
# this far in ln P to either side of the rain's pressure: a factor of 1.73.
RAIN_REACH = RAIN_WIDTH * math.log(0.975 / 0.025)


class Layers(NamedTuple):
    """From each level to the next one inward, for runs x (levels - 1)."""

    squared_buoyancy: Floats  # N^2, in 1/s2
    heating: Floats  # the rise in ln T beyond an adiabat's


def layers(tables: Floats, radius: Floats, runs: Runs) -> Layers:
    """`runs` holds what is NEEDED: profiles as runs x levels, and the NUMBERS as columns."""
    outer, inner = (_halfway(runs, side) for side in (slice(None, -1), slice(1, None)))
    above, below = mixture(tables, *outer), mixture(tables, *inner)
    enrichment, delta = np.log(below.density / above.density), (above.delta + below.delta) / 2
    heating = runs["superadiabaticity"] * enrichment / np.maximum(delta, MIN_DELTA)
    excess = enrichment - delta * heating

    size = np.pad(np.abs(heating), ((0, 0), (1, 1)))
    strong = (size[:, 1:-1] + np.maximum(size[:, :-2], size[:, 2:]) > STRONG_HEATING) & (enrichment != 0)
    rise_p, rise_t = (np.diff(np.log(runs[name], dtype=np.float64)) for name in ("pressure", "temperature"))
    heat = (rise_t - (above.adiabatic_gradient + below.adiabatic_gradient) / 2 * rise_p)[strong]
    cooled, warmed = (
        mixture(
            tables, pressure[strong], temperature[strong] * np.exp(part * heat), *(x[strong] for x in rest)
        )
        for (pressure, temperature, *rest), part in ((outer, -0.5), (inner, 0.5))
    )
    bounds = np.minimum(enrichment[strong], 0), np.maximum(enrichment[strong], 0)  # those of R = 1 and 0
    heating[strong], excess[strong] = heat, np.clip(np.log(warmed.density / cooled.density), *bounds)

    thickness = -np.diff(radius) * runs["mean_radius"]
    return Layers(_middle(gravity(radius, runs)) * excess / thickness, heating)


def squared_buoyancy(radius: Floats, runs: Runs, between: Layers) -> Floats:
    """N^2 on the levels. What is shared is N^2 / g, whose integral is a rise in ln rho."""
    pull = gravity(radius, runs)
    return pull * on_levels(between.squared_buoyancy / _middle(pull), runs)


def on_levels(of_layers: Floats, runs: Runs) -> Floats:
    """Share each layer's value between its two levels, which keeps the integral.

    Beside a level that a boundary cuts, that level takes it all, so that none leaks into a uniform zone.
    """
    uniform = _uniform(runs).astype(np.float64)
    upward = of_layers * (1 + np.diff(uniform)) / 2
    found = np.pad(upward, ((0, 0), (0, 1))) + np.pad(of_layers - upward, ((0, 0), (1, 0)))
    found[:, [0, -1]] *= 2  # these stand for half a layer
    return found


def _uniform(runs: Runs) -> Flags:
    """Whether each level has the heavy fraction and the rock share of a neighbour."""
    same = (np.diff(runs["heavy_fraction"]) == 0) & (np.diff(runs["rock_share"]) == 0)
    return np.pad(same, ((0, 0), (0, 1))) | np.pad(same, ((0, 0), (1, 0)))


def convective(radius: Floats, runs: Runs) -> Flags:
    """Where the composition is uniform, as runs x levels.

    `runs` holds the profiles heavy_fraction and rock_share, and the columns envelope_base and gradient_base:
    single precision hides the smallest steps of a gradient, so all between those two is stable. Where helium
    may rain, it also holds the pressure and the columns rain_pressure, helium_mean and helium_surface.
    """
    stable = (runs["gradient_base"] < radius) & (radius <= runs["envelope_base"])
    if "rain_pressure" in runs:
        rains = (runs["helium_mean"] > runs["helium_surface"]) & (runs["heavy_fraction"] < 1)
        stable = stable | rains & (np.abs(np.log(runs["pressure"] / runs["rain_pressure"])) < RAIN_REACH)
    return _uniform(runs) & ~stable


def gravity(radius: Floats, runs: Runs) -> Floats:
    """-(dP / dr) / rho on each level, to first order in the spin."""
    r, spin = radius * runs["mean_radius"], 2 * np.pi / runs["rotation_period"]
    return G * runs["mass"] * enclosed_mass(radius, runs["density"]) / r**2 - 2 / 3 * spin**2 * r


def _middle(of_levels: Floats) -> Floats:
    return (of_levels[:, :-1] + of_levels[:, 1:]) / 2


def _halfway(runs: Runs, side: slice) -> Sequence[Floats]:
    """For `mixture`: the pressure and temperature of each layer's middle, and the composition of one side."""
    pressure, temperature = (
        np.sqrt(runs[name][:, :-1].astype(np.float64) * runs[name][:, 1:])
        for name in ("pressure", "temperature")
    )
    shares = (runs[name][:, side] for name in SHARES)
    return np.broadcast_arrays(pressure, temperature, *shares, runs["iron_in_rock"])


def adiabatic_exponent(tables: Floats, runs: Runs) -> Floats:
    """Gamma_1 = d ln P / d ln rho, from the tables' densities a step up and down each level's adiabat.

    An oscillation code takes the slope of the density from Gamma_1 and N^2, so these must be the densities
    that the profile followed. `Mixture.gamma_1` rests on the smoothed delta instead, and is up to 15 % off
    them near 0.5 GPa.
    """
    pressure, temperature = (runs[name].astype(np.float64) for name in ("pressure", "temperature"))
    composition = [runs[name] for name in (*SHARES, "iron_in_rock")]
    gradient = mixture(tables, pressure, temperature, *composition).adiabatic_gradient
    above, below = (
        mixture(tables, pressure * np.exp(step), temperature * np.exp(step * gradient), *composition).density
        for step in (-LOG_P_STEP, LOG_P_STEP)
    )
    return 1 / np.maximum(np.log(below / above) / (2 * LOG_P_STEP), 1 / MAX_GAMMA_1)
