"""How the pilot compares trials, so that the luck of one huge weight does not decide."""

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.sampling.trials import Trial
from esm_mpi.sampling.weights import effective_sample_size

COST_OF_COUNTING = 2.0  # it is not timed, so that the choice, and with it the result, is the same on any CPU


def capped(weights: Floats) -> Floats:
    """The weights with the largest lowered to the second largest, if two are positive.

    Any choice has a rare huge weight, and a short trial meets it or not by chance. A heavy tail shows in many
    large weights, and all of those but one are left as they are.
    """
    if np.count_nonzero(weights) < 2:
        return weights
    return np.asarray(np.minimum(weights, np.partition(weights, -2)[-2]))


def efficiency(trial: Trial) -> float:
    """The effective samples a run, with the largest weight capped."""
    return effective_sample_size(capped(trial.weights)) / trial.weights.size


def merit(trial: Trial) -> float:
    """The efficiency for the cost of a run."""
    return efficiency(trial) / (COST_OF_COUNTING if trial.proposal and trial.proposal.counts else 1.0)


def ranked(trials: list[Trial]) -> list[Trial]:
    """The trials in which some run has a positive weight, best first."""
    return sorted((each for each in trials if each.weights.any()), key=merit, reverse=True)
