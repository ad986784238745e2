"""Newton's iteration along a chart's directions, for many runs at once. No run's path depends on another's.

A step is kept if it shortens the next one: the natural monotonicity test of Deuflhard (2004), which needs no
scale for the equations. While steps shrink fast, the derivatives are updated as by Broyden (1965), and
otherwise they are found anew. A descent may give up at any point: the count of tries makes up for that.
"""

from typing import NamedTuple

import numpy as np

from esm_mpi.arrays import Flags, Floats, Integers
from esm_mpi.methods.newton.charted.equations import Equations

# Steps are lengths in the variates.
LONGEST_STEP, SHORTEST_LIMIT, CONVERGED = 1.0, 0.01, 4e-3
FAST = 0.35  # the next step over this one, under which the derivatives still serve
MAX_STEPS = 24
FARTHEST = 8.0  # of any variate; the prior has less than 1e-15 beyond
# On all levels: how near the end comes to the mass, relatively, and to the targets, in sigma.
MASS_TOLERANCE, TARGET_DISTANCE = 1e-5, 0.02
MAX_CORRECTIONS = 12


class Ends(NamedTuple):
    points: Floats
    memory: Floats
    found: Flags
    steps: Integers
    steepness: Floats  # ln |det| of the last derivatives along the directions

    def replace(self, rows: Integers, others: "Ends") -> None:
        """Put later descents in the place of some, unless they have no figure."""
        self.steps[rows] += others.steps
        solved = others.memory.any(axis=1)
        for own, new in (
            (self.points, others.points),
            (self.memory, others.memory),
            (self.found, others.found),
            (self.steepness, others.steepness),
        ):
            own[rows[solved]] = new[solved]


def newton_steps(slopes: Floats, misses: Floats) -> Floats:
    """NaN where the derivatives are singular, at which LAPACK would stop all runs."""
    usable = np.isfinite(np.linalg.slogdet(slopes).logabsdet)
    matrices = np.where(usable[:, None, None], slopes, np.eye(slopes.shape[1]))
    return np.where(usable[:, None], -np.linalg.solve(matrices, misses[..., None])[..., 0], np.nan)


def _moved(points: Floats, directions: Floats, steps: Floats) -> Floats:
    return points + (directions @ steps[..., None])[..., 0]


def _length(steps: Floats) -> Floats:
    return np.sqrt(np.square(steps).sum(axis=1))


def _updated(slopes: Floats, steps: Floats, gains: Floats) -> Floats:
    unforeseen = gains[..., None] - slopes @ steps[..., None]
    return slopes + unforeseen * (steps / np.square(steps).sum(axis=1)[:, None])[:, None, :]


def descend(
    equations: Equations, starts: Floats, runs: Integers, directions: Floats, recorded: bool = False
) -> Ends:
    """Solve the equations on the coarse grid. A run that fails ends at its best point."""
    count, size = len(starts), equations.size
    points, memory = starts.copy(), equations.no_memory(count)
    misses = equations.misses(points, runs, memory, start=recorded)
    slopes, limit = np.zeros((count, size, size)), np.full(count, LONGEST_STEP)
    found, stale, fresh = np.zeros(count, bool), np.ones(count, bool), np.zeros(count, bool)
    taken, going = np.zeros(count, np.int64), np.flatnonzero(np.isfinite(misses).all(axis=1))
    for _ in range(MAX_STEPS):
        if (rows := going[stale[going]]).size:
            slopes[rows] = equations.slopes(
                points[rows], runs[rows], memory[rows], misses[rows], directions[rows]
            )
            stale[rows], fresh[rows] = False, True
        steps = newton_steps(slopes[going], misses[going])
        wanted = _length(steps)
        steps *= np.minimum(limit[going] / wanted, 1.0)[:, None]
        tried = _moved(points[going], directions[going], steps)
        done = wanted < CONVERGED
        found[going[done]], points[going[done]] = True, tried[done]
        onward = ~done & (np.abs(tried).max(axis=1) < FARTHEST)
        going, steps, wanted, tried = going[onward], steps[onward], wanted[onward], tried[onward]
        if not going.size:
            break

        remembered, length = memory[going], _length(steps)
        there = equations.misses(tried, runs[going], remembered)
        left = _length(newton_steps(slopes[going], there))
        # In a curved valley a whole step misses the floor, and the next one mends that.
        better = (left < wanted - length / 4) | (fresh[going] & (np.maximum(wanted, left) < LONGEST_STEP))
        taken[going] += 1
        rows, worse = going[better], going[~better]
        slopes[rows] = _updated(slopes[rows], steps[better], there[better] - misses[rows])
        points[rows], memory[rows], misses[rows] = tried[better], remembered[better], there[better]
        stale[rows], fresh[rows] = (left > FAST * wanted)[better], False
        limit[rows] = np.minimum(2 * limit[rows], LONGEST_STEP)
        stale[worse] = ~fresh[worse]
        limit[worse] = np.where(fresh[worse], length[~better] / 3, limit[worse])
        going = going[limit[going] > SHORTEST_LIMIT]
    return Ends(points, memory, found, taken, np.linalg.slogdet(slopes).logabsdet)


def correct(equations: Equations, coarse: Ends, directions: Floats) -> Ends:
    """Record each run's end on all levels; first, if it is a solution, remove the coarse grid's error."""
    count, size = len(coarse.points), equations.size
    points, runs, taken = coarse.points.copy(), np.arange(count), coarse.steps.copy()
    slopes, memory = np.full((count, size, size), np.nan), equations.no_memory(count, full=True)
    if (rows := runs[coarse.found]).size:
        near = coarse.memory[rows]
        here = equations.misses(points[rows], rows, near)
        slopes[rows] = equations.slopes(points[rows], rows, near, here, directions[rows])
    memory[:, : coarse.memory.shape[1]] = coarse.memory
    misses, going, found = equations.misses(points, runs, memory, full=True), rows, np.zeros(count, bool)
    for _ in range(MAX_CORRECTIONS if going.size else 0):
        steps = newton_steps(slopes[going], misses[going])
        met = _length(equations.distances(points[going], misses[going])) < TARGET_DISTANCE
        met &= (np.abs(misses[going, 0]) < MASS_TOLERANCE) & (_length(steps) < 5 * CONVERGED)
        found[going[met]] = True
        onward = ~met & np.isfinite(steps).all(axis=1)
        going, steps = going[onward], steps[onward]
        if not going.size:
            break
        steps *= np.minimum(LONGEST_STEP / 2 / _length(steps), 1.0)[:, None]
        points[going], remembered = _moved(points[going], directions[going], steps), memory[going]
        there = equations.misses(points[going], going, remembered, full=True)
        slopes[going] = _updated(slopes[going], steps, there - misses[going])
        memory[going], misses[going] = remembered, there
        taken[going] += 1
    return Ends(
        points, np.ascontiguousarray(memory[:, : coarse.memory.shape[1]]), found, taken, coarse.steepness
    )
