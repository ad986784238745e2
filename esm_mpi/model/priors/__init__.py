"""Priors: distributions of the shares in which a profile's rise is spread over its levels.

A prior draws positive shares on the leaves of a binary tree. In their logarithms, its density is

    prod(leaves)^leaf_power / prod(sums under the inner nodes)^node_power / (sum of all)^root_power,

where the root is not counted among the inner nodes. These are Dirichlet-tree distributions (Dennis 1991), and
the kernels in `newton.planes` evaluate them. `span` of the leaves, in a row from `offset` on and wrapping
around, cover the planet from its surface to its centre in equal cells.

Every module in this folder is imported when an input is read, and registers its priors in `PRIORS`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.spec.registry import Registry


@dataclass(frozen=True)
class Tree:
    """The size of a prior's tree, and the powers in its density above. All are pure numbers."""

    leaves: int  # the number of shares that the prior draws
    span: int  # how many of those cover the planet: at least the levels, and under twice as many
    leaf_power: float  # the power of each share
    node_power: float  # that of each inner node's sum, in the denominator; 0 for a plain Dirichlet prior
    root_power: float  # that of the total, in the denominator; it must make the density independent of scale


@dataclass(frozen=True)
class Prior(ABC):
    """A distribution of shares. The fields of a subclass are its keys under `profile:`."""

    name: ClassVar[str]  # the value of `profile.prior` that chooses it
    has_splits: ClassVar[bool] = False  # whether a proposal may draw its `splits`, through `split_at`
    has_kinks: ClassVar[bool] = False  # whether some radii, such as r/R = 1/2, are special to it

    @abstractmethod
    def tree(self, levels: int) -> Tree: ...  # it must state the density of what `draw` draws

    @abstractmethod
    def draw(self, random: np.random.Generator, shares: Floats) -> int:
        """Fill `shares`, one for each leaf, and return the offset: the index of the leaf at the surface."""

    def split_at(self, quantile: Floats, leaves: int, other_leaves: int) -> Floats:
        """That quantile of A / (A + B), for the sums A of `leaves` shares and B of `other_leaves` more."""
        raise NotImplementedError

    def warnings(self, levels: int) -> list[str]:
        """A sentence for each of its keys whose value, more than the data, shapes a result."""
        return []


PRIORS: Registry[type[Prior]] = Registry(__name__)
