"""An ensemble's numbers as pandas and ArviZ hold them. Both packages are optional."""

import warnings
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import numpy as np

from esm_mpi.errors import InputError
from esm_mpi.physics.figure.precision import precision_warnings
from esm_mpi.storage.derivation import dataset_name
from postprocess.ensemble.resampling import chain_rows
from postprocess.output.caveats import split_notes
from postprocess.reading.choosing import in_order
from postprocess.reading.quantities import has_distribution, known_values, quantities_of, read_quantities
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import normalised

ARVIZ_AXES = ("chain", "draw")


def to_dataframe(source: WeightedResult) -> Any:
    pandas = _optional("pandas", "to_dataframe")
    source.require_success()
    result, rows = source.result, np.flatnonzero(source.weights)
    values, quantities = read_quantities(source), quantities_of(result)
    columns: dict[str, Any] = {"weight": normalised(source.weights)[rows]}
    if structures := result.config.traits.structures:
        columns["structure"] = pandas.Categorical.from_codes(result.read("structure")[rows], structures)
    for name in in_order(values):
        source.require_sound(name, values[name][source.weights_for(name) > 0])
        columns[name] = known_values(source, name, values[name])[rows]
    frame = pandas.DataFrame(columns, index=rows)
    frame.attrs = {
        "units": {name: quantities[name].units for name in values},
        "warnings": [*source.warnings, *precision_warnings(source.unresolved)],
        "notes": split_notes(values),
    }
    return frame


def to_arviz(source: WeightedResult, seed: int | None) -> Any:
    arviz = _optional("arviz", "to_arviz")
    result, rows = source.result, chain_rows(source, seed)
    posterior, units = _posterior(source), quantities_of(result)
    runs = {"row": np.arange(result.runs)}
    if result.config.traits.structures:
        runs["structure"] = result.read("structure")
    groups = {
        group: {_variable(name): values[np.newaxis, rows] for name, values in named.items()}
        for group, named in (("posterior", posterior), ("sample_stats", runs))
    }
    # Version 1 of ArviZ, which needs Python 3.12, takes the groups as one argument.
    data = arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)
    for name in posterior:
        data.posterior[_variable(name)].attrs["units"] = units[name].units
    data.posterior.attrs.update(
        effective_sample_size=source.effective_sample_size,
        warnings="\n".join([*source.warnings, *precision_warnings(source.unresolved)]),
        notes="\n".join(split_notes(posterior)),
    )
    return data


def _posterior(source: WeightedResult) -> dict[str, Any]:
    """The quantities that vary and that all runs with weight have. ArviZ's statistics fail on others."""
    values = read_quantities(source)
    if partly := [name for name in values if name in source.holders]:
        warnings.warn(
            f"{source.result.path}: to_arviz leaves out what only some runs have: {', '.join(partly)}; "
            "cut the other runs with where first, or use to_dataframe",
            stacklevel=4,
        )
    kept = {name: values[name] for name in in_order(values) if name not in partly}
    for name, each in kept.items():
        source.require_sound(name, each[source.weights > 0])
    return {name: each for name, each in kept.items() if has_distribution(source, name, each)}


def _variable(name: str) -> str:
    """A quantity's name in ArviZ, where a slash would be a path."""
    if name in ARVIZ_AXES:
        raise InputError(f"to_arviz: {name} is the name of an axis in ArviZ; give that quantity another")
    return dataset_name(name) if "/" in name else name


def _optional(package: str, method: str) -> ModuleType:
    if find_spec(package) is None:
        raise ModuleNotFoundError(
            f"{method} needs the package {package}, which is not installed: pip install {package}",
            name=package,
        )
    return import_module(package)
