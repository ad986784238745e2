"""Forecasts: how much new measurements would narrow the posterior, on average over what they might find.

A mock is one simulated outcome of the measurements. Its posterior comes from `reweighting` the result's runs,
or from `resampling`, which makes new ones. Averaging over outcomes is Bayesian experimental design (Lindley
1956, Ann. Math. Stat. 27, 986), here with the width of an interval in place of the information.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.inputs.model_errors import beyond_the_model
from esm_mpi.inputs.modes import FINEST, is_too_fine
from esm_mpi.model.method import why_not_exact
from esm_mpi.model.parameters.modes import THEORY_ERROR
from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.names import all_quantities
from esm_mpi.physics.figure.precision import precision, precision_warnings
from esm_mpi.physics.mode_names import K22, mode_of
from esm_mpi.physics.planet import level_radii
from esm_mpi.physics.quantities import DEGREES, ODD_MOMENTS, POLAR_RADIUS, degree_of
from esm_mpi.sampling.weights import effective_sample_size, weight_warnings
from esm_mpi.spec.quantity import Quantity
from esm_mpi.spec.uncertain import Uncertain
from postprocess.analyses.forecast import reweighting
from postprocess.analyses.forecast.draws import Draws, read_draws, shown_levels
from postprocess.analyses.forecast.mocks import WORST_PERCENT, Mocks, draw_mocks, mean_and_spread
from postprocess.analyses.forecast.oscillations import (
    NEW_MOON,
    at_tide,
    is_second_tide,
    measurable_oscillations,
    read_moon,
    with_oscillations,
)
from postprocess.analyses.forecast.plan import Plan, Wish, exactly_known, make_plans, read_wishes
from postprocess.analyses.forecast.theory import theory_error_of
from postprocess.analyses.forecast.widths import (
    ENDS,
    Aftermath,
    SortedColumns,
    Spread,
    Widths,
    depth_percentiles,
)
from postprocess.output.caveats import MORE_RUNS, withheld_warnings
from postprocess.output.mode_notes import in_degrees, which_tide
from postprocess.reading.choosing import in_order
from postprocess.reading.holders import ABSENT_AT_ZERO
from postprocess.reading.quantities import varying_quantities
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import describe

MIN_RESAMPLED, MAX_RESAMPLED = 4, 1000  # mocks; with fewer, their scatter would not give an error
_NEED_WINDS = dict.fromkeys(
    (each.name for each in ODD_MOMENTS),
    "Only winds of finite depth make odd moments: sample an input with winds.depth, such as uranus_winds",
)
_NEED_ASYMMETRY = "A symmetric wind makes no odd moment: give a table of both hemispheres, or winds.error"
_MORE_MOCKS = "--resample with more mocks takes more of them"
_PARTIAL = "Only some runs have that: keep those with `where` in Python, and forecast from what is left"


@dataclass(frozen=True)
class Depths:
    """The winds' depth in m: its DEPTH_PERCENTS now and after each mock, and that mock's true depth."""

    now: Floats
    by_mock: Floats
    true: Floats


@dataclass(frozen=True)
class Forecast:
    planet: str
    label: str
    plan: Plan
    resampled: bool
    outcomes: Floats  # the mocks' measured values: mocks x plan
    effective_sample_size: float  # of the present posterior
    mock_sample_sizes: Floats
    declared: dict[str, Quantity]
    names: tuple[str, ...]  # of the `quantities`
    quantities: Widths
    radius: Floats
    density: Widths
    warnings: tuple[str, ...]
    precision_warnings: tuple[str, ...]  # only for what shows the quantities
    depths: Depths | None  # where the winds have an uncertain one
    model_error: bool  # then `names` has no moments, since the stored ones leave that error out
    config: Config  # the result's
    moon: float | None  # the orbital period, in s, at whose tide k22 is measured; None for a static one
    left_out: tuple[str, ...] = ()  # the quantities that only some runs have
    withheld: tuple[str, ...] = ()  # a warning, if the present posterior is too rough for some intervals
    chosen: tuple[str, ...] = ()  # by the user, for the tables and the figure

    def showing(self, chosen: Sequence[str]) -> Self:
        """With only the `chosen` quantities, in that order; or with all, and the leading ones first."""
        if not (names := in_order(self.names, chosen)):
            raise InputError(f"--quantities: the forecast has only {', '.join(in_order(self.names))}")
        return replace(
            self,
            names=tuple(names),
            quantities=self.quantities.part(list(map(self.names.index, names))),
            left_out=tuple(name for name in self.left_out if name in chosen or not chosen),
            chosen=tuple(chosen),
        )

    @property
    def theory_error(self) -> Uncertain | None:
        """That of the measured modes, if there are any."""
        return theory_error_of(self.config) if any(mode_of(each.name) for each in self.plan) else None

    @property
    def love_number(self) -> str | None:
        """The name of the k22 that is measured, if one is."""
        return next((each.name for each in self.plan if each.name in (K22.name, NEW_MOON.name)), None)

    @property
    def low_mock_sample_size(self) -> float:
        return float(np.percentile(self.mock_sample_sizes, WORST_PERCENT))


def forecast(
    source: WeightedResult,
    observe: Sequence[str],
    resample: int | None = None,
    moon: str | float | None = None,
) -> list[Forecast]:
    """Forecast the measurements given as NAME=SIGMA[,SIGMA...]: one forecast for each precision.

    With `resample`, so many mocks are each sampled anew. The result's seed draws them. `moon` is the
    orbital period at whose tide k22 is measured.
    """
    source.require_success()
    if resample is None:
        return _by_reweighting(source, observe, moon)
    return _by_resampling(source, observe, resample, moon)


def _by_reweighting(
    source: WeightedResult, observe: Sequence[str], moon: str | float | None
) -> list[Forecast]:
    config = source.result.config
    stored = varying_quantities(config, source.result.schema)
    others = dict.fromkeys(_unstored(config), "--resample can forecast that") | exactly_known(config)
    partial = dict.fromkeys(source.holders, _PARTIAL)
    stored = {name: each for name, each in stored.items() if name not in partial}
    stored |= measurable_oscillations(config, observe)
    wishes = read_wishes(
        observe, stored, _NEED_WINDS | partial | ({} if source.result.reweighted else others)
    )
    period = read_moon(config, wishes, moon)
    if is_second_tide(config, period):
        wishes = [replace(wish, name=NEW_MOON.name) if wish.name == K22.name else wish for wish in wishes]
    present, doubts = with_oscillations(source, read_draws(source), [wish.name for wish in wishes], period)
    mocks = {plan: draw_mocks(present, plan, reweighting.MOCKS) for plan in _plans(wishes, present, config)}
    for plan in reversed(mocks):  # the finest needs the most runs
        reweighting.require_enough(source, plan, mocks[plan])
    warnings = source.warnings + doubts
    if cause := why_not_exact(config):
        warnings += (cause,)
    columns = SortedColumns(present.columns(present.shown))
    baseline = _Baseline(source, present, columns.spread(present.weights), period, resampled=False)
    return [
        baseline.forecast(plan, each, reweighting.reweight(present, columns, each), warnings)
        for plan, each in mocks.items()
    ]


def _by_resampling(
    source: WeightedResult, observe: Sequence[str], count: int, moon: str | float | None
) -> list[Forecast]:
    result, config = source.result, source.result.config
    if not isinstance(count, int | np.integer) or not MIN_RESAMPLED <= count <= MAX_RESAMPLED:
        raise InputError(
            f"--resample {count}: give a number of mocks from {MIN_RESAMPLED} to {MAX_RESAMPLED}"
        )
    if result.reweighted:
        raise InputError(
            f"{result.path}: was cut or reweighted, and --resample samples the input anew, which would drop "
            "that. Leave --resample out, or use the result that this one was made from"
        )
    functions = [each.name for each in config.interior_settings.structures if each.is_own]
    if config.traits.retired or functions:
        cause = (
            config.traits.retired or f"the structure {functions[0]} is a Python function, which no file holds"
        )
        raise InputError(f"{result.path}: --resample needs new runs, but {cause}. Leave --resample out")
    own = dict.fromkeys(result.own_names, "New runs lack what you derived: leave --resample out")
    stored = varying_quantities(config, result.schema)
    own |= {name: _PARTIAL for name in source.holders if name in ABSENT_AT_ZERO}
    measurable = {name: each for name, each in stored.items() if name not in own} | _unstored(config)
    measurable |= measurable_oscillations(config, observe)
    wishes = read_wishes(observe, measurable, _NEED_WINDS | own | exactly_known(config))
    if is_second_tide(config, period := read_moon(config, wishes, moon)):
        raise InputError(
            f"--moon {moon}: an input holds one k22, and this one has it under "
            f"{which_tide(config.observations.orbital_period)}. Leave --resample out"
        )

    from postprocess.analyses.forecast import resampling  # it needs the kernels, as reweighting does not

    try:
        present = resampling.sample_present(at_tide(config, period), [wish.name for wish in wishes], count)
    except InputError as error:
        raise InputError(f"{result.path}: --resample cannot sample its input: {error}") from error
    plans = _plans(wishes, present, config)
    for plan in plans:
        resampling.require_reachable(present, plan)
    outdated = weight_warnings(source.weights)  # none of those runs is used
    warnings = [each for each in source.warnings if each not in outdated]
    warnings += [f"of the new runs, {each}" for each in weight_warnings(present.weights)]
    now = SortedColumns(present.columns(present.shown)).spread(present.weights)
    baseline, found = _Baseline(source, present, now, period, resampled=True), []
    for plan in reversed(plans):  # the finest is the likeliest to be refused
        mocks = draw_mocks(present, plan, count)
        after, doubts = resampling.resample(present, plan, mocks)
        found.append(baseline.forecast(plan, mocks, after, (*warnings, *doubts)))
    return found[::-1]


def _unstored(config: Config) -> dict[str, Quantity]:
    """What new runs can predict though the result may lack it: even moments, and the polar radius."""
    if config.planet.at_rest:
        return {}
    moments = {name: each for name, each in all_quantities().items() if degree_of(name) in DEGREES}
    return {name: each for name, each in moments.items() if each.observable} | {
        POLAR_RADIUS.name: POLAR_RADIUS
    }


def _plans(wishes: Sequence[Wish], present: Draws, config: Config) -> list[Plan]:
    expected = {wish.name: mean_and_spread(present, wish.name) for wish in wishes}
    for name, (mean, spread) in expected.items():
        if len(present.weights) > 1 and spread <= 1e-14 * abs(mean):
            why = f". {_NEED_ASYMMETRY}" if name in _NEED_WINDS else ""
            raise InputError(
                f"--observe {name}: is {mean:g} in every run, so measuring it tells nothing{why}"
            )
    plans = make_plans(wishes, expected, config)
    unresolved = present.unresolved()
    for planned in plans[-1]:
        least = precision(config.planet, planned.name)
        if planned.name in unresolved or planned.sigma < least:
            what = "its value" if planned.name in unresolved else f"an error of {planned.sigma:.2g}"
            raise InputError(f"--observe {planned.name}: {what} is below the solver's precision, {least:.1g}")
        if cause := beyond_the_model(config, planned.name, expected[planned.name][0], planned.sigma):
            raise InputError(f"--observe {planned.name}: {cause}")
        mean = expected[planned.name][0]
        if mode_of(planned.name) and is_too_fine(mean, planned.sigma, theory_error_of(config)):
            raise InputError(
                f"--observe {planned.name}: modes are computed only to {in_degrees(FINEST * mean)}, and this "
                f"error is finer, even with {THEORY_ERROR.key}"
            )
    return plans


@dataclass(frozen=True)
class _Baseline:
    """What the forecasts of all precisions share."""

    source: WeightedResult
    present: Draws
    now: Spread
    moon: float | None
    resampled: bool

    def forecast(self, plan: Plan, mocks: Mocks, after: Aftermath, warnings: tuple[str, ...]) -> Forecast:
        present, config, names = self.present, self.present.config, self.present.shown
        widths, unresolved = Widths.of(self.now, after, mocks.strata), present.unresolved()
        withheld = [describe(each, present.weights).withheld for each in present.columns(names)]
        widths = widths.without(np.array([[bool(each.keys() & ends) for each in withheld] for ends in ENDS]))
        depths = None
        if "wind_depth" in names:
            true = present.values["wind_depth"][mocks.truths[after.mocks]]
            depths = Depths(depth_percentiles(present.values, present.weights), after.depths, true)
        return Forecast(
            planet=self.source.planet,
            label=self.source.label,
            plan=plan,
            resampled=self.resampled,
            outcomes=mocks.measured[after.mocks],
            effective_sample_size=effective_sample_size(present.weights),
            mock_sample_sizes=after.sizes,
            declared=present.declared,
            names=names,
            quantities=widths.part(slice(len(names)), [k for k, n in enumerate(names) if n in unresolved]),
            radius=level_radii(config.profile.levels)[shown_levels(config)],
            density=widths.part(slice(len(names), None)),
            warnings=warnings,
            precision_warnings=precision_warnings(unresolved),
            depths=depths,
            model_error=config.traits.model_error is not None,
            config=self.source.result.config,
            moon=self.moon,
            left_out=tuple(dict.fromkeys([*self.source.holders, *present.lacking])),
            withheld=withheld_warnings(withheld, remedy=_MORE_MOCKS if self.resampled else MORE_RUNS),
        )
