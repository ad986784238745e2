"""Sample the interior density profiles that fit a planet's mass, radius, spin and gravity field.

The names in `__all__` are public. The modules below this package are not, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from esm_mpi.errors import InputError
from esm_mpi.version import __version__

if TYPE_CHECKING:
    from esm_mpi.api import sample
    from esm_mpi.inputs.load import load_config
    from esm_mpi.model.interiors.structure import Structure, inside
    from esm_mpi.physics.equilibrium import solve_figure

__all__ = ["InputError", "Structure", "__version__", "inside", "load_config", "sample", "solve_figure"]

_LAZY = {
    "Structure": "esm_mpi.model.interiors.structure",
    "inside": "esm_mpi.model.interiors.structure",
    "load_config": "esm_mpi.inputs.load",
    "sample": "esm_mpi.api",
    "solve_figure": "esm_mpi.physics.equilibrium",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the commands start quickly."""
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)
