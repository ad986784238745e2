"""An input and a seed give the same runs for as long as NUMERICS_VERSION stays."""

import json

import numpy as np
import pytest

from tests.pinned.cases import ADAM, CASES, PINS, compiler, sampled

PINNED = json.loads(PINS.read_text())
SINGLE_ROUNDING = 2.0**-23  # a profile is stored in single precision, whose last bit any rounding can flip
# Another CPU or numba moves every moment by some 1e-16. That is 3e-8 of the smallest, and the weights magnify
# it by J2 / sigma; and the last bit of a profile may flip.
OTHER_ROUNDING = 2 * SINGLE_ROUNDING


@pytest.mark.parametrize("case", CASES)
def test_the_runs_are_those_that_were_pinned(case, tmp_path):
    steer, datasets = sampled(case, tmp_path)
    assert steer == PINNED[case]["steer"]
    assert list(datasets) == list(PINNED[case]["datasets"])
    own_rounding = 0 if ADAM in CASES[case] else 1e-9
    tolerance = own_rounding if compiler() == PINNED["compiler"] else OTHER_ROUNDING
    for name, expected in PINNED[case]["datasets"].items():
        np.testing.assert_allclose(datasets[name].astype(float), expected, rtol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    ("case", "period"),
    [
        ("subdivision", 62064),
        ("three moments", 35729.704),
        ("winds of finite depth", 62064),
        ("adam", 62064),
    ],
)
def test_a_run_does_not_magnify_rounding(case, period, tmp_path):
    """The last bits of the period stand in for another CPU, so that one machine shows it."""
    _, datasets = sampled(case, tmp_path)
    _, nudged = sampled(case, tmp_path, f"planet.rotation_period={period * (1 + 2**-51)!r}")
    for name in ("weight", "mahalanobis"):
        np.testing.assert_allclose(nudged[name], datasets[name], rtol=OTHER_ROUNDING, err_msg=name)
