"""The tables that open the chapter of a result."""

from collections.abc import Iterable

from postprocess.analyses.structures.tables import table_names
from postprocess.analyses.study import Contribution
from postprocess.analyses.summary.derivation import derivation_tables
from postprocess.analyses.summary.statistics import summarise
from postprocess.analyses.summary.tables import summary_tables
from postprocess.output.chapter import Chapter
from postprocess.reading.quantities import quantities_of


class SummaryContribution(Contribution):
    def table_names(self) -> Iterable[str]:
        winds = ["wind_moments"] if self.source.result.has("J_wind") else []
        return ["fit", "health", "summary", *table_names(self.source), *winds]

    def prepare(self) -> None:
        self.study.gather(quantities_of(self.source.result))

    def add_to(self, chapter: Chapter) -> None:
        chapter.tables += summary_tables(
            summarise(self.source, self.study.values, self.study.wishes.quantities)
        )
        chapter.tables += derivation_tables(self.source)


CONTRIBUTION = SummaryContribution
