"""Where a run of an interior with structures starts, and in which directions it is steered.

All that a run draws is a point u of standard normal variates. The points that meet its k equations form a
curved surface. A `Chart` covers a part of that: it is a Gaussian near the surface, with k orthonormal
directions V that cross it. With W the other directions, u = W y + V t. A run draws y from a chart's Gaussian,
and solves for t. docs/structures.md derives its weight.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from esm_mpi.arrays import Floats

DIGITS = 3  # a chart is defined by numbers rounded so, which keeps a campaign's record short
# Beyond a chart's fold its determinant is negative. A descent is guessed to find a solution there this often,
# and any other always. A wrong guess costs only effective samples.
BEYOND_A_FOLD = 0.1

Rows = tuple[tuple[float, ...], ...]


def _rounded(matrix: Floats) -> Rows:
    return tuple(tuple(float(f"{value:.{DIGITS}g}") for value in row) for row in matrix.tolist())


@dataclass(frozen=True)
class Chart:
    share: float  # of its structure's runs, up to a factor
    mean: tuple[float, ...]
    factor: Rows  # of the covariance: the rows of a triangle
    directions: Rows  # k rows, which span V, and give det df/dt a positive sign as a rule

    @classmethod
    def fitted(cls, share: float, mean: Floats, covariance: Floats, directions: Floats) -> Self:
        factor = _rounded(np.asarray(np.linalg.cholesky(covariance), float))
        triangle = tuple(row[: i + 1] for i, row in enumerate(factor))
        return cls(float(f"{share:.{DIGITS}g}"), _rounded(mean[None])[0], triangle, _rounded(directions))

    def arrays(self) -> tuple[Floats, Floats]:
        """V, and a matrix that turns unit normal variates into a draw. Its last k columns lie along V."""
        size, count, given = len(self.mean), len(self.directions), np.array(self.directions)
        turn = np.roll(np.linalg.qr(given.T, mode="complete").Q, -count, axis=1)
        turn[:, -1] *= np.sign(np.linalg.det(given @ turn[:, size - count :]))
        factor = turn.T @ np.array([(*row, *[0.0] * (size - len(row))) for row in self.factor])
        return turn[:, size - count :], turn @ np.linalg.cholesky(factor @ factor.T)


@dataclass(frozen=True)
class Cover:
    """The charts of one structure."""

    share: float  # of all runs, up to a factor
    charts: tuple[Chart, ...]

    @cached_property
    def shares(self) -> Floats:
        shares = np.array([chart.share for chart in self.charts])
        return shares / shares.sum()

    @cached_property
    def means(self) -> Floats:
        return np.array([chart.mean for chart in self.charts])

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        directions, factors = map(np.array, zip(*(chart.arrays() for chart in self.charts), strict=True))
        free = directions.shape[1] - directions.shape[2]
        within = np.linalg.slogdet(directions.swapaxes(1, 2) @ factors[:, :, free:]).logabsdet
        log_volumes = np.linalg.slogdet(factors).logabsdet - within + free * math.log(2 * math.pi) / 2
        return directions, factors, np.linalg.inv(factors), log_volumes

    @property
    def directions(self) -> Floats:
        """V, by chart, variate and direction."""
        return self._arrays[0]

    @property
    def factors(self) -> Floats:
        return self._arrays[1]

    def log_densities(self, points: Floats, jacobians: Floats) -> tuple[Floats, Floats]:
        """For each solution and chart, ln(share q(y) |det df/dt|), and ln(the guessed chance to find it).

        The matrix products are of one run each, so their rounding does not depend on the other runs.
        """
        directions, _, whitening, log_volumes = self._arrays
        whitened = (whitening @ (points[:, None, :] - self.means)[..., None])[..., 0]
        free = points.shape[1] - directions.shape[2]
        signs, log_determinants = np.linalg.slogdet(jacobians[:, None] @ directions)
        log_draws = np.log(self.shares) - np.square(whitened[..., :free]).sum(axis=2) / 2 - log_volumes
        return log_draws + log_determinants, np.where(signs < 0, math.log(BEYOND_A_FOLD), 0.0)


@dataclass(frozen=True)
class Atlas:
    """A cover for each structure, in the input's order."""

    covers: tuple[Cover, ...]

    @cached_property
    def shares(self) -> Floats:
        shares = np.array([cover.share for cover in self.covers])
        return shares / shares.sum()

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """From what `dataclasses.asdict` gives, after JSON has made its tuples lists."""

        def chart(each: Mapping[str, Any]) -> Chart:
            factor, directions = (tuple(map(tuple, each[name])) for name in ("factor", "directions"))
            return Chart(each["share"], tuple(each["mean"]), factor, directions)

        return cls(
            tuple(Cover(each["share"], tuple(map(chart, each["charts"]))) for each in fields["covers"])
        )
