"""The figures of starts as they were drawn."""

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.jit.compiling import kernel
from esm_mpi.model.interiors.interface import (
    Model,
    record,
    record_start,
    restart,
    set_shares,
    solve_coarse,
    solve_full,
)
from esm_mpi.model.interiors.rows import Records, Starts
from esm_mpi.spec.status import NUMERICAL_FAILURE, SUCCESS


def solve_starts(model: Model, starts: Starts, records: Records) -> Floats:
    """Fill the records; return ln(each start's weight before any data): 0, or NaN if it failed."""
    log_weights = np.full(starts.offset.size, np.nan)
    _solve_all(model, starts, records, log_weights)
    return log_weights


@kernel
def _solve_all(model: Model, starts: Starts, records: Records, log_weights: Floats) -> None:
    for run in range(starts.offset.size):
        restart(model, starts, run)
        set_shares(model, starts.shares[run], starts.offset[run])
        solved = solve_coarse(model, model.figures.tolerance)
        record_start(model, records, run)
        solved = solved and solve_full(model, model.figures.tolerance)
        records.status[run] = record(model, records, run) if solved else NUMERICAL_FAILURE
        records.steps[run] = 0
        if records.status[run] == SUCCESS:
            log_weights[run] = 0.0
