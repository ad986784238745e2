"""YAML inputs and text tables, read into frozen, checked objects in SI units."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from esm_mpi.inputs.dump import dump_config, flatten_config
    from esm_mpi.inputs.load import load_config, parse_config

__all__ = ["dump_config", "flatten_config", "load_config", "parse_config"]

_MODULES = {"dump_config": "dump", "flatten_config": "dump", "load_config": "load", "parse_config": "load"}


def __getattr__(name: str) -> object:
    # Imported on first use, so that `--help` can list the examples without NumPy.
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
