"""The figure that opens a result's chapter. Its wedges are those that the result has something for."""

from collections.abc import Iterable, Sequence

from postprocess.analyses.study import Contribution
from postprocess.analyses.wedge import wedges
from postprocess.analyses.wedge.figures import NAME, Wedge, wedge_figure
from postprocess.analyses.wedge.statistics import BOUNDARIES, MeanMaterials, zones
from postprocess.output.chapter import Chapter, Sketch
from postprocess.reading.profiles import profile_units
from postprocess.reading.quantities import describe_quantity
from postprocess.reading.scan import RunBlock
from postprocess.stats.weighted import UNKNOWN


class WedgeContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        return [NAME]

    def prepare(self) -> None:
        result = self.source.result
        self.has_materials = result.config.traits.has_materials
        # A result without zones shows its density in their place, and one without materials its pressure.
        profiles = ["density"] * (not self.source.structures) + ["pressure"] * (not self.has_materials)
        self.bands = {name: self.study.bands(name) for name in profiles if result.has(name)}
        if self.has_materials:
            self.heavy = self.study.bands("heavy_fraction")
            self.materials = self.study.include(_MaterialSums(len(result.radius)))

    def add_to(self, chapter: Chapter) -> None:
        source, radius, units = self.source, self.source.result.radius, profile_units(self.source.result)
        shown = [self._zones()] if source.structures else []
        shown += [wedges.profile_wedge(name, units[name], radius, each) for name, each in self.bands.items()]
        shown += [self._materials()] if self.has_materials else []
        size = f"From {source.effective_sample_size:,.0f} effective samples."
        notes = [f"Values are medians with 68 % intervals. {size}"]
        if not self.has_materials:
            notes = ["No materials are assumed. The probabilities depend on the prior of the density.", size]
        if source.result.reweighted:
            notes.append("The runs were cut or reweighted after sampling.")
        chapter.sketches.append(Sketch(NAME, lambda: wedge_figure(shown, source.planet, notes)))

    def _zones(self) -> Wedge:
        source = self.source
        boundaries = {name: source.result.read(name) for name in BOUNDARIES}
        for name, values in boundaries.items():
            source.require_sound(name, values[source.weights > 0])
        return wedges.zone_wedge(zones(boundaries, source.weights), source.structures, source.result.config)

    def _materials(self) -> Wedge:
        source, result = self.source, self.source.result
        masses = {
            name: describe_quantity(source, dataset, result.read(dataset)) if result.has(dataset) else UNKNOWN
            for name, dataset in wedges.MASSES.items()
        }
        return wedges.material_wedge(result.radius, self.materials.fractions, self.heavy, masses)


class _MaterialSums(MeanMaterials):
    datasets: Sequence[str] = ("heavy_fraction", "rock_share")

    def update(self, block: RunBlock) -> None:
        self.add(block["heavy_fraction"], block["rock_share"], block.weights)


CONTRIBUTION = WedgeContribution
