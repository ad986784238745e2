"""Mixtures at given pressures and temperatures, for arrays of any shapes that broadcast. All is SI."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from esm_mpi.arrays import Flags, Floats, Integers
from esm_mpi.jit.compiling import kernel
from esm_mpi.physics.materials.layout import EXPANSION, HEAT, LOG_P_MAX, LOG_P_MIN, LOG_P_STEP, VOLUME
from esm_mpi.physics.materials.lookup import clamp, look_up, mass_fractions, mix, tables_left

PURE = 2e-3  # a heavy fraction this far beyond 0 or 1 is a pure material, as well as a profile can tell
MAX_GAMMA_1 = 1e6  # a solid at low pressure is stiffer than the grid can tell


class Mixture(NamedTuple):
    density: Floats
    delta: Floats  # -d ln rho / d ln T, at fixed pressure
    heat_capacity: Floats  # c_p
    adiabatic_gradient: Floats  # d ln T / d ln P
    gamma_1: Floats  # d ln P / d ln rho on the adiabat
    tables_left: Integers  # 0, or a bit for each material present that is outside its table


class HeavyFraction(NamedTuple):
    value: Floats  # 0 where the density is below the gas's, and 1 where it is above the heavy part's
    possible: Flags  # False where the value had to be clipped to 0 or 1, by more than PURE
    tables_left: Integers


def mixture(
    grid: Floats,
    pressure: ArrayLike,
    temperature: ArrayLike,
    heavy_fraction: ArrayLike,
    rock_share: ArrayLike,
    helium_share: ArrayLike,
    iron_in_rock: ArrayLike = 0.0,
) -> Mixture:
    """A mixture's properties, by the additive-volume rule. They are NaN unless P and T are positive."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithms = [np.log(np.asarray(values, dtype=np.float64)) for values in (pressure, temperature)]
    given = np.broadcast_arrays(*logarithms, heavy_fraction, rock_share, helium_share, iron_in_rock)
    shape = given[0].shape
    points = np.stack(given, dtype=np.float64).reshape(len(given), -1)
    values, left = np.empty((5, points.shape[1])), np.empty(points.shape[1], dtype=np.int64)
    _describe(grid, points, values, left)
    values[:, ~np.isfinite(points).all(axis=0)] = np.nan
    volume, delta, heat, gradient, gamma_1 = values.reshape(5, *shape)
    density, capacity = np.divide(pressure, volume), np.divide(heat, temperature)
    return Mixture(density, delta, capacity, gradient, gamma_1, left.reshape(shape))


@kernel
def _describe(grid: Floats, points: Floats, values: Floats, left: Integers) -> None:
    for i in range(left.size):
        log_p, log_t, heavy = points[0, i], points[1, i], points[2, i]
        rock = heavy * points[3, i]
        x = mass_fractions(1 - heavy, heavy - rock, rock, points[4, i], points[5, i])
        row = look_up(grid, log_p, log_t)
        volume, expansion, heat = mix(row, VOLUME, x), mix(row, EXPANSION, x), mix(row, HEAT, x)
        delta, gradient = expansion / volume, expansion / heat
        # A difference over a whole step each way is continuous, as the interpolation's own slope is not.
        middle = clamp(log_p, LOG_P_MIN + LOG_P_STEP, LOG_P_MAX - LOG_P_STEP)
        below = mix(look_up(grid, middle - LOG_P_STEP, log_t), VOLUME, x)
        above = mix(look_up(grid, middle + LOG_P_STEP, log_t), VOLUME, x)
        isothermal = 1 - np.log(above / below) / (2 * LOG_P_STEP)  # d ln rho / d ln P
        values[0, i], values[1, i], values[2, i], values[3, i] = volume, delta, heat, gradient
        values[4, i] = 1 / max(isothermal - delta * gradient, 1 / MAX_GAMMA_1)
        left[i] = tables_left(grid, log_p, log_t, x)


def heavy_fraction_for(
    grid: Floats,
    density: ArrayLike,
    pressure: ArrayLike,
    temperature: ArrayLike,
    rock_share: ArrayLike,
    helium_share: ArrayLike,
    iron_in_rock: ArrayLike = 0.0,
) -> HeavyFraction:
    """The heavy fraction that gives this density. The volume is linear in it, so there is at most one."""
    gas, heavy = (
        mixture(grid, pressure, temperature, fraction, rock_share, helium_share, iron_in_rock)
        for fraction in (0.0, 1.0)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        exact = (1 - gas.density / np.asarray(density, dtype=np.float64)) / (1 - gas.density / heavy.density)
    value = np.clip(exact, 0, 1)
    left = gas.tables_left * (value != 1) | heavy.tables_left * (value != 0)
    return HeavyFraction(value, np.abs(exact - value) < PURE, left)
