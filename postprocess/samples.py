"""Each run's value of each quantity, failed runs included."""

from collections.abc import Mapping

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.progress import Progress
from esm_mpi.storage import Result
from postprocess.quantities import CENTRAL, free_scalars


def read_samples(result: Result, central: Mapping[str, Floats] | None = None) -> dict[str, Floats]:
    """All quantities. `central` holds each profile's innermost level, where the caller has read it."""
    names = [name for name in CENTRAL if result.has(name)]
    central = _read_central(result, names) if central is None else central
    return {CENTRAL[name].name: central[name] for name in names} | read_scalars(result)


def read_scalars(result: Result) -> dict[str, Floats]:
    """The quantities that need no pass over the profiles, less those that the input fixes."""
    samples = {name: result.read(name) for name in free_scalars(result.config) if result.has(name)}
    if result.has("J"):
        moments = result.read("J")
        samples |= {f"J{degree}": moments[:, index] for index, degree in enumerate(result.degree)}
    return samples


def _read_central(result: Result, names: list[str]) -> dict[str, Floats]:
    if not names:
        return {}
    central, rows = {name: np.empty(result.runs) for name in names}, slice(0, 0)
    with Progress(result.runs, "Reading central values") as progress:
        for block in result.blocks(names):
            rows = slice(rows.stop, rows.stop + len(block[names[0]]))
            for name in names:
                central[name][rows] = block[name][:, -1]
            progress.advance(rows.stop - rows.start)
    return central
