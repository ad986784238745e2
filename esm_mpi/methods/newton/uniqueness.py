"""Whether runs may do without the count of `counting`, which at least doubles their cost.

They may if a target has at most one solution among the tilts of a start, and a plain descent finds it. So the
same runs are made in both ways, and those that count must find nothing that the plain ones do not.
"""

from dataclasses import dataclass, replace

import numpy as np

from esm_mpi.model.priors.proposal import Proposal
from esm_mpi.model.problem.config import Config
from esm_mpi.sampling.sampler import PILOT, Sampler
from esm_mpi.sampling.sharing import Maker, carry_out
from esm_mpi.sampling.trials import Trial
from esm_mpi.spec.datasets import Runs

RUNS = 512
SAME_PROFILE = 0.02  # of the density, at every level
MAX_MISSED = 0.001  # less than one run of a usual weight: only runs that hardly matter may differ
MAX_FALLING_SHORT = 0.01  # of the runs


def counting(proposal: Proposal | None) -> Proposal:
    """The same proposal, for runs that count."""
    return replace(proposal or Proposal.prior(()), counts=True)


@dataclass(frozen=True)
class _BothWays:
    """A `Task`: the weights of runs that count, and whether the plain runs end as they do."""

    config: Config
    steer: tuple[str, ...]
    proposal: Proposal | None
    step = 32

    @property
    def label(self) -> str:
        return f"looking for second solutions in {', '.join(self.steer)}"

    @property
    def key(self) -> str:
        return f"second solutions {' '.join(self.steer)} {self.proposal.as_text() if self.proposal else ''}"

    def maker(self) -> Maker:
        samplers = [
            Sampler(self.config, self.steer, each, stream=PILOT)
            for each in (self.proposal, counting(self.proposal))
        ]

        def compare(ids: range) -> Runs:
            plain, counted = (sampler.run(ids.start, ids.stop) for sampler in samplers)
            alike = np.isclose(plain["density"], counted["density"], rtol=SAME_PROFILE).all(axis=1)
            return {"weight": counted["weight"], "alike": np.asarray(alike)}

        return compare


def missed_share(
    config: Config, steer: tuple[str, ...], proposal: Proposal | None = None, runs: int = RUNS
) -> float:
    """Roughly the share of the posterior that runs miss if they do not count; 1 if none has any weight."""
    rows = carry_out(_BothWays(config, steer, proposal), range(runs))
    weights = rows["weight"]
    if not weights.any():
        return 1.0
    # Capping the weights lets every run that matters be seen, where a few large ones would hide the rest.
    weights = np.minimum(weights, np.median(weights[weights > 0]))
    return float(weights[~rows["alike"]].sum() / weights.sum())


def count_is_needless(config: Config, trial: Trial) -> bool:
    """Whether plain runs like this trial's have exact weights."""
    if not trial.steer or (trial.steer in (("J2",), ("C22",)) and config.traits.monotonic):
        return True
    # Where some targets lie beyond a fold, others have a second solution, if too seldom for a short check.
    if config.traits.falls_short and np.mean(trial.solved & ~trial.reached) > MAX_FALLING_SHORT:
        return False
    return missed_share(config, trial.steer, trial.proposal) <= MAX_MISSED
