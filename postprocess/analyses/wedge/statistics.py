"""How the weight is divided at each radius: among zones, among materials, or among ranges of a profile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.sampling.structures import Chance
from postprocess.stats.bands import Bands
from postprocess.stats.weighted import UNKNOWN, Statistics, describe, normalised

ZONES = ("core", "mantle", "gradient", "envelope")  # from the centre outward
BOUNDARIES = ("core_radius", "gradient_base", "envelope_base")  # the quantities between them
ZONE_RADII = np.linspace(1, 0, 501)  # where the zones' probabilities are drawn


@dataclass(frozen=True)
class ZoneChances:
    probability: Floats  # that each of ZONE_RADII lies in it
    present: Chance  # that the planet has it at all
    thickness: Statistics  # over R, in the runs that have it


def zones(values: Mapping[str, Floats], weights: Floats) -> dict[str, ZoneChances]:
    """The zones by name, from each run's BOUNDARIES.

    A user's parameter may stand in for a boundary, and be out of order. The inner zone then goes first.
    """
    counted = weights > 0
    weights = normalised(weights[counted])
    inner = np.maximum.accumulate([values[name][counted].clip(0, 1) for name in BOUNDARIES])
    edges = [np.zeros(len(weights)), *inner, np.ones(len(weights))]
    inside = [_share_inside(each, weights) for each in edges]
    found = {}
    for index, name in enumerate(ZONES):
        thickness = edges[index + 1] - edges[index]
        has = thickness > 0
        found[name] = ZoneChances(
            (inside[index + 1] - inside[index]).clip(0, 1),
            Chance.of(has, weights),
            describe(thickness[has], weights[has]) if has.any() else UNKNOWN,
        )
    return found


def _share_inside(boundary: Floats, weights: Floats) -> Floats:
    """The weight of the runs in which each of ZONE_RADII is within this boundary. One at 0 holds nothing."""
    order = np.argsort(-boundary)
    reached = np.searchsorted(-boundary[order], -ZONE_RADII, side="right")
    return np.append(0, np.cumsum(weights[order] * (boundary[order] > 0)))[reached]


class MeanMaterials:
    """The weighted mean of the mass fractions of rock, water and gas. `add` every block of runs."""

    def __init__(self, levels: int) -> None:
        self._rock, self._heavy, self._weight = np.zeros(levels), np.zeros(levels), 0.0

    def add(self, heavy_fraction: Floats, rock_share: Floats, weights: Floats) -> None:
        self._rock += weights @ (heavy_fraction * rock_share)
        self._heavy += weights @ heavy_fraction
        self._weight += weights.sum()

    @property
    def fractions(self) -> dict[str, Floats]:
        rock, heavy = self._rock / self._weight, self._heavy / self._weight
        return {"rock": rock, "water": (heavy - rock).clip(0), "hydrogen_helium": (1 - heavy).clip(0)}


def range_probabilities(bands: Bands, edges: Sequence[float]) -> Floats:
    """The probability at each level of a value under the first edge, between each two, and over the last."""
    return np.diff(bands.share_below(np.array(edges)), prepend=0, append=1).T
