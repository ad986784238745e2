"""What is kept of each planet of a catalogue, and in which units it is shown."""

import math
from dataclasses import dataclass, field

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.spec.quantity import Quantity
from esm_mpi.spec.units import EARTH_MASS, LENGTH, TIME, unit_factor
from postprocess.stats.tails import shortfall
from postprocess.stats.weighted import Statistics

PERCENTS = (16, 50, 84)
MAX_PULL = 2.0
EARTH_RADIUS = unit_factor("R_earth", LENGTH)


@dataclass(frozen=True)
class PlanetSummary:
    name: str
    state: str  # such as done, unfinished, failed or skipped
    reason: str = ""
    notes: str = ""
    # The input's values, in Earths and K.
    mass: float = math.nan
    radius: float = math.nan
    temperature: float = math.nan
    # The rest is known only once it has runs.
    file: str = ""
    runs: int | None = None
    effective_samples: float = math.nan
    intervals: dict[str, Floats] = field(default_factory=dict)  # by quantity, at PERCENTS; NaN if withheld
    quantities: dict[str, Quantity] = field(default_factory=dict)  # what those are
    conditional: tuple[str, ...] = ()  # those that only some of its runs have
    draws: Floats | None = None  # equally likely rows of mass and heavy mass, in Earths
    warnings: tuple[str, ...] = ()
    overruled: bool = False  # its median mass or radius is over MAX_PULL errors from the measured one
    assumptions: tuple[str, ...] = ()

    @property
    def status(self) -> str:
        return f"{self.state}: {self.reason}" if self.reason else self.state

    def interval(self, name: str) -> Floats:
        return self.intervals.get(name, np.full(len(PERCENTS), math.nan))


def unit_size(quantity: Quantity) -> float:
    if quantity.name == "age":
        return unit_factor("Gyr", TIME)
    return EARTH_RADIUS if quantity.name == "mean_radius" else EARTH_MASS if quantity.units == "kg" else 1.0


def shown_interval(statistics: Statistics, effective_samples: float) -> Floats:
    """The percentiles, withheld by the effective sample size alone, as bands are.

    The stricter rule, on the runs of each tail, would leave holes in a table whose planets all have 200.
    """
    enough = [shortfall(percent / 100, effective_samples) <= 1 for percent in PERCENTS]
    return np.where(enough, statistics.rough.interval, statistics.interval)
