"""The pilot of an interior with structures: choose what to steer, and learn an atlas in rounds.

Each round samples with the last atlas. The next is fitted to the runs of all rounds, weighted as draws from
all their atlases together: adaptive multiple importance sampling (Cornuet et al. 2012).
"""

from dataclasses import dataclass, field, replace

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.errors import InputError
from esm_mpi.methods.newton.charted.calibrating import CALIBRATED, check_steerable, modes_to_try, stand_ins_of
from esm_mpi.methods.newton.charted.charting import evened, fit_charts
from esm_mpi.methods.newton.charted.equations import solved_for, variates_of
from esm_mpi.methods.newton.charted.probing import ROUGHENED, Probe, refusal, refusal_of_modes
from esm_mpi.methods.newton.charted.runs import ENDS, JACOBIANS, LADDER, STAND_IN_MISSES
from esm_mpi.methods.newton.charted.scouting import worth_steering
from esm_mpi.methods.newton.charted.screening import FIRST_SCREEN, next_screen
from esm_mpi.model.method import Pilot
from esm_mpi.model.priors.atlas import Atlas, Chart, Cover, Screen, StandIn
from esm_mpi.model.priors.proposal import Proposal
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.mode_names import is_wave, mode_of
from esm_mpi.physics.quantities import steerable
from esm_mpi.sampling.sharing import joined
from esm_mpi.sampling.trials import MAX_MISS, near
from esm_mpi.sampling.weights import effective_sample_size
from esm_mpi.spec.datasets import Runs
from esm_mpi.spec.status import Status

SCOUTING = (1, 4)  # the steps of rough fits for each structure; the second lot if the first has few that fit
FEW = 8
CALIBRATING = 3  # more steps of them, to fit the modes' stand-ins to
# Rough modes bend the surface far more, and fewer runs reach it. So they take more fits, and longer rounds.
MODE_SCOUTING, FEW_WITH_MODES, MODE_ROUNDS = (4, 12), 64, (6, 6, 8, 8, 12, 12)
WAVE_ROUNDS = (2, 2, 3, 3, 4, 6)  # with steered waves, whose runs each have many candidates
SOLVED = (Status.SUCCESS, Status.TOO_FEW_MODES)
ROUNDS = (3, 3, 4, 6, 8, 8)  # the steps of runs in each, for each structure that still wants samples
LEAST_SAMPLES, ENOUGH_SAMPLES = 3.0, 10.0  # effective samples for each variate: to fit charts to; to stop at
# With the mass alone to meet, as for most exoplanets, rough charts are nearly as good as fine ones.
LONE_ROUNDS, LONE_SAMPLES, LONE_ODDS = (1, 1, 2, 3, 4), 1.2, 0.1  # the last: as HOPELESS_ODDS, for rounds
# This part of a campaign's runs is shared so that all structures' evidences are equally good. The rest makes
# the most of the mixture's effective samples.
EVEN_PART = 0.45
HOPELESS_ODDS = 1e-6  # a structure that is so much less likely than another gets only the least share
LEAST_SHARE = 0.02


@dataclass
class _Learner:
    """What is known of one structure."""

    charts: tuple[Chart, ...]
    stand_ins: tuple[StandIn, ...]
    screen: Screen | None
    enough: float  # effective samples for each variate
    few: int  # with fewer solutions, the charts stay as they are
    rounds: list[tuple[Cover, Runs]] = field(default_factory=list)
    log_evidence: float = -np.inf  # without the excess of its two largest weights
    wants_more: bool = True

    def cover(self, share: float = 1.0) -> Cover:
        return Cover(share, self.charts, self.stand_ins, self.screen)

    def learn(self, rows: Runs, random: np.random.Generator) -> None:
        self.rounds.append((self.cover(), rows))
        if self.screen:
            self.screen = next_screen(self.screen, rows[LADDER])
        points, jacobians, logs = self._pooled()
        if logs.size >= self.few:
            self.charts = fit_charts(points, jacobians, evened(logs, LEAST_SAMPLES * points.shape[1]), random)
        if logs.size >= FEW:
            size, cut = points.shape[1], np.minimum(logs, np.sort(logs)[-3])
            self.log_evidence = np.logaddexp.reduce(cut)
            self.wants_more = effective_sample_size(_plain(logs)) < self.enough * size

    def _pooled(self) -> tuple[Floats, Floats, Floats]:
        """The ends, Jacobians and ln weights of all rounds' solutions. The weights sum to the evidence."""
        size, rows = len(self.charts[0].mean), joined([rows for _, rows in self.rounds])
        counts, found = [len(each["status"]) for _, each in self.rounds], np.isfinite(rows["log_weight"])
        points, jacobians = rows[ENDS][found, :size], rows[JACOBIANS][found, :, :size]
        densities = np.array(
            [np.logaddexp.reduce(each.log_densities(points, jacobians), axis=1) for each, _ in self.rounds]
        )
        own = densities[np.repeat(np.arange(len(counts)), counts)[found], np.arange(len(points))]
        together = np.logaddexp.reduce(densities + np.log(counts)[:, None])
        rough = rows[ROUGHENED][found, self.screen.width] if self.screen else 0.0
        return points, jacobians, rows["log_weight"][found] + rough + own - together

    def expected(self) -> tuple[float, float, float]:
        """Its successes, effective samples and seconds, each for one run, as the last round had them."""
        rows = self.rounds[-1][1]
        logs, count = rows["log_weight"][np.isfinite(rows["log_weight"])], len(rows["status"])
        weights = _plain(
            np.minimum(logs, np.sort(logs)[-2:][:1])
        )  # one huge weight does not decide the shares
        return logs.size / count, max(effective_sample_size(weights), 1.0) / count, np.median(rows["seconds"])


def _plain(log_weights: Floats) -> Floats:
    return np.exp(log_weights - log_weights.max(initial=-np.inf))


def learn(config: Config, asked: tuple[str, ...] | None) -> Pilot:
    """Raises `InputError` if no structure fits the data."""
    observed, layouts = steerable(config.observations.names), config.interior.layouts(config.prior())
    for layout in layouts:
        if not variates_of(config, layout, ()):
            raise InputError(
                f"composition.structure: {layout.name} has no uncertain parameter, and needs one to "
                "give the planet its mass at this radius"
            )
    check_steerable(config, asked or ())
    observed = tuple(name for name in observed if not mode_of(name))
    scouting = Probe(config, observed, tuple(range(len(layouts))), None, "rough fits")
    scouts, fitting = _scout(scouting)
    modes = modes_to_try(config, asked, scouts["values"][fitting])
    waves = tuple(filter(is_wave, modes))
    if far := solved_for(modes):
        scouting, scouts, fitting = _scout_modes(scouting, far, scouts)
        observed = scouting.steer
    fits, worthy = [], set()
    for index, layout in enumerate(layouts):
        own, size = scouts["structure"] == index, len(variates_of(config, layout, observed))
        rows = own & fitting if (own & fitting).any() else own  # even misfits show where to look
        fits.append((scouts[ENDS][rows, :size], scouts[JACOBIANS][rows, :, :size]))
        if (own & fitting).any():
            worthy |= set(worth_steering(fits[-1][1], observed))
    steer = tuple(name for name in observed if name in (worthy if asked is None else asked))

    random = np.random.default_rng(config.sampling.seed)
    stand_ins = tuple(tuple(each for each in own if each.name in steer) for own in scouting.stand_ins)
    is_rough = replace(scouting, stand_ins=stand_ins).is_rough
    rounds, enough = (ROUNDS, ENOUGH_SAMPLES) if steer + waves else (LONE_ROUNDS, LONE_SAMPLES)
    rounds, few = (MODE_ROUNDS, FEW_WITH_MODES) if is_rough else (rounds, FEW)
    odds, sure_rounds = (HOPELESS_ODDS, 3) if steer + waves else (LONE_ODDS, 2)
    learners = [
        _Learner(
            _first_charts(*each, observed, steer, random), own, FIRST_SCREEN if waves else None, enough, few
        )
        for each, own in zip(fits, stand_ins or [()] * len(fits), strict=True)
    ]
    steer += waves
    wanting = scouting.structures
    for turn, steps in enumerate(WAVE_ROUNDS if waves else rounds, len(SCOUTING)):
        atlas = Atlas(tuple(each.cover() for each in learners))
        runs = Probe(config, steer, wanting, atlas, f"round {turn - len(SCOUTING) + 1}").made(turn, steps)
        for index in wanting:
            learners[index].learn(
                {name: rows[runs["structure"] == index] for name, rows in runs.items()}, random
            )
        if is_rough and not any(
            np.isfinite(rows["log_weight"]).any() for each in learners for _, rows in each.rounds
        ):
            break  # the charts would stay as they are, and these runs are dear
        hopeful = _hopeful(learners, odds) | (turn < len(SCOUTING) + sure_rounds - 1)
        if not (wanting := tuple(i for i, each in enumerate(learners) if each.wants_more and hopeful[i])):
            break
    tried = joined([rows for each in learners for _, rows in each.rounds])
    if not (np.isfinite(tried["log_weight"]) & near(tried["residuals"])).any():
        raise refusal_of_modes(config, tried if waves else scouts) if modes else refusal(scouting, tried)
    return _shared_out(steer, learners)


def _scout_modes(probe: Probe, modes: tuple[str, ...], earlier: Runs) -> tuple[Probe, Runs, Flags]:
    """Rough fits to these modes too. Their stand-ins are fitted to the `earlier` ones, and then to all."""
    earlier = joined([earlier, probe.made(len(SCOUTING), CALIBRATING)])
    stand_ins = stand_ins_of(probe.config, modes, earlier, np.ones(len(earlier["status"]), bool))
    probe = replace(probe, steer=probe.steer + modes, label="rough fits to the modes", stand_ins=stand_ins)
    scouts, fitting = _scout(probe)
    both = joined([{name: each[name] for name in CALIBRATED} for each in (earlier, scouts)])
    stand_ins = stand_ins_of(probe.config, modes, both, np.pad(fitting, (len(earlier["status"]), 0)))
    return replace(probe, stand_ins=stand_ins), scouts, fitting


def _scout(probe: Probe) -> tuple[Runs, Flags]:
    """Rough fits to all that the probe steers, and which of them do fit."""
    names, parts = probe.config.observations.names, []
    columns = [names.index(name) for name in probe.steer if not mode_of(name)]
    lots, few = (MODE_SCOUTING, FEW_WITH_MODES) if probe.is_rough else (SCOUTING, FEW)
    for turn, steps in enumerate(lots):
        parts.append(probe.made(turn, steps))
        scouts = joined(parts)
        fitting = np.isin(scouts["status"], SOLVED) & scouts["max_density_respected"]
        fitting &= near(np.hstack([scouts["residuals"][:, columns], scouts[STAND_IN_MISSES]]))
        if np.count_nonzero(fitting) >= few * len(probe.structures):
            break
    if not fitting.any():
        raise refusal_of_modes(probe.config, scouts) if probe.steers_modes else refusal(probe, scouts)
    return scouts, fitting


def _first_charts(
    points: Floats,
    jacobians: Floats,
    observed: tuple[str, ...],
    steer: tuple[str, ...],
    random: np.random.Generator,
) -> tuple[Chart, ...]:
    """From rough fits to all that is `observed`, less the equations and aims of what is not steered."""
    equations, drawn = [0, *(1 + observed.index(name) for name in steer)], points.shape[1] - len(observed)
    variates = [*range(drawn), *(drawn + row - 1 for row in equations[1:])]
    points, jacobians = (
        np.clip(points[:, variates], -MAX_MISS, MAX_MISS),
        jacobians[:, equations][:, :, variates],
    )
    return fit_charts(points, jacobians, np.full(len(points), 1 / len(points)), random)


def _chances(learners: list[_Learner]) -> Floats:
    logs = np.array([each.log_evidence for each in learners])
    odds = _plain(logs) if np.isfinite(logs).any() else np.ones(logs.size)
    return odds / odds.sum()


def _hopeful(learners: list[_Learner], odds: float = HOPELESS_ODDS) -> Flags:
    return (chances := _chances(learners)) > odds * chances.max()


def _shared_out(steer: tuple[str, ...], learners: list[_Learner]) -> Pilot:
    """The best shares for the mixture go as probability times scatter (Neyman 1934)."""
    chances, (successes, yields, seconds) = (
        _chances(learners),
        np.transpose([each.expected() for each in learners]),
    )
    best, even = chances / np.sqrt(yields), _hopeful(learners) / np.sqrt(yields)
    shares = np.maximum((1 - EVEN_PART) * best / best.sum() + EVEN_PART * even / even.sum(), LEAST_SHARE)
    atlas = Atlas(tuple(map(_Learner.cover, learners, shares.round(3).tolist())))
    samples = 1 / float((chances**2 / (atlas.shares * yields)).sum())
    proposal = Proposal((), (), (), atlas=atlas)
    return Pilot(steer, proposal, float(atlas.shares @ seconds), float(atlas.shares @ successes), samples)
