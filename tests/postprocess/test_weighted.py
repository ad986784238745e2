import numpy as np
import pytest
from scipy import stats

from postprocess.stats.weighted import PERCENTS, describe, percentiles


def importance_sample(generator, size):
    """Draws from N(0, 1.5^2), weighted to stand for N(1, 1): weights and values are correlated."""
    values = generator.normal(0, 1.5, size)
    return values, np.exp(-0.5 * (values - 1) ** 2 + 0.5 * (values / 1.5) ** 2)


def test_weighted_draws_give_their_target_distribution():
    found = describe(*importance_sample(np.random.default_rng(1), 200_000))
    assert found.mean == pytest.approx(1, abs=4 * found.mean_error)
    assert found.std == pytest.approx(1, abs=0.01)
    for percent in PERCENTS:
        truth = stats.norm.ppf(percent / 100, loc=1)
        assert found.percentiles[percent] == pytest.approx(truth, abs=4 * found.percentile_errors[percent])


def test_errors_match_the_scatter_of_replications():
    generator = np.random.default_rng(2)
    replications, naive = [], []
    for _ in range(1000):
        values, weights = importance_sample(generator, 2000)
        # A quantity that is large where the weights are small, so that std / sqrt(ESS) is far off.
        found = describe(np.exp(-values), weights)
        replications.append(found)
        naive.append(found.std * np.sqrt(np.sum(weights**2)) / weights.sum())
    scatter = np.std([found.mean for found in replications])
    assert np.mean([found.mean_error for found in replications]) == pytest.approx(scatter, rel=0.07)
    assert np.mean(naive) > 1.3 * scatter
    for percent in PERCENTS:
        scatter = np.std([found.percentiles[percent] for found in replications])
        claimed = np.mean([found.percentile_errors[percent] for found in replications])
        assert claimed == pytest.approx(scatter, rel=0.1)


def test_equal_weights_give_the_textbook_standard_error():
    values = np.random.default_rng(3).normal(size=7)
    assert describe(values, np.full(7, 0.3)).mean_error == pytest.approx(stats.sem(values), rel=1e-12)


def test_percentiles_are_those_of_numpy():
    values, weights = importance_sample(np.random.default_rng(4), 501)
    percents = [0, 2.5, 50, 99, 100]
    expected = np.percentile(values, percents, weights=weights, method="inverted_cdf")
    assert percentiles(values, weights, percents).tolist() == expected.tolist()


@pytest.mark.parametrize("scale", [1e-250, 1e200])
def test_the_scale_of_the_weights_and_failed_runs_change_nothing(scale):
    values, weights = importance_sample(np.random.default_rng(5), 300)
    plain, scaled = describe(values, weights), describe([*values, np.nan], [*(weights * scale), 0])
    assert (scaled.mean, scaled.std, scaled.mean_error) == pytest.approx(
        (plain.mean, plain.std, plain.mean_error)
    )
    assert scaled.percentiles == plain.percentiles


def test_one_run_has_an_unknown_error_not_a_zero_one():
    found = describe([3.0, 5.0], [0.0, 0.2])
    assert (found.mean, found.std, found.percentiles[2.5]) == (5, 0, 5)
    assert np.isnan(found.mean_error)
    assert np.isnan(found.percentile_errors[50])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_error_of_a_percentile_in_and_beside_a_point_mass(sign):
    """Deep inside the mass it is 0. At the mass's end, on either side, it is about the scatter."""
    random, percent = np.random.default_rng(1), 16 if sign == 1 else 84

    def repeated(mass):
        samples = [sign * np.maximum(random.random(500) - mass, 0) for _ in range(300)]
        found = [describe(values, random.exponential(size=500)) for values in samples]
        return np.array([(each.percentiles[percent], each.percentile_errors[percent]) for each in found]).T

    assert not repeated(0.4).any()
    values, errors = repeated(0.16)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.2)
