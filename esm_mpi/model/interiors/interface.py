"""All that a method's kernel may ask of an interior's model.

For each run, call `restart`. Then `set_shares` and `solve_coarse` as often as need be, `solve_full` after any
of them, and `record` after the last. The model gives every profile the planet's mass.

An interior with structures has no shares to move. For it, `take_draft` replaces `restart` and `set_shares`.
"""

from typing import Protocol

from esm_mpi.arrays import Floats
from esm_mpi.jit.compiling import generic
from esm_mpi.model.interiors.figures import Figures
from esm_mpi.model.interiors.rows import Drafts, Records, Starts


class Model(Protocol):
    """A NamedTuple of arrays, in a module that `implements` the functions below for it."""

    @property
    def figures(self) -> Figures: ...


@generic
def restart(model: Model, starts: Starts, run: int) -> None:
    """Start a run: set its mass, size, spin and other conditions, and drop all that the last run left."""
    raise NotImplementedError


@generic
def set_shares(model: Model, shares: Floats, offset: int) -> None:
    """Make the profile from these shares, one for each leaf of the prior's tree, from leaf `offset` on."""
    raise NotImplementedError


@generic
def solve_coarse(model: Model, tolerance: float) -> bool:
    """Solve the profile on a few spheroids, and set `figures.values`; return whether that converged."""
    raise NotImplementedError


@generic
def solve_full(model: Model, tolerance: float) -> bool:
    """Solve the profile on all levels, and set `figures.values`; return whether that converged."""
    raise NotImplementedError


@generic
def record_start(model: Model, records: Records, run: int) -> None:
    """Write the profile of the latest `solve_coarse` as the run's start."""
    raise NotImplementedError


@generic
def record(model: Model, records: Records, run: int) -> int:
    """Write the profile of the latest `solve_full`; return SUCCESS, or the status of its fault."""
    raise NotImplementedError


@generic
def memory_size(model: Model, full: bool) -> int:
    """The length of a row of `Drafts.memory`."""
    raise NotImplementedError


@generic
def take_draft(model: Model, drafts: Drafts, row: int) -> None:
    """Make this draft the planet, and drop all that the last one left."""
    raise NotImplementedError


@generic
def keep_draft(model: Model, drafts: Drafts, row: int) -> float:
    """Write the solved draft's memory; return ln(the mass of its materials / the planet's mass)."""
    raise NotImplementedError


@generic
def sketch(model: Model, values: Floats, rows: Floats) -> int:
    """Write the latest `solve_coarse` for its modes, as far as there is room; return the nodes that takes.

    `values` gets the quantities without the winds' part, and `rows` the profile.
    """
    raise NotImplementedError
