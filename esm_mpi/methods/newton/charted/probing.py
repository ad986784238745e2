"""The pilot's runs, as tasks that ranks can share, and what they say of data that no structure fits."""

import time
from collections import Counter
from dataclasses import dataclass

import numpy as np

from esm_mpi.errors import InputError
from esm_mpi.methods.newton.charted.runs import ChartedRunner
from esm_mpi.methods.newton.charted.scouting import Scout
from esm_mpi.model.priors.atlas import Atlas
from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.problem import Problem
from esm_mpi.sampling.sampler import PILOT, records_in
from esm_mpi.sampling.sharing import Maker, carry_out
from esm_mpi.sampling.trials import Trial, find_misfit
from esm_mpi.spec.datasets import Runs
from esm_mpi.spec.status import Status

KEPT = ("structure", "tries", "ends", "jacobians", "mass_excess", "status", "max_density_respected")
OBSTACLE = "obstacle: "


@dataclass(frozen=True)
class Probe:
    """Runs by an atlas, or rough fits if there is none."""

    config: Config
    steer: tuple[str, ...]
    atlas: Atlas | None
    label: str

    @property
    def key(self) -> str:
        return repr(("charted", self.steer, self.atlas))

    @property
    def step(self) -> int:
        return ChartedRunner.step if self.atlas else 48

    def maker(self) -> Maker:
        config, problem = self.config, Problem(self.config, steer=self.steer)
        runner = ChartedRunner(problem, self.atlas) if self.atlas else Scout(problem)

        def some(ids: range) -> Runs:
            started = time.process_time()
            chunk = problem.chunk(*problem.draw(list(ids), PILOT), records_in({}, config, len(ids)))
            values = chunk.values
            values["run_id"] = np.array(ids)
            with np.errstate(all="ignore"):
                rows = {"log_weight": runner(chunk), "residuals": problem.likelihood.residuals(values)}
                rows |= {OBSTACLE + cause: hit for cause, hit in config.interior.obstacles(values).items()}
            rows |= {name: values[name] for name in KEPT} | {
                "values": values.columns(config.observations.names)
            }
            return rows | {"seconds": np.full(len(ids), (time.process_time() - started) / len(ids))}

        return lambda ids: joined([some(ids[i : i + self.step]) for i in range(0, len(ids), self.step)])


def joined(parts: list[Runs]) -> Runs:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def refusal(config: Config, steerable: tuple[str, ...], tried: Runs, scouts: int) -> InputError:
    """Why none of the runs `tried` fits. Rough fits to ever fewer of the data show the first that is at fault."""
    fewer = [
        carry_out(Probe(config, steerable[:count], None, "Looking for the misfit"), range(scouts))
        for count in range(len(steerable))
    ]
    excess = (fewer[0] if fewer else tried)["mass_excess"]
    if np.isfinite(excess).any() and (np.nanmin(excess) > 0.01 or np.nanmax(excess) < -0.01):
        ratio = np.exp(excess[np.nanargmin(np.abs(excess))])
        return InputError(
            f"no allowed profile was found: at this radius every structure is too {'heavy' if ratio > 1 else 'light'}. "
            f"The nearest of {excess.size} fits has {ratio:.3g} times the planet's mass. Check the mass, the radius "
            "and the limits under composition"
        )
    misfit = find_misfit(config, [_as_trial(rows) for rows in (*fewer, tried)])
    return InputError(
        misfit.message if misfit else "no allowed profile was found: no trial run has any weight"
    )


def _as_trial(rows: Runs) -> Trial:
    reached, nothing = rows["status"] == Status.SUCCESS, np.zeros(0)
    causes = {
        name.removeprefix(OBSTACLE): int(hit.sum()) for name, hit in rows.items() if name.startswith(OBSTACLE)
    }
    solved = reached if reached.any() else rows["status"] != Status.NUMERICAL_FAILURE
    return Trial(
        steer=(),
        proposal=None,
        seconds_per_run=0.0,
        success_rate=0.0,
        ess_per_run=0.0,
        first=0,
        weights=nothing,
        scores=nothing,
        values=rows["values"],
        residuals=rows["residuals"],
        solved=solved,
        allowed=reached & rows["max_density_respected"],
        reached=reached,
        obstacles=Counter(causes),
    )
