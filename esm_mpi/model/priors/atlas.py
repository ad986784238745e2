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

from esm_mpi.arrays import Floats, Integers

DIGITS = 3  # a chart is defined by numbers rounded so, which keeps a campaign's record short

Rows = tuple[tuple[float, ...], ...]


def _rounded(matrix: Floats) -> Rows:
    return tuple(tuple(float(f"{value:.{DIGITS}g}") for value in row) for row in matrix.tolist())


@dataclass(frozen=True)
class Chart:
    share: float  # of its structure's runs, up to a factor
    mean: tuple[float, ...]
    factor: Rows  # of the covariance: the rows of a triangle
    directions: Rows  # k rows, which span V

    @classmethod
    def fitted(cls, share: float, mean: Floats, covariance: Floats, directions: Floats) -> Self:
        factor = _rounded(np.asarray(np.linalg.cholesky(covariance), float))
        triangle = tuple(row[: i + 1] for i, row in enumerate(factor))
        return cls(float(f"{share:.{DIGITS}g}"), _rounded(mean[None])[0], triangle, _rounded(directions))

    def arrays(self) -> tuple[Floats, Floats]:
        """V, and a matrix that turns unit normal variates into a draw. Its last k columns lie along V."""
        size, count, given = len(self.mean), len(self.directions), np.array(self.directions)
        turn = np.roll(np.linalg.qr(given.T, mode="complete").Q, -count, axis=1)
        factor = turn.T @ np.array([(*row, *[0.0] * (size - len(row))) for row in self.factor])
        return turn[:, size - count :], turn @ np.linalg.cholesky(factor @ factor.T)


@dataclass(frozen=True)
class StandIn:
    """What a run solves for in place of an f-mode: a sum of a coarse solve's clues, and any rough mode."""

    name: str
    rough: bool
    coefficients: tuple[float, ...]
    doubt: float  # its usual error, in rad/s


@dataclass(frozen=True)
class Screen:
    """How a run that steers waves chooses among several solutions."""

    width: int  # which of `screening.WIDTHS` is added to the waves' errors
    candidates: int


@dataclass(frozen=True)
class Cover:
    """The charts of one structure."""

    share: float  # of all runs, up to a factor
    charts: tuple[Chart, ...]
    stand_ins: tuple[StandIn, ...] = ()  # of the steered f-modes
    screen: Screen | None = None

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

    def normals(self, points: Floats) -> Floats:
        """For each point and chart, the unit normal variates that give the point's y.

        The matrix products are of one run each, so their rounding does not depend on the other runs.
        """
        free = points.shape[1] - self.directions.shape[2]
        return (self._arrays[2][:, :free] @ (points[:, None, :] - self.means)[..., None])[..., 0]

    def guesses(self, charts: Integers, normals: Floats) -> Floats:
        """The points with those y, and with the charts' guesses of t."""
        return (
            self.means[charts] + (self.factors[charts][:, :, : normals.shape[1]] @ normals[..., None])[..., 0]
        )

    def log_draws(self, points: Floats) -> Floats:
        """For each point and chart, ln(share q(y))."""
        return np.log(self.shares) - np.square(self.normals(points)).sum(axis=2) / 2 - self._arrays[3]

    def log_densities(self, points: Floats, jacobians: Floats) -> Floats:
        """For each solution and chart, ln(share q(y) |det df/dt|)."""
        return self.log_draws(points) + np.linalg.slogdet(jacobians[:, None] @ self.directions).logabsdet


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

        def stand_in(each: Mapping[str, Any]) -> StandIn:
            return StandIn(each["name"], each["rough"], tuple(each["coefficients"]), each["doubt"])

        def cover(each: Mapping[str, Any]) -> Cover:
            stand_ins, screen = tuple(map(stand_in, each.get("stand_ins", ()))), each.get("screen")
            return Cover(
                each["share"], tuple(map(chart, each["charts"])), stand_ins, screen and Screen(**screen)
            )

        return cls(tuple(map(cover, fields["covers"])))
