"""What a method of sampling must say of itself. The methods are in `esm_mpi.methods`."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from esm_mpi.arrays import Floats
from esm_mpi.model.priors.proposal import Proposal
from esm_mpi.model.problem.config import Config
from esm_mpi.spec.fields import Field
from esm_mpi.spec.registry import Registry

if TYPE_CHECKING:  # it loads the compiler, which reading an input does not need
    from esm_mpi.model.problem.problem import Chunk, Problem

# A runner fills a chunk's records, and returns the logarithms of its weights. For a run that fails
# numerically, it need set only the status and the steps.
Runner = Callable[["Chunk"], Floats]


@dataclass(frozen=True)
class Pilot:
    """What trial runs have chosen for a campaign, and what to expect of it."""

    steer: tuple[str, ...]  # the observed quantities that each run aims at
    proposal: Proposal | None
    seconds_per_run: float
    success_rate: float
    ess_per_run: float  # the effective sample size over the number of runs


@dataclass(frozen=True)
class Method(ABC):
    """A way to make and weigh runs. The fields of a subclass are its keys under `sampling:`.

    Other code decides what to do from the flags below, never from the method's name.
    """

    name: ClassVar[str]  # the value of `sampling.method` that chooses it
    gives_evidence: ClassVar[bool] = True  # whether the weights give the exact posterior and evidence
    adds_min_increment: ClassVar[bool] = True  # False if its runner enforces `profile.min_increment` itself
    steers_parameters: ClassVar[bool] = False  # whether it can give a planet with structures its mass

    def check(self, config: Config, root: Field) -> None:  # noqa: B027 (most methods take any input)
        """Refuse an input that the method cannot sample, with an error at the key at fault."""

    def limits(self) -> list[tuple[str, str, float]]:
        """Each bound at which it cuts runs off: the input's key, the dataset bounded, and the value."""
        return []

    def runs_at_once(self, config: Config) -> int:
        """The fewest runs that are worth a call of its runner. One written in NumPy needs many."""
        return 1

    @abstractmethod
    def pilot(self, config: Config) -> Pilot:
        """Choose settings from trial runs. Raises `InputError` if a campaign would find nothing."""

    @abstractmethod
    def runner(self, problem: "Problem", steer: tuple[str, ...]) -> Runner:
        """The function that makes the runs. `steer` names the quantities that the pilot chose to aim at."""


METHODS: Registry[type[Method]] = Registry("esm_mpi.methods")


def method_of(config: Config) -> Method:
    """Raises `InputError` for a stored input whose method this program lacks."""
    return config.sampling.chosen_method.made(METHODS)


def method_limits(config: Config) -> list[tuple[str, str, float]]:
    """`Method.limits`; none for a method that this program lacks."""
    return [] if config.sampling.chosen_method.foreign else method_of(config).limits()


def why_not_exact(config: Config) -> str | None:
    """Why the weighted runs may not be the posterior, nor their mean weight the evidence; or None."""
    chosen = config.sampling.chosen_method
    if chosen.foreign:
        return f"this program lacks the method {chosen.name}, and cannot tell if its weights are exact"
    if method_of(config).gives_evidence:
        return None
    return f"the runs of the method {chosen.name} are not an exact posterior"
