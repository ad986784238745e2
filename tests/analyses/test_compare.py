"""Differences, evidence ratios and their errors, on ensembles whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from esm_mpi.inputs.load import load_config
from esm_mpi.physics.planet import level_radii
from postprocess.analyses.compare.evidence import why_evidences_differ_in_kind
from postprocess.analyses.compare.inputs import readable
from postprocess.analyses.compare.statistics import compare
from tests.analyses.made_up import analyse, uranus, write
from tests.postprocess.bodies import GANYMEDE


def tilted(path, seed, slope, count=1500, scale=1.0):
    """Normal k2 with weights exp(slope k2): its mean is `slope`, and the evidence exp(slope^2 / 2)."""
    k2 = np.random.default_rng(seed).normal(size=count)
    kept = np.random.default_rng([seed, 1]).random(count) < 0.8
    weight = scale * np.exp(slope * k2) * kept
    config = uranus(f"sampling.seed={seed}", levels=8)
    return write(
        path, count, config, k2=np.where(kept, k2, np.nan), weight=weight, density=5000 + 100 * k2[:, None]
    )


@pytest.mark.parametrize("same_seed", [False, True])
def test_differences_and_evidence_ratios_scatter_about_the_truth_as_their_errors_say(tmp_path, same_seed):
    scores = []
    for seed in range(1, 31):
        first = tilted(tmp_path / f"a{seed}.h5", seed, 0.3, scale=1e-200)
        second = tilted(tmp_path / f"b{seed}.h5", seed if same_seed else 100 + seed, 0.5, scale=3e-200)
        side = analyse(compare, first, second).sides[1]
        shift, ratio = side.differences["k2"], side.log_evidence_ratio
        truth = math.log(3) + (0.5**2 - 0.3**2) / 2
        median = (side.bands[2, -1] - 5050) / side.median_error[-1]
        scores.append([(shift.value - 0.2) / shift.error, (ratio.value - truth) / ratio.error, median])
    assert np.mean(scores, axis=0) == pytest.approx(0, abs=3 / math.sqrt(30))
    assert np.std(scores, axis=0) == pytest.approx(1, abs=3 / math.sqrt(60))


def test_bands_of_different_numbers_of_levels_meet_on_the_coarser_levels(tmp_path):
    scale = np.linspace(4000, 6000, 1001)[:, None]
    paths = [
        write(tmp_path / f"{n}.h5", 1001, uranus(levels=n), density=factor * scale * (1 - level_radii(n)))
        for n, factor in [(50, 1), (16, 1.1)]
    ]
    found = analyse(compare, *paths)
    assert found.radius == pytest.approx(level_radii(16))
    assert found.sides[0].bands[2] == pytest.approx(5000 * (1 - found.radius), rel=1e-3)
    assert found.sides[1].bands[3] == pytest.approx(1.1 * 5680 * (1 - found.radius), rel=1e-3)
    assert found.inputs["profile.levels"] == [50, 16]


def test_moments_at_different_reference_radii_are_not_subtracted(tmp_path):
    other = uranus("gravity.reference_radius=26200 km")
    side = analyse(compare, write(tmp_path / "a.h5", 50), write(tmp_path / "b.h5", 50, other)).sides[1]
    assert "k2" in side.differences
    assert "J2" not in side.differences


@pytest.mark.parametrize(
    "override",
    [
        *("profile.prior=stationary", "profile.levels=32", "planet.rotation_period=16.58 h"),
        *("sampling.seed=5", "profile.surface_density={min: 0, max: 100}"),
    ],
)
def test_other_models_of_the_same_data_have_an_evidence_ratio(override):
    assert why_evidences_differ_in_kind(uranus(), uranus(override)) is None


def test_a_tide_is_a_model_and_coefficients_are_compared_as_moments():
    def reason(first, second):
        return why_evidences_differ_in_kind(load_config(GANYMEDE, first), load_config(GANYMEDE, second))

    tide, c22 = "planet.synchronous=true", "gravity.C22={value: 38e-6, sigma: 1e-6}"
    c20 = ["gravity.J2=null", "gravity.C20={value: -51e-6, sigma: 50e-6}"]
    assert reason([], [tide]) is None
    assert reason([], [*c20, "gravity.normalised=false"]) is None
    assert "not the same" in reason([], [*c20, "gravity.normalised=true"])
    assert "different quantities" in reason([tide], [tide, c22])
    assert "not the same" in reason([tide, c22], [tide, c22, "gravity.C22.value=39e-6"])


def test_a_wind_correction_is_another_model_of_the_same_data():
    config = uranus()
    j2, j4 = config.observations.measurements
    windy = replace(config.observations, measurements=(j2, replace(j4, wind_value=1e-6, wind_sigma=1e-6)))
    assert why_evidences_differ_in_kind(config, replace(config, observations=windy)) is None


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        ("sampling.method=adam", "method adam are not an exact"),
        ("gravity.J6={value: 0.57e-6, sigma: 0.01e-6}", "different quantities"),
        ("gravity.J4.value=-35.521e-6", "not the same"),
        ("gravity.J4.sigma=0.467e-6", "not the same"),
        ("gravity.correlation={J2-J4: 0.5}", "not the same"),
        ("gravity.reference_radius=25560 km", "not the same"),
        ("planet.mass=8.7e25 kg", "masses or radii"),
        ("planet.equatorial_radius=25500 km", "masses or radii"),
        ("profile.max_density=15000", "max_density"),
    ],
)
def test_there_is_no_ratio_between_unlike_evidences(override, reason):
    assert reason in why_evidences_differ_in_kind(uranus(), uranus(override))
    assert reason in why_evidences_differ_in_kind(uranus(override), uranus())


@pytest.mark.parametrize(
    ("key", "row", "shown"),
    [
        ("gravity.reference_radius", [25559e3, None], ["25559 km", "not given"]),
        ("planet.equatorial_radius.sigma", [4e3, 15e3], ["4 km", "15 km"]),
        ("planet.rotation_period", [62092.0, 57600.0], ["17.24778 h", "16 h"]),
        ("planet.rotation_period", [57600.0, 57600.0036], ["16 h", "16.000001 h"]),
        ("composition.surface_temperature", [76.0, 72.0], ["76 K", "72 K"]),
        ("gravity.J2.sigma", [4.12e-7, 1e-12], ["0.412e-6", "1e-12"]),
        ("gravity.J4.wind.value", [-7.6e-8, 0.0], ["-0.076e-6", "0"]),
        ("gravity.non_hydrostatic_stress", [1e4, 2e4], ["10 kPa", "20 kPa"]),
        ("gravity.correlation.J2-J4", [0.9861, 0.5], ["0.9861", "0.5"]),
        ("winds.depth.log", [True, False], ["True", "False"]),
        ("sampling.seed", [123456789, 1], ["123456789", "1"]),
    ],
)
def test_inputs_are_shown_with_their_units_and_never_look_alike(key, row, shown):
    assert readable(key, row, [uranus()] * 2) == shown
