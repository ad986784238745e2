"""The prior behind the posterior: of the density, and of a composition's heavy fraction and temperature."""

from collections.abc import Iterable
from functools import partial

from esm_mpi.errors import InputError
from postprocess.analyses.prior.figures import LABELS, prior_figure
from postprocess.analyses.prior.statistics import prior_bands
from postprocess.analyses.study import Contribution
from postprocess.output.chapter import Chapter, Sketch
from postprocess.reading.profiles import profile_units

LEAST_DRAWS = 100  # the least effective number of draws; from fewer, the bands would be mostly noise
NO_OTHER_DATA = "the prior already has its mass and radius, the only data, so the two differ just by noise"


class PriorContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        return [f"{name}_prior" for name in LABELS if name in profile_units(self.source.result)]

    def prepare(self) -> None:
        wanted = [name.removesuffix("_prior") for name in self.names if self.study.wants(name)]
        self.posteriors = {name: self.study.bands(name) for name in wanted}

    def add_to(self, chapter: Chapter) -> None:
        result = self.source.result
        left_out = "the figures of the prior are left out"
        try:
            prior = prior_bands(result.config, list(self.posteriors), result.runs)
        except InputError as error:  # a material's table may be missing here
            chapter.left_out.append(f"{left_out}: {error}")
            return
        if prior.effective_draws < LEAST_DRAWS:
            chapter.left_out.append(f"{left_out}: too few of its draws have this mass within the bounds")
            return
        title = self.source.planet
        if not (result.config.observations.names or result.reweighted):
            title += f"; {NO_OTHER_DATA}"
        for name, posterior in self.posteriors.items():
            units = profile_units(result)[name]
            make = partial(prior_figure, name, units, result.radius, posterior, prior, title)
            chapter.sketches.append(Sketch(f"{name}_prior", make))


CONTRIBUTION = PriorContribution
