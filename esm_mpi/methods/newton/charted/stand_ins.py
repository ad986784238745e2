"""Cheap estimates of f-modes, which runs solve for in place of the true ones.

A stand-in is a linear function of a coarse solve's clues, which the pilot has fitted. That is enough for an
f-mode that g-modes leave alone. Any other adds one of the `rough_modes`.

A run aims its stand-in at the observation, with an error that covers the stand-in's own. Its weight has the
true mode's likelihood over the density of that aim. So a poor stand-in costs runs, but does not move the
posterior. A few planets lie very far from their stand-ins, so the aims have the heavy tails of Student's t
with two degrees of freedom.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.methods.newton.charted.rough_modes import Sketched, rough_speeds
from esm_mpi.model.parameters.modes import THEORY_ERROR
from esm_mpi.model.priors.atlas import StandIn
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.quantities import INDEX

# Of a coarse solve. With a run's parameters they fix a smooth mode to about a tenth of its scatter.
MEASURED_CLUES = [INDEX[name] for name in ("nmoi_mean_radius", "mean_radius", "J2", "J4", "J6", "J8", "J10")]
OTHER_CLUES = 1 + len(MEASURED_CLUES)  # than a structure's variates
CORE = 0.8  # the scale of Student's t, at which its middle half is about as wide as a unit Gaussian's


def clues_of(solved: Sketched, variates: Sequence[str]) -> Floats:
    """[draft, clue]: 1, the values of these variates, and some of the coarse solve's quantities."""
    own = [np.ones(len(solved.found)), *(solved.values[name] for name in variates)]
    # In any other order of memory, the rounding of a row's sum would depend on the number of rows.
    return np.ascontiguousarray(np.column_stack([*own, np.nan_to_num(solved.quantities[:, MEASURED_CLUES])]))


class StandIns:
    """Those of the f-modes that a run steers. There may be none. Rough fits take `gaussian` aims."""

    def __init__(self, config: Config, fits: tuple[StandIn, ...], gaussian: bool = False) -> None:
        self._config, self._fits, self._gaussian = config, fits, gaussian
        self.names = tuple(each.name for each in fits)
        self.rough = tuple(each.name for each in fits if each.rough)
        self.observed = np.array([config.observations[name].value for name in self.names])
        self.doubts = np.array([each.doubt for each in fits])
        self._own = np.hypot([config.observations[name].sigma for name in self.names], self.doubts)

    def sigmas(self, values: Mapping[str, Floats]) -> Floats:
        """The widths of each run's aims."""
        return np.hypot(self._own, values[THEORY_ERROR.name][:, None] if self.names else 0.0)

    def aims(self, normals: Floats, values: Mapping[str, Floats]) -> Floats:
        """Those that these standard normal variates draw."""
        return self.observed + self.sigmas(values) * (normals if self._gaussian else CORE * _student(normals))

    def log_density(self, normals: Floats, values: Mapping[str, Floats]) -> Floats:
        """Of those aims, in a run."""
        return -(1.5 * np.log(2 + _student(normals) ** 2) + np.log(CORE * self.sigmas(values))).sum(axis=1)

    def speeds(self, solved: Sketched, variates: Sequence[str]) -> Floats:
        """[draft, mode], or NaN."""
        clues = clues_of(solved, variates)
        found = np.column_stack([(clues * each.coefficients).sum(axis=1) for each in self._fits])
        found[:, [each.rough for each in self._fits]] += rough_speeds(self._config, self.rough, solved)
        return np.where(np.isfinite(solved.found[:, :1]), found, np.nan)


def _student(normals: Floats) -> Floats:
    """The same quantiles of Student's t with two degrees of freedom, whose density is (2 + t^2)^(-3/2)."""
    from scipy.special import erf, ndtr

    return erf(normals / math.sqrt(2)) / np.sqrt(2 * ndtr(normals) * ndtr(-normals))
