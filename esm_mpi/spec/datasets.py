"""The datasets of a result. Each has one row for each run."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

# Some runs: for each dataset's name, an array with one row per run.
Runs = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Axis:
    """The second axis of some datasets."""

    name: str
    long_name: str
    values: NDArray[Any]


@dataclass(frozen=True)
class Dataset:
    name: str
    dtype: str
    units: str
    long_name: str
    axis: Axis | None = None
    columns: tuple[str, ...] = ()  # the quantities along that axis, where each place has a name
    flags: tuple[str, ...] = ()  # what 0, 1, ... stand for, in a dataset of codes
    optional: bool = False  # the run's structure gives it, so it is NaN where that has no such number

    @property
    def row_shape(self) -> tuple[int, ...]:
        return self.axis.values.shape if self.axis else ()

    @property
    def width(self) -> int:
        """The number of values in a row."""
        return math.prod(self.row_shape)
