"""Inputs of bodies other than the giant planets: no gravity field, lopsided errors, wide distributions."""

import numpy as np
import pytest

from esm_mpi.inputs.dump import dump_config
from esm_mpi.inputs.load import load_config, parse_config
from esm_mpi.inputs.observations import with_loads
from esm_mpi.model.data.observations import Measurement, Observations
from esm_mpi.model.problem.schema import Schema
from esm_mpi.physics.planet import Planet
from esm_mpi.spec.constants import G
from esm_mpi.spec.uncertain import Uncertain
from postprocess.analyses.compare.evidence import why_evidences_differ_in_kind
from postprocess.analyses.compare.inputs import swept_key
from tests.inputs.common import refusal
from tests.sampling.common import BARE_PROFILE, shipped

BARE = {"planet": {"name": "b", "mass": "8 M_earth", "mean_radius": "1.9 R_earth", "rotation_period": "9 d"}}
POLE = "observations.polar_radius={value: 24973 km, sigma: 20 km}"
FLUID = "gravity.non_hydrostatic_stress=0"
LOPSIDED_J4 = "gravity.J4={value: -35e-6, plus: 1e-6, minus: 2e-6}"


@pytest.mark.parametrize(
    "config",
    [
        load_config(BARE),
        load_config(BARE, ["gravity.reference_radius=13000 km"]),
        shipped("hat_p_13b"),
        shipped("ganymede"),
        shipped("uranus", POLE, LOPSIDED_J4),
    ],
)
def test_it_is_written_back(config):
    assert parse_config(dump_config(config), "dumped") == config


def test_the_defaults_follow_the_body():
    bare = load_config(BARE)
    assert bare.observations.names == () and bare.observations.degrees == (2, 4, 6)
    assert bare.planet.reference_radius == bare.planet.mean_radius
    assert bare.profile.max_density == pytest.approx(12 * bare.planet.bulk_density, rel=0.01)
    wide = load_config(BARE, ["planet.mass={min: 2 M_earth, max: 16 M_earth}"])
    assert wide.profile.max_density == pytest.approx(2 * bare.profile.max_density, rel=0.04)
    assert load_config(BARE, ["planet.mass=1 M_earth"]).profile.max_density == 20000
    moment = "gravity={reference_radius: 12000 km, J2: {value: 1e-5, sigma: 1e-6}}"
    assert load_config(BARE, [moment, "planet.mass=6 M_earth"]).profile.max_density == 20000
    assert (
        load_config(BARE, [moment]).profile.max_density == bare.profile.max_density
    )  # denser than the Earth
    assert (bare.profile.min_increment, shipped("ganymede").profile.min_increment) == (1, 0)


def test_a_default_that_follows_an_uncertain_mass_does_not_hide_the_swept_key():
    configs = [load_config(BARE, [f"planet.mass={{value: {m} M_earth, sigma: 1 M_earth}}"]) for m in (8, 16)]
    assert configs[0].profile.max_density < configs[1].profile.max_density
    assert swept_key(configs).key == "planet.mass.value"


def test_the_polar_radius_is_stored_only_where_it_is_observed():
    assert "polar_radius" in Schema.of(shipped("uranus", POLE)).datasets
    assert not {"polar_radius", "C22"} & set(Schema.of(shipped("uranus")).datasets)


def test_the_sides_of_an_error_change_places_with_the_sign_of_a_coefficient():
    as_c40 = (
        "gravity.J4=null",
        "gravity.normalised=no",
        "gravity.C40={value: 35e-6, plus: 2e-6, minus: 1e-6}",
    )
    assert shipped("uranus", *as_c40) == shipped("uranus", LOPSIDED_J4)
    assert shipped("uranus", LOPSIDED_J4).observations["J4"].distribution.sigmas == (2e-6, 1e-6)


def moon(gm, radius, j2, c22):
    planet = Planet("m", gm / G, Uncertain(1e6), radius, mean_radius=radius, synchronous=True)
    moments = (Measurement(name, *1e-6 * np.array(given)) for name, given in (("J2", j2), ("C22", c22)))
    return with_loads(Observations(tuple(moments), stress=shipped("titan").observations.stress), planet)


def test_the_default_stress_is_how_far_real_moons_are_from_fluids():
    """Enceladus (Iess et al. 2014), Dione (Zannoni et al. 2020), Rhea (Tortora et al. 2016) and Titan."""
    moons = [
        moon(7.21e9, 252.1e3, (5435.2, 34.9), (1549.8, 15.6)),
        moon(73.116e9, 561.4e3, (1496, 11), (364.8, 1.8)),
        moon(153.94e9, 763.5e3, (946.0, 13.9), (242.1, 4.0)),
        shipped("titan").observations,
    ]
    departures = np.array([each.departure_from_a_fluid for each in moons])
    assert np.sqrt(np.mean(departures**2)) == pytest.approx(1, abs=0.1) and departures.max() < 2


@pytest.mark.parametrize(("key", "value"), [("C22", 63e-6), ("C20", -61e-6)])
def test_a_least_sigma_is_in_the_inputs_own_normalisation(key, value):
    def given(sigma):
        field = {"reference_radius": 2.6e6, "normalised": True, key: {"value": value, "sigma": sigma}}
        planet = {
            "name": "m",
            "gm": 9.5e12,
            "mean_radius": 2.6e6,
            "rotation_period": "7 d",
            "synchronous": True,
        }
        return load_config({"planet": planet, "gravity": field}, [FLUID])

    least = float(refusal(given, 1e-7).split()[-1])
    assert given(least) and "at least" in refusal(given, 0.95 * least)


def test_a_long_tail_is_not_judged_at_its_far_end():
    air = "atmosphere={down_to: 5 bar, table: {pressure: [1e5, 1e6], density: [0.4, 2]}}"
    assert shipped(
        "neptune", air, "planet.equatorial_radius={value: 24766 km, plus: 20 km, minus: 10 km}"
    ).traits.atmosphere
    helium = shipped(
        "jupiter_composition", "composition.helium.surface={value: 0.238, plus: 0.007, minus: 0.004}"
    )
    assert helium.parameters["helium_surface"].sigmas == (0.004, 0.007)


def test_loads_are_the_models_and_no_part_of_the_data():
    assert why_evidences_differ_in_kind(shipped("titan"), shipped("titan", FLUID)) is None


def test_equal_sides_are_a_sigma():
    same = "gravity.J4={value: -35.522e-6, plus: 0.466e-6, minus: 0.466e-6}"
    assert shipped("uranus", same) == shipped("uranus")


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("hat_p_13b", ["planet.mass.sigma=300 M_jupiter"], "must be from 0 to the key's whole range"),
        (
            "hat_p_13b",
            ["planet.mass={min: -1 M_jupiter, max: 1 M_jupiter}"],
            "mass.min: '-1 M_jupiter' is outside",
        ),
        ("hat_p_13b", ["planet.rotation_period={min: 1 d, max: 9 d}"], "first order, which needs"),
        ("ganymede", ["gravity.C22.sigma=0.087"], "did you mean 8.7e-08"),
        ("ganymede", ["gravity.C22.wind.value=1e-6"], "C22.wind: winds are not computed"),
        ("ganymede", ["profile.surface_density.max=2000"], "2000 kg/m3 leaves no room"),
        ("hat_p_13b", ["planet.mass={value: 2e27, plus: 1e26, minus: -1e26}"], "leave out its sign"),
        ("hat_p_13b", ["observations.k2.minus=-0.05"], "leave out its sign"),
        ("hat_p_13b", ["observations.k2={min: 0.2, max: 0.4}"], "a measurement has a value"),
        ("hat_p_13b", ["planet.rotation_period=1.09 d"], "leave this key out"),
        ("uranus", ["planet.polar_radius=24973 km"], "is observations.polar_radius"),
        ("uranus_winds", ["winds.depth={value: 30000 km, sigma: 100 km}"], "is beyond the planet's radius"),
        ("titan", ["gravity.C22.value=20e-6"], "no fluid body has this together with J2"),
        ("titan", [FLUID, "gravity.C22.value=13e-6"], "no fluid body has this together with J2"),
        (
            "titan",
            [FLUID, "gravity.correlation={J2-C22: 0.999}", "gravity.J2.value=32.8e-6"],
            "no fluid body",
        ),
        ("titan", ["gravity.non_hydrostatic_stress=10"], "write 10 kPa or 10 Pa"),
        ("uranus", ["gravity.non_hydrostatic_stress=10 kPa"], "is for a synchronous body"),
        ("ganymede", ["gravity.C22.value=-38e-6"], "C22.value: must be positive"),
        ("ganymede", ["gravity.C22.value=38.26"], "did you mean 3.826e-05"),
        ("ganymede", ["gravity.reference_radius=null"], "reference_radius: is required"),
        ("titan", ["sampling.steer=[J2, C22]"], "name one of the two"),
        ("hat_p_13b", ["observations=null", "sampling.steer=k2"], "nothing is observed"),
        (
            "hat_p_13b",
            [*BARE_PROFILE, "observations=null", "sampling.method=adam"],
            "gravity: is required for the method adam",
        ),
        ("hat_p_13b", ["planet.synchronous=no", "winds.polynomial=[9]"], "winds: need gravity.J2"),
        ("hat_p_13b", ["observations.k2.sigma=0.1"], "either sigma, or plus and minus"),
        ("hat_p_13b", ["observations.k2.minus=null"], "k2.minus: is required"),
        ("hat_p_13b", ["observations.k2.minus=0"], "k2.minus: must be positive"),
        ("uranus", ["gravity.J2=null"], "gravity.J2: is required beside higher moments"),
        ("uranus", [LOPSIDED_J4, "sampling.method=adam"], "J4 differs above and below"),
        ("uranus_correlated", [LOPSIDED_J4], "so it cannot be correlated"),
        ("uranus", [LOPSIDED_J4, "gravity.J4.wind.sigma=1e-6"], "wind.sigma: cannot be added"),
        ("uranus_winds", [LOPSIDED_J4, "gravity.correlation=null"], "winds.error cannot be added"),
        ("uranus", [POLE, "observations.polar_radius.sigma=20"], "a bare number is in m: write 20 km"),
        ("uranus", [POLE, "observations.polar_radius.value=26000 km"], "a spinning fluid is flattened"),
        ("uranus_winds", [POLE, "observations.polar_radius.sigma=1 km"], "winds.error moves the poles"),
    ],
)
def test_refusal(name, overrides, words):
    assert words in refusal(shipped, name, *overrides)
