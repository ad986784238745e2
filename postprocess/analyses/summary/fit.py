"""Each measurement beside its posterior, and what was taken as exact."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from esm_mpi.model.method import method_limits
from esm_mpi.physics.mode_names import K22, mode_of
from esm_mpi.sampling.fit import FINEST, Fit, exact_keys, joint_distance, misfit_warnings
from postprocess.analyses.summary.statistics import Summary
from postprocess.output.definitions import definitions
from postprocess.output.mode_notes import in_degrees, k22_meaning, theory_error_size
from postprocess.output.tables import OutputColumn, OutputTable, Rounded
from postprocess.output.typeset import joined
from postprocess.output.units import display_unit, symbol
from postprocess.reading.quantities import quantities_of
from postprocess.reading.results import WeightedResult


class FitNote(NamedTuple):
    text: str
    printed: bool = True  # whether it suits a journal's table too, which has no columns mean and sigma


def shown_fits(summary: Summary) -> dict[str, Fit]:
    """With a model error, a moment's whole prediction stands beside the measurement's own error."""
    source, fits = summary.source, dict(summary.source.fits)
    observations = source.result.config.observations
    for name, variance in zip(observations.names, observations.covariance.diagonal(), strict=True):
        if name in fits and name in source.whole_moments:
            fits[name] = replace(fits[name], sigma=math.sqrt(variance), mean=summary.quantities[name].mean)
    return fits


def fit_json(summary: Summary) -> dict[str, dict[str, float]]:
    source = summary.source
    return {
        name: {
            "observed": fit.observed,
            "sigma": fit.sigma,
            "mean": math.nan if name in source.unresolved else fit.mean,
            "residual": fit.residual,
            **({"theory_error": source.theory_error or 0.0} if mode_of(name) else {}),
            **({"tension": source.fits[name].residual} if name in source.whole_moments else {}),
        }
        for name, fit in shown_fits(summary).items()
    }


def fit_table(summary: Summary) -> OutputTable:
    source, rows = summary.source, []
    quantities = quantities_of(source.result)
    scores = ["residual", "tension"] if source.whole_moments else ["residual"]
    for name, fit in fit_json(summary).items():
        unit = display_unit(quantities[name])
        spec = f".{max(0, 2 - math.floor(math.log10(fit['sigma'] / unit.size)))}f"  # three digits of sigma
        if fit["sigma"] < FINEST * abs(fit["observed"]):
            spec = ".15g"
        numbers = (fit["observed"], fit["sigma"], fit["mean"], summary.quantities[name].std)
        rows.append(
            (name, unit.text, *(Rounded(x / unit.size, spec) for x in numbers), *map(fit.get, scores))
        )
    headings = ("measured", "unit", "observed", "sigma", "mean", "std")
    return OutputTable(
        "fit",
        f"{source.title}: the observations and their posterior",
        [*map(OutputColumn, headings), *(OutputColumn(each, "+z.2f") for each in scores)],
        rows,
        (*definitions(quantities[name] for name in source.fits), *(note.text for note in fit_notes(source))),
        tuple(misfit_warnings(source.result.config, source.fits, source.effective_sample_size)),
    )


def fit_notes(source: WeightedResult) -> Iterator[FitNote]:
    config = source.result.config
    if source.fits:
        yield FitNote("The residual is (mean - observed) / sigma.", printed=False)
    errors = {each.name: each.distribution for each in config.observations.measurements} | config.parameters
    if lopsided := ", ".join(name for name, error in errors.items() if error.sigma_below):
        text = (
            f"For {lopsided}: the error differs above and below. Sigma is that on the mean's side, and the "
            "residual is how many sigma off a Gaussian has the mean's percentile."
        )
        yield FitNote(text, printed=False)
    if not config.observations.names and config.traits.radius_is_datum:
        yield FitNote("Nothing is observed but mass and radius.")
    elif not config.observations.names:
        yield FitNote("Nothing is observed but mass and radius, so all else rests on the prior.")
    if config.observations.correlations or config.traits.model_error:
        distance = joint_distance(config, source.fits)
        given = f", for {error.subject} as it is given," if (error := config.traits.model_error) else ""
        yield FitNote(
            f"With the correlations, the mean{given} is at a Mahalanobis distance of {distance:.2f}."
        )
    measurements = config.observations.measurements
    if windy := ", ".join(each.name for each in measurements if each.wind_value or each.wind_sigma):
        yield FitNote(f"For {windy}: observed is less the winds' part, and sigma includes that part's error.")
    if loaded := ", ".join(each.name for each in measurements if each.load_sigma):
        stress = (config.observations.stress or 0.0) / 1e3
        yield FitNote(f"For {loaded}: sigma includes loads that are not hydrostatic, of {stress:g} kPa.")
    if (given_error := config.observations.theory_error) and source.fits:
        size = in_degrees(source.theory_error or 0.0)
        if given_error.uncertain:
            size += f" (the posterior's root mean square; its prior is {theory_error_size(given_error)})"
        yield FitNote(
            f"For a pattern speed, sigma includes the error of the modes' theory, {size}. The posterior is "
            "that of the computed speed, without that error."
        )
    if K22.name in source.fits:
        yield FitNote(joined(symbol(K22), f" is {k22_meaning(config, config.observations.orbital_period)}"))
    if error := config.traits.model_error:
        text = (
            f"A moment's mean includes the part of {error.key} that the data imply. Its tension is the "
            f"residual for {error.subject} as it is given, over a sigma that includes {error.key}."
        )
        yield FitNote(text, printed=False)
    for key, dataset, limit in method_limits(config):
        if dataset == "mahalanobis":
            yield FitNote(f"Runs beyond {key}, {limit:g} sigma, were dropped: no residual can be larger.")
    if exact := exact_keys(config):
        yield FitNote(f"Taken as exact: {', '.join(exact)}.", printed=False)
        text = "Every spread, such as a radius's, is conditional on these: their real errors would add to it."
        yield FitNote(text, printed=False)
