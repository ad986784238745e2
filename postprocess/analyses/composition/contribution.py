"""The figures of a result with a composition."""

from collections.abc import Callable, Iterable
from functools import partial

from esm_mpi.errors import InputError
from esm_mpi.physics.materials.layout import MATERIALS
from postprocess.analyses.composition import bands, corrections, figures, statistics
from postprocess.analyses.composition.computed import computed_profile
from postprocess.analyses.corner.figures import corner_figure
from postprocess.analyses.corner.statistics import corner
from postprocess.analyses.histograms.figures import split_figure
from postprocess.analyses.profiles.statistics import power_law_at, pressure_grid
from postprocess.analyses.study import Contribution
from postprocess.output.chapter import Chapter, Sketch
from postprocess.output.style import Plot
from postprocess.reading.choosing import in_order
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.quantities import describe_quantity, has_distribution, quantities_of

CORNER = ("heavy_mass", "rock_mass", "water_mass", "central_temperature")
TRANSITION, BASE = "transition_radius", "radiative_pressure"
OF_MATERIALS = ("heavy_fraction", "rock_share", "helium_share", "iron_in_rock")


class CompositionContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        result = self.source.result
        if not result.config.traits.has_materials:
            return ()
        by_pressure = ("temperature_pressure", "buoyancy_frequency") if result.has("pressure") else ()
        zoned = tuple(figures.ZONED) if result.config.traits.structures else ()
        corrected = (corrections.NAME,) if corrections.corrected(result.config) else ()
        self.pairs = [n for n in CORNER if has_distribution(self.source, n, self.study.values[n])]
        pairs = ("composition_corner",) if len(self.pairs) > 1 else ()
        chosen = in_order([TRANSITION], self.study.wishes.quantities)
        transition = chosen if self.source.weights_for(TRANSITION).any() else ()
        return (
            "heavy_fraction",
            "materials",
            "temperature",
            *by_pressure,
            *zoned,
            *corrected,
            *pairs,
            *transition,
        )

    def prepare(self) -> None:
        result = self.source.result
        if not result.config.traits.has_materials:
            return
        self.wanted = list(filter(self.study.wants, self.names))
        self.radius = result.radius[statistics.thinned_levels(result.radius)]
        self.left_out: list[str] = []
        self.bands = {n: self.study.bands(n) for n in ("heavy_fraction", "temperature") if n in self.wanted}
        has_iron = result.config.parameters["iron_in_rock"].plausible[1] > 0
        self.materials = {
            name: self.study.include(
                statistics.thinned_bands(
                    result, len(self.radius), OF_MATERIALS, partial(statistics.material_fraction, name)
                )
            )
            for name in MATERIALS
            if "materials" in self.wanted and (name != "iron" or has_iron)
        }
        if "temperature_pressure" in self.wanted:
            self.pressures = grid = pressure_grid(result.config.planet, result.config.traits.surface_pressure)
            self.by_pressure = self.study.include(
                ProfileBands(
                    len(grid),
                    ["pressure", "temperature"],
                    lambda block: power_law_at(grid, block["pressure"], block["temperature"]),
                )
            )
        if "buoyancy_frequency" in self.wanted:
            try:
                self.shells, buoyancy = statistics.buoyancy_bands(result)
                self.buoyancy = self.study.include(buoyancy)
            except InputError as error:
                self.wanted.remove("buoyancy_frequency")
                self.left_out.append(f"the figure buoyancy_frequency is left out: {error}")
        self.zoned: dict[str, statistics.Convection] = {}
        for name in [name for name in figures.ZONED if name in self.wanted]:
            try:
                profile = computed_profile(result, figures.ZONED[name].profile)
                self.zoned[name] = self.study.include(
                    statistics.Convection(profile, len(result.radius), result.config.traits.structures)
                )
            except InputError as error:
                self.wanted.remove(name)
                self.left_out.append(f"the figure {name} is left out: {error}")

    def add_to(self, chapter: Chapter) -> None:
        result, title, overlays = self.source.result, self.source.planet, self.study.overlays
        if not result.config.traits.has_materials:
            return
        values, weights, quantities = self.study.values, self.source.weights, quantities_of(result)
        base = describe_quantity(self.source, BASE, values[BASE]) if BASE in values else None
        drawings: dict[str, Callable[[], Plot]] = {
            "heavy_fraction": lambda: bands.heavy_fraction(
                result.radius, self.bands["heavy_fraction"], title
            ),
            "materials": lambda: bands.materials(self.radius, self.materials, title),
            "temperature": lambda: bands.temperature(
                result.radius, self.bands["temperature"], overlays, title
            ),
            "temperature_pressure": lambda: bands.temperature_against_pressure(
                self.pressures, self.by_pressure, base, overlays, title
            ),
            "buoyancy_frequency": lambda: bands.buoyancy_frequency(self.shells.radius, self.buoyancy, title),
            **{
                name: partial(figures.convection_figure, name, result.radius, found, title)
                for name, found in self.zoned.items()
            },
            corrections.NAME: lambda: corrections.figure(result.config, values, weights, title),
            "composition_corner": lambda: corner_figure(
                corner({n: values[n] for n in self.pairs}, weights), quantities, title, "composition_corner"
            ),
            TRANSITION: lambda: split_figure(
                statistics.transitions(values[TRANSITION], weights, len(result.radius)),
                quantities[TRANSITION],
                title,
                TRANSITION,
                "It is the outermost radius at which the heavy fraction reaches a half.",
            ),
        }
        chapter.sketches += [Sketch(name, drawings[name]) for name in self.wanted]
        chapter.left_out += self.left_out


CONTRIBUTION = CompositionContribution
