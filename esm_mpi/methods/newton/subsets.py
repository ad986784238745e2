"""Which subsets of the observations the pilot tries to steer.

There are too many to try them all. So it adds quantities in their usual order, and then, unless the best of
those choices is good already, changes it by one quantity at a time for as long as that gains.
"""

import numpy as np

from esm_mpi.methods.newton.learning import first_proposal
from esm_mpi.methods.newton.merit import efficiency, ranked
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.quantities import degree_of, steerable
from esm_mpi.sampling.trials import Trial, run_trial

RELIABLE_ESS = 0.05  # effective samples a run; below this, two trials cannot be told apart
GOOD_ESS = 0.5  # effective samples a run; above this, no other choice could give twice as many
WORTH_STEERING = 0.5  # sigma: a quantity that scatters less around its observation is left to the weights
LEAST_GAIN = 1.3  # the factor by which a change must gain for the search to go on from it


def search(config: Config, batches: int, known: Trial | None = None) -> list[Trial]:
    """Try steering J2, then J2 and J4, and so on, passing over what does not help. Return all the trials.

    J2 nearly fixes k2 and the inertias, so each is tried in its place, and as its only companion. A `known`
    trial is one of the choices, and all take its proposal. Without J2, to steer nothing is a choice too.
    """
    names = config.observations.names
    higher = [name for name in steerable(names) if degree_of(name) > 2]
    others = [name for name in steerable(names) if not degree_of(name)]
    sequences = [[name, *higher] for name in others]
    if "J2" in names:
        sequences = [["J2", *higher], *sequences, *(["J2", name] for name in others if name != "C22")]
    else:
        sequences.append(higher)
    trials, proposal = ({known.steer: known}, known.proposal) if known else ({}, first_proposal(config))
    if "J2" not in names and () not in trials:
        trials[()] = run_trial(config, (), batches, proposal)
    for sequence in sequences:
        kept: Trial | None = None
        usual = trials.get(("J2",))
        if usual and usual.reached.any() and sequence[0] not in ("J2", *_worth_adding(config, usual)):
            continue  # J2 meets it already, so it would not do better in J2's place
        for name in sequence:
            if kept and name not in _worth_adding(config, kept):
                continue
            steer = (*kept.steer, name) if kept else (name,)
            trial = trials[steer] = trials.get(steer) or run_trial(config, steer, batches, proposal)
            if trial.reached.any() and not (kept and efficiency(kept) > max(efficiency(trial), RELIABLE_ESS)):
                kept = trial
            elif not kept or efficiency(kept) > RELIABLE_ESS:
                break
    return list(trials.values())


def with_neighbours(config: Config, trials: list[Trial], batches: int) -> list[Trial]:
    """These ranked trials and those of the best one's neighbours, ranked. All take its proposal."""
    tried, best = {each.steer: each for each in trials}, trials[0]
    while efficiency(best) < GOOD_ESS:
        for steer in _neighbours(config, best):
            tried[steer] = tried.get(steer) or run_trial(config, steer, batches, best.proposal)
        previous, best = best, ranked(list(tried.values()))[0]
        if efficiency(best) < LEAST_GAIN * efficiency(previous):
            break
    return ranked(list(tried.values()))


def _neighbours(config: Config, trial: Trial) -> list[tuple[str, ...]]:
    """The choices with one quantity fewer, or with one more; or with the worst fitted in place of another."""
    fewer = [tuple(name for name in trial.steer if name != dropped) for dropped in trial.steer]
    wanted = _worth_adding(config, trial)
    choices = [
        *fewer,
        *((*trial.steer, name) for name in wanted),
        *((*rest, name) for rest in fewer for name in wanted[:1]),
    ]
    return [
        tuple(sorted(steer, key=lambda name: (degree_of(name) or 3, name)))  # J2, k2 and its like, J4, ...
        for steer in choices
        if steer and not {"J2", "C22"} <= set(steer)
    ]


def _worth_adding(config: Config, trial: Trial) -> list[str]:
    """The quantities that this trial does not steer, and misses by enough to matter; the worst first."""
    names = config.observations.names
    misses = dict(zip(names, np.sqrt(np.mean(trial.residuals[trial.reached] ** 2, axis=0)), strict=True))
    left = [name for name in steerable(names) if name not in trial.steer and misses[name] > WORTH_STEERING]
    return sorted(left, key=lambda name: -misses[name])
