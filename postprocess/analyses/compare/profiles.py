"""Every profile that a comparison shows of one result, gathered in the pass that reads its density."""

from dataclasses import dataclass
from typing import Self

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.storage.result import Result
from postprocess.analyses.composition.computed import computed_profile
from postprocess.analyses.composition.statistics import Convection, buoyancy_bands
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.scan import Accumulator
from postprocess.stats.bands import Bands
from postprocess.stats.tails import Withheld
from postprocess.stats.weighted import PERCENTS

STORED = ("pressure", "heavy_fraction", "temperature")
BUOYANCY, CONVECTION = "buoyancy_frequency", "convection"


@dataclass(frozen=True)
class ProfileCurves:
    radius: Floats
    percentiles: Floats  # PERCENTS x radius, with NaN for what is withheld
    withheld: Withheld

    @classmethod
    def of(cls, radius: Floats, bands: Bands) -> Self:
        return cls(radius, bands.shown(PERCENTS), bands.withheld(PERCENTS))

    def as_json(self) -> dict[str, object]:
        by_percent = {f"{percent:g}": row for percent, row in zip(PERCENTS, self.percentiles, strict=True)}
        return {"radius": self.radius, "percentiles": by_percent}


@dataclass(frozen=True)
class Probability:
    radius: Floats
    probability: Floats
    error: Floats  # Monte Carlo


class OtherProfiles:
    """The `accumulators` for all but the density. They are those of `figures`, and give the same curves."""

    def __init__(self, result: Result) -> None:
        self._radius, traits = result.radius, result.config.traits
        self._bands = {n: (self._radius, ProfileBands.stored(result, n)) for n in STORED if result.has(n)}
        self._convection: Convection | None = None
        self.left_out: dict[str, str] = {}
        if not result.has("pressure"):
            self.left_out |= dict.fromkeys(("pressure", BUOYANCY), "it lacks the dataset pressure")
        if not traits.has_materials:
            self.left_out |= dict.fromkeys((*STORED[1:], BUOYANCY, CONVECTION), "it has no composition")
        elif not traits.structures:
            self.left_out[CONVECTION] = "it was sampled before there were structures"
        for name in (name for name in (BUOYANCY, CONVECTION) if name not in self.left_out):
            try:
                self._prepare(result, name)
            except InputError as error:  # a dataset or a material's table is missing
                self.left_out[name] = str(error)

    def _prepare(self, result: Result, name: str) -> None:
        if name == BUOYANCY:
            shells, bands = buoyancy_bands(result)
            self._bands[name] = shells.radius, bands
        else:
            profile = computed_profile(result, "convective")
            self._convection = Convection(profile, len(self._radius), result.config.traits.structures)

    @property
    def accumulators(self) -> list[Accumulator]:
        return [*(bands for _, bands in self._bands.values()), *filter(None, [self._convection])]

    def curves(self, density: Bands) -> dict[str, ProfileCurves]:
        """After the pass."""
        every = {"density": (self._radius, density), **self._bands}
        return {name: ProfileCurves.of(*pair) for name, pair in every.items()}

    def convection(self) -> Probability | None:
        found = self._convection
        return Probability(self._radius, found.probability, found.error) if found else None
