"""Several results side by side. Differences and ratios are against the first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.model.problem.config import Config
from esm_mpi.physics.figure.precision import precision_warnings
from esm_mpi.sampling.structures import Chance
from esm_mpi.sampling.weights import MIN_SAMPLES_TO_JUDGE
from esm_mpi.spec.quantity import Quantity
from postprocess.analyses.compare.differences import (
    EVEN_PERCENTS,
    Difference,
    Estimate,
    Mean,
    Streams,
    WeightedValues,
    chance_above,
    chance_equal,
)
from postprocess.analyses.compare.evidence import has_reference_radius, why_evidences_differ_in_kind
from postprocess.analyses.compare.inputs import SweptKey, differing_inputs, swept_key
from postprocess.analyses.compare.profiles import OtherProfiles, Probability, ProfileCurves
from postprocess.analyses.prior.narrowing import Narrowing
from postprocess.analyses.summary.notes import quantity_notes
from postprocess.analyses.summary.statistics import Summary, summarise
from postprocess.analyses.summary.verdicts import reason_notes
from postprocess.output import escape
from postprocess.output.caveats import withheld_warnings
from postprocess.reading.choosing import check_chosen, in_order
from postprocess.reading.holders import Holders
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.quantities import (
    quantities_of,
    read_quantities,
    require_same_units,
)
from postprocess.reading.results import WeightedResult, labelled_warnings
from postprocess.reading.scan import scan
from postprocess.stats.tails import Withheld
from postprocess.stats.weighted import PERCENTS, UNKNOWN, Statistics, normalised


@dataclass(frozen=True)
class Side:
    """One result of a comparison."""

    name: str  # of its file, as other commands give it
    label: str
    config: Config
    effective_sample_size: float
    quantities: dict[str, Statistics]  # those to show
    verdicts: dict[str, Narrowing]  # of those that have a row
    notes: tuple[str, ...]  # on them, as the result's summary has them
    differences: dict[str, Difference]  # from the first result, where they are comparable
    bands: Floats  # density: PERCENTS x the comparison's radii
    withheld: Withheld  # of those
    even_bands: Floats  # likewise for the EVEN_PERCENTS, with none withheld
    median_error: Floats
    profiles: dict[str, ProfileCurves]  # on the result's own levels
    convection: Probability | None
    left_out: dict[str, str]  # the profiles that it cannot give, each with the reason
    log_evidence_ratio: Estimate | None
    why_no_ratio: str | None
    structures: dict[str, Chance]
    core: Chance | None
    holders: dict[str, Holders]  # of the quantities that only some runs have


@dataclass(frozen=True)
class Comparison:
    sides: tuple[Side, ...]
    quantities: dict[str, Quantity]  # all that any side may have
    radius: Floats  # the levels of the result that has fewest
    inputs: dict[str, list[object]]  # the keys that differ, with each side's value
    swept: SweptKey | None  # where the user has varied one key alone
    warnings: tuple[str, ...]
    precision_warnings: tuple[str, ...]  # only for what shows the quantities
    chosen: Sequence[str]  # the quantities that the user has asked for, if any

    @property
    def names(self) -> list[str]:
        """The names of the quantities to show, in order. One that is rare in every result has only a note."""
        listed = [name for name in self.quantities if any(name in side.verdicts for side in self.sides)]
        return in_order(listed, self.chosen)

    @property
    def title(self) -> str:
        planets = ", ".join(dict.fromkeys(side.config.planet.name for side in self.sides))
        return f"{planets}, by {self.swept.words}" if self.swept else planets

    def withheld_warnings(self, shown: Sequence[float] = PERCENTS) -> tuple[str, ...]:
        """Of the quantities' percentiles."""
        return withheld_warnings((each.withheld for s in self.sides for each in s.quantities.values()), shown)


@dataclass(frozen=True)
class _Estimates:
    summary: Summary
    draws: dict[str, WeightedValues]  # of the quantities that are shown and known
    log_evidence: Mean

    def mean(self, name: str) -> Mean:
        mean, draws = self.summary.quantities[name].mean, self.draws[name]
        terms = draws.weights * np.where(draws.weights > 0, draws.values - mean, 0.0)
        return Mean(mean, terms, draws.streams, bool(np.count_nonzero(draws.weights) > 1))


def compare(
    sources: Sequence[WeightedResult], labels: Sequence[str] = (), chosen: Sequence[str] = ()
) -> Comparison:
    """Compare each result with the first. By default they are labelled by the swept value, or by file.

    `chosen` names the quantities to show; none means all.
    """
    if len(sources) < 2:
        raise InputError(f"{sources[0].result.path}: a comparison needs a second result")
    for source in sources:
        source.require_success()
    check_chosen(sources, chosen)
    require_same_units([source.result for source in sources])
    quantities = {name: each for source in sources for name, each in quantities_of(source.result).items()}
    names, configs = [source.label for source in sources], [source.result.config for source in sources]
    swept = swept_key(configs)
    labels = escape.distinct(map(escape.plain, labels or (swept.labels if swept else names)))
    sources = [replace(source, label=label) for source, label in zip(sources, labels, strict=True)]
    radius = min((source.result.radius for source in sources), key=len)
    first = _read_estimates(sources[0], chosen)
    sides = [_side(names[0], first, None, radius)]
    for name, source in zip(names[1:], sources[1:], strict=True):
        sides.append(_side(name, _read_estimates(source, chosen), first, radius))
    inputs = differing_inputs(configs)
    hidden = tuple(f"{s.label}: {warning}" for s in sources for warning in precision_warnings(s.unresolved))
    return Comparison(
        tuple(sides), quantities, radius, inputs, swept, labelled_warnings(sources), hidden, chosen
    )


def _read_estimates(source: WeightedResult, chosen: Sequence[str]) -> _Estimates:
    result, weights = source.result, normalised(source.weights)
    streams = Streams(result.config.sampling.seed, result.read("run_id"))
    samples = read_quantities(source)
    summary = summarise(source, samples, chosen)
    draws = {
        name: WeightedValues(samples[name], normalised(source.weights_for(name)), streams)
        for name in summary.names
        if summary.quantities[name] is not UNKNOWN
    }
    log_evidence = math.log(result.read("weight").max()) + math.log(source.weights.mean())
    evidence = Mean(log_evidence, weights - 1 / len(weights), streams, bool(np.count_nonzero(weights) > 1))
    return _Estimates(summary, draws, evidence)


def _side(name: str, estimates: _Estimates, first: _Estimates | None, radius: Floats) -> Side:
    summary, source = estimates.summary, estimates.summary.source
    config, differences, ratio, reason = source.result.config, {}, None, None
    if first is not None:
        other = first.summary.source
        reference = other.result.config.planet.reference_radius
        same_reference = math.isclose(config.planet.reference_radius, reference)
        differences = {
            key: _difference(key, estimates, first)
            for key in estimates.draws
            if key in first.draws and (same_reference or not has_reference_radius(key))
        }
        reason = other.why_no_evidence or source.why_no_evidence
        reason = reason or why_evidences_differ_in_kind(other.result.config, config)
        if not reason and min(each.effective_sample_size for each in (source, other)) < MIN_SAMPLES_TO_JUDGE:
            reason = f"one of them has under {MIN_SAMPLES_TO_JUDGE} effective samples; sample more runs"
        ratio = None if reason else estimates.log_evidence.minus(first.log_evidence)
    bands, others = ProfileBands.stored(source.result, "density"), OtherProfiles(source.result)
    scan(source, [bands, *others.accumulators])
    curves = np.array([np.interp(-radius, -source.result.radius, each) for each in _curves(source, bands)])
    return Side(
        name=name,
        label=source.label,
        config=config,
        effective_sample_size=source.effective_sample_size,
        quantities={name: summary.quantities[name] for name in summary.names},
        verdicts={name: summary.narrowing[name] for name in summary.rows},
        notes=(*reason_notes(summary), *quantity_notes(summary)),
        differences=differences,
        bands=curves[: len(PERCENTS)],
        withheld=bands.withheld(PERCENTS),
        even_bands=curves[len(PERCENTS) : -1],
        median_error=curves[-1],
        profiles=others.curves(bands),
        convection=others.convection(),
        left_out=others.left_out,
        log_evidence_ratio=ratio,
        why_no_ratio=reason,
        structures={name: each.chance for name, each in source.structures.items()},
        core=summary.core,
        holders={name: each for name, each in source.holders.items() if name in summary.names},
    )


def _difference(name: str, second: _Estimates, first: _Estimates) -> Difference:
    means = second.mean(name).minus(first.mean(name))
    spread = math.hypot(*(each.summary.quantities[name].std for each in (second, first)))
    own, others = second.draws[name], first.draws[name]
    above, below = chance_above(own, others), chance_above(others, own)
    chances = above.value, above.error, below.value, below.error
    return Difference(means.value, means.error, spread, *chances, chance_equal(own, others))


def _curves(source: WeightedResult, bands: ProfileBands) -> Floats:
    """The PERCENTS at each level, then the EVEN_PERCENTS, then the Monte Carlo error of the median."""
    # The share of the weight below the median is a mean of values 0 and 1, each of them 1/2 from that mean.
    # So its error is 1 / (2 sqrt(ESS)), however weights and densities are correlated.
    margin = 50 / math.sqrt(source.effective_sample_size)
    *even, low, high = bands.percentiles([*EVEN_PERCENTS, 50 - margin, 50 + margin])
    error = np.full(len(low), np.nan) if bands.withheld([50]) else (high - low) / 2
    return np.array([*bands.shown(PERCENTS), *even, error])
