"""What a method may ask of one structure of an interior."""

from collections.abc import Callable, Mapping
from typing import Protocol

from esm_mpi.arrays import Floats, Integers

# Given the parameters and the variates by name, the run of each of their rows, and whether all levels are
# wanted or only a coarse grid's, it returns the slices that `physics.materials.layout` describes.
Slicer = Callable[[Mapping[str, Floats], Integers, bool], Floats]


class Layout(Protocol):
    """A structure, as a function of the input's parameters and of standard normal variates of its own."""

    @property
    def name(self) -> str: ...

    @property
    def variates(self) -> tuple[str, ...]: ...

    @property
    def digest(self) -> str:
        """A text that changes with any code of the user's behind it."""

    def slicer(self, shares: Floats, offset: Integers) -> Slicer:
        """For runs with these draws of the prior, which fill in the detail that the variates leave open."""

    def scalars(self, values: Mapping[str, Floats]) -> dict[str, Floats]:
        """Those of `Traits.scalars` that this structure has, given the parameters and the variates."""
