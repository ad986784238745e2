"""The results that a command works on, each with its names, weights and health."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from esm_mpi.arrays import Flags, Floats
from esm_mpi.errors import InputError
from esm_mpi.model.method import why_not_exact
from esm_mpi.model.parameters.modes import THEORY_ERROR
from esm_mpi.physics.figure.precision import unresolved
from esm_mpi.physics.planet import Planet
from esm_mpi.physics.quantities import is_coefficient
from esm_mpi.sampling.assumptions import assumption_warnings
from esm_mpi.sampling.fit import Fit, fits_of, misfit_warnings
from esm_mpi.sampling.posterior import Posterior
from esm_mpi.sampling.structures import Standing, standings, structure_warnings
from esm_mpi.sampling.weights import effective_sample_size, failure_warnings, weight_warnings
from esm_mpi.spec.status import Status
from esm_mpi.storage.result import Result, find_results, open_result
from postprocess.messages import NoSuccessfulRun, say, warn
from postprocess.output import escape
from postprocess.reading.holders import Holders, find_holders
from postprocess.reading.predictions import whole_moments

DEFAULT_FOLDER = Path("results")
AFTER_REWEIGHTING = (
    "the runs were cut or reweighted, and that, rather than the input, may be what shifts the fit or "
    "presses on a bound"
)


@dataclass(frozen=True)
class WeightedResult:
    """An open result, with what every analysis needs to know of it."""

    result: Result
    label: str  # plain text that tells it from the others: its file's stem, where that is enough
    prefix: str  # safe and unique, for the names of the files made from it
    weights: Floats  # of all runs, scaled so that the largest is 1
    statuses: dict[int, int]  # the number of runs with each status
    warnings: tuple[str, ...]  # which every output built on it carries
    fits: dict[str, Fit]  # empty without a successful run
    structures: dict[str, Standing] = field(default_factory=dict)  # likewise, or if the input has none

    @classmethod
    def of(cls, result: Result, label: str, prefix: str) -> "WeightedResult":
        weights = result.read("weight")
        if not np.all(np.isfinite(weights) & (weights >= 0)):
            raise InputError(f"{result.path}: is damaged: a weight is negative or not finite")
        codes, counts = np.unique(result.read("status"), return_counts=True)
        statuses = dict(zip(codes.tolist(), counts.tolist(), strict=True))
        warnings, fits, structures = [], {}, {}
        if result.partial and (wanted := result.config.sampling.effective_samples):
            warnings.append(f"partial campaign: {result.runs:,} runs towards {wanted:,} effective samples")
        elif result.partial:
            warnings.append(
                f"partial campaign: {result.runs:,} of {result.config.sampling.runs:,} runs are done"
            )
        if weights.any():
            if names := result.config.traits.structures:
                structures = standings(names, result.read("structure"), weights)
            weights = weights / weights.max()
            warnings += weight_warnings(weights) + structure_warnings(structures)
            warnings += failure_warnings(statuses.get(Status.NUMERICAL_FAILURE, 0), result.runs)
            posterior = Posterior(result, weights)
            fits = fits_of(posterior)
            doubts = misfit_warnings(result.config, fits, posterior.size) + assumption_warnings(
                posterior, fits
            )
            warnings += [*doubts, AFTER_REWEIGHTING] if doubts and result.reweighted else doubts
        else:
            warnings.append(f"no successful run among {result.runs:,}")
        warnings += result.config.interior.failure_warnings(statuses)
        return cls(result, label, prefix, weights, statuses, tuple(warnings), fits, structures)

    @property
    def planet(self) -> str:
        return self.result.config.planet.name

    @property
    def title(self) -> str:
        return (
            self.planet
            if self.label in (self.planet, self.planet.lower())
            else f"{self.planet} ({self.label})"
        )

    @cached_property
    def mean_radius(self) -> float:
        """The weighted mean of the runs' mean radii, in m."""
        counted = self.weights > 0
        return float(np.average(self.result.read("mean_radius")[counted], weights=self.weights[counted]))

    @cached_property
    def theory_error(self) -> float | None:
        """That of the observed modes, in rad/s. Of an uncertain one, the posterior's root mean square."""
        given = self.result.config.observations.theory_error
        if not (given and given.uncertain and self.weights.any()):
            return given.value if given else None
        return Posterior(self.result, self.weights).root_mean_square(THEORY_ERROR.name)

    @cached_property
    def unresolved(self) -> dict[str, float]:
        """The moments that are only the solver's rounding, each with its precision. No output shows them."""
        if not self.weights.any():
            return {}
        posterior = Posterior(self.result, self.weights)
        return unresolved_moments(
            self.result.config.planet, self.result.schema.quantities, posterior.values, posterior.weights
        )

    @cached_property
    def holders(self) -> dict[str, Holders]:
        """The quantities that some runs with weight lack, each with the runs that have it."""
        return find_holders(self.result, self.weights)

    @cached_property
    def whole_moments(self) -> dict[str, Floats]:
        """Where the model has an error, the moments with its part. They stand in for the stored ones."""
        return whole_moments(self.result)

    def weights_for(self, *names: str, among: Flags | bool = True) -> Floats:
        """The weights `among` some runs, with 0 for those that lack any of these quantities. All may be 0."""
        weights = self.weights * among
        for holders in filter(None, map(self.holders.get, names)):
            weights = holders.among(weights)
        return weights

    def holder_notes(self, names: Iterable[str]) -> list[str]:
        return [self.holders[name].note(name) for name in names if name in self.holders]

    @property
    def why_no_evidence(self) -> str | None:
        if self.result.reweighted:
            return "after a cut or a reweighting the mean weight is no evidence of the input's data"
        cause = why_not_exact(self.result.config)
        return cause and f"only exact weights have an evidence as their mean, and {cause}"

    @property
    def successful(self) -> int:
        return self.statuses.get(Status.SUCCESS, 0)

    @property
    def effective_sample_size(self) -> float:
        return effective_sample_size(self.weights)

    def require_success(self) -> None:
        if not self.weights.any():
            raise NoSuccessfulRun(
                f"{self.result.path}: no successful run among {self.result.runs:,}, so there is nothing to "
                "take statistics of; `python -m postprocess summary` says how the runs ended"
            )

    def require_sound(self, name: str, values: NDArray[Any]) -> None:
        """Refuse values of successful runs that no sampler writes, which would spoil every statistic."""
        if not np.isfinite(values).all():
            raise InputError(f"{self.result.path}: is damaged: a successful run's {name} is not finite")


def unresolved_moments(
    planet: Planet, names: Iterable[str], values: Callable[[str], Floats], weights: Floats
) -> dict[str, float]:
    """Those of some quantities that are only the solver's rounding, each with its precision."""
    # By the root mean square, since a mean may be near zero where the runs are not.
    squares = {name: np.average(values(name) ** 2, weights=weights) for name in filter(is_coefficient, names)}
    return unresolved(planet, {name: math.sqrt(square) for name, square in squares.items()})


def labelled_warnings(sources: Sequence[WeightedResult]) -> tuple[str, ...]:
    """The warnings of several results, for an output that is built on them all."""
    return tuple(f"{source.label}: {warning}" for source in sources for warning in source.warnings)


def with_success(sources: Sequence[WeightedResult]) -> list[WeightedResult]:
    """The results that have a successful run, so that a failed one does not stop the rest. Raises if none."""
    usable = [source for source in sources if source.weights.any()]
    if not usable:
        sources[0].require_success()
    return usable


def exit_status(sources: Sequence[WeightedResult]) -> int:
    """The exit status of a command that ran to its end: 1 if a result had no successful run, else 0."""
    return 0 if all(source.weights.any() for source in sources) else 1


@contextmanager
def open_results(paths: Sequence[Path]) -> Iterator[list[WeightedResult]]:
    """Open the named results, or all in results/ if none is named, and print their origins and warnings."""
    paths = result_paths(paths)
    labels = _labels(paths)
    prefixes = escape.distinct(map(escape.file_name, labels))
    with ExitStack() as stack:
        results = [stack.enter_context(open_result(path)) for path in paths]
        sources = list(map(WeightedResult.of, results, labels, prefixes))
        for source in sources:
            if derivation := source.result.derivation:
                say(f"note: {source.result.path}: {escape.plain(derivation.describe())}")
            for warning in source.warnings:
                warn(f"{source.result.path}: {warning}")
        yield sources


def result_paths(paths: Sequence[Path]) -> list[Path]:
    """The named results and those in the named folders, or all in results/ if none is named."""
    return [found for path in paths or [DEFAULT_FOLDER] for found in _results_at(path)]


def _results_at(path: Path) -> list[Path]:
    if path != DEFAULT_FOLDER and not path.is_dir():
        return [path]
    found = find_results(path) if path.is_dir() else []
    if not found:
        raise InputError(f"no result in {path}/: name one, or make one with `python -m esm_mpi PLANET.yaml`")
    return found


def _labels(paths: Sequence[Path]) -> list[str]:
    stems = Counter(path.stem for path in paths)
    return escape.distinct(
        escape.plain(path.stem if stems[path.stem] == 1 else f"{path.resolve().parent.name}/{path.stem}")
        for path in paths
    )
