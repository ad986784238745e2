"""With an uncertain depth and a wind error, the weighted runs are still the posterior."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from esm_mpi.methods.newton.uniqueness import counting
from esm_mpi.model.keys import Chosen
from esm_mpi.physics.figure.spheroids import make_body
from esm_mpi.physics.planet import level_radii, spheroid_radii
from esm_mpi.physics.winds.flow import flow_of
from esm_mpi.sampling.pilot import run_pilot
from esm_mpi.sampling.sampler import Sampler
from tests.sampling.brute_force import draw_shares
from tests.sampling.common import observing, percentile, shipped
from tests.sampling.test_exact_weights import LIMIT, share_below
from tests.winds.common import Fast

DRAWS, FIELDS, RUNS = 20_000, 64, 8_000
BOTH = ("J2", "J4")
# The wind's error is far beyond Uranus's, so that it matters as much as these wide errors do. The winds
# are shallow enough for runs that do not count to be exact.
CONFIG = observing(
    shipped(
        "uranus_winds",
        "profile.levels=16",
        "planet.equatorial_radius=null",
        "planet.mean_radius=25362 km",
        "winds.depth={min: 300 km, max: 1000 km}",
        "winds.error={sigma: 300 m/s, scale: 15 deg}",
    ),
    J2=(3509e-6, 200e-6),
    J3=(1.5e-6, 1e-6),
    J4=(-38e-6, 2e-6),
)


@functools.cache
def truth():
    """Draw profiles, depths and fields of error from their priors, and weigh by the formal errors alone."""
    random, planet, settings = np.random.default_rng(0), CONFIG.planet, CONFIG.profile
    rigid, flow = replace(CONFIG, planet=planet.without_winds), flow_of(planet)
    fast = Fast(rigid, flow, planet.wind_error, max_degree=4)
    volumes = spheroid_radii(level_radii(settings.levels))[1:] ** 3
    shares, depths = draw_shares(settings, random, DRAWS), random.uniform(3e5, 1e6, DRAWS)
    scale = (planet.bulk_density - settings.min_increment * volumes.sum()) / (shares @ volumes)
    density = np.pad(np.cumsum(settings.min_increment + scale[:, None] * shares, axis=1), ((0, 0), (1, 0)))
    rescaling = (make_body(planet).bulk[1] / planet.reference_radius) ** np.arange(5)
    sigma, weights = np.sqrt(CONFIG.observations.covariance.diagonal()), np.zeros(DRAWS)
    for draw in np.flatnonzero(density[:, -1] <= settings.max_density):
        moments = fast.solve(density[draw], replace(flow, depth=depths[draw]))
        moments[::2] -= rescaling[::2] * fast.grids.state.multipole[:3]
        fields = random.standard_normal((2, fast.errors.response.shape[1], FIELDS))
        errors = np.array([fast.errors.response[n] @ fields[n % 2] for n in (2, 3, 4)]).T
        misses = (moments[2:] + errors - CONFIG.observations.values) / sigma
        weights[draw] = np.exp(-0.5 * (misses**2).sum(axis=1)).mean() / (np.sqrt(2 * np.pi) * sigma).prod()
    return columns_of(density, depths), weights


def columns_of(density, depths):
    return np.column_stack([density[:, -1], density[:, 8], density[:, 3], depths])


def deviation(runs):
    """In standard errors: the largest among the evidence and the percentiles."""
    (columns, true_weights), weights = truth(), runs["weight"]
    thresholds = percentile(columns, true_weights, [16, 50, 84])
    ours = share_below(columns_of(runs["density"], runs["wind_depth"]), weights, thresholds)
    theirs = share_below(columns, true_weights, thresholds)
    error = np.hypot(weights.std() / np.sqrt(weights.size), true_weights.std() / np.sqrt(DRAWS))
    evidence = abs(weights.mean() - true_weights.mean()) / error
    return max(evidence, np.max(np.abs(ours[0] - theirs[0]) / np.sqrt(ours[1] + theirs[1])))


@pytest.mark.parametrize("steer", [("J2",), BOTH])
def test_against_brute_force(steer):
    runs, true_weights = Sampler(CONFIG, steer).run(0, RUNS), truth()[1]
    for weights in (runs["weight"], true_weights):  # so the test has power
        assert weights.std() / np.sqrt(weights.size) < 0.05 * weights.mean()
    assert deviation(runs) < LIMIT


def test_runs_that_count_against_brute_force():
    assert deviation(Sampler(CONFIG, BOTH, counting(None)).run(0, RUNS // 2)) < LIMIT


def test_uranus_under_deep_winds_counts_and_steers_both_moments():
    pilot = run_pilot(shipped("uranus_winds", "profile.levels=64"))
    assert pilot.steer == BOTH and pilot.proposal.counts


def test_the_pilots_proposal_keeps_the_weights_exact():
    config = replace(
        CONFIG, sampling=replace(CONFIG.sampling, chosen_method=Chosen("newton", {"steer": BOTH}))
    )
    proposal = run_pilot(config).proposal
    assert {"wind_depth", "aim_1", "outer_split_0"} <= set(proposal.names) and proposal.heavy
    assert deviation(Sampler(config, BOTH, proposal).run(0, RUNS // 2)) < LIMIT


@pytest.mark.parametrize("fault", ["no wind error", "half its sigma", "no density of the target"])
def test_a_faulty_likelihood_is_found_out(fault):
    sampler = Sampler(CONFIG, ("J2",))
    likelihood = sampler.runner.likelihood
    right = likelihood.log_conditional

    def faulty(values, given):
        if fault == "no density of the target":
            return right(values, 0) - norm.logpdf(0, scale=200e-6)
        values["J_wind_covariance"] *= 0.0 if fault == "no wind error" else 0.25
        return right(values, given)

    likelihood.log_conditional = faulty
    assert deviation(sampler.run(0, RUNS)) > LIMIT


def test_the_distance_is_under_the_runs_own_covariance():
    runs, observations = Sampler(CONFIG, ("J2",)).run(0, 3), CONFIG.observations
    misses = np.column_stack([runs["J"][:, 0], runs["J_wind"][:, 1], runs["J"][:, 1]]) - observations.values
    covariances = observations.covariance + CONFIG.traits.model_error.covariances(
        runs["J_wind_covariance"], ["J2", "J3", "J4"]
    )
    expected = [
        np.sqrt(miss @ np.linalg.solve(each, miss)) for miss, each in zip(misses, covariances, strict=True)
    ]
    assert runs["mahalanobis"] == pytest.approx(expected, rel=1e-9)
