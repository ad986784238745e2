"""The chain of splits that leads to the surface: of the whole radius, of its outer half, and so on.

Where a prior makes them independent of each other and of all the rest, they can be drawn apart, like
parameters, and so from a proposal. They set the density where winds blow, and hold nearly all of the rise in
a nearly uniform body.
"""

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.model.priors import Prior

OUTER_SPLITS = tuple(f"outer_split_{generation}" for generation in range(7))


def outer_splits(levels: int) -> tuple[str, ...]:
    """As many of OUTER_SPLITS as there are levels for."""
    return OUTER_SPLITS[: levels.bit_length() - 1]


def resplit_outward(prior: Prior, shares: Floats, quantiles: list[Floats]) -> None:
    """Rescale each row of shares, so that its first OUTER_SPLITS lie at these quantiles of the prior."""
    end = shares.shape[1]
    for quantile in quantiles:
        middle = end // 2
        outer, inner = shares[:, :middle], shares[:, middle:end]
        total = outer.sum(axis=1) + inner.sum(axis=1)
        for part, own in ((outer, quantile), (inner, 1 - quantile)):
            fraction = prior.split_at(own, part.shape[1], end - part.shape[1])
            part *= (np.maximum(total * fraction, 1e-100) / part.sum(axis=1))[:, None]
        end = middle
