"""What a result rests on, in sentences for a caption: its data, its model, its priors and its runs."""

from collections.abc import Iterable, Iterator, Mapping

from esm_mpi.model.problem.config import Config
from esm_mpi.model.problem.names import all_parameters, all_quantities
from esm_mpi.physics.figure.precision import tide_notes
from esm_mpi.physics.materials.layout import BUMP_PRESSURES, HEIGHTS
from esm_mpi.physics.mode_names import K22, mode_of
from esm_mpi.physics.quantities import is_coefficient
from esm_mpi.sampling.fit import exact_keys
from esm_mpi.sampling.structures import drawn_numbers
from esm_mpi.spec.quantity import Quantity, own_quantity
from esm_mpi.spec.uncertain import Uncertain
from postprocess.output.captions import Assumptions
from postprocess.output.mode_notes import k22_meaning, theory_error_size
from postprocess.output.units import CORRECTIONS, MILLIONTHS, display_unit, short_words
from postprocess.reading.quantities import as_shown, may_rain, quantities_of
from postprocess.reading.results import WeightedResult


def assumptions_of(sources: Iterable[WeightedResult]) -> Assumptions:
    return {source.title: list(_sentences(source)) for source in sources}


def _sentences(source: WeightedResult) -> Iterator[str]:
    result, config = source.result, source.result.config
    yield from _data(config, {**all_quantities(), **quantities_of(result)})
    yield from _given_numbers(config)
    yield from _interior(config)
    yield from _rotation(config)
    if result.derivation:
        yield f"The result was {result.derivation.describe()}."
    size = source.effective_sample_size if source.weights.any() else 0
    yield (
        f"The statistics are weighted: {size:,.0f} effective samples from {result.runs:,} runs of the method "
        f"{config.sampling.method}, on {config.profile.levels:,} levels."
    )


def _data(config: Config, quantities: Mapping[str, Quantity]) -> Iterator[str]:
    observations = config.observations
    if not observations.names:
        yield "Nothing is observed but mass and radius."
        return
    measured = []
    for each in observations.measurements:
        quantity = as_shown(config, quantities[each.name])
        name = each.name if is_coefficient(each.name) else quantity.long_name
        given = Uncertain(each.value, each.sigma, sigma_below=each.sigma_below)
        measured.append(f"{name} = {_stated(given, quantity)}")
        if each.wind_value or each.wind_sigma:
            part = Uncertain(each.wind_value, each.wind_sigma)
            measured[-1] += f", of which the winds give {_stated(part, quantity)}"
    errors = "correlated 1 σ errors" if observations.correlations else "1 σ errors"
    yield f"Observed, with {errors}: {'; '.join(measured)}."
    if any(map(is_coefficient, observations.names)):
        yield f"Gravity moments are at a reference radius of {config.planet.reference_radius / 1e3:.10g} km."
    if observations.stress:
        yield f"Loads that are not hydrostatic, of {observations.stress / 1e3:g} kPa, add to those errors."
    if K22.name in observations.names:
        yield f"k22 is {k22_meaning(config, observations.orbital_period)}"
    if observations.theory_error and any(map(mode_of, observations.names)):
        yield f"The modes' theory adds an error of {theory_error_size(observations.theory_error)}."


def _given_numbers(config: Config) -> Iterator[str]:
    exact = {config.key_of(name): name for name, each in config.parameters.items() if not each.uncertain}
    listed = [
        _given(config, exact[key], config.parameters[exact[key]]) if key in exact else f"the input's {key}"
        for key in exact_keys(config)
    ]
    if listed:
        yield f"Taken as exact: {'; '.join(listed)}."
    drawn = [each for each in drawn_numbers(config) if each.name != "rain_pressure" or may_rain(config)]
    for opening, ranges in (("Given with 1 σ errors", False), ("Priors", True)):
        chosen = [each for each in drawn if bool(each.prior.bounds) == ranges]
        corrections = {
            each.name: each.prior for each in chosen if each.name in CORRECTIONS and not each.is_own
        }
        listed = [
            f"{each.key} {_stated(each.prior, own_quantity(each.name))}"
            if each.is_own
            else _given(config, each.name, each.prior)
            for each in chosen
            if each.is_own or each.name not in corrections
        ]
        listed += [_corrections(corrections)] if corrections else []
        if listed:
            yield f"{opening}: {'; '.join(listed)}."


def _corrections(priors: Mapping[str, Uncertain]) -> str:
    """All in one phrase, since those of a material share their prior."""
    *lower, highest = (f"{pressure / 1e9:.0f}" for pressure in BUMP_PRESSURES)
    sizes = ", ".join(
        f"{_stated(priors[name], all_parameters()[name].quantity)} for {material}"
        for material, (name, *_) in HEIGHTS.items()
        if name in priors
    )
    return f"corrections to the tables' volumes at {', '.join(lower)} and {highest} GPa, each {sizes}"


def _given(config: Config, name: str, number: Uncertain) -> str:
    quantity = as_shown(config, all_parameters()[name].quantity)
    if name in CORRECTIONS:  # it stands for those at all pressures, which share its key
        return f"{short_words(quantity).lower()} = {_stated(number, quantity)}"
    return f"{quantity.long_name} {'' if number.bounds else '= '}{_stated(number, quantity)}"


def _stated(number: Uncertain, quantity: Quantity) -> str:
    """As the input gives it, in the unit of the tables."""
    unit = display_unit(quantity)
    if number.bounds:
        low, high = (end / unit.size for end in number.bounds)
        return f"{'log-' * number.log}uniform from {low:.6g} to {high:.6g} {unit.text}".rstrip()
    below, above = (sigma / unit.size for sigma in number.sigmas)
    error = f" +{above:.4g} -{below:.4g}" if below != above else f" ± {above:.4g}" if above else ""
    text = f"{number.value / unit.size:.{10 if unit is MILLIONTHS else 7}g}{error}"
    return f"({text}) × 1e-6" if unit is MILLIONTHS else f"{text} {unit.text}".rstrip()


def _interior(config: Config) -> Iterator[str]:
    traits, profile = config.traits, config.profile
    if not traits.has_materials:
        least = f" by at least {profile.min_increment:.3g} kg/m3 a level" if profile.min_increment else ""
        yield (
            f"The planet is hydrostatic, and no equation of state is used. Its density rises inward{least}, "
            f"to at most {profile.max_density:.6g} kg/m3, with the prior {profile.prior}."
        )
        return
    yield f"The planet is hydrostatic. The rise of its heavy fraction inward has the prior {profile.prior}."
    if len(traits.structures) > 1:
        names = ", ".join(traits.structures)
        yield f"The structures {names} were equally likely beforehand. Each has priors for its zones."
    elif traits.structures:
        yield f"Its structure is {traits.structures[0]}, which has priors for its zones."
    yield from (f"{citation}." for citation in traits.citations)


def _rotation(config: Config) -> Iterator[str]:
    planet = config.planet
    if planet.at_rest:
        yield "The planet is at rest, and so a sphere."
    elif planet.decaying_winds:
        yield "The input's winds decay with depth, and are taken to first order."
    elif planet.winds:
        yield "The input's winds reach right through the planet, on cylinders."
    else:
        yield "Rotation is rigid, and synchronous." if planet.synchronous else "Rotation is rigid."
    if error := config.traits.model_error:
        yield f"The moments allow for an error in {error.subject}, of the size that {error.key} gives."
    yield from tide_notes(planet)
