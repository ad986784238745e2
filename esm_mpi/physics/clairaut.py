"""The figure equations linearised about spheres (Clairaut's), solved exactly in linear time.

For a harmonic of degree n, with c = 3 / (2n + 1), the change ds of shape that cancels a residual R obeys

    g_i z_i ds_i = R_i + c (z_i^-(n + 1) I_i + z_i^n O_i),

    I_i = sum over j > i of d_j z_j^(n + 3) ds_j,      O_i = sum over j <= i of d_j z_j^(2 - n) ds_j.

Without R, marching outward from I = 0, O = 1 gives the planet's `response` to a tide, whose strength is the
O that is left at the surface. By variation of parameters, any R is then solved with two running sums.
"""

from esm_mpi.compiled import dot, kernel
from esm_mpi.physics.spheroids import Grid, State


@kernel
def factorise(grid: Grid, state: State, h: int) -> float:
    """Set `response` (ds) and `per_forcing` (1 / O, just outside) for harmonic h; return its Love number."""
    count = state.step.size
    inner, outer, step = grid.inner[h], grid.outer[h], state.step
    response, per_forcing, coupling = state.response[h], state.per_forcing[h], state.scratch[0]
    for i in range(count):
        coupling[i] = 3 / (4 * h + 1) * state.compliance[i] * grid.per_volume[i]
    inside, outside = 0.0, 1.0
    for i in range(count - 1, -1, -1):
        ds = (coupling[i] * outer[i]) * inside + (coupling[i] * inner[i]) * outside
        inside += (step[i] * inner[i]) * ds
        outside -= (step[i] * outer[i]) * ds
        response[i], per_forcing[i] = ds, outside
    for i in range(count):
        per_forcing[i] = 1 / per_forcing[i]
    return inside / outside


@kernel
def correct_shapes(grid: Grid, state: State, h: int) -> float:
    """Add to harmonic h the ds that cancels its residual; return sum (z^3 ds)^2 over the spheroids."""
    count = state.step.size
    step, volume, outer = state.step, grid.inner[0], grid.outer[h]
    response, per_forcing, projection = state.response[h], state.per_forcing[h], state.potential[h]
    ds, running = state.scratch[0], state.scratch[1]

    for i in range(count):
        ds[i] = step[i] * volume[i] * response[i] * projection[i]
    wronskian = 0.0  # between the solution and the response, just inside each spheroid
    for i in range(count - 1, -1, -1):
        running[i] = wronskian
        wronskian += ds[i]
    for i in range(count - 1):
        running[i] *= per_forcing[i + 1] * outer[i] * grid.per_volume[i]
    for i in range(count):
        ds[i] = (4 * h + 1) * (projection[i] + running[i]) * state.compliance[i]

    for i in range(count):
        running[i] = step[i] * outer[i] * ds[i] * per_forcing[i]
    amplitude = 0.0  # of the response, which the spheroids outside call up
    for i in range(count):
        amplitude += running[i]
        running[i] = amplitude
    shape = state.shape[h]
    for i in range(count):
        change = ds[i] + running[i] * response[i]
        shape[i] += change
        ds[i] = change * volume[i]
    return dot(ds, ds)
