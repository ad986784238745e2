"""The fit of an f-mode's stand-in, and the aims that runs draw for it."""

import numpy as np
import pytest
from scipy import stats

from esm_mpi.methods.newton.charted.calibrating import calibrated
from esm_mpi.methods.newton.charted.stand_ins import CORE, StandIns
from esm_mpi.model.priors.atlas import StandIn
from esm_mpi.spec.units import DEGREE_A_DAY
from tests.sampling.common import shipped

NAME, NOISE = "pattern_speed_l6_m6", 0.1 * DEGREE_A_DAY


def fitted(bend):
    """To a line in clues of very different sizes, plus a bend that only the rough mode follows."""
    random, given = np.random.default_rng(3), shipped("saturn_rings").observations[NAME]
    scores = random.standard_normal((1200, 3))
    clues = np.column_stack([np.ones(1200), 6e7 + 4e3 * scores[:, 0], 1e-6 * scores[:, 1], np.zeros(1200)])
    rough = given.value + bend * DEGREE_A_DAY * np.sin(9 * scores[:, 2])
    exact = rough + (2 + scores[:, 0] - 3 * scores[:, 1]) * DEGREE_A_DAY
    true = exact + NOISE * random.standard_normal(1200)
    true[:10] += 40 * DEGREE_A_DAY  # resonances
    found = calibrated(given, clues[:200], true[:200], rough[:200], np.ones(200, bool))
    return found, (clues @ found.coefficients + found.rough * rough - exact)[200:]


@pytest.mark.parametrize("bend", [0, 5])
def test_a_stand_in_has_a_rough_mode_only_if_a_line_will_not_do(bend):
    found, errors = fitted(bend)
    assert found.rough == bool(bend)
    assert errors.std() < NOISE / 3 and found.doubt == pytest.approx(NOISE, rel=0.25)


def test_the_aims_are_students_t_and_the_weight_has_their_density():
    config, doubt, theory = shipped("saturn_rings"), 0.3 * DEGREE_A_DAY, 0.5 * DEGREE_A_DAY
    stand_ins, given = StandIns(config, (StandIn(NAME, False, (), doubt),)), config.observations[NAME]
    normals, values = np.linspace(-6, 6, 25)[:, None], {"theory_error": np.full(25, theory)}
    student = stats.t(2, given.value, CORE * np.linalg.norm([given.sigma, doubt, theory]))
    aims = stand_ins.aims(normals, values)[:, 0]
    assert student.cdf(aims) == pytest.approx(stats.norm.cdf(normals[:, 0]), rel=1e-6)
    assert stand_ins.log_density(normals, values) == pytest.approx(student.logpdf(aims))
