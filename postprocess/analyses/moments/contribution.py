"""A chapter for each planet, in which all its results share the figures of the moments."""

from collections.abc import Iterator, Sequence

from postprocess.analyses.moments.figures import moment_sketches
from postprocess.analyses.moments.statistics import moment_histograms
from postprocess.analyses.study import Contribution
from postprocess.output import escape
from postprocess.output.chapter import Chapter
from postprocess.reading.assumptions import assumptions_of
from postprocess.reading.results import WeightedResult, labelled_warnings


class MomentContribution(Contribution):
    joint_figures = ("moments", "moments_corner")

    @staticmethod
    def joint_chapters(sources: Sequence[WeightedResult]) -> Iterator[Chapter]:
        planets: dict[tuple[str, float], list[WeightedResult]] = {}
        for source in sources:
            if source.result.has("J"):
                # Moments at different reference radii cannot share axes.
                planet = (source.planet, source.result.config.planet.reference_radius)
                planets.setdefault(planet, []).append(source)
        prefixes = escape.distinct(escape.file_name(name.lower()) for name, _ in planets)
        for members, prefix in zip(planets.values(), prefixes, strict=True):
            name, results = members[0].planet, [moment_histograms(each, len(members) > 1) for each in members]
            chapter = Chapter(f"{name}: gravity moments", prefix, assumptions=assumptions_of(members))
            chapter.sketches += moment_sketches(results, name)
            chapter.stamp(labelled_warnings(members) if len(members) > 1 else members[0].warnings)
            if chapter.sketches:
                yield chapter


CONTRIBUTION = MomentContribution
