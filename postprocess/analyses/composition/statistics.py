"""What follows from a block of compositions, and from their quantities."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.physics.materials.layout import MATERIALS
from esm_mpi.spec.datasets import Runs
from esm_mpi.storage.result import Result
from postprocess.analyses.composition.computed import ComputedProfile
from postprocess.analyses.composition.reading import datasets_for, for_buoyancy, read_runs
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.scan import RunBlock
from postprocess.stats.histograms import Histogram, Split, split_histogram
from postprocess.stats.weighted import normalised

# Computed profiles are smooth enough on this many levels, and take a quarter of the time of 1,024.
MAX_LEVELS = 256
# The priors are rough down to a single level, so the median of one level's N^2 depends on how many levels
# there are. Its mean over a shell of fixed thickness does not.
SHELLS = 64


def thinned_levels(radius: Floats) -> slice:
    return slice(None, None, math.ceil(len(radius) / MAX_LEVELS))


def material_fraction(material: str, runs: Runs) -> Floats:
    """A material's fraction of the mass. As in the tables, rock is what is left without its iron."""
    heavy, helium, iron = runs["heavy_fraction"], runs["helium_share"], runs["iron_in_rock"]
    gas, rock = 1 - heavy, heavy * runs["rock_share"]
    parts = (gas, 1 - helium), (gas, helium), (heavy, 1 - runs["rock_share"]), (rock, 1 - iron), (rock, iron)
    whole, share = parts[MATERIALS.index(material)]
    return whole * share


class Shells:
    """The layers between some levels, grouped into SHELLS of about one thickness; or fewer, if they are."""

    def __init__(self, radius: Floats) -> None:
        depth = 1 - (radius[:-1] + radius[1:]) / 2
        self._first = np.unique((depth * SHELLS).astype(int), return_index=True)[1]
        self.edges = np.append(radius[self._first], radius[-1])
        self.radius = (self.edges[:-1] + self.edges[1:]) / 2

    def mean(self, values: Floats) -> Floats:
        """Of runs x layers, which are evenly spaced."""
        return np.add.reduceat(values, self._first, axis=1) / np.diff(self._first, append=values.shape[1])


def thinned_bands(
    result: Result, points: int, names: Sequence[str], compute: Callable[[Runs], Floats]
) -> ProfileBands:
    """The accumulator for a profile that is computed from some datasets, on the `thinned_levels`."""
    config, levels = result.config, thinned_levels(result.radius)
    return ProfileBands(
        points,
        datasets_for(config, names),
        lambda block: compute(read_runs(config, names, block.__getitem__, levels)),
    )


def buoyancy_bands(result: Result) -> tuple[Shells, ProfileBands]:
    """The accumulator for the root mean square of N in each shell. Raises `InputError` without the tables."""
    from esm_mpi.physics.materials import buoyancy  # so that other results do not wait for numba

    tables, radius = result.config.interior.load_tables(), result.radius[thinned_levels(result.radius)]
    shells = Shells(radius)

    def frequency(runs: Runs) -> Floats:
        squared = shells.mean(buoyancy.layers(tables, radius, runs).squared_buoyancy)
        return np.sqrt(np.maximum(squared, 0))  # a neutral shell may round to either side

    return shells, thinned_bands(result, len(shells.radius), for_buoyancy(result.config), frequency)


class Convection:
    """The accumulator for the probability that each level convects, or conducts too; also by structure."""

    def __init__(self, profile: ComputedProfile, levels: int, structures: Sequence[str]) -> None:
        self.datasets: Sequence[str] = [*profile.datasets, "structure"]
        self._profile, self._structures = profile, structures
        # By structure, the sums of the weights and of their squares: of the stable runs, and of the others.
        self._sums = np.zeros((len(structures), 2, 2, levels))

    def update(self, block: RunBlock) -> None:
        convective = self._profile.compute(block.__getitem__)
        for code, sums in enumerate(self._sums):
            weights = block.weights * (block["structure"] == code)
            sums += np.array([weights, weights**2]) @ np.array([1 - convective, convective])

    @property
    def probability(self) -> Floats:
        stable, convective = self._sums[:, :, 0].sum(axis=0)
        return convective / (stable + convective)

    @property
    def error(self) -> Floats:
        """The Monte Carlo error, as `Chance` has it. It is NaN from a single run."""
        sums, squares = self._sums.sum(axis=0).swapaxes(0, 1)
        share, freedom = self.probability, sums.sum(axis=0) ** 2 - squares.sum(axis=0)
        scatter = share**2 * squares[0] + (1 - share) ** 2 * squares[1]
        return np.sqrt(scatter / np.where(freedom > 1e-12, freedom, np.nan))

    @property
    def by_structure(self) -> dict[str, Floats]:
        """Of those that have weight."""
        pairs = zip(self._structures, self._sums[:, :, 0], strict=True)
        return {name: sums[1] / sums.sum(axis=0) for name, sums in pairs if sums.any()}


def transitions(values: Floats, weights: Floats, levels: int) -> Split:
    """The distribution of the transition radius, whose 0 is no radius but stands for none."""
    values, weights = values[weights > 0], normalised(weights[weights > 0])
    found = split_histogram(values, weights, {0.0: float(weights[values == 0].sum())})
    if not found.bars:
        return found
    # Each value is a level's radius. Every bin takes the same number of levels, or the bars would be ragged.
    usual = found.bars.edges * levels
    first, last, width = round(usual[0]), round(usual[-1]), max(1, round(usual[1] - usual[0]))
    edges = (np.arange(first, last + width + 1, width) - 0.5) / levels
    return replace(found, bars=Histogram(edges, np.histogram(values, edges, weights=weights)[0]))
