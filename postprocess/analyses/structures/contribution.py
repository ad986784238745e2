"""The figure of each structure's own profiles. The tables are part of the summary."""

from collections.abc import Iterable
from functools import partial

from esm_mpi.arrays import Floats
from postprocess.analyses.composition.statistics import thinned_levels
from postprocess.analyses.structures.figures import NAME, PROFILES, structure_figure
from postprocess.analyses.study import Contribution
from postprocess.output.chapter import Chapter, Sketch
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.scan import RunBlock


class StructureContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        return [NAME] if self.source.structures else []

    def prepare(self) -> None:
        radius = self.source.result.radius
        levels = thinned_levels(radius)
        self.radius = radius[levels]
        self.bands = {
            structure: {
                name: self.study.include(_OwnBands(len(self.radius), name, levels, code)) for name in PROFILES
            }
            for code, (structure, standing) in enumerate(self.source.structures.items())
            if standing.chance.probability
        }

    def add_to(self, chapter: Chapter) -> None:
        if self.names:
            make = partial(
                structure_figure, self.radius, self.bands, self.source.structures, self.source.planet
            )
            chapter.sketches.append(Sketch(NAME, make))


class _OwnBands(ProfileBands):
    """The bands of a stored profile in the runs of one structure."""

    def __init__(self, points: int, name: str, levels: slice, code: int) -> None:
        super().__init__(points, [name, "structure"], lambda block: block[name][:, levels])
        self._code = code

    def weights_in(self, block: RunBlock) -> Floats:
        return block.weights * (block["structure"] == self._code)


CONTRIBUTION = StructureContribution
