"""Runs that count have exact weights where a target has two solutions."""

import functools

import h5py
import numpy as np

from esm_mpi import sample
from esm_mpi.methods.newton.counting import Ends, count_tries
from esm_mpi.methods.newton.uniqueness import counting
from esm_mpi.model.priors.proposal import Proposal
from esm_mpi.sampling.pilot import run_pilot
from esm_mpi.sampling.sampler import Sampler
from esm_mpi.spec.status import Status
from tests.sampling.common import INPUTS, observing, shipped
from tests.sampling.test_exact_weights import LIMIT, deviations

RUNS = 8_000
# Under these winds, J4 passes through an extremum as the profile is tilted.
FOLDED = (
    "profile.levels=16",
    "winds.polynomial=[315 m/s, -455 m/s]",
    "gravity.J2={value: 4635e-6, sigma: 463e-6}",
    "gravity.J4={value: -0.68e-6, sigma: 0.5e-6}",
    "sampling.steer=J4",
)
CONFIG, STEER = shipped("neptune", *FOLDED), ("J4",)


@functools.cache
def counted():
    """Some runs as the pilot wants them, and their counts."""
    sampler, counts = Sampler(CONFIG, STEER, run_pilot(CONFIG).proposal), []
    whole = sampler.runner.log_factors

    def noted(chunk):
        factors = whole(chunk)
        counts.append(np.exp(factors["count"]))
        return factors

    sampler.runner.log_factors = noted
    return sampler.run(0, RUNS), np.concatenate(counts)


def test_two_solutions_against_brute_force():
    runs, _ = counted()
    assert runs["weight"].std() / np.sqrt(RUNS) < 0.025 * runs["weight"].mean()  # so the test has power
    assert max(deviations(CONFIG, runs)) < LIMIT


def test_neither_the_count_nor_the_random_starts_can_be_dropped():
    runs, counts = counted()
    assert deviations(CONFIG, runs | {"weight": runs["weight"] / counts})[0] > LIMIT
    assert max(deviations(CONFIG, Sampler(CONFIG, STEER).run(0, RUNS))) > LIMIT


def test_a_steered_inertia_gives_the_whole_evidence_only_with_the_count():
    """Brute force cannot reach errors this small, but J2 and J4 alone have one solution."""
    config = observing(
        shipped("uranus", "profile.levels=32"),
        J2=(3509.291e-6, 0.412e-6),
        J4=(-35.522e-6, 0.466e-6),
        nmoi_equatorial_radius=(0.2260, 1e-4),
    )
    names = config.observations.names
    right = Sampler(config, names[:2]).run(RUNS, 2 * RUNS)["weight"]

    def shortfall(proposal):
        weights = Sampler(config, names, proposal).run(0, RUNS)["weight"]
        return (right.mean() - weights.mean()) * np.sqrt(RUNS) / np.hypot(right.std(), weights.std())

    assert abs(shortfall(counting(None))) < LIMIT < shortfall(None)


def test_solutions_that_are_close_are_told_apart_by_the_side_of_their_fold():
    random, size = np.random.default_rng(0), 4000

    def descend(runs):
        sides = np.where(random.random(len(runs)) < 0.2, 1.0, -1.0)
        return Ends(1e-3 * sides[:, None], sides[:, None, None], np.ones(len(runs)))

    ends = descend(range(size))
    tries = count_tries(ends, descend)
    for side in (1, -1):  # each solution counts once, however seldom it is found
        found = tries * (ends.jacobian[:, 0, 0] == side)
        assert abs(found.mean() - 1) < LIMIT * found.std() / np.sqrt(size)


def test_a_count_that_is_cut_off_fails_its_run_and_says_so(monkeypatch, caplog):
    whole, counts = counted()
    monkeypatch.setattr("esm_mpi.methods.newton.counting.MAX_TRIES", 2)
    runs, cut = Sampler(CONFIG, STEER, counting(None)).run(0, 1000), counts[:1000] > 2.5
    assert cut.any() and caplog.text.count("not found again in 2 tries") == cut.sum()
    assert np.array_equal(runs["status"], np.where(cut, Status.NUMERICAL_FAILURE, whole["status"][:1000]))
    assert np.array_equal(runs["weight"], np.where(cut, 0, whole["weight"][:1000]))


def test_a_run_that_counts_depends_on_its_id_alone_and_stores_its_own_draw():
    together, counts = counted()
    sampler, plain = Sampler(CONFIG, STEER, counting(None)), Sampler(CONFIG, STEER)
    for run in np.flatnonzero(counts > 2)[:5]:
        for name, rows in sampler.run(run, run + 1).items():
            np.testing.assert_array_equal(rows[0], together[name][run], name)
        assert np.array_equal(plain.run(run, run + 1)["start_density"][0], together["start_density"][run])


def test_a_campaign_goes_on_counting_when_it_is_extended(tmp_path):
    for runs in (20, 60):
        path = sample(INPUTS / "neptune.yaml", output=tmp_path / "folded.h5", runs=runs, overrides=FOLDED)
    with h5py.File(path) as file:
        assert Proposal.from_text(file.attrs["proposal"]).counts
        assert np.array_equal(file["weight"][()], counted()[0]["weight"][:60])
