"""The difference between a draw from one posterior and an independent draw from another."""

import math
from dataclasses import dataclass

import numpy as np

from esm_mpi.arrays import Floats, Integers
from esm_mpi.sampling.weights import MIN_SAMPLES_TO_JUDGE, effective_sample_size
from postprocess.stats.weighted import norm

EVEN_PERCENTS = np.arange(1.0, 100, 2)  # their percentiles stand for a posterior, each as likely as the next


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # Monte Carlo; NaN where it cannot be told


@dataclass(frozen=True)
class Difference:
    value: float  # of the means
    error: float  # the Monte Carlo error of that value, which says nothing of its significance
    std: float  # the difference's own spread
    probability_positive: float  # NaN from too few samples, like those that follow
    probability_positive_error: float  # Monte Carlo
    probability_negative: float
    probability_negative_error: float
    probability_equal: float  # not 0 where both share a point mass, such as no core


@dataclass(frozen=True)
class Streams:
    """The random numbers behind a result's runs."""

    seed: int
    run_id: Integers

    def joint_error(self, terms: Floats, other: "Streams", theirs: Floats) -> float:
        """The Monte Carlo error of an estimate from two results, given what each run adds to it.

        Runs with the same seed and id share their random numbers, so their errors are correlated.
        """
        shared = []
        if self.seed == other.seed:
            _, own, others = np.intersect1d(self.run_id, other.run_id, return_indices=True)
            shared = [terms[own] + theirs[others]]
            terms, theirs = np.delete(terms, own), np.delete(theirs, others)
        return norm(np.concatenate([*shared, terms, theirs]))


@dataclass(frozen=True)
class Mean:
    """An estimate and, to first order, what each run adds to its error."""

    value: float
    terms: Floats
    streams: Streams
    reliable: bool  # more than one run has weight

    def minus(self, other: "Mean") -> Estimate:
        error = self.streams.joint_error(self.terms, other.streams, -other.terms)
        return Estimate(self.value - other.value, error if self.reliable and other.reliable else math.nan)


@dataclass(frozen=True)
class WeightedValues:
    """A quantity in every run of a result. The weights sum to 1, and a run without one may hold anything."""

    values: Floats
    weights: Floats
    streams: Streams

    def shares_beside(self, points: Floats) -> tuple[Floats, Floats]:
        """The shares of the weight strictly below each point, and strictly above it."""
        values, weights = self.values[self.weights > 0], self.weights[self.weights > 0]
        order = np.argsort(values)
        below = np.append(0.0, weights[order].cumsum())
        under, up_to = (below[values[order].searchsorted(points, side)] for side in ("left", "right"))
        return under / below[-1], 1 - up_to / below[-1]


def chance_above(draws: WeightedValues, others: WeightedValues) -> Estimate:
    """The probability that one of `draws` lies strictly above one of `others`: over all pairs of runs.

    It is a two-sample U-statistic. To first order, a run adds to its error its own weight, times how far the
    chance given that run is from the whole chance.
    """
    if min(effective_sample_size(each.weights) for each in (draws, others)) < MIN_SAMPLES_TO_JUDGE:
        return Estimate(math.nan, math.nan)
    beaten, beating = others.shares_beside(draws.values)[0], draws.shares_beside(others.values)[1]
    chance = float(np.average(beaten, weights=draws.weights))
    terms, theirs = draws.weights * (beaten - chance), others.weights * (beating - chance)
    return Estimate(chance, draws.streams.joint_error(terms, others.streams, theirs))


def chance_equal(draws: WeightedValues, others: WeightedValues) -> float:
    """Likewise, that the two are equal. Without a shared value it is exactly 0."""
    if min(effective_sample_size(each.weights) for each in (draws, others)) < MIN_SAMPLES_TO_JUDGE:
        return math.nan
    shared = np.isin(draws.values, others.values[others.weights > 0])
    ties = 1 - np.add(*others.shares_beside(draws.values))
    return float(np.average(np.where(shared, ties, 0.0), weights=draws.weights))


def difference_interval(curves: Floats, others: Floats) -> Floats:
    """The 16th and 84th percentiles of a difference at each level, from the EVEN_PERCENTS of each side."""
    ends = [
        np.percentile(np.subtract.outer(*pair), [16, 84]) for pair in zip(curves.T, others.T, strict=True)
    ]
    return np.array(ends).T
