"""Statistics of weighted runs, with their Monte Carlo errors.

Weights need not be normalised and may have any scale. Runs of weight 0 count for nothing, NaN or not.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from esm_mpi.arrays import Floats, Integers

PERCENTS = (2.5, 16.0, 50.0, 84.0, 97.5)


@dataclass(frozen=True)
class Statistics:
    """A quantity's distribution. The errors are NaN where one run has all the weight."""

    mean: float
    std: float
    mean_error: float
    percentiles: dict[float, float]  # by percent
    percentile_errors: dict[float, float]

    def as_json(self) -> dict[str, object]:
        by_percent = {f"{percent:g}": value for percent, value in self.percentiles.items()}
        return {"mean": self.mean, "std": self.std, "mean_error": self.mean_error, "percentiles": by_percent}


_NO_PERCENTILES = dict.fromkeys(PERCENTS, math.nan)
UNKNOWN = Statistics(math.nan, math.nan, math.nan, _NO_PERCENTILES, _NO_PERCENTILES)


def normalised(weights: ArrayLike) -> Floats:
    """The weights over their sum, which must be positive."""
    scaled = np.asarray(weights, dtype=np.float64) / np.max(weights)
    return scaled / scaled.sum()


def percentiles(values: ArrayLike, weights: ArrayLike, percents: ArrayLike = PERCENTS) -> Floats:
    """For each percent, the least value with at least that share of the weight at or below it."""
    values, weights = _sorted(values, weights)
    return values[_positions(weights, np.asarray(percents) / 100)]


def describe(values: ArrayLike, weights: ArrayLike) -> Statistics:
    """The mean, spread and percentiles of a quantity."""
    values, weights = _sorted(values, weights)
    # Measured from one of the values, a constant quantity has exactly that mean and no spread.
    origin = values[np.argmax(weights)]
    mean = float(origin + weights @ (values - origin))
    shares = np.array(PERCENTS) / 100
    positions = _positions(weights, shares)
    errors = [_percentile_error(values, weights, *each) for each in zip(shares, positions, strict=True)]
    return Statistics(
        mean=mean,
        std=math.sqrt(weights @ (values - mean) ** 2),
        mean_error=_error_of_mean(values - mean, weights),
        percentiles=dict(zip(PERCENTS, values[positions].tolist(), strict=True)),
        percentile_errors=dict(zip(PERCENTS, errors, strict=True)),
    )


def resample(weights: Floats, count: int, generator: np.random.Generator) -> Integers:
    """The rows of an equally weighted sample, in random order.

    Systematic resampling (Kitagawa 1996): a run is taken its expected number of times, rounded up or down,
    so it is repeated only where it has more than 1 / count of the weight.
    """
    rows = generator.permutation(np.flatnonzero(weights))
    shares = (generator.random() + np.arange(count)) / count
    return generator.permutation(rows[_positions(normalised(weights[rows]), shares)])


def _percentile_error(values: Floats, weights: Floats, share: float, position: int) -> float:
    """The error of the share of weight below it, read back through the distribution (Woodruff 1952).

    A percentile in a point mass moves only if an end of that mass passes it. Each end has its own error.
    """
    below, up_to = values < values[position], values <= values[position]
    if np.count_nonzero(up_to) - np.count_nonzero(below) > 1:
        down, up = (_error_of_mean(each - weights[each].sum(), weights) for each in (below, up_to))
    else:
        down = up = _error_of_mean(up_to - share, weights)
    if math.isnan(up):
        return math.nan
    low, high = values[_positions(weights, np.array([share - down, share + up]))]
    return float(high - low) / 2


def _error_of_mean(deviations: Floats, weights: Floats) -> float:
    """The standard error of a self-normalised weighted mean: sqrt(sum w^2 d^2), for sum w = 1.

    That is the delta method for a ratio of two sums. Unlike std / sqrt(ESS), it holds where weights and
    values are correlated. The divisor makes it the usual s / sqrt(n) for equal weights.
    """
    freedom = 1 - weights @ weights
    return math.sqrt(np.sum((weights * deviations) ** 2) / freedom) if freedom > 1e-12 else math.nan


def _sorted(values: ArrayLike, weights: ArrayLike) -> tuple[Floats, Floats]:
    counted = np.asarray(weights) > 0
    kept = np.asarray(values, dtype=np.float64)[counted]
    order = np.argsort(kept)
    return kept[order], normalised(np.asarray(weights)[counted][order])


def _positions(weights: Floats, shares: Floats) -> Integers:
    return np.minimum(np.searchsorted(np.cumsum(weights), shares), len(weights) - 1)
