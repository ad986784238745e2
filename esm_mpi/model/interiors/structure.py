"""`Structure` and `inside`: a user's own model of a composition.

An input or a result holds only a structure's name and parameters. Its function is known to a process while
that process is in a call of `sample` that was given it.
"""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.physics.planet import shell_volumes, spheroid_radii

Function = Callable[[Floats, dict[str, float]], Mapping[str, ArrayLike]]


class Structure:
    """A model of where the heavy elements are, for `sample(..., structures=[...])`.

    Args:
        name: what results call it: letters, digits and underscores.
        function: is given the levels' r/R, surface first, and a run's parameters by name: those below, and
            the input's, in SI units. It returns a mapping with "heavy_fraction" and "rock_share" (rock's
            share of the heavy part). Each is a number or an array like the radii, from 0 to 1. It must depend
            on its arguments alone, and continuously on the parameters: make a step with `inside`.
        **parameters: each as in an input: a number, {"min", "max"}, {"min", "max", "log"},
            {"value", "sigma"} or {"value", "plus", "minus"}. An uncertain one becomes a dataset.
    """

    def __init__(self, name: str, function: Function, /, **parameters: float | Mapping[str, Any]) -> None:
        if not isinstance(name, str) or not callable(function):
            raise InputError("Structure takes a name and a function, and then parameters by their names")
        self.name, self.function, self.parameters = name, function, parameters

    def __repr__(self) -> str:
        return f"Structure({self.name!r}, with {', '.join(self.parameters) or 'no parameters'})"


@dataclass
class Zone:
    """The stretch between two sharp boundaries that a function is being asked about."""

    levels: Floats
    top: float  # r/R
    boundaries: set[float] = field(default_factory=set)  # all that the function has passed to `inside`


ZONE: ContextVar[Zone | None] = ContextVar("zone", default=None)
FUNCTIONS: ContextVar[Mapping[str, Function]] = ContextVar("functions")


def inside(radius: ArrayLike, boundary: float) -> Floats:
    """1 on the levels inside a sharp boundary, 0 outside, and a share by volume on the one that it cuts.

    The sampler solves that level as two, one on either side. So it calls a `Structure`'s function once for
    each zone between boundaries, and this then gives that zone's 0 or 1 on all levels.

    Args:
        radius: the levels' r/R, surface first.
        boundary: its r/R.
    """
    levels, zone = np.asarray(radius, dtype=float), ZONE.get()
    if not np.isfinite(boundary := float(boundary)):
        raise InputError(f"inside: the boundary is {boundary}, and must be a radius r/R")
    if zone:
        if not (levels is zone.levels or np.array_equal(levels, zone.levels)):
            raise InputError("inside: give it the radii as your function gets them, and a boundary in r/R")
        zone.boundaries.add(boundary)
        return np.full(levels.size, float(boundary >= zone.top))
    if levels.ndim != 1 or not levels.size or levels[0] != 1 or not (np.diff(levels) < 0).all():
        raise InputError("inside: the radii must be a row of r/R that falls, from the surface inward")
    tops = spheroid_radii(levels)
    return shell_volumes(np.minimum(tops, max(boundary, 0.0))) / shell_volumes(tops)


def structure_overrides(structures: str | Structure | Sequence[str | Structure] | None) -> list[str]:
    """The override of `composition.structure` that names these, if there are any."""
    if structures is None:
        return []
    named = [
        {"name": each.name, "parameters": each.parameters} if isinstance(each, Structure) else each
        for each in _listed(structures)
    ]
    try:
        return [f"composition.structure={json.dumps(named, default=float)}"]
    except (TypeError, ValueError):
        raise InputError(
            "structures: each must be a name or an esm_mpi.Structure, whose parameters are numbers or "
            'mappings such as {"min": 0, "max": 1}'
        ) from None


@contextlib.contextmanager
def knowing(structures: str | Structure | Sequence[str | Structure] | None) -> Iterator[None]:
    """Within this block, this process can sample these structures."""
    own = {each.name: each.function for each in _listed(structures or ()) if isinstance(each, Structure)}
    token = FUNCTIONS.set(own)
    try:
        yield
    finally:
        FUNCTIONS.reset(token)


def _listed(structures: Any) -> Sequence[Any]:
    return structures if isinstance(structures, list | tuple) else [structures]
