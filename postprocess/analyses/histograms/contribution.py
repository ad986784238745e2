"""A histogram of each quantity, except those with a figure elsewhere, such as the gravity moments."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from esm_mpi.physics.figure.precision import precision_warnings
from esm_mpi.physics.mode_names import mode_of
from esm_mpi.physics.quantities import degree_of
from esm_mpi.spec.quantity import Quantity
from esm_mpi.spec.uncertain import Uncertain
from postprocess.analyses.histograms.figures import quantity_histogram
from postprocess.analyses.study import Contribution, Study
from postprocess.output.chapter import Chapter, Sketch
from postprocess.reading.choosing import in_order
from postprocess.reading.quantities import has_distribution, quantities_of


class HistogramContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        self.quantities = quantities_of(self.source.result)
        chosen = self.study.wishes.quantities
        ours = [name for name in in_order(self.study.values, chosen) if self.quantities[name].symbol]
        shown = [name for name in ours if has_distribution(self.source, name, self.study.values[name])]
        moments = chosen or sum(1 for name in shown if degree_of(name)) == 1  # the moments' figures need two
        return [n for n in shown if n not in self.study.figure_names and (moments or not degree_of(n))]

    def prepare(self) -> None:
        self.study.gather(filter(self.study.wants, self.names))

    def add_to(self, chapter: Chapter) -> None:
        chapter.left_out += precision_warnings(self.source.unresolved)
        chapter.sketches += [histogram_sketch(self.study, self.quantities[n], n) for n in self.names]


def histogram_sketch(study: Study, quantity: Quantity, name: str) -> Sketch:
    source, values = study.source, study.values[quantity.name]
    weights, holders = source.weights_for(quantity.name), source.holders.get(quantity.name)
    config = source.result.config
    if mode_of(quantity.name) and source.theory_error:  # the observation is drawn as the fit's table has it
        config = replace(
            config, observations=config.observations.with_theory_error(Uncertain(source.theory_error))
        )
    return Sketch(name, partial(quantity_histogram, quantity, values, weights, config, name, holders))


CONTRIBUTION = HistogramContribution
