"""How well weighted runs fix a percentile: the error of the share below it, and the samples beyond it.

The heaviest runs of a tail are its rarest, so a sample that has missed them looks more precise than one that
has not. In the error, each side of a percentile therefore counts one run more than it has: see `_unseen`.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.sampling.weights import MAX_PARETO_K

MIN_BEYOND = 25  # effective samples. With fewer, neither a percentile nor its error can be trusted
REACH = 3.0  # in errors of the share: how far chance is taken to move a percentile

Withheld = Mapping[float, float]  # by percent, how many times as many runs it needs


@dataclass(frozen=True)
class Footing:
    """What a percentile rests on."""

    down: float  # the errors of the shares of the weight below it, and at or below it
    up: float
    shortfall: float  # how many times as many runs it needs; it is withheld if that is over 1

    @classmethod
    def of(cls, values: Floats, weights: Floats, share: float, position: int) -> Self:
        """`values` are sorted, `weights` sum to 1, and `position` is where they reach `share`."""
        first, end = (int(values.searchsorted(values[position], side)) for side in ("left", "right"))
        lower, upper = weights[:end], weights[first:]
        below, at, above = (float(part @ part) for part in np.split(weights, [first, end]))
        squares = below + at + above
        if 1 - squares <= 1e-12:
            return cls(math.nan, math.nan, shortfall(share, 1.0))
        sides = (below + at) / lower.sum() ** 2, (at + above) / upper.sum() ** 2  # 1 / effective size
        below, above = below + _unseen(lower) ** 2, above + _unseen(upper) ** 2
        down, up = (
            math.sqrt(((1 - share) ** 2 * under + share**2 * over) / (1 - squares))  # the delta method
            for under, over in ((below, at + above), (below + at, above))
        )
        # Well inside a point mass, no run beyond it has a say.
        least = math.sqrt(share * (1 - share) * squares)
        room = share - weights[:first].sum(), lower.sum() - share
        if room[0] > REACH * max(down, least) and room[1] > REACH * max(up, least):
            return cls(down, up, 0.0)
        return cls(down, up, max(shortfall(share, 1 / squares), MIN_BEYOND * float(max(sides))))


def shortfall(share: float, size: float) -> float:
    """How many times `size` effective samples a percentile needs, if its tail has weights like the rest."""
    return round(float(MIN_BEYOND / (min(share, 1 - share) * size)), 9)


def withheld_by_size(percents: Iterable[float], size: float) -> Withheld:
    """The rule for a whole curve, which a rule for each of its points would leave with holes."""
    return {percent: times for percent in percents if (times := shortfall(percent / 100, size)) > 1}


def _unseen(weights: Floats) -> float:
    """The weight that a sample typically lacks, for want of the runs that are rarer than one in all.

    The m largest weights, over the next one w, give the shape k of a Pareto tail (Hill 1975). Such a tail
    has one run above w m^k, whose mean excess is k / (1 - k) of that. Equal weights give 0.
    """
    count = int(min(len(weights) / 5, 3 * math.sqrt(len(weights))))
    if count < 3:
        return 0.0
    top = np.partition(weights, -count - 1)[-count - 1 :]
    shape = min(float(np.mean(np.log(top[1:]) - np.log(top[0]))), MAX_PARETO_K)
    return float(top[0] * count**shape * shape / (1 - shape))
