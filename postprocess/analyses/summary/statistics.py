"""The numbers of a summary."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from esm_mpi.arrays import Floats
from esm_mpi.sampling.posterior import Posterior
from esm_mpi.sampling.structures import Chance
from esm_mpi.sampling.weights import pareto_k
from postprocess.analyses.prior.narrowing import Narrowing, narrowings
from postprocess.analyses.structures.statistics import StructureSummary, core_chance, summarise_structures
from postprocess.analyses.winds.moments import MomentParts, moment_parts
from postprocess.reading.choosing import in_order
from postprocess.reading.holders import MOST
from postprocess.reading.quantities import describe_quantity, missing_datasets, read_quantities
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import Statistics


@dataclass(frozen=True)
class Summary:
    source: WeightedResult
    max_density_respected: float  # the share of all runs
    pareto_k: float
    quantities: dict[str, Statistics]  # empty without a successful run
    missing: list[str]  # datasets that the result lacks
    increment_shares: tuple[float, float] | None  # the shares of mass and inertia that min_increment fixes
    moment_parts: MomentParts | None = None  # with winds of finite depth
    structures: dict[str, StructureSummary] = field(default_factory=dict)
    core: Chance | None = None  # with structures
    narrowing: dict[str, Narrowing] = field(default_factory=dict)  # of each of the quantities
    chosen: Sequence[str] = ()  # by the user, who may name some that this result lacks

    @property
    def names(self) -> list[str]:
        """Of the quantities to show, in order."""
        return in_order(self.quantities, self.chosen)

    @property
    def rows(self) -> dict[str, Statistics]:
        """The quantities that tables list. One that most of the weight lacks has only a note."""
        rare = [name for name, each in self.source.holders.items() if each.feature and each.share <= MOST]
        return {name: self.quantities[name] for name in self.names if name not in rare}


def summarise(
    source: WeightedResult, samples: Mapping[str, Floats] | None = None, chosen: Sequence[str] = ()
) -> Summary:
    """Summarise a result, whose `samples` are read unless the caller has them."""
    result = source.result
    quantities, shares, parts = {}, None, None
    structures, core, narrowing = {}, None, {}
    tail = respected = math.nan
    if source.weights.any():
        samples = read_quantities(source) if samples is None else samples
        quantities = {name: describe_quantity(source, name, samples[name]) for name in in_order(samples)}
        structures, core = summarise_structures(source, samples), core_chance(samples, source.weights)
        narrowing = narrowings(source, samples, quantities)
        tail = pareto_k(source.weights)
        shares = result.config.interior.increment_shares(Posterior(result, source.weights))
        parts = moment_parts(source) if result.has("J_wind") else None
    if result.has("max_density_respected"):
        respected = float(result.read("max_density_respected").mean())
    missing = missing_datasets(result)
    return Summary(
        source, respected, tail, quantities, missing, shares, parts, structures, core, narrowing, chosen
    )
