"""Each run's value of each quantity, failed runs included."""

from collections.abc import Mapping

from esm_mpi.arrays import Floats
from esm_mpi.storage import Result
from postprocess.quantities import CENTRAL, free_scalars


def read_samples(result: Result, central: Mapping[str, Floats] | None = None) -> dict[str, Floats]:
    """All quantities. `central` holds each profile's innermost level, where the caller has read it."""
    samples = {
        quantity.name: central[dataset] if central else result.column(dataset, -1)
        for dataset, quantity in CENTRAL.items()
        if result.has(dataset)
    }
    return samples | read_scalars(result)


def read_scalars(result: Result) -> dict[str, Floats]:
    """The quantities that need no pass over the profiles, less those that the input fixes."""
    samples = {name: result.read(name) for name in free_scalars(result.config) if result.has(name)}
    if result.has("J"):
        moments = result.read("J")
        samples |= {f"J{degree}": moments[:, index] for index, degree in enumerate(result.degree)}
    return samples
