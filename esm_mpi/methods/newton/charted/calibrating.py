"""Which modes to try steering, and the fit of stand-ins to the pilot's rough fits and their true modes."""

import math

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.errors import InputError
from esm_mpi.methods.newton.charted.equations import variates_of
from esm_mpi.methods.newton.charted.rough_modes import distinct_modes, f_modes
from esm_mpi.methods.newton.charted.scouting import CLUES, ROUGH_SPEEDS
from esm_mpi.methods.newton.charted.stand_ins import OTHER_CLUES
from esm_mpi.model.data.observations import Measurement
from esm_mpi.model.priors.atlas import StandIn
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.mode_names import is_wave, mode_of
from esm_mpi.spec.datasets import Runs

CALIBRATED = ("structure", "values", CLUES, ROUGH_SPEEDS)  # what that takes of a fit
FEWEST = 12  # fits, under which a stand-in is the rough mode itself, with the doubt below
UNKNOWN_DOUBT = 4e-3  # of the pattern speed
RIDGES = 10.0 ** np.arange(-3, 5)  # each is tried, on clues of unit scatter
REWEIGHTINGS = 5
# The clues alone will do if nine in ten of their errors are under so many of the observation's sigmas.
NEARLY_ALL, SMOOTH = 90, 2.0
PER_MEDIAN = 1.4826  # a Gaussian's sigma over the median of its absolute values


def check_steerable(config: Config, asked: tuple[str, ...]) -> None:
    if close := [name for name in asked if mode_of(name) and name not in distinct_modes(config)]:
        raise InputError(
            f"sampling.steer: {close[0]} is too near the next slower wave to be steered apart from it. "
            "Leave it out: it still counts in the weights"
        )


def modes_to_try(config: Config, asked: tuple[str, ...] | None, values: Floats) -> tuple[str, ...]:
    """Those that the input steers, or else those that most fits to the other data miss.

    `values` holds those fits' observed quantities. A fit with too few modes for its waves has no mode at all.
    It misses the waves, and says nothing of the rest.
    """
    distinct, observations = distinct_modes(config), config.observations
    if asked is not None:
        return tuple(name for name in distinct if name in asked)

    def is_missed(name: str) -> bool:
        given, own = observations[name], values[:, observations.names.index(name)]
        misses = np.abs(own - given.value) / _sigma(given)
        return bool(((misses > 1) | np.isnan(misses) & is_wave(name)).sum() > (misses <= 1).sum())

    return tuple(filter(is_missed, distinct))


def _sigma(given: Measurement) -> float:
    return math.hypot(given.sigma, given.theory_sigma)


def stand_ins_of(
    config: Config, names: tuple[str, ...], fits: Runs, judges: Flags
) -> tuple[tuple[StandIn, ...], ...]:
    """For each structure. They are fitted to all the `fits`, and have the errors that the `judges` show."""
    observations, found = config.observations, []
    for index, layout in enumerate(config.interior.layouts(config.prior())):
        own = fits["structure"] == index
        clues = fits[CLUES][own, : len(variates_of(config, layout, ())) + OTHER_CLUES]
        true = {name: fits["values"][own, observations.names.index(name)] for name in names}
        rough = dict(zip(f_modes(config), fits[ROUGH_SPEEDS][own].T, strict=True))
        found.append(
            tuple(
                calibrated(observations[name], clues, true[name], rough[name], judges[own]) for name in names
            )
        )
    return tuple(found)


def calibrated(given: Measurement, clues: Floats, true: Floats, rough: Floats, judges: Flags) -> StandIn:
    known = np.isfinite(true + rough)
    if np.count_nonzero(known) < FEWEST:
        return StandIn(given.name, True, (0.0,) * clues.shape[1], UNKNOWN_DOUBT * given.value)
    clues, true, rough, judges = clues[known], true[known], rough[known], judges[known]
    judges = judges | (np.count_nonzero(judges) < FEWEST)
    coefficients, errors = _regression(clues, true, judges)
    if needs_rough := bool(np.percentile(errors, NEARLY_ALL) > SMOOTH * _sigma(given)):
        coefficients, errors = _regression(clues, true - rough, judges)
    doubt = PER_MEDIAN * float(np.median(errors))
    return StandIn(given.name, needs_rough, tuple(coefficients.tolist()), doubt)


def _regression(clues: Floats, answers: Floats, judges: Flags) -> tuple[Floats, Floats]:
    """The coefficients, and the size of each judge's error in a fit to the others. The first clue is 1."""
    centre, scatter = clues.mean(axis=0), clues.std(axis=0)
    centre[0] = 0.0
    scatter = np.where(scatter > 1e-12 * np.abs(centre), scatter, np.inf)
    scatter[0] = 1.0
    scaled = (clues - centre) / scatter
    fits = (_robust_ridge(scaled, answers, ridge) for ridge in RIDGES)
    slopes, errors = min(fits, key=lambda fit: np.percentile(fit[1][judges], (50, NEARLY_ALL)).prod())
    coefficients = slopes / scatter
    coefficients[0] -= coefficients @ centre
    return coefficients, errors[judges]


def _robust_ridge(clues: Floats, answers: Floats, ridge: float) -> tuple[Floats, Floats]:
    """By reweighted least squares with Cauchy's weights, since a few planets' modes resonate."""
    errors, penalty = np.abs(answers - np.median(answers)), ridge * np.diag(np.arange(clues.shape[1]) > 0)
    for _ in range(REWEIGHTINGS):
        weights = 1 / (1 + (errors / (3 * np.median(errors) + 1e-300)) ** 2)
        gain = np.linalg.solve(clues.T * weights @ clues + penalty, clues.T * weights)
        slopes = gain @ answers
        errors = np.abs(answers - clues @ slopes) / (1 - (clues * gain.T).sum(axis=1))
    return slopes, errors
