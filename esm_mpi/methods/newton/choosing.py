"""The pilot: choose what to steer, and refuse data that no profile fits."""

from dataclasses import replace

import numpy as np

from esm_mpi.errors import InputError
from esm_mpi.methods.newton.learning import first_proposal, with_proposal
from esm_mpi.methods.newton.merit import merit, ranked
from esm_mpi.methods.newton.subsets import search, with_neighbours
from esm_mpi.methods.newton.uniqueness import count_is_needless, counting
from esm_mpi.model.problem.config import DEFAULT_METHOD, Config
from esm_mpi.sampling.trials import Trial, find_misfit, run_trial

BATCHES = 12
BATCHES_BEFORE_REFUSING = 96
CLOSE = 2.5  # two trials whose merits are within this ratio may differ by chance alone
FRESH_IDS = 10**9  # the first id of trial runs that no proposal was learnt from
FEW_SUCCESSES = 24  # with fewer successful runs than this, no proposal can be learnt from a trial


def unsteered_trial(config: Config) -> Trial:
    """The pilot of a method that steers nothing. If no run fits, `newton`'s pilot checks the data."""
    trial = run_trial(config, (), batches=1)
    if not trial.fits:
        best_trial(replace(config, sampling=replace(config.sampling, chosen_method=DEFAULT_METHOD)))
    return trial


def as_asked(config: Config, steer: tuple[str, ...]) -> Trial:
    steer = tuple(name for name in config.observations.names if name in steer)
    trial = run_trial(config, steer, BATCHES, first_proposal(config))
    if trial.ess_per_run == 0 or not trial.fits:
        best = best_trial(config)  # this raises if the data are at fault
        trial = run_trial(config, steer, BATCHES_BEFORE_REFUSING, best.proposal)
        if trial.ess_per_run == 0:
            raise InputError(
                f"sampling.steer: no trial run succeeds when steering {', '.join(steer)}; "
                f"`auto` would steer {', '.join(best.steer)}"
            )
    return _made_exact(config, with_proposal(config, trial))


def best_trial(config: Config) -> Trial:
    """The trial with the most effective samples for its cost."""
    for batches in (BATCHES, BATCHES_BEFORE_REFUSING):
        trials = search(config, batches)
        misfit = find_misfit(config, trials)
        if misfit is None and (usable := ranked(trials)):
            return _best_exact(config, _with_learning(config, usable))
        if misfit and misfit.hopeless:
            break
    raise InputError(
        misfit.message
        if misfit
        else f"{'gravity' if 'J2' in config.observations.names else 'observations'}: no trial run has a "
        "positive weight. The observations lie at the edge of what the "
        "allowed profiles can give, or too far out in the prior's tail"
    )


def _with_learning(config: Config, trials: list[Trial]) -> list[Trial]:
    """Rank the choices again with a learnt proposal, if one gains, since that can change which is best."""
    if np.count_nonzero(trials[0].weights) < FEW_SUCCESSES:  # learn first from the choice that succeeds most
        easiest = max(trials, key=lambda trial: np.count_nonzero(trial.weights))
        trials = _again(config, with_proposal(config, easiest, max_rounds=3)) or trials
    taught_by = trials[0].steer
    trials = _again(config, with_proposal(config, trials[0])) or trials
    best, *others = _settled(config, with_neighbours(config, trials, BATCHES))
    if best.proposal and best.steer != taught_by:  # the best proposal depends on what is steered
        best = with_proposal(config, best)
    return [best, *others]


def _settled(config: Config, trials: list[Trial]) -> list[Trial]:
    """Try two close choices for longer: short trials miss the rare large weights that decide between them."""
    close = len(trials) > 1 and merit(trials[0]) < CLOSE * merit(trials[1])
    if not (close and trials[0].proposal):
        return trials
    longer = [run_trial(config, each.steer, 3 * BATCHES, each.proposal, FRESH_IDS) for each in trials[:2]]
    return (ranked(longer) or trials[:2]) + trials[2:]


def _again(config: Config, learnt: Trial) -> list[Trial]:
    return ranked(search(config, BATCHES, learnt)) if learnt.proposal else []


def _best_exact(config: Config, trials: list[Trial]) -> Trial:
    """The first of these ranked trials, unless it must count, and another then does better."""
    best = _made_exact(config, trials[0])
    for trial in trials[1:]:
        if best.proposal and best.proposal.counts and merit(trial) > merit(best):
            best = max(best, _made_exact(config, trial), key=merit)
    return best


def _made_exact(config: Config, trial: Trial) -> Trial:
    """This trial if its weights are exact as they are, or else one like it whose runs count."""
    if count_is_needless(config, trial):
        return trial
    for batches in (BATCHES, BATCHES_BEFORE_REFUSING):
        counted = run_trial(config, trial.steer, batches, counting(trial.proposal), FRESH_IDS)
        if counted.weights.any():
            break
    # A proposal was learnt without the solutions that only these runs find.
    return with_proposal(config, counted) if trial.proposal else counted
