import numpy as np
import pytest
from scipy import stats

from esm_mpi.sampling.weights import effective_sample_size, pareto_k, weight_warnings


@pytest.mark.parametrize("scale", [1e-250, 1.0, 1e200])
def test_effective_sample_size(scale):
    assert effective_sample_size(scale * np.array([1.0, 1, 2, 0])) == pytest.approx(16 / 6)


@pytest.mark.parametrize("shape", [-0.5, 0.0, 0.4, 1.0])
def test_pareto_k_finds_the_shape(shape):
    weights = stats.genpareto(shape).rvs(400_000, random_state=1)
    assert pareto_k(weights) == pytest.approx(shape, abs=3 * (1 + abs(shape)) / np.sqrt(1897))


def test_warnings():
    random = np.random.default_rng(1)
    assert weight_warnings(random.uniform(size=1000)) == []
    assert weight_warnings(np.ones(1000)) == []
    assert "low effective sample size (0," in weight_warnings(np.zeros(5))[0]
    assert "heavy tail" in weight_warnings(random.pareto(0.9, 100_000))[-1]


def test_nearly_equal_weights_get_no_warning_whatever_the_shape_of_their_tail():
    weights = 1 + 1e-6 * np.random.default_rng(1).pareto(0.8, 2000)
    assert pareto_k(weights) > 0.7 and weight_warnings(weights) == []
