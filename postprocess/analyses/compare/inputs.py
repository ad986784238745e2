"""How the inputs of several results differ, and the one key that was swept, if there is one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from esm_mpi.inputs.dump import flatten_config
from esm_mpi.model.problem.config import Config, default_max_density
from esm_mpi.model.problem.names import all_parameters, all_quantities
from esm_mpi.physics.mode_names import mode_of
from esm_mpi.spec.quantity import Quantity
from postprocess.output import escape
from postprocess.output.units import MILLIONTHS, SHOWN_IN, Unit, axis_label, display_unit, unit_for
from postprocess.reading.quantities import as_shown

# These do not change what is sampled, so they are the swept key only if nothing else differs.
_INCIDENTAL = ("sampling.seed", "sampling.runs", "sampling.effective_samples", "planet.name", "output.omit")
_PARTS = {"value": "", "sigma": "error", "plus": "upper error", "minus": "lower error"}
_PARTS |= {"min": "least", "max": "greatest"}
_SPEED, _OBSERVED_MODE = "pattern_speed_", "modes.observed."
# The units in which to show keys that are neither a parameter nor an observation.
_UNITS = {
    "gravity.reference_radius": unit_for("m"),
    "gravity.non_hydrostatic_stress": Unit(1e3, "kPa", "kPa"),
    "profile.max_density": unit_for("kg/m3"),
    "profile.min_increment": unit_for("kg/m3"),
    "atmosphere.down_to": SHOWN_IN["bar"],
    "observations.k22.orbital_period": unit_for("s"),
    "winds.period": unit_for("s"),
    "winds.error.sigma": Unit(1, "m/s", "m s$^{-1}$"),
    "winds.error.scale": Unit(math.pi / 180, "deg", "degrees"),
}


@dataclass(frozen=True)
class SweptKey:
    key: str
    words: str  # what it is, as plain text
    axis_label: str
    values: tuple[float, ...] | None  # each result's, in the unit of the axis; None unless all are numbers
    labels: tuple[str, ...]


def differing_inputs(configs: Sequence[Config]) -> dict[str, list[object]]:
    """The keys that differ, with each input's value."""
    flat = list(map(_flattened, configs))
    values = {key: [each.get(key) for each in flat] for keys in flat for key in keys}
    if len({config.sampling.method for config in configs}) > 1:
        # Each method has settings that the other lacks.
        values = {
            key: row for key, row in values.items() if None not in row or not key.startswith("sampling.")
        }
    return {key: row for key, row in values.items() if any(value != row[0] for value in row)}


def _flattened(config: Config) -> dict[str, object]:
    """Each observed mode has keys of its own, such as modes.observed.l6_m6.sigma, in place of one list."""
    flat = flatten_config(config)
    flat.pop("modes.observed", None)
    if config.predicted:
        flat["modes.predict"] = [name.removeprefix(_SPEED) for name in config.predicted]
    for each in config.observations.measurements:
        if mode_of(each.name):
            key = _OBSERVED_MODE + each.name.removeprefix(_SPEED)
            flat |= {f"{key}.value": each.value, f"{key}.sigma": each.sigma}
    return flat


def swept_key(configs: Sequence[Config]) -> SweptKey | None:
    """The one key in which the inputs differ, if there is just one and each input has its own value."""
    differing = differing_inputs(configs)
    chosen = [key for key, row in differing.items() if not _follows_another(key, row, configs)]
    keys = [key for key in chosen if key not in _INCIDENTAL] or [k for k in chosen if k == "sampling.seed"]
    if len(keys) != 1 or len(set(map(brief, differing[keys[0]]))) < len(configs):
        return None
    key, row = keys[0], differing[keys[0]]
    words, label, unit = _meaning(key, configs[0])
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in row):
        named = all(isinstance(value, str) for value in row)
        texts = [brief(value) if named else f"{key.rpartition('.')[2]} {brief(value)}" for value in row]
        return SweptKey(key, words, escape.plot_label(key), None, tuple(texts))
    values = tuple(cast(float, value) / unit.size for value in row)
    digits = next((n for n in range(6, 17) if len({f"{each:.{n}g}" for each in values}) == len(values)), 17)
    pattern = "{0} {1}" if unit.text else "{2} {0}"
    if unit.text == "1e-6":
        pattern = "{0}e-6" if all(abs(value) >= 1e-4 for value in values) else "{3:.10g}"
    name = key.partition(".")[2].removesuffix(".value")
    labels = [pattern.format(f"{value:.{digits}g}", unit.text, name, value * unit.size) for value in values]
    return SweptKey(key, words, label, values, tuple(labels))


def brief(value: object) -> str:
    if isinstance(value, list | tuple) and value and all(isinstance(each, str) for each in value):
        value = ", ".join(value)
    text = "not given" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    return text if len(text) <= 30 else f"{text[:27]}..."


def readable(key: str, row: Sequence[object], configs: Sequence[Config]) -> list[str]:
    """Each input's value in the unit of the tables, to seven digits or as many as tell them apart."""
    units = [_meaning(key, config)[2] for config in configs]
    numbers = {value for value in row if isinstance(value, float)}
    for digits in range(7, 18):
        cells = [_with_unit(value, unit, digits) for value, unit in zip(row, units, strict=True)]
        if len({_with_unit(value, units[0], digits) for value in numbers}) == len(numbers):
            break
    return cells


def _with_unit(value: object, unit: Unit, digits: int) -> str:
    if not isinstance(value, float):
        return brief(value)
    number = f"{value / unit.size:.{digits}g}"
    if unit is MILLIONTHS:
        return f"{number}e-6" if value and "e" not in number else f"{value:.{digits}g}"
    return f"{number} {unit.text}".rstrip()


def _follows_another(key: str, row: list[object], configs: Sequence[Config]) -> bool:
    """Whether a key differs only because its default depends on another."""
    pairs = [(cast(float, value), config) for value, config in zip(row, configs, strict=True) if value]
    if key == "profile.concentration":  # by default, this times the number of levels is a constant
        steps = [value * config.profile.levels for value, config in pairs]
        return math.isclose(min(steps), max(steps))
    defaults = {
        "profile.min_increment": lambda c: c.default_min_increment,
        "profile.max_density": lambda c: default_max_density(c.observations, c.parameters),
        "gravity.reference_radius": lambda c: c.planet.given_radius,
        "winds.period": lambda c: c.planet.rotation_period.value,
    }
    if key not in defaults or len(pairs) < len(configs):
        return False
    return all(math.isclose(value, defaults[key](config)) for value, config in pairs)


def _meaning(key: str, config: Config) -> tuple[str, str, Unit]:
    """A key in words, as an axis's label, and its unit."""
    whole, _, part = key.rpartition(".")
    if part not in _PARTS:
        whole, part = key, "value"
    if quantity := _quantity_at(whole):
        quantity = as_shown(config, quantity)
        name = quantity.name if whole.startswith("gravity.") else quantity.long_name
        words, label = name, axis_label(quantity)
        if which := _PARTS[part]:
            words, label = f"{name} ({which})", f"{label}: {which}"
        return words, label, display_unit(quantity)
    moment = _quantity_at(whole.removesuffix(".wind"))  # if the key is the winds' part of one
    unit = display_unit(moment) if moment else _UNITS.get(key, unit_for("1"))
    return key, escape.plot_label(key) + (f" ({unit.tex})" if unit.tex else ""), unit


def _quantity_at(key: str) -> Quantity | None:
    if key.startswith(_OBSERVED_MODE):
        return all_quantities().get(_SPEED + key.removeprefix(_OBSERVED_MODE))
    section, _, name = key.partition(".")
    if section in ("gravity", "observations"):
        return all_quantities().get(name)
    return next((parameter.quantity for parameter in all_parameters().values() if parameter.key == key), None)
