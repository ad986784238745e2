"""The one pass over a result's profiles that serves all figures and tables."""

from dataclasses import dataclass

import numpy as np

from esm_mpi.arrays import Floats
from esm_mpi.progress import Progress
from postprocess.bands import Bands
from postprocess.discontinuities import Discontinuities, DiscontinuityAccumulator
from postprocess.discoverability import Discoverability, NeighbourSearch
from postprocess.profiles import density_at, enclosed_mass, pressure_grid
from postprocess.quantities import CENTRAL
from postprocess.samples import read_samples
from postprocess.sources import Source


@dataclass(frozen=True)
class Survey:
    samples: dict[str, Floats]  # each quantity of each run
    bands: dict[str, Bands]  # of "density", and of "pressure" if the result has it
    mass: Bands
    pressures: Floats
    density_by_pressure: Bands  # at `pressures`; empty if the result has none
    discontinuities: Discontinuities
    discoverability: Discoverability | None  # if the result has the starts


def survey(source: Source) -> Survey:
    source.require_success()
    result = source.result
    names = ["density", "pressure"] if result.has("pressure") else ["density"]
    blocks = result.blocks([*names, "max_density_respected"])
    levels, pressures = len(result.radius), pressure_grid(result.config.planet)
    bands = {name: Bands(levels) for name in names}
    mass, density_by_pressure = Bands(levels), Bands(len(pressures))
    central = {name: np.empty(result.runs) for name in CENTRAL}
    discontinuities = DiscontinuityAccumulator(levels)
    search = NeighbourSearch(result) if result.has("start_density") else None

    rows = slice(0, 0)
    with Progress(result.runs, f"Reading {source.label}") as progress:
        for block in blocks:
            rows = slice(rows.stop, rows.stop + len(block["density"]))
            counted = source.weights[rows] > 0
            weights = source.weights[rows][counted]
            profiles = {name: block[name][counted] for name in names}
            for name in names:
                source.require_sound(name, profiles[name])
                central[name][rows] = block[name][:, -1]
                bands[name].update(profiles[name], weights)
            density = profiles["density"]
            mass.update(enclosed_mass(result.radius, density), weights)
            if "pressure" in profiles:
                density_by_pressure.update(density_at(pressures, profiles["pressure"], density), weights)
            discontinuities.update(density, weights)
            if search:
                search.update(block)
            progress.advance(len(counted))
    return Survey(
        read_samples(result, central),
        bands,
        mass,
        pressures,
        density_by_pressure,
        discontinuities.result(),
        search.result() if search else None,
    )
