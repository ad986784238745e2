"""Each run's value of each quantity."""

from collections.abc import Mapping

from esm_mpi.arrays import Floats
from esm_mpi.storage import Result
from postprocess.quantities import CENTRAL, free_scalars


def read_samples(result: Result, central: Mapping[str, Floats] | None = None) -> dict[str, Floats]:
    """One value per run, failed ones included, for each quantity that the result has and its input leaves free.

    `central` holds the innermost level of each profile dataset, where the caller has read them already.
    """
    samples = {}
    for dataset, quantity in CENTRAL.items():
        if result.has(dataset):
            innermost = len(result.radius) - 1
            samples[quantity.name] = central[dataset] if central else result.column(dataset, innermost)
    samples.update({name: result.read(name) for name in free_scalars(result.config) if result.has(name)})
    if result.has("J"):
        moments = result.read("J")
        samples.update({f"J{degree}": moments[:, index] for index, degree in enumerate(result.degree)})
    return samples
