"""The chance that one result's quantity exceeds another's, against all pairs and against known answers."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from postprocess.analyses.compare.differences import Streams, WeightedValues, chance_above, chance_equal
from tests.analyses.made_up import command, command_json, uranus, write


def weighted(values, weights, seed):
    return WeightedValues(values, weights / weights.sum(), Streams(seed, np.arange(len(values))))


def cores(seed, without, slope, count=600):
    """Weighted draws of which the share `without` is 0, and the rest exp(x) for x normal about `slope`."""
    random = np.random.default_rng(seed)
    x, has_none, failed = random.normal(size=count), random.random(count) < 0.5, random.random(count) < 0.2
    weights = np.where(has_none, without, (1 - without) * np.exp(slope * x - slope**2 / 2)) * ~failed
    return weighted(np.where(failed, np.nan, np.where(has_none, 0, np.exp(x))), weights, seed)


def test_the_chances_are_those_of_all_pairs():
    second, first = cores(1, 0.3, 0.5), cores(2, 0.6, 0.0, 450)
    pairs = np.outer(second.weights, first.weights)
    found = chance_above(second, first).value, chance_above(first, second).value, chance_equal(second, first)
    holds = (test.outer(second.values, first.values) for test in (np.greater, np.less, np.equal))
    assert found == pytest.approx([pairs[each].sum() for each in holds], rel=1e-12)
    assert sum(found) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("same_seed", [False, True])
def test_they_scatter_about_the_truth_as_their_errors_say(same_seed):
    """Runs of one seed share their random numbers, which the errors must allow for."""
    both = 0.7 * 0.4
    above, below = (
        0.7 * 0.6 + both * stats.norm.cdf(0.5 / 2**0.5),
        0.3 * 0.4 + both * stats.norm.sf(0.5 / 2**0.5),
    )
    scores = []
    for seed in range(400):
        second, first = cores(seed, 0.3, 0.5), cores(seed if same_seed else 1000 + seed, 0.6, 0.0)
        found = chance_above(second, first), chance_above(first, second)
        scores.append([(x.value - truth) / x.error for x, truth in zip(found, (above, below), strict=True)])
    assert np.mean(scores, axis=0) == pytest.approx(0, abs=3 / math.sqrt(400))
    assert np.std(scores, axis=0) == pytest.approx(1, abs=3 / math.sqrt(800))


def test_without_a_difference_the_error_is_that_of_mann_and_whitney():
    first, second = (weighted(np.random.default_rng(n).random(n), np.ones(n), n) for n in (3000, 5000))
    assert chance_above(second, first).error == pytest.approx(math.sqrt(8001 / (12 * 15e6)), rel=0.02)
    assert chance_equal(second, first) == 0


def test_every_output_has_the_chances_and_tells_of_ties(capsys):
    """Of the first, half is 0 and half 2. Of the second, a fifth is 0, and the rest is 1 or 3."""
    first = write(Path("a.h5"), 400, k2=np.resize([0, 2], 400))
    k2, weight = np.resize([0, 1, 3], 600), np.resize([1, 1, 3], 600)
    second = write(Path("b.h5"), 600, uranus("sampling.seed=2"), k2=k2, weight=weight)
    arguments = ("compare", first, second, "--quantities", "k2", "--labels", "A,B")
    found = command_json(capsys, *arguments, "--json")["results"][1]["quantities"]["k2"]["difference"]
    chances = [found[f"probability_{sign}"] for sign in ("positive", "negative", "equal")]
    assert chances == pytest.approx([0.7, 0.2, 0.1])
    # A's runs are beaten with chances of 0.8 or 0.6, and B's beat A with 0, 0.5 or 1.
    error = math.sqrt(0.1**2 / 400 + 200 * (0.7**2 + 0.2**2 + 9 * 0.3**2) / 1000**2)
    assert found["probability_positive_error"] == pytest.approx(error)
    row = [line.split() for line in command(capsys, *arguments)[1].splitlines() if line.startswith("k2")][-1]
    assert (row[-5], row[-4], row[-3], row[-1]) == ("0.70", f"{error:.3f}", "0.20", "0.10")
    printed = Path("figures/a_vs_b_compare.tex").read_text()
    assert r"$0.70$ & $0.20$ \\" in printed and "the value of B is above and below that of A" in printed
    assert "the two are equal" in printed and "Monte Carlo errors are at most 0.02" in printed
