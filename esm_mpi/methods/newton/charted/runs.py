"""A run that steers through parameters, and its weight.

A run draws a structure s, one of its charts j, and a point y of that chart, and solves for t. With N the
prior's density at its end, q_i the charts' densities of y, and g_i their guessed chances to find that end,

    w = N L |d mass / d R| count g_j / (structures * share_s * sum_i share_i q_i |det df/dt_i| g_i).

The sum is the balance heuristic (Veach & Guibas 1995): one chart's fold, where its determinant vanishes, is
covered by the others. The count is the number of fresh tries until the same solution comes again. Its mean
is 1 / (the chance of finding that solution), so it undoes that chance (Booth 2007; Zeltner, Georgiev & Jakob
2020). docs/structures.md derives the weight.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from esm_mpi.arrays import Flags, Floats, Integers
from esm_mpi.methods.newton.charted.descent import Ends, correct, descend
from esm_mpi.methods.newton.charted.equations import Equations, variates_of
from esm_mpi.model.interiors.layouts import Layout
from esm_mpi.model.priors.atlas import Atlas, Cover
from esm_mpi.model.problem.problem import Chunk, Problem
from esm_mpi.physics.quantities import MEASURED
from esm_mpi.spec.status import MAX_TRIES, NUMERICAL_FAILURE, OUT_OF_REACH, SUCCESS

# Most starts lie near the chart's guess of t, at this part of its scatter. The others are Gaussian, with a
# width that is itself random, from a heavy-tailed distribution, so that they can reach every solution.
NEAR, FAR_SHARE, FAR_SCALE, WIDEST = 0.6, 0.08, 0.7, 3.0
ATTEMPTS = 3  # in one try. A solution that few tries find has a long count, and so a huge weight
# In the variates. The coarse grid makes the equations a little rough, which can split a solution in several.
SAME_SOLUTION = 0.15
# Among a chunk's values, under names that no parameter can have.
TARGETS, ENDS, JACOBIANS, MASS_EXCESS = "the targets", "the ends", "the Jacobians", "the mass excess"
FACTORS = ("prior", "charts", "radius", "count")


class ChartedRunner:
    def __init__(self, problem: Problem, atlas: Atlas) -> None:
        self.problem, self.atlas = problem, atlas
        self.layouts = problem.config.interior.layouts(problem.prior)

    def __call__(self, chunk: Chunk) -> Floats:
        return np.asarray(sum(self.log_factors(chunk).values()))

    def log_factors(self, chunk: Chunk) -> dict[str, Floats]:
        """Make the runs, and return the logarithms of the factors of their weights."""
        generators = generators_of(chunk)
        structure = _chosen(self.atlas.shares, generators)
        prior = {"structure": -np.log(len(self.layouts) * self.atlas.shares)[structure]}
        return prior | self.given_structures(chunk, structure, generators)

    def given_structures(
        self, chunk: Chunk, structure: Integers, generators: Sequence[np.random.Generator]
    ) -> dict[str, Floats]:
        """Make runs of these structures. With these factors, a mean weight is one structure's evidence."""
        add_outcomes(chunk, self.problem, self.layouts, structure)
        factors = {name: np.full(structure.size, np.nan) for name in FACTORS}
        for index in np.unique(structure).tolist():
            places = np.flatnonzero(structure == index)
            equations = Equations(self.problem, self.layouts[index], chunk.starts, chunk.records, places)
            own = [generators[place] for place in places.tolist()]
            for name, factor in _run(equations, self.atlas.covers[index], own, chunk).items():
                factors[name][places] = factor
        steered = len(self.problem.steer)
        return factors | {"likelihood": equations.likelihood.log_conditional(chunk.values, given=steered)}


def generators_of(chunk: Chunk) -> list[np.random.Generator]:
    """The spare variates are a run's own, and serve as the seed of as many more as it needs."""
    return [np.random.default_rng(row.view(np.uint64)) for row in chunk.starts.spare]


def add_outcomes(chunk: Chunk, problem: Problem, layouts: Sequence[Layout], structure: Integers) -> None:
    """Make room in the chunk's values for what runs find, the pilot's needs among it."""
    count, steered = structure.size, len(problem.steer)
    variates = max(len(variates_of(problem.config, layout, problem.steer)) for layout in layouts)
    chunk.values.update({each.name: np.full(count, np.nan) for each in problem.config.traits.scalars})
    chunk.values.update(structure=structure, tries=np.zeros(count, np.int64))
    chunk.values[TARGETS], chunk.values[ENDS] = np.zeros((count, steered)), np.zeros((count, variates))
    chunk.values[JACOBIANS] = np.zeros((count, 1 + steered, variates))
    chunk.values[MASS_EXCESS] = np.full(count, np.nan)


def _chosen(shares: Floats, generators: Sequence[np.random.Generator]) -> Integers:
    return np.searchsorted(np.cumsum(shares)[:-1], [random.random() for random in generators], side="right")


def _run(
    equations: Equations, cover: Cover, generators: Sequence[np.random.Generator], chunk: Chunk
) -> dict[str, Floats]:
    """Make the runs of one structure."""
    count, free = len(generators), len(equations.names) - equations.size
    chart = _chosen(cover.shares, generators)
    normals = np.array([random.standard_normal(free) for random in generators])
    guesses = cover.means[chart] + (cover.factors[chart][:, :, :free] @ normals[..., None])[..., 0]
    directions, scatter = cover.directions[chart], cover.factors[chart][:, :, free:]

    def attempt(runs: Integers, recorded: bool = False) -> Ends:
        offsets = [_offset(generators[run], directions[run], scatter[run]) for run in runs.tolist()]
        return descend(equations, guesses[runs] + offsets, runs, directions[runs], recorded)

    def search(runs: Integers, recorded: bool = False) -> Ends:
        """A try for each entry of `runs`: descents from fresh starts, until one finds any solution."""
        ends = attempt(runs, recorded)
        for _ in range(ATTEMPTS - 1):
            if (failed := np.flatnonzero(~ends.found)).size:
                ends.replace(failed, attempt(runs[failed], recorded))
        return ends

    chunk.records.start_density[equations.places] = np.nan
    coarse = search(np.arange(count), recorded=True)
    ends = correct(equations, coarse, directions)
    runs = store(equations, chunk, ends.points, ends.found)
    chunk.records.steps[equations.places] = ends.steps
    factors = {name: np.full(count, np.nan) for name in FACTORS}
    if not runs.size:
        return factors

    tries = _count(search, runs, coarse.points[runs])
    points, memory, places = ends.points[runs], ends.memory[runs], equations.places[runs]
    misses = equations.misses(points, runs, memory)
    wanted = np.flatnonzero(np.abs(cover.directions).max(axis=(0, 2)) > 1e-12)
    jacobians = equations.jacobians(points, runs, memory, misses, wanted)
    chunk.values["tries"][places] = tries
    chunk.values[JACOBIANS][places, :, : points.shape[1]] = jacobians

    log_densities, log_chances = cover.log_densities(points, jacobians)
    own_chance = log_chances[np.arange(runs.size), chart[runs]]
    # The equations are in asinh(value / sigma), and the likelihood is a density in the values themselves.
    log_units = np.log(np.hypot(chunk.values[TARGETS][places], equations.sigma)).sum(axis=1)
    size = equations.problem.config.planet.given_radius / equations.values(points)[0][equations.radius]
    factors["prior"][runs] = -(np.square(points).sum(axis=1) + points.shape[1] * math.log(2 * math.pi)) / 2
    factors["charts"][runs] = (
        own_chance - np.logaddexp.reduce(log_densities + log_chances, axis=1) - log_units
    )
    factors["radius"][runs] = np.log(np.abs(equations.mass_slope(points, runs, memory, misses)) * size)
    factors["count"][runs] = np.log(tries)
    return factors


def _offset(random: np.random.Generator, directions: Floats, scatter: Floats) -> Floats:
    normals = random.standard_normal(directions.shape[1])
    if random.random() < FAR_SHARE:
        return directions @ normals * min(FAR_SCALE / abs(random.standard_normal()), WIDEST)
    return scatter @ normals * NEAR


def store(equations: Equations, chunk: Chunk, points: Floats, found: Flags) -> Integers:
    """Write each run's parameters and status. Return the runs that may have weight."""
    places, records, values = equations.places, chunk.records, equations.values(points)[0]
    chunk.values[ENDS][places, : points.shape[1]] = points
    chunk.values[TARGETS][places] = equations.targets(points, values)
    scalars = equations.layout.scalars(values)
    optional = {each.name for each in equations.problem.config.traits.scalars}
    for name, column in ({name: values[name] for name in equations.problem.parameters} | scalars).items():
        if name in chunk.values and name not in MEASURED and (name in scalars or name not in optional):
            chunk.values[name][places] = column
    status = records.status[places]
    records.status[places] = status = np.where(found | (status == NUMERICAL_FAILURE), status, OUT_OF_REACH)
    return np.flatnonzero((status == SUCCESS) & records.max_density_respected[places])


def _count(search: Callable[[Integers], Ends], runs: Integers, solutions: Floats) -> Integers:
    """How many tries each run takes to find its solution again. Ever more are tried side by side."""
    tries, going, made = np.full(runs.size, MAX_TRIES), np.arange(runs.size), 0
    while going.size and made < MAX_TRIES:
        batch = min(max(made, 1), MAX_TRIES - made)
        ends = search(runs[going].repeat(batch))
        apart = np.abs(ends.points - solutions[going].repeat(batch, axis=0)).max(axis=1)
        again = (ends.found & (apart < SAME_SOLUTION)).reshape(-1, batch)
        tries[going] = np.where(again.any(axis=1), made + 1 + again.argmax(axis=1), MAX_TRIES)
        going, made = going[~again.any(axis=1)], made + batch
    return tries
