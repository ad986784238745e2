"""Numbers that only some runs have: a structure's own, which are NaN elsewhere, and some that are then 0."""

from dataclasses import dataclass

import numpy as np

from esm_mpi.arrays import Flags, Floats
from esm_mpi.storage.result import Result
from postprocess.output.typeset import joined

# These store 0 for "has none", which is no radius at all: what a run must have, by name. A core is not among
# them, since its mass and radius do go to 0 as it vanishes.
ABSENT_AT_ZERO = {
    "transition_radius": "a heavy fraction that reaches a half",
    "dynamo_radius": "a level that convects and conducts",
}
MOST = 0.5  # of the weight. Such a number is shown only if more than this has it


@dataclass(frozen=True)
class Holders:
    """The runs with weight that have a number. Its statistics are conditional on them."""

    runs: Flags
    structures: dict[str, int]  # those among them, with their codes
    share: float  # of the weight
    feature: str = ""  # what they have, if it is not their structure that decides

    @property
    def names(self) -> str:
        return self.feature or " or ".join(self.structures)

    def among(self, weights: Floats) -> Floats:
        """These weights, with 0 for the runs that lack the number; all 0 if a feature is too rare."""
        own = weights * self.runs
        return 0 * own if self.feature and own.sum() <= MOST * weights.sum() else own

    def note(self, name: str) -> str:
        """`name` may be `Typeset`."""
        share = f"{100 * self.share:.3g} % of the weight"
        if not self.runs.any():
            return joined(
                "No run with weight has ", self.feature or name, ", so ", name, " has no statistics."
            )
        if self.feature and self.share <= MOST:
            return joined(f"Only {share} has {self.feature}, so ", name, " is not shown.")
        given = f"the structure {self.names} ({share}), since no other has it"
        given = f"{self.feature} ({share})" if self.feature else given
        return joined("The statistics of ", name, f" are conditional on {given}.")

    def as_json(self) -> dict[str, object]:
        return {"conditional_on": {"structures": list(self.structures), "probability": self.share}}


def find_holders(result: Result, weights: Floats) -> dict[str, Holders]:
    """For each number that some run with weight lacks."""
    found, structures = {}, result.config.traits.structures
    for name, dataset in result.schema.datasets.items():
        if not (dataset.optional or name in ABSENT_AT_ZERO):
            continue
        values = result.read(name)
        lacking = (values == 0 if name in ABSENT_AT_ZERO else np.isnan(values)) & (weights > 0)
        if not lacking.any():
            continue
        runs = (weights > 0) & ~lacking
        codes = np.unique(result.read("structure")[runs]).tolist() if structures else []
        if name not in ABSENT_AT_ZERO:  # within such a structure, a NaN is damage
            runs = (weights > 0) & np.isin(result.read("structure"), codes)
        share = float(weights[runs].sum() / weights.sum())
        named = {structures[code]: code for code in codes}
        found[name] = Holders(runs, named, share, ABSENT_AT_ZERO.get(name, ""))
    return found
