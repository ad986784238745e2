"""Method `newton`: tilt each start until it meets a drawn target, and weigh it to undo the distortion.

With lambda* the tilt that does so, p the prior's density along the tilts and r a normalised Gaussian fitted
to p, the weight is

    p(lambda*) / p(0) * r(0) * L(other observations | steered ones) / |det d(steered) / d lambda|,

which makes the weighted runs the posterior, and the mean weight the evidence.
"""

import math

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.compiled import copy, fill, kernel
from esm_mpi.config import Config
from esm_mpi.physics.observables import INDEX
from esm_mpi.runs import Status
from esm_mpi.sampling.likelihood import Likelihood
from esm_mpi.sampling.model import Model, Records, Starts, record, restart, solve_full, write_density
from esm_mpi.sampling.priors import Tree
from esm_mpi.sampling.steering import (
    NUMERICAL_FAILURE,
    OUT_OF_REACH,
    SUCCESS,
    Steering,
    descend,
    differentiate,
    distance,
    evaluate,
    make_steering,
    newton_step,
)
from esm_mpi.sampling.tilt import Tilt, begin, log_density, log_start_factor, make_tilt

TARGET_DISTANCE = 0.01  # in sigma: how near the stored profile comes to its target
MAX_CORRECTIONS = 12
FINEST_TOLERANCE = 1e-14
TOO_DENSE = int(Status.MAX_DENSITY_EXCEEDED)


class Newton:
    def __init__(self, config: Config, model: Model, tree: Tree, steer: tuple[str, ...]) -> None:
        self.model = model
        self.likelihood = Likelihood(config.observations, first=steer)
        self.size = len(steer)
        self.tilt = make_tilt(tree, self.size)
        covariance = self.likelihood.covariance[: self.size, : self.size]
        self.steering = make_steering([INDEX[name] for name in steer], covariance)

    def run(self, starts: Starts, records: Records) -> None:
        targets = np.ascontiguousarray(self.likelihood.draw(starts.normals)[:, : self.size])
        _run_all(self.model, self.tilt, self.steering, starts, targets, records)
        records.log_weight[:] += self.likelihood.log_conditional(records.values, given=self.size)


@kernel
def _run_all(
    model: Model, tilt: Tilt, steering: Steering, starts: Starts, targets: Floats, records: Records
) -> None:
    for run in range(targets.shape[0]):
        begin(tilt, starts.shares[run], starts.offset[run])
        steering.offset[0], steering.steps[0] = starts.offset[run], 0
        # Each further steered quantity is some hundred times nearer to being fixed by the others, and the
        # Jacobian must resolve that. To give up on a target that can be reached would be a bias, so a
        # failure is tried again as precisely as can be.
        for tolerance in (max(1e-5 / 100.0 ** targets.shape[1], FINEST_TOLERANCE), FINEST_TOLERANCE):
            restart(model, starts.spin[run])
            fill(steering.coefficients, 0.0)
            status = NUMERICAL_FAILURE
            if evaluate(model, tilt, steering, steering.coefficients, tolerance, steering.values):
                write_density(model, model.grids.coarse, records.start_density[run])
                status = _meet_target(model, tilt, steering, targets[run], tolerance)
            if status == SUCCESS:
                break
        if status != NUMERICAL_FAILURE and not record(model, records, run):
            status = NUMERICAL_FAILURE
        if status == SUCCESS and records.density[run, -1] > model.max_density:
            status = TOO_DENSE
        records.log_weight[run] = (
            _log_weight(model, tilt, steering, tolerance) if status == SUCCESS else -math.inf
        )
        records.status[run], records.steps[run] = status, steering.steps[0]


@kernel
def _meet_target(model: Model, tilt: Tilt, steering: Steering, target: Floats, tolerance: float) -> int:
    """Descend on the coarse grid, with its target moved by its error until the full grid meets the true one.

    Unless it fails numerically, this leaves the last profile tried solved on the full grid.
    """
    full = steering.vectors[4]
    copy(steering.target, target)
    status = descend(model, tilt, steering, tolerance, False)
    for correction in range(MAX_CORRECTIONS):
        if status != SUCCESS:
            break
        # One sweep measures the coarse grid's error well enough for a first correction.
        if not solve_full(model, model.tolerance if correction else 1.0):
            return NUMERICAL_FAILURE
        for a in range(full.size):
            full[a] = model.values[steering.indices[a]]
            steering.target[a] = target[a] - (full[a] - steering.values[a])
        if correction and distance(steering, full, target) < TARGET_DISTANCE:
            return SUCCESS
        status = descend(model, tilt, steering, min(tolerance, model.tolerance), True)
    if status == OUT_OF_REACH and solve_full(model, model.tolerance):
        return OUT_OF_REACH
    return NUMERICAL_FAILURE


@kernel
def _log_weight(model: Model, tilt: Tilt, steering: Steering, tolerance: float) -> float:
    """All of the weight but the likelihood of the observations that are not steered."""
    if not differentiate(model, tilt, steering, True, max(tolerance / 100, FINEST_TOLERANCE)):
        return math.nan
    determinant = newton_step(steering, steering.vectors[3])
    return log_density(tilt, steering.coefficients) + log_start_factor(tilt) - math.log(determinant)
