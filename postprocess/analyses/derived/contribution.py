"""A histogram of each quantity that a user has named. It comes last, to take no other figure's name."""

from collections.abc import Iterable

from postprocess.analyses.histograms.contribution import histogram_sketch
from postprocess.analyses.study import Contribution
from postprocess.output import escape
from postprocess.output.chapter import Chapter
from postprocess.reading.choosing import in_order
from postprocess.reading.quantities import quantities_of


class DerivedContribution(Contribution):
    def figure_names(self) -> Iterable[str]:
        every = quantities_of(self.source.result)
        own = [
            every[name] for name in in_order(every, self.study.wishes.quantities) if not every[name].symbol
        ]
        self.quantities = [each for each in own if self.source.weights_for(each.name).any()]
        taken = self.study.figure_names
        return escape.distinct([*taken, *(escape.file_name(q.name) for q in self.quantities)])[len(taken) :]

    def add_to(self, chapter: Chapter) -> None:
        for name, quantity in zip(self.names, self.quantities, strict=True):
            chapter.sketches.append(histogram_sketch(self.study, quantity, name))


CONTRIBUTION = DerivedContribution
