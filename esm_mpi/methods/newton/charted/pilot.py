"""The pilot of an interior with structures: choose what to steer, and learn an atlas in rounds.

Each round samples with the last atlas, and fits the next to the runs of all rounds, weighted as draws from all
their atlases together: adaptive multiple importance sampling (Cornuet et al. 2012).
"""

import math
from dataclasses import replace

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.methods.newton.charted.charting import evened, fit_charts
from esm_mpi.methods.newton.charted.equations import variates_of
from esm_mpi.methods.newton.charted.probing import Probe, joined, refusal
from esm_mpi.methods.newton.charted.scouting import worth_steering
from esm_mpi.model.method import Pilot
from esm_mpi.model.priors.atlas import Atlas, Chart, Cover
from esm_mpi.model.priors.proposal import Proposal
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.quantities import steerable
from esm_mpi.sampling.sharing import carry_out
from esm_mpi.sampling.trials import MAX_MISS
from esm_mpi.sampling.weights import effective_sample_size
from esm_mpi.spec.datasets import Runs
from esm_mpi.spec.status import Status

SCOUTS, SCOUTS_BEFORE_REFUSING = 32, 160  # for each structure
FEW_FITS = 8
ROUNDS = (192, 192, 256, 384, 512)  # the runs of each, for each structure
ROUND_IDS = 10**6  # the step in run ids from one round to the next, so that no run is used twice
LEAST_SAMPLES, ENOUGH_SAMPLES = 3.0, 10.0  # effective samples for each variate: to fit charts to; to stop at
# This part of the runs is shared equally among the structures, so that each one's evidence is good too.
EQUAL_PART = 0.45
HOPELESS_SHARE = 0.02  # for a structure that the others make a million times less likely, or that never fits
HOPELESS_ODDS = 1e-6


def learn(config: Config, asked: tuple[str, ...] | None) -> Pilot:
    """Raises `InputError` if no structure fits the data."""
    observed, layouts = steerable(config.observations.names), config.interior.layouts(config.prior())
    scouts, fitting = _scout(config, observed, len(layouts))
    own = [scouts["structure"] == index for index in range(len(layouts))]
    sizes = [len(variates_of(config, layout, observed)) for layout in layouts]
    if asked is None:
        asked = tuple(
            name
            for rows, size in zip(own, sizes, strict=True)
            if (rows & fitting).any()
            for name in worth_steering(scouts["jacobians"][rows & fitting, :, :size], observed)
        )
    steer = tuple(name for name in observed if name in asked)
    random = np.random.default_rng(config.sampling.seed)
    first = [
        _first_charts(scouts, rows, fitting, size, observed, steer, random)
        for rows, size in zip(own, sizes, strict=True)
    ]
    atlas = Atlas(tuple(Cover(1.0, charts) for charts in first))

    rounds: list[tuple[Atlas, Runs]] = []
    for number, runs in enumerate(ROUNDS, 1):
        probe = Probe(config, steer, atlas, f"Pilot, round {number}")
        count = math.ceil(runs * sum(cover.share for cover in atlas.covers))
        rounds.append((atlas, carry_out(probe, range(number * ROUND_IDS, number * ROUND_IDS + count))))
        pooled = [_pooled(rounds, index) for index in range(len(layouts))]
        evidences, samples = (
            _evidences(pooled),
            np.array([effective_sample_size(_plain(each[2])) for each in pooled]),
        )
        hopeless = (evidences <= HOPELESS_ODDS * evidences.max()) & (number > 2)
        wanting = ~hopeless & (
            samples < ENOUGH_SAMPLES * np.array([cover.means.shape[1] for cover in atlas.covers])
        )
        covers = [
            Cover(
                1.0 if wants else HOPELESS_SHARE,
                fit_charts(points, jacobians, evened(logs, LEAST_SAMPLES * points.shape[1]), random)
                if logs.size >= FEW_FITS
                else cover.charts,
            )
            for cover, wants, (points, jacobians, logs) in zip(atlas.covers, wanting, pooled, strict=True)
        ]
        atlas = Atlas(tuple(covers))
        if not wanting.any():
            break
    tried = joined([rows for _, rows in rounds])
    if not (np.isfinite(tried["log_weight"]) & _near(tried["residuals"])).any():
        raise refusal(config, observed, tried, SCOUTS * len(layouts))
    return _forecast(steer, atlas, rounds, evidences, hopeless)


def _near(residuals: Floats) -> Flags:
    return np.linalg.norm(residuals, axis=1) < MAX_MISS + math.sqrt(max(residuals.shape[1] - 1, 0))


def _scout(config: Config, observed: tuple[str, ...], structures: int) -> tuple[Runs, Flags]:
    """Rough fits to all that can be steered, and which of them do fit."""
    probe, columns = Probe(config, observed, None, "Pilot, rough fits"), config.observations.names
    parts: list[Runs] = []
    for ids in (range(SCOUTS * structures), range(SCOUTS * structures, SCOUTS_BEFORE_REFUSING * structures)):
        parts.append(carry_out(probe, ids))
        scouts = joined(parts)
        fitting = (scouts["status"] == Status.SUCCESS) & scouts["max_density_respected"]
        fitting &= _near(scouts["residuals"][:, [columns.index(name) for name in observed]])
        if np.count_nonzero(fitting) >= FEW_FITS * structures:
            break
    if not fitting.any():
        raise refusal(config, observed, scouts, SCOUTS * structures)
    return scouts, fitting


def _first_charts(
    scouts: Runs,
    own: Flags,
    fitting: Flags,
    size: int,
    observed: tuple[str, ...],
    steer: tuple[str, ...],
    random: np.random.Generator,
) -> tuple[Chart, ...]:
    """From one structure's rough fits. If none fits, the misfits still show where to look."""
    rows = own & fitting if (own & fitting).any() else own
    equations = [0, *(1 + observed.index(name) for name in steer)]
    drawn = size - len(observed)
    variates = [*range(drawn), *(drawn + row - 1 for row in equations[1:])]
    points = np.clip(scouts["ends"][rows][:, variates], -MAX_MISS, MAX_MISS)
    jacobians = scouts["jacobians"][rows][:, equations][:, :, variates]
    return fit_charts(points, jacobians, np.full(len(points), 1 / len(points)), random)


def _pooled(rounds: list[tuple[Atlas, Runs]], index: int) -> tuple[Floats, Floats, Floats]:
    """A structure's ends, Jacobians and ln weights from all rounds. The weights sum to its evidence."""
    size, parts = rounds[0][0].covers[index].means.shape[1], []
    for number, (_, rows) in enumerate(rounds):
        own = (rows["structure"] == index) & np.isfinite(rows["log_weight"])
        points, jacobians = rows["ends"][own, :size], rows["jacobians"][own, :, :size]
        densities = [
            np.log(atlas.shares[index] * len(each["log_weight"]))
            + np.logaddexp.reduce(np.add(*atlas.covers[index].log_densities(points, jacobians)), axis=1)
            for atlas, each in rounds
        ]
        logs = rows["log_weight"][own] + densities[number] - np.logaddexp.reduce(densities) - np.log(own.size)
        parts.append({"points": points, "jacobians": jacobians, "logs": logs})
    whole = joined(parts)
    return whole["points"], whole["jacobians"], whole["logs"]


def _plain(log_weights: Floats) -> Floats:
    return np.exp(log_weights - log_weights.max(initial=-np.inf))


def _evidences(pooled: list[tuple[Floats, Floats, Floats]]) -> Floats:
    """Up to one factor, and without the excess of each structure's two largest weights."""
    logs = np.array(
        [
            np.logaddexp.reduce(np.minimum(each, np.sort(each)[-3:][:1]), initial=-np.inf)
            for _, _, each in pooled
        ]
    )
    return _plain(logs) if np.isfinite(logs).any() else np.ones(logs.size)


def _forecast(
    steer: tuple[str, ...], atlas: Atlas, rounds: list[tuple[Atlas, Runs]], evidences: Floats, hopeless: Flags
) -> Pilot:
    """Share the runs among the structures, and expect of each what its last two rounds gave."""
    chances, figures = evidences / evidences.sum(), []
    for index in range(chances.size):
        own = [(rows, rows["structure"] == index) for each, rows in rounds if each.covers[index].share == 1][
            -2:
        ]
        logs = np.concatenate([rows["log_weight"][mine] + np.log(mine.mean() + 1e-9) for rows, mine in own])
        good = logs[np.isfinite(logs)]
        figures.append((good.size / logs.size, max(effective_sample_size(_plain(good)), 1.0) / logs.size))
    successes, yields = np.transpose(figures)
    best, equal = chances / np.sqrt(yields), np.where(hopeless, 0.0, 1 / np.sqrt(yields))
    shares = (1 - EQUAL_PART) * best / best.sum() + EQUAL_PART * equal / equal.sum()
    shares = np.maximum(shares, HOPELESS_SHARE).round(3)
    atlas = Atlas(
        tuple(replace(cover, share=float(share)) for cover, share in zip(atlas.covers, shares, strict=True))
    )
    seconds = float(np.median(np.concatenate([rows["seconds"] for _, rows in rounds[-2:]])))
    ess = 1 / float((chances**2 / (atlas.shares * yields)).sum())
    return Pilot(steer, Proposal((), (), (), atlas=atlas), seconds, float(atlas.shares @ successes), ess)
