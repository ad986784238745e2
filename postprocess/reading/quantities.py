"""The numbers that describe a run: those that a result stores, and the central values of its profiles."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.errors import InputError
from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.names import all_quantities
from esm_mpi.model.problem.schema import Schema
from esm_mpi.physics.mode_names import mode_of
from esm_mpi.physics.quantities import degree_of
from esm_mpi.spec.quantity import Quantity
from esm_mpi.storage.derivation import OwnQuantity
from esm_mpi.storage.result import Result
from postprocess.output.units import CORRECTIONS
from postprocess.reading.results import WeightedResult
from postprocess.reading.scan import RunBlock, scan
from postprocess.stats.weighted import UNKNOWN, Statistics, describe

# By profile. A central value is that of the innermost level.
CENTRAL = {
    "density": Quantity("central_density", "kg/m3", "central density", r"\rho_\mathrm{c}"),
    "pressure": Quantity("central_pressure", "Pa", "central pressure", r"P_\mathrm{c}"),
}
CENTRAL_NAMES = {quantity.name for quantity in CENTRAL.values()}
# What a paper is most likely to quote, in order.
LEADING = (
    *("heavy_mass", "core_mass", "core_radius", "envelope_base", "wind_depth", "internal_temperature"),
    *("heating", "central_density", "central_temperature", "central_pressure", "nmoi_mean_radius"),
    *("rock_mass", "water_mass", "hydrogen_helium_mass"),
)


def quantities_of(result: Result) -> dict[str, Quantity]:
    """The central values and the quantities that a result stores, by name.

    A parameter of a user's structure is shown like what a user has derived: by its name, with no symbol.
    """
    optional = [name for name, dataset in result.schema.datasets.items() if dataset.optional]
    own = {name: OwnQuantity(name, "1", name, "") for name in optional if name not in all_quantities()}
    stored = {name: as_shown(result.config, each) for name, each in result.schema.quantities.items()}
    return {quantity.name: quantity for quantity in CENTRAL.values()} | stored | own


def as_shown(config: Config, quantity: Quantity) -> Quantity:
    """With the unit that suits this input's planet."""
    unit = dict(config.traits.shown_in).get(quantity.name)
    return replace(quantity, shown_in=unit) if unit else quantity


def leading_first(names: Iterable[str]) -> list[str]:
    """The LEADING ones, the others, the moments by degree, the corrections to tables, and the user's own."""
    ranks, ours = {name: place - len(LEADING) for place, name in enumerate(LEADING)}, all_quantities()

    def place(name: str) -> tuple[int, bool, int]:
        if name in ranks or name in ours or mode_of(name):
            return ranks.get(name, 0), name in CORRECTIONS, degree_of(name)
        return 1, False, 0

    return sorted(names, key=place)


def describe_quantity(
    source: WeightedResult, name: str, values: Floats, among: Flags | bool = True
) -> Statistics:
    """The statistics of a quantity in the runs that have it, or in those of them that are `among` some."""
    weights = source.weights_for(name, among=among)
    source.require_sound(name, values[weights > 0])
    return describe(values, weights) if weights.any() and name not in source.unresolved else UNKNOWN


def known_values(source: WeightedResult, name: str, values: Floats) -> Floats:
    """A quantity in every run, with NaN where a run lacks it or it is only the solver's rounding."""
    known = source.holders[name].runs if name in source.holders else name not in source.unresolved
    return np.where(known, values, np.nan)


def has_distribution(source: WeightedResult, name: str, values: Floats) -> bool:
    """Whether there is anything to draw: not if no run has it, nor if many runs all have the same value."""
    if name in CENTRAL_NAMES:  # their values may not have been read yet
        return True
    counted = values[source.weights_for(name) > 0]
    return name not in source.unresolved and (len(counted) == 1 or bool(np.any(counted != counted[:1])))


def require_same_units(results: Sequence[Result]) -> None:
    """Refuse results in which users have given one name to quantities with different units."""
    seen: dict[str, tuple[str, Result]] = {}
    for result in results:
        for name, quantity in quantities_of(result).items():
            units, first = seen.setdefault(name, (quantity.units, result))
            if units != quantity.units:
                raise InputError(
                    f"{result.path}: {name} is in {quantity.units}, but in {units} in {first.path}; "
                    "derive it with the same units in both, or under two names"
                )


def missing_datasets(result: Result) -> list[str]:
    """The datasets that the summary would use, but that the input left out or an older result lacks."""
    expected = Schema.of(result.config)
    used = (*CENTRAL, *(expected.locate(name)[0] for name in expected.quantities), "max_density_respected")
    return [name for name in dict.fromkeys(used) if not result.has(name)]


def exact_parameters(config: Config) -> dict[str, float]:
    """The numbers that are the same in every run. A zone's need not be, since its structure has a say."""
    stored = {each.name for each in config.traits.scalars}
    given = {name: each for name, each in config.parameters.items() if name not in stored}
    return {name: each.value for name, each in given.items() if not each.uncertain}


def may_rain(config: Config) -> bool:
    surface, mean = (config.parameters.get(name) for name in ("helium_surface", "helium_mean"))
    return surface is not None and (surface.uncertain or surface != mean)


def varying_quantities(config: Config, schema: Schema) -> dict[str, Quantity]:
    """The stored quantities, without parameters that are exact or that have no effect on a run."""
    exact = exact_parameters(config)
    fixed = [*exact, *([] if may_rain(config) else ["rain_pressure"])]
    return {name: as_shown(config, each) for name, each in schema.quantities.items() if name not in fixed}


def read_scalars(source: WeightedResult) -> dict[str, Floats]:
    """Each run's value of the `varying_quantities`. A moment is the whole prediction."""
    result = source.result
    stored = {name: result.quantity(name) for name in varying_quantities(result.config, result.schema)}
    return stored | source.whole_moments


class QuantityValues:
    """The accumulator for `by_name`: each quantity's value in every run, failed ones included."""

    def __init__(self, source: WeightedResult) -> None:
        result = source.result
        self.datasets: Sequence[str] = [name for name in CENTRAL if result.has(name)]
        self.by_name = {CENTRAL[name].name: np.empty(result.runs) for name in self.datasets}
        self.by_name |= read_scalars(source)

    def update(self, block: RunBlock) -> None:
        for name in self.datasets:
            self.by_name[CENTRAL[name].name][block.rows] = block.all_runs[name][:, -1]


def read_quantities(source: WeightedResult) -> dict[str, Floats]:
    """Each quantity's value in every run, from a pass of its own."""
    values = QuantityValues(source)
    scan(source, [values], "Reading central values")
    return values.by_name
