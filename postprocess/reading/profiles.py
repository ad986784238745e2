"""The profiles of a result, stored or computed, gathered into bands."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.storage.result import Result
from postprocess.reading.scan import RunBlock
from postprocess.stats.bands import Bands, NegativeValue


def profile_units(result: Result) -> dict[str, str]:
    """The datasets of a result that have a value at each level, with their units.

    Those that a user derived are left out, since bands take no negative values.
    """
    own = {each.name for each in result.own_datasets.values()}
    datasets = [each for each in result.schema.datasets.values() if each.name not in own]
    return {each.name: each.units for each in datasets if each.axis and each.axis.name == "radius"}


class ProfileBands(Bands):
    """The accumulator for the bands of any profile.

    `compute` turns a block, which holds `datasets`, into a row of `points` values for each run with weight.
    """

    def __init__(
        self, points: int, datasets: Sequence[str], compute: Callable[[RunBlock], NDArray[Any]]
    ) -> None:
        super().__init__(points)
        self.datasets, self._compute = datasets, compute

    @classmethod
    def stored(cls, result: Result, name: str) -> Self:
        """The bands of a dataset, such as "density"."""
        return cls(len(result.radius), [name], lambda block: block[name])

    def weights_in(self, block: RunBlock) -> Floats:
        """A subclass may count only some of the runs."""
        return block.weights

    def update(self, block: RunBlock) -> None:
        try:
            self.add(self._compute(block), self.weights_in(block))
        except NegativeValue:
            for name in self.datasets:
                if name in profile_units(block.source.result) and np.any(block[name] < 0):
                    path = block.source.result.path
                    raise InputError(f"{path}: is damaged: a successful run's {name} is negative") from None
            raise
