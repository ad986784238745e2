"""Starting MPI, and refusing a launcher that does not belong to the MPI library."""

import os
import sys
import time
from dataclasses import dataclass
from typing import Any, NoReturn

from esm_mpi.errors import InputError

OPEN_MPI = "Open MPI's mpirun"
HYDRA = "an MPICH-style launcher"
SRUN = "srun"

# An mpirun inside a SLURM job inherits srun's variables, so those come last. SLURM_NTASKS describes the
# allocation and not this launch, and is of no use.
VARIABLES = (
    (OPEN_MPI, "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    (HYDRA, "PMI_SIZE", "PMI_RANK"),
    (SRUN, "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
REMEDIES = {
    OPEN_MPI: "Set MPI4PY_MPIABI=openmpi, or use the mpirun that came with that library.",
    HYDRA: "Use the mpirun that came with that library, or unset MPI4PY_MPIABI and MPI4PY_LIBMPI.",
    SRUN: "Use srun --mpi=pmi2 (MPICH) or srun --mpi=pmix (Open MPI), or that library's own mpirun.",
}


@dataclass(frozen=True)
class Launch:
    """What the launcher says that it started, which is known before MPI is."""

    launcher: str
    size: int
    rank: int


def find_launch() -> Launch | None:
    for launcher, size, rank in VARIABLES:
        if os.environ.get(size, "").isdecimal():
            position = os.environ.get(rank, "")
            return Launch(launcher, int(os.environ[size]), int(position) if position.isdecimal() else 0)
    return None


def start_mpi() -> Any:
    """A communicator of all ranks, or None for a single process, which needs no MPI library."""
    launch = find_launch()
    if launch and launch.size == 1:
        return None
    try:
        mpi = _load_library()
    except (ImportError, RuntimeError) as error:
        if launch is None:
            return None
        raise InputError(
            f"{launch.launcher} started {launch.size} processes, but mpi4py finds no MPI library "
            f"({str(error).splitlines()[0]}). Load your site's MPI module, or run: pip install mpich"
        ) from error
    vendor = mpi.get_vendor()[0]
    if launch and launch.launcher == OPEN_MPI and "MPICH" in mpi.Get_library_version():
        raise _mismatch(launch, vendor)  # MPI_Init would abort
    if not mpi.Is_initialized():
        _initialise(mpi)
    if mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD
    if launch:
        raise _mismatch(launch, vendor)
    return None


def abort(status: int) -> NoReturn:
    """End all ranks now. On any communicator but the world, MPICH 4 would end this rank alone."""
    sys.stderr.flush()
    time.sleep(0.5)  # on an abort, the launcher drops the output that it has not yet passed on
    _load_library().COMM_WORLD.Abort(status)
    os._exit(status)  # the call may return before the launcher has acted


def _load_library() -> Any:
    if "mpi4py.MPI" not in sys.modules:
        import mpi4py

        mpi4py.rc.initialize = False
        mpi4py.rc.finalize = True
    from mpi4py import MPI

    return MPI


def _initialise(mpi: Any) -> None:
    mpi.Init_thread(
        mpi.THREAD_FUNNELED
    )  # rank 0 has sleeping threads that renew its claims and watch a gather
    mpi.COMM_WORLD.Set_errhandler(mpi.ERRORS_RETURN)


def _mismatch(launch: Launch, vendor: str) -> InputError:
    return InputError(
        f"{launch.launcher} started {launch.size} processes, but mpi4py uses {vendor}, which does not "
        f"match it: each would run alone, as rank 0. {REMEDIES[launch.launcher]}"
    )
