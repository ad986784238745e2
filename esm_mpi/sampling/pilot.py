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
from esm_mpi.sampling.weights import effective_sample_size

BATCH = 32
BATCHES = {"newton": 12, "adam": 1}
MAX_STEERED = 6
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
    """What to steer and what to expect. Raises `InputError` if a campaign could find nothing."""
    config = replace(config, omit=OPTIONAL_DATASETS)
    sampling = config.sampling
    chosen = None
    if sampling.method != "newton" or sampling.steer is not None:
        chosen = _try(config, sampling.steer or () if sampling.method == "newton" else ())
        if chosen.summary.ess_per_run > 0 and _fits(chosen.residuals[chosen.allowed]).any():
            return chosen.summary

    trials = _search(replace(config, sampling=replace(sampling, method="newton")))
    _refuse_misfit(config, trials)
    best = max((trial.summary for trial in trials), key=lambda summary: summary.ess_per_run)
    if best.ess_per_run == 0:
        raise InputError(
            "gravity: no trial run has a positive weight. The observations lie at the edge of what the "
            "allowed profiles can give, or too far out in the prior's tail"
        )
    if chosen is None:
        return best
    if sampling.method == "newton" and chosen.summary.ess_per_run == 0:
        raise InputError(
            f"sampling.steer: no trial run succeeds when steering {', '.join(chosen.summary.steer)}; "
            f"`auto` would steer {', '.join(best.steer)}"
        )
    return chosen.summary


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
    """Steer J2, then add the next moment or another quantity for as long as that could help."""
    names = config.observations.names
    trials: dict[tuple[str, ...], _Trial] = {}
    queue: list[tuple[tuple[str, ...], float]] = [(("J2",), 0.0)]
    for steer, parent_ess in queue:
        if steer in trials:
            continue
        trial = trials[steer] = _try(config, steer)
        ess = trial.summary.ess_per_run
        clearly_worse = ess < parent_ess and parent_ess > 0.05
        if clearly_worse or not trial.reached.any() or len(steer) == MAX_STEERED:
            continue
        scatter = np.sqrt(np.mean(trial.residuals[trial.reached] ** 2, axis=0))
        tight = [n for n, rms in zip(names, scatter, strict=True) if n not in steer and rms > WORTH_STEERING]
        additions = [name for name in tight if not degree_of(name)]
        if len(additions) < len(tight):
            additions.insert(0, next(name for name in names if name not in steer))
        queue += [(tuple(n for n in names if n in (*steer, addition)), ess) for addition in additions]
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
        hint = "Check its value, its error and the rotation period"
        if degree_of(name) > 2:
            hint = "If winds contribute to it, give it a `wind:` part or a larger sigma, or leave it out"
        raise InputError(
            f"{place}: no allowed profile was found that fits {name} = {config.observations.values[index]:.6g}"
            f"{together}. The nearest of {len(values)} trials has {values[nearest, index]:.6g}, which is "
            f"{abs(residuals[nearest, index]):,.0f} sigma away. {hint}"
        )
