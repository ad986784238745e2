"""The pilot's runs, as tasks that ranks can share, and what they say of data that no structure fits."""

import time
from dataclasses import dataclass, replace

import numpy as np

from esm_mpi.errors import InputError
from esm_mpi.methods.newton.charted import RUNS_OF_A_STRUCTURE
from esm_mpi.methods.newton.charted.runs import ChartedRunner, generators_of
from esm_mpi.methods.newton.charted.scouting import scout
from esm_mpi.model.priors.atlas import Atlas
from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.problem import Problem
from esm_mpi.sampling.sampler import PILOT, records_in
from esm_mpi.sampling.sharing import Maker, carry_out
from esm_mpi.sampling.trials import OBSTACLE, find_misfit, trial_of
from esm_mpi.spec.datasets import Runs

SCOUTS = 32  # rough fits of one structure that are made at once
KEPT = ("structure", "ends", "jacobians", "mass_excess", "status", "max_density_respected")
CLEAR_MISS = 0.01  # of the mass, relatively


@dataclass(frozen=True)
class Probe:
    """Runs by an atlas, or rough fits if there is none. Each `step` of ids has the next of `structures`."""

    config: Config
    steer: tuple[str, ...]
    structures: tuple[int, ...]
    atlas: Atlas | None
    label: str

    @property
    def key(self) -> str:
        return repr(("charted", self.steer, self.structures, self.atlas))

    @property
    def step(self) -> int:
        return RUNS_OF_A_STRUCTURE if self.atlas else SCOUTS

    def made(self, turn: int, steps: int) -> Runs:
        """So many steps of each structure. No two turns share a run."""
        first = turn * self.step * 2**16
        return carry_out(self, range(first, first + steps * self.step * len(self.structures)))

    def maker(self) -> Maker:
        config, problem = self.config, Problem(self.config, steer=self.steer)
        layouts, runner = (
            config.interior.layouts(problem.prior),
            self.atlas and ChartedRunner(problem, self.atlas),
        )

        def some(ids: range) -> Runs:
            started = time.process_time()
            chunk = problem.chunk(*problem.draw(list(ids), PILOT), records_in({}, config, len(ids)))
            structure = np.take(self.structures, np.array(ids) // self.step, mode="wrap")
            values, factors = chunk.values, {}
            with np.errstate(all="ignore"):
                if runner:
                    factors = runner.given_structures(chunk, structure, generators_of(chunk))
                else:
                    scout(problem, layouts, chunk, structure)
                return {
                    "log_weight": sum(factors.values(), np.zeros(len(ids))),
                    "values": values.columns(config.observations.names),
                    "residuals": problem.likelihood.residuals(values),
                    **{name: values[name] for name in KEPT},
                    **{OBSTACLE + cause: hit for cause, hit in config.interior.obstacles(values).items()},
                    "seconds": np.full(len(ids), (time.process_time() - started) / len(ids)),
                }

        return lambda ids: joined([some(ids[i : i + self.step]) for i in range(0, len(ids), self.step)])


def joined(parts: list[Runs]) -> Runs:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def refusal(scouts: Probe, tried: Runs) -> InputError:
    """Why none of the runs `tried` fits. Rough fits to ever fewer of the data show the first one at fault."""
    fewer = [
        replace(scouts, steer=scouts.steer[:count], label="looking for the misfit").made(0, 1)
        for count in range(len(scouts.steer))
    ]
    excess = [*fewer, tried][0]["mass_excess"]
    excess = excess[np.isfinite(excess)]
    if excess.size and (excess.min() > CLEAR_MISS or excess.max() < -CLEAR_MISS):
        ratio = np.exp(excess[np.abs(excess).argmin()])
        return InputError(
            f"no allowed profile was found: at this radius every structure is too "
            f"{'heavy' if ratio > 1 else 'light'}. The nearest of {excess.size} fits has {ratio:.3g} times "
            "the planet's mass. Check the mass, the radius and the limits under composition"
        )
    nothing = {"weight": np.zeros(0), "scores": np.zeros(0)}
    trials = [trial_of(rows | nothing) for rows in (*fewer, tried)]
    if any(each.reached.any() for each in trials):  # then one that lacks the planet's mass is no candidate
        trials = [
            replace(
                each,
                solved=each.reached,
                allowed=each.allowed & each.reached,
                residuals=np.where(each.reached[:, None], each.residuals, np.inf),
            )
            for each in trials
        ]
    else:
        trials = [replace(each, allowed=each.reached) for each in trials]
    misfit = find_misfit(scouts.config, trials)
    return InputError(
        misfit.message if misfit else "no allowed profile was found: no trial run has any weight"
    )
