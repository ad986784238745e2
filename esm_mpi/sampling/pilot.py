"""Before a campaign: what its method will do, and what to expect of that."""

from dataclasses import fields, replace

from esm_mpi.errors import InputError
from esm_mpi.model.method import Pilot, method_of
from esm_mpi.model.problem.config import OPTIONAL_DATASETS, Config


def run_pilot(config: Config) -> Pilot:
    """Raises `InputError` if a campaign would find nothing, or be wrong."""
    if config.traits.retired:
        raise InputError(config.traits.retired)
    found = method_of(config).pilot(replace(config, omit=OPTIONAL_DATASETS))
    return Pilot(*(getattr(found, each.name) for each in fields(Pilot)))  # without the trial's runs
