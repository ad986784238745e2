"""Sampling from Python."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from esm_mpi.campaign.job import run_job
from esm_mpi.campaign.launcher import is_launched, start_mpi
from esm_mpi.campaign.request import Request, sampling_overrides
from esm_mpi.campaign.stopping import Stop, parse_duration
from esm_mpi.model.interiors.structure import Structure, knowing, structure_overrides
from esm_mpi.model.problem.config import Config

log = logging.getLogger(__name__)


def sample(
    config: str | os.PathLike[str] | Mapping[str, Any] | Config,
    *,
    output: str | os.PathLike[str] | None = None,
    runs: int | None = None,
    effective_samples: int | None = None,
    seed: int | None = None,
    method: str | None = None,
    structures: Sequence[str | Structure] | None = None,
    overrides: Sequence[str] = (),
    time_limit: float | str | None = None,
    overwrite: bool = False,
) -> Path:
    """Sample a planet as `python -m esm_mpi` does, resuming or extending what is saved at the output.

    Under mpirun every rank must make the call, and they share the work on rank 0's arguments.

    Args:
        config: the path of an input file, a mapping with the same keys, or what `load_config` returns.
        output: the result's file, or a folder for it. By default it is in `results/`, named after the input
            file or the planet.
        runs: the number of runs in all, saved and failed ones included. It replaces `sampling.runs`.
        effective_samples: sample until there are so many, with `runs` as the least number of runs. It
            replaces `sampling.effective_samples`.
        seed: the seed of all random numbers. It replaces `sampling.seed`.
        method: the name of a method, such as `newton` or `adam`. It replaces `sampling.method`.
        structures: names such as `layers`, and `Structure`s of your own. They replace
            `composition.structure`. Under mpirun each rank uses its own functions, so all must pass them.
        overrides: texts such as "profile.levels=2048", each of which replaces one key.
        time_limit: the wall-clock time within which to save and stop, in seconds or as a text like "11h50m".
        overwrite: whether to discard what is saved at the output, and start again.

    Returns:
        The path of the result file.

    Raises:
        InputError: if the input is bad, or no profile fits its data. It is a ValueError.
        RuntimeError: if the job was stopped (call again to resume), the disk is full, no run succeeded, or
            the effective samples are out of reach.
    """
    settings = [overrides] if isinstance(overrides, str) else list(overrides)
    settings += sampling_overrides(runs=runs, effective_samples=effective_samples, seed=seed, method=method)
    request = Request(
        inputs=[config if isinstance(config, Mapping | Config) else Path(config)],
        overrides=settings + structure_overrides(structures),
        output=None if output is None else os.fspath(output),
        overwrite=overwrite,
        show=log.info,
    )
    limit = None if time_limit is None else parse_duration(str(time_limit))
    world = start_mpi() if is_launched() else None
    with Stop(limit) as stop, knowing(structures):
        return run_job(request, world, stop)[0]
