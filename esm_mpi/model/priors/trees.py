"""The priors `subdivision` (Wirth, Morf & Helled 2026), `stationary` (this project's) and `dirichlet`."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.model.keys import Known, setting
from esm_mpi.model.priors import PRIORS, Prior, Tree
from esm_mpi.spec.fields import Field

SMALLEST_SHARE = 1e-150  # the floor on a share, over the largest; no allowed tilt makes so little matter
TOTAL_CONCENTRATION = 10.24  # the default of `concentration` times the number of levels
MIN_TOTAL_CONCENTRATION = 1.0
# At these totals, Neptune's bands are about a third wider, or narrower, than with the default.
USUAL_TOTALS = (4.0, 25.0)


@functools.cache
def _subdivide() -> Callable[[Floats, Floats], None]:
    from esm_mpi.model.subdivision import (
        subdivide,  # a kernel, and reading an input must not need the compiler
    )

    return subdivide


@PRIORS.add
class Subdivision(Prior):
    """The whole rise is split between the two halves of the radius at a uniform fraction, and so on down."""

    name = "subdivision"
    copies: ClassVar[int] = 1
    has_splits = has_kinks = True

    def tree(self, levels: int) -> Tree:
        span = 1 << (levels - 1).bit_length()
        return Tree(self.copies * span, span, leaf_power=1.0, node_power=1.0, root_power=2.0)

    def draw(self, random: np.random.Generator, shares: Floats) -> int:
        _subdivide()(random.random(shares.size), shares)
        return 0

    def split_at(self, quantile: Floats, leaves: int, other_leaves: int) -> Floats:
        return quantile


@PRIORS.add
class Stationary(Subdivision):
    """A window at a random place in a subdivision twice as long, so that no radius is special."""

    name = "stationary"
    copies = 2
    has_kinks = False
    has_splits = False  # its splits lie at other radii in every run, so a proposal cannot learn them

    def draw(self, random: np.random.Generator, shares: Floats) -> int:
        super().draw(random, shares)
        return int(random.integers(shares.size))


def _read_concentration(field: Field, known: Known) -> float:
    concentration = field.number(1e-6, 1e6, default=TOTAL_CONCENTRATION / 1024 * (1024 / known["levels"]))
    if concentration * known["levels"] < MIN_TOTAL_CONCENTRATION:
        raise field.error(
            f"must be at least {MIN_TOTAL_CONCENTRATION:g} / levels: below that, one jump takes nearly "
            "all of the density, and the weights are no longer exact"
        )
    return concentration


@PRIORS.add
@dataclass(frozen=True)
class Dirichlet(Prior):
    """Independent gamma variates, normalised. The smaller the concentration, the more step-like a profile."""

    name = "dirichlet"
    has_splits = True
    concentration: float = setting(TOTAL_CONCENTRATION / 1024, _read_concentration)  # per level

    def tree(self, levels: int) -> Tree:
        return Tree(levels, levels, self.concentration, 0.0, root_power=self.concentration * levels)

    def draw(self, random: np.random.Generator, shares: Floats) -> int:
        # Gamma(a) is Gamma(a + 1) times U^(1 / a), whose logarithm does not underflow at small a.
        logs = np.log(random.standard_gamma(self.concentration + 1, shares.size))
        logs -= random.standard_exponential(shares.size) / self.concentration
        np.exp(np.maximum(logs - logs.max(), np.log(SMALLEST_SHARE)), out=shares)
        return 0

    def split_at(self, quantile: Floats, leaves: int, other_leaves: int) -> Floats:
        from scipy.special import betaincinv

        return np.asarray(
            betaincinv(self.concentration * leaves, self.concentration * other_leaves, quantile)
        )

    def warnings(self, levels: int) -> list[str]:
        total = self.concentration * levels
        if USUAL_TOTALS[0] <= total <= USUAL_TOTALS[1]:
            return []
        effect = "a few jumps" if total < USUAL_TOTALS[0] else "smooth profiles"
        return [
            f"profile.concentration times the levels is {total:.3g}, against {TOTAL_CONCENTRATION:g} by "
            f"default: its demand for {effect}, and not the data, sets the widths of the bands"
        ]
