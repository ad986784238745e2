"""Weighted histograms of one quantity and of pairs."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.config import Config, Observations
from esm_mpi.physics.quantities import degree_of
from esm_mpi.sampling.weights import effective_sample_size
from postprocess.weighted import normalised, percentiles

TAIL_PERCENT = 0.05  # of the weight at each end may lie outside the bins, so that no stray run sets the axis


@dataclass(frozen=True)
class Histogram:
    edges: Floats
    shares: Floats  # of the whole weight


@dataclass(frozen=True)
class Moments:
    """The distribution of a result's observed moments, or of J2 and J4 where fewer than two are observed."""

    label: str
    observations: Observations
    means: dict[str, float]
    marginals: dict[str, Histogram]
    pairs: dict[tuple[str, str], Floats]  # shares in the marginals' bins; the lower degree comes first

    def area(self, x: str, y: str) -> float:
        """The area over which a pair's weight is spread, in effect."""
        width, height = (np.diff(self.marginals[name].edges)[0] for name in (x, y))
        return float(width * height / np.sum(self.pairs[x, y] ** 2))


def histogram(values: Floats, weights: Floats) -> Histogram:
    """A histogram with as many bins as the effective sample size supports."""
    values, weights = values[weights > 0].astype(np.float64), normalised(weights[weights > 0])
    low, high = percentiles(values, weights, [TAIL_PERCENT, 100 - TAIL_PERCENT])
    bins = int(np.clip(2.2 * effective_sample_size(weights) ** (1 / 3), 11, 80))
    if high - low <= 1e-12 * abs(high):
        margin = 1e-3 * abs(high) or 1.0
        low, high = low - margin, high + margin
    shares, edges = np.histogram(values, bins, (low, high), weights=weights)
    return Histogram(edges, shares)


def moment_histograms(label: str, config: Config, samples: Mapping[str, Floats], weights: Floats) -> Moments:
    observed = {degree_of(name) for name in config.observations.names} - {0}
    names = [f"J{degree}" for degree in sorted(observed if len(observed) > 1 else observed | {2, 4})]
    counted = weights > 0
    weights = normalised(weights[counted])
    values = {name: samples[name][counted] for name in names}
    marginals = {name: histogram(values[name], weights) for name in names}
    pairs = {
        (x, y): np.histogram2d(
            values[x], values[y], (marginals[x].edges, marginals[y].edges), weights=weights
        )[0]
        for x, y in combinations(names, 2)
    }
    means = {name: float(weights @ values[name]) for name in names}
    return Moments(label, config.observations, means, marginals, pairs)
