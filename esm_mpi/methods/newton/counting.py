"""Exact weights where a target has several solutions among the tilts, or where a descent may miss one.

A descent from a random place finds a solution with some unknown chance P. Fresh descents are then made until
one finds the same solution. Their number has the mean 1 / P, so as a factor of the weight it undoes that
chance, and every solution counts in full (Booth 2007; Zeltner, Georgiev & Jakob 2020).
"""

import logging
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from esm_mpi.arrays import Flags, Floats, Integers
from esm_mpi.methods.newton.survey import Survey
from esm_mpi.model.interiors.rows import Starts

log = logging.getLogger(__name__)

# A descent begins at the prior's maximum along the tilts, plus Gaussian noise of one of these widths. The
# prior `subdivision` spreads each lambda by about 1.5. Without noise, the linear model guides it.
WIDTHS = (0.0, 0.0, 1.5, 4.0)
SAME_TILT = 0.5  # on sum |lambda_a - lambda_a'|: far more than two descents to one solution differ by
# A run with m solutions needs m further descents on average, and this many at most m times in 27,000.
MAX_TRIES = 10_000


class Ends(NamedTuple):
    """What the weights need of some descents."""

    tilts: Floats
    jacobian: Floats
    determinant: Floats  # its absolute value; NaN if no allowed profile was found

    @classmethod
    def unknown(cls, count: int, size: int) -> "Ends":
        return cls(np.zeros((count, size)), np.zeros((count, size, size)), np.full(count, np.nan))


class FirstGuesses:
    """Where each run's descents begin: independent draws from one distribution, which covers every tilt."""

    def __init__(self, starts: Starts, survey: Survey) -> None:
        self._survey = survey
        # The bits of a run's own variates seed a new stream, so that it too depends on the run alone.
        self._generators = [np.random.default_rng(row.view(np.uint64)) for row in starts.spare]

    def draw(self, runs: Integers) -> tuple[Flags, Floats]:
        """For the next descent of these runs: whether the linear model guides it, and its first tilt."""
        guided, tilts = self._survey.guided[runs], self._survey.mode[runs]
        for row, run in enumerate(runs):
            random = self._generators[run]
            width = WIDTHS[random.integers(len(WIDTHS))]
            guided[row] &= width == 0
            tilts[row] += random.normal(0.0, width, tilts.shape[1])
        return guided, tilts


def count_tries(ends: Ends, descend: Callable[[Integers], Ends]) -> Floats:
    """How many fresh descents each run needs to come to its end again. `descend` makes one for some runs.

    The count is NaN, which fails the run, if `MAX_TRIES` are not enough.
    """
    tries, waiting = np.zeros(len(ends.tilts)), np.flatnonzero(np.isfinite(ends.determinant))
    # The two solutions beside a fold can be as close as they like, but their determinants differ in sign.
    signs = np.linalg.slogdet(ends.jacobian).sign
    for count in range(1, MAX_TRIES + 1):
        if not waiting.size:
            break
        fresh = descend(waiting)
        same = np.isfinite(fresh.determinant) & (np.linalg.slogdet(fresh.jacobian).sign == signs[waiting])
        same &= np.abs(fresh.tilts - ends.tilts[waiting]).sum(axis=1) < SAME_TILT
        tries[waiting[same]], waiting = count, waiting[~same]
    for _ in waiting:
        log.warning(
            "a run's solution was not found again in %d tries, so the run is marked as a numerical failure. "
            "The posterior may lack such solutions: steer other or fewer quantities",
            MAX_TRIES,
        )
    tries[waiting] = np.nan
    return np.where(np.isfinite(ends.determinant), tries, 1.0)
