"""The pilot's runs, as tasks that ranks can share, and what they say of data that no structure fits."""

import time
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from esm_mpi.errors import InputError
from esm_mpi.methods.newton.charted import RUNS_OF_A_STRUCTURE
from esm_mpi.methods.newton.charted.runs import (
    ENDS,
    JACOBIANS,
    LADDER,
    MASS_EXCESS,
    STAND_IN_MISSES,
    ChartedRunner,
    generators_of,
)
from esm_mpi.methods.newton.charted.scouting import scout
from esm_mpi.methods.newton.charted.screening import roughened
from esm_mpi.model.priors.atlas import Atlas, StandIn
from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.oscillations import TOO_FEW_MODES
from esm_mpi.model.problem.problem import Problem
from esm_mpi.physics.mode_names import is_wave, mode_of
from esm_mpi.sampling.hints import hint
from esm_mpi.sampling.sampler import PILOT, records_in
from esm_mpi.sampling.sharing import Maker, carry_out, joined
from esm_mpi.sampling.trials import OBSTACLE, Trial, find_misfit, trial_of
from esm_mpi.spec.datasets import Runs
from esm_mpi.spec.status import MAX_TRIES, Status

SCOUTS = 32  # rough fits of one structure that are made at once
KEPT = ("structure", ENDS, JACOBIANS, MASS_EXCESS, STAND_IN_MISSES, "status", "max_density_respected")
TRIES_WITH_MODES = 8  # a longer count is dear, and only makes a weight that the fit of the charts cuts anyway
ROUGHENED = "the rough waves' factors"
WORST_SHOWN = 3
CLEAR_MISS = 0.01  # of the mass, relatively


@dataclass(frozen=True)
class Probe:
    """Runs by an atlas, or rough fits if there is none. Each `step` of ids has the next of `structures`."""

    config: Config
    steer: tuple[str, ...]
    structures: tuple[int, ...]
    atlas: Atlas | None
    label: str
    stand_ins: tuple[
        tuple[StandIn, ...], ...
    ] = ()  # of rough fits to modes, for each of the input's structures

    @property
    def key(self) -> str:
        digests = [each.digest for each in self.config.interior.layouts(self.config.prior())]
        return repr(("charted", digests, self.steer, self.structures, self.atlas, self.stand_ins))

    @property
    def step(self) -> int:
        return RUNS_OF_A_STRUCTURE if self.atlas else SCOUTS

    @property
    def steers_modes(self) -> bool:
        return any(map(mode_of, self.steer))

    @property
    def is_rough(self) -> bool:
        """Whether it steers rough modes, which are dear."""
        stand_ins = [each.stand_ins for each in self.atlas.covers] if self.atlas else self.stand_ins
        return any(each.rough for own in stand_ins for each in own)

    def made(self, turn: int, steps: int) -> Runs:
        """So many steps of each structure. No two turns share a run."""
        first = turn * self.step * 2**16
        return carry_out(self, range(first, first + steps * self.step * len(self.structures)))

    def maker(self) -> Maker:
        config, problem = self.config, Problem(self.config, steer=self.steer)
        most_tries = TRIES_WITH_MODES if self.is_rough else MAX_TRIES
        layouts, runner = (
            config.interior.layouts(problem.prior),
            self.atlas and ChartedRunner(problem, self.atlas, most_tries),
        )

        def some(ids: range) -> Runs:
            started = time.process_time()
            chunk = problem.chunk(*problem.draw(list(ids), PILOT), records_in({}, config, len(ids)))
            structure = np.take(self.structures, np.array(ids) // self.step, mode="wrap")
            values, factors, of_modes = chunk.values, {}, {}
            with np.errstate(all="ignore"):
                if runner:
                    factors = runner.given_structures(chunk, structure, generators_of(chunk))
                else:
                    of_modes = scout(problem, layouts, chunk, structure, self.stand_ins)
                config.oscillations.fail_those_without(values)
                obstacles = config.interior.obstacles(values) | {
                    TOO_FEW_MODES: values["status"] == Status.TOO_FEW_MODES
                }
                if any(map(is_wave, self.steer)):
                    of_modes = {LADDER: values[LADDER], ROUGHENED: roughened(config, values, values[LADDER])}
                uncounted = (values["tries"] == 0) & (bool(runner) and self.steers_modes)
                return {
                    "log_weight": np.where(uncounted, np.nan, sum(factors.values(), np.zeros(len(ids)))),
                    "values": values.columns(config.observations.names),
                    "residuals": problem.likelihood.residuals(values),
                    **of_modes,
                    **{name: values[name] for name in KEPT},
                    **{OBSTACLE + cause: hit for cause, hit in obstacles.items()},
                    "seconds": np.full(len(ids), (time.process_time() - started) / len(ids)),
                }

        return lambda ids: joined([some(ids[i : i + self.step]) for i in range(0, len(ids), self.step)])


def refusal(scouts: Probe, tried: Runs) -> InputError:
    """Why none of the runs `tried` fits. Rough fits to ever fewer of the data show the first one at fault."""
    fewer = [
        replace(scouts, steer=scouts.steer[:count], label="looking for the misfit").made(0, 1)
        for count in range(len(scouts.steer))
    ]
    excess = [*fewer, tried][0][MASS_EXCESS]
    excess = excess[np.isfinite(excess)]
    if excess.size and np.abs(excess).min() > CLEAR_MISS:
        ratio = np.exp(excess[np.abs(excess).argmin()])
        sides = [word for word, some in (("heavy", excess > 0), ("light", excess < 0)) if some.any()]
        return InputError(
            f"no allowed profile was found: at this radius every structure is too {' or too '.join(sides)}. "
            f"The nearest of {excess.size} fits has {ratio:.3g} times the planet's mass. Check the mass, the "
            "radius and the limits under composition"
        )
    trials = [trial_of(rows | {"weight": np.zeros(0), "scores": np.zeros(0)}) for rows in (*fewer, tried)]
    obstacles, misfit = sum((each.obstacles for each in trials), Counter[str]()), None
    if any(each.reached.any() for each in trials):
        misfit = find_misfit(scouts.config, [_with_the_mass(each) for each in trials])
    elif obstacles.total():
        cause, count = obstacles.most_common(1)[0]
        return InputError(f"no allowed profile was found: in {count} rough fits, {cause}")
    cause = "no trial run has any weight. Check the mass, radius, spin and limits under composition"
    return InputError(misfit.message if misfit else f"no allowed profile was found: {cause}")


def refusal_of_modes(config: Config, tried: Runs) -> InputError:
    """Why no run fits modes that were steered, when the other data can be fitted."""
    failure, count = "modes.observed: no interior was found that fits them all", len(tried["status"])
    if not (
        rows := np.flatnonzero((tried["status"] == Status.SUCCESS) & tried["max_density_respected"])
    ).size:
        cause = (
            TOO_FEW_MODES if (tried["status"] == Status.TOO_FEW_MODES).any() else "none was an allowed planet"
        )
        return InputError(f"{failure}: in {count:,} trial runs, {cause}")
    best = rows[np.linalg.norm(tried["residuals"][rows], axis=1).argmin()]
    worst = np.argsort(-np.abs(tried["residuals"][best]))[:WORST_SHOWN]
    given = [(config.observations.measurements[column], tried["values"][best, column]) for column in worst]
    misses = ", ".join(
        f"{each.shown(value)} for {each.key} = {each.shown(each.value)}" for each, value in given
    )
    advice = hint(config, config.observations.names[-1])
    return InputError(f"{failure}. The nearest of {count:,} trial runs has {misses}. {advice}")


def _with_the_mass(trial: Trial) -> Trial:
    """A run that lacks the planet's mass is no candidate, however near it comes to the observations."""
    residuals = np.where(trial.reached[:, None], trial.residuals, np.inf)
    return replace(trial, solved=trial.reached, allowed=trial.allowed & trial.reached, residuals=residuals)
