"""Find the tilt of a start at which the steered quantities meet their target, by damped Newton steps."""

import math
from typing import NamedTuple

import numpy as np

from esm_mpi.arrays import Floats, Integers
from esm_mpi.jit.compiling import inlined, kernel
from esm_mpi.jit.linear import eliminate
from esm_mpi.jit.primitives import add_scaled, copy, dot, fill
from esm_mpi.methods.newton.tilt import MAX_TILT, Tilt, apply, length
from esm_mpi.model.interiors.interface import Model, set_shares, solve_coarse
from esm_mpi.spec.status import NUMERICAL_FAILURE, OUT_OF_REACH, SUCCESS

# Steps are measured by the most that they can change a share's logarithm.
FIRST_STEP = 1.5  # the first limit on a step; the limit grows each time that it cuts a step short
LONGEST_STEP = 6.0
SHORT_STEP = 0.05  # over a step this short, the Jacobian hardly changes
MAX_STEPS = 60
FORWARD_DIFFERENCE = 3e-3
CENTRAL_DIFFERENCE = 1e-2
COARSE_DISTANCE = 0.003  # in sigma: how near a polish comes to its target


class Steering(NamedTuple):
    indices: Integers  # of the steered quantities in `Figures.values`
    sigma: Floats
    whitening: Floats  # the inverse of their covariance's Cholesky factor
    # Whether a step that turns back is cut to half the last one. Steps then cannot cycle, and a descent gives
    # up at an extremum that falls short of its target.
    guarded: bool
    last_step: Floats
    target: Floats  # for the coarse figure
    coefficients: Floats  # lambda
    values: Floats  # the steered quantities there
    jacobian: Floats  # d value / d lambda
    system: Floats  # the equations of a step
    step: Floats
    full_values: Floats  # the steered quantities on the full grid
    differencing: Floats  # three rows of room for `differentiate`
    offset: Integers  # the leaf at which this run's start has its surface
    steps: Integers  # taken in this run


def make_steering(indices: list[int], covariance: Floats, guarded: bool) -> Steering:
    size = len(indices)
    return Steering(
        np.array(indices, dtype=np.int64),
        np.sqrt(np.diag(covariance)),
        np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(covariance))),
        guarded,
        last_step=np.zeros(size),
        target=np.zeros(size),
        coefficients=np.zeros(size),
        values=np.zeros(size),
        jacobian=np.zeros((size, size)),
        system=np.zeros((size, size + 1)),
        step=np.zeros(size),
        full_values=np.zeros(size),
        differencing=np.zeros((3, size)),
        offset=np.zeros(1, dtype=np.int64),
        steps=np.zeros(1, dtype=np.int64),
    )


@kernel
def evaluate(
    model: Model, tilt: Tilt, steering: Steering, coefficients: Floats, tolerance: float, values: Floats
) -> bool:
    """Make the tilted start the model's profile, and give its steered quantities on the coarse grid."""
    apply(tilt, coefficients)
    set_shares(model, tilt.shares, steering.offset[0])
    solved = solve_coarse(model, tolerance)
    for a in range(values.size):
        values[a] = model.figures.values[steering.indices[a]]
    return solved


@inlined
def differentiate(
    model: Model, tilt: Tilt, steering: Steering, size: int, tolerance: float, central: bool
) -> bool:
    """Set `size` columns of the Jacobian, from whole solves: at fixed mass, with the figure's response."""
    shifted, above, below = steering.differencing[0], steering.differencing[1], steering.differencing[2]
    delta = CENTRAL_DIFFERENCE if central else FORWARD_DIFFERENCE
    solved = True
    for a in range(size):
        copy(shifted, steering.coefficients)
        shifted[a] += delta
        solved &= evaluate(model, tilt, steering, shifted, tolerance, above)
        if central:
            shifted[a] -= 2 * delta
            solved &= evaluate(model, tilt, steering, shifted, tolerance, below)
        else:
            copy(below, steering.values)
        for b in range(above.size):
            steering.jacobian[b, a] = (above[b] - below[b]) / (2 * delta if central else delta)
    return solved


@kernel
def newton_step(steering: Steering, step: Floats) -> float:
    """Set the step that meets the first `step.size` targets to first order; return |det Jacobian|.

    The residuals are in asinh(value / sigma), which is as good as the logarithm but allows either sign.
    """
    size = step.size
    for a in range(size):
        value, sigma = steering.values[a], steering.sigma[a]
        residual = math.asinh(steering.target[a] / sigma) - math.asinh(value / sigma)
        copy(steering.system[a, :size], steering.jacobian[a])
        steering.system[a, size] = residual * math.hypot(value, sigma)
    return eliminate(steering.system, step)


@kernel
def distance(steering: Steering, values: Floats, target: Floats) -> float:
    """The Mahalanobis distance between two sets of the steered quantities."""
    squares = 0.0
    for a in range(values.size):
        whitened = 0.0
        for b in range(values.size):
            whitened += steering.whitening[a, b] * (values[b] - target[b])
        squares += whitened * whitened
    return math.sqrt(squares)


@inlined
def approach(model: Model, tilt: Tilt, steering: Steering, size: int, tolerance: float) -> int:
    """From the tilt last evaluated, step towards the first `size` targets; return a status.

    It stops after a short step, about as near the target as the coarse grid is to the full one.
    """
    limit = FIRST_STEP
    fill(steering.last_step, 0.0)
    for _ in range(MAX_STEPS):
        if not differentiate(model, tilt, steering, size, tolerance, central=False):
            return NUMERICAL_FAILURE
        status, wanted, limit = _take_step(model, tilt, steering, size, tolerance, limit)
        if status != SUCCESS or wanted < SHORT_STEP:
            return status
    return OUT_OF_REACH


@inlined
def polish(model: Model, tilt: Tilt, steering: Steering, tolerance: float) -> int:
    """From the tilt last evaluated, go the rest of the way to all targets; return a status.

    The last Jacobian serves for as long as the steps are short and each is under a quarter of the one before.
    """
    size, limit = steering.target.size, FIRST_STEP
    jacobian_serves, previous = True, math.inf
    fill(steering.last_step, 0.0)
    for _ in range(MAX_STEPS):
        if distance(steering, steering.values, steering.target) < COARSE_DISTANCE:
            return SUCCESS
        if not (jacobian_serves or differentiate(model, tilt, steering, size, tolerance, central=False)):
            return NUMERICAL_FAILURE
        status, wanted, limit = _take_step(model, tilt, steering, size, tolerance, limit)
        if status != SUCCESS:
            return status
        jacobian_serves, previous = wanted <= SHORT_STEP and wanted <= previous / 4, wanted
    return OUT_OF_REACH


@inlined
def _take_step(
    model: Model, tilt: Tilt, steering: Steering, size: int, tolerance: float, limit: float
) -> tuple[int, float, float]:
    """Take Newton's step in the first `size` unknowns, cut to a length of `limit`, on the coarse grid.

    Returns a status, the length that Newton wanted, and the limit for the next step.
    """
    step = steering.step[:size]
    newton_step(steering, step)
    wanted = length(step)
    if steering.guarded and dot(step, steering.last_step) < 0:  # it turned back: halve, as in bisection
        limit = min(limit, length(steering.last_step) / 2)
        if limit < SHORT_STEP and wanted > LONGEST_STEP:
            return OUT_OF_REACH, wanted, limit
    fraction = min(1.0, limit / wanted)
    if not length(steering.coefficients) + fraction * wanted < MAX_TILT:  # also if the step is NaN
        return OUT_OF_REACH, wanted, limit
    add_scaled(steering.coefficients[:size], fraction, step)
    fill(steering.last_step, 0.0)
    add_scaled(steering.last_step[:size], fraction, step)
    steering.steps[0] += 1
    solved = evaluate(model, tilt, steering, steering.coefficients, tolerance, steering.values)
    next_limit = min(1.5 * limit, LONGEST_STEP) if wanted > limit else limit
    return SUCCESS if solved else NUMERICAL_FAILURE, wanted, next_limit
