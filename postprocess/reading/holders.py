"""Numbers that only some structures have, such as a user's parameters. The other runs hold NaN."""

from dataclasses import dataclass

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.storage.result import Result


@dataclass(frozen=True)
class Holders:
    """The structures with weight that have a number. Its statistics are conditional on them."""

    structures: dict[str, int]  # their codes, by name
    share: float  # of the weight

    @property
    def names(self) -> str:
        return " or ".join(self.structures)

    def note(self, name: str) -> str:
        if not self.structures:
            return f"No run with weight has {name}, so it has no statistics."
        return (
            f"The statistics of {name} are conditional on the structure {self.names} "
            f"({100 * self.share:.3g} % of the weight), since no other has it."
        )

    def as_json(self) -> dict[str, object]:
        return {"conditional_on": {"structures": list(self.structures), "probability": self.share}}


def find_holders(result: Result, weights: Floats) -> dict[str, Holders]:
    """For each number that some structure with weight lacks."""
    found = {}
    for name in (name for name, dataset in result.schema.datasets.items() if dataset.optional):
        if not (lacking := np.isnan(result.read(name)) & (weights > 0)).any():
            continue
        structure = result.read("structure")
        codes = np.unique(structure[(weights > 0) & ~lacking]).tolist()
        share = float(weights[np.isin(structure, codes)].sum() / weights.sum())
        found[name] = Holders({result.config.traits.structures[code]: code for code in codes}, share)
    return found
