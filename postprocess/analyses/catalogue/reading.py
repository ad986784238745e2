"""The planets of a catalogue's folder. One result is open at a time, and only its summary is kept."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.errors import InputError
from esm_mpi.progress import Progress, hidden_progress
from esm_mpi.sampling.structures import structure_warnings
from esm_mpi.sampling.weights import effective_sample_size
from esm_mpi.spec.units import EARTH_MASS
from esm_mpi.storage.files import shard_paths
from esm_mpi.storage.ledger import DONE, REFUSED, SKIPPED, WAITING, Account, read_ledger, result_name
from esm_mpi.storage.result import open_result
from postprocess.analyses.catalogue.slope import DRAWS
from postprocess.analyses.catalogue.statistics import (
    EARTH_RADIUS,
    MAX_PULL,
    PlanetSummary,
    shown_interval,
    unit_size,
)
from postprocess.reading.assumptions import assumptions_of
from postprocess.reading.quantities import describe_quantity, quantities_of, read_quantities
from postprocess.reading.results import WeightedResult
from postprocess.stats.weighted import resample


def read_planets(folder: Path) -> list[PlanetSummary]:
    accounts, planets = read_ledger(folder).values(), []
    with Progress(sum(each.state != SKIPPED for each in accounts), "Reading", "planets") as progress:
        for account in accounts:
            with hidden_progress():
                planets.append(_read_planet(account, folder / result_name(account.name)))
            progress.advance(account.state != SKIPPED)
    return planets


def _read_planet(account: Account, path: Path) -> PlanetSummary:
    planet = PlanetSummary(
        account.name,
        account.state,
        account.reason,
        account.notes,
        (account.mass or math.nan) / EARTH_MASS,
        (account.radius or math.nan) / EARTH_RADIUS,
        account.equilibrium_temperature or math.nan,
    )
    if account.state in (SKIPPED, REFUSED) or not (
        account.state == DONE or path.exists() or shard_paths(path)
    ):
        return planet
    try:
        with open_result(path) as result:
            source = WeightedResult.of(result, account.name, path.stem)
            unshown = structure_warnings(source.structures)  # the table has no structure's probability
            warnings = tuple(each for each in source.warnings if each not in unshown)
            planet = replace(planet, file=path.name, runs=result.runs, warnings=warnings)
            if account.state == WAITING or (account.state == DONE and result.partial):
                planet = replace(planet, state="unfinished", reason=f"{result.runs:,} runs are saved")
            return (
                _with_statistics(planet, source)
                if source.weights.any()
                else replace(planet, effective_samples=0)
            )
    except (InputError, OSError) as error:
        return replace(planet, state="unreadable", reason=str(error), runs=None)


def _with_statistics(planet: PlanetSummary, source: WeightedResult) -> PlanetSummary:
    samples, quantities = read_quantities(source), quantities_of(source.result)
    intervals = {}
    for name, values in samples.items():
        weights = source.weights_for(name)
        size = effective_sample_size(weights) if weights.any() else 1.0
        interval = shown_interval(describe_quantity(source, name, values), size)
        intervals[name] = interval / unit_size(quantities[name])
    draws = None
    if "heavy_mass" in samples:  # each planet has draws of its own, whichever others there are
        rows = resample(source.weights, DRAWS, np.random.default_rng(zlib.crc32(planet.name.encode())))
        masses = samples["mass"][rows] / EARTH_MASS if "mass" in samples else np.full(DRAWS, planet.mass)
        draws = np.column_stack([masses, samples["heavy_mass"][rows] / EARTH_MASS])
    pulls = tuple(_pulls(source, samples))
    planet = replace(planet, warnings=(*pulls, *planet.warnings), overruled=bool(pulls))
    planet = replace(planet, assumptions=tuple(assumptions_of([source])[source.title]))
    planet = replace(planet, quantities=quantities, conditional=tuple(source.holders))
    return replace(planet, effective_samples=source.effective_sample_size, intervals=intervals, draws=draws)


def _pulls(source: WeightedResult, samples: Mapping[str, Floats]) -> Iterator[str]:
    """A sentence for each measurement that the model overrules, as it does a density beyond iron's."""
    for name in "mass", "mean_radius":
        if (given := source.result.config.parameters[name]).sigma:
            score = given.score(describe_quantity(source, name, samples[name]).rough.interval[1])
            if abs(score) > MAX_PULL:
                words = name.replace("_", " ")
                yield f"the model moves its {words} by {score:+.1f} errors from the measured one"
