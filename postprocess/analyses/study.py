"""How an analysis takes part in `figures`, `report` and `export`, which read each result's profiles once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeVar

from postprocess.output.chapter import Chapter
from postprocess.reading.overlays import Overlay
from postprocess.reading.profiles import ProfileBands
from postprocess.reading.quantities import CENTRAL_NAMES, QuantityValues
from postprocess.reading.results import WeightedResult
from postprocess.reading.scan import Accumulator

A = TypeVar("A", bound=Accumulator)


@dataclass(frozen=True)
class Wishes:
    """The user's choices on the command line: `--only`, `--corner` and `--quantities`."""

    only: Sequence[str] = ()  # these figures and tables; none means everything
    corner: Sequence[str] = ()  # the quantities of the corner plot; none means the usual ones
    quantities: Sequence[str] = ()  # those to show, in order; none means all, with the leading ones first

    def wants(self, *names: str) -> bool:
        """Whether any of these figures or tables is to be made."""
        return not self.only or any(name in self.only for name in names)


class Study:
    """What the analyses of one result share. The result must have a successful run.

    The profiles are too large to read twice, so they are read in one pass. Before it, each analysis registers
    accumulators here: objects that are shown every block of runs, and keep a statistic.
    """

    def __init__(self, source: WeightedResult, overlays: Sequence[Overlay], wishes: Wishes) -> None:
        self.source, self.wishes = source, wishes
        self.overlays = [overlay.on(source.result.config.planet) for overlay in overlays]
        self.wants = wishes.wants
        self.figure_names: list[str] = []  # of the analyses that have been created so far, wanted or not
        self.accumulators: list[Accumulator] = []
        self._bands: dict[str, ProfileBands] = {}
        self._values = QuantityValues(source)
        self.values = self._values.by_name  # complete after the pass; under `only`, see `gather`
        if not wishes.only:
            self.include(self._values)

    def include(self, accumulator: A) -> A:
        """Have an accumulator filled by the pass."""
        self.accumulators.append(accumulator)
        return accumulator

    def bands(self, name: str) -> ProfileBands:
        """The bands of a stored profile, which are gathered once however many analyses ask for them."""
        if name not in self._bands:
            self._bands[name] = self.include(ProfileBands.stored(self.source.result, name))
        return self._bands[name]

    def gather(self, quantities: Iterable[str]) -> None:
        """Make sure that `values` will hold these quantities.

        Central values come from the profiles, and under `--only` those are read only if something asks.
        """
        if CENTRAL_NAMES.intersection(quantities) and self._values not in self.accumulators:
            self.include(self._values)


class Contribution:
    """An analysis's part in the study of one result. A subclass overrides the steps that it needs.

    Under `--only`, one that names nothing wanted is skipped, and what is not wanted is dropped.
    One with several figures saves work by asking `study.wants(name)` before it gathers, and by adding
    them as `sketches`, which are made only if wanted.
    """

    joint_figures: ClassVar[tuple[str, ...]] = ()  # the names of all that `joint_chapters` may draw

    def __init__(self, study: Study) -> None:
        self.study, self.source = study, study.source
        self.names = list(self.figure_names())
        study.figure_names += [*self.names, *self.joint_figures]

    def figure_names(self) -> Iterable[str]:
        """The names of the figures that it can draw for this result, in order. It must read no profile."""
        return ()

    def table_names(self) -> Iterable[str]:
        """The names of those of its tables that `--only` may select."""
        return ()

    def prepare(self) -> None:
        """Before the pass: ask the study for `bands`, or have it `include` other accumulators."""

    def add_to(self, chapter: Chapter) -> None:
        """After the pass: add figures and tables. The result's warnings are put on them afterwards."""

    @staticmethod
    def joint_chapters(sources: Sequence[WeightedResult]) -> Iterable[Chapter]:
        """After all results: chapters that are made of several, with their warnings."""
        return ()
