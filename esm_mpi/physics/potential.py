"""The potential on every spheroid's surface, in a time proportional to their number.

With <f> the mean of f over the sphere, spheroid j adds to the potential at (r, mu)

    outside itself:  d_j 3 / (n + 3) z_j^(n + 3) <x_j^(n + 3) P_n> P_n(mu) / r^(n + 1)       for n >= 0
    inside itself:   d_j (3/2 z_j^2 <x_j^2> - r^2 / 2)                                       for n = 0
                     d_j 3 <P_2 ln x_j> r^2 P_2(mu)                                          for n = 2
                     d_j 3 / (2 - n) z_j^(2 - n) <x_j^(2 - n) P_n> r^n P_n(mu)               for n > 2

so the sums over the spheroids inside and outside a surface are running sums.
"""

import math

from esm_mpi.arrays import Floats
from esm_mpi.compiled import add_scaled, copy, fill, kernel
from esm_mpi.physics.spheroids import SIZE, SPIN, Body, Grid, State


@kernel
def equatorial_ratio(grid: Grid, state: State) -> float:
    """The surface's equatorial radius over its mean radius."""
    ratio = 1.0
    for h in range(grid.equator.size):
        ratio += state.shape[h, 0] * grid.equator[h]
    return ratio


@kernel
def _log_near_one(x: float) -> float:
    """ln x to 1e-14 for x from 3/4 to 4/3, by a series that vectorises."""
    y = (x - 1) / (x + 1)
    series = 0.0
    for order in range(15, 0, -2):
        series = series * (y * y) + 2 / order
    return series * y


@kernel
def integrate_shapes(grid: Grid, state: State) -> None:
    """Set `x`, and put each spheroid's own means <...> in `inside` and `outside`."""
    harmonics, nodes = grid.legendre.shape
    count = state.step.size
    rising, falling, inverse_square = state.scratch[0], state.scratch[1], state.scratch[2]
    for h in range(harmonics):
        fill(state.inside[h], 0.0)
        fill(state.outside[h], 0.0)
    for q in range(nodes):
        x = state.x[q]
        fill(x, 1.0)
        for h in range(harmonics):
            add_scaled(x, grid.legendre[h, q], state.shape[h])

        weight, weight2 = grid.weighted_legendre[0, q], grid.weighted_legendre[1, q]
        volume, inside, outside = state.inside[0], state.inside[1], state.outside[1]
        for i in range(count):
            cube = x[i] * x[i] * x[i]
            volume[i] += weight * cube
            rising[i] = cube * (x[i] * x[i])
        for i in range(count):
            inverse_square[i] = falling[i] = 1 / (x[i] * x[i])
            outside[i] += weight2 * _log_near_one(x[i])
        add_scaled(inside, weight2, rising)

        for h in range(2, harmonics):
            weight, inside, outside = grid.weighted_legendre[h, q], state.inside[h], state.outside[h]
            for i in range(count):
                rising[i] *= x[i] * x[i]
                inside[i] += weight * rising[i]
            for i in range(count):
                outside[i] += weight * falling[i]
                falling[i] *= inverse_square[i]


@kernel
def restore_volumes(state: State) -> None:
    """Move s_0 by one Newton step towards <x^3> = 1, which `integrate_shapes` has just evaluated."""
    s0, volume = state.shape[0], state.inside[0]
    for i in range(s0.size):
        s0[i] -= (volume[i] - 1) * (1 / 3)


@kernel
def sum_spheroids(grid: Grid, state: State) -> None:
    """Turn each spheroid's own means into the coefficients of the whole potential on its surface."""
    count = state.step.size
    step, per_volume = state.step, grid.per_volume
    for h in range(grid.equator.size):
        n = 2 * h
        inside, outside, inner, outer = state.inside[h], state.outside[h], grid.inner[h], grid.outer[h]
        if h == 0:
            for i in range(count):
                inside[i] = step[i] * inner[i]
            copy(outside, step)
        else:
            inner_factor, outer_factor = 3 / (n + 3), 3.0 if n == 2 else 3 / (2 - n)
            for i in range(count):
                inside[i] *= inner_factor * step[i] * inner[i]
            for i in range(count):
                outside[i] *= outer_factor * step[i] * outer[i]

        state.multipole[h] = _running_sums(inside, outside)

        for i in range(count):
            inside[i] *= outer[i] * per_volume[i]
        if h == 0:  # this row multiplies x^2, not x^0
            for i in range(count):
                outside[i] *= -0.5 * outer[i]
        else:
            for i in range(count):
                outside[i] *= inner[i] * per_volume[i]
    for i in range(count):
        state.compliance[i] = 1 / (state.inside[0, i] - 2 * state.outside[0, i])


@kernel
def _running_sums(inside: Floats, outside: Floats) -> float:
    """Replace inside[i] by its sum over j >= i, and outside[i] by its sum over j < i."""
    from_centre = from_surface = 0.0
    backwards = inside[::-1]
    for i in range(inside.size):
        from_centre += backwards[i]
        backwards[i] = from_centre
        from_surface, outside[i] = from_surface + outside[i], from_surface
    return from_centre


@kernel
def project_potential(body: Body, grid: Grid, state: State) -> None:
    """Set `potential` to <U P_n> on every surface, rotation included.

    The constant 3/2 d z^2 <x^2> of the spheroids outside is left out: it shapes nothing, and near the
    centre its rounding error would exceed the terms that do.
    """
    harmonics, nodes = grid.legendre.shape
    count = state.step.size
    u, from_outside, inverse = state.scratch[0], state.scratch[1], state.scratch[2]
    rotation = state.scalars[SPIN] * state.scalars[SIZE] ** 3
    z_squared, mass_term, density_term = grid.outer[0], state.inside[0], state.outside[0]
    for h in range(harmonics):
        fill(state.potential[h], 0.0)
    for q in range(nodes):
        x = state.x[q]
        for i in range(count):
            inverse[i] = 1 / x[i]
            u[i] = from_outside[i] = 0.0
        for h in range(harmonics - 1, 0, -1):  # Horner's rule, in x^-2 and in x^2
            p, inside, outside = grid.legendre[h, q], state.inside[h], state.outside[h]
            for i in range(count):
                u[i] = (u[i] + p * inside[i]) * (inverse[i] * inverse[i])
                from_outside[i] = (from_outside[i] + p * outside[i]) * (x[i] * x[i])
        sin_squared = (1 - grid.legendre[1, q]) * (2 / 3)
        spin = 0.5 * rotation * sin_squared
        for i in range(count):
            quadratic = (density_term[i] + spin * z_squared[i]) * (x[i] * x[i])
            u[i] = (u[i] + mass_term[i]) * inverse[i] + from_outside[i] + quadratic
        if body.wind.size:
            _add_wind(body, grid, state, x, sin_squared, u)
        for h in range(harmonics):
            add_scaled(state.potential[h], grid.weighted_legendre[h, q], u)


@kernel
def _add_wind(body: Body, grid: Grid, state: State, x: Floats, sin_squared: float, u: Floats) -> None:
    cells = body.wind.shape[1] - 1
    equator_squared = equatorial_ratio(grid, state) ** 2
    unit = state.scalars[SIZE] ** 3 * equator_squared
    twice_spin = 2 * math.sqrt(state.scalars[SPIN])
    for i in range(u.size):
        position = cells * grid.outer[0, i] * x[i] * x[i] * sin_squared / equator_squared
        cell = int(position) if 0 <= position < cells else cells - 1
        low = twice_spin * body.wind[0, cell] + body.wind[1, cell]
        high = twice_spin * body.wind[0, cell + 1] + body.wind[1, cell + 1]
        u[i] += unit * (low + (position - cell) * (high - low))
