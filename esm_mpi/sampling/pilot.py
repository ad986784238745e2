"""A few trial runs before a campaign: choose what to steer, and refuse data that no profile fits.

Their random numbers are a stream of their own, so the choice depends on the input and the seed alone.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.config import OPTIONAL_DATASETS, Config
from esm_mpi.errors import InputError
from esm_mpi.physics.quantities import degree_of
from esm_mpi.runs import Status
from esm_mpi.sampling.likelihood import Likelihood
from esm_mpi.sampling.sampler import PILOT, Sampler
from esm_mpi.sampling.uniqueness import ends_are_unique
from esm_mpi.sampling.weights import effective_sample_size

BATCH = 32
BATCHES = {"newton": 12, "adam": 1}
RELIABLE_ESS = 0.05  # per run; below it, two trials' sizes cannot be told apart
WORTH_STEERING = 0.5  # sigma: a quantity that scatters less around its observation is left to the weights
MAX_MISS = 5.0  # sigma


@dataclass(frozen=True)
class Pilot:
    steer: tuple[str, ...]
    seconds_per_run: float
    success_rate: float
    ess_per_run: float


@dataclass(frozen=True)
class _Trial:
    summary: Pilot
    values: Floats  # of the observed quantities, a row for each run
    residuals: Floats  # whitened: each given those before it
    allowed: Flags  # whether a run respects max_density
    reached: Flags  # whether it met its target


def run_pilot(config: Config) -> Pilot:
    """What to steer and what to expect. Raises `InputError` if a campaign would find nothing, or be wrong."""
    config = replace(config, omit=OPTIONAL_DATASETS)
    sampling = config.sampling
    if sampling.method == "newton" and sampling.steer is None:
        return _best(config)
    steered = sampling.steer if sampling.method == "newton" and sampling.steer else ()
    steer = tuple(name for name in config.observations.names if name in steered)
    trial = _try(config, steer)
    if trial.summary.ess_per_run == 0 or not _fits(trial.residuals[trial.allowed]).any():
        best = _best(replace(config, sampling=replace(sampling, method="newton")))  # or the data are at fault
        if steer and trial.summary.ess_per_run == 0:
            raise InputError(
                f"sampling.steer: no trial run succeeds when steering {', '.join(steer)}; "
                f"`auto` would steer {', '.join(best.steer)}"
            )
    if not ends_are_unique(config, steer):
        raise InputError(
            f"sampling.steer: when steering {', '.join(steer)}, where a run ends depends on where it starts, "
            "so the weights would not be exact; steer fewer quantities, or use `auto`"
        )
    return trial.summary


def _best(config: Config) -> Pilot:
    trials = _search(config)
    _refuse_misfit(config, trials)
    for pilot in sorted((trial.summary for trial in trials), key=lambda summary: -summary.ess_per_run):
        if pilot.ess_per_run > 0 and ends_are_unique(config, pilot.steer):
            return pilot
    raise InputError(
        "gravity: no trial run has a positive weight. The observations lie at the edge of what the "
        "allowed profiles can give, or too far out in the prior's tail"
    )


def _try(config: Config, steer: tuple[str, ...]) -> _Trial:
    sampler = Sampler(config, steer, PILOT)
    sampler.run(0, 1)  # loads the kernels, which is no part of a run's time
    names = config.observations.names
    values, weights, statuses, allowed = [], [], [], []
    started = time.process_time()
    for batch in range(BATCHES[config.sampling.method]):
        runs = sampler.run(batch * BATCH, (batch + 1) * BATCH)
        moments = dict(zip(config.degrees, runs["J"].T, strict=True))
        values.append(np.column_stack([moments[degree_of(n)] if degree_of(n) else runs[n] for n in names]))
        weights.append(runs["weight"])
        statuses.append(runs["status"])
        allowed.append(runs["max_density_respected"])
        status = np.concatenate(statuses)
        reached = (status == Status.SUCCESS) | (status == Status.MAX_DENSITY_EXCEEDED)
        if batch > 0 and not reached.any():
            break
    seconds = time.process_time() - started
    summary = Pilot(
        steer,
        seconds / status.size,
        float(np.mean(status == Status.SUCCESS)),
        effective_sample_size(np.concatenate(weights)) / status.size,
    )
    likelihood, observed = Likelihood(config.observations), np.concatenate(values)
    residuals = (observed - likelihood.mean) @ likelihood.whitening.T
    return _Trial(summary, observed, residuals, np.concatenate(allowed), reached)


def _search(config: Config) -> list[_Trial]:
    """Steer J2, then J4, J6, ... for as long as that could help; and likewise with k2 or an inertia.

    J2 all but fixes those, so each is tried in its place, and as its only companion.
    """
    names = config.observations.names
    higher = [name for name in names if degree_of(name) > 2]
    others = [name for name in names if not degree_of(name)]
    sequences = [["J2", *higher], *([name, *higher] for name in others), *(["J2", name] for name in others)]
    trials: dict[tuple[str, ...], _Trial] = {}
    for sequence in sequences:
        previous = 0.0
        for count in range(1, len(sequence) + 1):
            steer = tuple(sequence[:count])
            trial = trials[steer] = trials.get(steer) or _try(config, steer)
            ess = trial.summary.ess_per_run
            if not trial.reached.any() or (ess < previous and previous > RELIABLE_ESS):
                break
            left = trial.residuals[trial.reached][:, [names.index(name) for name in sequence[count:]]]
            if not (np.mean(left**2, axis=0) > WORTH_STEERING**2).any():
                break
            previous = ess
    return list(trials.values())


def _fits(residuals: Floats) -> Flags:
    return np.linalg.norm(residuals, axis=1) < MAX_MISS + math.sqrt(residuals.shape[1] - 1)


def _refuse_misfit(config: Config, trials: list[_Trial]) -> None:
    """Name the first observation that no trial profile fits together with those before it."""
    values, residuals, allowed = (
        np.concatenate([getattr(trial, field) for trial in trials])
        for field in ("values", "residuals", "allowed")
    )
    if np.isnan(residuals).all():
        raise InputError(
            "planet: no trial profile has a figure of equilibrium. The spin or the winds are too fast, or "
            "profile.min_increment leaves no room for the mass"
        )
    candidates = np.isfinite(residuals).all(axis=1)
    names = config.observations.names
    for index, name in enumerate(names):
        fitting = _fits(residuals[:, : index + 1])
        if (fitting & allowed).any():
            candidates = fitting & allowed
            continue
        place = f"{'gravity' if degree_of(name) else 'observations'}.{name}"
        together = f" together with {', '.join(names[:index])}" if index else ""
        if fitting.any():
            raise InputError(
                f"{place}: no allowed profile was found that fits {name}{together}: all that fit exceed "
                f"profile.max_density ({config.profile.max_density:g} kg/m3)"
            )
        nearest = np.flatnonzero(candidates)[np.argmin(np.abs(residuals[candidates, index]))]
        observed = config.observations.values[index]
        hint = "Check its value, its error and the rotation period"
        if degree_of(name) > 2:
            hint = "If winds contribute to it, give it a `wind:` part or a larger sigma, or leave it out"
        raise InputError(
            f"{place}: no allowed profile was found that fits {name} = {observed:.6g}{together}. "
            f"The nearest of {len(values)} trials has {values[nearest, index]:.6g}, which is "
            f"{abs(residuals[nearest, index]):,.0f} sigma away. {hint}"
        )
